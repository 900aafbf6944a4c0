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
    const std::size_t stride = space.n_points();

    // Sums over the faces at each point.
    PointVector normals(dim * stride);
    PointVector counts_and_ids(2 * stride);
    std::vector<double> is_other(boundary.size(), 1.);
    for (const std::size_t f : faces)
    {
      is_other[f] = 0.;
      for (const BoundaryQuadrature::Node &node : boundary[f].nodes)
      {
        for (std::size_t d = 0; d < dim; ++d)
          normals[d * stride + node.point] += node.normal[d];
        counts_and_ids[node.point] += 1.;
        counts_and_ids[stride + node.point] += ids[f];
      }
    }
    space.share_sums(normals, Weights::directions);
    space.share_sums(counts_and_ids, Weights::counts);

    PointVector corners(stride);
    SideMarks marks{mark_boundary(space, is_other), PointVector(stride)};
    for (const std::size_t f : faces)
      for (unsigned int i = 0; i < boundary[f].nodes.size(); ++i)
      {
        const BoundaryQuadrature::Node &node = boundary[f].nodes[i];
        const double count = counts_and_ids[node.point];
        double cosines = 0.;
        for (std::size_t d = 0; d < dim; ++d)
          cosines += node.normal[d] * normals[d * stride + node.point];
        if (cosines < Tuning::least_cosine * count ||
            counts_and_ids[stride + node.point] != ids[f] * count)
          corners[node.point] = 1.;
        if (space.domain.has_borders && is_on_border(boundary, f, i))
          marks.borders[node.point] = 1.;
      }
    space.collect(corners, Weights::counts);
    space.collect(marks.borders, Weights::counts);
    for (Index point = 0; point < stride; ++point)
      marks.ends[point] += corners[point];
    return marks;
  }
} // namespace PPR::internal
