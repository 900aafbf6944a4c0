#ifndef ppr_examples_solvers_h
#define ppr_examples_solvers_h

#include "discretization.h"

// Each distributes the DoFs of @p space and leaves its result in space.solution.
namespace Examples
{
  /// Galerkin's method with a continuous element.
  template <int dim>
  void solve_continuous(const Problem<dim> &problem, Discretization<dim> &space);

  /// Jumps across a face e are penalised with the weight sigma / |e|^beta.
  struct Penalty
  {
    double sigma = 1.;
    double beta = 3.;
  };

  /// The symmetric interior penalty method, for a scalar problem without convection.
  template <int dim>
  void solve_interior_penalty(const Problem<dim> &problem,
                              const Penalty &penalty,
                              Discretization<dim> &space);

  /// Returns the smallest Dirichlet eigenvalue of the Laplacian.
  template <int dim>
  double solve_eigenproblem(Discretization<dim> &space);
} // namespace Examples

#endif
