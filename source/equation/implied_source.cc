#include "equation/implied_source.h"

#include "equation/boundary_conditions.h"
#include "equation/source_jumps.h"
#include "tuning/implied_equation.h"

#include <ppr/internal/corrections.h>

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

    CellVector lump_masses(const ConformingSpace &space, const CellOperators &operators)
    {
      CellVector masses = space.ones();
      operators.apply_mass(0, masses);
      return masses;
    }

    PointVector invert_lumped_masses(const SpaceHierarchy &spaces,
                                     const CellVector &cell_masses,
                                     const std::vector<bool> &has_reaction)
    {
      const ConformingSpace &space = spaces[0];
      PointVector masses = space.condense(cell_masses);
      const PointVector is_massless =
        space.condense(mark_massless_nodes(spaces), ConformingSpace::Weights::none);
      const PointVector on_boundary = mark_boundary(space);
      for (const Index point : space.restricted_points)
        masses[point] = 0.;
      for (Index point = 0; point < has_reaction.size(); ++point)
        if (has_reaction[point])
          masses[point] = 0.;
      for (Index point = 0; point < masses.size(); ++point)
        masses[point] = space.cutoffs[point] > 0. && on_boundary[point] == 0. &&
                            is_massless[point] == 0. && masses[point] > 0.
                          ? 1. / masses[point]
                          : 0.;
      return masses;
    }

    std::vector<double> largest_on_cells(const ConformingSpace &space, const CellVector &cells)
    {
      std::vector<double> largest(space.domain.n_owned);
      for (Index local_cell = 0; local_cell < largest.size(); ++local_cell)
        for (unsigned int node = 0; node < space.element_at(local_cell).size(); ++node)
          largest[local_cell] =
            std::max(largest[local_cell], at_offset(cells, space.offset(local_cell, node)));
      return largest;
    }

    /// @param points Positive where f is known.
    CellVector mark_unknown_nodes(const ConformingSpace &space, PointVector points)
    {
      for (double &entry : points)
        entry = entry > 0. ? 0. : 1.;
      return space.expand(std::move(points), ConformingSpace::Weights::absolute);
    }
  } // namespace

  ImpliedSource::ImpliedSource(const SpaceHierarchy &spaces,
                               const CellOperators &operators,
                               const std::vector<bool> &has_reaction)
    : spaces(spaces)
    , space(spaces[0])
    , operators(operators)
    , cell_masses(lump_masses(space, operators))
    , inverse_masses(invert_lumped_masses(spaces, cell_masses, has_reaction))
    , is_unknown(mark_unknown_nodes(space, inverse_masses))
    , extrapolation(space, is_unknown)
  {
    const std::vector<CellType> &types = spaces.domain.mesh.types;
    if (std::none_of(types.begin(), types.end(),
                     [](const CellType &type)
                     { return type.shape == Shape::simplex && type.degree() > 1; }))
      return;
    CellVector counts = space.ones();
    space.scale_cells(extrapolation.is_determined, counts);
    inverse_counts = space.condense(counts, ConformingSpace::Weights::none);
    PointVector is_known = inverse_masses;
    for (Index point = 0; point < space.n_points(); ++point)
    {
      double &entry = inverse_counts[point];
      entry = inverse_masses[point] == 0. && entry > 0. ? 1. / entry : 0.;
      is_known[point] += entry;
    }
    second_extrapolation.emplace(space, mark_unknown_nodes(space, std::move(is_known)));
  }

  CellVector ImpliedSource::load(const CellVector &stiffness) const
  {
    const PointVector moments = space.condense(spaces.interpolate_transposed(0, 2, stiffness));
    CellVector result = spaces.interpolate(0, 2, solve(moments));
    operators.apply_mass(2, result);
    return result;
  }

  CellVector ImpliedSource::complete(PointVector source) const
  {
    CellVector cells = space.expand(source);
    extrapolation.apply(cells);
    if (!second_extrapolation)
      return cells;
    space.scale_cells(extrapolation.is_determined, cells);
    const PointVector sums = space.condense(cells, ConformingSpace::Weights::none);
    for (std::size_t i = 0; i < source.size(); ++i)
      source[i] += sums[i] * inverse_counts[i % space.n_points()];
    space.expand(source, cells);
    second_extrapolation->apply(cells);
    return cells;
  }

  CellVector ImpliedSource::solve(const PointVector &moments) const
  {
    PointVector source(moments.size());
    PointVector explained(moments.size());
    std::vector<double> jumps_of_cells;
    std::optional<Extrapolation> up_to_jumps;
    for (unsigned int step = 0;; ++step)
    {
      for (std::size_t first = 0; first < source.size(); first += space.n_points())
        for (std::size_t i = first; i < first + space.n_points(); ++i)
          source[i] += (moments[i] - explained[i]) * inverse_masses[i - first];
      CellVector cells = complete(source);
      if (step == 0 && is_applied(Correction::source_jumps))
      {
        CellVector jumps = find_source_jumps(space, cells, cell_masses, is_unknown);
        jumps_of_cells = largest_on_cells(space, jumps);
        if (std::any_of(jumps_of_cells.begin(), jumps_of_cells.end(),
                        [](const double jump) { return jump > 0.; }))
        {
          CellVector also_unknown = is_unknown;
          space.scale_cells(jumps_of_cells, also_unknown);
          add_to(jumps, 1., also_unknown);
          up_to_jumps.emplace(space, jumps);
        }
      }
      if (up_to_jumps)
      {
        CellVector one_sided = cells;
        up_to_jumps->apply(one_sided);
        add_to(one_sided, -1., cells);
        space.scale_cells(jumps_of_cells, one_sided);
        add_to(cells, 1., one_sided);
      }

      if (step == Tuning::source_iterations || !is_applied(Correction::source_iterations))
        return cells;
      operators.apply_mass(0, cells);
      space.condense(cells, explained);
    }
  }
} // namespace PPR::internal
