#ifndef ppr_plan_singular_cells_h
#define ppr_plan_singular_cells_h

#include "plan/plan_mesh.h"

// In a mesh that is graded toward a point, refining one cell near the point forces a cell in each
// ring around it. So it matters which errors will vanish when the point's own cells are refined.
// Both functions are collective, and take the models of the planned cells.
namespace PPR::internal
{
  /// Geometry tells which edges may be singular in 3D. Where the errors show that only their common
  /// vertex is, this puts the singularity there.
  template <int dim, int spacedim>
  void find_singular_vertices(const PlanMesh<dim, spacedim> &mesh, std::vector<CellModel> &models);

  /// Gives back to the singular cells the error that spills over to their neighbors.
  template <int dim, int spacedim>
  void return_spilled_errors(const PlanMesh<dim, spacedim> &mesh, std::vector<CellModel> &models);
} // namespace PPR::internal

#endif
