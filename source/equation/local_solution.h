#ifndef ppr_equation_local_solution_h
#define ppr_equation_local_solution_h

#include "estimate/cell_integrals.h"
#include "space/space_hierarchy.h"

namespace PPR::internal
{
  /// One block of a solution's components.
  struct SolutionBlock
  {
    const RecoveredSolution &solution;
    unsigned int first_component;
    unsigned int n_components;
  };

  /// That block on the cells of a LocalDomain.
  struct LocalSolution
  {
    LocalSolution(const SpaceHierarchy &spaces, const SolutionBlock &block);

    /// It refers to all components of the group, with their true values.
    SolutionBlock block;

    /// In the space of degree k. Each cell's values are relative to that at its first node, which
    /// changes no gradient and spares the residual the round-off of a large constant.
    CellVector values;
  };
} // namespace PPR::internal

#endif
