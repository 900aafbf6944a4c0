#include "api/observed_mappings.h"

#include "base/instantiate.h"
#include "base/require.h"

#include <deal.II/fe/mapping_q_cache.h>

#include <deal.II/grid/tria.h>

namespace PPR::internal
{
  template <int dim, int spacedim>
  ObservedMappings<dim, spacedim>::ObservedMappings(
    const MappingArgument<dim, spacedim> &original,
    const dealii::Triangulation<dim, spacedim> &triangulation)
    : mapping(original.mapping)
    , collection(original.collection)
    , copy(std::make_unique<Collection>(original.copy()))
    , connection(triangulation.signals.any_change.connect([this]() { note_change_of_mesh(); }))
  {
  }

  template <int dim, int spacedim>
  void ObservedMappings<dim, spacedim>::note_change_of_mesh()
  {
    mesh_changed_since_copy = true;
    outdated.clear();
    for (unsigned int i = 0; collection.get() != nullptr && i < collection.get()->size(); ++i)
      outdated.emplace_back(&(*collection.get())[i]);
  }

  template <int dim, int spacedim>
  const dealii::hp::MappingCollection<dim, spacedim> &ObservedMappings<dim, spacedim>::update()
  {
    const Collection current = mapping.get() != nullptr      ? Collection(*mapping.get())
                               : collection.get() != nullptr ? Collection(*collection.get())
                                                             : Collection(*copy);

    // The caller's own cache empties itself when the mesh changes. The clone in a collection
    // keeps its points, so it is new only if the caller has replaced it.
    const auto is_new = [&](const unsigned int i)
    {
      if (collection.get() == nullptr)
        return mapping.get() != nullptr;
      return std::none_of(outdated.begin(), outdated.end(),
                          [&](const WeakPointer<Mapping> &old)
                          { return old.get() == &(*collection.get())[i]; });
    };
    for (unsigned int i = 0; i < current.size() && mesh_changed_since_copy; ++i)
      if (dynamic_cast<const dealii::MappingQCache<dim, spacedim> *>(&current[i]) != nullptr)
        PPR_REQUIRE(
          is_new(i), ExcInvalidMesh,
          "The mesh changed, but this recovery has only an old copy of its MappingQCache. "
          "Keep the cache alive, pass it without a collection and initialize it again; or "
          "construct a new recovery.");

    copy = std::make_unique<Collection>(current);
    outdated.clear();
    mesh_changed_since_copy = false;
    return *copy;
  }

  PPR_INSTANTIATE_CLASS(ObservedMappings);
} // namespace PPR::internal
