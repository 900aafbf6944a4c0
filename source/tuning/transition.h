#ifndef ppr_tuning_transition_h
#define ppr_tuning_transition_h

namespace PPR::internal::Tuning
{
  /// The ratios at which a ramp() leaves 0 and reaches 1.
  struct Transition
  {
    double start;
    double end;
  };

  /// The usual width, which leaves one number to tune.
  constexpr Transition doubling_from(const double start)
  {
    return {start, 2 * start};
  }
} // namespace PPR::internal::Tuning

#endif
