#include "local/mode_trend.h"

#include "base/ramp.h"
#include "tuning/implied_equation.h"

#include <ppr/internal/corrections.h>

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    /// On each cell, the interpolant of degree k - @p n_degrees, or 0 if that is negative, less the
    /// function.
    CellVector highest_modes(const SpaceHierarchy &spaces,
                             const CellVector &values,
                             const unsigned int n_degrees)
    {
      const ConformingSpace &space = spaces[0];
      std::vector<Interpolation> down;
      std::vector<Interpolation> up;
      for (const EnrichedElement &element : space.elements)
      {
        const LagrangeBasis &basis = element.basis;
        const LagrangeBasis lower(basis.shape, basis.dim,
                                  basis.degree - std::min(basis.degree, n_degrees));
        down.emplace_back(basis, lower.nodes);
        up.emplace_back(lower, basis.nodes);
      }
      CellVector modes(values.size());
      spaces.for_each_batch(
        [&](const std::size_t b, Scratch &scratch)
        {
          const unsigned int type = spaces.domain.batches[b].type;
          Lanes *const lower = at_least(scratch[0], space.elements[type].size()).data();
          for (std::size_t first = space.first_nodes[b]; first < values.size();
               first += space.n_cell_nodes())
          {
            down[type].values(&values[first], lower, 1, scratch[1]);
            up[type].values(lower, &modes[first], 1, scratch[1]);
          }
        });
      add_to(modes, -1., values);
      return modes;
    }

    std::vector<double> energies_of_modes(const SpaceHierarchy &spaces,
                                          const CellOperators &operators,
                                          const CellVector &solution,
                                          const unsigned int n_degrees)
    {
      const CellVector modes = highest_modes(spaces, solution, n_degrees);
      return operators.energies(0, modes, modes);
    }

    /// A source d of degree k causes about the energy h^2 (d, d) / (4 a (k + 1) (k + 2)).
    std::vector<double> energies_of_source(const SpaceHierarchy &spaces,
                                           const CellOperators &operators,
                                           const CellVector &source)
    {
      const auto squared_norms = [&](const CellVector &values)
      {
        CellVector moments = values;
        operators.apply_mass(0, moments);
        return spaces[0].dot_on_cells(values, moments);
      };
      const std::vector<double> volumes = squared_norms(spaces[0].ones());
      std::vector<double> energies = squared_norms(highest_modes(spaces, source, 1));
      for (Index local_cell = 0; local_cell < energies.size(); ++local_cell)
      {
        const double degree = spaces.domain.type_at(local_cell).degree();
        const double stiffness = operators.largest_stiffness(local_cell, 0);
        energies[local_cell] *=
          stiffness > 0. ? volumes[local_cell] / (4 * stiffness * (degree + 1) * (degree + 2)) : 0.;
      }
      return energies;
    }

    /// The squared error E(k) of degree k, if E(p) is a power of p + 1/2 and the solution's highest
    /// mode and two modes have the energies E(k - 1) - E(k) and E(k - 2) - E(k).
    double follow_trend(const unsigned int degree, const double highest, const double two_highest)
    {
      // E(k) / E(k - 1) = (E(k - 1) / E(k - 2))^power. The iteration rises to its fixed point.
      const double power =
        std::log((degree + 0.5) / (degree - 0.5)) / std::log((degree - 0.5) / (degree - 1.5));
      double error = 0.;
      for (unsigned int step = 0; step < Tuning::trend_steps; ++step)
        error = (highest + error) *
                std::pow(std::min((highest + error) / (two_highest + error), 1.), power);
      return error;
    }
  } // namespace

  ModeTrend::ModeTrend(const SpaceHierarchy &spaces,
                       const CellOperators &operators,
                       const CellVector &solution,
                       const CellVector &source)
    : domain(spaces.domain)
    , of_source(energies_of_source(spaces, operators, source))
  {
    if (std::none_of(domain.mesh.types.begin(), domain.mesh.types.end(),
                     [](const CellType &type) { return type.degree() > 2; }))
      return;
    highest = energies_of_modes(spaces, operators, solution, 1);
    two_highest = energies_of_modes(spaces, operators, solution, 2);
  }

  double ModeTrend::front_scale(const Index local_cell, const double estimate) const
  {
    const unsigned int degree = domain.type_at(local_cell).degree();
    if (!is_applied(Correction::fronts) || degree < 3 ||
        !(estimate > 0. && two_highest[local_cell] > 0.))
      return 1.;
    const double front_weight = ramp(of_source[local_cell], estimate, Tuning::front_source) *
                                ramp(estimate, two_highest[local_cell], Tuning::front_error);
    const double trend =
      follow_trend(degree, std::max(highest[local_cell], 0.), two_highest[local_cell]);
    return std::pow(
      std::clamp(trend / estimate, Tuning::lowest_front_scale, Tuning::highest_front_scale),
      front_weight);
  }

  double ModeTrend::wiggle_scale(const Index local_cell,
                                 const double estimate,
                                 const double recovered) const
  {
    if (!is_applied(Correction::fronts) || domain.type_at(local_cell).degree() != 2 ||
        !(estimate > 0. && recovered > estimate))
      return 1.;
    return std::pow(recovered / estimate,
                    ramp(of_source[local_cell], estimate, Tuning::front_source) *
                      (1. - ramp(recovered, estimate, Tuning::too_large_for_wiggles)));
  }
} // namespace PPR::internal
