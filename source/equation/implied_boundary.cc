#include "equation/implied_boundary.h"

#include "base/ramp.h"
#include "tuning/implied_equation.h"

namespace PPR::internal
{
  namespace
  {
    struct FaceStatistics
    {
      double mean = 0.;
      double variance = 0.;
    };

    /// Of a function with these @p values at the points of the quadrature.
    FaceStatistics statistics_of(const BoundaryQuadrature::Face &face,
                                 const std::vector<double> &values)
    {
      FaceStatistics statistics;
      const double area = face.area();
      for (std::size_t q = 0; q < values.size() && area > 0.; ++q)
        statistics.mean += values[q] * face.measures[q] / area;
      for (std::size_t q = 0; q < values.size() && area > 0.; ++q)
        statistics.variance += std::pow(values[q] - statistics.mean, 2) * face.measures[q] / area;
      return statistics;
    }

    /// Returns the variance of the trace's tangential gradient on a face. Adds the integrals of its
    /// product with those of the shape functions to @p kinks.
    double measure_trace(const BoundaryQuadrature::Face &face,
                         const std::vector<std::size_t> &offsets,
                         const unsigned int dim,
                         const CellVector &solution,
                         CellVector &kinks)
    {
      const BoundaryQuadrature::Slopes &slopes = face.reference->slopes;
      std::vector<std::vector<double>> gradient(dim, std::vector<double>(face.measures.size()));
      for (unsigned int q = 0; q < face.measures.size(); ++q)
      {
        for (unsigned int a = 0; a + 1 < dim; ++a)
        {
          double slope = 0.;
          for (unsigned int i = 0; i < offsets.size(); ++i)
            slope += slopes[a](q, i) * at_offset(solution, offsets[i]);
          for (unsigned int d = 0; d < dim; ++d)
            gradient[d][q] += slope * face.coordinate_gradients[q][a][d];
        }
        for (unsigned int a = 0; a + 1 < dim; ++a)
        {
          double product = 0.;
          for (unsigned int d = 0; d < dim; ++d)
            product += gradient[d][q] * face.coordinate_gradients[q][a][d];
          for (unsigned int i = 0; i < offsets.size(); ++i)
            at_offset(kinks, offsets[i]) += product * face.measures[q] * slopes[a](q, i);
        }
      }
      double variance = 0.;
      for (const std::vector<double> &values : gradient)
        variance += statistics_of(face, values).variance;
      return variance;
    }

    bool is_normal_to_an_axis(const BoundaryQuadrature::Face &face)
    {
      constexpr double almost_one = 1. - 1e-8;
      return std::all_of(
        face.normals.begin(), face.normals.end(),
        [](const Coordinates &n) {
          return std::max({std::abs(n[0]), std::abs(n[1]), std::abs(n[2])}) > almost_one;
        });
    }
  } // namespace

  ImpliedBoundary::ImpliedBoundary(const ImpliedFlux &flux,
                                   const CellOperators &operators,
                                   const CellVector &solution,
                                   const std::vector<double> &sizes)
    : flux(flux)
    , space(flux.boundary.spaces[0])
    , operators(operators)
    , counts(solution.size())
  {
    const unsigned int dim = space.domain.mesh.dim;
    CellVector kinks(solution.size());
    for (const ImpliedFlux::Part &part : flux.parts)
    {
      of_trace.push_back(
        measure_trace(flux.boundary[part.face], part.offsets, dim, solution, kinks));
      for (const std::size_t offset : part.offsets)
        at_offset(counts, offset) += 1.;
    }
    constexpr auto unturned = ConformingSpace::Weights::counts;
    counts = space.expand(space.condense(counts, unturned), unturned);

    // The surface Laplacian times half the face's width is the step from the face's mean gradient
    // to that of all faces at a node.
    const CellVector laplacian = flux.from_moments(kinks);
    for (std::size_t p = 0; p < flux.parts.size(); ++p)
    {
      const ImpliedFlux::Part &part = flux.parts[p];
      const double area = flux.boundary[part.face].area();
      const auto [local_cell, vertices] = space.domain.boundary_faces[part.face];
      const EnrichedElement &element = space.element_at(local_cell);
      const double squared_width = dim == 3 ? area : area * area;
      for (std::size_t i = 0; i < part.offsets.size(); ++i)
        if (part.is_known[i] &&
            element.supports[flux.boundary[part.face].reference->nodes[i]] != vertices)
          of_trace[p] += std::pow(at_offset(laplacian, part.offsets[i]), 2) * squared_width /
                         (4. * static_cast<double>(part.offsets.size()));

      double conductivity = 0.;
      for (unsigned int d = 0; d < dim; ++d)
        conductivity += operators.conductivity(local_cell, d, d) / (dim * operators.n_components);
      of_trace[p] = conductivity * of_trace[p] * conductivity;
      round_off.push_back(area > 0. ? Tuning::squared_round_off * sizes[local_cell] / area / area
                                    : 0.);
    }
    of_trace = pool(std::move(of_trace));
  }

  std::vector<double> ImpliedBoundary::pool(std::vector<double> variances) const
  {
    std::vector<double> of_faces(flux.boundary.size());
    for (std::size_t p = 0; p < variances.size(); ++p)
      of_faces[flux.parts[p].face] += variances[p] = std::max(variances[p] - round_off[p], 0.);
    for (std::size_t p = 0; p < variances.size() && operators.is_elastic; ++p)
      if (!is_normal_to_an_axis(flux.boundary[flux.parts[p].face]))
        variances[p] = of_faces[flux.parts[p].face];
    return variances;
  }

  std::vector<ImpliedCondition> ImpliedBoundary::guess() const
  {
    std::vector<FaceStatistics> statistics;
    statistics.reserve(flux.parts.size());
    CellVector sums(counts.size());
    for (const ImpliedFlux::Part &part : flux.parts)
    {
      statistics.push_back(statistics_of(flux.boundary[part.face], part.values));
      for (const std::size_t offset : part.offsets)
        at_offset(sums, offset) += statistics.back().mean;
    }
    constexpr auto alone = ConformingSpace::Weights::none;
    sums = space.expand(space.condense(sums, alone), alone);

    std::vector<double> of_flux;
    for (std::size_t p = 0; p < flux.parts.size(); ++p)
    {
      const ImpliedFlux::Part &part = flux.parts[p];
      double &variance = of_flux.emplace_back(statistics[p].variance);
      for (std::size_t i = 0; i < part.offsets.size(); ++i)
        if (const std::size_t offset = part.offsets[i]; part.is_within_side[i])
          variance +=
            std::pow(at_offset(sums, offset) / at_offset(counts, offset) - statistics[p].mean, 2) /
            static_cast<double>(part.offsets.size());
    }
    of_flux = pool(std::move(of_flux));

    std::vector<ImpliedCondition> conditions;
    conditions.reserve(of_flux.size());
    for (std::size_t p = 0; p < of_flux.size(); ++p)
      conditions.push_back(
        {ramp(of_flux[p],
              (flux.parts[p].meets_border ? Tuning::clearly_smoother : 1.) * of_trace[p],
              Tuning::rough_flux),
         of_trace[p] < Tuning::clearly_smoother * of_flux[p]   ? BoundaryKind::dirichlet
         : of_flux[p] < Tuning::clearly_smoother * of_trace[p] ? BoundaryKind::natural
                                                               : BoundaryKind::uncertain});
    return conditions;
  }

  void hold_unexplained_faces(const BoundaryQuadrature &boundary,
                              const std::vector<std::size_t> &faces,
                              const CellVector &residual,
                              FaceNumbers &weights)
  {
    constexpr auto absolute = ConformingSpace::Weights::absolute;
    const ConformingSpace &space = boundary.spaces[2];
    const PointVector moments = space.condense(residual);
    PointVector squares(space.n_points());
    for (std::size_t i = 0; i < moments.size(); ++i)
      if (const std::size_t point = i % space.n_points(); space.cutoffs[point] > 0.)
        squares[point] += moments[i] * moments[i];
    const CellVector at_nodes = space.expand(squares, absolute);
    const PointVector on_boundary = mark_boundary(space);
    for (Index point = 0; point < squares.size(); ++point)
      squares[point] = on_boundary[point] > 0. ? 0. : squares[point];
    const std::vector<double> inside =
      space.dot_on_cells(space.expand(std::move(squares), absolute), space.ones());

    for (const std::size_t f : faces)
    {
      // The rim of a face may hold the reaction of another.
      const auto [local_cell, vertices] = space.domain.boundary_faces[f];
      double on_face = 0.;
      for (const unsigned int node : boundary[f].reference->enriched_nodes)
        if (space.element_at(local_cell).supports[node] == vertices)
          on_face += at_offset(at_nodes, space.offset(local_cell, node));
      for (std::vector<double> &of_component : weights)
        of_component[f] =
          std::max(of_component[f],
                   ramp(std::sqrt(on_face), std::sqrt(inside[local_cell]), Tuning::jump_contrast));
    }
  }
} // namespace PPR::internal
