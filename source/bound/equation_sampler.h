#ifndef ppr_bound_equation_sampler_h
#define ppr_bound_equation_sampler_h

#include "bound/gaps.h"
#include "flux/cell_fields.h"
#include "stated/stated_data.h"

#include <ppr/equation.h>

namespace PPR::internal
{
  class CellList;

  /// Calls the functions of a PPR::Equation on owned cells. It is for one thread.
  class EquationSampler
  {
  public:
    /// Some points of a cell.
    struct Points
    {
      Index cell;

      /// Null inside the cell.
      const ReferenceFace *face;

      /// Takes the coordinates to the reference cell.
      AffineMap map;
      const std::vector<Coordinates> &coordinates;
    };

    virtual ~EquationSampler() = default;

    /// Sets the source or the flux as it is on the reference cell, or the boundary values less
    /// u_h. Throws unless they are finite.
    ///
    /// @param slopes If not null, gets the derivative with respect to u. A function that increases
    /// with u, or depends on its gradient, then leaves a Gap.
    virtual void
    evaluate(Term term, const Points &points, Fields &fields, double *values, double *slopes) = 0;
  };

  /// The result refers to the arguments.
  /// @param step By how much u is changed to find a slope.
  template <int dim>
  std::unique_ptr<EquationSampler> make_equation_sampler(const Equation<dim> &equation,
                                                         const dealii::DoFHandler<dim> &dof_handler,
                                                         const CellList &cells,
                                                         double step,
                                                         Gaps &gaps);
} // namespace PPR::internal

#endif
