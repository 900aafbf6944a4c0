#ifndef ppr_implied_source_implied_source_h
#define ppr_implied_source_implied_source_h

#include "implied_source/border_sources.h"
#include "implied_source/broken_source.h"
#include "implied_source/extrapolation.h"

#include <optional>

namespace PPR::internal
{
  /// Finds the source f for which a function u_h of degree k is Galerkin's solution: the continuous
  /// function of the same degree with (f, v) = a(u_h, v) for the shape functions v. This is the
  /// elliptic reconstruction of Makridakis and Nochetto. Terms of lower order in the user's
  /// equation end up in f.
  ///
  /// On the boundary and on the domain's rim a(u_h, v) holds a flux too, so there f is
  /// extrapolated. It may jump across faces, and a part of it may lie on the borders between
  /// regions.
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
    /// @param values Gets f in the space of degree k.
    CellVector load(const CellVector &stiffness, CellVector &values) const;

  private:
    /// Collective. Takes the @p moments (f, v) of degree k to those of degree k + 2 on each cell.
    /// @param broken Null if f is continuous.
    CellVector
    solve(const PointVector &moments, const BrokenSource *broken, CellVector &values) const;

    /// Collective. From the values at the known points to those at all nodes.
    CellVector complete(PointVector source, const BrokenSource *broken) const;

    const SpaceHierarchy &spaces;
    const ConformingSpace &space;
    const CellOperators &operators;
    const LumpedMasses masses;
    const Extrapolation extrapolation;

    /// The first is empty if f cannot jump, and the second without borders.
    std::optional<StrongForm> strong_form;
    std::optional<BorderSources> border_sources;

    /// A simplex at the boundary has too few known nodes. So each unknown point first takes the
    /// mean of what the other cells extrapolate to it, and only then are such cells filled in.
    /// These are one over the number of those cells, or 0. Both are empty without simplices of a
    /// degree above 1.
    PointVector inverse_counts;
    std::optional<Extrapolation> second_extrapolation;
  };
} // namespace PPR::internal

#endif
