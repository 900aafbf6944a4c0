#ifndef ppr_implied_source_border_misses_h
#define ppr_implied_source_border_misses_h

#include "implied_source/lumped_masses.h"
#include "implied_source/strong_form.h"

namespace PPR::internal
{
  /// Compares the lumped source at the known points on borders with that inside the cells there.
  struct BorderMisses
  {
    /// Collective.
    /// @param border_points Positive at the points on borders.
    BorderMisses(const ConformingSpace &space,
                 const LumpedMasses &masses,
                 const PointVector &border_points,
                 const OwnSource &own,
                 const PointVector &lumped);

    /// The squared distance from the mean of the insides, and 0 at other points.
    PointVector squares;

    /// How large that may be if the source is smooth on each side.
    PointVector uncertainties;

    /// For each owned local cell, whether it touches a border and knows nothing about its inside.
    std::vector<bool> is_blind;
  };
} // namespace PPR::internal

#endif
