#include "travel/size_tree.h"

#include <gtest/gtest.h>

#include <random>

namespace Tests
{
  namespace
  {
    TEST(SizeTree, CountsThePartOfACellThatArrives)
    {
      // The unit square has a neighbor at its right side, and one at its upper right corner.
      const PPR::internal::Extent square{{{0., 0., 0.}}, {{0.5, 0.5, 0.}}};
      const auto size_from = [&](const double y, const double distance)
      {
        const PPR::internal::SizeTree tree({{{{{1., y, 0.}}, square.half_width}, -3.}});
        return tree.smallest_near({square, distance, 4.});
      };
      EXPECT_EQ(size_from(0., 0.), HUGE_VAL);
      EXPECT_EQ(size_from(0., 0.5), -3.);
      // A sixteenth of the gain is that of twice the size.
      EXPECT_NEAR(size_from(0., 0.5 / 16), -2., 1e-12);
      EXPECT_NEAR(size_from(1., std::sqrt(0.5) / 16), -2., 1e-12);
    }

    TEST(SizeTree, FindsWhatASearchOfAllCellsFinds)
    {
      std::mt19937 generator(1);
      const auto draw = [&](const double most)
      { return most * static_cast<double>(generator() % 1000) / 1000; };
      const auto draw_box = [&]()
      {
        return PPR::internal::Extent{{{draw(1.), draw(1.), draw(1.)}},
                                     {{draw(0.1), draw(0.1), draw(0.02)}}};
      };
      std::vector<PPR::internal::WantedSize> sizes(500);
      for (PPR::internal::WantedSize &size : sizes)
        size = {draw_box(), draw(10.)};

      const PPR::internal::SizeTree tree(sizes);
      for (unsigned int n = 0; n < 100; ++n)
      {
        const PPR::internal::SizeTree::Query query{draw_box(), draw(0.2), 6.};
        double smallest = HUGE_VAL;
        for (const PPR::internal::WantedSize &size : sizes)
          smallest = std::min(smallest, PPR::internal::SizeTree({size}).smallest_near(query));
        EXPECT_EQ(tree.smallest_near(query), smallest);
      }
    }
  } // namespace
} // namespace Tests
