#ifndef ppr_error_bound_h
#define ppr_error_bound_h

#include <ppr/gradient_recovery.h>

#include <string>

namespace PPR
{
  /** What bound_error() returns. It is the same on all ranks. */
  struct ErrorBound
  {
    /** At least @f$\|A^{1/2}\nabla(u - u_h)\|@f$ if #is_guaranteed, and else an estimate of it. */
    double value = 0.;

    /** Whether each assumption of the proof that can be checked holds. */
    bool is_guaranteed = false;

    /** If not, a sentence on each that fails. Otherwise it is empty. */
    std::string reason;
  };

  namespace internal
  {
    template <int dim, int spacedim>
    ErrorBound bound_error(const RecoveryImplementation<dim, spacedim> &recovery,
                           const VectorInput &solution,
                           dealii::Vector<float> &indicators);
  }

  /**
   * An upper bound on the energy norm of the error, without an unknown or fitted constant. It
   * builds a flux @f$\sigma@f$ whose normal part is continuous, and which balances the source on
   * each cell, and returns
   * @f[
   *   \Bigl(\sum_K \bigl(\|A^{-1/2}\sigma - A^{1/2}\nabla u_h\|_K + \mathrm{osc}_K\bigr)^2
   *   + \|A^{1/2}\nabla w\|_K^2 + 2\kappa_K\Bigr)^{1/2}.
   * @f]
   * The oscillation is for what the flux misses of the source and of the loads on faces, and
   * @f$w@f$ lifts the error of the boundary values. @f$\kappa_K@f$ is zero unless the data depend
   * on @f$u@f$. The solution need not be Galerkin's, so the bound includes the errors of the solver
   * and of its quadrature.
   *
   * @code
   * const PPR::ErrorBound bound = PPR::bound_error(recovery, solution, indicators);
   * @endcode
   *
   * It takes a real, scalar, continuous Lagrange element on hypercubes or simplices in 2D or 3D,
   * and throws ExcUnsupportedElement for any other. The recovery's Equation must state the
   * constraints and the source, the flux if a face is natural, and the boundary values if one is
   * prescribed. Otherwise it throws ExcInvalidData: nothing is inferred. As for any Equation, the
   * recovery needs the default method with local problems. The function is collective.
   *
   * The source and the flux may depend on the value of @f$u@f$, if they do not increase with it.
   * To check that, they are also called with slightly changed values and gradients.
   *
   * @warning The functions and the coefficient are known only by samples. The proof assumes that
   * adaptive quadrature resolves them, which fails for a peak that every sample misses. The manual
   * has the theorem with all its assumptions.
   *
   * @param recovery Gives the mesh, the coefficient @f$A@f$ and the Equation.
   * @param solution A vector that satisfies the constraints. It needs no ghost entries.
   * @param indicators Gets each active cell's share, and zero on those that this rank does not
   * own. Their squares add up to that of the bound.
   */
  template <int dim, int spacedim, typename VectorType>
  ErrorBound bound_error(const GradientRecovery<dim, spacedim> &recovery,
                         const VectorType &solution,
                         dealii::Vector<float> &indicators)
  {
    return internal::bound_error(internal::implementation_of(recovery),
                                 internal::make_input(solution), indicators);
  }
} // namespace PPR

#endif
