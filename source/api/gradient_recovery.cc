#include <ppr/gradient_recovery.h>

#include "api/recovery_implementation.h"
#include "base/floating_point.h"
#include "base/instantiate.h"
#include "base/require.h"

namespace PPR
{
  template <int dim, int spacedim>
  void GradientRecovery<dim, spacedim>::set_equation(const Equation<dim, spacedim> &equation,
                                                     const Equation<dim, spacedim> &dual_equation)
  {
    this->implementation->set_equation(equation, dual_equation);
  }

  template <int dim, int spacedim>
  Diagnostics
  GradientRecovery<dim, spacedim>::find_diagnostics(const internal::VectorInput &solution) const
  {
    const internal::SuspendedTraps suspended_traps;
    const auto estimate = this->implementation->estimate(solution, solution);
    const auto &triangulation = this->implementation->context().dof_handler.get_triangulation();
    const dealii::Vector<float> zeros(triangulation.n_active_cells());
    Diagnostics result{zeros, zeros, zeros, zeros};
    for (const auto &cell : triangulation.active_cell_iterators())
      if (cell->is_locally_owned())
        result.exponents[cell->active_cell_index()] = 1.F;

    for (const internal::Singularity &singularity : estimate.singularities)
      result.exponents[singularity.cell] =
        std::min(result.exponents[singularity.cell], static_cast<float>(singularity.exponent));
    for (const auto &[cell, weight, kinds, is_converged] : estimate.diagnoses)
    {
      result.weights[cell] = std::max(result.weights[cell], weight);
      result.boundary_kinds[cell] =
        static_cast<float>(static_cast<unsigned int>(result.boundary_kinds[cell]) | kinds);
      if (!is_converged)
        result.unconverged[cell] = 1.F;
    }
    return result;
  }

  template <int dim, int spacedim>
  double GradientRecovery<dim, spacedim>::energy_norm(const internal::VectorInput &solution) const
  {
    const internal::SuspendedTraps suspended_traps;
    return std::sqrt(this->implementation->energies(solution).global_sum());
  }

  template <int dim, int spacedim>
  double GradientRecovery<dim, spacedim>::enhance(const double eigenvalue,
                                                  const internal::VectorInput &eigenvector) const
  {
    using namespace internal;
    const SuspendedTraps suspended_traps;

    const Context<dim, spacedim> &context = this->implementation->context();
    PPR_REQUIRE(!context.communicator.any(!std::isfinite(eigenvalue)), ExcInvalidData,
                "The eigenvalue is not finite. Check the eigensolver.");
    const double norm_squared =
      this->implementation->squared_norms(eigenvector, Difference::of_values).global_sum();
    PPR_REQUIRE(norm_squared > 0., ExcInvalidData,
                "The eigenvector is zero. Pass the vector that belongs to the eigenvalue.");
    return eigenvalue -
           this->implementation->estimate(eigenvector, eigenvector).inner_products.global_sum() /
             norm_squared;
  }

  // estimate_goal_error() stands in goal/goal_error.cc, since it needs the flux.
  PPR_INSTANTIATE_CLASS(GradientRecovery);
} // namespace PPR
