#ifndef ppr_implied_source_cell_sources_h
#define ppr_implied_source_cell_sources_h

#include "implied_source/lumped_masses.h"
#include "implied_source/strong_form.h"

namespace PPR::internal
{
  /// The best guess at the source on each cell that does not assume it to be continuous.
  ///
  /// It is OwnSource::inner_values, which quadratic simplices improve from their edges. Beside a
  /// source on a border it is OwnSource::values, since the moments there tell nothing more.
  struct CellSources
  {
    /// Collective.
    /// @param lumped_source At the points, without the sources on borders.
    /// @param border_weights See BorderSources::Found.
    CellSources(const ConformingSpace &space,
                const CellOperators &operators,
                const LumpedMasses &masses,
                const OwnSource &own,
                const PointVector &lumped_source,
                const PointVector &border_weights);

    const PointAverage average;
    CellVector values;

    /// Their #average, and their moments over the lumped masses.
    PointVector means;
    PointVector lumped;

    /// For each owned local cell, the largest squared distance of the latter from the lumped
    /// source.
    std::vector<double> imbalances;
  };
} // namespace PPR::internal

#endif
