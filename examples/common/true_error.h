#ifndef ppr_examples_true_error_h
#define ppr_examples_true_error_h

#include "discretization.h"

#include <deal.II/lac/la_parallel_vector.h>

#include <ppr/gradient_recovery.h>

// For problems with a known solution. Each result has an entry per active cell.
// Cells at the singularity are integrated with a rule graded toward it.
namespace Examples
{
  /// The energy norm of u - u_h.
  template <int dim>
  Vector<double> true_errors(const Problem<dim> &problem, const Discretization<dim> &space);

  /// The same norm of grad u - G u_h.
  template <int dim>
  Vector<double> recovery_errors(const Problem<dim> &problem,
                                 const Discretization<dim> &space,
                                 const PPR::GradientRecovery<dim> &recovery);

  /// Table entries: the estimate and, if the solution is known, the global error
  /// and the effectivity.
  template <int dim>
  std::vector<std::optional<double>> estimate_and_error(const Problem<dim> &problem,
                                                        const Discretization<dim> &space,
                                                        const double estimate)
  {
    if (!problem.gradient)
      return {estimate, {}, {}};
    const double error =
      std::sqrt(Utilities::MPI::sum(true_errors(problem, space).norm_sqr(), space.communicator));
    return {estimate, error, estimate / error};
  }

  /// The coefficient of the energy norm.
  template <int dim>
  PPR::Coefficient<dim> energy_coefficient(const Problem<dim> &problem)
  {
    if (!problem.diffusion)
      return {};
    return typename PPR::Coefficient<dim>::MatrixFunction(
      [k = problem.diffusion](const Point<dim> &point, types::material_id) { return k(point); });
  }
} // namespace Examples

#endif
