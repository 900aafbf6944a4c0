#ifndef ppr_implied_source_source_jumps_h
#define ppr_implied_source_source_jumps_h

#include "implied_source/cell_sources.h"

namespace PPR::internal
{
  /// Collective. Finds the points at which the source jumps, as at the edge of a heated part. A
  /// continuous source would swing there, and imply an error that the solution does not have.
  ///
  /// If the source is smooth, the sources of the cells at a vertex differ about as much as at
  /// the next one. At a jump they differ far more. The lumped source is then also their mean, which
  /// it is not where the source is steep inside a cell. Cells of degree 1 find nothing.
  ///
  /// @param known The weights of the points at which a jump is known already.
  /// @return Weights that rise from 0 to 1 at the points of jumps, the known ones included.
  PointVector find_source_jumps(const ConformingSpace &space,
                                const LumpedMasses &masses,
                                const CellSources &of_cells,
                                const PointVector &known);
} // namespace PPR::internal

#endif
