#ifndef ppr_sizes_background_mesh_h
#define ppr_sizes_background_mesh_h

#include "base/types.h"

#include <iosfwd>

namespace PPR::internal
{
  /// A whole mesh with a size at each vertex, as meshers read it.
  struct BackgroundMesh
  {
    /// A cell or a face, with its material or boundary id.
    struct Element
    {
      ArrayView<const Index> corners() const { return {vertices.data(), n_vertices}; }

      /// In deal.II's order.
      std::array<Index, 8> vertices = {};
      unsigned int n_vertices = 0;
      unsigned int id = 0;

      /// Whether the order of a surface's cell gives the opposite normal to that of the surface.
      bool is_reversed = false;
    };

    struct Face : Element
    {
      /// A vertex of the face's cell that is not on the face.
      Index inner_vertex = 0;

      /// How often a straight face of the coarse mesh was halved to give this one. It is zero on a
      /// manifold.
      unsigned int n_halvings = 0;

      /// Whether it lies between two regions, not on the boundary.
      bool is_interface = false;
    };

    unsigned int dim = 0;
    unsigned int spacedim = 0;
    bool has_hanging_nodes = false;
    std::vector<Coordinates> vertices;
    std::vector<Element> cells;

    /// Those on the boundary, and the interfaces, whose id is above all boundary ids.
    std::vector<Face> faces;

    /// For each vertex the size, or else the spacedim x spacedim entries of the metric.
    std::vector<double> values;
    bool is_metric = false;
  };

  /// The simplices that make up an element of the dimension @p dim, as lists of its corners.
  const std::vector<std::vector<unsigned int>> &simplices_of(const BackgroundMesh::Element &element,
                                                             unsigned int dim);

  /// See SizeField::write_gmsh_view().
  void
  write_gmsh_view(const BackgroundMesh &mesh, double scaling_factor, double z, std::ostream &out);
  void write_mmg_solution(const BackgroundMesh &mesh, std::ostream &out);
  void write_mmg_mesh(const BackgroundMesh &mesh, std::ostream &out);
} // namespace PPR::internal

#endif
