#include "implied_source/broken_source.h"

#include "implied_source/votes.h"

namespace PPR::internal
{
  namespace
  {
    /// Collective. A hanging node must make up for all of a jump at one of its masters, however
    /// small that master's share is. So it takes the mean of their weights, weighted by themselves.
    /// The factor 2 covers masters that have only a part of a vote.
    CellVector weights_at_nodes(const ConformingSpace &space, const PointVector &weights)
    {
      PointVector squares = weights;
      for (double &square : squares)
        square *= square;
      CellVector result = space.expand(std::move(squares), ConformingSpace::Weights::absolute);
      const CellVector sums = space.expand(weights, ConformingSpace::Weights::absolute);
      constexpr double round_off = 1e-10;
      for (std::size_t i = 0; i < result.size(); ++i)
        for (unsigned int l = 0; l < n_lanes; ++l)
          result[i][l] = std::min(2 * result[i][l] / std::max(sums[i][l], round_off), 1.);
      return result;
    }

    /// Collective. The continuous mean of the cells' sources: the lumped one at the known points.
    CellVector average_sources(const ConformingSpace &space,
                               const LumpedMasses &masses,
                               const CellSources &of_cells)
    {
      PointVector means = of_cells.means;
      for (std::size_t first = 0; first < means.size(); first += space.n_points())
        for (std::size_t point = 0; point < space.n_points(); ++point)
          if (masses.inverses[point] > 0.)
            means[first + point] = of_cells.lumped[first + point];
      return space.expand(std::move(means));
    }
  } // namespace

  BrokenSource::BrokenSource(const ConformingSpace &space,
                             const LumpedMasses &masses,
                             const CellSources &of_cells,
                             const PointVector &weights)
    : space(space)
    , masses(masses)
    , of_cells(of_cells)
    , node_weights(weights_at_nodes(space, weights))
    , line_weights(space.elements.size())
  {
    const CellVector means = average_sources(space, masses, of_cells);
    const std::vector<double> largest = largest_on_cells(space, node_weights);
    for (Index local_cell = 0; local_cell < largest.size(); ++local_cell)
      if (largest[local_cell] > 0.)
        cells.push_back(local_cell);
    if (cells.empty())
      return;

    offsets = of_cells.values;
    add_to(offsets, -1., means);
    offsets = weigh_nodes(std::move(offsets), node_weights);
    for (std::size_t t = 0; t < space.elements.size(); ++t)
      if (const std::vector<double> &points = space.elements[t].basis.nodes.points_1d;
          points.size() > 2)
        line_weights[t] = {{LagrangeBasis(1, {points.begin() + 1, points.end() - 1}).evaluate({}),
                            LagrangeBasis(1, {points.begin() + 1, points.end()}).evaluate({})}};
  }

  double BrokenSource::weight_at(const Index local_cell, const unsigned int node) const
  {
    return at_offset(node_weights, space.offset(local_cell, node));
  }

  void BrokenSource::extrapolate_residual(CellVector &source) const
  {
    std::vector<double> residual;
    for (const Index local_cell : cells)
      for (std::size_t c = 0; c * space.n_cell_nodes() < source.size(); ++c)
      {
        const LagrangeBasis &basis = space.element_at(local_cell).basis;
        const auto offset = [&](const unsigned int node)
        { return space.offset(local_cell, node, c); };
        residual.resize(basis.size());
        for (unsigned int node = 0; node < basis.size(); ++node)
          residual[node] =
            at_offset(source, offset(node)) - at_offset(of_cells.values, offset(node));

        if (basis.degree == 1)
          extrapolate_constant(local_cell, residual);
        else if (basis.shape == Shape::hypercube)
          extrapolate_on_lines(local_cell, residual);
        else if (basis.degree == 2)
          extrapolate_on_edges(local_cell, residual);

        for (unsigned int node = 0; node < basis.size(); ++node)
          at_offset(source, offset(node)) =
            residual[node] + at_offset(of_cells.values, offset(node));
      }
  }

  void BrokenSource::extrapolate_constant(const Index local_cell,
                                          std::vector<double> &residual) const
  {
    double sum = 0.;
    double count = 0.;
    for (unsigned int node = 0; node < residual.size(); ++node)
      if (at_offset(masses.is_unknown, space.offset(local_cell, node)) == 0.)
      {
        sum += (1. - weight_at(local_cell, node)) * residual[node];
        count += 1. - weight_at(local_cell, node);
      }
    for (unsigned int node = 0; node < residual.size(); ++node)
      residual[node] +=
        weight_at(local_cell, node) * (sum - count * residual[node]) / std::max(count, 1.);
  }

  void BrokenSource::extrapolate_on_edges(const Index local_cell,
                                          std::vector<double> &residual) const
  {
    // The node of each vertex and edge, by the bits of its vertices.
    const EnrichedElement &element = space.element_at(local_cell);
    std::array<unsigned int, 16> nodes{};
    for (unsigned int node = 0; node < element.size(); ++node)
      nodes[element.supports[node]] = node;
    const auto weight = [&](const unsigned int entity)
    { return weight_at(local_cell, nodes[entity]); };

    const unsigned int end = 2U << element.basis.dim;
    const std::vector<double> old = residual;
    std::array<double, 16> trust{};
    for (unsigned int vertex = 1; vertex < end; vertex *= 2)
    {
      double sum = 0.;
      double count = 0.;
      for (unsigned int other = 1; other < end; other *= 2)
        if (other != vertex)
        {
          const double share = (1. - weight(other)) * (1. - weight(vertex | other));
          sum += share * (2 * old[nodes[vertex | other]] - old[nodes[other]] - old[nodes[vertex]]);
          count += share;
        }
      residual[nodes[vertex]] += weight(vertex) * sum / std::max(count, 1.);
      trust[vertex] = std::min(count, 1.);
    }
    for (unsigned int a = 1; a < end; a *= 2)
      for (unsigned int b = 2 * a; b < end; b *= 2)
        residual[nodes[a | b]] +=
          weight(a | b) * trust[a] * trust[b] *
          ((residual[nodes[a]] + residual[nodes[b]]) / 2 - old[nodes[a | b]]);
  }

  void BrokenSource::extrapolate_on_lines(const Index local_cell,
                                          std::vector<double> &residual) const
  {
    const LagrangeBasis &basis = space.element_at(local_cell).basis;
    const auto &[without_far_end, with_far_end] =
      line_weights[space.domain.mesh.cell_types[space.domain.cells[local_cell]]];
    const unsigned int n = basis.degree + 1;
    for (unsigned int axis = 0, stride = 1; axis < basis.dim; ++axis, stride *= n)
      for (unsigned int first = 0; first < basis.size(); ++first)
      {
        if (first / stride % n != 0)
          continue;
        const auto node = [&](const unsigned int end, const unsigned int i)
        { return first + (end == 0 ? i : n - 1 - i) * stride; };
        std::array<double, 2> changes{};
        for (const unsigned int end : {0U, 1U})
        {
          const auto weight = [&](const unsigned int i)
          { return weight_at(local_cell, node(end, i)); };
          const auto extrapolate = [&](const std::vector<double> &factors)
          {
            double sum = 0.;
            for (unsigned int i = 0; i < factors.size(); ++i)
              sum += factors[i] * residual[node(end, i + 1)];
            return sum;
          };

          // A line that runs along the jump stays as it is.
          changes[end] =
            weight(0) * (1. - weight(1)) *
            (weight(n - 1) * extrapolate(without_far_end) +
             (1. - weight(n - 1)) * extrapolate(with_far_end) - residual[node(end, 0)]);
        }
        for (const unsigned int end : {0U, 1U})
          residual[node(end, 0)] += changes[end];
      }
  }
} // namespace PPR::internal
