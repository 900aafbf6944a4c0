#ifndef ppr_space_tensors_h
#define ppr_space_tensors_h

#include "mesh/cell_batch.h"

// With the Jacobian J and the coefficient C, the tensor |J| J^-1 C J^-T takes a reference gradient
// to a reference flux. Its rows and columns run over [component][axis]. These functions work on the
// tensors of n rows at some points of a batch, each stored as its lower triangle by rows.
namespace PPR::internal
{
  constexpr std::size_t triangle_index(const std::size_t i, const std::size_t j)
  {
    return i >= j ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i;
  }

  /// Computes the @p tensors at the first points of a mapped @p batch.
  /// @param coefficients [point][i][j], at one point if it is the same at all, or empty for the
  /// identity.
  void pull_back(const CellBatch &batch,
                 const LaneVector &coefficients,
                 std::size_t n,
                 unsigned int n_points,
                 LaneVector &tensors);

  /// Multiplies reference gradients [row][point] with the @p tensors and the weights, in place.
  /// Only in elasticity do they couple the components.
  void multiply_with_tensors(const ArrayView<const Lanes> &tensors,
                             std::size_t n,
                             unsigned int dim,
                             bool is_elastic,
                             const PointRule &rule,
                             Lanes *gradients);

  /// Whether the @p tensors are one matrix that is diagonal but for round-off.
  bool is_constant_diagonal(const LaneVector &tensors, std::size_t n);

  /// Finds a diagonal that is at least as large as all of the @p tensors. Since
  /// 2 |x_i x_j| <= s x_i^2 + x_j^2 / s for any s, a matrix G is at most the diagonal one with the
  /// entries sum over j of |G_ij| (G_ii / G_jj)^(1/2).
  /// @param bounds It must hold zeros.
  void bound_tensors(const LaneVector &tensors, std::size_t n, Lanes *bounds);

  /// tr G tr G^-1, for the sum G of the tensors' diagonal blocks of @p dim rows. One over that is
  /// at most the least eigenvalue of G over its trace, and equal to it on a thin cell.
  Lanes anisotropy_of(const LaneVector &tensors, std::size_t n, unsigned int dim);
} // namespace PPR::internal

#endif
