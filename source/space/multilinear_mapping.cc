#include "space/multilinear_mapping.h"

#include "base/small_matrix.h"

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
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

    /// With the adjugate B of the Jacobian, the tensor is B C B^T / |J|.
    template <typename P, unsigned int dim, unsigned int n_components>
    void multiply_with_adjugates(const ArrayView<const Lanes> mapping,
                                 const ArrayView<const Lanes> coefficient,
                                 const PointRule &rule,
                                 Lanes *const gradients)
    {
      constexpr std::size_t n = std::size_t(n_components) * dim;
      const std::size_t n_points = rule.size();
      const double *const weights = rule.weights.data();
      const Lanes *const entries = coefficient.size() == 0 ? nullptr : coefficient.data();
      for_each_jacobian<P, dim>(mapping, rule,
                                [&](const std::size_t q, const P(&jacobian)[dim][dim])
                                {
                                  P b[dim][dim];
                                  const P factor = P(weights[q]) / abs(adjugate<dim>(jacobian, b));
                                  P gradient[n];
                                  P flux[n];
                                  for (std::size_t c = 0; c < n; c += dim)
                                    for (std::size_t d = 0; d < dim; ++d)
                                    {
                                      gradient[c + d] = b[0][d] * gradients[c * n_points + q];
                                      for (std::size_t a = 1; a < dim; ++a)
                                        gradient[c + d] +=
                                          b[a][d] * gradients[(c + a) * n_points + q];
                                      flux[c + d] = gradient[c + d];
                                    }
                                  if (entries != nullptr)
                                    for (std::size_t i = 0; i < n; ++i)
                                    {
                                      flux[i] = gradient[0] * entries[i * n];
                                      for (std::size_t j = 1; j < n; ++j)
                                        flux[i] += gradient[j] * entries[i * n + j];
                                    }
                                  for (std::size_t c = 0; c < n; c += dim)
                                    for (std::size_t a = 0; a < dim; ++a)
                                    {
                                      P sum = b[a][0] * flux[c];
                                      for (std::size_t d = 1; d < dim; ++d)
                                        sum += b[a][d] * flux[c + d];
                                      gradients[(c + a) * n_points + q] = sum * factor;
                                    }
                                });
    }

    template <typename P, unsigned int dim>
    void
    weigh_values(const ArrayView<const Lanes> mapping, const PointRule &rule, Lanes *const values)
    {
      for_each_jacobian<P, dim>(
        mapping, rule,
        [values, weights = rule.weights.data()](const std::size_t q, const P(&jacobian)[dim][dim])
        {
          P unused[dim][dim];
          values[q] = abs(adjugate<dim>(jacobian, unused)) * values[q] * weights[q];
        });
    }
  } // namespace

  LaneVector multilinear_coefficients(const unsigned int dim, const Lanes *const vertices)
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

  void multiply_on_straight_cells(const ArrayView<const Lanes> &mapping,
                                  const ArrayView<const Lanes> &coefficient,
                                  const unsigned int dim,
                                  const bool is_elastic,
                                  const PointRule &rule,
                                  Lanes *const gradients)
  {
    Assert(dim > 1, dealii::ExcImpossibleInDim(dim));
    vectorized(
      [&](auto tag)
      {
        using P = PackOf<decltype(tag)>;
        if (dim == 2 && is_elastic)
          multiply_with_adjugates<P, 2, 2>(mapping, coefficient, rule, gradients);
        else if (dim == 2)
          multiply_with_adjugates<P, 2, 1>(mapping, coefficient, rule, gradients);
        else if (is_elastic)
          multiply_with_adjugates<P, 3, 3>(mapping, coefficient, rule, gradients);
        else
          multiply_with_adjugates<P, 3, 1>(mapping, coefficient, rule, gradients);
      });
  }

  void multiply_with_determinants(const ArrayView<const Lanes> &mapping,
                                  const unsigned int dim,
                                  const PointRule &rule,
                                  Lanes *const values)
  {
    Assert(dim > 1, dealii::ExcImpossibleInDim(dim));
    vectorized(
      [&](auto tag)
      {
        if (dim == 2)
          weigh_values<PackOf<decltype(tag)>, 2>(mapping, rule, values);
        else
          weigh_values<PackOf<decltype(tag)>, 3>(mapping, rule, values);
      });
  }
} // namespace PPR::internal
