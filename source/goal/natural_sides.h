#ifndef ppr_goal_natural_sides_h
#define ppr_goal_natural_sides_h

#include "goal/inferred_values.h"

namespace PPR::internal
{
  /// Collective. The sides of the @p chosen traces that may be natural although u_h is constant
  /// on them. That takes a symmetry, as in a rod or a pipe, which makes its gradient constant
  /// too.
  template <int dim>
  std::set<Side> find_doubtful_sides(TraceReader<dim> &reader, const ChosenTraces<dim> &chosen);

  /// Collective. A side is natural if the flux of z_h is constant on it. A doubtful one is too,
  /// unless the trace of z_h is smoother than a load as rough as that flux would leave it.
  template <int dim>
  void drop_natural_sides(TraceReader<dim> &reader,
                          const ConsistentFlux<dim> &flux,
                          const InferredValues<dim> &inferred,
                          ChosenTraces<dim> &chosen);
} // namespace PPR::internal

#endif
