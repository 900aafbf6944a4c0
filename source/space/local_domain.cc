#include "space/local_domain.h"

#include <ppr/internal/corrections.h>

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    void raise_to(double &value, const double least)
    {
      value = std::max(value, least);
    }

    /// Collective. The largest weight in the star of each unsplit vertex of the owned cells.
    std::vector<double>
    largest_at_vertices(const Mesh &mesh, std::vector<double> weights, const GhostExchange &ghosts)
    {
      ghosts.extend(weights);
      std::vector<double> largest(mesh.unsplit.n_vertices);
      for (Index cell = 0; cell < weights.size(); ++cell)
        if (weights[cell] > 0.)
          for (unsigned int v = 0; v < mesh.type_of(cell).n_vertices(); ++v)
            raise_to(largest[mesh.unsplit_vertex(cell, v)], weights[cell]);
      for (const HangingVertex &hanging : mesh.hanging)
        raise_to(largest[hanging.vertex], weights[hanging.master]);
      return largest;
    }

    double largest_on_cell(const Mesh &mesh,
                           const Index cell,
                           const std::vector<double> &at_vertices,
                           const unsigned int vertices = ~0U)
    {
      double largest = 0.;
      for (unsigned int v = 0, n = mesh.type_of(cell).n_vertices(); v < n; ++v)
        if ((vertices >> v & 1U) != 0)
          raise_to(largest, at_vertices[mesh.unsplit_vertex(cell, v)]);
      return largest;
    }

    /// Collective. A hanging vertex moves with the face or edge that it hangs on, which may have a
    /// hanging vertex itself. This also completes the cutoffs on the ghost cells.
    void pass_to_hanging_vertices(const Mesh &mesh,
                                  const GhostExchange &ghosts,
                                  const Communicator &communicator,
                                  std::vector<double> &cutoffs)
    {
      for (bool has_changed = true; has_changed; has_changed = communicator.any(has_changed))
      {
        ghosts.run(
          mesh.vertices.stride,
          [&](const Index cell, double *row)
          {
            for (unsigned int v = 0; v < mesh.type_of(cell).n_vertices(); ++v)
              row[v] = cutoffs[mesh.unsplit_vertex(cell, v)];
          },
          [&](const Index cell, const double *row)
          {
            for (unsigned int v = 0; v < mesh.type_of(cell).n_vertices(); ++v)
              raise_to(cutoffs[mesh.unsplit_vertex(cell, v)], row[v]);
          });

        has_changed = false;
        for (const HangingVertex &hanging : mesh.hanging)
          if (double &own = cutoffs[hanging.vertex];
              own < largest_on_cell(mesh, hanging.master, cutoffs))
          {
            const double passed =
              largest_on_cell(mesh, hanging.master, cutoffs,
                              mesh.type_of(hanging.master).support(hanging.position));
            has_changed = has_changed || passed > own;
            raise_to(own, passed);
          }
      }
    }
  } // namespace

  std::vector<double>
  widen(const Mesh &mesh, std::vector<double> weights, const GhostExchange &ghosts)
  {
    const auto is_at_boundary = [&](const Index cell)
    {
      const ArrayView<const Index> vertices = mesh.vertices_of(cell);
      return std::any_of(vertices.begin(), vertices.end(),
                         [&](const Index vertex)
                         { return (mesh.vertices.flags[vertex] & PointFlag::on_boundary) != 0; });
    };
    for (const bool is_for_all : {true, false})
    {
      const std::vector<double> at_vertices = largest_at_vertices(mesh, weights, ghosts);
      for (Index cell = 0; cell < mesh.n_owned_cells; ++cell)
        if (is_for_all || (is_at_boundary(cell) && is_applied(Correction::boundary_widening)))
          weights[cell] = largest_on_cell(mesh, cell, at_vertices);
    }
    return weights;
  }

  LocalDomain::LocalDomain(const Mesh &mesh,
                           std::vector<double> weights,
                           const GhostExchange &ghosts,
                           const Communicator &communicator,
                           Isometries across_seams)
    : mesh(mesh)
    , across_seams(std::move(across_seams))
    , local_cells(mesh.unsplit.n_cells, invalid_index)
  {
    AssertDimension(weights.size(), mesh.n_owned_cells);
    has_borders = communicator.any(!mesh.stars.cells_across.empty());
    cutoffs = largest_at_vertices(mesh, std::move(weights), ghosts);
    pass_to_hanging_vertices(mesh, ghosts, communicator, cutoffs);

    std::vector<double> reach(mesh.unsplit.n_cells);
    for (Index cell = 0; cell < mesh.n_owned_cells; ++cell)
      reach[cell] = largest_on_cell(mesh, cell, cutoffs);
    for (const HangingVertex &hanging : mesh.hanging)
      raise_to(reach[hanging.master], cutoffs[hanging.vertex]);
    ghosts.extend(reach);
    for (Index cell = 0; cell < reach.size(); ++cell)
      if (reach[cell] > 0.)
      {
        cells.push_back(cell);
        n_owned += cell < mesh.n_owned_cells ? 1 : 0;
      }

    // Without an owned cell there is nothing to import, and so no use for ghosts.
    if (n_owned == 0)
      cells.clear();

    form_batches();
    for (Index local_cell = 0; local_cell < cells.size(); ++local_cell)
      local_cells[cells[local_cell]] = local_cell;
    for (const BoundaryFace &face : mesh.boundary_faces)
      if (local_cells[face.cell] != invalid_index)
      {
        boundary_faces.push_back({local_cells[face.cell], face.vertices});
        boundary_ids.push_back(face.id);
      }
  }

  void LocalDomain::form_batches()
  {
    const auto kind = [&](const Index cell)
    { return std::pair(mesh.cell_types[cell], mesh.cell_flags[cell] & CellFlag::affine); };
    std::stable_sort(cells.begin(), cells.begin() + n_owned,
                     [&](const Index a, const Index b) { return kind(a) < kind(b); });
    for (Index local_cell = 0; local_cell < n_owned; ++local_cell)
    {
      if (local_cell == 0 || batches.back().size == n_lanes ||
          kind(cells[local_cell]) != kind(cells[local_cell - 1]))
        batches.push_back({local_cell, 0, mesh.cell_types[cells[local_cell]]});
      slots.push_back((batches.size() - 1) * n_lanes + batches.back().size++);
    }
  }
} // namespace PPR::internal
