#ifndef ppr_implied_source_lumped_masses_h
#define ppr_implied_source_lumped_masses_h

#include "space/cell_operators.h"

namespace PPR::internal
{
  /// The lumped mass matrix of degree k. A moment a(u_h, v) over the mass of v tells the source at
  /// the point of v, unless it holds a flux too or v has no mass. Such points are called unknown.
  struct LumpedMasses
  {
    /// Collective.
    /// @param has_reaction If it is not empty, the points beyond those of the boundary and the
    /// domain's rim at which a(u_h, v) holds a flux.
    LumpedMasses(const SpaceHierarchy &spaces,
                 const CellOperators &operators,
                 const std::vector<bool> &has_reaction);

    /// The @p moments over the masses, and 0 at the unknown points.
    PointVector divide(PointVector moments) const;

    /// The integral of each node's shape function over its cell.
    CellVector of_cells;

    /// One over the integral of each point's shape function, or 0 if the point is unknown.
    PointVector inverses;

    /// Positive at the nodes that depend on unknown points.
    CellVector is_unknown;

    /// Positive at the nodes that do not hang, and whose moment holds no flux.
    CellVector is_inner;
  };

  /// At each point, the mean of a CellVector over the cells that have it as a node. Its functions
  /// are collective.
  class PointAverage
  {
  public:
    explicit PointAverage(const ConformingSpace &space);

    PointVector operator()(const CellVector &cells) const;

  private:
    const ConformingSpace &space;
    PointVector shares;
  };

  /// Collective. Positive at the nodes that depend on a point at which @p points is not positive.
  CellVector mark_unknown_nodes(const ConformingSpace &space, PointVector points);
} // namespace PPR::internal

#endif
