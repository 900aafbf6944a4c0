#ifndef ppr_estimate_cell_integrals_h
#define ppr_estimate_cell_integrals_h

#include "field/recovered_field.h"
#include "input/energy_norm.h"

namespace PPR::internal
{
  /// A solution on the owned cells, and the field that was recovered from it.
  struct RecoveredSolution
  {
    /// [node][component]
    const Values &values;
    unsigned int n_components;

    /// Null stands for zero.
    const RecoveredField *field;

    /// What the motions of the seams do to the components.
    Isometries across_seams = {};
  };

  /// The norm on a mesh. Without a coefficient it is the plain sum of squares.
  struct MeshNorm
  {
    dealii::types::material_id material_of(const Index cell) const
    {
      return material_ids.empty() ? 0 : material_ids[cell];
    }

    /// See EnergyNorm::block_size().
    unsigned int block_size() const { return coefficient ? coefficient->block_size() : 1; }

    std::unique_ptr<const EnergyNorm> coefficient;

    /// Empty unless the coefficient needs them.
    std::vector<unsigned int> material_ids;
  };

  /// What the difference between the recovered field and the solution is taken of.
  enum class Difference
  {
    of_values,
    of_gradients,

    /// Needs a blend of polynomials, and the same solution on both sides.
    of_gradients_with_misfits
  };

  /// Numbers [block][owned cell], for the blocks of components of the norm.
  struct CellIntegrals
  {
    std::vector<Values> inner_products;

    /// An estimate of the squared error of the recovered gradient itself; see Misfits.
    std::vector<Values> misfits;
  };

  /// Integrates the product of the two differences between a field and its solution. With the same
  /// object on both sides, that is the square of the norm.
  CellIntegrals integrate_differences(const Mesh &mesh,
                                      const RecoveredSolution &left,
                                      const RecoveredSolution &right,
                                      Difference difference,
                                      const MeshNorm &norm,
                                      const Workers &workers);

  /// Adds up numbers [block][cell] for each cell.
  Values sum_over_blocks(std::vector<Values> of_blocks);
} // namespace PPR::internal

#endif
