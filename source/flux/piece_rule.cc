#include "flux/piece_rule.h"

#include <algorithm>
#include <numeric>

namespace PPR::internal
{
  namespace
  {
    std::vector<AffineMap> maps_to_children(const Shape shape, const unsigned int dim)
    {
      const std::vector<Coordinates> vertices = lagrange_nodes(shape, dim, 1).points;
      std::vector<AffineMap> maps;
      if (shape == Shape::hypercube)
      {
        for (const Coordinates &vertex : vertices)
        {
          std::vector<Coordinates> corners = {point_between(vertex, vertices[0], 0.5)};
          for (unsigned int d = 0; d < dim; ++d)
            corners.push_back(point_between(vertex, vertices[1U << d], 0.5));
          maps.push_back(AffineMap::through(corners));
        }
        return maps;
      }

      // Bey, "Tetrahedral grid refinement". Two digits name the vertices of which a corner is the
      // midpoint. In this order all descendants have edges of the same few directions.
      using Corners = std::vector<std::vector<unsigned int>>;
      const Corners triangles = {{0, 1, 2}, {1, 11, 12}, {2, 12, 22}, {1, 2, 12}};
      const Corners tetrahedra = {{0, 1, 2, 3},  {1, 11, 12, 13}, {2, 12, 22, 23}, {3, 13, 23, 33},
                                  {1, 2, 3, 13}, {1, 2, 12, 13},  {2, 3, 13, 23},  {2, 12, 13, 23}};
      for (const std::vector<unsigned int> &child : dim == 2 ? triangles : tetrahedra)
      {
        std::vector<Coordinates> corners;
        corners.reserve(child.size());
        for (const unsigned int ends : child)
          corners.push_back(point_between(vertices[ends / 10], vertices[ends % 10], 0.5));
        maps.push_back(AffineMap::through(corners));
      }
      return maps;
    }
  } // namespace

  AffineMap AffineMap::through(const std::vector<Coordinates> &corners)
  {
    AffineMap map{corners[0], {}};
    for (std::size_t a = 0; a + 1 < corners.size(); ++a)
      for (unsigned int d = 0; d < 3; ++d)
        map.axes[a][d] = corners[a + 1][d] - corners[0][d];
    return map;
  }

  Coordinates AffineMap::operator()(const Coordinates &point) const
  {
    Coordinates image = origin;
    for (unsigned int a = 0; a < 3; ++a)
      for (unsigned int d = 0; d < 3; ++d)
        image[d] += axes[a][d] * point[a];
    return image;
  }

  std::vector<Coordinates> AffineMap::operator()(std::vector<Coordinates> points) const
  {
    for (Coordinates &point : points)
      point = (*this)(point);
    return points;
  }

  AffineMap AffineMap::operator*(const AffineMap &inner) const
  {
    const AffineMap linear{{}, axes};
    return {(*this)(inner.origin),
            {{linear(inner.axes[0]), linear(inner.axes[1]), linear(inner.axes[2])}}};
  }

  double AffineMap::stretch() const
  {
    // Gershgorin's bound for the Gram matrix of the axes.
    double largest = 0.;
    for (const Coordinates &axis : axes)
    {
      double sum = 0.;
      for (const Coordinates &other : axes)
        sum += std::abs(std::inner_product(axis.begin(), axis.end(), other.begin(), 0.));
      largest = std::max(largest, sum);
    }
    return std::sqrt(largest);
  }

  std::vector<ReferenceFace> reference_faces(const Shape shape, const unsigned int dim)
  {
    const std::vector<Coordinates> vertices = lagrange_nodes(shape, dim, 1).points;
    const bool is_simplex = shape == Shape::simplex;
    std::vector<ReferenceFace> faces(is_simplex ? dim + 1 : 2 * dim);
    for (unsigned int f = 0; f < faces.size(); ++f)
    {
      // A simplex's face f lies opposite its vertex f.
      ReferenceFace &face = faces[f];
      std::vector<Coordinates> corners;
      for (unsigned int v = 0; v < vertices.size(); ++v)
        if (is_simplex ? v != f : (v >> f / 2 & 1U) == f % 2)
        {
          face.vertices.push_back(v);
          face.mask |= 1U << v;
          corners.push_back(vertices[v]);
        }
      corners.resize(dim);
      face.map = AffineMap::through(corners);
      if (!is_simplex)
        face.normal[f / 2] = f % 2 == 1 ? 1. : -1.;
      else if (f == 0)
        std::fill_n(face.normal.begin(), dim, dim);
      else
        face.normal[f - 1] = -1. * dim;
    }
    return faces;
  }

  PieceRule::PieceRule(const Shape shape,
                       const unsigned int dim,
                       const unsigned int degree,
                       const unsigned int field_degree)
    : basis(shape, dim, degree)
    , field_basis(shape, dim, field_degree)
  {
    const unsigned int n = degree + 2;
    const PointRule gauss = gauss_rule(shape, dim, n);
    points = gauss.points;
    n_gauss_points = gauss.size();
    const double volume = std::accumulate(gauss.weights.begin(), gauss.weights.end(), 0.);
    for (const double weight : gauss.weights)
      weights.push_back(weight / volume);

    // The outermost points of Gauss lie about 1 / n^2 from the faces.
    constexpr double way_to_centre = 1. / 256;
    const Coordinates centre = lagrange_nodes(shape, dim, 0).points[0];
    const std::vector<Coordinates> vertices = lagrange_nodes(shape, dim, 1).points;
    for (const Coordinates &vertex : vertices)
    {
      points.push_back(point_between(vertex, centre, way_to_centre));
      weights.push_back(1. * dim / (n * n * vertices.size()));
    }

    const Matrix modes = basis.tabulate(points);
    evaluation = LaneMatrix(modes);
    projection = LaneMatrix(basis.size(), n_gauss_points,
                            [&](const unsigned int i, const unsigned int q)
                            { return weights[q] * modes(q, i); });
    fields_at_points = field_basis.tabulate(points);
  }

  double PieceRule::tail(const double *values, const double *modes, double *scratch) const
  {
    evaluate(modes, scratch);
    double sum = 0.;
    for (unsigned int q = 0; q < size(); ++q)
      sum += weights[q] * (values[q] - scratch[q]) * (values[q] - scratch[q]);
    return std::sqrt(sum);
  }

  const std::vector<PieceRule::Child> &PieceRule::children() const
  {
    const auto build = [&]()
    {
      for (const AffineMap &map : maps_to_children(basis.shape, basis.dim))
      {
        const Matrix restriction = project_columns(*this, basis.tabulate(map(points)));
        child_list.push_back({map, field_basis.tabulate(map(field_basis.nodes.points)),
                              LaneMatrix(restriction),
                              LaneMatrix(basis.size(), basis.size(),
                                         [&](const unsigned int i, const unsigned int j)
                                         { return restriction(j, i); })});
      }
    };
    std::call_once(has_children, build);
    return child_list;
  }

  Matrix project_columns(const PieceRule &rule, const Matrix &values)
  {
    Matrix result(rule.basis.size(), values.n_cols());
    std::vector<double> column(rule.n_gauss_points);
    std::vector<double> modes(rule.basis.size());
    for (unsigned int j = 0; j < values.n_cols(); ++j)
    {
      for (unsigned int q = 0; q < column.size(); ++q)
        column[q] = values(q, j);
      rule.project(column.data(), modes.data());
      for (unsigned int i = 0; i < modes.size(); ++i)
        result(i, j) = modes[i];
    }
    return result;
  }

  Matrix without_round_off(Matrix matrix)
  {
    constexpr double round_off = 1e-13;
    std::replace_if(
      &matrix(0, 0), &matrix(0, 0) + matrix.n_elements(),
      [](const double entry) { return std::abs(entry) < round_off; }, 0.);
    return matrix;
  }
} // namespace PPR::internal
