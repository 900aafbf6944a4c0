#include "base/simd.h"

#include <algorithm>
#include <atomic>

namespace PPR::internal
{
  namespace
  {
    unsigned int detect_register_width()
    {
#ifdef __x86_64__
      __builtin_cpu_init();
      if (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
        return 8;
      if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return 4;
#endif
      return 2;
    }

    std::atomic<unsigned int> width_limit{n_lanes};
  } // namespace

  unsigned int register_width()
  {
    static const unsigned int detected = detect_register_width();
    return std::min(detected, width_limit.load(std::memory_order_relaxed));
  }

  void limit_register_width(const unsigned int width)
  {
    width_limit = width;
  }
} // namespace PPR::internal
