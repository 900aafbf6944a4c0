#include "goal/goal_error.h"

#include "base/floating_point.h"
#include "base/instantiate.h"
#include "base/require.h"
#include "goal/boundary_terms.h"

#include <ppr/gradient_recovery.h>

namespace PPR::internal
{
  template <int dim, int spacedim>
  EstimateOfCells<dim, spacedim>
  estimate_goal_shares(const RecoveryImplementation<dim, spacedim> &recovery,
                       const VectorInput &solution,
                       const VectorInput &dual_solution)
  {
    PPR_REQUIRE(solution.n_parts == 1 && dual_solution.n_parts == 1, ExcInvalidData,
                "A goal takes real vectors. Pass the real and the imaginary parts in turn.");
    EstimateOfCells<dim, spacedim> cells = recovery.estimate(solution, dual_solution);

    // In 1D the boundary values are exact.
    if constexpr (dim == spacedim && dim > 1)
      add_boundary_terms(recovery, solution, dual_solution, cells);
    return cells;
  }

  template <int dim, int spacedim>
  ErrorAnalysis<dim> analyze_goal(const RecoveryImplementation<dim, spacedim> &recovery,
                                  const VectorInput &solution,
                                  const VectorInput &dual_solution)
  {
    EstimateOfCells<dim, spacedim> cells = estimate_goal_shares(recovery, solution, dual_solution);
    ErrorAnalysis<dim> analysis{
      cells.inner_products.to_vector(), {}, {}, std::move(cells.singularities)};
    for (double &share : analysis.squared_errors)
      share = std::abs(share);
    for (Singularity &singularity : analysis.singularities)
    {
      singularity.local_energy = std::abs(singularity.local_energy);
      singularity.increment_energy = std::abs(singularity.increment_energy);
    }
    return analysis;
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template ErrorAnalysis<dim> analyze_goal(const RecoveryImplementation<dim, spacedim> &,          \
                                           const VectorInput &, const VectorInput &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal

namespace PPR
{
  template <int dim, int spacedim>
  double
  GradientRecovery<dim, spacedim>::estimate_goal_error(const internal::VectorInput &solution,
                                                       const internal::VectorInput &dual_solution,
                                                       dealii::Vector<float> &indicators) const
  {
    const internal::SuspendedTraps suspended_traps;
    const internal::CellSums<dim, spacedim> sums =
      internal::estimate_goal_shares(*this->implementation, solution, dual_solution).inner_products;
    dealii::Vector<float> shares = sums.signed_values();
    const double estimate = sums.global_sum();
    indicators.swap(shares);
    return estimate;
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template double GradientRecovery<dim, spacedim>::estimate_goal_error(                            \
    const internal::VectorInput &, const internal::VectorInput &, dealii::Vector<float> &) const;
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR
