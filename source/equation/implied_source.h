#ifndef ppr_equation_implied_source_h
#define ppr_equation_implied_source_h

#include "equation/extrapolation.h"
#include "space/cell_operators.h"

#include <optional>

namespace PPR::internal
{
  /// Finds the source f for which a function u_h of degree k is Galerkin's solution: the continuous
  /// function of the same degree with (f, v) = a(u_h, v) for the shape functions v. This is the
  /// elliptic reconstruction of Makridakis and Nochetto. Terms of lower order in the user's
  /// equation end up in f.
  ///
  /// On the boundary and on the domain's rim a(u_h, v) holds a flux too, so there f is
  /// extrapolated. It is also extrapolated to the faces across which it jumps.
  class ImpliedSource
  {
  public:
    /// Collective.
    /// @param has_reaction If it is not empty, the further points of degree k at which a(u_h, v)
    /// holds a flux.
    ImpliedSource(const SpaceHierarchy &spaces,
                  const CellOperators &operators,
                  const std::vector<bool> &has_reaction = {});

    /// Collective. Takes a(u_h, v) to (f, v), for the shape functions v of degree k + 2 on each
    /// cell.
    CellVector load(const CellVector &stiffness) const;

  private:
    /// Collective. Takes the @p moments a(u_h, v) of degree k to the nodal values of f.
    CellVector solve(const PointVector &moments) const;

    /// Collective. From the values at the known points to those at all nodes.
    CellVector complete(PointVector source) const;

    const SpaceHierarchy &spaces;
    const ConformingSpace &space;
    const CellOperators &operators;

    /// The integral of each node's shape function over its cell.
    const CellVector cell_masses;

    /// One over the integral of each point's shape function, or 0 where f is extrapolated.
    const PointVector inverse_masses;
    /// Positive at the nodes that depend on such points.
    const CellVector is_unknown;
    const Extrapolation extrapolation;

    /// A simplex at the boundary has too few known nodes. So each unknown point first takes the
    /// mean of what the other cells extrapolate to it, and only then are such cells filled in.
    /// These are one over the number of those cells, or 0. Both are empty without simplices of a
    /// degree above 1.
    PointVector inverse_counts;
    std::optional<Extrapolation> second_extrapolation;
  };
} // namespace PPR::internal

#endif
