#include <ppr/recovery_base.h>

#include "api/recovery_implementation.h"
#include "base/floating_point.h"
#include "base/instantiate.h"

namespace PPR
{
  template <int dim, int spacedim>
  RecoveryBase<dim, spacedim>::RecoveryBase(
    const internal::MappingArgument<dim, spacedim> &mappings,
    const dealii::DoFHandler<dim, spacedim> &dof_handler,
    const internal::Task<dim, spacedim> &task)
    : implementation(std::make_unique<internal::RecoveryImplementation<dim, spacedim>>(
        mappings, dof_handler, task))
  {
  }

  template <int dim, int spacedim>
  RecoveryBase<dim, spacedim>::RecoveryBase(RecoveryBase &&other) noexcept = default;

  template <int dim, int spacedim>
  RecoveryBase<dim, spacedim> &
  RecoveryBase<dim, spacedim>::operator=(RecoveryBase &&other) noexcept = default;

  template <int dim, int spacedim>
  RecoveryBase<dim, spacedim>::~RecoveryBase() = default;

  template <int dim, int spacedim>
  void RecoveryBase<dim, spacedim>::reinit()
  {
    implementation->reinit();
  }

  template <int dim, int spacedim>
  Statistics RecoveryBase<dim, spacedim>::get_statistics() const
  {
    return implementation->statistics();
  }

  template <int dim, int spacedim>
  std::size_t RecoveryBase<dim, spacedim>::memory_consumption() const
  {
    return implementation->memory_consumption();
  }

  template <int dim, int spacedim>
  const dealii::DoFHandler<dim, spacedim> &RecoveryBase<dim, spacedim>::get_dof_handler() const
  {
    return implementation->field_dof_handler();
  }

  template <int dim, int spacedim>
  internal::FieldValues
  RecoveryBase<dim, spacedim>::recover_field(const internal::VectorInput &solution) const
  {
    implementation->check(&solution);
    return implementation->recover(
      solution.n_parts,
      [&](const internal::GroupSetup &group, const unsigned int part)
      { return internal::read_solution(implementation->context(), group, solution, part); },
      &solution);
  }

  template <int dim, int spacedim>
  double RecoveryBase<dim, spacedim>::estimate_error(const internal::VectorInput &solution,
                                                     dealii::Vector<float> &indicators) const
  {
    const internal::SuspendedTraps suspended_traps;
    const internal::CellSums<dim, spacedim> squares =
      implementation->estimate(solution, solution).inner_products;
    dealii::Vector<float> roots = squares.square_roots();
    const double estimate = std::sqrt(squares.global_sum());
    indicators.swap(roots);
    return estimate;
  }

  PPR_INSTANTIATE_CLASS(RecoveryBase);
} // namespace PPR
