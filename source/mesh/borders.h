#ifndef ppr_mesh_borders_h
#define ppr_mesh_borders_h

#include "base/threads.h"
#include "mesh/mesh.h"

namespace PPR::internal
{
  /// What sets regions apart. Either member may be empty.
  struct RegionCriteria
  {
    /// A label for each owned and ghost cell.
    std::vector<unsigned int> labels;

    /// Appends the entries of the coefficient at a position in a cell. For an image that is a
    /// position in its original, and @p rotation turns the one into the other; else that is empty.
    using Probe = std::function<void(Index cell,
                                     const Coordinates &position,
                                     const Matrix &rotation,
                                     std::vector<double> &entries)>;

    /// Makes a probe, for one job at a time.
    std::function<Probe()> make_probe;
  };

  /// Splits each vertex on a border into one for each region that meets there,
  /// so that no later stage needs to know about regions. Forgets the vertices that
  /// no owned cell has: their stars are incomplete.
  Mesh split_at_borders(Mesh mesh, const RegionCriteria &criteria, const Workers &workers);
} // namespace PPR::internal

#endif
