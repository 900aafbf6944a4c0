#include "equation/boundary_conditions.h"

namespace PPR::internal
{
  PointVector mark_boundary(const ConformingSpace &space, const std::vector<double> &amounts)
  {
    const std::vector<LocalDomain::Face> &faces = space.domain.boundary_faces;
    CellVector marks(space.n_cell_nodes());
    for (std::size_t f = 0; f < faces.size(); ++f)
      for_nodes_on(space.element_at(faces[f].local_cell), faces[f].vertices,
                   [&](const unsigned int node)
                   {
                     at_offset(marks, space.offset(faces[f].local_cell, node)) +=
                       amounts.empty() ? 1. : amounts[f];
                   });
    return space.condense(marks, ConformingSpace::Weights::absolute);
  }

  PointVector cut_off_at_boundary(const ConformingSpace &space, const std::vector<double> &weights)
  {
    AssertDimension(weights.size(), space.domain.boundary_faces.size());
    // The factor 2 covers the weights at hanging nodes, whose sum may be below 1.
    PointVector result = mark_boundary(space, weights);
    for (Index point = 0; point < result.size(); ++point)
      result[point] = space.cutoffs[point] * std::max(1. - 2 * result[point], 0.);
    return result;
  }

  PointVector average_on_boundary(const ConformingSpace &space,
                                  const CellVector &values,
                                  const FaceNumbers &weights,
                                  const FaceNumbers &shares)
  {
    AssertDimension(values.size(), weights.size() * space.n_cell_nodes());
    AssertDimension(shares.size(), weights.size());
    const std::vector<LocalDomain::Face> &faces = space.domain.boundary_faces;
    CellVector sums(values.size());
    CellVector counts(values.size());
    for (std::size_t c = 0; c < weights.size(); ++c)
      for (std::size_t f = 0; f < faces.size(); ++f)
        for_nodes_on(space.element_at(faces[f].local_cell), faces[f].vertices,
                     [&](const unsigned int node)
                     {
                       const std::size_t offset = space.offset(faces[f].local_cell, node, c);
                       at_offset(counts, offset) += shares[c][f];
                       at_offset(sums, offset) += weights[c][f] * at_offset(values, offset);
                     });
    PointVector means = space.condense(sums, ConformingSpace::Weights::none);
    const PointVector n_faces = space.condense(counts, ConformingSpace::Weights::counts);
    for (std::size_t i = 0; i < means.size(); ++i)
      means[i] *= space.cutoffs[i % space.n_points()] / std::max(n_faces[i], 1.);
    return means;
  }
} // namespace PPR::internal
