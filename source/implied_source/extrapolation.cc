#include "implied_source/extrapolation.h"

#include "base/ramp.h"
#include "implied_source/votes.h"
#include "tuning/implied_equation.h"

#include <ppr/internal/corrections.h>

#include <deal.II/lac/full_matrix.h>

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    /// Those of a total degree below that of @p basis.
    unsigned int n_monomials(const LagrangeBasis &basis)
    {
      unsigned int n = 1;
      for (unsigned int d = 1; d <= basis.dim; ++d)
        n = n * (basis.degree - 1 + d) / d;
      return n;
    }

    /// Takes the values at the known nodes of @p basis to all nodes, by a fit of one degree less.
    /// A small penalty on all monomials but the constant, around the centre of the known nodes,
    /// leaves out those that the nodes do not determine.
    Matrix fit_on_cell(const LagrangeBasis &basis, const std::vector<bool> &is_known)
    {
      constexpr double penalty = 1e-9;
      const unsigned int n_known = std::count(is_known.begin(), is_known.end(), true);
      Coordinates centre{};
      for (unsigned int node = 0; node < basis.size(); ++node)
        for (unsigned int d = 0; d < 3 && is_known[node]; ++d)
          centre[d] += basis.nodes.points[node][d] / n_known;

      std::vector<std::array<unsigned int, 3>> exponents;
      for (unsigned int z = 0; z < (basis.dim > 2 ? basis.degree : 1); ++z)
        for (unsigned int y = 0; y + z < basis.degree && (basis.dim > 1 || y == 0); ++y)
          for (unsigned int x = 0; x + y + z < basis.degree; ++x)
            exponents.push_back({{x, y, z}});
      const unsigned int n = exponents.size();
      dealii::FullMatrix<double> at_all(basis.size(), n);
      dealii::FullMatrix<double> at_known(n_known, n);
      for (unsigned int node = 0, row = 0; node < basis.size(); row += is_known[node++] ? 1 : 0)
        for (unsigned int j = 0; j < n; ++j)
        {
          at_all(node, j) = 1.;
          for (unsigned int d = 0; d < 3; ++d)
            at_all(node, j) *= std::pow(basis.nodes.points[node][d] - centre[d], exponents[j][d]);
          if (is_known[node])
            at_known(row, j) = at_all(node, j);
        }

      dealii::FullMatrix<double> normal(n, n);
      at_known.Tmmult(normal, at_known);
      for (unsigned int j = 1; j < n; ++j)
        normal(j, j) += penalty;
      normal.gauss_jordan();
      dealii::FullMatrix<double> coefficients(n, n_known);
      normal.mTmult(coefficients, at_known);
      dealii::FullMatrix<double> result(basis.size(), n_known);
      at_all.mmult(result, coefficients);
      return result;
    }
  } // namespace

  Extrapolation::Extrapolation(const ConformingSpace &space, const CellVector &is_unknown)
    : is_determined(space.domain.n_owned, 1.)
    , space(space)
  {
    const std::vector<double> has_unknown = largest_on_cells(space, is_unknown);
    std::pair<unsigned int, std::string> key;
    auto &[type, is_known] = key;
    for (Index local_cell = 0; local_cell < space.domain.n_owned; ++local_cell)
      if (has_unknown[local_cell] > 0.)
      {
        type = space.domain.mesh.cell_types[space.domain.cells[local_cell]];
        const LagrangeBasis &basis = space.elements[type].basis;
        const std::size_t first = space.offset(local_cell, 0);
        is_known.resize(basis.size());
        for (std::size_t node = 0; node < is_known.size(); ++node)
          is_known[node] = at_offset(is_unknown, first + node * n_lanes) > 0. ? 0 : 1;
        auto found = rules.find(key);
        if (found == rules.end())
          found = rules.try_emplace(key, basis, std::vector<bool>(is_known.begin(), is_known.end()))
                    .first;
        cells_and_rules.emplace_back(first, &found->second);
        is_determined[local_cell] = found->second.is_determined ? 1. : 0.;
      }
  }

  Extrapolation::Rule::Rule(const LagrangeBasis &basis, std::vector<bool> is_known)
  {
    if (std::find(is_known.begin(), is_known.end(), true) == is_known.end())
      is_determined = false;
    else if (basis.shape == Shape::hypercube && basis.degree > 1)
      add_lines(basis, is_known);
    else
      add_fit(basis, is_known);
  }

  void Extrapolation::Rule::add_lines(const LagrangeBasis &basis, std::vector<bool> &is_known)
  {
    const unsigned int n = basis.degree + 1;
    std::vector<bool> on_line(n);
    for (unsigned int axis = 0, stride = 1; axis < basis.dim; ++axis, stride *= n)
      for (unsigned int first = 0; first < basis.size(); ++first)
      {
        if (first / stride % n != 0 || (is_known[first] && is_known[first + (n - 1) * stride]))
          continue;
        for (unsigned int i = 0; i < n; ++i)
          on_line[i] = is_known[first + i * stride];
        if (std::find(on_line.begin() + 1, on_line.end() - 1, false) != on_line.end() - 1)
          continue;

        for (const unsigned int end : {0U, n - 1})
          if (!on_line[end])
          {
            // The inner nodes give degree k - 2, and a known far end adds one.
            const auto add_terms = [&](const bool with_far_end, SparseRows &to)
            {
              // These are the values of Lagrange's polynomials at the end.
              const std::vector<double> &x = basis.nodes.points_1d;
              const unsigned int from = with_far_end && end > 0 ? 0 : 1;
              const unsigned int last = with_far_end && end == 0 ? n - 1 : n - 2;
              for (unsigned int i = from; i <= last; ++i)
              {
                double weight = 1.;
                for (unsigned int j = from; j <= last; ++j)
                  weight *= j == i ? 1. : (x[end] - x[j]) / (x[i] - x[j]);
                to.terms.push_back({first + i * stride, weight});
              }
            };
            if (on_line[n - 1 - end])
              add_terms(true, richer_rows);
            add_terms(false, rows);
            rows.close_row(first + end * stride);
            richer_rows.close_row(first + (end == 0 ? 1 : n - 2) * stride);
            is_known[first + end * stride] = true;
          }
      }
  }

  void Extrapolation::Rule::add_fit(const LagrangeBasis &basis, const std::vector<bool> &is_known)
  {
    const Matrix matrix = fit_on_cell(basis, is_known);
    for (unsigned int target = 0; target < is_known.size(); ++target)
      if (!is_known[target])
      {
        for (unsigned int node = 0, column = 0; node < is_known.size(); ++node)
          if (is_known[node])
            rows.terms.push_back({node, matrix(target, column++)});
        rows.close_row(target);
        richer_rows.close_row(invalid_index);
      }

    // The fit projects the known values, and a projection's trace is its rank.
    double rank = 0.;
    for (unsigned int node = 0, column = 0; node < is_known.size(); ++node)
      if (is_known[node])
        rank += matrix(node, column++);
    is_determined = rank + 0.5 > n_monomials(basis);
  }

  void Extrapolation::apply(CellVector &cells) const
  {
    const double damping = is_applied(Correction::source_damping) ? Tuning::most_damping : 0.;
    for (std::size_t first = 0; first < cells.size(); first += space.n_cell_nodes())
      for (const auto &[offset, rule] : cells_and_rules)
      {
        const auto at = [nodes = &cells[first + offset / n_lanes], lane = offset % n_lanes](
                          const Index node) -> double & { return nodes[node].lane[lane]; };
        const auto evaluate = [&](const ArrayView<const SparseRows::Term> &terms)
        {
          double sum = 0.;
          for (const SparseRows::Term &term : terms)
            sum += term.weight * at(term.source);
          return sum;
        };
        for (std::size_t i = 0; i < rule->rows.size(); ++i)
        {
          double value = evaluate(rule->rows.row(i));
          if (rule->richer_rows.row(i).size() > 0)
          {
            const double change = evaluate(rule->richer_rows.row(i)) - value;
            const double nearest = at(rule->richer_rows.targets[i]);
            value += change * (1. - damping * ramp(std::abs(change), std::abs(nearest),
                                                   Tuning::steep_source));
          }
          at(rule->rows.targets[i]) = value;
        }
      }
  }
} // namespace PPR::internal
