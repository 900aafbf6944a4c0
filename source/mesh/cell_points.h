#ifndef ppr_mesh_cell_points_h
#define ppr_mesh_cell_points_h

#include "base/large_array.h"
#include "base/types.h"

namespace PPR::internal
{
  namespace PointFlag
  {
    /// On the boundary of the domain or of a region.
    constexpr std::uint8_t on_boundary = 1;

    /// A vertex inside a face or an edge of a coarser cell.
    constexpr std::uint8_t hanging = 2;

    /// The solution is interpolated from other nodes here, so this is no sample.
    constexpr std::uint8_t constrained = 4;

    /// A vertex on a periodic face that patches may cross.
    constexpr std::uint8_t on_seam = 8;
  } // namespace PointFlag

  /// Numbered points, and which of them each cell has.
  struct CellPoints
  {
    const Index *of(const Index cell) const { return ids.data() + first_id(cell); }
    Index *of(const Index cell) { return ids.data() + first_id(cell); }

    const double *position(const Index point) const
    {
      return positions.data() + first_coordinate(point);
    }
    double *position(const Index point) { return positions.data() + first_coordinate(point); }

    Index size() const { return flags.size(); }

    void resize(const std::size_t n_points)
    {
      flags.resize(n_points);
      positions.resize(n_points * spacedim);
    }

    unsigned int spacedim = 0;

    /// The most points that a cell has.
    unsigned int stride = 0;

    LargeArray<Index> ids;
    LargeArray<double> positions;
    std::vector<std::uint8_t> flags;

  private:
    /// The cell after the last one marks the end.
    std::size_t first_id(const Index cell) const
    {
      AssertIndexRange(std::size_t(cell) * stride, ids.size() + 1);
      return std::size_t(cell) * stride;
    }

    std::size_t first_coordinate(const Index point) const
    {
      AssertIndexRange(std::size_t(point) * spacedim, positions.size());
      return std::size_t(point) * spacedim;
    }
  };
} // namespace PPR::internal

#endif
