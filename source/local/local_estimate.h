#ifndef ppr_local_local_estimate_h
#define ppr_local_local_estimate_h

#include "local/discretization.h"
#include "singularity/singularity.h"

// The estimate that blends the recovery's with that of local problems. Both functions are
// collective.
namespace PPR::internal
{
  /// Numbers for each owned cell.
  struct CellEstimates
  {
    /// The squared indicators, or the signed products of two errors.
    Values inner_products;

    /// If they were asked for: the squared error that degree k + 1 removes, and that which degree
    /// k + 2 removes beyond it.
    Values gains;
    Values second_gains;

    /// Those of the cells where the fits miss the solution.
    std::vector<Singularity> singularities;

    /// Owned cells that took part in local problems, once for each block of components.
    std::size_t n_local_problems = 0;
  };

  /// With a weight w that rises from 0 to 1 with the misfit of a cell, its squared indicator is
  /// (1 - w) times the recovery's plus w times that of the local problems.
  /// @param with_gains Whether to solve local problems on all cells, for their gains. The squares
  /// then change a little, since no rim is near.
  CellEstimates estimate_with_local_problems(const Discretization &discretization,
                                             const RecoveredSolution &solution,
                                             bool with_gains);

  /// The same blend for the product of two solutions' errors, with the larger of their weights.
  CellEstimates estimate_inner_products_with_local_problems(const Discretization &discretization,
                                                            const RecoveredSolution &left,
                                                            const RecoveredSolution &right);
} // namespace PPR::internal

#endif
