#ifndef ppr_implied_source_border_sources_h
#define ppr_implied_source_border_sources_h

#include "implied_source/lumped_masses.h"
#include "implied_source/strong_form.h"

namespace PPR::internal
{
  /// Finds the sources that lie on borders between regions, where the flux of u jumps: a line or
  /// surface source, or a jump of a coefficient that the estimator was not told. Spread over the
  /// cells beside the border, such a source would imply an error that the solution does not have.
  ///
  /// The lumped source at a border's points then misses that inside the cells by far more than the
  /// latter varies. The source on the border is taken to be the jump of the flux of u_h, corrected
  /// so that the load has the moments a(u_h, v).
  class BorderSources
  {
  public:
    struct Found
    {
      /// Rises from 0 to 1 at the points of degree k that carry such a source.
      PointVector weights;

      /// The weighted jumps of the flux, times each shape function of degree k + 2.
      CellVector load;
    };

    /// Collective. The object refers to its arguments.
    BorderSources(const SpaceHierarchy &spaces,
                  const CellOperators &operators,
                  const StrongForm &strong_form,
                  const LumpedMasses &masses);

    /// Collective.
    /// @param stiffness a(u_h, v) for each shape function v of degree k + 2, on each cell.
    /// @param lumped The lumped source at the points of degree k.
    Found find(CellVector stiffness, const OwnSource &own, const PointVector &lumped) const;

    /// Collective. The load of a source on the borders that has these @p moments of degree k, as
    /// far as the @p weights go.
    CellVector spread(PointVector moments, const PointVector &weights) const;

  private:
    /// Collective. The Found::weights.
    /// @param jumps Those of the flux, at the points of degree k + 2.
    PointVector
    weigh(const PointVector &jumps, const OwnSource &own, const PointVector &lumped) const;

    const SpaceHierarchy &spaces;
    const StrongForm &strong_form;
    const LumpedMasses &masses;

    /// Those of the owned cells that lie on borders.
    const std::vector<LocalDomain::Face> faces;

    /// 1 at the nodes of degree k on those faces.
    const CellVector is_on_border;

    /// Positive at the points of degree k on borders.
    const PointVector border_points;

    /// The masses of the nodes of degree k + 2 on those faces, which stand in for their areas; and
    /// the moments of degree k that those give.
    CellVector areas;
    PointVector lumped_areas;
  };
} // namespace PPR::internal

#endif
