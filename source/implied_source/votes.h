#ifndef ppr_implied_source_votes_h
#define ppr_implied_source_votes_h

#include "space/conforming_space.h"

#include <algorithm>

// Cells vote from 0 to 1 for how the source is read at their nodes. The votes become a weight at
// each point, so that all cells there read it alike, and continuously in the solution.
namespace PPR::internal
{
  /// Collective. The sum of the @p votes at each point, but at most 1.
  inline PointVector count_votes(const ConformingSpace &space, const CellVector &votes)
  {
    PointVector weights = space.condense(votes, ConformingSpace::Weights::absolute);
    for (double &weight : weights)
      weight = std::min(weight, 1.);
    return weights;
  }

  /// For each owned local cell, the largest number at its nodes in the first component, or 0.
  inline std::vector<double> largest_on_cells(const ConformingSpace &space, const CellVector &cells)
  {
    std::vector<double> largest;
    largest.reserve(space.domain.n_owned);
    for (std::size_t b = 0; b < space.domain.batches.size(); ++b)
    {
      Lanes of_batch{};
      for (std::size_t i = space.first_nodes[b]; i < space.first_nodes[b + 1]; ++i)
        for (unsigned int l = 0; l < n_lanes; ++l)
          of_batch[l] = std::max(of_batch[l], cells[i][l]);
      largest.insert(largest.end(), of_batch.lane, of_batch.lane + space.domain.batches[b].size);
    }
    return largest;
  }

  inline bool is_vertex(const EnrichedElement &element, const unsigned int node)
  {
    return (element.supports[node] & (element.supports[node] - 1)) == 0;
  }

  /// Multiplies each component of @p cells with the one of @p weights, node by node.
  inline CellVector weigh_nodes(CellVector cells, const CellVector &weights)
  {
    for (std::size_t first = 0; first < cells.size(); first += weights.size())
      for (std::size_t i = 0; i < weights.size(); ++i)
        cells[first + i] = Pack<2>(cells[first + i]) * weights[i];
    return cells;
  }
} // namespace PPR::internal

#endif
