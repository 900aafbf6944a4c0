#include "mesh/mesh.h"

#include <algorithm>

namespace PPR::internal
{
  bool Mesh::degrees_vary() const
  {
    return std::any_of(types.begin(), types.end(),
                       [&](const CellType &type) { return type.degree() != types[0].degree(); });
  }

  bool Mesh::touches_border(const Index cell) const
  {
    const ArrayView<const Index> corners = vertices_of(cell);
    return std::any_of(corners.begin(), corners.end(),
                       [&](const Index vertex) { return across(vertex).size() > 0; });
  }

  bool Mesh::touches_seam(const Index cell) const
  {
    const ArrayView<const Index> corners = vertices_of(cell);
    return std::any_of(corners.begin(), corners.end(),
                       [&](const Index vertex)
                       { return (vertices.flags[vertex] & PointFlag::on_seam) != 0; });
  }

  Index Mesh::add_foreign_cell(const ImageName &name, const unsigned int owner)
  {
    if (has_seams())
      cell_motions.push_back(name.motion);
    cell_types.push_back(0);
    cell_flags.push_back(0);
    cell_keys.push_back(name.key);
    cell_owners.push_back(owner);
    vertices.ids.resize(vertices.ids.size() + vertices.stride, invalid_index);
    return n_cells() - 1;
  }

  Index Mesh::find_owned_cell(const Key key) const
  {
    // Unless cells without DoFs leave gaps, deal.II numbers the owned ones consecutively.
    if (const Key guess = n_owned_cells > 0 ? key - cell_keys[0] : 0;
        guess < n_owned_cells && cell_keys[guess] == key)
      return guess;
    const Index cell = std::lower_bound(cell_keys.begin(), cell_keys.begin() + n_owned_cells, key) -
                       cell_keys.begin();
    Assert(cell < n_owned_cells && cell_keys[cell] == key,
           dealii::ExcMessage("A rank was asked about a cell that it does not own."));
    return cell;
  }

  std::size_t Mesh::memory_consumption() const
  {
    std::size_t bytes = bytes_of(
      cell_types, cell_flags, cell_keys, cell_owners, cell_motions, stars.starts, stars.cells,
      hanging, boundary_faces, unsplit.originals, unsplit.of_ghosts, curved_geometry, sample_keys);
    for (const CellPoints *points : {&vertices, &own_samples, &own_nodes})
      bytes += bytes_of(points->ids, points->positions, points->flags);
    for (const auto &[vertex, cells] : stars.cells_across)
      bytes += bytes_of(cells);
    return bytes;
  }

  bool holds_face_of(const Mesh &mesh,
                     const Index other,
                     const Index cell,
                     const bool look_across_borders)
  {
    const auto has_other = [&](const ArrayView<const Index> &cells)
    { return std::find(cells.begin(), cells.end(), other) != cells.end(); };
    unsigned int n_shared = 0;
    for (const Index vertex : mesh.vertices_of(cell))
      if (has_other(mesh.star(vertex)) || (look_across_borders && has_other(mesh.across(vertex))))
        ++n_shared;
    return n_shared >= mesh.dim;
  }
} // namespace PPR::internal
