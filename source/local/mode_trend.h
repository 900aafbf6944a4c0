#ifndef ppr_local_mode_trend_h
#define ppr_local_mode_trend_h

#include "space/cell_operators.h"

namespace PPR::internal
{
  /// Where a front or a kink crosses a cell, the implied source is far from the true one, and the
  /// decay of the solution's highest modes tells more about the error than the local problems do.
  class ModeTrend
  {
  public:
    /// @param solution, source u_h and the ImpliedSource, in the space of degree k.
    ModeTrend(const SpaceHierarchy &spaces,
              const CellOperators &operators,
              const CellVector &solution,
              const CellVector &source);

    /// A factor that moves the squared @p estimate of an owned local cell toward the trend. It is 1
    /// unless there are two signs of a front: the source's highest mode is large beside the error,
    /// and the error is not small beside the solution's two highest modes. Below degree 3 those
    /// include the gradient, which says nothing of the error, and the factor is 1.
    double front_scale(Index local_cell, double estimate) const;

    /// For degree 2, a factor that moves it back toward the @p recovered one where the source is as
    /// rough. The local problems take all of u_h for Galerkin's solution, so they miss an error
    /// within its own space, such as the wiggles that convection leaves. The recovery sees those. A
    /// recovered estimate that is several times larger comes from a failed fit.
    double wiggle_scale(Index local_cell, double estimate, double recovered) const;

  private:
    const LocalDomain &domain;

    /// On each owned local cell, the energy of the solution less its interpolant of degree k - 1,
    /// and less that of degree k - 2. They are empty if no cell needs them.
    std::vector<double> highest;
    std::vector<double> two_highest;

    /// About the energy that the source's highest mode causes there.
    const std::vector<double> of_source;
  };
} // namespace PPR::internal

#endif
