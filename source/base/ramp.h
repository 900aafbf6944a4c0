#ifndef ppr_base_ramp_h
#define ppr_base_ramp_h

#include "tuning/transition.h"

namespace PPR::internal
{
  /// Rises linearly from 0 at @p start to 1 at @p end, as a function of numerator / denominator.
  /// It is 0 for 0 / 0. With this in the place of a threshold, an indicator is continuous in the
  /// solution, and round-off cannot tip a decision on one partition alone.
  inline double
  ramp(const double numerator, const double denominator, const double start, const double end)
  {
    if (!(numerator > start * denominator))
      return 0.;
    return numerator >= end * denominator ? 1. : (numerator / denominator - start) / (end - start);
  }

  inline double
  ramp(const double numerator, const double denominator, const Tuning::Transition &transition)
  {
    return ramp(numerator, denominator, transition.start, transition.end);
  }
} // namespace PPR::internal

#endif
