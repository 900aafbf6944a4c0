#include "implied_source/source_jumps.h"

#include "base/ramp.h"
#include "implied_source/votes.h"
#include "tuning/implied_equation.h"

#include <limits>

namespace PPR::internal
{
  namespace
  {
    /// Collective. At each node, the variance of the sources of the cells that share it, summed
    /// over the components. A hanging node takes that of its masters.
    CellVector measure_variances(const ConformingSpace &space, const CellSources &of_cells)
    {
      CellVector deviations = of_cells.values;
      add_to(deviations, -1., space.expand(of_cells.means, ConformingSpace::Weights::none));
      CellVector squares(space.n_cell_nodes());
      for (std::size_t first = 0; first < deviations.size(); first += squares.size())
        for (std::size_t i = 0; i < squares.size(); ++i)
          squares[i] = Pack<2>(deviations[first + i]) * deviations[first + i] + squares[i];
      return space.expand(of_cells.average(squares), ConformingSpace::Weights::absolute);
    }

    /// Collective. At each node, the mean imbalance of the cells that share it. That of a hypercube
    /// alone may vanish by chance, where the next one extrapolates a steep source.
    CellVector spread_imbalances(const ConformingSpace &space, const CellSources &of_cells)
    {
      CellVector imbalances = space.ones();
      space.scale_cells(of_cells.imbalances, imbalances);
      return space.expand(of_cells.average(imbalances), ConformingSpace::Weights::absolute);
    }

    /// The least variance at a cell's vertices. Those on the boundary and hanging ones have too few
    /// cells to show how the source varies.
    double least_variance(const ConformingSpace &space,
                          const LumpedMasses &masses,
                          const CellVector &variances,
                          const Index local_cell)
    {
      const EnrichedElement &element = space.element_at(local_cell);
      double least = std::numeric_limits<double>::infinity();
      for (unsigned int node = 0; node < element.size(); ++node)
        if (is_vertex(element, node) &&
            at_offset(masses.is_inner, space.offset(local_cell, node)) > 0.)
          least = std::min(least, at_offset(variances, space.offset(local_cell, node)));
      return least;
    }
  } // namespace

  PointVector find_source_jumps(const ConformingSpace &space,
                                const LumpedMasses &masses,
                                const CellSources &of_cells,
                                const PointVector &known)
  {
    const CellVector variances = measure_variances(space, of_cells);
    const CellVector imbalances = spread_imbalances(space, of_cells);

    const std::vector<double> largest = largest_on_cells(space, variances);
    CellVector votes(space.n_cell_nodes());
    const auto cast_votes = [&](const Index local_cell, const auto &vote_for)
    {
      const EnrichedElement &element = space.element_at(local_cell);
      for (unsigned int node = 0; node < element.size() && element.basis.degree > 1; ++node)
      {
        const std::size_t offset = space.offset(local_cell, node);
        const double imbalance = element.basis.shape == Shape::hypercube
                                   ? at_offset(imbalances, offset)
                                   : of_cells.imbalances[local_cell];
        at_offset(votes, offset) =
          std::max(at_offset(votes, offset), vote_for(at_offset(variances, offset), imbalance));
      }
    };
    const auto count = [&]()
    {
      PointVector weights = count_votes(space, votes);
      for (std::size_t point = 0; point < weights.size(); ++point)
        weights[point] = std::max(weights[point], known[point]);
      return weights;
    };

    for (Index local_cell = 0; local_cell < space.domain.n_owned; ++local_cell)
    {
      const double calm = least_variance(space, masses, variances, local_cell);
      if (largest[local_cell] > Tuning::jump_contrast.start * calm)
        cast_votes(local_cell, [&](const double variance, const double imbalance)
                   { return ramp(variance, calm + imbalance, Tuning::jump_contrast); });
    }

    // Where jumps meet each other or the boundary, all vertices of a cell may lie on them. So
    // beside a jump the imbalance alone decides. The contrast is then asked of the roots.
    const std::vector<double> beside =
      largest_on_cells(space, space.expand(count(), ConformingSpace::Weights::counts));
    for (Index local_cell = 0; local_cell < space.domain.n_owned; ++local_cell)
      if (beside[local_cell] > 0.)
        cast_votes(local_cell,
                   [&](const double variance, const double imbalance)
                   {
                     return beside[local_cell] *
                            ramp(std::sqrt(variance), std::sqrt(imbalance), Tuning::jump_contrast);
                   });
    return count();
  }
} // namespace PPR::internal
