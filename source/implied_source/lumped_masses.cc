#include "implied_source/lumped_masses.h"

#include "equation/boundary_conditions.h"
#include "tuning/implied_equation.h"

#include <numeric>

namespace PPR::internal
{
  namespace
  {
    /// Positive at the nodes whose shape function has no positive integral worth the name, such as
    /// the vertices of quadratic simplices. Lumping tells nothing about those.
    CellVector mark_massless_nodes(const SpaceHierarchy &spaces)
    {
      const ConformingSpace &space = spaces[0];
      std::vector<std::vector<bool>> is_massless;
      for (std::size_t t = 0; t < space.elements.size(); ++t)
      {
        const LagrangeBasis &basis = space.elements[t].basis;
        std::vector<bool> &of_type = is_massless.emplace_back(basis.size());
        if (basis.shape != Shape::simplex)
          continue;
        const PointRule &rule = spaces.quadratures[t];
        const Matrix values = basis.tabulate(rule.points);
        const double mean =
          std::accumulate(rule.weights.begin(), rule.weights.end(), 0.) / basis.size();
        for (unsigned int node = 0; node < basis.size(); ++node)
        {
          double integral = 0.;
          for (unsigned int q = 0; q < rule.size(); ++q)
            integral += values(q, node) * rule.weights[q];
          of_type[node] = integral < Tuning::least_mass * mean;
        }
      }

      CellVector marks(space.n_cell_nodes());
      for (std::size_t b = 0; b < spaces.domain.batches.size(); ++b)
        for (std::size_t i = space.first_nodes[b]; i < space.first_nodes[b + 1]; ++i)
          marks[i] =
            Pack<2>(is_massless[spaces.domain.batches[b].type][i - space.first_nodes[b]] ? 1. : 0.);
      return marks;
    }
  } // namespace

  LumpedMasses::LumpedMasses(const SpaceHierarchy &spaces,
                             const CellOperators &operators,
                             const std::vector<bool> &has_reaction)
    : of_cells(spaces[0].ones())
  {
    const ConformingSpace &space = spaces[0];
    operators.apply_mass(0, of_cells);

    PointVector inner_points = mark_boundary(space);
    for (Index point = 0; point < inner_points.size(); ++point)
      inner_points[point] =
        inner_points[point] == 0. && (has_reaction.empty() || !has_reaction[point])
          ? space.cutoffs[point]
          : 0.;
    is_inner = space.expand(inner_points, ConformingSpace::Weights::counts);

    inverses = space.condense(of_cells);
    const bool has_simplices = std::any_of(space.elements.begin(), space.elements.end(),
                                           [](const EnrichedElement &element)
                                           { return element.basis.shape == Shape::simplex; });
    const PointVector is_massless =
      has_simplices ? space.condense(mark_massless_nodes(spaces), ConformingSpace::Weights::none)
                    : PointVector(space.n_points());
    for (const Index point : space.restricted_points)
      inverses[point] = 0.;
    for (Index point = 0; point < inverses.size(); ++point)
      inverses[point] = inner_points[point] > 0. && is_massless[point] == 0. && inverses[point] > 0.
                          ? 1. / inverses[point]
                          : 0.;
    is_unknown = mark_unknown_nodes(space, inverses);
  }

  PointVector LumpedMasses::divide(PointVector moments) const
  {
    for (std::size_t first = 0; first < moments.size(); first += inverses.size())
      for (std::size_t point = 0; point < inverses.size(); ++point)
        moments[first + point] *= inverses[point];
    return moments;
  }

  PointAverage::PointAverage(const ConformingSpace &space)
    : space(space)
    , shares(space.condense(space.ones(), ConformingSpace::Weights::counts))
  {
    for (double &share : shares)
      share = 1. / std::max(share, 1.);
  }

  PointVector PointAverage::operator()(const CellVector &cells) const
  {
    PointVector means = space.condense(cells, ConformingSpace::Weights::none);
    for (std::size_t first = 0; first < means.size(); first += shares.size())
      for (std::size_t point = 0; point < shares.size(); ++point)
        means[first + point] *= shares[point];
    return means;
  }

  CellVector mark_unknown_nodes(const ConformingSpace &space, PointVector points)
  {
    for (double &entry : points)
      entry = entry > 0. ? 0. : 1.;
    return space.expand(std::move(points), ConformingSpace::Weights::absolute);
  }
} // namespace PPR::internal
