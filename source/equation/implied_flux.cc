#include "equation/implied_flux.h"

#include "equation/face_fit.h"
#include "equation/sides.h"
#include "tuning/implied_equation.h"

#include <algorithm>

namespace PPR::internal
{
  ImpliedFlux::ImpliedFlux(const BoundaryQuadrature &boundary,
                           const FaceLists &faces,
                           PointVector moments,
                           const PointVector &cutoffs,
                           const Communicator &communicator)
    : boundary(boundary)
    , space(boundary.spaces[0])
    , n_components(faces.size())
    , moments(std::move(moments))
  {
    AssertDimension(this->moments.size(), n_components * space.n_points());
    AssertDimension(cutoffs.size(), this->moments.size());
    for (unsigned int c = 0; c < n_components; ++c)
      for (const std::size_t f : faces[c])
        parts.push_back({f,
                         c,
                         c * space.n_points(),
                         {},
                         false,
                         std::vector<double>(boundary[f].measures.size())});
    const PointVector is_known = find_known_points(faces, cutoffs);

    // Most faces are alike.
    using Likeness = std::pair<const BoundaryQuadrature::ReferenceFace *, std::vector<NodeKind>>;
    std::map<Likeness, FaceMatrix> of_likenesses;
    std::vector<const FaceMatrix *> fits(parts.size());
    const auto tells_flux = [](const NodeKind kind) { return kind == NodeKind::known; };
    for (std::size_t p = 0; p < parts.size(); ++p)
      if (const Part &part = parts[p];
          !std::all_of(part.kinds.begin(), part.kinds.end(), tells_flux))
      {
        const BoundaryQuadrature::ReferenceFace *const reference = boundary[part.face].reference;
        const auto [entry, is_new] = of_likenesses.try_emplace({reference, part.kinds});
        if (is_new)
        {
          std::vector<bool> known_nodes(part.kinds.size());
          std::transform(part.kinds.begin(), part.kinds.end(), known_nodes.begin(), tells_flux);
          entry->second =
            fit_on_face(space.element_at(space.domain.boundary_faces[part.face].local_cell).basis,
                        reference->nodes, known_nodes);
        }
        fits[p] = &entry->second;
      }

    // Richardson's iteration, with the lumped mass matrix.
    for (unsigned int step = 0; step <= Tuning::source_iterations; ++step)
    {
      PointVector change = step == 0 ? this->moments : unexplained();
      for (std::size_t i = 0; i < change.size(); ++i)
        change[i] *= is_known[i] * inverse_masses[i];
      add_to_parts(std::move(change), fits);
    }
    fit_blind_parts(cutoffs, communicator);
  }

  PointVector ImpliedFlux::find_known_points(const FaceLists &faces, const PointVector &cutoffs)
  {
    using Weights = ConformingSpace::Weights;

    // A constraint may have weights that are zero but for round-off.
    constexpr double round_off = 1e-8;
    const std::size_t n_points = space.n_points();
    inverse_masses.resize(cutoffs.size());
    PointVector is_known(cutoffs.size());
    PointVector is_unknown(cutoffs.size());
    PointVector is_at_end(cutoffs.size());
    PointVector is_at_border(cutoffs.size());
    for (unsigned int c = 0; c < n_components; ++c)
    {
      // The first component marks the nodes with a mass, and the second those without.
      PointVector masses(n_points);
      PointVector marks(2 * n_points);
      for (const std::size_t f : faces[c])
        for (const BoundaryQuadrature::Node &node : boundary[f].nodes)
        {
          masses[node.point] += node.mass;
          marks[node.point + (node.is_massless ? n_points : 0)] = 1.;
        }
      space.collect(masses);
      space.collect(marks, Weights::counts);
      for (const Index point : space.restricted_points)
        masses[point] = 0.;

      const SideMarks sides = find_sides(boundary, faces[c]);
      for (std::size_t point = 0, i = c * n_points; point < n_points; ++point, ++i)
      {
        const bool has_mass = masses[point] > 0. && marks[point] > 0. &&
                              marks[n_points + point] == 0. && space.cutoffs[point] > 0.;
        inverse_masses[i] = has_mass ? 1. / masses[point] : 0.;
        is_at_end[i] = cutoffs[i] > 0. && sides.ends[point] < round_off ? 0. : 1.;
        is_at_border[i] = sides.borders[point];
        is_known[i] = has_mass && is_at_end[i] + is_at_border[i] == 0. ? 1. : 0.;
        is_unknown[i] = 1. - is_known[i];
      }
    }

    space.distribute(is_unknown, Weights::absolute);
    space.distribute(is_at_end, Weights::absolute);
    space.distribute(is_at_border, Weights::counts);
    for (Part &part : parts)
    {
      part.kinds.reserve(boundary[part.face].nodes.size());
      for (const BoundaryQuadrature::Node &node : boundary[part.face].nodes)
      {
        const std::size_t i = part.start + node.point;
        part.kinds.push_back(is_unknown[i] < round_off  ? NodeKind::known
                             : is_at_end[i] < round_off ? NodeKind::within_side
                                                        : NodeKind::at_end);
        part.meets_border = part.meets_border || is_at_border[i] > 0.;
      }
    }
    return is_known;
  }

  void ImpliedFlux::add_to_parts(PointVector function, const std::vector<const FaceMatrix *> &fits)
  {
    AssertDimension(fits.size(), parts.size());
    space.distribute(function);
    std::vector<double> nodal;
    std::vector<double> fitted;
    for (std::size_t p = 0; p < parts.size(); ++p)
    {
      const BoundaryQuadrature::Face &face = boundary[parts[p].face];
      nodal.resize(face.nodes.size());
      for (std::size_t i = 0; i < nodal.size(); ++i)
        nodal[i] = function[parts[p].start + face.nodes[i].point];
      if (fits[p] != nullptr)
      {
        fitted.assign(nodal.size(), 0.);
        fits[p]->vmult_add(fitted.data(), nodal.data());
        nodal.swap(fitted);
      }
      face.reference->values.vmult_add(parts[p].values.data(), nodal.data());
    }
  }

  PointVector ImpliedFlux::unexplained() const
  {
    PointVector rest(moments.size());
    std::vector<double> weighted;
    std::vector<double> nodal;
    for (const Part &part : parts)
    {
      const BoundaryQuadrature::Face &face = boundary[part.face];
      weighted.resize(part.values.size());
      for (std::size_t q = 0; q < weighted.size(); ++q)
        weighted[q] = part.values[q] * face.measures[q];
      nodal.assign(face.nodes.size(), 0.);
      face.reference->values.Tvmult_add(nodal.data(), weighted.data());
      for (std::size_t i = 0; i < nodal.size(); ++i)
        rest[part.start + face.nodes[i].point] += nodal[i];
    }
    space.collect(rest);
    for (std::size_t i = 0; i < rest.size(); ++i)
      rest[i] = moments[i] - rest[i];
    return rest;
  }

  void ImpliedFlux::fit_blind_parts(const PointVector &cutoffs, const Communicator &communicator)
  {
    std::vector<Part *> blind;
    for (Part &part : parts)
      if (std::find(part.kinds.begin(), part.kinds.end(), NodeKind::known) == part.kinds.end())
        blind.push_back(&part);
    if (!communicator.any(!blind.empty()))
      return;

    // From a constant on each part to moments at the free points, and the transpose of that.
    const auto moments_of =
      [&](const std::vector<double> &constants, const ConformingSpace::Weights weights)
    {
      PointVector points(moments.size());
      for (std::size_t p = 0; p < blind.size(); ++p)
        for (const BoundaryQuadrature::Node &node : boundary[blind[p]->face].nodes)
          points[blind[p]->start + node.point] += constants[p] * node.mass;
      space.collect(points, weights);
      return points;
    };
    const auto integrals_of = [&](PointVector points, const ConformingSpace::Weights weights)
    {
      for (std::size_t i = 0; i < points.size(); ++i)
        points[i] = cutoffs[i] > 0. ? points[i] : 0.;
      space.distribute(points, weights);
      std::vector<double> integrals(blind.size());
      for (std::size_t p = 0; p < blind.size(); ++p)
        for (const BoundaryQuadrature::Node &node : boundary[blind[p]->face].nodes)
          integrals[p] += points[blind[p]->start + node.point] * node.mass;
      return integrals;
    };

    // Few of these parts meet, so Jacobi's iteration ends soon.
    constexpr unsigned int most_steps = 200;
    constexpr double round_off = 1e-12;
    constexpr auto exact = ConformingSpace::Weights::exact;
    constexpr auto absolute = ConformingSpace::Weights::absolute;
    const std::vector<double> row_sums =
      integrals_of(moments_of(std::vector<double>(blind.size(), 1.), absolute), absolute);
    PointVector rest = unexplained();
    double first_change = 0.;
    for (unsigned int step = 0; step < most_steps; ++step)
    {
      std::vector<double> changes = integrals_of(rest, exact);
      double largest = 0.;
      for (std::size_t p = 0; p < blind.size(); ++p)
      {
        const double area = boundary[blind[p]->face].area;
        changes[p] = row_sums[p] > round_off * area * area ? changes[p] / row_sums[p] : 0.;
        for (double &value : blind[p]->values)
          value += changes[p];
        largest = std::max(largest, std::abs(changes[p]));
      }
      largest = communicator.max(largest);
      first_change = step == 0 ? largest : first_change;
      if (!(largest > round_off * first_change))
        return;
      const PointVector explained = moments_of(changes, exact);
      for (std::size_t i = 0; i < rest.size(); ++i)
        rest[i] -= explained[i];
    }
  }

  void ImpliedFlux::complete(const PointVector &cutoffs)
  {
    PointVector change = unexplained();
    for (std::size_t i = 0; i < change.size(); ++i)
      change[i] *= inverse_masses[i] > 0.
                     ? inverse_masses[i] * cutoffs[i] / space.cutoffs[i % space.n_points()]
                     : 0.;
    add_to_parts(std::move(change), std::vector<const FaceMatrix *>(parts.size()));
  }

  PointVector ImpliedFlux::from_moments(PointVector integrals) const
  {
    space.collect(integrals);
    for (std::size_t i = 0; i < integrals.size(); ++i)
      integrals[i] *= inverse_masses[i];
    space.distribute(integrals);
    return integrals;
  }
} // namespace PPR::internal
