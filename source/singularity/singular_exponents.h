#ifndef ppr_singularity_singular_exponents_h
#define ppr_singularity_singular_exponents_h

#include "space/cell_operators.h"

#include "singularity/sector_fan.h"
#include "singularity/singularity.h"

namespace PPR::internal
{
  /// A face at which a fan ends.
  struct FaceCondition
  {
    LocalDomain::Face face;

    /// For each component of the block.
    std::vector<BoundaryKind> kinds;
  };

  /// Collective. Those of the domain's owned cells, with the mesh's numbers of the cells and
  /// without their energies. An elasticity tensor counts as the nearest isotropic one.
  std::vector<Singularity> find_singularities(const SpaceHierarchy &spaces,
                                              const CellOperators &operators,
                                              const std::vector<FaceCondition> &conditions,
                                              const GhostExchange &ghosts);
} // namespace PPR::internal

#endif
