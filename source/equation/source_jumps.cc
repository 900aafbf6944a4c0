#include "equation/source_jumps.h"

#include "base/ramp.h"
#include "tuning/implied_equation.h"

namespace PPR::internal
{
  namespace
  {
    /// The lines of nodes that join the inner nodes of opposite faces of a hypercube.
    struct InnerLines
    {
      explicit InnerLines(const EnrichedElement &element)
        : n(element.basis.degree + 1)
      {
        const LagrangeBasis &basis = element.basis;
        if (basis.shape != Shape::hypercube || basis.degree < 2)
          return;
        const std::vector<double> inner(basis.nodes.points_1d.begin() + 1,
                                        basis.nodes.points_1d.end() - 1);
        weights = LagrangeBasis(1, inner).evaluate({});
        const unsigned int all_vertices = (1U << (1U << basis.dim)) - 1;
        for (unsigned int axis = 0, stride = 1; axis < basis.dim; ++axis, stride *= n)
          for (unsigned int first = 0; first < basis.size(); ++first)
            if (first / stride % n == 0 && element.supports[first + stride] == all_vertices)
              lines.push_back({first, stride});
      }

      struct Line
      {
        unsigned int first;
        unsigned int stride;
      };

      /// Node @p i of a line, counted from one of its two ends.
      unsigned int node(const Line &line, const unsigned int end, const unsigned int i) const
      {
        return line.first + (end == 0 ? i : n - 1 - i) * line.stride;
      }

      const unsigned int n;
      std::vector<Line> lines;

      /// These take the inner nodes of a line to its start.
      std::vector<double> weights;
    };

    /// At the ends of the lines.
    struct Misses
    {
      /// For each component, times the node's mass.
      CellVector weighted;

      /// Three components: the sum of their squares, the same at the line's other end, and whether
      /// that end is known.
      CellVector squares;
    };

    Misses measure_misses(const ConformingSpace &space,
                          const std::vector<InnerLines> &of_types,
                          const CellVector &source,
                          const CellVector &masses,
                          const CellVector &is_unknown)
    {
      using P = Pack<2>;
      const std::size_t size = space.n_cell_nodes();
      Misses misses{CellVector(source.size()), CellVector(3 * size)};
      for (std::size_t b = 0; b < space.domain.batches.size(); ++b)
      {
        const InnerLines &lines = of_types[space.domain.batches[b].type];
        for (const InnerLines::Line &line : lines.lines)
          for (const unsigned int end : {0, 1})
          {
            const std::size_t own = space.first_nodes[b] + lines.node(line, end, 0);
            const std::size_t opposite = space.first_nodes[b] + lines.node(line, 1 - end, 0);
            P square = 0.;
            for (std::size_t first = 0; first < source.size(); first += size)
            {
              P miss = source[first + own];
              for (unsigned int i = 0; i < lines.weights.size(); ++i)
                miss -= P(source[first + space.first_nodes[b] + lines.node(line, end, i + 1)]) *
                        lines.weights[i];
              misses.weighted[first + own] = miss * masses[own];
              square += miss * miss;
            }
            Lanes &is_known = misses.squares[2 * size + opposite];
            for (unsigned int l = 0; l < n_lanes; ++l)
              is_known[l] = is_unknown[own][l] > 0. ? 0. : 1.;
            misses.squares[size + opposite] = misses.squares[own] = square * is_known;
          }
      }
      return misses;
    }

    /// Collective. Sums Misses::squares over the cells at each node. The second component gains the
    /// square of the mean miss, which is zero at a jump.
    CellVector
    compare_cells(const ConformingSpace &space, const Misses &misses, const CellVector &masses)
    {
      PointVector sums = space.condense(misses.squares, ConformingSpace::Weights::absolute);
      const PointVector imbalances = space.condense(misses.weighted);
      const PointVector point_masses = space.condense(masses);
      for (std::size_t i = 0; i < imbalances.size(); ++i)
        if (const std::size_t point = i % space.n_points(); point_masses[point] > 0.)
          sums[space.n_points() + point] += std::pow(imbalances[i] / point_masses[point], 2);
      return space.expand(std::move(sums), ConformingSpace::Weights::absolute);
    }
  } // namespace

  CellVector find_source_jumps(const ConformingSpace &space,
                               const CellVector &source,
                               const CellVector &masses,
                               const CellVector &is_unknown)
  {
    const std::vector<InnerLines> of_types(space.elements.begin(), space.elements.end());
    const CellVector sums =
      compare_cells(space, measure_misses(space, of_types, source, masses, is_unknown), masses);

    CellVector jumps(space.n_cell_nodes());
    for (Index local_cell = 0; local_cell < space.domain.n_owned; ++local_cell)
    {
      const EnrichedElement &element = space.element_at(local_cell);
      const InnerLines &lines =
        of_types[space.domain.mesh.cell_types[space.domain.cells[local_cell]]];
      const std::size_t lines_per_axis = lines.lines.size() / element.basis.dim;
      for (std::size_t first = 0; first < lines.lines.size(); first += lines_per_axis)
        for (const unsigned int end : {0, 1})
        {
          std::array<double, 3> on_face{};
          for (std::size_t i = first; i < first + lines_per_axis; ++i)
            for (unsigned int c = 0; c < 3; ++c)
              on_face[c] +=
                at_offset(sums, space.offset(local_cell, lines.node(lines.lines[i], end, 0), c));
          const double jump =
            on_face[2] > 0. ? ramp(on_face[0], on_face[1], Tuning::jump_contrast) : 0.;
          const unsigned int face = element.supports[lines.node(lines.lines[first], end, 0)];
          for (unsigned int node = 0; node < element.size() && jump > 0.; ++node)
            if (double &entry = at_offset(jumps, space.offset(local_cell, node));
                (element.supports[node] & ~face) == 0)
              entry = std::max(entry, jump);
        }
    }
    return jumps;
  }
} // namespace PPR::internal
