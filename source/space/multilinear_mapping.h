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
  inline LaneVector multilinear_coefficients(const unsigned int dim, const Lanes *const vertices)
  {
    const unsigned int n_vertices = 1U << dim;
    LaneVector coefficients(std::size_t(n_vertices - 1) * dim);
    for (std::size_t d = 0; d < dim; ++d)
    {
      Lanes differences[8];
      std::copy_n(vertices + d * n_vertices, n_vertices, differences);
      for (unsigned int bit = 1; bit < n_vertices; bit *= 2)
        for (unsigned int m = 1; m < n_vertices; ++m)
          if ((m & bit) != 0)
            differences[m] = Pack<2>(differences[m]) - differences[m ^ bit];
      for (std::size_t m = 1; m < n_vertices; ++m)
        coefficients[(m - 1) * dim + d] = differences[m];
    }
    return coefficients;
  }

  /// Calls visit(point, jacobian) at the points of a tensor product @p rule, for dim > 1.
  template <typename P, unsigned int dim, typename Visit>
  void for_each_jacobian(const ArrayView<const Lanes> coefficients,
                         const PointRule &rule,
                         const Visit &visit)
  {
    const ArrayView<const double> points = dealii::make_array_view(rule.points_1d);
    const auto a = [entries = coefficients.data()](const std::size_t m, const std::size_t d)
    { return P(entries[(m - 1) * dim + d]); };

    std::size_t q = 0;
    for (std::size_t k = 0; k < (dim == 3 ? points.size() : 1); ++k)
      for (const double y : points)
      {
        // Along a line in x, the first column is constant and the others are linear.
        P start[dim][dim];
        P slope[dim][dim];
        for (unsigned int d = 0; d < dim; ++d)
        {
          start[d][0] = a(1, d);
          start[d][1] = a(2, d);
          slope[d][1] = a(3, d);
          if constexpr (dim == 3)
          {
            start[d][0] += a(5, d) * points[k];
            start[d][1] += a(6, d) * points[k];
            slope[d][1] += a(7, d) * points[k];
            start[d][2] = a(4, d) + a(6, d) * y;
            slope[d][2] = a(5, d) + a(7, d) * y;
          }
          start[d][0] += slope[d][1] * y;
        }
        for (const double x : points)
        {
          P jacobian[dim][dim];
          for (unsigned int d = 0; d < dim; ++d)
            for (unsigned int axis = 0; axis < dim; ++axis)
              jacobian[d][axis] = axis == 0 ? start[d][0] : start[d][axis] + slope[d][axis] * x;
          visit(q++, jacobian);
        }
      }
  }
} // namespace PPR::internal

#endif
