#ifndef ppr_local_local_estimate_h
#define ppr_local_local_estimate_h

#include "local/discretization.h"
#include "singularity/singularity.h"
#include "stated/stated_data.h"

namespace PPR::internal
{
  /// See PPR::Diagnostics. It is for one block of components on a cell whose weight is positive.
  struct CellDiagnosis
  {
    Index cell;
    float weight;
    unsigned int boundary_kinds;
    bool is_converged;
  };

  /// Numbers for each owned cell.
  struct CellEstimates
  {
    /// Of two errors, with a sign. Those of an error with itself are the squared indicators.
    Values inner_products;

    /// If they were asked for: the squared error that degree k + 1 removes, and that which degree
    /// k + 2 removes beyond it.
    Values gains;
    Values second_gains;

    /// Those of the cells where the fits miss the solution.
    std::vector<Singularity> singularities;
    std::vector<CellDiagnosis> diagnoses;

    /// Owned cells that took part in local problems, once for each block of components.
    std::size_t n_local_problems = 0;
  };

  /// Collective. The inner product of the errors of two solutions on each cell, which for the same
  /// object on both sides is the squared indicator. With a weight w that rises from 0 to 1 with the
  /// larger misfit of the two, it is (1 - w) times the recovery's plus w times that of the local
  /// problems.
  /// @param stated What the caller states for the two solutions, or null. The misfit cannot tell
  /// what that data does between the nodes, so w is 1 wherever a stated function applies.
  /// @param with_gains Whether to solve local problems on all cells, for the gains of @p left. The
  /// indicators then change a little, since no rim is near.
  CellEstimates estimate_with_local_problems(const Discretization &discretization,
                                             const RecoveredSolution &left,
                                             const RecoveredSolution &right,
                                             const std::array<StatedData *, 2> &stated,
                                             bool with_gains);
} // namespace PPR::internal

#endif
