#include "space/tensors.h"

#include <algorithm>
#include <limits>

namespace PPR::internal
{
  LaneVector constant_diagonal(const LaneVector &tensors, const std::size_t n)
  {
    if (tensors.size() > n * (n + 1) / 2)
      return {};
    constexpr double round_off = 1e-14;
    LaneVector diagonal;
    for (std::size_t i = 0; i < n; ++i)
    {
      diagonal.push_back(tensors[triangle_index(i, i)]);
      for (std::size_t j = 0; j < i; ++j)
        for (unsigned int l = 0; l < n_lanes; ++l)
          if (std::abs(tensors[triangle_index(i, j)][l]) >
              round_off * std::sqrt(std::abs(diagonal[i][l])) * std::sqrt(std::abs(diagonal[j][l])))
            return {};
    }
    return diagonal;
  }

  LaneVector bound_tensors(const LaneVector &tensors, const std::size_t n)
  {
    LaneVector bounds(n);
    LaneVector roots(n);
    vectorized(
      [&](auto tag)
      {
        using P = PackOf<decltype(tag)>;
        for (const Lanes *tensor = tensors.data(); tensor != tensors.data() + tensors.size();
             tensor += n * (n + 1) / 2)
        {
          for (std::size_t i = 0; i < n; ++i)
            roots[i] =
              sqrt(abs(P(tensor[triangle_index(i, i)])) + std::numeric_limits<double>::min());
          for (std::size_t i = 0; i < n; ++i)
          {
            P sum = 0.;
            for (std::size_t j = 0; j < n; ++j)
              sum += abs(P(tensor[triangle_index(i, j)])) / roots[j];
            Lanes row;
            row = sum * roots[i];
            for (unsigned int l = 0; l < n_lanes; ++l)
              bounds[i][l] = std::max(bounds[i][l], row[l]);
          }
        }
      });
    return bounds;
  }
} // namespace PPR::internal
