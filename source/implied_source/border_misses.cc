#include "implied_source/border_misses.h"

#include "implied_source/votes.h"

#include <limits>
#include <optional>

namespace PPR::internal
{
  namespace
  {
    /// The source inside a cell, or the mean of that over the cells at a point.
    struct Inside
    {
      /// For each component.
      std::vector<double> values;

      /// Within a cell, summed over the components.
      double variance = 0.;

      /// 1 if the cell has no vertex away from the borders and the boundary. Its variance then
      /// misses the slope across it, and that between the cells at a point counts too.
      double thinness = 1.;
    };

    double squared_distance(const std::vector<double> &a, const std::vector<double> &b = {})
    {
      double sum = 0.;
      for (std::size_t c = 0; c < a.size(); ++c)
        sum += std::pow(a[c] - (b.empty() ? 0. : b[c]), 2);
      return sum;
    }

    /// Averages the Inside of some cells at each point, with the weights of the lumped masses.
    class MeanInsides
    {
    public:
      MeanInsides(const ConformingSpace &space, const unsigned int n_components)
        : space(space)
        , n_components(n_components)
        , values(n_components * space.n_cell_nodes())
        , scalars(n_scalars * space.n_cell_nodes())
      {
      }

      void add(const Index local_cell, const Inside &inside, const LumpedMasses &masses)
      {
        const std::array<double, n_scalars> of_cell = {
          {1., squared_distance(inside.values), inside.variance, inside.thinness}};
        for (unsigned int node = 0; node < space.element_at(local_cell).size(); ++node)
        {
          const double mass = at_offset(masses.of_cells, space.offset(local_cell, node));
          for (unsigned int c = 0; c < n_components; ++c)
            at_offset(values, space.offset(local_cell, node, c)) = mass * inside.values[c];
          for (unsigned int i = 0; i < n_scalars; ++i)
            at_offset(scalars, space.offset(local_cell, node, i)) = mass * of_cell[i];
        }
      }

      /// Collective.
      void compress()
      {
        value_sums = space.condense(values);

        // A seam would turn them together if they were as many as the components.
        const auto length = static_cast<std::ptrdiff_t>(space.n_cell_nodes());
        for (unsigned int i = 0; i < n_scalars; ++i)
        {
          const PointVector sums = space.condense(
            CellVector(scalars.begin() + i * length, scalars.begin() + (i + 1) * length));
          scalar_sums.insert(scalar_sums.end(), sums.begin(), sums.end());
        }
      }

      std::optional<Inside> at(const std::size_t point) const
      {
        const double mass = scalar_sums[point];
        if (!(mass > 0.))
          return {};
        const auto mean = [&](const PointVector &sums, const unsigned int i)
        { return sums[i * space.n_points() + point] / mass; };
        Inside inside{{}, mean(scalar_sums, 2), mean(scalar_sums, 3)};
        for (unsigned int c = 0; c < n_components; ++c)
          inside.values.push_back(mean(value_sums, c));
        const double between_cells = mean(scalar_sums, 1) - squared_distance(inside.values);
        inside.variance = std::max(inside.variance + inside.thinness * between_cells, 0.);
        return inside;
      }

    private:
      /// These are 1, the square of the values, the variance and the thinness.
      static constexpr unsigned int n_scalars = 4;

      const ConformingSpace &space;
      const unsigned int n_components;
      CellVector values;
      CellVector scalars;
      PointVector value_sums;
      PointVector scalar_sums;
    };

    /// The mean of the @p lumped source at a cell's known nodes that do not depend on a border.
    std::optional<Inside> sample_inside(const ConformingSpace &space,
                                        const LumpedMasses &masses,
                                        const CellVector &sees_border,
                                        const CellVector &lumped,
                                        const Index local_cell)
    {
      const EnrichedElement &element = space.element_at(local_cell);
      Inside inside{std::vector<double>(lumped.size() / space.n_cell_nodes())};
      std::vector<unsigned int> samples;
      for (unsigned int node = 0; node < element.size(); ++node)
        if (const std::size_t offset = space.offset(local_cell, node);
            at_offset(sees_border, offset) == 0.)
        {
          if (at_offset(masses.is_unknown, offset) == 0.)
            samples.push_back(node);
          if (is_vertex(element, node) && at_offset(masses.is_inner, offset) > 0.)
            inside.thinness = 0.;
        }
      if (samples.empty())
        return {};

      const double share = 1. / static_cast<double>(samples.size());
      for (std::size_t c = 0; c < inside.values.size(); ++c)
      {
        for (const unsigned int node : samples)
          inside.values[c] += share * at_offset(lumped, space.offset(local_cell, node, c));
        for (const unsigned int node : samples)
          inside.variance +=
            share *
            std::pow(at_offset(lumped, space.offset(local_cell, node, c)) - inside.values[c], 2);
      }
      return inside;
    }

    /// For a cell without such nodes: the middle of the range of its own source. Degree 1 has none,
    /// and takes the range of the lumped source, with van Leer's limiter. That keeps a smooth
    /// source, and gives zero between opposite ones on the two sides of a layer.
    std::optional<Inside> guess_inside(const ConformingSpace &space,
                                       const LumpedMasses &masses,
                                       const OwnSource &own,
                                       const CellVector &lumped,
                                       const Index local_cell)
    {
      const EnrichedElement &element = space.element_at(local_cell);
      const bool is_linear = element.basis.degree == 1;
      Inside inside;
      for (std::size_t c = 0; c * space.n_cell_nodes() < lumped.size(); ++c)
      {
        double lowest = std::numeric_limits<double>::max();
        double highest = std::numeric_limits<double>::lowest();
        for (unsigned int node = 0; node < element.size(); ++node)
        {
          if (is_linear && !(at_offset(masses.is_inner, space.offset(local_cell, node)) > 0.))
            return {};
          const double value =
            at_offset(is_linear ? lumped : own.values, space.offset(local_cell, node, c));
          lowest = std::min(lowest, value);
          highest = std::max(highest, value);
        }
        inside.values.push_back(!is_linear              ? (lowest + highest) / 2
                                : lowest * highest > 0. ? 2 * lowest * highest / (lowest + highest)
                                                        : 0.);
      }
      return inside;
    }
  } // namespace

  BorderMisses::BorderMisses(const ConformingSpace &space,
                             const LumpedMasses &masses,
                             const PointVector &border_points,
                             const OwnSource &own,
                             const PointVector &lumped)
    : squares(space.n_points())
    , uncertainties(space.n_points())
    , is_blind(space.domain.n_owned)
  {
    const unsigned int n_components = lumped.size() / std::max<std::size_t>(space.n_points(), 1);
    const CellVector sees_border = space.expand(border_points, ConformingSpace::Weights::absolute);
    const std::vector<double> is_at_border = largest_on_cells(space, sees_border);
    const CellVector at_nodes = space.expand(lumped);
    MeanInsides samples(space, n_components);
    MeanInsides guesses(space, n_components);
    for (Index local_cell = 0; local_cell < space.domain.n_owned; ++local_cell)
    {
      if (is_at_border[local_cell] == 0.)
        continue;
      if (const auto sample = sample_inside(space, masses, sees_border, at_nodes, local_cell))
        samples.add(local_cell, *sample, masses);
      else if (const auto guess = guess_inside(space, masses, own, at_nodes, local_cell))
        guesses.add(local_cell, *guess, masses);
      else
        is_blind[local_cell] = true;
    }
    samples.compress();
    guesses.compress();

    for (std::size_t point = 0; point < space.n_points(); ++point)
    {
      if (border_points[point] == 0. || masses.inverses[point] == 0.)
        continue;
      const std::optional<Inside> sample = samples.at(point);
      const std::optional<Inside> guess = guesses.at(point);
      const std::optional<Inside> &inside = sample ? sample : guess;
      if (!inside)
        continue;
      for (unsigned int c = 0; c < n_components; ++c)
        squares[point] += std::pow(lumped[c * space.n_points() + point] - inside->values[c], 2);
      uncertainties[point] = inside->variance;

      // Samples from one side miss the slope. The guess from the other side shows it, but may hold
      // a source on the next border. A smooth source changes by less than its value.
      if (sample && guess)
        uncertainties[point] += std::min(squared_distance(sample->values, guess->values),
                                         squared_distance(sample->values));
    }
  }
} // namespace PPR::internal
