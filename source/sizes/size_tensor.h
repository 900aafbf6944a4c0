#ifndef ppr_sizes_size_tensor_h
#define ppr_sizes_size_tensor_h

#include "sizes/background_mesh.h"

#include <deal.II/base/symmetric_tensor.h>

#include <algorithm>

namespace PPR::internal
{
  /// The matrix M^(-1/2) of a metric M. Its eigenvalues are the sizes along its eigenvectors.
  template <int n>
  using SizeTensor = dealii::SymmetricTensor<2, n>;

  /// Turns the symmetric matrix @p a into the diagonal one Q^T a Q by Jacobi's rotations, and
  /// returns Q^T, whose rows are the eigenvectors. dealii::eigenvectors() does the same, but GCC
  /// and Clang mangle its name differently, so it links only with the compiler that built deal.II.
  template <int n>
  dealii::Tensor<2, n> diagonalize(dealii::Tensor<2, n> &a)
  {
    // Convergence is quadratic, and takes about five sweeps.
    constexpr unsigned int max_sweeps = 20;
    constexpr double negligible = 1e-17;
    const dealii::Tensor<2, n> identity(dealii::unit_symmetric_tensor<n>());
    dealii::Tensor<2, n> vectors = identity;
    for (unsigned int sweep = 0, n_rotations = 1; sweep < max_sweeps && n_rotations > 0; ++sweep)
    {
      n_rotations = 0;
      for (unsigned int j = 1; j < n; ++j)
        for (unsigned int i = 0; i < j; ++i)
          if (std::abs(a[i][j]) > negligible * (std::abs(a[i][i]) + std::abs(a[j][j])))
          {
            const double gap = a[i][i] - a[j][j];
            const double angle =
              std::atan2(gap < 0. ? -2 * a[i][j] : 2 * a[i][j], std::abs(gap)) / 2;
            dealii::Tensor<2, n> rotation = identity;
            rotation[i][i] = rotation[j][j] = std::cos(angle);
            rotation[i][j] = std::sin(angle);
            rotation[j][i] = -rotation[i][j];
            a = rotation * a * dealii::transpose(rotation);
            a[i][j] = a[j][i] = 0.;
            vectors = rotation * vectors;
            ++n_rotations;
          }
    }
    return vectors;
  }

  /// The matrix with the same eigenvectors, whose eigenvalues @p change has mapped. That is called
  /// with an eigenvalue, the smallest and the largest one.
  template <int n, typename Change>
  dealii::SymmetricTensor<2, n> map_eigenvalues(const dealii::SymmetricTensor<2, n> &matrix,
                                                const Change &change)
  {
    const double first = matrix[0][0];
    if (matrix == first * dealii::unit_symmetric_tensor<n>())
      return change(first, first, first) * dealii::unit_symmetric_tensor<n>();

    dealii::Tensor<2, n> diagonal(matrix);
    const dealii::Tensor<2, n> vectors = diagonalize(diagonal);
    std::array<double, n> values{};
    for (unsigned int i = 0; i < n; ++i)
      values[i] = diagonal[i][i];
    const auto [smallest, largest] = std::minmax_element(values.begin(), values.end());
    dealii::SymmetricTensor<2, n> result;
    for (unsigned int i = 0; i < n; ++i)
      result += change(values[i], *smallest, *largest) *
                dealii::symmetrize(dealii::outer_product(vectors[i], vectors[i]));
    return result;
  }

  template <int n>
  dealii::SymmetricTensor<2, n> square_of(const dealii::SymmetricTensor<2, n> &matrix)
  {
    return dealii::symmetrize(dealii::Tensor<2, n>(matrix) * dealii::Tensor<2, n>(matrix));
  }

  /// Keeps size tensors within the bounds on size, aspect ratio and gradation.
  template <int n>
  class SizeLimiter
  {
  public:
    SizeLimiter(const BackgroundMesh &mesh,
                double min_size,
                double max_size,
                double max_aspect_ratio,
                double gradation);

    /// @p sizes has an entry for each vertex.
    void apply(std::vector<SizeTensor<n>> &sizes) const;

  private:
    SizeTensor<n> clamped(const SizeTensor<n> &size) const;

    const double min_size;
    const double max_size;
    const double max_aspect_ratio;
    const double gradation;

    /// For each vertex, those that share a cell with it, and their distances.
    std::vector<std::vector<std::pair<Index, double>>> neighbors;
  };
} // namespace PPR::internal

#endif
