#ifndef ppr_flux_lane_matrix_h
#define ppr_flux_lane_matrix_h

#include "base/contraction.h"

namespace PPR::internal
{
  /// A dense matrix for products with one vector at a time. Its rows fill the lanes, so it serves
  /// cells that cannot be batched because each has another matrix or another number of steps.
  class LaneMatrix
  {
  public:
    LaneMatrix() = default;

    /// Calls entry(row, column) once for each.
    template <typename Entry>
    LaneMatrix(const unsigned int n_rows, const unsigned int n_columns, const Entry &entry)
      : rows(n_rows)
      , columns(n_columns)
      , entries(std::size_t((n_rows + n_lanes - 1) / n_lanes) * n_columns)
    {
      for (unsigned int i = 0; i < n_rows; ++i)
        for (unsigned int j = 0; j < n_columns; ++j)
          entries[std::size_t(i / n_lanes) * n_columns + j][i % n_lanes] = entry(i, j);
    }

    explicit LaneMatrix(const Matrix &matrix);

    /// y = this x. The two must not overlap.
    void multiply(const double *x, double *y) const;

  private:
    unsigned int rows = 0;
    unsigned int columns = 0;

    /// [row / n_lanes][column]
    LaneVector entries;
  };

  /// Gauss-Jordan steps on the pivots from @p begin to @p end of a symmetric, positive
  /// semi-definite matrix of @p n rows. After all steps it holds its inverse. After the first few
  /// it holds their inverse, and in the remaining rows and columns the Schur complement. The row
  /// and the column of a pivot that is not positive become zero.
  void eliminate(double *matrix, unsigned int n, unsigned int begin, unsigned int end);
} // namespace PPR::internal

#endif
