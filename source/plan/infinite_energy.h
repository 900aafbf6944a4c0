#ifndef ppr_plan_infinite_energy_h
#define ppr_plan_infinite_energy_h

#include "plan/plan_mesh.h"

// At a point load, or where boundary values jump, the solution has no finite energy, and no level
// reduces the error of the cells there. One solve shows that: the energy between the distances r
// and 2r from the point does not fall with r.
namespace PPR::internal
{
  struct InfiniteEnergy
  {
    /// Whether some point looks so, but on a level at which a narrow source would too. Its cells
    /// have got levels_forced, for the next solve to tell.
    bool is_suspected = false;

    /// Whether some point still looks so on a fine level. Its cells have no refinements_left left.
    bool is_found = false;
  };

  /// Collective. The @p models and the solution's @p energies are those of the planned cells.
  /// @param spare_cells The most that forced levels may add, on all ranks.
  template <int dim, int spacedim>
  InfiniteEnergy find_infinite_energy(const PlanMesh<dim, spacedim> &mesh,
                                      const std::vector<double> &energies,
                                      double spare_cells,
                                      std::vector<CellModel> &models);
} // namespace PPR::internal

#endif
