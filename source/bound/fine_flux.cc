#include "bound/fine_flux.h"

#include <numeric>

namespace PPR::internal
{
  namespace
  {
    double dot_rows(const Matrix &matrix, const unsigned int i, const unsigned int j)
    {
      return std::inner_product(&matrix(i, 0), &matrix(i, 0) + matrix.n_cols(), &matrix(j, 0), 0.);
    }

    /// Hestenes' method: turns pairs of rows of @p matrix until all are orthogonal, and does the
    /// same to those of @p follower.
    void orthogonalize_rows(Matrix &matrix, Matrix &follower)
    {
      constexpr unsigned int n_sweeps = 10;
      for (unsigned int sweep = 0; sweep < n_sweeps; ++sweep)
        for (unsigned int i = 0; i < matrix.n_rows(); ++i)
          for (unsigned int j = 0; j < i; ++j)
            if (const double product = dot_rows(matrix, i, j); product != 0.)
            {
              const double angle =
                std::atan(2 * product / (dot_rows(matrix, i, i) - dot_rows(matrix, j, j))) / 2;
              const double c = std::cos(angle);
              const double s = std::sin(angle);
              for (Matrix *const rows : {&matrix, &follower})
                for (unsigned int k = 0; k < rows->n_cols(); ++k)
                {
                  const double first = (*rows)(i, k);
                  (*rows)(i, k) = c * first + s * (*rows)(j, k);
                  (*rows)(j, k) = c * (*rows)(j, k) - s * first;
                }
            }
    }

    /// Multiplies the fastest index of a tensor with the transpose of @p matrix, and makes it the
    /// slowest. After one step for each axis the indices have their old order.
    std::vector<double> transform_axis(const Matrix &matrix, const std::vector<double> &tensor)
    {
      const std::size_t n_lines = tensor.size() / matrix.n_rows();
      std::vector<double> result(n_lines * matrix.n_cols());
      for (std::size_t line = 0; line < n_lines; ++line)
        for (unsigned int i = 0; i < matrix.n_rows(); ++i)
        {
          const double entry = tensor[line * matrix.n_rows() + i];
          for (unsigned int j = 0; j < matrix.n_cols(); ++j)
            result[j * n_lines + line] += entry * matrix(i, j);
        }
      return result;
    }
  } // namespace

  FineFluxSolver::FineFluxSolver(const FluxTables &tables)
    : tables(tables)
    , dim(tables.element.dim)
  {
    // Each row is a function, by its modes on the two halves. The first is the constant, the one
    // with the same number on the second half is the step, and the others are single modes.
    const unsigned int n = tables.degree() + 1;
    to_values = Matrix(2 * n, 2 * (n + 1));
    to_integrals = to_values;
    const double root = std::sqrt(0.5);
    to_values(0, 0) = to_values(0, n + 1) = to_values(n, 0) = root;
    to_values(n, n + 1) = -root;
    to_integrals(n, 0) = to_integrals(n, n + 1) = root / 4;
    to_integrals(n, 1) = root * legendre_integral(1) / 2;
    to_integrals(n, n + 2) = -to_integrals(n, 1);
    for (unsigned int half = 0; half < 2; ++half)
      for (unsigned int i = 1; i < n; ++i)
      {
        const unsigned int column = half * (n + 1) + i;
        to_values(half * n + i, column) = 1.;
        to_integrals(half * n + i, column + 1) = legendre_integral(i + 1) / 2;
        to_integrals(half * n + i, column - 1) = -legendre_integral(i) / 2;
      }
    orthogonalize_rows(to_integrals, to_values);

    to_eigenfunctions = Matrix(2 * n, 2 * n);
    for (unsigned int i = 0; i < 2 * n; ++i)
    {
      eigenvalues.push_back(i == 0 ? 0. : 1. / dot_rows(to_integrals, i, i));
      for (unsigned int j = 0; j < 2 * n; ++j)
        to_eigenfunctions(j, i) = to_values(i, j + j / n);
    }
  }

  std::size_t FineFluxSolver::place_of(const unsigned int child,
                                       const unsigned int mode,
                                       const unsigned int n) const
  {
    std::size_t place = 0;
    for (unsigned int d = dim; d-- > 0;)
      place = (2 * place + (child >> d & 1U)) * n + tables.flux_rule.basis.modes[mode][d];
    return place;
  }

  std::vector<double> FineFluxSolver::solve_detail(const PieceTree &tree,
                                                   const Index piece,
                                                   const Coordinates &weights) const
  {
    const unsigned int n = tables.degree() + 1;
    const unsigned int n_children = 1U << dim;
    const std::size_t n_modes = tables.element.n_modes;
    std::vector<double> detail(std::size_t(n_children) * tables.element.n_source_modes);
    for (unsigned int child = 0; child < n_children; ++child)
    {
      const std::vector<double> modes = tree.detail_on(tree.pieces[piece].first_child + child);
      for (unsigned int i = 0; i < modes.size(); ++i)
        detail[place_of(child, i, n)] = modes[i];
    }
    for (unsigned int d = 0; d < dim; ++d)
      detail = transform_axis(to_eigenfunctions, detail);

    // The axes share each product of eigenfunctions in proportion to eigenvalue / weight.
    std::vector<std::vector<double>> shares(dim, detail);
    for (std::size_t i = 0; i < detail.size(); ++i)
    {
      Coordinates parts{};
      for (std::size_t d = 0, rest = i; d < dim; ++d, rest /= eigenvalues.size())
        parts[d] = eigenvalues[rest % eigenvalues.size()] / weights[d];
      for (unsigned int d = 0; d < dim; ++d)
        shares[d][i] *= i == 0 ? 0. : parts[d] / (parts[0] + parts[1] + parts[2]);
    }

    const double width = tree.pieces[piece].map.axes[0][0];
    std::vector<double> flux(n_children * dim * n_modes);
    for (unsigned int axis = 0; axis < dim; ++axis)
    {
      for (unsigned int d = 0; d < dim; ++d)
        shares[axis] = transform_axis(d == axis ? to_integrals : to_values, shares[axis]);
      for (unsigned int child = 0; child < n_children; ++child)
        for (unsigned int i = 0; i < n_modes; ++i)
          flux[(child * dim + axis) * n_modes + i] =
            -width * shares[axis][place_of(child, i, n + 1)];
    }
    return flux;
  }

  FineFlux FineFluxSolver::solve_piece(const PieceTree &tree,
                                       const Index piece,
                                       const Coordinates &weights) const
  {
    const std::vector<PieceRule::Child> &children = tables.flux_rule.children();
    const std::size_t n = tables.element.n_modes;
    std::vector<double> of_children = solve_detail(tree, piece, weights);
    FineFlux flux{std::vector<double>(dim * n), {}};
    std::vector<double> projected(n);
    for (std::size_t c = 0; c < children.size(); ++c)
    {
      const Index child = tree.pieces[piece].first_child + c;
      const FineFlux within = tree.pieces[child].first_child != invalid_index
                                ? solve_piece(tree, child, weights)
                                : FineFlux();
      for (std::size_t i = 0; i < within.modes.size(); ++i)
        of_children[c * dim * n + i] += within.modes[i];
      for (std::size_t axis = 0; axis < dim; ++axis)
      {
        const double *const modes = &of_children[(c * dim + axis) * n];
        flux.rests[axis] +=
          std::inner_product(modes, modes + n, modes, within.rests[axis]) / children.size();
        children[c].transposed.multiply(modes, projected.data());
        for (std::size_t i = 0; i < n; ++i)
          flux.modes[axis * n + i] += projected[i] / children.size();
      }
    }
    for (std::size_t axis = 0; axis < dim; ++axis)
    {
      const double *const modes = &flux.modes[axis * n];
      flux.rests[axis] =
        std::abs(flux.rests[axis] - std::inner_product(modes, modes + n, modes, 0.));
    }
    return flux;
  }

  FineFlux FineFluxSolver::solve(const PieceTree &tree, const Coordinates &weights) const
  {
    Assert(tables.source_rule.basis.shape == Shape::hypercube, dealii::ExcNotImplemented());
    return tree.pieces.size() > 1 ? solve_piece(tree, 0, weights) : FineFlux();
  }
} // namespace PPR::internal
