#ifndef ppr_gradient_recovery_h
#define ppr_gradient_recovery_h

#include <ppr/diagnostics.h>
#include <ppr/equation.h>
#include <ppr/recovery_base.h>

namespace PPR
{
  /**
   * Recovers a gradient @f$G u_h@f$ that is closer to @f$\nabla u@f$ than
   * @f$\nabla u_h@f$ is, and estimates the error by their difference.
   *
   * With the default method, @f$G u_h = \nabla u@f$ whenever @f$u_h@f$
   * interpolates a polynomial @f$u@f$ of degree @f$k+1@f$. The result does not
   * depend on the number of ranks or threads.
   *
   * A solution may be any vector of deal.II, Trilinos or PETSc, in blocks or not,
   * real or complex. It needs no ghost entries.
   *
   * @code
   * const PPR::GradientRecovery<dim> recovery(mapping, dof_handler, settings);
   * const double error = recovery.estimate(solution, indicators);
   *
   * LinearAlgebra::distributed::Vector<double> gradient;
   * recovery.recover(solution, gradient);
   * data_out.add_data_vector(recovery.get_dof_handler(), gradient, "gradient");
   * @endcode
   */
  template <int dim, int spacedim = dim>
  class GradientRecovery : public RecoveryBase<dim, spacedim>
  {
  public:
    /** Sets up the patches and their fits, for straight cells. */
    explicit GradientRecovery(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                              const Settings &settings = {},
                              const Coefficient<spacedim> &coefficient = {})
      : GradientRecovery(
          dealii::hp::MappingCollection<dim, spacedim>(), dof_handler, settings, coefficient)
    {
    }

    /** The same for the cells of @p mapping. */
    GradientRecovery(const dealii::Mapping<dim, spacedim> &mapping,
                     const dealii::DoFHandler<dim, spacedim> &dof_handler,
                     const Settings &settings = {},
                     const Coefficient<spacedim> &coefficient = {})
      : RecoveryBase<dim, spacedim>(
          mapping, dof_handler, {internal::FieldKind::gradient, settings, coefficient})
    {
    }

    /** The same with a mapping for each active finite element index. */
    GradientRecovery(const dealii::hp::MappingCollection<dim, spacedim> &mappings,
                     const dealii::DoFHandler<dim, spacedim> &dof_handler,
                     const Settings &settings = {},
                     const Coefficient<spacedim> &coefficient = {})
      : RecoveryBase<dim, spacedim>(
          mappings, dof_handler, {internal::FieldKind::gradient, settings, coefficient})
    {
    }

    /**
     * States what you know of the equation, so that the local problems need not infer it. The
     * recovery copies @p equation, but not its constraints, and keeps it through reinit(). It holds
     * for recover(), estimate(), estimate_goal(), enhance_eigenvalue(), RefinementPlan,
     * choose_h_or_p(), SizeField, BoundaryFlux and bound_error(). An empty Equation takes it back.
     *
     * @p dual_equation is that of the dual solution of a goal, and its functions see that solution.
     * It is prescribed where the solution is, so only the constraints of @p equation are read.
     *
     * It throws ExcInvalidSettings if no selected component has local problems, and has no effect
     * on a component that has none.
     */
    void set_equation(const Equation<dim, spacedim> &equation,
                      const Equation<dim, spacedim> &dual_equation = {});

    /**
     * Computes @f$\eta_K = \|G u_h - \nabla u_h\|_K@f$ in the norm of the
     * coefficient, or solves for the error where Settings::local_problems applies. @p indicators
     * gets an entry for each active cell, zero on those that this rank does not own.
     *
     * @return The global estimate @f$(\sum_K \eta_K^2)^{1/2}@f$.
     */
    template <typename VectorType>
    double estimate(const VectorType &solution, dealii::Vector<float> &indicators) const
    {
      return this->estimate_error(internal::make_input(solution), indicators);
    }

    /** Repeats estimate(), and tells what it did on each cell. */
    template <typename VectorType>
    Diagnostics diagnose(const VectorType &solution) const
    {
      return find_diagnostics(internal::make_input(solution));
    }

    /**
     * The norm @f$\|\nabla u_h\|@f$ of the solution itself, with the coefficient and the components
     * of estimate(). The ratio of the two is the relative error.
     *
     * @code
     * const double tolerance = 0.01 * recovery.compute_energy_norm(solution);
     * @endcode
     */
    template <typename VectorType>
    double compute_energy_norm(const VectorType &solution) const
    {
      return energy_norm(internal::make_input(solution));
    }

    /**
     * Computes @f$G u_h@f$ as a field on get_dof_handler(). Sizes
     * @p gradient and fills its ghost entries. It may be a
     * LinearAlgebra::distributed::Vector, a Trilinos or PETSc vector or, on a
     * serial mesh, a dealii::Vector.
     *
     * If set_equation() has stated both Equation::constraints and Equation::flux, @p solution must
     * be that equation's. On natural sides the result then has
     * @f$A\, G u_h \cdot n = g@f$ at each node, and on all sides its tangential part comes from the
     * trace of @f$u_h@f$. For this the flux is called at those nodes, with @f$G u_h@f$ in
     * SolutionPoint::gradients of the components that are being recovered.
     */
    template <typename VectorType, typename OutputVector>
    void recover(const VectorType &solution, OutputVector &gradient) const
    {
      internal::write_field(this->recover_field(internal::make_input(solution)), gradient);
    }

    /**
     * The same as get_dof_handler(): @p spacedim Lagrange components for
     * each selected component, of that component's degree (at least 1). They are
     * discontinuous for Method::mppr and on a mesh with borders.
     */
    const dealii::DoFHandler<dim, spacedim> &get_gradient_dof_handler() const
    {
      return this->get_dof_handler();
    }

    /**
     * For an eigenpair of @f$-\nabla\cdot(a \nabla u) = \lambda u@f$, the more
     * accurate eigenvalue
     * @f$\lambda_h - \eta^2 / \|u_h\|^2@f$, where @f$\eta@f$ is the result of estimate().
     */
    template <typename VectorType>
    double enhance_eigenvalue(const double eigenvalue, const VectorType &eigenvector) const
    {
      return enhance(eigenvalue, internal::make_input(eigenvector));
    }

    /**
     * Estimates the error @f$J(u) - J(u_h)@f$, with its sign, in a linear quantity
     * @f$J(u) = j(u) + (\psi, A \nabla u \cdot n)@f$. The second part is a flux through the
     * prescribed faces with the weight @f$\psi@f$, and either part may be zero.
     *
     * @p dual_solution is the finite element solution @f$z_h@f$ of @f$a(v, z) = j(v)@f$ with the
     * boundary values @f$-\psi@f$, on the same DoFHandler. With the load @f$l@f$, the value whose
     * error is estimated is @f$J(u_h) = j(u_h) + l(z_h) - a(u_h, z_h)@f$. For @f$\psi = 0@f$ that
     * leaves @f$j(u_h)@f$. The error is
     * @f[
     *   a(u - u_h, z - z_h) - (u - u_h, A \nabla z \cdot n) - (z - z_h, A \nabla u \cdot n),
     * @f]
     * with the last two products over the prescribed faces. Their errors come from the
     * Equation::boundary_values of set_equation(). If those are left out, the values of @f$u_h@f$
     * count as exact, and @f$z_h@f$ is taken to interpolate a function that is smooth on each side.
     * Without Equation::constraints, a face counts only if the other solution is constant on it.
     * Stated values that contradict @f$z_h@f$, as @f$+\psi@f$ does, throw ExcInvalidData.
     *
     * Both vectors must be real. @p indicators gets the signed share of each active cell, zero on
     * those that this rank does not own. Refine by their absolute values, or with a RefinementPlan.
     *
     * @return The sum of the shares over all ranks. Add it to @f$J(u_h)@f$ for a better value.
     */
    template <typename VectorType, typename DualVectorType>
    double estimate_goal(const VectorType &solution,
                         const DualVectorType &dual_solution,
                         dealii::Vector<float> &indicators) const
    {
      return estimate_goal_error(internal::make_input(solution),
                                 internal::make_input(dual_solution), indicators);
    }

  private:
    Diagnostics find_diagnostics(const internal::VectorInput &solution) const;
    double energy_norm(const internal::VectorInput &solution) const;
    double estimate_goal_error(const internal::VectorInput &solution,
                               const internal::VectorInput &dual_solution,
                               dealii::Vector<float> &indicators) const;
    double enhance(double eigenvalue, const internal::VectorInput &eigenvector) const;
  };
} // namespace PPR

#endif
