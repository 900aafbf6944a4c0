#ifndef ppr_space_tensors_h
#define ppr_space_tensors_h

#include "element/cell_type.h"

namespace PPR::internal
{
  // These work on a symmetric matrix of n rows at each of some points, each stored as its lower
  // triangle by rows.

  constexpr std::size_t triangle_index(const std::size_t i, const std::size_t j)
  {
    return i >= j ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i;
  }

  /// The diagonal of the @p tensors if they are one matrix that has no other entries but for
  /// round-off, and else nothing.
  LaneVector constant_diagonal(const LaneVector &tensors, std::size_t n);

  /// A diagonal that is at least as large as all of the @p tensors. Since
  /// 2 |x_i x_j| <= s x_i^2 + x_j^2 / s for any s, a matrix G is at most the diagonal one with the
  /// entries sum over j of |G_ij| (G_ii / G_jj)^(1/2).
  LaneVector bound_tensors(const LaneVector &tensors, std::size_t n);
} // namespace PPR::internal

#endif
