#include "equation/sides.h"

#include "equation/boundary_conditions.h"
#include "tuning/local_problems.h"

namespace PPR::internal
{
  namespace
  {
    /// Whether a node of a face lies on its rim, where that meets a border between regions.
    bool is_on_border(const BoundaryQuadrature &boundary,
                      const std::size_t face,
                      const unsigned int node)
    {
      const ConformingSpace &space = boundary.spaces[0];
      const Mesh &mesh = space.domain.mesh;
      const auto [local_cell, vertices] = space.domain.boundary_faces[face];
      const Index cell = space.domain.cells[local_cell];
      const unsigned int support =
        space.element_at(local_cell).supports[boundary[face].reference->nodes[node]];
      for (unsigned int v = 0; v < mesh.type_of(cell).n_vertices(); ++v)
        if ((support >> v & 1U) != 0 && mesh.across(mesh.vertices.of(cell)[v]).size() == 0)
          return false;
      return support != vertices;
    }
  } // namespace

  SideMarks find_sides(const BoundaryQuadrature &boundary, const std::vector<std::size_t> &faces)
  {
    using Weights = ConformingSpace::Weights;
    const ConformingSpace &space = boundary.spaces[0];
    const std::vector<dealii::types::boundary_id> &ids = space.domain.boundary_ids;
    const std::size_t dim = space.domain.mesh.dim;
    const std::size_t stride = space.n_cell_nodes() * n_lanes;

    // Sums over the faces at each node.
    CellVector normals(dim * space.n_cell_nodes());
    CellVector counts_and_ids(2 * space.n_cell_nodes());
    std::vector<double> is_other(boundary.size(), 1.);
    for (const std::size_t f : faces)
    {
      is_other[f] = 0.;
      for (std::size_t i = 0; i < boundary[f].offsets.size(); ++i)
      {
        const std::size_t offset = boundary[f].offsets[i];
        for (std::size_t d = 0; d < dim; ++d)
          at_offset(normals, d * stride + offset) += boundary[f].normals[i][d];
        at_offset(counts_and_ids, offset) += 1.;
        at_offset(counts_and_ids, stride + offset) += ids[f];
      }
    }
    normals = space.expand(space.condense(normals, Weights::directions), Weights::directions);
    counts_and_ids = space.expand(space.condense(counts_and_ids, Weights::counts), Weights::counts);

    CellVector marks(space.n_cell_nodes());
    CellVector on_borders(space.n_cell_nodes());
    for (const std::size_t f : faces)
      for (unsigned int i = 0; i < boundary[f].offsets.size(); ++i)
      {
        const std::size_t offset = boundary[f].offsets[i];
        const double count = at_offset(counts_and_ids, offset);
        double cosine = 0.;
        for (std::size_t d = 0; d < dim; ++d)
          cosine += boundary[f].normals[i][d] * at_offset(normals, d * stride + offset) / count;
        if (cosine < Tuning::least_cosine ||
            at_offset(counts_and_ids, stride + offset) != ids[f] * count)
          at_offset(marks, offset) = 1.;
        if (is_on_border(boundary, f, i))
          at_offset(on_borders, offset) = 1.;
      }

    PointVector ends = mark_boundary(space, is_other);
    const PointVector corners = space.condense(marks, Weights::counts);
    for (Index point = 0; point < ends.size(); ++point)
      ends[point] += corners[point];
    return {std::move(ends), space.condense(on_borders, Weights::counts)};
  }
} // namespace PPR::internal
