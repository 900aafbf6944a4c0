#ifndef ppr_base_transpose_h
#define ppr_base_transpose_h

#include "base/simd.h"

#include <array>

namespace PPR::internal
{
  /// lanes[i][l] = rows[l][i] for i < n.
  void transpose_into_lanes(const std::array<const double *, n_lanes> &rows,
                            std::size_t n,
                            Lanes *lanes);

  /// rows[l][i] = lanes[i][l] for i < n.
  void transpose_from_lanes(const Lanes *lanes,
                            std::size_t n,
                            const std::array<double *, n_lanes> &rows);
} // namespace PPR::internal

#endif
