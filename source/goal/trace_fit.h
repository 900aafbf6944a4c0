#ifndef ppr_goal_trace_fit_h
#define ppr_goal_trace_fit_h

#include <array>
#include <vector>

namespace PPR::internal
{
  /// Coordinates along a side of the domain. The second is zero in 2D.
  using SidePoint = std::array<double, 2>;

  /// Fits a polynomial of a total @p degree to @p values by least squares, and returns it at all
  /// @p points. The values belong to the first points, and the others are only evaluated. Monomials
  /// that those points cannot tell from lower ones are left out.
  std::vector<double> fit_trace(const std::vector<SidePoint> &points,
                                const std::vector<double> &values,
                                unsigned int degree);
} // namespace PPR::internal

#endif
