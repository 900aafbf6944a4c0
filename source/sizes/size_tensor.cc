#include "sizes/size_tensor.h"

#include "tuning/sizes.h"

#include <algorithm>
#include <deque>
#include <numeric>

namespace PPR::internal
{
  namespace
  {
    /// Whether the ellipsoid of @p inner lies in that of @p outer. That is so if the difference of
    /// their squares is positive definite, which Sylvester's criterion decides.
    template <int n>
    bool lies_within(const SizeTensor<n> &inner, const SizeTensor<n> &outer)
    {
      const dealii::SymmetricTensor<2, n> gap = square_of(outer) - square_of(inner);
      if constexpr (n == 3)
        if (gap[0][0] * gap[1][1] < gap[0][1] * gap[0][1])
          return false;
      return gap[0][0] >= 0. && dealii::determinant(gap) >= 0.;
    }

    /// The largest ellipsoid within both. In the coordinates in which @p first is the unit ball,
    /// it is @p second with its axes cut to 1.
    template <int n>
    SizeTensor<n> intersection_of(const SizeTensor<n> &first, const SizeTensor<n> &second)
    {
      using Full = dealii::Tensor<2, n>;
      const Full from_ball(first);
      const Full to_ball(dealii::invert(first));
      const Full cut(
        map_eigenvalues(dealii::symmetrize(to_ball * Full(square_of(second)) * to_ball),
                        [](const double square, double, double) { return std::min(square, 1.); }));
      return map_eigenvalues(dealii::symmetrize(from_ball * cut * from_ball),
                             [](const double square, double, double)
                             { return std::sqrt(std::max(square, 0.)); });
    }
  } // namespace

  template <int n>
  SizeLimiter<n>::SizeLimiter(const BackgroundMesh &mesh,
                              const double min_size,
                              const double max_size,
                              const double max_aspect_ratio,
                              const double gradation)
    : min_size(min_size)
    , max_size(max_size)
    , max_aspect_ratio(max_aspect_ratio)
    , gradation(std::min(gradation, 1e20))
    , neighbors(mesh.vertices.size())
  {
    Assert(min_size > 0. && min_size <= max_size, dealii::ExcInternalError());
    for (const BackgroundMesh::Element &cell : mesh.cells)
      for (const Index from : cell.corners())
        for (const Index to : cell.corners())
          if (from != to && std::none_of(neighbors[from].begin(), neighbors[from].end(),
                                         [to](const auto &known) { return known.first == to; }))
          {
            const Coordinates &a = mesh.vertices[from];
            const Coordinates &b = mesh.vertices[to];
            neighbors[from].emplace_back(to, std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]));
          }
  }

  template <int n>
  SizeTensor<n> SizeLimiter<n>::clamped(const SizeTensor<n> &size) const
  {
    return map_eigenvalues(size,
                           [&](const double value, const double smallest, double)
                           {
                             return std::clamp(
                               std::min(value, max_aspect_ratio * std::max(smallest, min_size)),
                               min_size, max_size);
                           });
  }

  // Each vertex limits its neighbors to its own sizes plus the gradation times their distance,
  // until none changes: F. Alauzet, "Size gradation control of anisotropic meshes", Finite Elements
  // in Analysis and Design 46 (2010).
  template <int n>
  void SizeLimiter<n>::apply(std::vector<SizeTensor<n>> &sizes) const
  {
    AssertDimension(sizes.size(), neighbors.size());
    for (SizeTensor<n> &size : sizes)
      size = clamped(size);

    std::deque<Index> pending(sizes.size());
    std::iota(pending.begin(), pending.end(), 0);
    std::vector<bool> is_pending(sizes.size(), true);
    for (; !pending.empty(); pending.pop_front())
    {
      const Index from = pending.front();
      is_pending[from] = false;
      for (const auto &[to, distance] : neighbors[from])
      {
        const SizeTensor<n> growth = gradation * distance * dealii::unit_symmetric_tensor<n>();
        if (lies_within(sizes[to], sizes[from] + growth))
          continue;
        const SizeTensor<n> limited =
          clamped(intersection_of(sizes[to], sizes[from] + Tuning::part_of_gradation * growth));
        if (!(dealii::determinant(limited) <
              (1. - Tuning::least_cut_of_size) * dealii::determinant(sizes[to])))
          continue;
        sizes[to] = limited;
        if (!is_pending[to])
          pending.push_back(to);
        is_pending[to] = true;
      }
    }
  }

  template class SizeLimiter<1>;
  template class SizeLimiter<2>;
  template class SizeLimiter<3>;
} // namespace PPR::internal
