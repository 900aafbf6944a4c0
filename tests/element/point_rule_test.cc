#include "element/lagrange_basis.h"

#include <gtest/gtest.h>

namespace PPR::internal
{
  namespace
  {
    TEST(PointRule, GaussRulesIntegrateTheirDegree)
    {
      for (unsigned int n = 1; n <= 7; ++n)
      {
        const double p = 2. * n - 1;
        const auto integral =
          [&](const Shape shape, const unsigned int dim, const unsigned int axis)
        {
          const PointRule rule = gauss_rule(shape, dim, n);
          double sum = 0.;
          for (unsigned int q = 0; q < rule.size(); ++q)
            sum += rule.weights[q] * std::pow(rule.points[q][axis], p);
          return sum;
        };
        EXPECT_NEAR(integral(Shape::hypercube, 3, 1), 1 / (p + 1), 1e-14);
        EXPECT_NEAR(integral(Shape::simplex, 2, 0), 1 / ((p + 1) * (p + 2)), 1e-14);
        EXPECT_NEAR(integral(Shape::simplex, 3, 2), 1 / ((p + 1) * (p + 2) * (p + 3)), 1e-14);
        EXPECT_NEAR(integral(Shape::wedge, 3, 2), 0.5 / (p + 1), 1e-14);
        EXPECT_NEAR(integral(Shape::pyramid, 3, 2), 8 / ((p + 1) * (p + 2) * (p + 3)), 1e-14);
      }
    }

    TEST(PointRule, LagrangeBasesReproduceAPowerAndItsSlope)
    {
      const Coordinates point = {{0.2, 0.1, 0.3}};
      const auto linear = [](const Coordinates &p) { return 0.5 + p[0] - 2 * p[1] + 3 * p[2]; };
      for (const Shape shape : {Shape::hypercube, Shape::simplex, Shape::wedge, Shape::pyramid})
        for (unsigned int degree = 1; degree <= (shape == Shape::pyramid ? 1 : 4); ++degree)
        {
          const LagrangeBasis basis(shape, 3, degree);
          double value = 0.;
          double slope = 0.;
          for (unsigned int i = 0; i < basis.size(); ++i)
          {
            value += basis.evaluate(point)[i] * std::pow(linear(basis.nodes.points[i]), degree);
            slope += basis.evaluate(point, 2)[i] * std::pow(linear(basis.nodes.points[i]), degree);
          }
          EXPECT_NEAR(value, std::pow(linear(point), degree), 1e-9);
          EXPECT_NEAR(slope, 3. * degree * std::pow(linear(point), degree - 1), 1e-9);
        }
    }
  } // namespace
} // namespace PPR::internal
