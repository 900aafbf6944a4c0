#ifndef ppr_element_point_rule_h
#define ppr_element_point_rule_h

#include "base/types.h"

namespace PPR::internal
{
  enum class Shape
  {
    hypercube,
    simplex,
    wedge,
    pyramid
  };

  /// Points on a reference cell, with weights if they form a quadrature formula.
  struct PointRule
  {
    std::vector<Coordinates> points;
    std::vector<double> weights;

    /// Not empty if the points are the lexicographic tensor product of these.
    std::vector<double> points_1d;

    unsigned int size() const { return points.size(); }

    /// Index of the point at @p position, or invalid_index.
    Index find(const Coordinates &position) const;
  };

  PointRule tensor_product_points(unsigned int dim, const std::vector<double> &points_1d);

  /// Nodes of the Lagrange element; those of degree 1 are deal.II's vertices, in order.
  PointRule lagrange_nodes(Shape shape, unsigned int dim, unsigned int degree);

  /// Integrates polynomials of degree 2 n - 1 exactly.
  PointRule gauss_rule(Shape shape, unsigned int dim, unsigned int n);

  /// Where patch recovery samples the gradient of an element of this degree.
  PointRule superconvergent_points(Shape shape, unsigned int dim, unsigned int degree);
} // namespace PPR::internal

#endif
