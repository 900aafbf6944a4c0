#include "input/mesh_reader.h"

#include "base/instantiate.h"
#include "base/require.h"
#include "input/topology_reader.h"
#include "mesh/cell_geometry.h"
#include "parallel/ghost_layer.h"

namespace PPR::internal
{
  namespace
  {
    void flag_hanging_vertices(Mesh &mesh, const Workers &workers)
    {
      if (mesh.hanging.empty())
        return;
      for (const HangingVertex &hanging : mesh.hanging)
      {
        mesh.vertices.flags[hanging.vertex] |= PointFlag::hanging;
        mesh.cell_flags[hanging.master] |= CellFlag::master;
      }
      workers.for_each(mesh.n_cells(),
                       [&](const Index cell)
                       {
                         for (const Index vertex : mesh.vertices_of(cell))
                           if ((mesh.vertices.flags[vertex] & PointFlag::hanging) != 0)
                             mesh.cell_flags[cell] |= CellFlag::irregular;
                       });
    }

    /// Whether the mapped images have their corners at the mesh's vertices.
    bool do_images_fit(const Mesh &mesh)
    {
      constexpr double tolerance = 1e-6;
      for (Index cell = mesh.n_owned_cells; cell < mesh.n_cells() && mesh.geometry_stride > 0;
           ++cell)
      {
        const CellType &type = mesh.type_of(cell);
        const ArrayView<const Index> vertices = mesh.vertices_of(cell);
        double gap = 0.;
        double size = 0.;
        for (unsigned int v = 0; v < vertices.size(); ++v)
          for (unsigned int d = 0; d < mesh.spacedim; ++d)
          {
            const std::size_t node = type.geometry.nodes.find(type.linear.nodes.points[v]);
            const double x =
              mesh.curved_geometry[cell * mesh.geometry_stride + node * mesh.spacedim + d];
            gap = std::max(gap, std::abs(x - mesh.vertices.position(vertices[v])[d]));
            size = std::max(size, std::abs(x - mesh.vertices.position(vertices[0])[d]));
          }
        if (gap > tolerance * size)
          return false;
      }
      return true;
    }

    /// Collective. Programs often set material ids on owned cells only.
    void complete_material_ids(MeshInput &input, Communicator &communicator)
    {
      std::vector<unsigned int> &ids = input.material_ids;
      double lowest = std::numeric_limits<unsigned int>::max();
      double highest = 0.;
      if (input.mesh.n_owned_cells > 0)
      {
        const auto extremes =
          std::minmax_element(ids.begin(), ids.begin() + input.mesh.n_owned_cells);
        lowest = *extremes.first;
        highest = *extremes.second;
      }
      highest = communicator.max(highest);
      input.materials_differ = highest > -communicator.max(-lowest);
      if (input.materials_differ)
        update_ghost_labels(input.mesh, ids, communicator);
      else
      {
        ids.resize(input.mesh.n_owned_cells);
        ids.resize(input.mesh.n_cells(), static_cast<unsigned int>(highest));
      }
    }
  } // namespace

  template <int dim, int spacedim>
  MeshInput read_mesh(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                      const CellMappings<dim, spacedim> &mappings,
                      const ComponentGroup &group,
                      std::vector<CellType> types,
                      const Seams &seams,
                      Communicator &communicator,
                      const Workers &workers)
  {
    AssertDimension(types.size(), group.elements.size());
    MeshInput input;
    Mesh &mesh = input.mesh;
    mesh.dim = dim;
    mesh.spacedim = spacedim;
    mesh.types = std::move(types);

    TopologyReader<dim, spacedim> reader(dof_handler, group, seams, communicator.is_parallel(),
                                         workers, mesh);
    input.cells = std::move(reader.cells);
    input.material_ids = std::move(reader.material_ids);
    communicator.run_and_throw_on_all_ranks(
      [&]()
      {
        mappings.read_geometry(dof_handler, group, input.cells, workers, mesh);
        const Index flat = classify_cells(mesh, workers);
        PPR_REQUIRE(
          flat == invalid_index, ExcInvalidMesh,
          "The mesh is degenerate: ", name_of_cell(input.cells.get(dof_handler, flat)),
          " has no volume, or a vertex that is not finite. Repair the mesh or the mapping.");
      });
    if (mesh.has_seams() && communicator.any(reader.lacks_images || !do_images_fit(mesh)))
      return read_mesh(dof_handler, mappings, group, mesh.types, {}, communicator, workers);

    // Children of hypercubes that are cut along all axes touch their masters' vertices.
    const bool has_simplices =
      std::any_of(mesh.types.begin(), mesh.types.end(),
                  [](const CellType &type) { return type.shape != Shape::hypercube; });
    const bool may_lack_masters =
      has_simplices || dof_handler.get_triangulation().get_anisotropic_refinement_flag();
    if (communicator.is_parallel() && communicator.any(may_lack_masters && !mesh.hanging.empty()))
      add_missing_masters(mesh, communicator);

    flag_hanging_vertices(mesh, workers);
    complete_material_ids(input, communicator);
    return input;
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template MeshInput read_mesh(const dealii::DoFHandler<dim, spacedim> &,                          \
                               const CellMappings<dim, spacedim> &, const ComponentGroup &,        \
                               std::vector<CellType>, const Seams &, Communicator &,               \
                               const Workers &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
