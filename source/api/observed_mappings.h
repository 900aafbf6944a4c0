#ifndef ppr_api_observed_mappings_h
#define ppr_api_observed_mappings_h

#include "api/weak_pointer.h"

#include <ppr/internal/mapping_argument.h>

#include <list>

namespace PPR::internal
{
  /// A copy of the caller's mappings that can catch up with them.
  ///
  /// A copy is needed because the caller may pass a temporary. But the copy of a MappingQCache
  /// keeps the old points when the original is initialised again. So this class also subscribes to
  /// the original, which tells it when that is gone.
  template <int dim, int spacedim>
  class ObservedMappings
  {
  public:
    ObservedMappings(const MappingArgument<dim, spacedim> &original,
                     const dealii::Triangulation<dim, spacedim> &triangulation);
    ObservedMappings(const ObservedMappings &) = delete;
    ObservedMappings &operator=(const ObservedMappings &) = delete;
    ~ObservedMappings() = default;

    /// The original as it is now, or else as it was last. Throws ExcInvalidMesh for a MappingQCache
    /// that holds the points of an earlier mesh.
    const dealii::hp::MappingCollection<dim, spacedim> &update();

  private:
    using Mapping = dealii::Mapping<dim, spacedim>;
    using Collection = dealii::hp::MappingCollection<dim, spacedim>;

    void note_change_of_mesh();

    /// The caller passed one of the two, or neither.
    const WeakPointer<Mapping> mapping;
    const WeakPointer<Collection> collection;
    std::unique_ptr<const Collection> copy;

    /// The mappings that the caller's collection held when the mesh last changed. An address would
    /// not do, since a new mapping may get that of an old one.
    std::list<WeakPointer<Mapping>> outdated;
    bool mesh_changed_since_copy = false;
    boost::signals2::scoped_connection connection;
  };
} // namespace PPR::internal

#endif
