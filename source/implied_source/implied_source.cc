#include "implied_source/implied_source.h"

#include "implied_source/source_jumps.h"
#include "tuning/implied_equation.h"

#include <ppr/internal/corrections.h>

namespace PPR::internal
{
  ImpliedSource::ImpliedSource(const SpaceHierarchy &spaces,
                               const CellOperators &operators,
                               const std::vector<bool> &has_reaction)
    : spaces(spaces)
    , space(spaces[0])
    , operators(operators)
    , masses(spaces, operators, has_reaction)
    , extrapolation(space, masses.is_unknown)
  {
    const std::vector<CellType> &types = spaces.domain.mesh.types;
    const bool has_higher_degrees = std::any_of(
      types.begin(), types.end(), [](const CellType &type) { return type.degree() > 1; });
    if ((has_higher_degrees || spaces.domain.has_borders) && is_applied(Correction::source_jumps))
      strong_form.emplace(spaces);
    if (strong_form && spaces.domain.has_borders)
      border_sources.emplace(spaces, operators, *strong_form, masses);

    if (std::none_of(types.begin(), types.end(),
                     [](const CellType &type)
                     { return type.shape == Shape::simplex && type.degree() > 1; }))
      return;
    CellVector counts = space.ones();
    space.scale_cells(extrapolation.is_determined, counts);
    inverse_counts = space.condense(counts, ConformingSpace::Weights::none);
    PointVector is_known = masses.inverses;
    for (Index point = 0; point < space.n_points(); ++point)
    {
      double &entry = inverse_counts[point];
      entry = masses.inverses[point] == 0. && entry > 0. ? 1. / entry : 0.;
      is_known[point] += entry;
    }
    second_extrapolation.emplace(space, mark_unknown_nodes(space, std::move(is_known)));
  }

  CellVector ImpliedSource::load(const CellVector &stiffness, CellVector &values) const
  {
    PointVector moments = space.condense(spaces.interpolate_transposed(0, 2, stiffness));
    if (!strong_form)
      return solve(moments, nullptr, values);
    const auto subtract = [&](const CellVector &load)
    {
      const PointVector of_load = space.condense(spaces.interpolate_transposed(0, 2, load));
      std::transform(moments.begin(), moments.end(), of_load.begin(), moments.begin(),
                     std::minus<>());
    };

    const OwnSource own = strong_form->own_source(stiffness, masses.of_cells);
    BorderSources::Found on_borders{PointVector(space.n_points()), {}};
    if (border_sources)
    {
      on_borders = border_sources->find(stiffness, own, masses.divide(moments));
      subtract(on_borders.load);
    }

    // Where the flux jumps, the source probably jumps too.
    const CellSources of_cells(space, operators, masses, own, masses.divide(moments),
                               on_borders.weights);
    const BrokenSource broken(space, masses, of_cells,
                              find_source_jumps(space, masses, of_cells, on_borders.weights));
    CellVector result = solve(moments, &broken, values);
    if (border_sources)
    {
      subtract(result);
      add_to(result, 1., on_borders.load);
      add_to(result, 1., border_sources->spread(std::move(moments), on_borders.weights));
    }
    return result;
  }

  CellVector ImpliedSource::complete(PointVector source, const BrokenSource *const broken) const
  {
    const auto add_offsets = [&](const double factor, CellVector &cells)
    {
      if (broken != nullptr && !broken->offsets.empty())
        add_to(cells, factor, broken->offsets);
    };
    CellVector cells = space.expand(source);
    add_offsets(1., cells);
    extrapolation.apply(cells);
    if (!second_extrapolation)
      return cells;
    add_offsets(-1., cells);
    space.scale_cells(extrapolation.is_determined, cells);
    const PointVector sums = space.condense(cells, ConformingSpace::Weights::none);
    for (std::size_t i = 0; i < source.size(); ++i)
      source[i] += sums[i] * inverse_counts[i % space.n_points()];
    cells = space.expand(source);
    add_offsets(1., cells);
    second_extrapolation->apply(cells);
    return cells;
  }

  CellVector ImpliedSource::solve(const PointVector &moments,
                                  const BrokenSource *const broken,
                                  CellVector &values) const
  {
    PointVector source(moments.size());
    PointVector explained(moments.size());
    for (unsigned int step = 0;; ++step)
    {
      for (std::size_t first = 0; first < source.size(); first += space.n_points())
        for (std::size_t i = first; i < first + space.n_points(); ++i)
          source[i] += (moments[i] - explained[i]) * masses.inverses[i - first];
      CellVector cells = complete(source, broken);
      if (broken != nullptr)
        broken->extrapolate_residual(cells);
      if (step == Tuning::source_iterations || !is_applied(Correction::source_iterations))
      {
        CellVector load = spaces.interpolate(0, 2, cells);
        operators.apply_mass(2, load);
        values = std::move(cells);
        return load;
      }
      operators.apply_mass(0, cells);
      explained = space.condense(cells);
    }
  }
} // namespace PPR::internal
