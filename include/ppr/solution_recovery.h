#ifndef ppr_solution_recovery_h
#define ppr_solution_recovery_h

#include <ppr/recovery_base.h>

namespace PPR
{
  /**
   * Recovers a solution @f$R u_h@f$ of degree @f$k+1@f$ from the fits that
   * GradientRecovery differentiates, and estimates the @f$L_2@f$ error by
   * @f$\|R u_h - u_h\|@f$.
   *
   * The estimate sees the error between the nodes, not the error at them. For
   * @f$k = 1@f$, and on distorted meshes, both are of the same order, so it is
   * not asymptotically exact.
   *
   * Settings::method must be Method::weighted_ppr, Method::ppr or Method::mppr.
   *
   * @code
   * const PPR::SolutionRecovery<dim> recovery(mapping, dof_handler);
   * const double l2_error = recovery.estimate(solution, indicators);
   * @endcode
   */
  template <int dim, int spacedim = dim>
  class SolutionRecovery : public RecoveryBase<dim, spacedim>
  {
  public:
    /** Sets up the patches and their fits, for straight cells. */
    explicit SolutionRecovery(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                              const Settings &settings = {})
      : SolutionRecovery(dealii::hp::MappingCollection<dim, spacedim>(), dof_handler, settings)
    {
    }

    /** The same for the cells of @p mapping. */
    SolutionRecovery(const dealii::Mapping<dim, spacedim> &mapping,
                     const dealii::DoFHandler<dim, spacedim> &dof_handler,
                     const Settings &settings = {})
      : RecoveryBase<dim, spacedim>(mapping, dof_handler, {internal::FieldKind::solution, settings})
    {
    }

    /** The same with a mapping for each active finite element index. */
    SolutionRecovery(const dealii::hp::MappingCollection<dim, spacedim> &mappings,
                     const dealii::DoFHandler<dim, spacedim> &dof_handler,
                     const Settings &settings = {})
      : RecoveryBase<dim, spacedim>(
          mappings, dof_handler, {internal::FieldKind::solution, settings})
    {
    }

    /** As GradientRecovery::estimate(), for @f$\|R u_h - u_h\|_{L_2(K)}@f$. */
    template <typename VectorType>
    double estimate(const VectorType &solution, dealii::Vector<float> &indicators) const
    {
      return this->estimate_error(internal::make_input(solution), indicators);
    }

    /** As GradientRecovery::recover(), for @f$R u_h@f$ on get_dof_handler(). */
    template <typename VectorType, typename OutputVector>
    void recover(const VectorType &solution, OutputVector &recovered) const
    {
      internal::write_field(this->recover_field(internal::make_input(solution)), recovered);
    }

    /**
     * The same as get_dof_handler(): a Lagrange component of degree @f$k+1@f$ for each selected
     * component. A cubic field on simplices is stored in a discontinuous element.
     */
    const dealii::DoFHandler<dim, spacedim> &get_recovered_dof_handler() const
    {
      return this->get_dof_handler();
    }
  };
} // namespace PPR

#endif
