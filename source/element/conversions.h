#ifndef ppr_element_conversions_h
#define ppr_element_conversions_h

#include "element/point_rule.h"

#include <deal.II/base/quadrature.h>

namespace PPR::internal
{
  template <typename ReferenceCell>
  Shape to_shape(const ReferenceCell &cell)
  {
    return cell.is_hyper_cube()     ? Shape::hypercube
           : cell.is_simplex()      ? Shape::simplex
           : cell.n_vertices() == 6 ? Shape::wedge
                                    : Shape::pyramid;
  }

  template <int dim>
  Coordinates to_coordinates(const dealii::Point<dim> &point)
  {
    Coordinates coordinates{};
    for (unsigned int d = 0; d < dim; ++d)
      coordinates[d] = point[d];
    return coordinates;
  }

  template <int dim>
  dealii::Point<dim> to_point(const double *coordinates)
  {
    dealii::Point<dim> point;
    for (unsigned int d = 0; d < dim; ++d)
      point[d] = coordinates[d];
    return point;
  }

  template <int dim>
  PointRule to_point_rule(const dealii::Quadrature<dim> &quadrature)
  {
    PointRule rule;
    rule.weights = quadrature.get_weights();
    for (const dealii::Point<dim> &point : quadrature.get_points())
    {
      rule.points.push_back(to_coordinates(point));
      if (dim == 1)
        rule.points_1d.push_back(point[0]);
    }
    return rule;
  }

  /// For evaluation only: the weights mean nothing.
  template <int dim>
  dealii::Quadrature<dim> to_quadrature(const PointRule &rule)
  {
    std::vector<dealii::Point<dim>> points;
    points.reserve(rule.size());
    for (const Coordinates &point : rule.points)
      points.push_back(to_point<dim>(point.data()));
    return {points, std::vector<double>(points.size(), 1.)};
  }
} // namespace PPR::internal

#endif
