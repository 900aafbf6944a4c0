#include "space/local_domain.h"

#include <ppr/internal/corrections.h>

#include <algorithm>
#include <bitset>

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
    color_batches();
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

  void LocalDomain::color_batches()
  {
    // So many nodes of degree k + 2 are enough work to pay for a task.
    constexpr double nodes_per_task = 4096.;
    unsigned int degree = 0;
    for (const Batch &batch : batches)
      degree = std::max(degree, mesh.types[batch.type].degree());
    batches_per_task += static_cast<std::size_t>(nodes_per_task / std::pow(degree + 3., mesh.dim));

    // Each task takes the first color that none of its vertices has. If these bits run out, it gets
    // one of its own.
    using Colors = std::bitset<64>;
    std::vector<Colors> at_vertices(mesh.unsplit.n_vertices);
    for (std::size_t first = 0; first < batches.size(); first += batches_per_task)
    {
      const std::size_t next = first + batches_per_task;
      const auto for_each_vertex = [&](const auto &function)
      {
        for (Index i = batches[first].first,
                   end = next < batches.size() ? batches[next].first : n_owned;
             i < end; ++i)
          for (unsigned int v = 0, n = type_at(i).n_vertices(); v < n; ++v)
            function(at_vertices[mesh.unsplit_vertex(cells[i], v)]);
      };
      Colors taken;
      if (first > 0)
        for_each_vertex([&](const Colors &of_vertex) { taken |= of_vertex; });
      std::size_t color = 0;
      while (color < colors.size() && (color >= taken.size() || taken[color]))
        ++color;
      if (color < taken.size() && next < batches.size())
        for_each_vertex([&](Colors &of_vertex) { of_vertex[color] = true; });
      colors.resize(std::max(colors.size(), color + 1));
      colors[color].push_back(first);
    }
  }

  void LocalDomain::for_each_batch(const Workers &workers,
                                   const std::function<void(std::size_t, Scratch &)> &visit) const
  {
    std::vector<Scratch> scratch(workers.size());
    for (const std::vector<std::size_t> &firsts : colors)
      workers.for_chunks(firsts.size(), 1,
                         [&](const unsigned int worker, const std::size_t task, std::size_t)
                         {
                           const std::size_t end =
                             std::min(firsts[task] + batches_per_task, batches.size());
                           for (std::size_t batch = firsts[task]; batch < end; ++batch)
                             visit(batch, scratch[worker]);
                         });
  }
} // namespace PPR::internal
