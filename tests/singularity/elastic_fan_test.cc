#include "singularity/elastic_fan.h"

#include <deal.II/base/numbers.h>

#include <gtest/gtest.h>

#include <cmath>

namespace Tests
{
  namespace
  {
    using PPR::internal::BoundaryKind;
    using PPR::internal::ElasticEnd;
    using PPR::internal::least_elastic_exponent;

    constexpr ElasticEnd clamped_end{BoundaryKind::dirichlet, BoundaryKind::dirichlet};
    constexpr ElasticEnd free_end{BoundaryKind::natural, BoundaryKind::natural};
    constexpr ElasticEnd roller_end{BoundaryKind::natural, BoundaryKind::dirichlet};
    constexpr ElasticEnd no_end{BoundaryKind::none, BoundaryKind::none};

    /// Right angles with these shear moduli.
    std::vector<PPR::internal::ElasticSector> elastic_quadrants(const std::vector<double> &moduli,
                                                                const double nu = 0.3)
    {
      std::vector<PPR::internal::ElasticSector> sectors;
      sectors.reserve(moduli.size());
      for (const double modulus : moduli)
        sectors.push_back({dealii::numbers::PI / 2, modulus, 3 - 4 * nu});
      return sectors;
    }

    TEST(ElasticFan, NotchesAndCracks)
    {
      const auto exponent = [](const std::size_t n, const ElasticEnd &a, const ElasticEnd &b)
      { return least_elastic_exponent(elastic_quadrants(std::vector(n, 7.)), a, b); };
      EXPECT_NEAR(exponent(3, free_end, free_end), 0.5444837, 2e-4);
      EXPECT_NEAR(exponent(4, free_end, free_end), 0.5, 2e-4);
      EXPECT_NEAR(exponent(4, clamped_end, clamped_end), 0.5, 2e-4);
      EXPECT_NEAR(exponent(2, roller_end, free_end), 0.5, 2e-4);

      // These two are complex, with the real parts 1/2 and 1/4.
      EXPECT_NEAR(exponent(2, clamped_end, free_end), 0.5, 2e-4);
      EXPECT_NEAR(exponent(4, free_end, clamped_end), 0.25, 2e-4);
    }

    TEST(ElasticFan, ClampedAndFreeRightAngleSolvesWilliamsEquation)
    {
      for (const double nu : {0.1, 0.3, 0.499})
      {
        const double kappa = 3 - 4 * nu;
        const double s = least_elastic_exponent(elastic_quadrants({1.}, nu), clamped_end, free_end);
        EXPECT_LT(s, 0.9);
        EXPECT_NEAR(kappa * std::pow(std::sin(s * dealii::numbers::PI / 2), 2) + s * s,
                    std::pow(kappa + 1, 2) / 4, 1e-3);

        // A material that is 1000 times stiffer is that close to a clamp.
        EXPECT_NEAR(least_elastic_exponent(elastic_quadrants({1., 1e3}, nu), free_end, free_end), s,
                    5e-3);
      }
    }

    TEST(ElasticFan, RigidInclusionActsAsAClamp)
    {
      const double clamped =
        least_elastic_exponent(elastic_quadrants({1., 1., 1.}), clamped_end, clamped_end);
      EXPECT_NEAR(1.8 * std::abs(std::sin(1.5 * dealii::numbers::PI * clamped)), clamped, 2e-3);
      EXPECT_NEAR(least_elastic_exponent(elastic_quadrants({1., 1e3, 1., 1.}), no_end, no_end),
                  clamped, 5e-3);
      EXPECT_LT(least_elastic_exponent(elastic_quadrants({1., 1e9, 1., 1e9}), no_end, no_end), 0.1);
    }

    TEST(ElasticFan, ConvexCornersStraightSidesAndInterfacesAreRegular)
    {
      for (const ElasticEnd &end : {clamped_end, free_end, roller_end})
      {
        EXPECT_EQ(least_elastic_exponent(elastic_quadrants({1.}), end, end), 1.);
        EXPECT_EQ(least_elastic_exponent(elastic_quadrants({1., 1.}), end, end), 1.);
        EXPECT_EQ(least_elastic_exponent(elastic_quadrants({1.}), roller_end, end), 1.);
      }
      for (const double modulus : {1., 3., 1e4, 1e-9})
        EXPECT_EQ(
          least_elastic_exponent(elastic_quadrants({1., modulus, modulus, 1.}), no_end, no_end),
          1.);
    }
  } // namespace
} // namespace Tests
