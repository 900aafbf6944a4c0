#ifndef ppr_singularity_singular_exponents_h
#define ppr_singularity_singular_exponents_h

#include "space/cell_operators.h"

#include "singularity/sector_fan.h"
#include "singularity/singularity.h"

namespace PPR::internal
{
  /// Collective. Those of the domain's owned cells, with the mesh's numbers of the cells and
  /// without their energies. An elasticity tensor counts as the diffusion of its trace.
  ///
  /// @param kinds For each boundary face; see BoundaryConditions.
  std::vector<Singularity> find_singularities(const SpaceHierarchy &spaces,
                                              const CellOperators &operators,
                                              const std::vector<BoundaryKind> &kinds,
                                              const GhostExchange &ghosts);
} // namespace PPR::internal

#endif
