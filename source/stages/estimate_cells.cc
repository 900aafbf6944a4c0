#include "stages/estimate_cells.h"

namespace PPR::internal
{
  namespace
  {
    Discretization discretization_of(const GroupSetup &group,
                                     const Communicator &communicator,
                                     const Workers &workers)
    {
      return {group.mesh, group.constraint_cases, group.norm, group.crossing_anchors, communicator,
              workers};
    }
  } // namespace

  bool has_estimate(const GroupSetup &group)
  {
    const std::vector<CellType> &types = group.mesh.types;
    return group.method.field_kind == FieldKind::solution ||
           std::any_of(types.begin(), types.end(),
                       [](const CellType &type) { return type.degree() > 0; });
  }

  CellEstimates estimate_cells(const GroupSetup &group,
                               const RecoveredSolution &solution,
                               const Communicator &communicator,
                               const Workers &workers,
                               const bool with_gains)
  {
    if (!group.has_local_problems)
      return estimate_inner_products(group, solution, solution, communicator, workers);
    return estimate_with_local_problems(discretization_of(group, communicator, workers), solution,
                                        with_gains);
  }

  CellEstimates estimate_inner_products(const GroupSetup &group,
                                        const RecoveredSolution &left,
                                        const RecoveredSolution &right,
                                        const Communicator &communicator,
                                        const Workers &workers)
  {
    if (group.has_local_problems)
      return estimate_inner_products_with_local_problems(
        discretization_of(group, communicator, workers), left, right);

    const Difference difference = group.method.field_kind == FieldKind::gradient
                                    ? Difference::of_gradients
                                    : Difference::of_values;
    CellEstimates estimates;
    communicator.run_and_throw_on_all_ranks(
      [&]()
      {
        estimates.inner_products = sum_over_blocks(
          integrate_differences(group.mesh, left, right, difference, group.norm, workers)
            .inner_products);
      });
    return estimates;
  }
} // namespace PPR::internal
