#include "mesh/inward_steps.h"

#include "tuning/fits.h"

#include <algorithm>
#include <cmath>

namespace PPR::internal
{
  InwardSteps::InwardSteps(const Mesh &mesh)
    : mesh(mesh)
    , hanging(mesh.vertices.size(), mesh.hanging)
  {
    for (const CellType &type : mesh.types)
    {
      const PointRule &nodes = type.geometry.nodes;
      const double first_step =
        nodes.points_1d.empty() ? 1. / type.geometry.degree : nodes.points_1d[1];
      const std::vector<Coordinates> &corners = type.linear.nodes.points;
      edges.emplace_back(type.n_vertices());
      for (const auto &[a, b] : type.edges)
        for (const auto &[v, w] : {std::pair(a, b), std::pair(b, a)})
          edges.back()[v].push_back(
            {w, nodes.find(point_between(corners[v], corners[w], first_step))});
    }
  }

  Coordinates InwardSteps::from_corner(const Index cell, const unsigned int corner) const
  {
    const ArrayView<const Index> vertices = mesh.vertices_of(cell);
    const double *const start = mesh.vertices.position(vertices[corner]);
    const auto way_to = [&](const double *end, Coordinates &way)
    {
      for (unsigned int d = 0; d < mesh.spacedim; ++d)
        way[d] = end[d] - start[d];
      return std::sqrt(way[0] * way[0] + way[1] * way[1] + way[2] * way[2]);
    };
    const bool is_curved = cell * mesh.geometry_stride < mesh.curved_geometry.size();

    Coordinates direction{};
    double shortest = HUGE_VAL;
    for (const Edge &edge : edges[mesh.cell_types[cell]][corner])
    {
      Coordinates way{};
      double length = way_to(mesh.vertices.position(vertices[edge.far_vertex]), way);
      if (length == 0.)
        continue;
      shortest = std::min(shortest, length);
      if (is_curved && edge.next_node != invalid_index)
        length = way_to(
          &mesh.curved_geometry[cell * mesh.geometry_stride + edge.next_node * mesh.spacedim], way);
      for (unsigned int d = 0; d < 3; ++d)
        direction[d] += way[d] / length;
    }

    // The edges at a flat corner cancel, and only the other vertices tell where the cell lies.
    const bool is_flat = std::abs(direction[0]) + std::abs(direction[1]) + std::abs(direction[2]) <
                         Tuning::flat_corner;
    Coordinates step{};
    for (unsigned int d = 0; d < mesh.spacedim; ++d)
      if (is_flat)
        for (const Index vertex : vertices)
          step[d] +=
            (mesh.vertices.position(vertex)[d] - start[d]) / static_cast<double>(vertices.size());
      else
        step[d] = direction[d] * shortest / 2;
    return step;
  }

  Coordinates InwardSteps::into(const Index cell, const Index vertex) const
  {
    const ArrayView<const Index> vertices = mesh.vertices_of(cell);
    if (const Index *const corner = std::find(vertices.begin(), vertices.end(), vertex);
        corner != vertices.end())
      return from_corner(cell, corner - vertices.begin());

    // Inside an edge or a face, the steps from its corners cancel along it.
    const HangingVertex *const place = hanging.find(vertex, cell);
    Assert(place != nullptr, dealii::ExcInternalError());
    const std::vector<double> shares = mesh.type_of(cell).linear.evaluate(place->position);
    Coordinates step{};
    for (unsigned int corner = 0; corner < shares.size(); ++corner)
      if (shares[corner] > 0.)
      {
        const Coordinates part = from_corner(cell, corner);
        for (unsigned int d = 0; d < 3; ++d)
          step[d] += shares[corner] * part[d];
      }
    return step;
  }
} // namespace PPR::internal
