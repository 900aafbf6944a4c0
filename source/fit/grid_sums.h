#ifndef ppr_fit_grid_sums_h
#define ppr_fit_grid_sums_h

#include "fit/monomials.h"

// Sum factorisation for monomials, on points that form grids.
//
// A grid has n^dim points in lexicographic order, and coordinate a of a point depends only on its
// indices along the axes up to a. The nodes of a box are such a grid in any coordinates that a
// lower triangular map gives, as the standard ones of a patch do. Then
//
//   sum_ijk f_ijk x_i^a y_ij^b z_ijk^c = sum_i x_i^a (sum_j y_ij^b (sum_k f_ijk z_ijk^c)),
//
// which takes a few times n products for each monomial instead of n^dim.
namespace PPR::internal
{
  /// As Monomials::sum_over_points(), for grids of @p n_per_axis >= 2 in two or three dimensions.
  void sum_over_grids(const Monomials &monomials,
                      unsigned int n_per_axis,
                      const Lanes *points,
                      const Lanes *factors,
                      unsigned int n_points,
                      Lanes *sums,
                      Lanes *scratch);

  /// As Monomials::evaluate(), for the same grids.
  void evaluate_on_grids(const Monomials &monomials,
                         unsigned int n_per_axis,
                         const Lanes *coefficients,
                         const Lanes *points,
                         unsigned int n_points,
                         Lanes *values,
                         Lanes *scratch);

  /// The entries of scratch space that both need.
  inline std::size_t scratch_for_grids(const Monomials &monomials, const unsigned int n_per_axis)
  {
    return std::size_t(n_per_axis) * (monomials.axis_degree + 1) * (monomials.axis_degree + 2);
  }
} // namespace PPR::internal

#endif
