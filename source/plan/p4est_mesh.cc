#include "plan/p4est_mesh.h"

#include "base/instantiate.h"

namespace PPR::internal
{
#ifdef DEAL_II_WITH_P4EST
  template <int dim, int spacedim>
  using P4estMesh = dealii::parallel::distributed::Triangulation<dim, spacedim>;

  // deal.II has no function that returns the settings of such a mesh. But an explicit instantiation
  // may name a private member, and each one of SettingsReader defines one of these.
  int settings_of(const P4estMesh<2, 2> &mesh);
  int settings_of(const P4estMesh<2, 3> &mesh);
  int settings_of(const P4estMesh<3, 3> &mesh);

  template <typename Mesh, auto settings>
  struct SettingsReader
  {
    friend int settings_of(const Mesh &mesh) { return mesh.*settings; }
  };

  template struct SettingsReader<P4estMesh<2, 2>, &P4estMesh<2, 2>::settings>;
  template struct SettingsReader<P4estMesh<2, 3>, &P4estMesh<2, 3>::settings>;
  template struct SettingsReader<P4estMesh<3, 3>, &P4estMesh<3, 3>::settings>;
#endif

  template <int dim, int spacedim>
  bool
  keeps_its_partition([[maybe_unused]] const dealii::Triangulation<dim, spacedim> &triangulation)
  {
#ifdef DEAL_II_WITH_P4EST
    if constexpr (dim > 1)
      if (const auto *const mesh = dynamic_cast<const P4estMesh<dim, spacedim> *>(&triangulation))
        return (settings_of(*mesh) & P4estMesh<dim, spacedim>::no_automatic_repartitioning) != 0;
#endif
    return false;
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template bool keeps_its_partition(const dealii::Triangulation<dim, spacedim> &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
