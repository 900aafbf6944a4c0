#ifndef ppr_goal_goal_error_h
#define ppr_goal_goal_error_h

#include "api/recovery_implementation.h"

// Let u solve B(u, v) = l(v), and let the goal be J(u) = j(u) + (psi, A grad u . n), with a weight
// psi on the prescribed faces. The dual solution z is -psi there, and solves B(v, z) = j(v). Then
//
//   J(u) = j(u) + l(z) - B(u, z),
//
// and J(u_h) is the same with u_h and z_h. With e = u - u_h and d = z - z_h, their difference is
//
//   B(e, d) - (e, A grad z . n) - (d, A grad u . n),
//
// where the last two products are over the prescribed faces. The estimate takes a(e, d), the
// product of the energy norm, for B(e, d).
namespace PPR::internal
{
  /// Collective. Each cell's signed share of that error. Throws if a vector is complex.
  template <int dim, int spacedim>
  EstimateOfCells<dim, spacedim>
  estimate_goal_shares(const RecoveryImplementation<dim, spacedim> &recovery,
                       const VectorInput &solution,
                       const VectorInput &dual_solution);

  /// Collective. The sizes of the shares, in place of squared errors. Both are products of two
  /// errors, and so fall alike under refinement.
  template <int dim, int spacedim>
  ErrorAnalysis<dim> analyze_goal(const RecoveryImplementation<dim, spacedim> &recovery,
                                  const VectorInput &solution,
                                  const VectorInput &dual_solution);
} // namespace PPR::internal

#endif
