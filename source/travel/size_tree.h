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

    struct Query
    {
      Extent target;
      double distance;

      /// The target's gain goes as size^-power.
      double power;
    };

    /// The smallest log_size among the cells that a move by the distance can bring onto the target,
    /// or infinity. Of a cell that gets there only in part, just that part of the gain counts.
    double smallest_near(const Query &query) const;

  private:
    /// The children of node n are 2n + 1 and 2n + 2, and have the two halves of its sizes.
    void build(std::size_t node, std::size_t begin, std::size_t end);
    void search(std::size_t node,
                std::size_t begin,
                std::size_t end,
                const Query &query,
                double &smallest) const;

    std::vector<WantedSize> sizes;

    /// Each holds the cells below it, and has the smallest of their sizes.
    std::vector<WantedSize> nodes;
  };
} // namespace PPR::internal

#endif
