#include "fit/monomials.h"

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    /// Points handled at once. Each is a chain of products, and it takes eight chains to keep a
    /// processor busy, if its registers hold them. Sums take the points in order, so neither the
    /// blocks nor padding change a result.
    constexpr unsigned int block_size = 4;
    constexpr unsigned int wide_block_size = 8;

    /// Highest exponent along an axis once the slower axes have used up some degree.
    struct Bounds
    {
      int total;
      int axis;

      int operator()(const int used) const { return std::min(axis, total - used); }
    };

    Bounds bounds_of(const Monomials &monomials)
    {
      return {static_cast<int>(monomials.total_degree), static_cast<int>(monomials.axis_degree)};
    }

    template <typename P, unsigned int dim, unsigned int axis, unsigned int n>
    void add_powers(
      const Bounds bounds, const int used, const Lanes *points, const P (&factors)[n], Lanes *&sums)
    {
      P power[n];
      P x[n];
      for (unsigned int s = 0; s < n; ++s)
      {
        power[s] = factors[s];
        x[s] = points[s * dim + axis];
      }
      const int highest = bounds(used);
      for (int e = 0; e <= highest; ++e)
      {
        if constexpr (axis > 0)
          add_powers<P, dim, axis - 1>(bounds, used + e, points, power, sums);
        else
        {
          P sum = *sums;
          for (unsigned int s = 0; s < n; ++s)
            sum += power[s];
          *sums++ = sum;
        }
        for (unsigned int s = 0; s < n; ++s)
          power[s] *= x[s];
      }
    }

    /// Horner's scheme, which reads the coefficients backward from @p end.
    template <typename P, unsigned int dim, unsigned int axis, unsigned int n>
    void horner(
      const Bounds bounds, const int used, const Lanes *points, const Lanes *&end, P (&values)[n])
    {
      const auto next_term = [&](const int e, P(&term)[n])
      {
        if constexpr (axis > 0)
          horner<P, dim, axis - 1>(bounds, used + e, points, end, term);
        else
        {
          const P coefficient = *--end;
          for (P &t : term)
            t = coefficient;
        }
      };
      int e = bounds(used);
      next_term(e, values);
      while (--e >= 0)
      {
        P term[n];
        next_term(e, term);
        for (unsigned int s = 0; s < n; ++s)
          values[s] = values[s] * points[s * dim + axis] + term[s];
      }
    }

    /// Calls function(pack tag, dim, block size, first point) to cover all points.
    template <typename Function>
    void
    for_point_blocks(const unsigned int dim, const std::size_t n_points, const Function &function)
    {
      with_dimension(dim,
                     [&](auto d)
                     {
                       vectorized(
                         [&](auto tag)
                         {
                           std::size_t s = 0;
                           if constexpr (PackOf<decltype(tag)>::n_parts == 1)
                             for (; s + wide_block_size <= n_points; s += wide_block_size)
                               function(tag, d, Constant<wide_block_size>(), s);
                           for (; s + block_size <= n_points; s += block_size)
                             function(tag, d, Constant<block_size>(), s);
                           for (; s < n_points; ++s)
                             function(tag, d, Constant<1>(), s);
                         });
                     });
    }
  } // namespace

  Monomials::Monomials(const unsigned int dim,
                       const unsigned int total_degree,
                       const unsigned int axis_degree)
    : dim(dim)
    , total_degree(total_degree)
    , axis_degree(std::min(axis_degree, total_degree))
    , first_of_run(std::size_t(this->axis_degree + 1) * (this->axis_degree + 1), invalid_index)
  {
    for (unsigned int z = 0; z <= (dim > 2 ? this->axis_degree : 0); ++z)
      for (unsigned int y = 0; y <= (dim > 1 ? this->axis_degree : 0); ++y)
        for (unsigned int x = 0; x <= this->axis_degree && x + y + z <= total_degree; ++x)
        {
          if (x == 0)
            first_of_run[z * (this->axis_degree + 1) + y] = size();
          exponents.push_back({{x, y, z}});
        }
  }

  Index Monomials::find(const Exponents &monomial) const
  {
    if (*std::max_element(monomial.begin(), monomial.end()) > axis_degree ||
        monomial[0] + monomial[1] + monomial[2] > total_degree)
      return invalid_index;
    const Index first = first_of_run[monomial[2] * (axis_degree + 1) + monomial[1]];
    return first == invalid_index ? invalid_index : first + monomial[0];
  }

  void Monomials::sum_over_points(const Lanes *points,
                                  const Lanes *factors,
                                  const unsigned int n_points,
                                  Lanes *sums) const
  {
    std::fill_n(sums, size(), Lanes{});
    const Bounds bounds = bounds_of(*this);
    for_point_blocks(dim, n_points,
                     [=](auto tag, auto d, auto n, const std::size_t first)
                     {
                       using P = PackOf<decltype(tag)>;
                       P block[n];
                       for (unsigned int s = 0; s < n; ++s)
                         block[s] = factors[first + s];
                       Lanes *cursor = sums;
                       add_powers<P, d, d - 1>(bounds, 0, points + first * d, block, cursor);
                     });
  }

  void Monomials::evaluate(const Lanes *coefficients,
                           const Lanes *points,
                           const unsigned int n_points,
                           Lanes *values) const
  {
    const Bounds bounds = bounds_of(*this);
    const Lanes *const end = coefficients + size();
    for_point_blocks(dim, n_points,
                     [=](auto tag, auto d, auto n, const std::size_t first)
                     {
                       using P = PackOf<decltype(tag)>;
                       P block[n];
                       const Lanes *cursor = end;
                       horner<P, d, d - 1>(bounds, 0, points + first * d, cursor, block);
                       for (unsigned int s = 0; s < n; ++s)
                         values[first + s] = block[s];
                     });
  }

  MonomialMap::MonomialMap(const Monomials &from, const Monomials &to, const Index axis)
  {
    for (Monomials::Exponents monomial : to.exponents)
    {
      const double factor = axis == invalid_index ? 1. : ++monomial[axis];
      const Index source = from.find(monomial);
      sources.push_back(source == invalid_index ? 0 : source);
      factors.push_back(source == invalid_index ? 0. : factor);
    }
  }

  void MonomialMap::apply(const Lanes *in, Lanes *out) const
  {
    vectorized(
      [&](auto tag)
      {
        using P = PackOf<decltype(tag)>;
        for (std::size_t i = 0; i < sources.size(); ++i)
          out[i] = P(in[sources[i]]) * factors[i];
      });
  }
} // namespace PPR::internal
