#ifndef ppr_base_contraction_h
#define ppr_base_contraction_h

#include "base/simd.h"

namespace PPR::internal
{
  /// A dense matrix that is the same for all lanes, stored by rows.
  struct Matrix
  {
    Matrix() = default;
    Matrix(const unsigned int n_rows, const unsigned int n_columns)
      : n_rows(n_rows)
      , n_columns(n_columns)
      , entries(std::size_t(n_rows) * n_columns)
    {
    }

    double &operator()(const unsigned int i, const unsigned int j)
    {
      return entries[std::size_t(i) * n_columns + j];
    }
    double operator()(const unsigned int i, const unsigned int j) const
    {
      return entries[std::size_t(i) * n_columns + j];
    }

    unsigned int n_rows = 0;
    unsigned int n_columns = 0;
    std::vector<double> entries;
  };

  /// out[o][i][n] = sum over j of matrix(i, j) in[o][j][n], for o < n_outer and
  /// n < n_inner: a matrix-vector product, or one step of sum factorisation.
  void contract(const Matrix &matrix,
                const Lanes *in,
                Lanes *out,
                unsigned int n_outer = 1,
                unsigned int n_inner = 1);
} // namespace PPR::internal

#endif
