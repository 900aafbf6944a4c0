#ifndef ppr_travel_size_tree_h
#define ppr_travel_size_tree_h

#include "travel/extent.h"

namespace PPR::internal
{
  /// Finds the smallest wanted size near a box. Each node of this k-d tree knows the smallest below
  /// it, so a search skips most cells within its distance. Boost's R-tree would list them all.
  class SizeTree
  {
  public:
    explicit SizeTree(std::vector<WantedSize> sizes);

    /// The smallest log_size among the cells that a move by the @p distance can bring onto the
    /// @p target, or infinity. A cell is on it if, along each axis, one holds the other's centre.
    double smallest_near(const Extent &target, double distance) const;

  private:
    /// The children of node n are 2n + 1 and 2n + 2, and have the two halves of its sizes.
    void build(std::size_t node, std::size_t begin, std::size_t end);
    void search(std::size_t node,
                std::size_t begin,
                std::size_t end,
                const Extent &target,
                double distance,
                double &smallest) const;

    std::vector<WantedSize> sizes;

    /// Each holds the cells below it, and has the smallest of their sizes.
    std::vector<WantedSize> nodes;
  };
} // namespace PPR::internal

#endif
