#ifndef ppr_mesh_mesh_h
#define ppr_mesh_mesh_h

#include "element/cell_type.h"
#include "mesh/cell_points.h"
#include "mesh/motions.h"
#include "mesh/stars.h"

#include <deal.II/base/types.h>

namespace PPR::internal
{
  /// Numbers at nodes or samples.
  using Values = LargeArray<double>;

  namespace CellFlag
  {
    /// All of the cell is known here. Of any other cell only its name is.
    constexpr std::uint8_t loaded = 1;

    /// The Jacobian is constant.
    constexpr std::uint8_t affine = 2;

    /// Has a hanging vertex or a constrained node.
    constexpr std::uint8_t irregular = 4;

    /// Vertices of finer cells hang on this one.
    constexpr std::uint8_t master = 8;
  } // namespace CellFlag

  /// A vertex inside a face or an edge of the coarser cell @p master.
  struct HangingVertex
  {
    Index vertex;
    Index master;

    /// On the master's reference cell.
    Coordinates position;
  };

  /// A face of an owned cell at which the domain, or the part of it with unknowns, ends.
  struct BoundaryFace
  {
    Index cell;

    /// A bit for each of the cell's vertices that belongs to the face.
    unsigned int vertices;
    dealii::types::boundary_id id = dealii::numbers::internal_face_boundary_id;
  };

  /// How the owned and ghost cells were connected before the vertices were split at borders. The
  /// solution is continuous across borders, and so are the local problems.
  struct UnsplitTopology
  {
    Index n_cells = 0;
    Index n_vertices = 0;

    /// The split added vertices from this number on, each a copy of one of @p originals.
    Index first_copy = 0;
    std::vector<Index> originals;

    /// [ghost cell][CellPoints::stride]
    std::vector<Index> of_ghosts;
  };

  /// The cells that this rank works with, in flat arrays, owned cells first.
  ///
  /// Cells without degrees of freedom are left out. A vertex on a border is split
  /// into one vertex for each region. Every vertex of a loaded cell has its whole
  /// star, though the cells in it need not be loaded.
  ///
  /// The cells beyond a periodic seam are images, which lie where they touch this side. An image
  /// counts as a cell of another rank, even if its original is an owned cell.
  struct Mesh
  {
    /// A mesh gains its members in this order, and each function that needs one asserts it.
    enum class Stage
    {
      /// Owned and ghost cells, their vertices and geometry, and the hanging vertices.
      has_cells,
      has_stars,

      /// Vertices are split at borders, and those of ghost cells alone are gone.
      is_split,
      has_samples,

      /// All cells of all patches are loaded. The stars may be gone.
      is_complete
    };

    Index n_cells() const { return cell_types.size(); }

    const CellType &type_of(const Index cell) const
    {
      AssertIndexRange(cell, n_cells());
      return types[cell_types[cell]];
    }

    bool degrees_vary() const;

    ArrayView<const Index> vertices_of(const Index cell) const
    {
      return {vertices.of(cell), type_of(cell).n_vertices()};
    }

    /// The number that vertex @p v of an owned or ghost cell had before the split.
    Index unsplit_vertex(const Index cell, const unsigned int v) const
    {
      AssertIndexRange(cell, unsplit.n_cells);
      if (cell >= n_owned_cells)
        return unsplit.of_ghosts[std::size_t(cell - n_owned_cells) * vertices.stride + v];
      const Index vertex = vertices.of(cell)[v];
      return vertex < unsplit.first_copy ? vertex : unsplit.originals[vertex - unsplit.first_copy];
    }

    /// The cells at a vertex, with the coarse ones on which it hangs. Their order
    /// depends only on their positions, so every partition sums in the same order.
    ArrayView<const Index> star(const Index vertex) const { return stars.of(vertex); }

    /// The cells at the place of a vertex that lie in other regions.
    ArrayView<const Index> across(const Index vertex) const { return stars.across(vertex); }

    /// Whether the cell has a vertex on a border.
    bool touches_border(Index cell) const;

    /// The same on all ranks.
    bool has_seams() const { return !periodicity.maps.empty(); }

    /// Whether the cell has a vertex on a seam.
    bool touches_seam(Index cell) const;

    /// What takes a cell's original to it. It is the identity unless the cell is an image.
    Motion motion_of(const Index cell) const
    {
      return cell_motions.empty() ? Motion() : cell_motions[cell];
    }

    const CellPoints &samples() const { return samples_are_vertices ? vertices : own_samples; }
    CellPoints &samples() { return samples_are_vertices ? vertices : own_samples; }

    /// The solution's nodes on the owned cells.
    const CellPoints &nodes() const { return samples_are_nodes ? samples() : own_nodes; }
    CellPoints &nodes() { return samples_are_nodes ? samples() : own_nodes; }

    /// Appends a cell of another rank, or an image, that is not loaded.
    Index add_foreign_cell(const ImageName &name, unsigned int owner);

    Index find_owned_cell(Key key) const;

    std::size_t memory_consumption() const;

    Stage stage = Stage::has_cells;
    unsigned int dim = 0;
    unsigned int spacedim = 0;
    std::vector<CellType> types;

    Index n_owned_cells = 0;
    std::vector<std::uint16_t> cell_types;
    std::vector<std::uint8_t> cell_flags;

    /// Empty on one rank without seams. The keys of the owned cells rise, and an image has the key
    /// and the owner of its original.
    std::vector<Key> cell_keys;
    std::vector<unsigned int> cell_owners;

    Periodicity periodicity;

    /// Empty without seams.
    std::vector<Motion> cell_motions;

    /// The vertices of owned cells come first.
    CellPoints vertices;
    Index n_owned_vertices = 0;

    /// In the numbers that the vertices had before they were split.
    std::vector<HangingVertex> hanging;

    /// By rising cell.
    std::vector<BoundaryFace> boundary_faces;

    UnsplitTopology unsplit;

    Stars stars;

    /// Positions [cell][node][spacedim] of the geometry's nodes on owned and ghost cells.
    /// Empty if the vertices determine the geometry.
    LargeArray<double> curved_geometry;
    std::size_t geometry_stride = 0;

    bool samples_are_nodes = true;
    bool samples_are_vertices = false;

    /// Whether neighbouring cells have samples in common.
    bool samples_are_shared = false;

    CellPoints own_samples;
    CellPoints own_nodes;
    Index n_owned_nodes = 0;

    /// Names of shared samples, if the cells have keys.
    LargeArray<Key> sample_keys;
  };

  /// Whether @p other holds a whole face of @p cell, which is not the coarser one.
  bool holds_face_of(const Mesh &mesh, Index other, Index cell, bool look_across_borders);

} // namespace PPR::internal

#endif
