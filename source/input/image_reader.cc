#include "input/image_reader.h"

#include "base/instantiate.h"
#include "input/hanging_vertex_search.h"

namespace PPR::internal
{
  namespace
  {
    /// Where the point at @p position of a cell with the vertices @p corners lies on @p master, if
    /// that has the whole edge or face which holds the point.
    std::optional<Coordinates> position_on_master(const Mesh &mesh,
                                                  const CellType &type,
                                                  const std::vector<Index> &corners,
                                                  const Coordinates &position,
                                                  const Index master)
    {
      const ArrayView<const Index> vertices = mesh.vertices_of(master);
      const std::vector<double> weights = type.linear.evaluate(position);
      const unsigned int support = type.support(position);
      Coordinates result{};
      for (unsigned int v = 0; v < corners.size(); ++v)
        if ((support >> v & 1U) != 0)
        {
          const Index *const found = std::find(vertices.begin(), vertices.end(), corners[v]);
          if (found == vertices.end())
            return {};
          for (unsigned int d = 0; d < 3; ++d)
            result[d] +=
              weights[v] * mesh.type_of(master).linear.nodes.points[found - vertices.begin()][d];
        }
      // Refinement only halves, and the rules of the constraints are keyed by exact positions.
      for (double &x : result)
        x = std::ldexp(std::round(std::ldexp(x, 30)), -30);
      return result;
    }

    /// Those of the cells in @p cells_at that have two or more of the @p corners.
    std::vector<Index> cells_at_edges(const std::multimap<Index, Index> &cells_at,
                                      const std::vector<Index> &corners)
    {
      std::map<Index, unsigned int> counts;
      std::vector<Index> cells;
      for (const Index corner : corners)
        for (auto [entry, end] = cells_at.equal_range(corner); entry != end; ++entry)
          if (++counts[entry->second] == 2)
            cells.push_back(entry->second);
      return cells;
    }
  } // namespace

  template <int dim, int spacedim>
  ImageReader<dim, spacedim>::ImageReader(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                                          const Seams &seams,
                                          const CellList &cells_without_dofs,
                                          const TransientArray<Index> &vertex_numbers,
                                          Mesh &mesh)
    : dof_handler(dof_handler)
    , seam(dof_handler.get_triangulation(), seams)
    , vertex_numbers(vertex_numbers)
    , mesh(mesh)
  {
    mesh.periodicity = seams.periodicity;
    for (Index i = 0; i < cells_without_dofs.size(); ++i)
    {
      const Cell cell = cells_without_dofs.get(dof_handler, i);
      for (const unsigned int f : cell->face_indices())
        if (seam.has_face(cell->face_index(f)))
        {
          void_faces.insert(seam.name_of(cell->face(f)));
          for_face_and_parents(cell, f, [&](const auto &name) { partly_void_faces.insert(name); });
        }
    }
  }

  template <int dim, int spacedim>
  template <typename Visit>
  void ImageReader<dim, spacedim>::for_face_and_parents(Cell cell,
                                                        const unsigned int face,
                                                        const Visit &visit) const
  {
    for (; seam.has_face(cell->face_index(face)); cell = cell->parent())
    {
      visit(seam.name_of(cell->face(face)));
      if (cell->level() == 0)
        return;
    }
  }

  template <int dim, int spacedim>
  bool ImageReader<dim, spacedim>::is_crossed(const Cell &cell, const unsigned int face) const
  {
    if (!seam.has_face(cell->face_index(face)))
      return false;
    if (void_faces.empty())
      return true;
    bool meets_void = partly_void_faces.count(seam.name_of(cell->face(face))) > 0;
    for_face_and_parents(
      cell, face, [&](const auto &name) { meets_void = meets_void || void_faces.count(name) > 0; });
    return !meets_void;
  }

  template <int dim, int spacedim>
  std::set<Motion> ImageReader<dim, spacedim>::motions_to_owned_cells(const Cell &cell) const
  {
    const Periodicity &periodicity = mesh.periodicity;
    std::vector<Motion> motions;
    for (const unsigned int v : cell->vertex_indices())
      if (seam.has_vertex(cell->vertex_index(v)))
      {
        const ImageName name = seam.name(cell->vertex_index(v));
        for (auto entry = first_image(name.key);
             entry != numbers.end() && entry->first.key == name.key; ++entry)
          if (entry->second < mesh.n_owned_vertices)
            motions.push_back(periodicity.compose(entry->first.motion, name.motion.inverse()));
      }

    // A cell at an axis touches it in all its images.
    for (unsigned int s = 0; s < max_seams; ++s)
      for (std::size_t i = 0, n = motions.size(); i < n; ++i)
        if (motions[i].powers[s] == Motion::any_power)
        {
          motions[i].powers[s] = 0;
          for (int power = 1; power < periodicity.orders[s]; ++power)
            motions.push_back(
              periodicity.compose(power == 1 ? motions[i] : motions.back(), Motion::across(s)));
        }
    std::set<Motion> distinct(motions.begin(), motions.end());
    distinct.erase(Motion());
    return distinct;
  }

  template <int dim, int spacedim>
  void ImageReader<dim, spacedim>::list_images(const CellList &others, CellList &cells)
  {
    for (const auto &[vertex, name] : seam.all())
      if (const Index number = vertex_numbers[vertex]; number != invalid_index)
      {
        numbers[name] = number;
        mesh.vertices.flags[number] |= PointFlag::on_seam;
      }

    mesh.cell_motions.resize(cells.size());
    const auto add_images_of = [&](const Cell &cell)
    {
      for (const Motion &motion : motions_to_owned_cells(cell))
      {
        cells.push_back(cell);
        mesh.cell_motions.push_back(motion);
      }
    };
    for (Index i = 0; i < mesh.n_owned_cells; ++i)
      if (mesh.touches_seam(i))
        add_images_of(cells.get(dof_handler, i));
    for (Index i = 0; i < others.size(); ++i)
      add_images_of(others.get(dof_handler, i));
  }

  template <int dim, int spacedim>
  bool ImageReader<dim, spacedim>::lacks_images() const
  {
    for (const auto &cell : dof_handler.get_triangulation().active_cell_iterators())
      if (cell->is_artificial() && !motions_to_owned_cells(cell).empty())
        return true;
    return false;
  }

  template <int dim, int spacedim>
  void ImageReader<dim, spacedim>::number_vertices(const Index first)
  {
    CellPoints &vertices = mesh.vertices;
    for (Index cell = first; cell < mesh.n_cells(); ++cell)
      for (unsigned int v = 0; v < mesh.type_of(cell).n_vertices(); ++v)
      {
        Index &vertex = vertices.of(cell)[v];
        const dealii::Point<spacedim> &point =
          dof_handler.get_triangulation().get_vertices()[vertex];
        const auto [entry, is_new] =
          numbers.try_emplace(seam.name(vertex, mesh.motion_of(cell)), vertices.size());
        vertex = entry->second;
        if (!is_new)
          continue;
        vertices.resize(vertex + 1);
        for (unsigned int d = 0; d < spacedim; ++d)
          vertices.position(vertex)[d] = point[d];
        mesh.periodicity.move(mesh.motion_of(cell), vertices.position(vertex));
      }
  }

  template <int dim, int spacedim>
  Index ImageReader<dim, spacedim>::find_vertex(const unsigned int vertex,
                                                const Motion &motion) const
  {
    const auto found = numbers.find(seam.name(vertex, motion));
    return found != numbers.end() ? found->second
           : motion.is_identity() ? vertex_numbers[vertex]
                                  : invalid_index;
  }

  /// deal.II does not refine a master's face for the cells across a seam. But that face is one of
  /// their ancestors' too, and the search finds the vertices in there.
  template <int dim, int spacedim>
  void ImageReader<dim, spacedim>::find_hanging_vertices(const CellList &cells)
  {
    std::vector<Index> near_seams;
    std::multimap<Index, Index> cells_at;
    for (Index i = 0; i < mesh.n_cells(); ++i)
      if (mesh.touches_seam(i) || !mesh.motion_of(i).is_identity())
      {
        near_seams.push_back(i);
        for (const Index vertex : mesh.vertices_of(i))
          cells_at.emplace(vertex, i);
      }
    std::set<std::pair<Index, Index>> known;
    for (const HangingVertex &hanging : mesh.hanging)
      if (cells_at.count(hanging.vertex) > 0)
        known.emplace(hanging.vertex, hanging.master);

    HangingVertexSearch search;
    const auto search_in = [&](const Cell &cell, const CellType &type, const Motion &motion)
    {
      std::vector<Index> corners;
      for (const unsigned int v : cell->vertex_indices())
        corners.push_back(find_vertex(cell->vertex_index(v), motion));
      const std::vector<Index> masters = cells_at_edges(cells_at, corners);
      if (masters.empty())
        return;
      for (const auto &inside : search.run<dim>(cell, type.linear.nodes))
        if (const Index vertex = find_vertex(inside.index, motion); cells_at.count(vertex) > 0)
          for (const Index master : masters)
            if (const auto position =
                  position_on_master(mesh, type, corners, inside.position, master);
                position && known.emplace(vertex, master).second)
              mesh.hanging.push_back({vertex, master, *position});
    };
    std::set<std::pair<Cell, Motion>> searched;
    for (const Index i : near_seams)
      for (Cell cell = cells.get(dof_handler, i); searched.emplace(cell, mesh.motion_of(i)).second;
           cell = cell->level() > 0 ? cell->parent() : cell)
        search_in(cell, mesh.type_of(i), mesh.motion_of(i));
  }

  template <int dim, int spacedim>
  void ImageReader<dim, spacedim>::flag_images(const unsigned int vertex, const std::uint8_t flag)
  {
    const Key key = seam.name(vertex).key;
    for (auto entry = first_image(key); entry != numbers.end() && entry->first.key == key; ++entry)
      mesh.vertices.flags[entry->second] |= flag;
  }

  PPR_INSTANTIATE_CLASS(ImageReader);
} // namespace PPR::internal
