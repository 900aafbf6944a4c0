#include "travel/size_tree.h"

namespace PPR::internal
{
  namespace
  {
    constexpr std::size_t sizes_per_leaf = 8;

    /// How far a move by the @p distance can bring a @p cell onto the @p target: from 0 where they
    /// only touch, to 1 where the one holds the other's centre. The way is that to the latter, and
    /// the depth is how far the smaller box reaches along it.
    double find_overlap(const Extent &cell, const Extent &target, const double distance)
    {
      double squared_way = 0.;
      double depth_times_way = 0.;
      for (unsigned int d = 0; d < 3; ++d)
      {
        const auto [smaller, larger] = std::minmax(cell.half_width[d], target.half_width[d]);
        const double way = std::max(std::abs(cell.centre[d] - target.centre[d]) - larger, 0.);
        squared_way += way * way;
        depth_times_way += way * smaller;
      }
      const double way = std::sqrt(squared_way);
      if (way <= distance)
        return 1.;
      return cell.is_near(target, distance)
               ? std::max(1. - (way - distance) * way / depth_times_way, 0.)
               : 0.;
    }
  } // namespace

  SizeTree::SizeTree(std::vector<WantedSize> sizes)
    : sizes(std::move(sizes))
  {
    if (!this->sizes.empty())
      build(0, 0, this->sizes.size());
  }

  void SizeTree::build(const std::size_t node, const std::size_t begin, const std::size_t end)
  {
    WantedSize all{Extent(), HUGE_VAL};
    for (std::size_t i = begin; i < end; ++i)
    {
      all.extent.include(sizes[i].extent);
      all.log_size = std::min(all.log_size, sizes[i].log_size);
    }
    nodes.resize(std::max(nodes.size(), node + 1));
    nodes[node] = all;
    if (end - begin <= sizes_per_leaf)
      return;

    const Coordinates &widths = all.extent.half_width;
    const auto axis = std::max_element(widths.begin(), widths.end()) - widths.begin();
    const std::size_t middle = (begin + end) / 2;
    std::nth_element(sizes.begin() + begin, sizes.begin() + middle, sizes.begin() + end,
                     [axis](const WantedSize &a, const WantedSize &b)
                     { return a.extent.centre[axis] < b.extent.centre[axis]; });
    build(2 * node + 1, begin, middle);
    build(2 * node + 2, middle, end);
  }

  void SizeTree::search(const std::size_t node,
                        const std::size_t begin,
                        const std::size_t end,
                        const Query &query,
                        double &smallest) const
  {
    if (nodes[node].log_size >= smallest ||
        !nodes[node].extent.is_near(query.target, query.distance))
      return;
    if (end - begin <= sizes_per_leaf)
    {
      for (std::size_t i = begin; i < end; ++i)
        if (sizes[i].log_size < smallest)
          if (const double overlap = find_overlap(sizes[i].extent, query.target, query.distance);
              overlap > 0.)
            smallest = std::min(smallest, sizes[i].log_size - std::log2(overlap) / query.power);
      return;
    }

    // The half with the smaller sizes comes first, which often rules out the other.
    const std::array<std::size_t, 3> bounds = {{begin, (begin + end) / 2, end}};
    const std::size_t first = nodes[2 * node + 1].log_size <= nodes[2 * node + 2].log_size ? 0 : 1;
    for (const std::size_t half : {first, 1 - first})
      search(2 * node + 1 + half, bounds[half], bounds[half + 1], query, smallest);
  }

  double SizeTree::smallest_near(const Query &query) const
  {
    double smallest = HUGE_VAL;
    if (!sizes.empty())
      search(0, 0, sizes.size(), query, smallest);
    return smallest;
  }
} // namespace PPR::internal
