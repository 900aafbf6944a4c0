#ifndef ppr_goal_stated_values_h
#define ppr_goal_stated_values_h

#include "goal/trace_reader.h"

namespace PPR::internal
{
  /// Collective. Throws if the stated values of z are not those of z_h. A doubtful side on
  /// which they differ by more than the sign is natural instead, and is dropped.
  template <int dim>
  void compare_stated_values(TraceReader<dim> &reader, ChosenTraces<dim> &chosen);

  /// Collective. The errors of one solution against its Equation::boundary_values.
  template <int dim>
  TraceErrors<dim>
  find_stated_errors(TraceReader<dim> &reader, const ChosenTraces<dim> &chosen, Role role);
} // namespace PPR::internal

#endif
