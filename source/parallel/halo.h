#ifndef ppr_parallel_halo_h
#define ppr_parallel_halo_h

#include "base/key_map.h"
#include "mesh/mesh.h"
#include "parallel/exchange.h"

namespace PPR::internal
{
  /// Loads cells of other ranks into a mesh, from their owners. A loaded cell
  /// names its neighbours and their owners, so patches can grow without limit
  /// while no rank learns more than it asks for. An image is its original, fetched and moved.
  class Halo
  {
  public:
    Halo(Mesh &mesh, Communicator &communicator);

    /// Collective: one round of messages.
    void fetch(std::vector<Index> cells);

    /// Collective: the pattern that imports the values at all fetched samples.
    Exchange make_sample_exchange();

    /// Those of other ranks.
    std::size_t n_fetched_cells = 0;

  private:
    /// Points that a message has described already.
    struct Described
    {
      /// The place in @p vertex_names for each vertex.
      KeyMap vertices;
      std::vector<ImageName> vertex_names;
      std::vector<bool> samples;
    };

    /// A KeyMap for each motion.
    class NameMap
    {
    public:
      std::pair<Index, bool> insert(const ImageName &name, const Index if_new)
      {
        return (name.motion.is_identity() ? of_originals : of_images[name.motion])
          .insert(name.key, if_new);
      }

    private:
      KeyMap of_originals;
      std::map<Motion, KeyMap> of_images;
    };

    ImageName vertex_name(Index vertex) const;
    ImageName sample_name(Index sample) const;

    /// Fills #seam_samples for an owned cell.
    void name_samples_on_seams(Index cell);

    void write_name(const ImageName &name, Message &message) const;

    /// This and the other read_*() apply the @p motion of the cell that is being read.
    ImageName read_name(const Motion &motion, Message &message) const;

    void write_cell(Index cell, Described &described, Message &message) const;
    void write_cell_names(const ArrayView<const Index> &cells, Message &message) const;

    void read_cell(Index cell, Message &message);
    template <typename Cells>
    void read_cell_names(const Motion &motion, Message &message, Cells &cells);
    Index read_vertex(const Motion &motion, Message &message);
    Index read_sample(const Motion &motion, Message &message);

    Mesh &mesh;
    Communicator &communicator;

    /// Only objects next to the cells of other ranks are listed.
    NameMap known_cells;
    NameMap known_vertices;
    NameMap known_samples;

    /// A sample on a seam has a DoF on each side, so neither can name it.
    std::unordered_map<Index, ImageName> seam_samples;

    std::vector<Exchange::Import> sample_imports;
  };
} // namespace PPR::internal

#endif
