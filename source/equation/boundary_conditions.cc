#include "equation/boundary_conditions.h"

#include "base/ramp.h"

#include <limits>

namespace PPR::internal
{
  namespace
  {
    /// A flux below this part of the residual, in squares, may come from extrapolating the source.
    constexpr double least_flux = 5e-4;

    /// From this part on the face holds the error fast.
    constexpr double full_flux = 2e-3;

    /// One above this part is certainly a flux.
    constexpr double clear_flux = 0.3;

    /// The values on a face vary by at least this multiple of the error of interpolating them.
    constexpr double least_variation = 4.;

    /// Calls function(node) for the nodes of an element on the entity with these vertices and its
    /// rim.
    template <typename Function>
    void for_nodes_on(const EnrichedElement &element,
                      const unsigned int vertices,
                      const Function &function)
    {
      for (unsigned int node = 0; node < element.size(); ++node)
        if ((element.supports[node] & ~vertices) == 0)
          function(node);
    }

    /// A vertex or an edge of a natural face may belong to a prescribed one too. So this looks only
    /// at the face's entities of the highest dimension that has nodes, and takes the least of their
    /// sums.
    double squared_flux_through(const SpaceHierarchy &spaces,
                                const LocalDomain::Face &face,
                                const CellVector &squared_fluxes)
    {
      const ConformingSpace &space = spaces[0];
      const std::vector<ReferenceEntity> &entities =
        spaces.entities
          .reference[spaces.domain.mesh.cell_types[spaces.domain.cells[face.local_cell]]];
      double least = std::numeric_limits<double>::max();
      unsigned int highest_dim = 0;
      for (std::size_t number = entities.size();
           number-- > 0 && entities[number].dim >= highest_dim;)
      {
        const std::vector<unsigned int> &nodes =
          space.element_at(face.local_cell).ordered_nodes[number][0];
        if ((entities[number].mask & ~face.vertices) != 0 || nodes.empty())
          continue;
        highest_dim = entities[number].dim;
        double sum = 0.;
        for (const unsigned int node : nodes)
          sum += at_offset(squared_fluxes, space.offset(face.local_cell, node));
        least = std::min(least, sum);
      }
      return least;
    }

    /// The largest difference between two values of one component on a face.
    double variation_on(const ConformingSpace &space,
                        const LocalDomain::Face &face,
                        const CellVector &values)
    {
      double variation = 0.;
      for (std::size_t c = 0; c < values.size() / space.n_cell_nodes(); ++c)
      {
        double lowest = std::numeric_limits<double>::max();
        double highest = -lowest;
        for_nodes_on(space.element_at(face.local_cell), face.vertices,
                     [&](const unsigned int node)
                     {
                       const double value =
                         at_offset(values, space.offset(face.local_cell, node, c));
                       lowest = std::min(lowest, value);
                       highest = std::max(highest, value);
                     });
        variation = std::max(variation, highest - lowest);
      }
      return variation;
    }
  } // namespace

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

  BoundaryConditions::BoundaryConditions(const SpaceHierarchy &spaces,
                                         const CellVector &solution,
                                         const CellVector &squared_fluxes,
                                         const std::vector<double> &squared_residuals)
    : spaces(spaces)
  {
    for (const LocalDomain::Face &face : spaces.domain.boundary_faces)
    {
      variations.push_back(variation_on(spaces[0], face, solution));
      const double flux = squared_flux_through(spaces, face, squared_fluxes);
      const double residual = squared_residuals[face.local_cell];
      dirichlet_weights.push_back(ramp(flux, residual, least_flux, full_flux));
      kinds.push_back(dirichlet_weights.back() == 0. ? BoundaryKind::natural
                      : flux > clear_flux * residual ? BoundaryKind::dirichlet
                                                     : BoundaryKind::uncertain);
    }
  }

  PointVector BoundaryConditions::cutoffs(const unsigned int extra_degree) const
  {
    // The factor 2 covers the weights at hanging nodes, whose sum may be below 1.
    PointVector result = mark_boundary(spaces[extra_degree], dirichlet_weights);
    for (Index point = 0; point < result.size(); ++point)
      result[point] = spaces[extra_degree].cutoffs[point] * std::max(1. - 2 * result[point], 0.);
    return result;
  }

  PointVector BoundaryConditions::prescribe(const CellVector &guess) const
  {
    const ConformingSpace &space = spaces[1];
    const std::vector<LocalDomain::Face> &faces = spaces.domain.boundary_faces;
    CellVector sums(guess.size());
    CellVector counts(space.n_cell_nodes());
    for (std::size_t f = 0; f < faces.size(); ++f)
    {

      const double share =
        dirichlet_weights[f] *
        ramp(variations[f], variation_on(space, faces[f], guess), 0., least_variation);
      for_nodes_on(space.element_at(faces[f].local_cell), faces[f].vertices,
                   [&](const unsigned int node)
                   {
                     at_offset(counts, space.offset(faces[f].local_cell, node)) += 1.;
                     for (std::size_t c = 0; c < guess.size() / space.n_cell_nodes(); ++c)
                       at_offset(sums, space.offset(faces[f].local_cell, node, c)) +=
                         share * at_offset(guess, space.offset(faces[f].local_cell, node, c));
                   });
    }
    PointVector values = space.condense(sums, ConformingSpace::Weights::none);
    const PointVector n_faces = space.condense(counts, ConformingSpace::Weights::none);
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] *=
        space.cutoffs[i % space.n_points()] / std::max(n_faces[i % space.n_points()], 1.);
    return values;
  }
} // namespace PPR::internal
