#ifndef ppr_patch_patch_builder_h
#define ppr_patch_patch_builder_h

#include "mesh/mesh.h"
#include "method/patch_rule.h"

namespace PPR::internal
{
  /// One candidate for the patch of an anchor.
  struct PatchExtent
  {
    /// Layers of face neighbours on top of what the rule asks for.
    unsigned char growth = 0;
    bool crosses_borders = false;
  };

  /// Collects the cells and the samples of patches, by connectivity alone. These are patches of Q1:
  ///
  /// @verbatim
  ///    inner vertex          boundary vertex       vertex with hanging neighbours
  ///
  /// o---o---o---o---o      o---o---o---o---o            *-------*---o---o
  /// |   |   |   |   |      |   |   |   |   |            |#######|   |   |
  /// o---*---*---*---o      o---o---o---o---o            |#######h---*---o
  /// |   |###|###|   |      |   |   |   |   |            |#######|###|   |
  /// o---*---Z---*---o      *---*---*---*---o            *-------Z---h---*
  /// |   |###|###|   |      |+++|+++|+++|   |            |#######|#######|
  /// o---*---*---*---o      *---*---*---*---o            |#######|#######|
  /// |   |   |   |   |      |###|###|+++|   |            |#######|#######|
  /// o---o---o---o---o      *===Z===*===*===o            *-------*-------*
  /// @endverbatim
  ///
  /// Z is the anchor, # its star, and * a sample. At the boundary, =, the star has too few samples,
  /// so the patch adds +: the stars of the inner vertices of its cells. A hanging node h is no
  /// sample, because its value is interpolated.
  class PatchBuilder
  {
  public:
    PatchBuilder(const Mesh &mesh, const PatchRule &rule);

    /// Returns false, and adds to missing_cells, if it needs cells that are not loaded.
    bool build(Index anchor, PatchExtent extent);

    /// The inner vertices of the cells at a boundary vertex. Returns as build().
    bool find_donors(Index vertex, std::vector<Index> &donors);

    /// Appends the patch's samples, each once, in the order of the cells.
    void append_samples(std::vector<Index> &samples);

    /// Appends all samples of each cell, with invalid_index for those that append_samples() leaves
    /// out. Returns the number of the others.
    Index append_samples_in_place(std::vector<Index> &samples);

    Index count_vertices();

    /// Whether the anchor's patch is one cell that never grows.
    bool is_lone_cell(const Index anchor) const
    {
      return rule.lone_cell_suffices && mesh.star(anchor).size() == 1 &&
             mesh.across(anchor).size() == 0;
    }

    /// Whether the patch has more cells if it may cross borders.
    bool meets_border() const;

    /// The first n_core_cells are those of the anchor itself.
    std::vector<Index> cells;
    unsigned int n_core_cells = 0;

    /// Whether the patch is just the star of an inner vertex.
    bool is_inner_star = false;

    std::vector<Index> missing_cells;

  private:
    /// All that a patch has beyond its core. This and the other add_*() return as build().
    bool add_surroundings(Index anchor, unsigned int growth);

    void list_inner_vertices(std::vector<Index> &inner_vertices);

    /// The rule for a boundary vertex, whose own star is too flat to carry a fit: it takes the
    /// stars of the inner vertices of its cells.
    bool add_inner_stars();

    /// The cells that share a vertex with the patch.
    bool add_layer();
    bool add_face_neighbors();
    void add(Index cell);
    bool all_loaded(const std::vector<Index> &list);

    template <typename Function>
    void for_cells_at(Index vertex, const Function &function) const;

    const Mesh &mesh;
    PatchRule rule;
    bool crosses_borders = false;

    /// All zero between calls.
    std::vector<std::uint8_t> is_in_patch;
    std::vector<std::uint8_t> n_shared_vertices;
    std::vector<std::uint8_t> is_point_taken;

    std::vector<Index> candidates;
  };
} // namespace PPR::internal

#endif
