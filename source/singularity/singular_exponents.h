#ifndef ppr_singularity_singular_exponents_h
#define ppr_singularity_singular_exponents_h

#include "space/cell_operators.h"

#include "singularity/sector_fan.h"

namespace PPR::internal
{
  /// A vertex (2D) or an edge (3D) of the cell at a place, given by a bit for each of its vertices.
  struct RidgeExponent
  {
    Index place;
    unsigned int vertices;
    double exponent;
  };

  /// Collective. The vertices (2D) or edges (3D) of the owned cells of the domain at which the
  /// angles, the boundary conditions and the coefficient admit a solution r^s with s < 1. An
  /// elasticity tensor counts as the diffusion of its trace.
  ///
  /// @param kinds For each boundary face; see BoundaryConditions.
  std::vector<RidgeExponent> find_singular_ridges(const SpaceHierarchy &spaces,
                                                  const CellOperators &operators,
                                                  const std::vector<FanEnd> &kinds,
                                                  const GhostExchange &ghosts);
} // namespace PPR::internal

#endif
