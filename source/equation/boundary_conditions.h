#ifndef ppr_equation_boundary_conditions_h
#define ppr_equation_boundary_conditions_h

#include "singularity/singular_exponents.h"
#include "space/space_hierarchy.h"

namespace PPR::internal
{
  /// Collective. For each free point, the sum of @p amounts over the boundary faces on which its
  /// shape function is not zero, with positive weights. @p amounts has one for each of
  /// LocalDomain::boundary_faces, or none for ones.
  PointVector mark_boundary(const ConformingSpace &space, const std::vector<double> &amounts = {});

  /// Numbers [component][face] for the LocalDomain::boundary_faces.
  using FaceNumbers = std::vector<std::vector<double>>;

  /// Collective. The cutoffs [component][point] of @p space, which fall to zero where the error is
  /// prescribed.
  /// @param weights 0 where the error is free, rising to 1 where it is prescribed.
  PointVector cut_off_at_boundary(const ConformingSpace &space, const FaceNumbers &weights);

  /// Collective. At each point on the boundary, the sum over its faces of @p values times their
  /// @p weights, over the sum of those or 1 if that is less. It is zero at other points.
  PointVector average_on_boundary(const ConformingSpace &space,
                                  const CellVector &values,
                                  const FaceNumbers &weights);

  /// The conditions on the error e = u - u_h.
  struct BoundaryConditions
  {
    /// The LocalDomain::boundary_faces and the prescribed inner faces, to find the singularities.
    std::vector<FaceCondition> faces;

    /// For the spaces of degree k + 1 and k + 2; see ChebyshevSolver::solve().
    std::array<PointVector, 2> cutoffs;

    /// The prescribed error in the space of degree k + 1, and what degree k + 2 adds to that. Both
    /// are zero at the other points, and empty unless the boundary values are stated.
    PointVector values;
    PointVector increments;
  };
} // namespace PPR::internal

#endif
