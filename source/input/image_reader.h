#ifndef ppr_input_image_reader_h
#define ppr_input_image_reader_h

#include "input/cell_list.h"
#include "mesh/mesh.h"
#include "seams/seam_vertices.h"

#include <optional>

namespace PPR::internal
{
  /// Helps the TopologyReader with the images of the cells beyond the seams. They enter the mesh as
  /// ghost cells, also if this rank owns their originals.
  template <int dim, int spacedim>
  class ImageReader
  {
  public:
    /// The object refers to its arguments.
    /// @param vertex_numbers For each of deal.II's vertices the number in the mesh.
    ImageReader(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                const Seams &seams,
                const CellList &cells_without_dofs,
                const TransientArray<Index> &vertex_numbers,
                Mesh &mesh);

    using Cell = typename dealii::Triangulation<dim, spacedim>::cell_iterator;

    /// Whether the domain goes on beyond a face that deal.II counts as boundary.
    bool is_crossed(const Cell &cell, unsigned int face) const;

    /// Appends to the @p cells of the mesh the originals of the images that touch an owned cell,
    /// and sets their motions. They are among the owned cells and the @p others.
    void list_images(const CellList &others, CellList &cells);

    /// Whether an image is missing, since deal.II takes its original for artificial.
    bool lacks_images() const;

    /// Replaces deal.II's numbers of the vertices of the images, from cell @p first on.
    void number_vertices(Index first);

    /// Adds the vertices that hang across a seam, or on an image.
    void find_hanging_vertices(const CellList &cells);

    /// Flags all images of one of deal.II's vertices.
    void flag_images(unsigned int vertex, std::uint8_t flag);

  private:
    /// The motions that make @p cell touch an owned cell across a seam.
    std::set<Motion> motions_to_owned_cells(const Cell &cell) const;

    /// The first entry of #numbers that has this key, or a larger one.
    auto first_image(const Key key) const
    {
      return numbers.lower_bound({key, {{{std::numeric_limits<std::int16_t>::min(), 0, 0}}}});
    }

    /// The number in the mesh of the image of one of deal.II's vertices, or invalid_index.
    Index find_vertex(unsigned int vertex, const Motion &motion) const;

    /// Calls visit(name) for a face on a seam, and for those of the coarser levels that hold it.
    template <typename Visit>
    void for_face_and_parents(Cell cell, unsigned int face, const Visit &visit) const;

    const dealii::DoFHandler<dim, spacedim> &dof_handler;
    const SeamVertices seam;
    const TransientArray<Index> &vertex_numbers;
    Mesh &mesh;

    /// The vertices of the mesh that lie on seams or belong to images.
    std::map<ImageName, Index> numbers;

    /// The faces on seams of the cells without DoFs, and the coarser ones that hold these.
    std::set<SeamVertices::ObjectName> void_faces;
    std::set<SeamVertices::ObjectName> partly_void_faces;
  };
} // namespace PPR::internal

#endif
