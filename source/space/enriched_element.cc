#include "space/enriched_element.h"

#include <algorithm>
#include <numeric>

namespace PPR::internal
{
  namespace
  {
    /// Blyth and Pozrikidis, "A Lobatto interpolation grid over the triangle": the node with the
    /// indices n_v on an entity of m vertices has the barycentric coordinates
    /// x(n_v) + (1 - sum of x(n_w)) / m, where x are the points of Gauss and Lobatto.
    PointRule lobatto_nodes(const Shape shape, const unsigned int dim, const unsigned int degree)
    {
      PointRule rule = lagrange_nodes(shape, dim, degree);
      if (shape == Shape::hypercube)
        return rule;
      const std::vector<double> lobatto = lagrange_nodes(Shape::hypercube, 1, degree).points_1d;
      for (Coordinates &point : rule.points)
      {
        double sum = 0.;
        double n_vertices = 0.;
        const auto move = [&](const double coordinate)
        {
          const long index = std::lround(coordinate * degree);
          const double moved = index == 0 ? 0. : lobatto[index];
          sum += moved;
          n_vertices += index == 0 ? 0. : 1.;
          return moved;
        };
        move(1. - point[0] - point[1] - point[2]);
        std::transform(point.begin(), point.end(), point.begin(), move);
        for (double &x : point)
          x += x > 0. ? (1. - sum) / n_vertices : 0.;
      }
      return rule;
    }

    /// The diagonal of @p gram, times the largest eigenvalue of that matrix relative to it.
    std::vector<double> dominant_diagonal(const Matrix &gram)
    {
      const unsigned int n = gram.n_cols();

      // The power method approaches the eigenvalue from below, hence the margin.
      constexpr unsigned int n_steps = 60;
      constexpr double margin = 1.03;
      constexpr double negligible = 1e-20;
      std::vector<double> x(n);
      std::vector<double> y(n);
      for (unsigned int i = 0; i < n; ++i)
        x[i] = std::sin(1. + i * i);
      double eigenvalue = 0.;
      for (unsigned int step = 0; step < n_steps; ++step)
      {
        eigenvalue = 0.;
        for (unsigned int i = 0; i < n; ++i)
        {
          y[i] = gram(i, i) > negligible
                   ? std::inner_product(x.begin(), x.end(), &gram(i, 0), 0.) / gram(i, i)
                   : 0.;
          eigenvalue += gram(i, i) * y[i] * y[i];
        }
        eigenvalue = std::sqrt(eigenvalue);
        for (unsigned int i = 0; i < n; ++i)
          x[i] = y[i] / eigenvalue;
      }
      for (unsigned int i = 0; i < n; ++i)
        y[i] = margin * eigenvalue * gram(i, i);
      return y;
    }

    Matrix bound_stiffness(const LagrangeBasis &basis, const PointRule &quadrature)
    {
      Matrix bounds(basis.dim, basis.size());
      if (basis.shape == Shape::simplex)
      {
        for (unsigned int axis = 0; axis < basis.dim; ++axis)
        {
          const std::vector<double> row = dominant_diagonal(basis.gram_matrix(quadrature, axis));
          std::copy(row.begin(), row.end(), &bounds(axis, 0));
        }
        return bounds;
      }

      // On a hypercube S is a Kronecker product of one stiffness matrix and of mass matrices.
      const LagrangeBasis line(1, basis.nodes.points_1d);
      const PointRule rule = gauss_rule(Shape::hypercube, 1, line.size());
      const std::vector<double> mass = dominant_diagonal(line.gram_matrix(rule));
      const std::vector<double> stiffness = dominant_diagonal(line.gram_matrix(rule, 0));
      bounds.fill(1.);
      for (unsigned int axis = 0; axis < basis.dim; ++axis)
        for (unsigned int node = 0; node < basis.size(); ++node)
          for (unsigned int d = 0, rest = node; d < basis.dim; ++d, rest /= line.size())
            bounds(axis, node) *= (d == axis ? stiffness : mass)[rest % line.size()];
      return bounds;
    }

    /// Sorts an entity's @p nodes by their weights for its vertices, taken in each possible order.
    /// @param weights The linear shape functions at all nodes.
    std::vector<std::vector<unsigned int>> order_nodes(std::vector<unsigned int> nodes,
                                                       const ReferenceEntity &entity,
                                                       const Matrix &weights)
    {
      std::vector<std::vector<unsigned int>> result;
      std::vector<unsigned int> vertices = entity.vertices;
      do
      {
        std::sort(nodes.begin(), nodes.end(),
                  [&](const unsigned int a, const unsigned int b)
                  {
                    for (const unsigned int v : vertices)
                      if (std::abs(weights(a, v) - weights(b, v)) > 1e-10)
                        return weights(a, v) < weights(b, v);
                    return false;
                  });
        result.push_back(nodes);
      } while (std::next_permutation(vertices.begin(), vertices.end()));
      return result;
    }
  } // namespace

  EnrichedElement::EnrichedElement(const CellType &type,
                                   const unsigned int extra_degree,
                                   const std::vector<ReferenceEntity> &entities,
                                   const PointRule &quadrature)
    : basis(type.shape,
            type.linear.dim,
            type.degree() + extra_degree,
            lobatto_nodes(type.shape, type.linear.dim, type.degree() + extra_degree))
    , to_quadrature(basis, quadrature)
    , from_quadrature(to_quadrature)
    , supports(size())
    , stiffness_bounds(bound_stiffness(basis, quadrature))
    , closures(1U << type.n_vertices())
  {
    if (SumFactorization::serves(basis))
      kernels.emplace(basis);

    const Matrix weights = type.linear.tabulate(basis.nodes.points);
    for (unsigned int node = 0; node < size(); ++node)
      supports[node] = type.support(basis.nodes.points[node]);
    for (const ReferenceEntity &entity : entities)
    {
      std::vector<unsigned int> nodes;
      for (unsigned int node = 0; node < size(); ++node)
        if ((supports[node] & ~entity.mask) == 0)
        {
          closures[entity.mask].push_back(node);
          if (supports[node] == entity.mask)
            nodes.push_back(node);
        }
      if (entity.dim == basis.dim)
        ordered_nodes.push_back({nodes});
      else
        ordered_nodes.push_back(order_nodes(nodes, entity, weights));
    }

    places.resize(size());
    for (unsigned int entity = 0; entity < ordered_nodes.size(); ++entity)
      for (std::size_t orientation = 0; orientation < ordered_nodes[entity].size(); ++orientation)
      {
        std::uint16_t position = 0;
        for (const unsigned int node : ordered_nodes[entity][orientation])
        {
          places[node].entity = entity;
          places[node].positions[orientation] = position++;
        }
      }
    for (unsigned int node = 0; node < size(); ++node)
      if (supports[node] != entities.back().mask)
        rim_nodes.push_back(node);
  }
} // namespace PPR::internal
