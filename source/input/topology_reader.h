#ifndef ppr_input_topology_reader_h
#define ppr_input_topology_reader_h

#include "base/threads.h"
#include "input/cell_list.h"
#include "input/component_group.h"
#include "input/image_reader.h"

namespace PPR::internal
{
  /// Copies the owned cells and their neighbours from deal.II into a Mesh whose
  /// types are set: their vertices, boundary flags and hanging vertices.
  template <int dim, int spacedim>
  class TopologyReader
  {
  public:
    TopologyReader(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                   const ComponentGroup &group,
                   const Seams &seams,
                   bool is_parallel,
                   const Workers &workers,
                   Mesh &mesh);

    /// Both have the numbering of the mesh.
    CellList cells;

    std::vector<unsigned int> material_ids;

    /// Whether the ghost layer ends at a seam. The mesh is then of no use.
    bool lacks_images = false;

  private:
    void list_cells();
    void read_cells(Index first);
    void number_vertices(Index first_cell);
    void add_neighbors();
    void add_images();
    void find_hanging_vertices();
    void flag_boundary();
    void list_boundary_faces();

    const dealii::DoFHandler<dim, spacedim> &dof_handler;
    const ComponentGroup &group;
    const bool is_parallel;
    const Workers &workers;
    Mesh &mesh;

    CellList ghost_cells;
    CellList cells_without_dofs;

    /// For each of deal.II's vertices the number in the mesh, or invalid_index.
    TransientArray<Index> vertex_numbers;

    /// deal.II's numbers, from each thread.
    std::vector<std::vector<unsigned int>> boundary_vertices;

    /// From each thread.
    std::vector<std::vector<BoundaryFace>> boundary_faces;

    /// Empty without seams.
    std::optional<ImageReader<dim, spacedim>> images;
  };
} // namespace PPR::internal

#endif
