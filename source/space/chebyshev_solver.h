#ifndef ppr_space_chebyshev_solver_h
#define ppr_space_chebyshev_solver_h

#include "space/cell_operators.h"

namespace PPR::internal
{
  /// Approximates the solution of P^T A P x = b in one space, by a fixed number of steps of
  /// Chebyshev's iteration with a diagonal preconditioner.
  ///
  /// The result is a fixed polynomial of the matrix times b. So it is linear in b, it depends on
  /// the partition only by round-off, and it needs no global sums. Modes that are many cells wide
  /// do not converge, but the residual of a Galerkin solution hardly holds any.
  /// dealii::PreconditionChebyshev does the same for deal.II's vectors.
  class ChebyshevSolver
  {
  public:
    /// Collective.
    /// @param cutoffs A factor from 0 to 1 on the preconditioner, for each component and point.
    ChebyshevSolver(const SpaceHierarchy &spaces,
                    const CellOperators &operators,
                    unsigned int extra_degree,
                    PointVector cutoffs,
                    const Communicator &communicator);

    /// Collective. Returns x. The iteration starts from zero.
    /// @param defect -b, as a result of ConformingSpace::condense(). It becomes P^T A P x - b if
    /// @p updates_defect, and else is used up.
    /// @param n_doublings Of the steps. Each one reaches eigenvalues that are four times smaller.
    PointVector solve(PointVector &defect, unsigned int n_doublings, bool updates_defect) const;

    /// The energy that solve() misses of a mode, over that which it gains. The @p eigenvalue of the
    /// mode is relative to the diagonal, and so at most 1.
    double missed_over_gained(double eigenvalue, unsigned int n_doublings) const;

  private:
    /// The cutoffs over a diagonal D >= P^T A P. It is 0 at points that have no stiffness.
    PointVector preconditioner;

    const SpaceHierarchy &spaces;
    const CellOperators &operators;
    const unsigned int extra_degree;
    unsigned int least_steps = 0;
  };
} // namespace PPR::internal

#endif
