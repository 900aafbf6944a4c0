#include "equation/boundary_conditions.h"

namespace PPR::internal
{
  namespace
  {
    /// Collective. See mark_boundary().
    PointVector mark_faces(const ConformingSpace &space, const FaceNumbers &amounts)
    {
      const std::vector<LocalDomain::Face> &faces = space.domain.boundary_faces;
      CellVector marks(amounts.size() * space.n_cell_nodes());
      for (std::size_t c = 0; c < amounts.size(); ++c)
      {
        AssertDimension(amounts[c].size(), faces.size());
        for (std::size_t f = 0; f < faces.size(); ++f)
          if (amounts[c][f] != 0.)
            for_nodes_on(space.element_at(faces[f].local_cell), faces[f].vertices,
                         [&](const unsigned int node) {
                           at_offset(marks, space.offset(faces[f].local_cell, node, c)) +=
                             amounts[c][f];
                         });
      }
      return space.condense(marks, ConformingSpace::Weights::bound);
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
    for (std::size_t i = 0; i < result.size(); ++i)
      result[i] = space.cutoffs[i % space.n_points()] * std::max(1. - 2 * result[i], 0.);
    return result;
  }

  PointVector average_on_boundary(const ConformingSpace &space,
                                  const CellVector &values,
                                  const FaceNumbers &weights)
  {
    AssertDimension(values.size(), weights.size() * space.n_cell_nodes());
    const std::vector<LocalDomain::Face> &faces = space.domain.boundary_faces;
    CellVector sums(values.size());
    CellVector counts(values.size());
    for (std::size_t c = 0; c < weights.size(); ++c)
      for (std::size_t f = 0; f < faces.size(); ++f)
        for_nodes_on(space.element_at(faces[f].local_cell), faces[f].vertices,
                     [&](const unsigned int node)
                     {
                       const std::size_t offset = space.offset(faces[f].local_cell, node, c);
                       at_offset(counts, offset) += weights[c][f];
                       at_offset(sums, offset) += weights[c][f] * at_offset(values, offset);
                     });
    PointVector means = space.condense(sums, ConformingSpace::Weights::none);
    const PointVector n_faces = space.condense(counts, ConformingSpace::Weights::counts);
    for (std::size_t i = 0; i < means.size(); ++i)
      means[i] *= space.cutoffs[i % space.n_points()] / std::max(n_faces[i], 1.);
    return means;
  }
} // namespace PPR::internal
