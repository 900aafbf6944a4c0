#include "fit/grid_sums.h"

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    /// A slab along an axis holds the points of a grid with the same indices on all earlier axes.
    /// It consists of n slices, which are slabs along the next axis or single points. The monomials
    /// of a slab are those in its axes, and come in one run of rising powers of its first
    /// coordinate for each monomial of a slice.
    template <unsigned int dim, unsigned int axis>
    struct Slab
    {
      Slab(const Monomials &monomials, const unsigned int n)
        : total_degree(monomials.total_degree)
        , axis_degree(monomials.axis_degree)
        , n(n)
        , stride(axis == 0   ? 1
                 : axis == 1 ? n
                             : n * n)
      {
        for_runs([&](unsigned int) { ++n_runs; });
      }

      /// Calls function(length) for each run.
      template <typename Function>
      void for_runs(const Function &function) const
      {
        const auto length = [this](const unsigned int used)
        { return std::min(axis_degree, total_degree - used) + 1; };
        for (unsigned int c = 0; c < (axis + 2 < dim ? length(0) : 1); ++c)
          for (unsigned int b = 0; b < (axis + 1 < dim ? length(c) : 1); ++b)
            function(length(b + c));
      }

      /// Calls function(block size, first slice). No block is a lone slice, which would leave the
      /// processor waiting for each product.
      template <typename Function>
      void for_blocks(const Function &function) const
      {
        unsigned int i = 0;
        for (; n - i == 5 || n - i > 8; i += 5)
          function(Constant<5>(), i);
        for (; n - i == 4 || n - i > 6; i += 4)
          function(Constant<4>(), i);
        for (; n - i >= 3; i += 3)
          function(Constant<3>(), i);
        if (i < n)
          function(Constant<2>(), i);
      }

      unsigned int total_degree;
      unsigned int axis_degree;
      unsigned int n;

      /// From the first point of one slice to that of the next.
      std::size_t stride;
      std::size_t n_runs = 0;
    };

    /// The slabs along an axis and all later ones.
    template <unsigned int dim, unsigned int axis>
    struct Slabs
    {
      Slabs(const Monomials &monomials, const unsigned int n)
        : slab(monomials, n)
        , slices(monomials, n)
      {
      }

      /// Writes the slab's sums, or adds them if @p accumulates.
      template <typename P>
      void sum(const Lanes *points,
               const Lanes *factors,
               const bool accumulates,
               Lanes *sums,
               Lanes *scratch) const
      {
        const Slab<dim, axis> own = slab;
        if constexpr (axis + 1 < dim)
          for (std::size_t i = 0; i < own.n; ++i)
            slices.template sum<P>(points + i * own.stride * dim, factors + i * own.stride, false,
                                   scratch + i * own.n_runs, scratch + own.n * own.n_runs);
        const std::size_t step = axis + 1 < dim ? own.n_runs : own.stride;
        own.for_blocks(
          [&](auto size, const std::size_t first)
          {
            P x[size];
            for (unsigned int i = 0; i < size; ++i)
              x[i] = points[(first + i) * own.stride * dim + axis];
            const bool adds = accumulates || first > 0;
            const Lanes *in = (axis + 1 < dim ? scratch : factors) + first * step;
            Lanes *out = sums;
            own.for_runs(
              [&](const unsigned int length)
              {
                P term[size];
                for (unsigned int i = 0; i < size; ++i)
                  term[i] = in[i * step];
                ++in;
                for (const Lanes *const end = out + length; out != end; ++out)
                {
                  P total = adds ? term[0] + *out : term[0];
                  for (unsigned int i = 1; i < size; ++i)
                    total += term[i];
                  *out = total;
                  for (unsigned int i = 0; i < size; ++i)
                    term[i] *= x[i];
                }
              });
          });
      }

      /// Horner's scheme in the first coordinate leaves a polynomial on each slice.
      template <typename P>
      void
      evaluate(const Lanes *coefficients, const Lanes *points, Lanes *values, Lanes *scratch) const
      {
        const Slab<dim, axis> own = slab;
        const std::size_t step = axis + 1 < dim ? own.n_runs : own.stride;
        own.for_blocks(
          [&](auto size, const std::size_t first)
          {
            P x[size];
            for (unsigned int i = 0; i < size; ++i)
              x[i] = points[(first + i) * own.stride * dim + axis];
            const Lanes *in = coefficients;
            Lanes *out = (axis + 1 < dim ? scratch : values) + first * step;
            own.for_runs(
              [&](const unsigned int length)
              {
                P value[size];
                for (P &v : value)
                  v = in[length - 1];
                for (unsigned int e = length - 1; e-- > 0;)
                  for (unsigned int i = 0; i < size; ++i)
                    value[i] = value[i] * x[i] + in[e];
                for (unsigned int i = 0; i < size; ++i)
                  out[i * step] = value[i];
                in += length;
                ++out;
              });
          });
        if constexpr (axis + 1 < dim)
          for (std::size_t i = 0; i < own.n; ++i)
            slices.template evaluate<P>(scratch + i * own.n_runs, points + i * own.stride * dim,
                                        values + i * own.stride, scratch + own.n * own.n_runs);
      }

      Slab<dim, axis> slab;
      Slabs<dim, axis + 1> slices;
    };

    template <unsigned int dim>
    struct Slabs<dim, dim>
    {
      Slabs(const Monomials &, unsigned int) {}
    };

    /// Calls function(pack tag, slabs, first point) for each grid.
    template <unsigned int dim, typename Function>
    void for_grids(const Monomials &monomials,
                   const unsigned int n,
                   const std::size_t n_points,
                   const Function &function)
    {
      const std::size_t size = dim == 2 ? n * n : n * n * n;
      Assert(monomials.dim == dim && n >= 2 && n_points % size == 0, dealii::ExcInternalError());
      const Slabs<dim, 0> slabs(monomials, n);
      vectorized(
        [&](auto tag)
        {
          for (std::size_t first = 0; first < n_points; first += size)
            function(tag, slabs, first);
        });
    }
  } // namespace

  void sum_over_grids(const Monomials &monomials,
                      const unsigned int n_per_axis,
                      const Lanes *points,
                      const Lanes *factors,
                      const unsigned int n_points,
                      Lanes *sums,
                      Lanes *scratch)
  {
    Assert(n_points > 0, dealii::ExcInternalError());
    const auto add_grid =
      [=, dim = monomials.dim](auto tag, const auto &slabs, const std::size_t first)
    {
      slabs.template sum<PackOf<decltype(tag)>>(points + first * dim, factors + first, first > 0,
                                                sums, scratch);
    };
    if (monomials.dim == 2)
      for_grids<2>(monomials, n_per_axis, n_points, add_grid);
    else
      for_grids<3>(monomials, n_per_axis, n_points, add_grid);
  }

  void evaluate_on_grids(const Monomials &monomials,
                         const unsigned int n_per_axis,
                         const Lanes *coefficients,
                         const Lanes *points,
                         const unsigned int n_points,
                         Lanes *values,
                         Lanes *scratch)
  {
    const auto evaluate_grid =
      [=, dim = monomials.dim](auto tag, const auto &slabs, const std::size_t first)
    {
      slabs.template evaluate<PackOf<decltype(tag)>>(coefficients, points + first * dim,
                                                     values + first, scratch);
    };
    if (monomials.dim == 2)
      for_grids<2>(monomials, n_per_axis, n_points, evaluate_grid);
    else
      for_grids<3>(monomials, n_per_axis, n_points, evaluate_grid);
  }
} // namespace PPR::internal
