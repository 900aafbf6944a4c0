#ifndef ppr_stated_stated_source_h
#define ppr_stated_stated_source_h

#include "equation/local_solution.h"
#include "space/cell_operators.h"
#include "stated/stated_data.h"

namespace PPR::internal
{
  /// What the local problems need of a source f that the caller states.
  struct SourceIntegrals
  {
    /// (f, v) for each shape function v of degree k + 2, on each cell.
    CellVector load;

    /// For each owned local cell, the squared error that f causes beyond degree k + 2.
    std::vector<double> unresolved;

    /// For each of those, 1 if its smallest pieces do not resolve f, and else 0.
    std::vector<double> is_inexact;
  };

  /// Collective. Integrates by halving each cell until the pieces resolve f.
  ///
  /// On the unit interval with the bubble b = 6 x (1 - x), the polynomials d of degree m that are
  /// orthogonal with the weight b have -(b d)'' = 6 (m + 1) (m + 2) d. An error of degree k + 2
  /// answers those up to m = k. The next n together, as a source d with equal parts of each,
  /// cause the squared error (b d, d) / (6 (k + 2) (k + 2 + n)). The unresolved error is the sum of
  /// this over all pieces, with the bubble of their shape and scaled to their size and coefficient.
  /// There d is what the projections to degree k on a piece's halves add to its own, and n = k + 1.
  /// So a narrow peak counts with its own width, and a source next to a prescribed face counts as
  /// little as it should.
  ///
  /// @param recovered The recovery's squared estimate for each owned cell of the mesh. It tells
  /// what is negligible.
  SourceIntegrals integrate_source(const SpaceHierarchy &spaces,
                                   const CellOperators &operators,
                                   const SolutionBlock &block,
                                   StatedData &data,
                                   const Values &recovered,
                                   const Communicator &communicator);
} // namespace PPR::internal

#endif
