#include "flux/lane_matrix.h"

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    /// Several blocks of rows at once hide the latency of the sums.
    template <typename P, unsigned int n_blocks>
    void multiply_blocks(const Lanes *entries,
                         const std::size_t n_columns,
                         const double *x,
                         double *y,
                         const unsigned int n_rows_left)
    {
      P sums[n_blocks];
      for (P &sum : sums)
        sum = 0.;
      for (std::size_t j = 0; j < n_columns; ++j)
      {
        const P factor = x[j];
        for (unsigned int b = 0; b < n_blocks; ++b)
          sums[b] += factor * entries[b * n_columns + j];
      }
      for (unsigned int b = 0; b < n_blocks; ++b)
      {
        Lanes result;
        result = sums[b];
        if (const unsigned int n_left = n_rows_left - b * n_lanes; n_left >= n_lanes)
          std::copy_n(result.lane, n_lanes, y + b * n_lanes);
        else
          std::copy_n(result.lane, n_left, y + b * n_lanes);
      }
    }
  } // namespace

  LaneMatrix::LaneMatrix(const Matrix &matrix)
    : LaneMatrix(matrix.n_rows(), matrix.n_cols(), matrix)
  {
  }

  void LaneMatrix::multiply(const double *x, double *y) const
  {
    vectorized(
      [&](auto tag)
      {
        using P = PackOf<decltype(tag)>;
        const unsigned int n_blocks = (rows + n_lanes - 1) / n_lanes;
        const auto block = [&](const std::size_t b) { return entries.data() + b * columns; };
        unsigned int b = 0;
        for (; b + 4 <= n_blocks && P::n_parts <= 2; b += 4)
          multiply_blocks<P, 4>(block(b), columns, x, y + b * n_lanes, rows - b * n_lanes);
        for (; b + 2 <= n_blocks; b += 2)
          multiply_blocks<P, 2>(block(b), columns, x, y + b * n_lanes, rows - b * n_lanes);
        if (b < n_blocks)
          multiply_blocks<P, 1>(block(b), columns, x, y + b * n_lanes, rows - b * n_lanes);
      });
  }

  void
  eliminate(double *matrix, const unsigned int n, const unsigned int begin, const unsigned int end)
  {
    vectorized(
      [=](auto)
      {
        for (std::size_t k = begin; k < end; ++k)
        {
          double *const pivot_row = matrix + k * n;
          const double inverse = pivot_row[k] > 0. ? 1. / pivot_row[k] : 0.;
          pivot_row[k] = 1.;
          for (std::size_t j = 0; j < n; ++j)
            pivot_row[j] *= inverse;
          for (std::size_t i = 0; i < n; ++i)
            if (double *const row = matrix + i * n; i != k && row[k] != 0.)
            {
              const double factor = row[k];
              row[k] = 0.;
              for (std::size_t j = 0; j < n; ++j)
                row[j] -= factor * pivot_row[j];
            }
        }
      });
  }
} // namespace PPR::internal
