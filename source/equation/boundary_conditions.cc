#include "equation/boundary_conditions.h"

namespace PPR::internal
{
  namespace
  {
    /// Collective. See mark_boundary().
    PointVector mark_faces(const ConformingSpace &space, const FaceNumbers &amounts)
    {
      const std::vector<LocalDomain::Face> &faces = space.domain.boundary_faces;
      auto marks = zeros<PointVector>(amounts.size() * space.n_points());
      for (std::size_t c = 0; c < amounts.size(); ++c)
      {
        AssertDimension(amounts[c].size(), faces.size());
        for (std::size_t f = 0; f < faces.size(); ++f)
          if (const auto [local_cell, vertices] = faces[f]; amounts[c][f] != 0.)
            for (const unsigned int node : space.element_at(local_cell).nodes_on(vertices))
              marks[space.point_at(local_cell, node, c)] += amounts[c][f];
      }
      space.collect(marks, ConformingSpace::Weights::bound);
      return marks;
    }
  } // namespace

  PointVector mark_boundary(const ConformingSpace &space, const std::vector<double> &amounts)
  {
    return mark_faces(
      space,
      {amounts.empty() ? std::vector<double>(space.domain.boundary_faces.size(), 1.) : amounts});
  }

  PointVector cut_off_at_boundary(const ConformingSpace &space, const FaceNumbers &weights)
  {
    // The factor 2 covers the weights at hanging nodes, whose sum may be below 1.
    PointVector result = mark_faces(space, weights);
    for (std::size_t first = 0; first < result.size(); first += space.n_points())
      for (std::size_t point = 0; point < space.n_points(); ++point)
        result[first + point] = space.cutoffs[point] * std::max(1. - 2 * result[first + point], 0.);
    return result;
  }

  PointVector average_on_boundary(const ConformingSpace &space,
                                  const CellVector &values,
                                  const FaceNumbers &weights)
  {
    AssertDimension(values.size(), weights.size() * space.n_cell_nodes());
    const std::vector<LocalDomain::Face> &faces = space.domain.boundary_faces;
    PointVector means(weights.size() * space.n_points());
    PointVector n_faces(means.size());
    for (std::size_t c = 0; c < weights.size(); ++c)
      for (std::size_t f = 0; f < faces.size(); ++f)
      {
        const auto [local_cell, vertices] = faces[f];
        for (const unsigned int node : space.element_at(local_cell).nodes_on(vertices))
        {
          const std::size_t point = space.point_at(local_cell, node, c);
          n_faces[point] += weights[c][f];
          means[point] += weights[c][f] * at_offset(values, space.offset(local_cell, node, c));
        }
      }
    space.collect(means, ConformingSpace::Weights::none);
    space.collect(n_faces, ConformingSpace::Weights::counts);
    for (std::size_t i = 0; i < means.size(); ++i)
      means[i] *= space.cutoffs[i % space.n_points()] / std::max(n_faces[i], 1.);
    return means;
  }
} // namespace PPR::internal
