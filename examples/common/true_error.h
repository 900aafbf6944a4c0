#ifndef ppr_examples_true_error_h
#define ppr_examples_true_error_h

#include "discretization.h"

#include <deal.II/lac/la_parallel_vector.h>

#include <ppr/gradient_recovery.h>

namespace Examples
{
  template <int dim>
  class CellCache;

  /// The energy norm of u - u_h.
  struct TrueError
  {
    /// This has an entry for each active cell, or none if only the least energy is known.
    Vector<double> cells;

    double global = 0.;

    /// The same norm of u.
    double solution_norm = 0.;
  };

  /// Collective. If the solution is known, u_h may be any function of the space. Otherwise it must
  /// be Galerkin's solution, whose squared error is 2 (J(u_h) - J(u)); see Problem::least_energy.
  /// A @p cache of the same problem and space saves time.
  template <int dim>
  TrueError true_error(const Problem<dim> &problem,
                       const Discretization<dim> &space,
                       CellCache<dim> *cache = nullptr);

  template <int dim>
  Vector<double> true_errors(const Problem<dim> &problem, const Discretization<dim> &space)
  {
    return true_error(problem, space).cells;
  }

  /// The same norm of grad u - G u_h on each cell, for a known scalar solution.
  template <int dim>
  Vector<double> recovery_errors(const Problem<dim> &problem,
                                 const Discretization<dim> &space,
                                 const PPR::GradientRecovery<dim> &recovery);

  /// Collective. Returns J(u_h) and a(u_h, u_h).
  template <int dim>
  std::pair<double, double> discrete_energies(const Problem<dim> &problem,
                                              const Discretization<dim> &space);

  /// Table entries: the estimate and, if the solution is known, the global error
  /// and the effectivity.
  template <int dim>
  std::vector<std::optional<double>> estimate_and_error(const Problem<dim> &problem,
                                                        const Discretization<dim> &space,
                                                        const double estimate)
  {
    if (!problem.has_solution())
      return {estimate, {}, {}};
    const double error = true_error(problem, space).global;
    return {estimate, error, estimate / error};
  }

  /// The coefficient of the energy norm.
  template <int dim>
  PPR::Coefficient<dim> energy_coefficient(const Problem<dim> &problem)
  {
    if (problem.elasticity)
      return *problem.elasticity;
    if (!problem.diffusion)
      return {};
    return typename PPR::Coefficient<dim>::MatrixFunction(
      [k = problem.diffusion](const Point<dim> &point, types::material_id) { return k(point); });
  }
} // namespace Examples

#endif
