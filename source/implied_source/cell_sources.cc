#include "implied_source/cell_sources.h"

#include "base/ramp.h"
#include "implied_source/votes.h"
#include "tuning/implied_equation.h"

namespace PPR::internal
{
  namespace
  {
    /// Collective. For each owned local cell, the largest squared distance at its nodes.
    std::vector<double>
    largest_distances(const ConformingSpace &space, const PointVector &a, const PointVector &b)
    {
      PointVector squares(space.n_points());
      for (std::size_t first = 0; first < a.size(); first += squares.size())
        for (std::size_t point = 0; point < squares.size(); ++point)
          squares[point] += std::pow(a[first + point] - b[first + point], 2);
      return largest_on_cells(space,
                              space.expand(std::move(squares), ConformingSpace::Weights::absolute));
    }

    bool is_quadratic_simplex(const EnrichedElement &element)
    {
      return element.basis.shape == Shape::simplex && element.basis.degree == 2;
    }

    /// At each vertex, sums over the known edges of quadratic simplices that end there.
    class Spokes
    {
    public:
      /// Collective.
      Spokes(const ConformingSpace &space, const LumpedMasses &masses, const PointVector &lumped)
        : space(space)
        , squares(space.n_cell_nodes())
        , counts(space.n_cell_nodes())
      {
        const CellVector at_nodes = space.expand(lumped);
        sums.resize(at_nodes.size());
        for (Index local_cell = 0; local_cell < space.domain.n_owned; ++local_cell)
        {
          const EnrichedElement &element = space.element_at(local_cell);
          for (unsigned int edge = 0; edge < element.size() && is_quadratic_simplex(element);
               ++edge)
            if (at_offset(masses.is_unknown, space.offset(local_cell, edge)) == 0.)
              for (unsigned int node = 0; node < element.size(); ++node)
                if (node != edge && (element.supports[node] & ~element.supports[edge]) == 0)
                  add(local_cell, edge, node, at_nodes);
        }
        const auto sum_up = [&](CellVector &cells, const ConformingSpace::Weights weights)
        { cells = space.expand(space.condense(cells, weights), weights); };
        sum_up(sums, ConformingSpace::Weights::none);
        sum_up(squares, ConformingSpace::Weights::counts);
        sum_up(counts, ConformingSpace::Weights::counts);
      }

      /// The @p own source of a cell has the error of u_h, whose square is about the @p imbalance.
      /// The edges at a vertex give the true source, if they agree. This takes the mean of all
      /// these, weighted by one over their variances. Edges that are far farther from the own
      /// source than its error allows lie on a jump, and are left out.
      void improve(const Index local_cell,
                   const CellVector &own,
                   const double imbalance,
                   CellVector &values) const
      {
        const unsigned int n_nodes = space.element_at(local_cell).size();
        double total = 1.;
        for (unsigned int vertex = 0; vertex < n_nodes; ++vertex)
        {
          const double count = at_offset(counts, space.offset(local_cell, vertex));
          if (count == 0.)
            continue;
          const auto mean = [&](const std::size_t c)
          { return at_offset(sums, space.offset(local_cell, vertex, c)) / count; };
          double variance = at_offset(squares, space.offset(local_cell, vertex)) / count;
          double distance = 0.;
          for (std::size_t c = 0; c < n_components(); ++c)
          {
            variance -= std::pow(mean(c), 2);
            distance += std::pow(mean(c) - at_offset(own, space.offset(local_cell, vertex, c)), 2);
          }

          // The variance is a difference, whose round-off must not decide between the vertices.
          constexpr double least_ratio = 1e-6;
          const double doubt = ramp(distance, imbalance, Tuning::jump_contrast);
          const double weight =
            (1. - doubt) / (std::max(variance, 0.) / imbalance + doubt + least_ratio);
          total += weight;
          for (std::size_t c = 0; c < n_components(); ++c)
            for (unsigned int node = 0; node < n_nodes; ++node)
            {
              double &value = at_offset(values, space.offset(local_cell, node, c));
              value += weight / total * (mean(c) - value);
            }
        }
      }

    private:
      std::size_t n_components() const { return sums.size() / counts.size(); }

      void add(const Index local_cell,
               const unsigned int edge,
               const unsigned int vertex,
               const CellVector &lumped)
      {
        for (std::size_t c = 0; c < n_components(); ++c)
        {
          const double value = at_offset(lumped, space.offset(local_cell, edge, c));
          at_offset(sums, space.offset(local_cell, vertex, c)) += value;
          at_offset(squares, space.offset(local_cell, vertex)) += value * value;
        }
        at_offset(counts, space.offset(local_cell, vertex)) += 1.;
      }

      const ConformingSpace &space;

      /// Of the lumped source in each component, of its square, and of 1.
      CellVector sums;
      CellVector squares;
      CellVector counts;
    };
  } // namespace

  CellSources::CellSources(const ConformingSpace &space,
                           const CellOperators &operators,
                           const LumpedMasses &masses,
                           const OwnSource &own,
                           const PointVector &lumped_source,
                           const PointVector &border_weights)
    : average(space)
    , values(own.inner_values)
  {
    const auto compare = [&]()
    {
      CellVector moments = values;
      operators.apply_mass(0, moments);
      lumped = masses.divide(space.condense(moments));
      imbalances = largest_distances(space, lumped, lumped_source);
    };
    if (std::any_of(space.elements.begin(), space.elements.end(), is_quadratic_simplex))
    {
      compare();
      const Spokes spokes(space, masses, lumped_source);
      for (Index local_cell = 0; local_cell < imbalances.size(); ++local_cell)
        if (is_quadratic_simplex(space.element_at(local_cell)) && imbalances[local_cell] > 0.)
          spokes.improve(local_cell, own.values, imbalances[local_cell], values);
    }

    if (space.domain.has_borders)
    {
      CellVector rest = own.values;
      add_to(rest, -1., values);
      space.scale_cells(
        largest_on_cells(space, space.expand(border_weights, ConformingSpace::Weights::counts)),
        rest);
      add_to(values, 1., rest);
    }
    means = average(values);
    compare();
  }
} // namespace PPR::internal
