#ifndef ppr_stages_estimate_cells_h
#define ppr_stages_estimate_cells_h

#include "local/local_estimate.h"
#include "stages/group_setup.h"

// Stages 10 and 11 of the algorithm: from the recovered field to a number for each owned cell.
namespace PPR::internal
{
  /// Whether the group has an error to estimate. The gradient of a constant has none.
  bool has_estimate(const GroupSetup &group);

  /// Collective. 10. Integrates the squared difference between the recovered field and the
  /// solution. 11. Solves local problems where the fits miss the solution, if the group has them.
  CellEstimates estimate_cells(const GroupSetup &group,
                               const RecoveredSolution &solution,
                               const Communicator &communicator,
                               const Workers &workers,
                               bool with_gains = false);

  /// Collective. The same for the product of the errors of two solutions.
  CellEstimates estimate_inner_products(const GroupSetup &group,
                                        const RecoveredSolution &left,
                                        const RecoveredSolution &right,
                                        const Communicator &communicator,
                                        const Workers &workers);
} // namespace PPR::internal

#endif
