#ifndef ppr_adapt_threshold_grid_h
#define ppr_adapt_threshold_grid_h

#include <cmath>

// Thresholds on squared errors lie on a geometric grid, and are known by their indices on it. So
// round-off, which depends on the partition, neither moves a threshold nor separates symmetric
// cells.
namespace PPR::internal
{
  using ThresholdIndex = int;

  /// The threshold doubles with this many indices.
  constexpr ThresholdIndex thresholds_per_octave = 32;

  /// These stand for 0, and for 2^512.
  constexpr ThresholdIndex lowest_threshold = -512 * thresholds_per_octave;
  constexpr ThresholdIndex highest_threshold = 512 * thresholds_per_octave;

  /// The levels that the user requires come before any error, so only this holds them back.
  constexpr ThresholdIndex threshold_above_required = highest_threshold + 2 * thresholds_per_octave;

  inline double threshold_of(const ThresholdIndex index)
  {
    // The shift keeps the grid off the powers of two, which uniform errors on uniform meshes are.
    return index <= lowest_threshold ? 0. : std::exp2((index + 0.381966) / thresholds_per_octave);
  }

  /// The lowest index from @p low to @p high for which the monotone @p holds is true, or else
  /// @p high.
  template <typename Predicate>
  ThresholdIndex
  find_lowest_threshold(ThresholdIndex low, ThresholdIndex high, const Predicate &holds)
  {
    while (low < high)
      if (const ThresholdIndex middle = low + (high - low) / 2; holds(middle))
        high = middle;
      else
        low = middle + 1;
    return high;
  }
} // namespace PPR::internal

#endif
