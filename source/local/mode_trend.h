#ifndef ppr_local_mode_trend_h
#define ppr_local_mode_trend_h

#include "space/cell_operators.h"

namespace PPR::internal
{
  /// Compares the local problems' result with the solution's own highest modes, and corrects it in
  /// two cases where the implied source is far from the true one.
  class ModeTrend
  {
  public:
    /// @param solution Of degree k.
    ModeTrend(const SpaceHierarchy &spaces,
              const CellOperators &operators,
              const CellVector &solution);

    /// Where a front or a kink crosses a cell, the decay of the modes tells more about the error.
    /// This factor moves the squared @p estimate of an owned local cell toward their trend. It is 1
    /// unless there are two signs of a front: the error is not small beside the solution's two
    /// highest modes, and the energy of the @p increment from degree k + 1 to k + 2 is a large part
    /// of it.
    double front_scale(Index local_cell, double estimate, double increment) const;

    /// A factor that moves the squared @p estimate back toward the @p recovered one. The local
    /// problems take all of u_h for Galerkin's solution, so they miss an error within its own
    /// space, such as the wiggles that convection or an early stop leaves. The recovery sees those.
    /// The sign of them is an @p increment that is too large for so small an error, or for k = 1 an
    /// error that is a large part of the gradient. A recovered estimate that is several times
    /// larger comes from a failed fit. For k > 2 the fits are too often that far off, and the
    /// factor is 1.
    double
    wiggle_scale(Index local_cell, double estimate, double increment, double recovered) const;

  private:
    const LocalDomain &domain;

    /// On each owned local cell, the energy of the solution less its interpolant of degree k - 1,
    /// and less that of degree k - 2.
    const std::vector<double> highest;
    const std::vector<double> two_highest;
  };
} // namespace PPR::internal

#endif
