#ifndef ppr_base_gather_h
#define ppr_base_gather_h

#include "base/simd.h"
#include "base/types.h"

#include <cstring>

// These are for the inside of a vectorized() kernel. The ids have an entry for each lane.
namespace PPR::internal
{
  template <typename P, std::size_t... l>
  P gather(const double *const values, const Index *const ids, std::index_sequence<l...>)
  {
    P pack;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < P::n_parts; ++i)
      pack.part[i] = typename P::Register{values[ids[i * sizeof...(l) + l]]...};
    return pack;
  }

  /// Fills the registers directly. A register that is loaded from single stores waits for them.
  template <typename P>
  P gather(const double *const values, const Index *const ids)
  {
    return gather<P>(values, ids, std::make_index_sequence<n_lanes / P::n_parts>());
  }

  /// Calls update(values[ids[l]], lanes[l]) for the first @p n_used lanes.
  template <typename Update>
  void scatter(const Lanes &lanes,
               const Index *const ids,
               const unsigned int n_used,
               double *const values,
               const Update &update)
  {
    if (n_used == n_lanes)
#pragma GCC unroll 8
      for (unsigned int l = 0; l < n_lanes; ++l)
        update(values[ids[l]], lanes[l]);
    else
      for (unsigned int l = 0; l < n_used; ++l)
        update(values[ids[l]], lanes[l]);
  }

  /// The n_lanes numbers from @p values on, which need no alignment.
  template <typename P>
  P load_run(const double *const values)
  {
    P pack;
    std::memcpy(pack.part, values, sizeof(Lanes));
    return pack;
  }

  template <typename P>
  void store_run(const P &pack, double *const values)
  {
    std::memcpy(values, pack.part, sizeof(Lanes));
  }
} // namespace PPR::internal

#endif
