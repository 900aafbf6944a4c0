#include "element/point_rule.h"

#include "element/conversions.h"

#include <deal.II/base/quadrature_lib.h>

#include <cmath>
#include <map>

namespace PPR::internal
{
  namespace
  {
    /// deal.II finds the points by Newton's method, which takes longer than all else on a small
    /// mesh.
    template <typename Formula>
    const PointRule &rule_on_line(const unsigned int n)
    {
      thread_local std::map<unsigned int, PointRule> known;
      PointRule &rule = known[n];
      if (rule.size() == 0)
        rule = to_point_rule(Formula(n));
      return rule;
    }

    /// Repeats @p base along @p axis.
    PointRule extrude(const PointRule &base, const PointRule &line, const unsigned int axis)
    {
      PointRule rule;
      rule.points.reserve(base.points.size() * line.size());
      rule.weights.reserve(base.weights.size() * line.weights.size());
      for (unsigned int j = 0; j < line.size(); ++j)
        for (unsigned int i = 0; i < base.size(); ++i)
        {
          rule.points.push_back(base.points[i]);
          rule.points.back()[axis] = line.points[j][0];
          if (!base.weights.empty() && !line.weights.empty())
            rule.weights.push_back(base.weights[i] * line.weights[j]);
        }
      return rule;
    }

    PointRule tensor_product(const unsigned int dim, const PointRule &line)
    {
      PointRule rule = line;
      for (unsigned int axis = 1; axis < dim; ++axis)
        rule = extrude(rule, line, axis);
      rule.points_1d = line.points_1d;
      return rule;
    }

    PointRule centroid(const Shape shape, const unsigned int dim)
    {
      if (shape == Shape::hypercube)
        return tensor_product_points(dim, {0.5});
      const double x = shape == Shape::pyramid             ? 0.
                       : shape == Shape::wedge || dim == 2 ? 1. / 3
                                                           : 1. / 4;
      const double z = dim == 2 ? 0. : shape == Shape::wedge ? 1. / 2 : 1. / 4;
      return {{{{x, x, z}}}, {}, {}};
    }
  } // namespace

  Index PointRule::find(const Coordinates &position) const
  {
    for (Index i = 0; i < size(); ++i)
      if (std::abs(points[i][0] - position[0]) + std::abs(points[i][1] - position[1]) +
            std::abs(points[i][2] - position[2]) <
          1e-10)
        return i;
    return invalid_index;
  }

  PointRule tensor_product_points(const unsigned int dim, const std::vector<double> &points_1d)
  {
    PointRule line;
    line.points_1d = points_1d;
    line.points.reserve(points_1d.size());
    for (const double x : points_1d)
      line.points.push_back({{x, 0., 0.}});
    return tensor_product(dim, line);
  }

  PointRule lagrange_nodes(const Shape shape, const unsigned int dim, const unsigned int degree)
  {
    if (degree == 0)
      return centroid(shape, dim);
    if (shape == Shape::hypercube)
      return tensor_product_points(dim,
                                   rule_on_line<dealii::QGaussLobatto<1>>(degree + 1).points_1d);
    if (shape == Shape::wedge)
      return extrude(lagrange_nodes(Shape::simplex, 2, degree),
                     lagrange_nodes(Shape::hypercube, 1, degree), 2);
    if (shape == Shape::pyramid)
      return {{{{-1., -1., 0.}}, {{1., -1., 0.}}, {{-1., 1., 0.}}, {{1., 1., 0.}}, {{0., 0., 1.}}},
              {},
              {}};

    PointRule rule;
    const double n = degree;
    for (unsigned int z = 0; z <= (dim > 2 ? degree : 0); ++z)
      for (unsigned int y = 0; y + z <= degree; ++y)
        for (unsigned int x = 0; x + y + z <= degree; ++x)
          rule.points.push_back({{x / n, y / n, z / n}});
    return rule;
  }

  PointRule gauss_rule(const Shape shape, const unsigned int dim, const unsigned int n)
  {
    const PointRule &line = rule_on_line<dealii::QGauss<1>>(n);
    if (shape == Shape::hypercube)
      return tensor_product(dim, line);
    if (shape == Shape::wedge)
      return extrude(gauss_rule(Shape::simplex, 2, n), line, 2);
    if (shape == Shape::simplex && n <= 5)
      return dim == 2 ? to_point_rule(dealii::QWitherdenVincentSimplex<2>(n))
                      : to_point_rule(dealii::QWitherdenVincentSimplex<3>(n));

    // A cone over its base, by Duffy's transformation.
    const bool is_pyramid = shape == Shape::pyramid;
    const PointRule base =
      gauss_rule(is_pyramid || dim == 2 ? Shape::hypercube : Shape::simplex, dim - 1, n);
    PointRule rule = extrude(base, rule_on_line<dealii::QGauss<1>>(n + 1), dim - 1);
    for (unsigned int q = 0; q < rule.size(); ++q)
    {
      Coordinates &point = rule.points[q];
      const double width = 1. - point[dim - 1];
      for (unsigned int d = 0; d + 1 < dim; ++d)
      {
        point[d] = width * (is_pyramid ? 2. * point[d] - 1. : point[d]);
        rule.weights[q] *= is_pyramid ? 2. * width : width;
      }
    }
    return rule;
  }

  PointRule
  superconvergent_points(const Shape shape, const unsigned int dim, const unsigned int degree)
  {
    if (degree <= 1)
      return centroid(shape, dim);
    if (shape == Shape::wedge)
      return extrude(superconvergent_points(Shape::simplex, 2, degree),
                     gauss_rule(Shape::hypercube, 1, degree), 2);
    if (shape != Shape::simplex || degree > 2)
      return gauss_rule(shape, dim, degree);

    // The symmetric formula of degree 2, with a point near each vertex.
    const double far = dim == 2 ? 1. / 6 : (5. - std::sqrt(5.)) / 20;
    PointRule rule = lagrange_nodes(shape, dim, 1);
    for (Coordinates &point : rule.points)
      for (unsigned int d = 0; d < dim; ++d)
        point[d] = far + point[d] * (1. - (dim + 1) * far);
    return rule;
  }
} // namespace PPR::internal
