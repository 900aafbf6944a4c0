#ifndef ppr_space_chebyshev_solver_h
#define ppr_space_chebyshev_solver_h

#include "space/cell_operators.h"

namespace PPR::internal
{
  /// Approximates the solution of P^T A P x = r in one space, by a fixed number of steps of
  /// Chebyshev's iteration with a diagonal preconditioner.
  ///
  /// The result is a fixed polynomial of the matrix times r. So it is linear in r, it depends on
  /// the partition only by round-off, and it needs no global sums. Modes that are many cells wide
  /// do not converge, but the residual of a Galerkin solution hardly holds any.
  /// dealii::PreconditionChebyshev does the same for deal.II's vectors.
  class ChebyshevSolver
  {
  public:
    /// Collective.
    ChebyshevSolver(const SpaceHierarchy &spaces,
                    const CellOperators &operators,
                    unsigned int extra_degree,
                    const Communicator &communicator);

    /// Collective. Returns P x. The iteration starts from zero.
    /// @param cutoffs A factor from 0 to 1 on the preconditioner, for each point. It has one
    /// component for all, or one for each.
    /// @param n_doublings Of the steps. Each one reaches eigenvalues that are four times smaller.
    CellVector
    solve(PointVector residual, const PointVector &cutoffs, unsigned int n_doublings) const;

    /// The energy that solve() misses of a mode, over that which it gains. The @p eigenvalue of the
    /// mode is relative to the diagonal, and so at most 1.
    double missed_over_gained(double eigenvalue, unsigned int n_doublings) const;

  private:
    /// One over a diagonal D >= P^T A P, for each component and point. It is 0 at points whose
    /// cutoff is zero, or that have no stiffness.
    PointVector inverse_diagonal;

    const SpaceHierarchy &spaces;
    const CellOperators &operators;
    const unsigned int extra_degree;
    unsigned int least_steps = 0;
  };
} // namespace PPR::internal

#endif
