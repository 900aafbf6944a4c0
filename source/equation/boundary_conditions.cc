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

  PointVector BoundaryConditions::cutoffs(const ConformingSpace &space) const
  {
    AssertDimension(dirichlet_weights.size(), space.domain.boundary_faces.size());
    // The factor 2 covers the weights at hanging nodes, whose sum may be below 1.
    PointVector result = mark_boundary(space, dirichlet_weights);
    for (Index point = 0; point < result.size(); ++point)
      result[point] = space.cutoffs[point] * std::max(1. - 2 * result[point], 0.);
    return result;
  }
} // namespace PPR::internal
