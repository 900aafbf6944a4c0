#ifndef ppr_goal_boundary_terms_h
#define ppr_goal_boundary_terms_h

#include "api/recovery_implementation.h"

namespace PPR::internal
{
  /// Collective. Adds -(u - u_h, A grad z . n) - (z - z_h, A grad u . n) on the prescribed faces to
  /// the inner products of their @p cells, and lists the jumps of z as singularities. The fluxes
  /// are the consistent ones of z_h and u_h.
  ///
  /// Each error comes from the Equation::boundary_values of its solution. Without them that of u_h
  /// is zero, and that of z_h is inferred: z_h is taken to interpolate a function that is smooth
  /// on each side.
  template <int dim>
  void add_boundary_terms(const RecoveryImplementation<dim, dim> &recovery,
                          const VectorInput &solution,
                          const VectorInput &dual_solution,
                          EstimateOfCells<dim, dim> &cells);
} // namespace PPR::internal

#endif
