#ifndef ppr_plan_p4est_mesh_h
#define ppr_plan_p4est_mesh_h

#include <deal.II/distributed/tria.h>

namespace PPR::internal
{
  template <int dim, int spacedim>
  bool is_on_p4est(const dealii::Triangulation<dim, spacedim> &triangulation)
  {
    return dynamic_cast<const dealii::parallel::distributed::Triangulation<dim, spacedim> *>(
             &triangulation) != nullptr;
  }

  /// Whether this is a mesh on p4est with the setting no_automatic_repartitioning.
  template <int dim, int spacedim>
  bool keeps_its_partition(const dealii::Triangulation<dim, spacedim> &triangulation);
} // namespace PPR::internal

#endif
