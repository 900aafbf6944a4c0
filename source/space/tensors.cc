#include "space/tensors.h"

#include "base/small_matrix.h"

#include <algorithm>
#include <limits>

namespace PPR::internal
{
  namespace
  {
    template <typename P, unsigned int dim>
    void pull_back_at(const CellBatch &batch,
                      const unsigned int q,
                      const Lanes *const coefficient,
                      const std::size_t n,
                      Lanes *entry)
    {
      P inverse[dim][dim];
      for (unsigned int a = 0; a < dim; ++a)
        for (unsigned int d = 0; d < dim; ++d)
          inverse[a][d] = batch.inverse_jacobian(a, d, q);
      const P measure = batch.measure(q);
      for (std::size_t c = 0; c < n; c += dim)
        for (unsigned int a = 0; a < dim; ++a)
          for (std::size_t e = 0; e <= c; e += dim)
          {
            // Row c + a of J^-1 C, in the columns from e on.
            P row[dim];
            for (unsigned int f = 0; f < dim; ++f)
            {
              row[f] = coefficient == nullptr && e == c ? inverse[a][f] : P(0.);
              for (unsigned int d = 0; d < dim && coefficient != nullptr; ++d)
                row[f] += inverse[a][d] * coefficient[(c + d) * n + e + f];
            }
            for (unsigned int b = 0; b < (e == c ? a + 1 : dim); ++b)
            {
              P sum = 0.;
              for (unsigned int f = 0; f < dim; ++f)
                sum += row[f] * inverse[b][f];
              *entry++ = sum * measure;
            }
          }
    }

    /// It takes the n rows from @p first on, which the tensors of @p n_rows must not couple with
    /// others.
    template <typename P, unsigned int n>
    void multiply_rows_of_tensors(const ArrayView<const Lanes> tensors,
                                  const PointRule &rule,
                                  Lanes *gradients,
                                  const std::size_t first = 0,
                                  const std::size_t n_rows = n)
    {
      const std::size_t n_entries = n_rows * (n_rows + 1) / 2;
      gradients += first * rule.size();
      const std::size_t n_points = rule.size();
      const std::size_t step = tensors.size() > n_entries ? n_entries : 0;
      const Lanes *tensor = tensors.data();
      for (std::size_t q = 0; q < n_points; ++q, tensor += step)
      {
        P gradient[n];
        for (std::size_t i = 0; i < n; ++i)
          gradient[i] = P(gradients[i * n_points + q]) * rule.weights[q];
        for (std::size_t i = 0; i < n; ++i)
        {
          P flux = gradient[0] * tensor[triangle_index(first + i, first)];
          for (std::size_t j = 1; j < n; ++j)
            flux += gradient[j] * tensor[triangle_index(first + i, first + j)];
          gradients[i * n_points + q] = flux;
        }
      }
    }

    template <typename P, unsigned int dim>
    P anisotropy(const LaneVector &tensors, const std::size_t n)
    {
      P sum[dim][dim];
      P trace = 0.;
      for (unsigned int a = 0; a < dim; ++a)
        for (unsigned int b = 0; b <= a; ++b)
        {
          P entry = 0.;
          for (std::size_t c = 0; c < n; c += dim)
            for (std::size_t i = triangle_index(c + a, c + b); i < tensors.size();
                 i += n * (n + 1) / 2)
              entry += tensors[i];
          sum[a][b] = sum[b][a] = entry;
          trace += a == b ? entry : P(0.);
        }
      for (unsigned int i = 0; i < dim * dim; ++i)
        sum[i / dim][i % dim] /= trace;
      P inverse[dim][dim];
      invert<dim>(sum, inverse);
      P product = 0.;
      for (unsigned int a = 0; a < dim; ++a)
        product += inverse[a][a];
      return product;
    }
  } // namespace

  void pull_back(const CellBatch &batch,
                 const LaneVector &coefficients,
                 const std::size_t n,
                 const unsigned int n_points,
                 LaneVector &tensors)
  {
    const std::size_t n_entries = n * (n + 1) / 2;
    const std::size_t step = coefficients.size() > n * n ? n * n : 0;
    tensors.resize(n_points * n_entries);
    with_dimension(batch.mesh.dim,
                   [&](auto dim)
                   {
                     vectorized(
                       [&](auto tag)
                       {
                         for (unsigned int q = 0; q < n_points; ++q)
                           pull_back_at<PackOf<decltype(tag)>, dim>(
                             batch, q, coefficients.empty() ? nullptr : &coefficients[q * step], n,
                             &tensors[q * n_entries]);
                       });
                   });
  }

  void multiply_with_tensors(const ArrayView<const Lanes> &tensors,
                             const std::size_t n,
                             const unsigned int dim,
                             const bool is_elastic,
                             const PointRule &rule,
                             Lanes *const gradients)
  {
    with_dimension(dim,
                   [&](auto d)
                   {
                     vectorized(
                       [&](auto tag)
                       {
                         using P = PackOf<decltype(tag)>;
                         if (is_elastic)
                           multiply_rows_of_tensors<P, d * d>(tensors, rule, gradients);
                         else
                           for (std::size_t first = 0; first < n; first += d)
                             multiply_rows_of_tensors<P, d>(tensors, rule, gradients, first, n);
                       });
                   });
  }

  bool is_constant_diagonal(const LaneVector &tensors, const std::size_t n)
  {
    if (tensors.size() > n * (n + 1) / 2)
      return false;
    constexpr double round_off = 1e-14;
    for (std::size_t i = 0; i < n; ++i)
      for (std::size_t j = 0; j < i; ++j)
        for (unsigned int l = 0; l < n_lanes; ++l)
          if (std::abs(tensors[triangle_index(i, j)][l]) >
              round_off * std::sqrt(std::abs(tensors[triangle_index(i, i)][l])) *
                std::sqrt(std::abs(tensors[triangle_index(j, j)][l])))
            return false;
    return true;
  }

  void bound_tensors(const LaneVector &tensors, const std::size_t n, Lanes *const bounds)
  {
    LaneVector roots(2 * n);
    Lanes *const inverse_roots = &roots[n];
    vectorized(
      [&](auto tag)
      {
        using P = PackOf<decltype(tag)>;
        for (const Lanes *tensor = tensors.data(); tensor != tensors.data() + tensors.size();
             tensor += n * (n + 1) / 2)
        {
          for (std::size_t i = 0; i < n; ++i)
          {
            roots[i] =
              sqrt(abs(P(tensor[triangle_index(i, i)])) + std::numeric_limits<double>::min());
            inverse_roots[i] = P(1.) / roots[i];
          }
          for (std::size_t i = 0; i < n; ++i)
          {
            P sum = 0.;
            for (std::size_t j = 0; j < n; ++j)
              sum += abs(P(tensor[triangle_index(i, j)])) * inverse_roots[j];
            bounds[i] = max(P(bounds[i]), sum * roots[i]);
          }
        }
      });
  }

  Lanes anisotropy_of(const LaneVector &tensors, const std::size_t n, const unsigned int dim)
  {
    Lanes result;
    with_dimension(dim,
                   [&](auto d) {
                     vectorized([&](auto tag)
                                { result = anisotropy<PackOf<decltype(tag)>, d>(tensors, n); });
                   });
    return result;
  }
} // namespace PPR::internal
