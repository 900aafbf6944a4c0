#ifndef ppr_tuning_sides_h
#define ppr_tuning_sides_h

// The tuned numbers of the recovered gradient on the boundary. The fits there take their weights
// and their limits from fits.h.
namespace PPR::internal::Tuning
{
  /// Two faces stand for one smooth side if the cosine between their normals is above this. It lets
  /// an octagon stand for a circle, but not a hexagon. A corner that is taken for smooth costs
  /// little. A smooth side that is taken for a corner would get no stress at all where it is free.
  constexpr double least_cosine_of_facets = 0.6;
} // namespace PPR::internal::Tuning

#endif
