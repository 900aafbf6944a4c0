#ifndef ppr_base_simd_h
#define ppr_base_simd_h

#include <cmath>
#include <vector>

// dealii::VectorizedArray has the width that deal.II was compiled for, which is
// one in portable builds. These types choose the width at run time instead.
namespace PPR::internal
{
  constexpr unsigned int n_lanes = 8;

  template <unsigned int width>
  struct Pack;

  /// One number for each of n_lanes patches or cells, as it is stored.
  struct alignas(n_lanes * sizeof(double)) Lanes
  {
    double lane[n_lanes];

    double &operator[](const unsigned int l) { return lane[l]; }
    double operator[](const unsigned int l) const { return lane[l]; }

    template <unsigned int width>
    Lanes &operator=(const Pack<width> &pack)
    {
#pragma GCC unroll 4
      for (unsigned int i = 0; i < n_lanes / width; ++i)
        reinterpret_cast<typename Pack<width>::Register *>(lane)[i] = pack.part[i];
      return *this;
    }
  };

  using LaneVector = std::vector<Lanes>;

  template <unsigned int width>
  struct RegisterOf;
  template <>
  struct RegisterOf<2>
  {
    using Type [[gnu::vector_size(16), gnu::may_alias]] = double;
  };
  template <>
  struct RegisterOf<4>
  {
    using Type [[gnu::vector_size(32), gnu::may_alias]] = double;
  };
  template <>
  struct RegisterOf<8>
  {
    using Type [[gnu::vector_size(64), gnu::may_alias]] = double;
  };

#ifdef __x86_64__
#  define PPR_TARGET_AVX2 gnu::target("avx2,fma")
#  define PPR_TARGET_AVX512 gnu::target("avx512f,avx512dq,avx512vl,fma")
#else
#  define PPR_TARGET_AVX2
#  define PPR_TARGET_AVX512
#endif

  // Compiled for the baseline, GCC would fill a wide register entry by entry.
  inline void broadcast(const double x, RegisterOf<2>::Type &out)
  {
    out = RegisterOf<2>::Type{x, x};
  }
  [[PPR_TARGET_AVX2]] inline void broadcast(const double x, RegisterOf<4>::Type &out)
  {
    out = RegisterOf<4>::Type{x, x, x, x};
  }
  [[PPR_TARGET_AVX512]] inline void broadcast(const double x, RegisterOf<8>::Type &out)
  {
    out = RegisterOf<8>::Type{x, x, x, x, x, x, x, x};
  }

  /// Lanes in registers of @p width doubles, for arithmetic.
  template <unsigned int width>
  struct Pack
  {
    using Register = typename RegisterOf<width>::Type;
    static constexpr unsigned int n_parts = n_lanes / width;

    Register part[n_parts];

    Pack() = default;

    Pack(const double x)
    {
#pragma GCC unroll 4
      for (unsigned int i = 0; i < n_parts; ++i)
        broadcast(x, part[i]);
    }

    Pack(const Lanes &lanes)
    {
#pragma GCC unroll 4
      for (unsigned int i = 0; i < n_parts; ++i)
        part[i] = reinterpret_cast<const Register *>(lanes.lane)[i];
    }

#define PPR_PACK_OPERATOR(op, assignment)                                                          \
  Pack &operator assignment(const Pack &other)                                                     \
  {                                                                                                \
    _Pragma("GCC unroll 4") for (unsigned int i = 0; i < n_parts; ++i)                             \
      part[i] assignment other.part[i];                                                            \
    return *this;                                                                                  \
  }                                                                                                \
  friend Pack operator op(const Pack &a, const Pack &b)                                            \
  {                                                                                                \
    Pack result;                                                                                   \
    _Pragma("GCC unroll 4") for (unsigned int i = 0; i < n_parts; ++i) result.part[i] =            \
      a.part[i] op b.part[i];                                                                      \
    return result;                                                                                 \
  }

    PPR_PACK_OPERATOR(+, +=)
    PPR_PACK_OPERATOR(-, -=)
    PPR_PACK_OPERATOR(*, *=)
    PPR_PACK_OPERATOR(/, /=)
#undef PPR_PACK_OPERATOR

    friend Pack sqrt(const Pack &a)
    {
      return a.map([](const double x) { return std::sqrt(x); });
    }
    friend Pack abs(const Pack &a)
    {
      return a.map([](const double x) { return std::abs(x); });
    }
    friend Pack max(const Pack &a, const Pack &b)
    {
      Pack result;
#pragma GCC unroll 4
      for (unsigned int i = 0; i < n_parts; ++i)
        result.part[i] = a.part[i] < b.part[i] ? b.part[i] : a.part[i];
      return result;
    }

  private:
    template <typename Function>
    Pack map(const Function &function) const
    {
      Lanes lanes;
      lanes = *this;
      for (double &x : lanes.lane)
        x = function(x);
      return lanes;
    }
  };

  /// Doubles per register: by default the most that this processor has.
  unsigned int register_width();

  /// Limits register_width(), so that tests reach every variant of the kernels.
  void limit_register_width(unsigned int width);

  template <unsigned int width>
  struct PackTag
  {
    using Type = Pack<width>;
  };

  template <typename Tag>
  using PackOf = typename Tag::Type;

#ifdef __x86_64__
  template <typename Kernel>
  [[PPR_TARGET_AVX512, gnu::flatten]] void run_avx512(const Kernel &kernel)
  {
    kernel(PackTag<8>());
  }

  template <typename Kernel>
  [[PPR_TARGET_AVX2, gnu::flatten]] void run_avx2(const Kernel &kernel)
  {
    kernel(PackTag<4>());
  }
#endif

  template <typename Kernel>
  [[gnu::flatten]] void run_baseline(const Kernel &kernel)
  {
    kernel(PackTag<2>());
  }

  /// Runs kernel(PackTag<width>()), inlined into a function that is compiled for
  /// the matching instruction set.
  template <typename Kernel>
  void vectorized(const Kernel &kernel)
  {
#ifdef __x86_64__
    const unsigned int width = register_width();
    if (width == 8)
      return run_avx512(kernel);
    if (width == 4)
      return run_avx2(kernel);
#endif
    run_baseline(kernel);
  }
} // namespace PPR::internal

#endif
