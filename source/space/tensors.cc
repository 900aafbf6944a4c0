#include "space/tensors.h"

#include "base/ramp.h"
#include "tuning/local_problems.h"

#include <algorithm>
#include <limits>

namespace PPR::internal
{
  namespace
  {
    /// For square matrices of @p n rows.
    LaneVector product(const LaneVector &left, const LaneVector &right, const std::size_t n)
    {
      LaneVector result(n * n);
      for (std::size_t i = 0; i < n; ++i)
        for (std::size_t j = 0; j < n; ++j)
          for (std::size_t k = 0; k < n; ++k)
            result[i * n + j] = Pack<2>(left[i * n + k]) * right[k * n + j] + result[i * n + j];
      return result;
    }
  } // namespace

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

  LaneVector soft_tensor(const LaneVector &tensors, const std::size_t n, const CellType &type)
  {
    using P = Pack<2>;
    const std::size_t n_entries = n * (n + 1) / 2;
    const unsigned int dim = type.linear.dim;
    LaneVector mean(n * n);
    LaneVector metric(n * n);
    for (std::size_t i = 0; i < n; ++i)
      for (std::size_t j = 0; j < n; ++j)
      {
        P sum = 0.;
        for (std::size_t entry = triangle_index(i, j); entry < tensors.size(); entry += n_entries)
          sum += tensors[entry];
        mean[i * n + j] =
          sum * (static_cast<double>(n_entries) / static_cast<double>(tensors.size()));
        // The axes of a regular simplex meet at 60 degrees.
        metric[i * n + j] = P(i == j                                               ? 1.
                              : type.shape == Shape::simplex && i / dim == j / dim ? 0.5
                                                                                   : 0.);
      }

    // Dividing by the trace first keeps the squares in range.
    LaneVector filter = product(metric, mean, n);
    P trace = std::numeric_limits<double>::min();
    for (std::size_t i = 0; i < n; ++i)
      trace += abs(P(filter[i * n + i]));
    for (Lanes &entry : filter)
      entry = P(entry) / trace;
    P squared_norm = std::numeric_limits<double>::min();
    for (std::size_t i = 0; i < n * n; ++i)
      squared_norm += P(filter[i]) * filter[i % n * n + i / n];
    const P norm = sqrt(abs(squared_norm));
    for (std::size_t i = 0; i < n * n; ++i)
      filter[i] = P(i % (n + 1) == 0 ? 1. : 0.) - P(filter[i]) / norm;

    for (unsigned int power = 1; power < Tuning::soft_power_per_degree * (type.degree() + 2);
         power *= 2)
      filter = product(filter, filter, n);

    // The filter's trace counts the soft directions, and for elasticity the rotations.
    const double n_rotations = n > dim ? dim * (dim - 1) / 2. : 0.;
    Lanes share;
    for (unsigned int l = 0; l < n_lanes; ++l)
    {
      double count = -n_rotations;
      for (std::size_t i = 0; i < n; ++i)
        count += filter[i * n + i][l];
      share[l] = ramp(count, 1., Tuning::soft_directions);
    }
    const LaneVector full = product(mean, filter, n);
    LaneVector soft(n_entries);
    for (std::size_t i = 0; i < n; ++i)
      for (std::size_t j = 0; j <= i; ++j)
        soft[triangle_index(i, j)] = P(full[i * n + j]) * share;
    return soft;
  }
} // namespace PPR::internal
