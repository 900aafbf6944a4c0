#ifndef ppr_equation_source_jumps_h
#define ppr_equation_source_jumps_h

#include "space/conforming_space.h"

namespace PPR::internal
{
  /// Collective. Finds the faces across which the source jumps, as at the edge of a heated part. A
  /// continuous source would swing there, and imply an error that the solution does not have.
  ///
  /// The inner nodes of a hypercube tell the source on that cell alone, up to degree k - 2. If the
  /// source is smooth, their extrapolation misses it by about as much on opposite faces. At a jump
  /// it misses by far more than on the opposite faces of both cells.
  ///
  /// The source on the face is then also the mean of the two extrapolations, which it is not where
  /// the source is steep inside one of the cells.
  ///
  /// @param source The continuous source of degree k, from the lumped mass matrix.
  /// @param masses The integral of each node's shape function over its cell.
  /// @param is_unknown One component, which is positive at the nodes where it is extrapolated.
  /// @return One component, which rises from 0 to 1 at the nodes of such faces.
  CellVector find_source_jumps(const ConformingSpace &space,
                               const CellVector &source,
                               const CellVector &masses,
                               const CellVector &is_unknown);
} // namespace PPR::internal

#endif
