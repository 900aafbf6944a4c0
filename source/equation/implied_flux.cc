#include "equation/implied_flux.h"

#include "equation/sides.h"
#include "tuning/implied_equation.h"

#include <numeric>

namespace PPR::internal
{
  namespace
  {
    /// Fills in the nodes of a face at which the flux is not known, by a fit of degree k - 1 to the
    /// others.
    class FaceFit
    {
    public:
      FaceFit(const BoundaryQuadrature &boundary, const ImpliedFlux::Part &part)
        : is_known(part.is_known)
      {
        if (std::find(is_known.begin(), is_known.end(), false) == is_known.end())
          return;
        const ConformingSpace &space = boundary.spaces[0];
        const LagrangeBasis &basis =
          space.element_at(space.domain.boundary_faces[part.face].local_cell).basis;
        for (unsigned int degree = 0; degree < basis.degree; ++degree)
          for (unsigned int i = 0; i <= degree; ++i)
            for (unsigned int j = 0; i + j <= degree; ++j)
            {
              std::vector<double> monomial;
              for (const unsigned int node : boundary[part.face].reference->nodes)
              {
                const Coordinates &x = basis.nodes.points[node];
                monomial.push_back(std::pow(x[0], i) * std::pow(x[1], j) *
                                   std::pow(x[2], degree - i - j));
              }
              add_mode(std::move(monomial));
            }
      }

      void apply(std::vector<double> &values) const
      {
        for (std::size_t i = 0; i < values.size(); ++i)
          values[i] = is_known[i] ? values[i] : 0.;
        for (const std::vector<double> &mode : modes)
        {
          const double amount = dot_on_known(mode, values);
          for (std::size_t i = 0; i < values.size(); ++i)
            values[i] += is_known[i] ? 0. : amount * mode[i];
        }
      }

    private:
      double dot_on_known(const std::vector<double> &a, const std::vector<double> &b) const
      {
        double sum = 0.;
        for (std::size_t i = 0; i < a.size(); ++i)
          sum += is_known[i] ? a[i] * b[i] : 0.;
        return sum;
      }

      /// A step of Gram and Schmidt. It leaves out what the known nodes cannot tell from the modes
      /// so far.
      void add_mode(std::vector<double> mode)
      {
        for (const std::vector<double> &earlier : modes)
        {
          const double amount = dot_on_known(earlier, mode);
          for (std::size_t i = 0; i < mode.size(); ++i)
            mode[i] -= amount * earlier[i];
        }
        constexpr double round_off = 1e-6;
        if (const double norm = std::sqrt(dot_on_known(mode, mode)); norm > round_off)
          for (double &value : modes.emplace_back(std::move(mode)))
            value /= norm;
      }

      const std::vector<bool> &is_known;

      /// Polynomials [number][node] that are orthonormal on the known nodes.
      std::vector<std::vector<double>> modes;
    };

    /// Adds the function with the @p nodal values to the part's values. Without a @p fit, it takes
    /// all nodes as they are.
    void add_to_part(const BoundaryQuadrature &boundary,
                     const CellVector &nodal,
                     const FaceFit *const fit,
                     ImpliedFlux::Part &part)
    {
      std::vector<double> values(part.offsets.size());
      for (std::size_t i = 0; i < values.size(); ++i)
        values[i] = at_offset(nodal, part.offsets[i]);
      if (fit != nullptr)
        fit->apply(values);
      const Matrix &shapes = boundary[part.face].reference->values;
      for (unsigned int q = 0; q < part.values.size(); ++q)
        part.values[q] += std::inner_product(values.begin(), values.end(), &shapes(q, 0), 0.);
    }
  } // namespace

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
      {
        Part &part = parts.emplace_back(Part{f,
                                             c,
                                             boundary[f].offsets,
                                             {},
                                             {},
                                             false,
                                             std::vector<double>(boundary[f].measures.size())});
        for (std::size_t &offset : part.offsets)
          offset += c * space.n_cell_nodes() * n_lanes;
      }
    const PointVector is_known = find_known_points(faces, cutoffs);
    std::vector<FaceFit> fits;
    fits.reserve(parts.size());
    for (const Part &part : parts)
      fits.emplace_back(boundary, part);

    // Richardson's iteration, with the lumped mass matrix.
    for (unsigned int step = 0; step <= Tuning::source_iterations; ++step)
    {
      PointVector change = step == 0 ? this->moments : unexplained();
      for (std::size_t i = 0; i < change.size(); ++i)
        change[i] *= is_known[i] * inverse_masses[i];
      const CellVector nodal = space.expand(std::move(change));
      for (std::size_t p = 0; p < parts.size(); ++p)
        add_to_part(boundary, nodal, &fits[p], parts[p]);
    }
    fit_blind_parts(cutoffs, communicator);
  }

  PointVector ImpliedFlux::find_known_points(const FaceLists &faces, const PointVector &cutoffs)
  {
    using Weights = ConformingSpace::Weights;

    // A constraint may have weights that are zero but for round-off.
    constexpr double round_off = 1e-8;
    PointVector is_unknown;
    PointVector is_at_end;
    PointVector is_at_border;
    for (unsigned int c = 0; c < n_components; ++c)
    {
      CellVector masses(space.n_cell_nodes());
      CellVector marks(2 * space.n_cell_nodes());
      for (const std::size_t f : faces[c])
        for (std::size_t i = 0; i < boundary[f].offsets.size(); ++i)
        {
          const std::size_t offset = boundary[f].offsets[i];
          at_offset(masses, offset) += boundary[f].masses[i];
          at_offset(
            marks, offset + (boundary[f].is_massless[i] ? space.n_cell_nodes() * n_lanes : 0)) = 1.;
        }
      PointVector of_points = space.condense(masses);
      for (const Index point : space.restricted_points)
        of_points[point] = 0.;

      // The first component marks the nodes with a mass, and the second those without.
      const PointVector kinds = space.condense(marks, Weights::counts);
      const SideMarks sides = find_sides(boundary, faces[c]);
      for (Index point = 0; point < space.n_points(); ++point)
      {
        const bool has_mass = of_points[point] > 0. && kinds[point] > 0. &&
                              kinds[space.n_points() + point] == 0. && space.cutoffs[point] > 0.;
        inverse_masses.push_back(has_mass ? 1. / of_points[point] : 0.);
        is_at_end.push_back(cutoffs[is_at_end.size()] > 0. && sides.ends[point] < round_off ? 0.
                                                                                            : 1.);
        is_at_border.push_back(sides.borders[point]);
        is_unknown.push_back(has_mass && is_at_end.back() + is_at_border.back() == 0. ? 0. : 1.);
      }
    }

    const CellVector unknown_nodes = space.expand(is_unknown, Weights::absolute);
    const CellVector end_nodes = space.expand(std::move(is_at_end), Weights::absolute);
    const CellVector border_nodes = space.expand(std::move(is_at_border), Weights::counts);
    for (Part &part : parts)
      for (const std::size_t offset : part.offsets)
      {
        part.is_within_side.push_back(at_offset(end_nodes, offset) < round_off);
        part.is_known.push_back(at_offset(unknown_nodes, offset) < round_off);
        part.meets_border = part.meets_border || at_offset(border_nodes, offset) > 0.;
      }
    for (double &entry : is_unknown)
      entry = 1. - entry;
    return is_unknown;
  }

  PointVector ImpliedFlux::unexplained() const
  {
    CellVector cells(n_components * space.n_cell_nodes());
    for (const Part &part : parts)
    {
      const BoundaryQuadrature::Face &face = boundary[part.face];
      for (unsigned int q = 0; q < part.values.size(); ++q)
        for (unsigned int i = 0; i < part.offsets.size(); ++i)
          at_offset(cells, part.offsets[i]) +=
            part.values[q] * face.measures[q] * face.reference->values(q, i);
    }
    PointVector rest = space.condense(cells);
    for (std::size_t i = 0; i < rest.size(); ++i)
      rest[i] = moments[i] - rest[i];
    return rest;
  }

  void ImpliedFlux::fit_blind_parts(const PointVector &cutoffs, const Communicator &communicator)
  {
    std::vector<Part *> blind;
    for (Part &part : parts)
      if (std::find(part.is_known.begin(), part.is_known.end(), true) == part.is_known.end())
        blind.push_back(&part);
    if (!communicator.any(!blind.empty()))
      return;

    // From a constant on each part to moments at the free points, and the transpose of that.
    const auto moments_of =
      [&](const std::vector<double> &constants, const ConformingSpace::Weights weights)
    {
      CellVector cells(n_components * space.n_cell_nodes());
      for (std::size_t p = 0; p < blind.size(); ++p)
        for (std::size_t i = 0; i < blind[p]->offsets.size(); ++i)
          at_offset(cells, blind[p]->offsets[i]) +=
            constants[p] * boundary[blind[p]->face].masses[i];
      return space.condense(cells, weights);
    };
    const auto integrals_of = [&](PointVector points, const ConformingSpace::Weights weights)
    {
      for (std::size_t i = 0; i < points.size(); ++i)
        points[i] = cutoffs[i] > 0. ? points[i] : 0.;
      const CellVector cells = space.expand(std::move(points), weights);
      std::vector<double> integrals(blind.size());
      for (std::size_t p = 0; p < blind.size(); ++p)
        for (std::size_t i = 0; i < blind[p]->offsets.size(); ++i)
          integrals[p] +=
            at_offset(cells, blind[p]->offsets[i]) * boundary[blind[p]->face].masses[i];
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
        const double area = boundary[blind[p]->face].area();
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
    const CellVector nodal = space.expand(std::move(change));
    for (Part &part : parts)
      add_to_part(boundary, nodal, nullptr, part);
  }

  CellVector ImpliedFlux::from_moments(const CellVector &integrals) const
  {
    PointVector values = space.condense(integrals);
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] *= inverse_masses[i];
    return space.expand(std::move(values));
  }
} // namespace PPR::internal
