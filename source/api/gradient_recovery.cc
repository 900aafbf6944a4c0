#include <ppr/gradient_recovery.h>

#include "api/recovery_implementation.h"
#include "base/floating_point.h"
#include "base/instantiate.h"
#include "base/require.h"

namespace PPR
{
  template <int dim, int spacedim>
  void GradientRecovery<dim, spacedim>::set_equation(const Equation<dim, spacedim> &equation)
  {
    this->implementation->set_equation(equation);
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

  template <int dim, int spacedim>
  double
  GradientRecovery<dim, spacedim>::estimate_goal_error(const internal::VectorInput &solution,
                                                       const internal::VectorInput &dual_solution,
                                                       dealii::Vector<float> &indicators) const
  {
    const internal::SuspendedTraps suspended_traps;
    PPR_REQUIRE(
      solution.n_parts == 1 && dual_solution.n_parts == 1, ExcInvalidData,
      "estimate_goal() takes real vectors. Call it with the real and the imaginary parts in turn.");
    const internal::CellSums<dim, spacedim> inner_products =
      this->implementation->estimate(solution, dual_solution).inner_products;
    dealii::Vector<float> shares = inner_products.signed_values();
    const double estimate = inner_products.global_sum();
    indicators.swap(shares);
    return estimate;
  }

  PPR_INSTANTIATE_CLASS(GradientRecovery);
} // namespace PPR
