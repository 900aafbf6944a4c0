#ifndef ppr_diagnostics_h
#define ppr_diagnostics_h

#include <deal.II/lac/vector.h>

namespace PPR
{
  /**
   * What an estimate did on each cell. Each vector has an entry for each active cell, which is zero
   * unless this rank owns the cell.
   *
   * @code
   * const PPR::Diagnostics diagnostics = recovery.diagnose(solution);
   * data_out.add_data_vector(diagnostics.weights, "weight", DataOut<dim>::type_cell_data);
   * @endcode
   */
  struct Diagnostics
  {
    /** The bits of #boundary_kinds. */
    enum BoundaryKind
    {
      natural = 1,    ///< The flux is stated or inferred.
      prescribed = 2, ///< The values are.
      uncertain = 4   ///< Nothing is stated, and the solution does not tell.
    };

    /**
     * The weight of the local problems in the indicator, from 0 for the recovery alone to 1. It is
     * the largest over the components.
     */
    dealii::Vector<float> weights;

    /**
     * The least exponent @f$s@f$ of a solution @f$r^s@f$ that the cell's vertices in 2D, or edges
     * in 3D, admit. It is 1 if there is none below that, or if the weight is 0.
     */
    dealii::Vector<float> exponents;

    /**
     * The sum of the different kinds that were stated or guessed for any component on any face of
     * the cell. So a roller has 3. It is 0 if no face has a condition, or if the weight is 0.
     */
    dealii::Vector<float> boundary_kinds;

    /**
     * 1 where the local problems may have missed more than 1% of the cell's squared error, because
     * their solve stopped before it converged; else 0. That happens on very thin cells.
     */
    dealii::Vector<float> unconverged;
  };
} // namespace PPR

#endif
