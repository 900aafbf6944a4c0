#include "stages/group_values.h"

#include "base/instantiate.h"
#include "seams/seam_traces.h"
#include "seams/tied_faces.h"
#include "stages/recover_field.h"

namespace PPR::internal
{
  namespace
  {
    /// Collective.
    template <int dim, int spacedim>
    const GroupSetup &
    setup_with(const Seams &seams, const Context<dim, spacedim> &context, const GroupSetup &group)
    {
      // That of the context counts its messages for the Statistics.
      Communicator communicator(context.communicator.get());
      const auto fits = [&](const GroupSetup &setup)
      { return !communicator.any(!(setup.seams.links == seams.links)); };
      if (fits(group))
        return group;

      const std::lock_guard<std::mutex> lock(group.variants->mutex);
      std::list<GroupSetup> &setups = group.variants->setups;
      if (const auto found = std::find_if(setups.begin(), setups.end(), fits);
          found != setups.end())
        return *found;
      run_without_stealing(
        [&]()
        {
          GroupSetup setup = set_up_group(context, group.components, seams, communicator);
          store_patches(setup, communicator, context.workers);
          setups.push_back(std::move(setup));
        });
      return setups.back();
    }
  } // namespace

  template <int dim, int spacedim>
  GroupValues read_across_seams(const Context<dim, spacedim> &context,
                                const GroupSetup &group,
                                const unsigned int n_fields,
                                const std::function<Values(const GroupSetup &, unsigned int)> &read,
                                const dealii::AffineConstraints<double> *constraints)
  {
    const GroupSetup *setup = &group;
    const auto &triangulation = context.dof_handler.get_triangulation();
    if (constraints != nullptr && !context.communicator.is_parallel() &&
        triangulation.get_periodic_face_map().empty())
      setup = &setup_with(
        find_seams(triangulation,
                   tied_faces(context.dof_handler, group.components.components, *constraints),
                   context.communicator),
        context, group);

    // Each round removes a seam, or is the last.
    for (;;)
    {
      GroupValues result{*setup, {}, std::vector<Isometries>(n_fields)};
      for (unsigned int field = 0; field < n_fields; ++field)
        result.values.push_back(read(*setup, field));
      if (!setup->mesh.has_seams())
        return result;

      const std::vector<std::vector<Isometries::Map>> maps =
        find_maps_across_seams(setup->mesh, result.values, group.components.n_components(),
                               context.communicator, context.workers);
      Seams seams = setup->seams;
      for (unsigned int seam = maps.size(); seam-- > 0;)
        if (maps[seam].empty())
          seams.remove(seam);
      if (seams.size() < maps.size())
      {
        setup = &setup_with(seams, context, group);
        continue;
      }
      for (const std::vector<Isometries::Map> &of_seam : maps)
        for (unsigned int field = 0; field < n_fields; ++field)
          result.across_seams[field].maps.push_back(of_seam[field]);
      return result;
    }
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template GroupValues read_across_seams(                                                          \
    const Context<dim, spacedim> &, const GroupSetup &, unsigned int,                              \
    const std::function<Values(const GroupSetup &, unsigned int)> &,                               \
    const dealii::AffineConstraints<double> *);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
