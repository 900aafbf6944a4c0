#ifndef ppr_plan_plan_models_h
#define ppr_plan_plan_models_h

#include "api/recovery_implementation.h"
#include "plan/infinite_energy.h"

#include <ppr/refinement.h>

namespace PPR::internal
{
  /// What the limits and the mesh allow a cell and ask of it, whatever the errors are.
  struct CellLimits
  {
    /// As in a CellModel.
    std::uint8_t refinements_left = 0;
    std::uint8_t coarsenings_left = 0;
    std::uint8_t refinements_required = 0;
    std::uint8_t coarsenings_required = 0;

    /// How often it can be coarsened before it meets the cells of another rank.
    std::uint8_t coarsenings_left_on_rank = 0;

    /// Of travel. It has the length 1, or 0 if it is not known.
    Coordinates direction = {};
  };

  /// All that a plan knows of its solutions, on the planned cells.
  struct PlanModels
  {
    struct Solution
    {
      /// Their squared errors are relative to the squared estimate.
      FieldModel cells;
      double estimate = 0.;

      InfiniteEnergy infinite_energy;
    };

    std::vector<Solution> solutions;
    std::vector<CellLimits> limits;

    /// Whether max_cells has left out some of the levels that the user requires.
    bool lacks_required_levels = false;
  };

  /// Collective. Estimates each cell's errors, finds the singularities, and says how far the limits
  /// and the mesh let each cell go.
  template <int dim, int spacedim>
  PlanModels make_plan_models(const std::vector<FieldInput<dim, spacedim>> &fields,
                              const PlanMesh<dim, spacedim> &mesh,
                              const PlanLimits &limits,
                              const LocalPlanLimits<dim, spacedim> &local_limits);
} // namespace PPR::internal

#endif
