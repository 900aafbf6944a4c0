#include "element/lagrange_basis.h"

#include <deal.II/lac/full_matrix.h>

#include <boost/container/small_vector.hpp>

#include <algorithm>
#include <cmath>

namespace PPR::internal
{
  namespace
  {
    /// In product form, which is exactly zero or one at the nodes.
    void evaluate_1d(const std::vector<double> &nodes,
                     const double x,
                     const bool differentiate,
                     double *const result)
    {
      for (std::size_t i = 0; i < nodes.size(); ++i)
      {
        double value = 1.;
        double slope = 0.;
        for (std::size_t j = 0; j < nodes.size(); ++j)
          if (j != i)
          {
            if (differentiate)
              slope = (slope * (x - nodes[j]) + value) / (nodes[i] - nodes[j]);
            value *= (x - nodes[j]) / (nodes[i] - nodes[j]);
          }
        result[i] = differentiate ? slope : value;
      }
    }

    void evaluate_on_hypercube(const std::vector<double> &nodes,
                               const unsigned int dim,
                               const Coordinates &point,
                               const Index axis,
                               double *const values)
    {
      boost::container::small_vector<double, 16> factors(nodes.size());
      values[0] = 1.;
      for (std::size_t d = 0, stride = 1; d < dim; ++d, stride *= nodes.size())
      {
        evaluate_1d(nodes, point[d], d == axis, factors.data());
        // The first entries hold the products over the axes so far, and are overwritten last.
        for (std::size_t j = nodes.size(); j-- > 0;)
          std::transform(values, values + stride, values + j * stride,
                         [factor = factors[j]](const double value) { return value * factor; });
      }
    }

    double monomial(const std::array<unsigned int, 3> &exponents,
                    const Coordinates &point,
                    const Index axis)
    {
      double value = 1.;
      for (unsigned int d = 0; d < 3; ++d)
        if (d != axis)
          value *= std::pow(point[d], exponents[d]);
        else
          value *= exponents[d] == 0 ? 0. : exponents[d] * std::pow(point[d], exponents[d] - 1);
      return value;
    }
  } // namespace

  LagrangeBasis::LagrangeBasis(const Shape shape, const unsigned int dim, const unsigned int degree)
    : LagrangeBasis(shape, dim, degree, lagrange_nodes(shape, dim, degree))
  {
  }

  LagrangeBasis::LagrangeBasis(const Shape shape,
                               const unsigned int dim,
                               const unsigned int degree,
                               PointRule nodes)
    : shape(shape)
    , dim(dim)
    , degree(degree)
    , nodes(std::move(nodes))
  {
    if (shape == Shape::hypercube)
      return;

    dealii::FullMatrix<double> vandermonde(size(), size());
    for (unsigned int i = 0; i < size(); ++i)
    {
      const std::vector<double> row = evaluate_span(this->nodes.points[i], invalid_index);
      for (unsigned int j = 0; j < size(); ++j)
        vandermonde(i, j) = row[j];
    }
    vandermonde.gauss_jordan();
    inverse_vandermonde = Matrix(size(), size());
    for (unsigned int i = 0; i < size(); ++i)
      for (unsigned int j = 0; j < size(); ++j)
        inverse_vandermonde(i, j) = vandermonde(i, j);
  }

  LagrangeBasis::LagrangeBasis(const unsigned int dim, const std::vector<double> &nodes_1d)
    : shape(Shape::hypercube)
    , dim(dim)
    , degree(nodes_1d.size() - 1)
    , nodes(tensor_product_points(dim, nodes_1d))
  {
  }

  std::vector<double> LagrangeBasis::evaluate_span(const Coordinates &point, const Index axis) const
  {
    std::vector<double> values;
    for (unsigned int z = 0; z <= (dim > 2 ? degree : 0); ++z)
      for (unsigned int y = 0; y <= degree; ++y)
        for (unsigned int x = 0; x + y + (shape == Shape::wedge ? 0 : z) <= degree; ++x)
          values.push_back(monomial({{x, y, z}}, point, axis));

    if (shape == Shape::pyramid && degree > 0)
    {
      // x y / (1 - z), with its limit along the axis at the apex.
      const double factor = point[2] < 1. - 1e-12 ? 1. / (1. - point[2]) : 0.;
      values.push_back(axis == 2 ? point[0] * point[1] * factor * factor
                                 : monomial({{1, 1, 0}}, point, axis) * factor);
    }
    return values;
  }

  std::vector<double> LagrangeBasis::evaluate(const Coordinates &point, const Index axis) const
  {
    std::vector<double> values(size());
    if (shape == Shape::hypercube)
      evaluate_on_hypercube(nodes.points_1d, dim, point, axis, values.data());
    else
    {
      const std::vector<double> span = evaluate_span(point, axis);
      for (unsigned int j = 0; j < size(); ++j)
        for (unsigned int i = 0; i < size(); ++i)
          values[i] += span[j] * inverse_vandermonde(j, i);
    }
    return values;
  }

  Matrix LagrangeBasis::tabulate(const std::vector<Coordinates> &points, const Index axis) const
  {
    Matrix matrix(points.size(), size());
    for (unsigned int q = 0; q < points.size(); ++q)
      if (shape == Shape::hypercube)
        evaluate_on_hypercube(nodes.points_1d, dim, points[q], axis, &matrix(q, 0));
      else
        std::copy_n(evaluate(points[q], axis).begin(), size(), &matrix(q, 0));
    return matrix;
  }

  Matrix LagrangeBasis::gram_matrix(const PointRule &rule, const Index axis) const
  {
    const Matrix functions = tabulate(rule.points, axis);
    Matrix gram(size(), size());
    for (unsigned int q = 0; q < rule.size(); ++q)
      for (unsigned int i = 0; i < size(); ++i)
        for (unsigned int j = 0; j < size(); ++j)
          gram(i, j) += functions(q, i) * functions(q, j) * rule.weights[q];
    return gram;
  }
} // namespace PPR::internal
