#ifndef ppr_travel_extent_h
#define ppr_travel_extent_h

#include "element/conversions.h"

#include <deal.II/base/bounding_box.h>

#include <algorithm>
#include <cmath>

namespace PPR::internal
{
  /// A box along the axes. The default one is empty, and near nothing.
  struct Extent
  {
    Coordinates centre = {};
    Coordinates half_width = {{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}};

    /// Grows until it holds the @p other.
    void include(const Extent &other)
    {
      for (unsigned int d = 0; d < 3 && other.half_width[d] >= 0.; ++d)
      {
        const double low =
          std::min(centre[d] - half_width[d], other.centre[d] - other.half_width[d]);
        const double high =
          std::max(centre[d] + half_width[d], other.centre[d] + other.half_width[d]);
        centre[d] = (low + high) / 2;
        half_width[d] = (high - low) / 2;
      }
    }

    /// Whether the gap to the @p other is at most the @p distance.
    bool is_near(const Extent &other, const double distance) const
    {
      double square = 0.;
      for (unsigned int d = 0; d < 3; ++d)
        square += std::pow(
          std::max(std::abs(centre[d] - other.centre[d]) - half_width[d] - other.half_width[d], 0.),
          2);
      return square <= distance * distance;
    }
  };

  template <int spacedim>
  Extent extent_of(const dealii::BoundingBox<spacedim> &box)
  {
    const auto &[low, high] = box.get_boundary_points();
    return {to_coordinates(box.center()),
            to_coordinates(dealii::Point<spacedim>((high - low) / 2))};
  }

  /// A cell, and log2 of the diameter that cells need for the part of the solution on it.
  struct WantedSize
  {
    Extent extent;
    double log_size = 0.;
  };
} // namespace PPR::internal

#endif
