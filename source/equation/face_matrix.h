#ifndef ppr_equation_face_matrix_h
#define ppr_equation_face_matrix_h

#include "base/contraction.h"

namespace PPR::internal
{
  /// A small dense matrix for the numbers of one face. Boundary faces are too few and too unlike
  /// for batches, so here the lanes hold rows.
  class FaceMatrix
  {
  public:
    FaceMatrix() = default;
    explicit FaceMatrix(const Matrix &matrix);

    /// Adds the product of the matrix, or of its transpose, with @p in to @p out.
    void vmult_add(double *out, const double *in) const;
    void Tvmult_add(double *out, const double *in) const;

  private:
    std::size_t n_rows = 0;
    std::size_t n_columns = 0;

    /// [n_lanes rows][column] of the matrix and of its transpose, filled up with zeros.
    LaneVector entries;
    LaneVector transposed_entries;
  };
} // namespace PPR::internal

#endif
