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
    /// Below this degree those modes include the gradient, which says nothing of the error.
    static constexpr unsigned int least_degree = 3;

    /// @param solution, source u_h and the ImpliedSource, in the space of degree k.
    ModeTrend(const SpaceHierarchy &spaces,
              const CellOperators &operators,
              const CellVector &solution,
              const CellVector &source);

    /// A factor that moves the squared @p estimate of an owned local cell toward the trend. It is 1
    /// unless there are two signs of a front: the source's highest mode is large beside the error,
    /// and the error is not small beside the solution's two highest modes.
    double front_scale(Index local_cell, double estimate) const;

  private:
    const LocalDomain &domain;

    /// On each owned local cell, the energy of the solution less its interpolant of degree k - 1,
    /// and less that of degree k - 2.
    const std::vector<double> highest;
    const std::vector<double> two_highest;

    /// About the energy that the source's highest mode causes there.
    const std::vector<double> of_source;
  };
} // namespace PPR::internal

#endif
