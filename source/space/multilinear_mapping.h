#ifndef ppr_space_multilinear_mapping_h
#define ppr_space_multilinear_mapping_h

#include "base/simd.h"
#include "element/point_rule.h"

// A straight-sided hypercube is the image of x(r) = sum of a_m r^m, where the bits of m are the
// exponents of the reference coordinates r. Its Jacobians cost less to compute from the few a_m
// than to read from memory, where they would take more room than all else.
namespace PPR::internal
{
  /// The coefficients [m - 1][d] on a batch, from its @p vertices [d][vertex].
  LaneVector multilinear_coefficients(unsigned int dim, const Lanes *vertices);

  /// Does what multiply_with_tensors() does, for one component or for elasticity, in 2D and 3D. The
  /// @p rule must be a tensor product.
  /// @param mapping The multilinear_coefficients().
  /// @param coefficient A constant [i][j], or empty for the identity.
  void multiply_on_straight_cells(const ArrayView<const Lanes> &mapping,
                                  const ArrayView<const Lanes> &coefficient,
                                  unsigned int dim,
                                  bool is_elastic,
                                  const PointRule &rule,
                                  Lanes *gradients);

  /// Multiplies @p values at the points with |J| and the weights.
  void multiply_with_determinants(const ArrayView<const Lanes> &mapping,
                                  unsigned int dim,
                                  const PointRule &rule,
                                  Lanes *values);
} // namespace PPR::internal

#endif
