#ifndef ppr_equation_sides_h
#define ppr_equation_sides_h

#include "equation/boundary_quadrature.h"

namespace PPR::internal
{
  /// Marks on the points of degree k, which are positive at these places.
  struct SideMarks
  {
    /// A side ends at a corner, where the boundary id changes, and beside a face that is left out.
    PointVector ends;

    /// Where a border between regions meets a side, the flux may jump.
    PointVector borders;
  };

  /// Collective.
  /// @param faces Numbers of LocalDomain::boundary_faces.
  SideMarks find_sides(const BoundaryQuadrature &boundary, const std::vector<std::size_t> &faces);
} // namespace PPR::internal

#endif
