#include "space/sum_factorization.h"

#include <gtest/gtest.h>

namespace PPR::internal
{
  namespace
  {
    /// The product of (x_d + 1/2)^p over the axes. At the nodes, lane l has l + 1 times that.
    class PowerProduct
    {
    public:
      explicit PowerProduct(const LagrangeBasis &basis)
        : basis(basis)
      {
      }

      double operator()(const Coordinates &x, const Index axis = invalid_index) const
      {
        double value = 1.;
        for (unsigned int d = 0; d < basis.dim; ++d)
          value *= d == axis ? power(d) * std::pow(x[d] + 0.5, power(d) - 1)
                             : std::pow(x[d] + 0.5, power(d));
        return value;
      }

      LaneVector at_nodes() const
      {
        LaneVector values(basis.size());
        for (unsigned int node = 0; node < basis.size(); ++node)
          for (unsigned int l = 0; l < n_lanes; ++l)
            values[node][l] = (l + 1) * (*this)(basis.nodes.points[node]);
        return values;
      }

      /// The integral of the square of the function, or of its derivative along an axis.
      double squared_norm(const Index axis = invalid_index) const
      {
        const auto integral = [](const double p)
        { return (std::pow(1.5, p + 1) - std::pow(0.5, p + 1)) / (p + 1); };
        double value = 1.;
        for (unsigned int d = 0; d < basis.dim; ++d)
          value *=
            d == axis ? power(d) * power(d) * integral(2 * power(d) - 2) : integral(2 * power(d));
        return value;
      }

    private:
      double power(const unsigned int d) const { return d == 1 ? 1 : basis.degree; }

      const LagrangeBasis &basis;
    };

    void expect_exact_kernels(const LagrangeBasis &basis)
    {
      const SumFactorization kernels(basis);
      const PointRule &rule = kernels.rule;
      const PowerProduct u(basis);
      const LaneVector nodal = u.at_nodes();
      const auto expect_form = [&](const LaneVector &moments, const double exact)
      {
        for (unsigned int l = 0; l < n_lanes; ++l)
        {
          double sum = 0.;
          for (unsigned int node = 0; node < basis.size(); ++node)
            sum += nodal[node][l] * moments[node][l];
          EXPECT_NEAR(sum / ((l + 1) * (l + 1) * exact), 1., 1e-11);
        }
      };

      LaneVector values = nodal;
      kernels.to_points(values.data());
      for (unsigned int q = 0; q < rule.size(); ++q)
        values[q] = Pack<2>(values[q]) * rule.weights[q];
      kernels.from_points(values.data());
      expect_form(values, u.squared_norm());

      // Each axis has a conductivity of its own.
      values = nodal;
      LaneVector gradients(std::size_t(basis.dim) * rule.size());
      kernels.gradients(values.data(), gradients.data());
      LaneVector diagonal(basis.dim);
      double energy = 0.;
      for (unsigned int axis = 0; axis < basis.dim; ++axis)
      {
        diagonal[axis] = Pack<2>(axis + 1.);
        energy += (axis + 1.) * u.squared_norm(axis);
        for (unsigned int q = 0; q < rule.size(); ++q)
        {
          Lanes &slope = gradients[axis * rule.size() + q];
          EXPECT_NEAR(slope[0], u(rule.points[q], axis), 1e-11 * u({{1., 1., 1.}}));
          slope = Pack<2>(slope) * diagonal[axis] * rule.weights[q];
        }
      }
      kernels.integrate_gradients(gradients.data(), values.data());
      expect_form(values, energy);

      values = nodal;
      LaneVector scratch;
      kernels.apply_box_stiffness(diagonal.data(), values.data(), scratch);
      expect_form(values, energy);
    }

    TEST(SumFactorization, IsExactForItsPolynomialsAtEveryWidth)
    {
      for (const unsigned int width : {2, 4, 8})
        for (unsigned int dim = 2; dim <= 3; ++dim)
          for (unsigned int degree = 1; degree <= 9; ++degree)
          {
            SCOPED_TRACE(testing::Message() << width << ' ' << dim << "D Q" << degree);
            limit_register_width(width);
            expect_exact_kernels({Shape::hypercube, dim, degree});
          }
    }
  } // namespace
} // namespace PPR::internal
