#ifndef ppr_hessian_recovery_h
#define ppr_hessian_recovery_h

#include <ppr/gradient_recovery.h>

namespace PPR
{
  /**
   * Recovers second derivatives by recovering the recovered gradient,
   * @f$H u_h = G(G u_h)@f$. With the default method that is exact for polynomials
   * of degree @f$k+1@f$. What RecoveryBase says about lifetimes and collective
   * calls holds here too.
   *
   * @code
   * const PPR::HessianRecovery<dim> hessians(mapping, dof_handler);
   * LinearAlgebra::distributed::Vector<double> hessian;
   * hessians.recover(solution, hessian);
   * @endcode
   */
  template <int dim, int spacedim = dim>
  class HessianRecovery
  {
  public:
    /** Sets up both recoveries, for straight cells. */
    explicit HessianRecovery(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                             const Settings &settings = {})
      : HessianRecovery(dealii::hp::MappingCollection<dim, spacedim>(), dof_handler, settings)
    {
    }

    /** The same for the cells of @p mapping. */
    HessianRecovery(const dealii::Mapping<dim, spacedim> &mapping,
                    const dealii::DoFHandler<dim, spacedim> &dof_handler,
                    const Settings &settings = {});

    /** The same with a mapping for each active finite element index. */
    HessianRecovery(const dealii::hp::MappingCollection<dim, spacedim> &mappings,
                    const dealii::DoFHandler<dim, spacedim> &dof_handler,
                    const Settings &settings = {});

    /** Takes over the set-up of @p other. */
    HessianRecovery(HessianRecovery &&other) noexcept = default;

    /** Takes over the set-up of @p other. */
    HessianRecovery &operator=(HessianRecovery &&other) noexcept
    {
      // In this order, because the second refers to the first.
      second = std::move(other.second);
      first = std::move(other.first);
      return *this;
    }

    /** See RecoveryBase::reinit(). */
    void reinit();

    /** As GradientRecovery::recover(), for @f$H u_h@f$ on get_dof_handler(). */
    template <typename VectorType, typename OutputVector>
    void recover(const VectorType &solution, OutputVector &hessian) const
    {
      constexpr bool is_complex =
        dealii::numbers::NumberTraits<internal::EntryOf<VectorType>>::is_complex;
      dealii::LinearAlgebra::distributed::Vector<
        std::conditional_t<is_complex, internal::EntryOf<VectorType>, double>>
        gradient;
      first.recover(solution, gradient);
      second.recover(gradient, hessian);
    }

    /**
     * The space of the Hessian. Component `(c * spacedim + i) * spacedim + j` is derivative @p j of
     * derivative @p i of selected component @p c. The matrix is symmetric only up
     * to the error of the recovery.
     */
    const dealii::DoFHandler<dim, spacedim> &get_dof_handler() const
    {
      return second.get_dof_handler();
    }

    /** The same as get_dof_handler(). */
    const dealii::DoFHandler<dim, spacedim> &get_hessian_dof_handler() const
    {
      return get_dof_handler();
    }

    /**
     * Narrows the refinement flags of a serial mesh of quadrilaterals or hexahedra
     * to the directions in which the real @p solution bends. Along an axis with
     * edge vector @f$t@f$ the gradient's error is of the size
     * @f$|t^T H t| / |t|@f$. A flagged cell is cut along the axes where that is at
     * least the largest one over @p ratio.
     */
    template <typename VectorType>
    void set_anisotropic_flags(const VectorType &solution,
                               dealii::Triangulation<dim, spacedim> &triangulation,
                               const double ratio = 2.) const
    {
      check_flags_can_be_set(triangulation, ratio);
      dealii::Vector<double> hessian;
      recover(solution, hessian);
      narrow_flags(hessian, ratio);
    }

    /** The bytes that this object holds on this rank. */
    std::size_t memory_consumption() const
    {
      return first.memory_consumption() + second.memory_consumption();
    }

  private:
    void check_flags_can_be_set(const dealii::Triangulation<dim, spacedim> &triangulation,
                                double ratio) const;
    void narrow_flags(const dealii::Vector<double> &hessian, double ratio) const;

    GradientRecovery<dim, spacedim> first;
    GradientRecovery<dim, spacedim> second;
  };
} // namespace PPR

#endif
