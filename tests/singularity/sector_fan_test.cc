#include "singularity/sector_fan.h"

#include <deal.II/base/numbers.h>

#include <gtest/gtest.h>

namespace Tests
{
  namespace
  {
    using PPR::internal::BoundaryKind;
    using PPR::internal::least_exponent;

    /// Right angles with these conductivities.
    std::vector<PPR::internal::Sector> quadrants(const std::vector<double> &conductivities)
    {
      std::vector<PPR::internal::Sector> sectors;
      sectors.reserve(conductivities.size());
      for (const double conductivity : conductivities)
        sectors.push_back({dealii::numbers::PI / 2, conductivity});
      return sectors;
    }

    TEST(SectorFan, CornersOfOneMaterial)
    {
      EXPECT_NEAR(
        least_exponent(quadrants({3., 3., 3.}), BoundaryKind::dirichlet, BoundaryKind::dirichlet),
        2. / 3, 1e-8);
      EXPECT_NEAR(
        least_exponent(quadrants({1., 1., 1., 1.}), BoundaryKind::natural, BoundaryKind::natural),
        1. / 2, 1e-8);
      EXPECT_NEAR(
        least_exponent(quadrants({1., 1.}), BoundaryKind::dirichlet, BoundaryKind::natural), 1. / 2,
        1e-8);
      EXPECT_NEAR(
        least_exponent(quadrants({1., 1., 1.}), BoundaryKind::natural, BoundaryKind::dirichlet),
        1. / 3, 1e-8);
      EXPECT_NEAR(
        least_exponent(quadrants({1., 1., 1.}), BoundaryKind::uncertain, BoundaryKind::natural),
        2. / 3, 1e-8);
    }

    TEST(SectorFan, StraightBoundariesAndInterfacesAreRegular)
    {
      EXPECT_EQ(
        least_exponent(quadrants({1., 1.}), BoundaryKind::dirichlet, BoundaryKind::uncertain), 1.);
      EXPECT_EQ(least_exponent(quadrants({1., 1., 1., 1.}), BoundaryKind::none, BoundaryKind::none),
                1.);
      EXPECT_EQ(
        least_exponent(quadrants({1., 1., 50., 50.}), BoundaryKind::none, BoundaryKind::none), 1.);
    }

    TEST(SectorFan, Checkerboards)
    {
      // Kellogg's contrast for the exponent s is cot^2(s pi / 4).
      for (const double exponent : {0.1, 0.25, 0.8})
      {
        const double contrast = std::pow(std::tan(exponent * dealii::numbers::PI / 4), -2);
        EXPECT_NEAR(least_exponent(quadrants({contrast, 1., contrast, 1.}), BoundaryKind::none,
                                   BoundaryKind::none),
                    exponent, 1e-8);
      }
      // A quadrant that conducts perfectly, or not at all, leaves a re-entrant corner.
      for (const double conductivity : {1e-9, 1e9})
        EXPECT_NEAR(least_exponent(quadrants({1., conductivity, 1., 1.}), BoundaryKind::none,
                                   BoundaryKind::none),
                    2. / 3, 1e-6);
    }
  } // namespace
} // namespace Tests
