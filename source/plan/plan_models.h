#ifndef ppr_plan_plan_models_h
#define ppr_plan_plan_models_h

#include "api/recovery_implementation.h"
#include "plan/infinite_energy.h"

#include <ppr/refinement.h>

namespace PPR::internal
{
  /// All that a plan knows of a solution. The vectors have an entry for each planned cell.
  struct PlanModels
  {
    /// Their squared errors are relative to the squared estimate.
    std::vector<CellModel> cells;
    double estimate = 0.;

    /// How often each can be coarsened before it meets the cells of another rank.
    std::vector<std::uint8_t> coarsenings_left_on_rank;

    InfiniteEnergy infinite_energy;
  };

  /// Collective. Estimates each cell's error, finds the singularities, and says how far the limits
  /// and the mesh let each cell go.
  template <int dim, int spacedim>
  PlanModels make_plan_models(const RecoveryImplementation<dim, spacedim> &recovery,
                              const VectorInput &solution,
                              const PlanMesh<dim, spacedim> &mesh,
                              const PlanLimits &limits);
} // namespace PPR::internal

#endif
