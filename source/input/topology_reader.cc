#include "input/topology_reader.h"

#include "base/instantiate.h"
#include "element/conversions.h"
#include "input/hanging_vertex_search.h"

namespace PPR::internal
{
  template <int dim, int spacedim>
  TopologyReader<dim, spacedim>::TopologyReader(
    const dealii::DoFHandler<dim, spacedim> &dof_handler,
    const ComponentGroup &group,
    const Seams &seams,
    const bool is_parallel,
    const Workers &workers,
    Mesh &mesh)
    : dof_handler(dof_handler)
    , group(group)
    , is_parallel(is_parallel)
    , workers(workers)
    , mesh(mesh)
    , vertex_numbers(dof_handler.get_triangulation().n_vertices())
    , boundary_vertices(workers.size())
    , boundary_faces(workers.size())
  {
    workers.for_each(vertex_numbers.size(),
                     [&](const std::size_t i) { vertex_numbers[i] = invalid_index; });
    mesh.vertices.spacedim = spacedim;
    for (const CellType &type : mesh.types)
      mesh.vertices.stride = std::max(mesh.vertices.stride, type.n_vertices());

    list_cells();
    if (seams.size() > 0)
      images.emplace(dof_handler, seams, cells_without_dofs, vertex_numbers, mesh);
    mesh.n_owned_cells = cells.size();
    read_cells(0);
    number_vertices(0);
    mesh.n_owned_vertices = mesh.vertices.size();
    add_neighbors();
    if (dim > 1)
      find_hanging_vertices();
    if (images)
      add_images();
    flag_boundary();
    list_boundary_faces();
    release(vertex_numbers);
  }

  template <int dim, int spacedim>
  void TopologyReader<dim, spacedim>::list_cells()
  {
    const auto &triangulation = dof_handler.get_triangulation();
    const bool has_void = group.elements.size() < group.cell_types.size();
    const dealii::types::subdomain_id own = triangulation.locally_owned_subdomain();

    // By raw index, which threads can share out; the order is that of the iterators.
    constexpr unsigned int chunk_size = 4096;
    struct Chunk
    {
      int level;
      unsigned int begin;
      unsigned int end;
      std::array<CellList, 3> lists;
    };
    std::vector<Chunk> chunks;
    for (unsigned int level = 0; level < triangulation.n_levels(); ++level)
      for (unsigned int begin = 0, n = triangulation.n_active_cells(level) > 0
                                         ? triangulation.n_raw_cells(level)
                                         : 0;
           begin < n; begin += chunk_size)
        chunks.push_back({static_cast<int>(level), begin, std::min(begin + chunk_size, n), {}});

    workers.for_chunks(
      chunks.size(), 1,
      [&](unsigned int, const std::size_t number, std::size_t)
      {
        Chunk &chunk = chunks[number];
        chunk.lists[0].reserve(chunk.end - chunk.begin);
        for (unsigned int index = chunk.begin; index < chunk.end; ++index)
        {
          const dealii::DoFCellAccessor<dim, spacedim, false> cell(
            &triangulation, chunk.level, static_cast<int>(index), &dof_handler);
          if (!cell.used() || cell.has_children())
            continue;
          const dealii::types::subdomain_id owner = is_parallel ? cell.subdomain_id() : own;
          if (owner == dealii::numbers::artificial_subdomain_id)
            continue;
          chunk
            .lists[has_void && group.cell_types[cell.active_fe_index()] == invalid_index ? 2
                   : owner == own                                                        ? 0
                                                                                         : 1]
            .push_back(&cell);
        }
      });

    std::vector<Index> starts = {0};
    for (const Chunk &chunk : chunks)
    {
      starts.push_back(starts.back() + chunk.lists[0].size());
      ghost_cells.append(chunk.lists[1]);
      cells_without_dofs.append(chunk.lists[2]);
    }
    cells.reserve(starts.back() + ghost_cells.size());
    cells.resize(starts.back());
    workers.for_chunks(chunks.size(), 1,
                       [&](unsigned int, const std::size_t number, std::size_t)
                       { cells.overwrite(starts[number], chunks[number].lists[0]); });
  }

  template <int dim, int spacedim>
  void TopologyReader<dim, spacedim>::read_cells(const Index first)
  {
    const std::size_t n_cells = cells.size();
    // Room for the cells of other ranks, which would otherwise double the arrays: the ghosts, a
    // layer that these name, and a part of the next where patches reach farther.
    const std::size_t capacity = n_cells + 3 * std::size_t(ghost_cells.size());
    const auto resize = [&](auto &vector, const auto value)
    {
      if (first == 0)
        vector.reserve(capacity);
      vector.resize(n_cells, value);
    };
    resize(mesh.cell_types, 0);
    resize(mesh.cell_flags, first < mesh.n_owned_cells ? CellFlag::loaded : 0);
    mesh.vertices.ids.reserve(first == 0 ? capacity * mesh.vertices.stride : 0);
    mesh.vertices.ids.resize(n_cells * mesh.vertices.stride);
    resize(material_ids, 0);
    const bool has_keys = is_parallel || images;
    if (has_keys)
    {
      resize(mesh.cell_keys, 0);
      resize(mesh.cell_owners, 0);
    }

    const bool is_hp = group.cell_types.size() > 1;
    workers.for_chunks(
      n_cells - first, 2048,
      [&](const unsigned int worker, const Index begin, const Index end)
      {
        for (Index i = first + begin; i < first + end; ++i)
        {
          const auto cell = cells.get(dof_handler, i);
          if (is_hp)
            mesh.cell_types[i] = group.cell_types[cell->active_fe_index()];
          material_ids[i] = cell->material_id();
          if (has_keys)
          {
            mesh.cell_keys[i] = cell->global_active_cell_index();
            mesh.cell_owners[i] = is_parallel ? cell->subdomain_id() : 0;
          }
          const CellType &type = mesh.type_of(i);
          Index *const vertices = mesh.vertices.of(i);
          for (unsigned int v = 0, n = type.n_vertices(); v < mesh.vertices.stride; ++v)
            vertices[v] = v < n ? cell->vertex_index(v) : invalid_index;

          for (unsigned int f = 0, n = type.n_faces(); f < n; ++f)
            if (cell->neighbor_index(f) < 0 && !(images && images->is_crossed(cell, f)))
            {
              const auto face = cell->face(f);
              for (unsigned int v = 0; v < face->n_vertices(); ++v)
                boundary_vertices[worker].push_back(face->vertex_index(v));
              if (i < mesh.n_owned_cells)
                boundary_faces[worker].push_back(
                  {i, vertices_of_object(cell, cell->face(f)), face->boundary_id()});
            }
        }
      });
  }

  /// In the order of first use, so that neighbours are close in memory.
  template <int dim, int spacedim>
  void TopologyReader<dim, spacedim>::number_vertices(const Index first_cell)
  {
    const std::vector<dealii::Point<spacedim>> &points =
      dof_handler.get_triangulation().get_vertices();
    CellPoints &vertices = mesh.vertices;
    Index n_vertices = vertices.size();
    const Index first_new = n_vertices;

    // The only part that cannot run on threads, so it has no branch to mispredict.
    Index *const numbers = vertex_numbers.data();
    for (Index *id = vertices.of(first_cell), *end = vertices.of(cells.size()); id != end; ++id)
      if (*id != invalid_index)
      {
        Index &number = numbers[*id];
        const Index assigned = std::min(number, n_vertices);
        n_vertices += assigned == n_vertices ? 1 : 0;
        *id = number = assigned;
      }

    vertices.positions.reserve(points.size() * spacedim);
    vertices.resize(n_vertices);
    workers.for_each(points.size(),
                     [&, positions = vertices.positions.data()](const std::size_t i)
                     {
                       if (numbers[i] != invalid_index && numbers[i] >= first_new)
                         for (unsigned int d = 0; d < spacedim; ++d)
                           positions[std::size_t(numbers[i]) * spacedim + d] = points[i][d];
                     });
  }

  /// A shared triangulation may call all other cells ghosts.
  template <int dim, int spacedim>
  void TopologyReader<dim, spacedim>::add_neighbors()
  {
    if (ghost_cells.size() == 0)
      return;
    for (Index i = 0; i < ghost_cells.size(); ++i)
    {
      const auto cell = ghost_cells.get(dof_handler, i);
      bool is_neighbor = false;
      for (const unsigned int v : cell->vertex_indices())
        is_neighbor = is_neighbor || vertex_numbers[cell->vertex_index(v)] != invalid_index;
      if (is_neighbor)
        cells.push_back(cell);
    }
    read_cells(mesh.n_owned_cells);
    number_vertices(mesh.n_owned_cells);
  }

  template <int dim, int spacedim>
  void TopologyReader<dim, spacedim>::add_images()
  {
    const Index first = cells.size();
    images->list_images(ghost_cells, cells);
    lacks_images = is_parallel && images->lacks_images();
    if (cells.size() == first)
      return;
    read_cells(first);
    images->number_vertices(first);
    const auto [coarsest, finest] = std::minmax_element(cells.levels.begin(), cells.levels.end());
    if (dim > 1 &&
        (*coarsest < *finest || dof_handler.get_triangulation().get_anisotropic_refinement_flag()))
      images->find_hanging_vertices(cells);
  }

  template <int dim, int spacedim>
  void TopologyReader<dim, spacedim>::find_hanging_vertices()
  {
    const bool is_anisotropic = dof_handler.get_triangulation().get_anisotropic_refinement_flag();
    std::uint16_t coarsest = std::numeric_limits<std::uint16_t>::max();
    std::uint16_t finest = 0;
    for (const std::uint16_t level : cells.levels)
    {
      coarsest = std::min(coarsest, level);
      finest = std::max(finest, level);
    }
    if (cells.size() == 0 || (coarsest == finest && !is_anisotropic))
      return;

    // Only a cell that shares a vertex with a finer one can be a master.
    std::vector<std::uint16_t> finest_at_vertex(mesh.vertices.size(),
                                                is_anisotropic ? finest + 1 : 0);
    for (Index i = 0; i < cells.size(); ++i)
      for (const Index vertex : mesh.vertices_of(i))
        finest_at_vertex[vertex] = std::max(finest_at_vertex[vertex], cells.levels[i]);

    constexpr Index chunk_size = 2048;
    std::vector<std::vector<HangingVertex>> found(cells.size() / chunk_size + 1);
    workers.for_chunks(cells.size(), chunk_size,
                       [&](unsigned int, const Index begin, const Index end)
                       {
                         HangingVertexSearch search;
                         for (Index i = begin; i < end; ++i)
                           if (const ArrayView<const Index> vertices = mesh.vertices_of(i);
                               std::any_of(vertices.begin(), vertices.end(),
                                           [&](const Index vertex)
                                           { return finest_at_vertex[vertex] > cells.levels[i]; }))
                             for (const auto &vertex : search.run<dim>(
                                    cells.get(dof_handler, i), mesh.type_of(i).linear.nodes))
                               if (vertex_numbers[vertex.index] != invalid_index)
                                 found[begin / chunk_size].push_back(
                                   {vertex_numbers[vertex.index], i, vertex.position});
                       });
    for (const std::vector<HangingVertex> &part : found)
      mesh.hanging.insert(mesh.hanging.end(), part.begin(), part.end());
  }

  template <int dim, int spacedim>
  void TopologyReader<dim, spacedim>::flag_boundary()
  {
    const auto flag = [&](const unsigned int vertex)
    {
      if (vertex_numbers[vertex] != invalid_index)
        mesh.vertices.flags[vertex_numbers[vertex]] |= PointFlag::on_boundary;
      if (images)
        images->flag_images(vertex, PointFlag::on_boundary);
    };
    for (const std::vector<unsigned int> &part : boundary_vertices)
      std::for_each(part.begin(), part.end(), flag);

    // Where the element ends, the domain ends. Positions do not matter here.
    HangingVertexSearch search;
    const PointRule corners = tensor_product_points(3, {0., 1.});
    for (Index i = 0; i < cells_without_dofs.size(); ++i)
    {
      const auto cell = cells_without_dofs.get(dof_handler, i);
      for (const unsigned int v : cell->vertex_indices())
        flag(cell->vertex_index(v));
      for (const auto &vertex : search.run<dim>(cell, corners))
        flag(vertex.index);
    }
  }

  template <int dim, int spacedim>
  void TopologyReader<dim, spacedim>::list_boundary_faces()
  {
    std::vector<BoundaryFace> &faces = mesh.boundary_faces;
    for (const std::vector<BoundaryFace> &part : boundary_faces)
      faces.insert(faces.end(), part.begin(), part.end());

    const auto has_no_dofs = [&](const auto &cell)
    {
      return cell->is_active() && !cell->is_artificial() &&
             group.cell_types[cell->active_fe_index()] == invalid_index;
    };
    for (Index i = 0; i < mesh.n_owned_cells && cells_without_dofs.size() > 0; ++i)
    {
      const auto cell = cells.get(dof_handler, i);
      for (const unsigned int f : cell->face_indices())
      {
        if (cell->at_boundary(f))
          continue;
        auto neighbor = cell->neighbor(f);
        while (dim == 1 && neighbor->has_children())
          neighbor = neighbor->child(1 - f);
        bool is_at_boundary = has_no_dofs(neighbor);
        if constexpr (dim > 1)
          for (unsigned int c = 0; c < cell->face(f)->n_children(); ++c)
            is_at_boundary = is_at_boundary || has_no_dofs(cell->neighbor_child_on_subface(f, c));
        if (is_at_boundary)
          faces.push_back({i, vertices_of_object(cell, cell->face(f))});
      }
    }
    std::sort(faces.begin(), faces.end(),
              [](const BoundaryFace &a, const BoundaryFace &b)
              { return std::tie(a.cell, a.vertices) < std::tie(b.cell, b.vertices); });
  }

  PPR_INSTANTIATE_CLASS(TopologyReader);
} // namespace PPR::internal
