#include "implied_source/extrapolation.h"

#include "base/ramp.h"
#include "tuning/implied_equation.h"

#include <ppr/internal/corrections.h>

#include <deal.II/lac/full_matrix.h>

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    /// Takes the values at the known ones of these points on a line to all of them.
    Matrix interpolate_on_line(const std::vector<double> &points, const std::vector<bool> &is_known)
    {
      std::vector<double> known;
      for (std::size_t i = 0; i < points.size(); ++i)
        if (is_known[i])
          known.push_back(points[i]);
      return LagrangeBasis(1, known).tabulate(tensor_product_points(1, points).points);
    }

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
    : space(space)
  {
    std::vector<bool> is_known;
    for (Index local_cell = 0; local_cell < space.domain.n_owned; ++local_cell)
    {
      const LagrangeBasis &basis = space.element_at(local_cell).basis;
      is_known.resize(basis.size());
      unsigned int n_known = 0;
      for (unsigned int node = 0; node < basis.size(); ++node)
      {
        is_known[node] = !(at_offset(is_unknown, space.offset(local_cell, node)) > 0.);
        n_known += is_known[node] ? 1 : 0;
      }

      is_determined.push_back(n_known > 0 ? 1. : 0.);
      if (n_known == 0 || n_known == basis.size())
        continue;
      if (basis.shape == Shape::hypercube && basis.degree > 1)
        add_lines(local_cell, is_known);
      else if (!add_fit(local_cell, is_known))
        is_determined.back() = 0.;
    }
  }

  void Extrapolation::add_lines(const Index local_cell, std::vector<bool> &is_known)
  {
    const LagrangeBasis &basis = space.element_at(local_cell).basis;
    const unsigned int n = basis.degree + 1;
    std::pair<unsigned int, std::vector<bool>> key(
      space.domain.mesh.cell_types[space.domain.cells[local_cell]], n);
    std::vector<bool> &on_line = key.second;
    const auto line_weights = [&]() -> const Matrix &
    {
      Matrix &matrix = weights[key];
      if (matrix.empty())
        matrix = interpolate_on_line(basis.nodes.points_1d, on_line);
      return matrix;
    };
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
            const auto add_terms = [&](const Matrix &matrix, SparseRows &to)
            {
              for (unsigned int i = 0, column = 0; i < n; ++i)
                if (on_line[i])
                  to.terms.push_back(
                    {static_cast<Index>(space.offset(local_cell, first + i * stride)),
                     matrix(end, column++)});
            };
            const bool has_far_end = on_line[n - 1 - end];
            if (has_far_end)
              add_terms(line_weights(), richer_rows);
            on_line[n - 1 - end] = false;
            add_terms(line_weights(), rows);
            on_line[n - 1 - end] = has_far_end;
            rows.close_row(space.offset(local_cell, first + end * stride));
            richer_rows.close_row(
              space.offset(local_cell, first + (end == 0 ? 1 : n - 2) * stride));
            is_known[first + end * stride] = true;
          }
      }
  }

  bool Extrapolation::add_fit(const Index local_cell, const std::vector<bool> &is_known)
  {
    Matrix &matrix =
      weights[{space.domain.mesh.cell_types[space.domain.cells[local_cell]], is_known}];
    if (matrix.empty())
      matrix = fit_on_cell(space.element_at(local_cell).basis, is_known);
    for (unsigned int target = 0; target < is_known.size(); ++target)
      if (!is_known[target])
      {
        for (unsigned int node = 0, column = 0; node < is_known.size(); ++node)
          if (is_known[node])
            rows.terms.push_back(
              {static_cast<Index>(space.offset(local_cell, node)), matrix(target, column++)});
        rows.close_row(space.offset(local_cell, target));
        richer_rows.close_row(invalid_index);
      }

    // The fit projects the known values, and a projection's trace is its rank.
    double rank = 0.;
    for (unsigned int node = 0, column = 0; node < is_known.size(); ++node)
      if (is_known[node])
        rank += matrix(node, column++);
    const LagrangeBasis &basis = space.element_at(local_cell).basis;
    return rank + 0.5 > n_monomials(basis);
  }

  void Extrapolation::apply(CellVector &cells) const
  {
    const double damping = is_applied(Correction::source_damping) ? Tuning::most_damping : 0.;
    for (std::size_t first = 0; first < cells.size(); first += space.n_cell_nodes())
    {
      Lanes *const component = &cells[first];
      const auto evaluate = [&](const ArrayView<const SparseRows::Term> &terms)
      {
        double sum = 0.;
        for (const SparseRows::Term &term : terms)
          sum += term.weight * at_offset(component, term.source);
        return sum;
      };
      for (std::size_t i = 0; i < rows.size(); ++i)
      {
        double value = evaluate(rows.row(i));
        if (richer_rows.row(i).size() > 0)
        {
          const double change = evaluate(richer_rows.row(i)) - value;
          const double nearest = at_offset(component, richer_rows.targets[i]);
          value += change *
                   (1. - damping * ramp(std::abs(change), std::abs(nearest), Tuning::steep_source));
        }
        at_offset(component, rows.targets[i]) = value;
      }
    }
  }
} // namespace PPR::internal
