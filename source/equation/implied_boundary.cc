#include "equation/implied_boundary.h"

#include "base/ramp.h"
#include "tuning/implied_equation.h"

#include <numeric>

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
    FaceStatistics statistics_of(const BoundaryQuadrature::Face &face, const double *const values)
    {
      FaceStatistics statistics;
      const double inverse = face.area > 0. ? 1. / face.area : 0.;
      for (std::size_t q = 0; q < face.measures.size(); ++q)
        statistics.mean += values[q] * (face.measures[q] * inverse);
      for (std::size_t q = 0; q < face.measures.size(); ++q)
        statistics.variance +=
          std::pow(values[q] - statistics.mean, 2) * (face.measures[q] * inverse);
      return statistics;
    }

    /// Returns the variance of the trace's tangential gradient on a part. Adds the integrals of its
    /// product with those of the shape functions to @p kinks.
    double measure_trace(const BoundaryQuadrature &boundary,
                         const ImpliedFlux::Part &part,
                         const CellVector &solution,
                         PointVector &kinks)
    {
      const ConformingSpace &space = boundary.spaces[0];
      const unsigned int dim = space.domain.mesh.dim;
      const BoundaryQuadrature::Face &face = boundary[part.face];
      const std::size_t n_points = face.measures.size();
      std::vector<double> nodal(face.nodes.size());
      for (std::size_t i = 0; i < nodal.size(); ++i)
        nodal[i] =
          at_offset(solution, space.offset(space.domain.boundary_faces[part.face].local_cell,
                                           face.reference->nodes[i], part.component));

      // The slopes along two axes, and the gradient's three components. Those beyond the face's and
      // the cell's dimension stay zero.
      std::vector<double> numbers(5 * n_points);
      double *const slopes = numbers.data();
      double *const gradient = &numbers[2 * n_points];
      for (unsigned int a = 0; a + 1 < dim; ++a)
        face.reference->slopes[a].vmult_add(slopes + a * n_points, nodal.data());
      const std::vector<BoundaryQuadrature::Axes> of_points =
        boundary.coordinate_gradients(part.face);
      for (std::size_t q = 0; q < n_points; ++q)
      {
        const BoundaryQuadrature::Axes &axes = of_points[of_points.size() > 1 ? q : 0];
        Coordinates here;
        for (std::size_t d = 0; d < 3; ++d)
          gradient[d * n_points + q] = here[d] =
            slopes[q] * axes[0][d] + slopes[n_points + q] * axes[1][d];
        for (std::size_t a = 0; a < 2; ++a)
          slopes[a * n_points + q] =
            std::inner_product(here.begin(), here.end(), axes[a].begin(), 0.) * face.measures[q];
      }

      std::fill(nodal.begin(), nodal.end(), 0.);
      for (unsigned int a = 0; a + 1 < dim; ++a)
        face.reference->slopes[a].Tvmult_add(nodal.data(), slopes + a * n_points);
      for (std::size_t i = 0; i < nodal.size(); ++i)
        kinks[part.start + face.nodes[i].point] += nodal[i];
      double variance = 0.;
      for (unsigned int d = 0; d < dim; ++d)
        variance += statistics_of(face, gradient + d * n_points).variance;
      return variance;
    }

    bool is_normal_to_an_axis(const BoundaryQuadrature::Face &face)
    {
      constexpr double almost_one = 1. - 1e-8;
      return std::all_of(
        face.nodes.begin(), face.nodes.end(),
        [](const BoundaryQuadrature::Node &node)
        {
          const Coordinates &n = node.normal;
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
    , counts(operators.n_components * space.n_points())
  {
    const unsigned int dim = space.domain.mesh.dim;
    PointVector kinks(counts.size());
    for (const ImpliedFlux::Part &part : flux.parts)
    {
      of_trace.push_back(measure_trace(flux.boundary, part, solution, kinks));
      for (const BoundaryQuadrature::Node &node : flux.boundary[part.face].nodes)
        counts[part.start + node.point] += 1.;
    }
    space.share_sums(counts, ConformingSpace::Weights::counts);

    // The surface Laplacian times half the face's width is the step from the face's mean gradient
    // to that of all faces at a node.
    const PointVector laplacian = flux.from_moments(std::move(kinks));
    for (std::size_t p = 0; p < flux.parts.size(); ++p)
    {
      const ImpliedFlux::Part &part = flux.parts[p];
      const BoundaryQuadrature::Face &face = flux.boundary[part.face];
      const double area = face.area;
      const auto [local_cell, vertices] = space.domain.boundary_faces[part.face];
      const EnrichedElement &element = space.element_at(local_cell);
      const double squared_width = dim == 3 ? area : area * area;
      for (std::size_t i = 0; i < face.nodes.size(); ++i)
        if (part.kinds[i] == ImpliedFlux::NodeKind::known &&
            element.supports[face.reference->nodes[i]] != vertices)
          of_trace[p] += std::pow(laplacian[part.start + face.nodes[i].point], 2) * squared_width /
                         (4. * static_cast<double>(face.nodes.size()));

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
    PointVector sums(counts.size());
    for (const ImpliedFlux::Part &part : flux.parts)
    {
      statistics.push_back(statistics_of(flux.boundary[part.face], part.values.data()));
      for (const BoundaryQuadrature::Node &node : flux.boundary[part.face].nodes)
        sums[part.start + node.point] += statistics.back().mean;
    }
    space.share_sums(sums, ConformingSpace::Weights::none);

    std::vector<double> of_flux;
    for (std::size_t p = 0; p < flux.parts.size(); ++p)
    {
      const ImpliedFlux::Part &part = flux.parts[p];
      const std::vector<BoundaryQuadrature::Node> &nodes = flux.boundary[part.face].nodes;
      double steps = 0.;
      for (std::size_t i = 0; i < nodes.size(); ++i)
        if (const std::size_t point = part.start + nodes[i].point;
            part.kinds[i] != ImpliedFlux::NodeKind::at_end)
          steps += std::pow(sums[point] / counts[point] - statistics[p].mean, 2);
      of_flux.push_back(statistics[p].variance + steps / static_cast<double>(nodes.size()));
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
    PointVector squares = space.condense(residual);
    for (double &moment : squares)
      moment *= moment;
    for (std::size_t i = space.n_points(); i < squares.size(); ++i)
      squares[i % space.n_points()] += squares[i];
    squares.resize(space.n_points());
    PointVector inner_squares = mark_boundary(space);
    for (Index point = 0; point < squares.size(); ++point)
    {
      squares[point] = space.cutoffs[point] > 0. ? squares[point] : 0.;
      inner_squares[point] = inner_squares[point] > 0. ? 0. : squares[point];
    }
    space.distribute(squares, absolute);
    space.distribute(inner_squares, absolute);

    for (const std::size_t f : faces)
    {
      // The rim of a face may hold the reaction of another.
      const auto [local_cell, vertices] = space.domain.boundary_faces[f];
      const EnrichedElement &element = space.element_at(local_cell);
      double on_face = 0.;
      for (const unsigned int node : element.nodes_on(vertices))
        if (element.supports[node] == vertices)
          on_face += squares[space.point_at(local_cell, node)];
      double inside = 0.;
      for (unsigned int node = 0, n = element.size(); node < n; ++node)
        inside += inner_squares[space.point_at(local_cell, node)];
      for (std::vector<double> &of_component : weights)
        of_component[f] = std::max(
          of_component[f], ramp(std::sqrt(on_face), std::sqrt(inside), Tuning::jump_contrast));
    }
  }
} // namespace PPR::internal
