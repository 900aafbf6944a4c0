#ifndef ppr_equation_boundary_conditions_h
#define ppr_equation_boundary_conditions_h

#include "singularity/sector_fan.h"
#include "space/space_hierarchy.h"

namespace PPR::internal
{
  /// Collective. For each free point, the sum of @p amounts over the boundary faces on which its
  /// shape function is not zero, with positive weights. @p amounts has one for each of
  /// LocalDomain::boundary_faces, or none for ones.
  PointVector mark_boundary(const ConformingSpace &space, const std::vector<double> &amounts = {});

  /// What the solution shows of the conditions on the boundary faces of a LocalDomain. The
  /// estimator is not told them.
  ///
  /// Where no flux leaves the domain, the condition is natural, and the error is free. Elsewhere it
  /// is prescribed: zero where the solution is constant along the face, and else the error of
  /// interpolating the boundary values, as far as the recovered gradient can tell it.
  class BoundaryConditions
  {
  public:
    /// @param solution Of degree k.
    /// @param squared_fluxes One component of degree k: the squared flux through each point, in the
    /// norm that is dual to the energy.
    /// @param squared_residuals For each owned local cell, the size of the residual in that norm.
    BoundaryConditions(const SpaceHierarchy &spaces,
                       const CellVector &solution,
                       const CellVector &squared_fluxes,
                       const std::vector<double> &squared_residuals);

    /// Collective. The space's cutoffs, less what the conditions prescribe.
    PointVector cutoffs(unsigned int extra_degree) const;

    /// Collective. The prescribed values of degree k + 1, and zero elsewhere, from a guess of the
    /// error on each cell.
    PointVector prescribe(const CellVector &guess) const;

    /// For each boundary face. A change of the condition makes a strong singularity, so only a
    /// clear case is named. This is the one decision that is not continuous in the solution.
    std::vector<BoundaryKind> kinds;

  private:
    const SpaceHierarchy &spaces;

    /// For each boundary face: 0 for a natural condition, rising to 1 for a prescribed error.
    std::vector<double> dirichlet_weights;

    /// For each boundary face, by how much the solution varies along it.
    std::vector<double> variations;
  };
} // namespace PPR::internal

#endif
