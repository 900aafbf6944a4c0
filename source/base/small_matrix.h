#ifndef ppr_base_small_matrix_h
#define ppr_base_small_matrix_h

#include <cmath>

// Matrices of at most 3 x 3 entries, of doubles or of SIMD packs.
namespace PPR::internal
{
  /// Finds the inverse times the determinant, and returns the determinant.
  template <unsigned int n, typename Number>
  Number adjugate(const Number (&a)[n][n], Number (&result)[n][n])
  {
    if constexpr (n == 1)
      result[0][0] = 1.;
    else if constexpr (n == 2)
    {
      result[0][0] = a[1][1];
      result[0][1] = 0. - a[0][1];
      result[1][0] = 0. - a[1][0];
      result[1][1] = a[0][0];
    }
    else
      for (unsigned int i = 0; i < 3; ++i)
        for (unsigned int j = 0; j < 3; ++j)
          result[j][i] = a[(i + 1) % 3][(j + 1) % 3] * a[(i + 2) % 3][(j + 2) % 3] -
                         a[(i + 1) % 3][(j + 2) % 3] * a[(i + 2) % 3][(j + 1) % 3];

    Number determinant = a[0][0] * result[0][0];
    for (unsigned int j = 1; j < n; ++j)
      determinant += a[0][j] * result[j][0];
    return determinant;
  }

  /// Returns the determinant.
  template <unsigned int n, typename Number>
  Number invert(const Number (&a)[n][n], Number (&inverse)[n][n])
  {
    const Number determinant = adjugate<n>(a, inverse);
    const Number factor = 1. / determinant;
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int j = 0; j < n; ++j)
        inverse[i][j] *= factor;
    return determinant;
  }

  /// The left inverse of a Jacobian. Returns the volume that its columns span.
  template <unsigned int dim, unsigned int spacedim, typename Number>
  Number pseudo_invert(const Number (&jacobian)[spacedim][dim], Number (&inverse)[dim][spacedim])
  {
    using std::abs;
    using std::sqrt;
    if constexpr (dim == spacedim)
      return abs(invert<dim>(jacobian, inverse));
    else
    {
      Number metric[dim][dim];
      Number inverse_metric[dim][dim];
      for (unsigned int a = 0; a < dim; ++a)
        for (unsigned int b = 0; b < dim; ++b)
        {
          metric[a][b] = 0.;
          for (unsigned int d = 0; d < spacedim; ++d)
            metric[a][b] += jacobian[d][a] * jacobian[d][b];
        }
      const Number determinant = invert<dim>(metric, inverse_metric);
      for (unsigned int a = 0; a < dim; ++a)
        for (unsigned int d = 0; d < spacedim; ++d)
        {
          inverse[a][d] = 0.;
          for (unsigned int b = 0; b < dim; ++b)
            inverse[a][d] += inverse_metric[a][b] * jacobian[d][b];
        }
      return sqrt(abs(determinant));
    }
  }
} // namespace PPR::internal

#endif
