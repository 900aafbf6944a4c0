#ifndef ppr_local_nodal_data_h
#define ppr_local_nodal_data_h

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

  /// The solution in the space of degree k. Each cell's values are relative to that at its first
  /// node, which changes no gradient and spares the residual the round-off of a large constant.
  CellVector gather_solution(const SpaceHierarchy &spaces, const SolutionBlock &block);

  /// The error of interpolating, on each cell, the polynomial of degree k + 1 that the recovered
  /// gradient G suggests. By Euler's theorem on homogeneous functions, its leading part is that of
  /// (x - c) . G / (k + 1), for any point c. The result is of degree k + 1, and not continuous.
  CellVector guess_interpolation_error(const SpaceHierarchy &spaces, const SolutionBlock &block);
} // namespace PPR::internal

#endif
