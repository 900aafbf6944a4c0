#ifndef ppr_base_gather_h
#define ppr_base_gather_h

#include "base/simd.h"
#include "base/types.h"

namespace PPR::internal
{
  /// out[i][l] = values[ids[i][l]], for i < n.
  inline void gather(const double *const values, const Index *ids, const std::size_t n, Lanes *out)
  {
    for (const Lanes *const end = out + n; out != end; ++out, ids += n_lanes)
#pragma GCC unroll 8
      for (unsigned int l = 0; l < n_lanes; ++l)
        (*out)[l] = values[ids[l]];
  }

  /// Calls update(values[ids[i][l]], in[i][l]), for i < n and the first @p n_used lanes.
  template <typename Update>
  void scatter(const Lanes *in,
               const Index *ids,
               const std::size_t n,
               const unsigned int n_used,
               double *const values,
               const Update &update)
  {
    for (const Lanes *const end = in + n; in != end; ++in, ids += n_lanes)
      if (n_used == n_lanes)
#pragma GCC unroll 8
        for (unsigned int l = 0; l < n_lanes; ++l)
          update(values[ids[l]], (*in)[l]);
      else
        for (unsigned int l = 0; l < n_used; ++l)
          update(values[ids[l]], (*in)[l]);
  }

  inline void scatter_and_add(const Lanes *const in,
                              const Index *const ids,
                              const std::size_t n,
                              const unsigned int n_used,
                              double *const values)
  {
    scatter(in, ids, n, n_used, values, [](double &sum, const double term) { sum += term; });
  }
} // namespace PPR::internal

#endif
