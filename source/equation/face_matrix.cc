#include "equation/face_matrix.h"

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    void add_product(const Lanes *entries,
                     const std::size_t n_rows,
                     const std::size_t n_columns,
                     const double *const in,
                     double *const out)
    {
      vectorized(
        [&](auto tag)
        {
          using P = PackOf<decltype(tag)>;
          for (std::size_t first = 0; first < n_rows; first += n_lanes)
          {
            P sum = 0.;
            for (std::size_t j = 0; j < n_columns; ++j)
              sum += P(*entries++) * in[j];
            Lanes rows;
            rows = sum;
            for (std::size_t l = 0; l < std::min<std::size_t>(n_lanes, n_rows - first); ++l)
              out[first + l] += rows.lane[l];
          }
        });
    }
  } // namespace

  FaceMatrix::FaceMatrix(const Matrix &matrix)
    : n_rows(matrix.n_rows())
    , n_columns(matrix.n_cols())
    , entries((n_rows + n_lanes - 1) / n_lanes * n_columns)
    , transposed_entries((n_columns + n_lanes - 1) / n_lanes * n_rows)
  {
    for (std::size_t i = 0; i < n_rows; ++i)
      for (std::size_t j = 0; j < n_columns; ++j)
        entries[i / n_lanes * n_columns + j][i % n_lanes] =
          transposed_entries[j / n_lanes * n_rows + i][j % n_lanes] = matrix(i, j);
  }

  void FaceMatrix::vmult_add(double *const out, const double *const in) const
  {
    add_product(entries.data(), n_rows, n_columns, in, out);
  }

  void FaceMatrix::Tvmult_add(double *const out, const double *const in) const
  {
    add_product(transposed_entries.data(), n_columns, n_rows, in, out);
  }
} // namespace PPR::internal
