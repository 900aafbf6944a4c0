#include "equation/boundary_quadrature.h"

#include "equation/boundary_conditions.h"
#include "tuning/implied_equation.h"

#include <bitset>
#include <numeric>
#include <optional>

namespace PPR::internal
{
  namespace
  {
    using Axes = std::array<Coordinates, 2>;

    /// Unit vectors stand in for the axes that a face lacks, so that the cross product gives the
    /// normal in any dimension.
    constexpr Axes spare_axes = {{{{0., 1., 0.}}, {{0., 0., 1.}}}};

    Coordinates cross(const Coordinates &a, const Coordinates &b, const double factor = 1.)
    {
      return {{factor * (a[1] * b[2] - a[2] * b[1]), factor * (a[2] * b[0] - a[0] * b[2]),
               factor * (a[0] * b[1] - a[1] * b[0])}};
    }

    /// The shape functions (point, one of the @p nodes), or their derivatives along a @p direction.
    Matrix tabulate_some(const LagrangeBasis &basis,
                         const std::vector<unsigned int> &nodes,
                         const std::vector<Coordinates> &points,
                         const std::optional<Coordinates> &direction = {})
    {
      Matrix result(points.size(), nodes.size());
      const auto add = [&](const double factor, const Matrix &all)
      {
        for (unsigned int q = 0; q < points.size(); ++q)
          for (unsigned int i = 0; i < nodes.size(); ++i)
            result(q, i) += factor * all(q, nodes[i]);
      };
      if (!direction)
        add(1., basis.tabulate(points));
      for (unsigned int d = 0; direction && d < basis.dim; ++d)
        if ((*direction)[d] != 0.)
          add((*direction)[d], basis.tabulate(points, d));
      return result;
    }

    BoundaryQuadrature::ReferenceFace make_reference_face(const SpaceHierarchy &spaces,
                                                          const unsigned int type_number,
                                                          const unsigned int vertices)
    {
      const CellType &type = spaces.domain.mesh.types[type_number];
      const unsigned int dim = type.linear.dim;
      std::vector<Coordinates> corners;
      Coordinates opposite{};
      for (unsigned int v = 0; v < type.n_vertices(); ++v)
        ((vertices >> v & 1U) != 0 ? corners.emplace_back() : opposite) =
          type.linear.nodes.points[v];

      // The first corners span the face.
      Axes axes = spare_axes;
      for (unsigned int a = 0; a + 1 < dim; ++a)
        for (unsigned int d = 0; d < 3; ++d)
          axes[a][d] = corners[a + 1][d] - corners[0][d];
      double inward = 0.;
      for (unsigned int d = 0; d < 3; ++d)
        inward += cross(axes[0], axes[1])[d] * (opposite[d] - corners[0][d]);

      BoundaryQuadrature::ReferenceFace face;
      face.normal = cross(axes[0], axes[1], inward > 0. ? -1. : 1.);
      face.rule = dim == 1 ? PointRule{{Coordinates{}}, {1.}, {}}
                           : gauss_rule(dim == 2 ? Shape::hypercube : type.shape, dim - 1,
                                        type.degree() + SpaceHierarchy::n_spaces);
      face.rule.points_1d.clear();
      for (Coordinates &point : face.rule.points)
      {
        const Coordinates on_face = std::exchange(point, corners[0]);
        for (unsigned int a = 0; a + 1 < dim; ++a)
          for (unsigned int d = 0; d < dim; ++d)
            point[d] += on_face[a] * axes[a][d];
      }

      const EnrichedElement &own = spaces[0].elements[type_number];
      const EnrichedElement &enriched = spaces[2].elements[type_number];
      for_nodes_on(own, vertices, [&](const unsigned int node) { face.nodes.push_back(node); });
      for_nodes_on(enriched, vertices,
                   [&](const unsigned int node) { face.enriched_nodes.push_back(node); });
      face.values = tabulate_some(own.basis, face.nodes, face.rule.points);
      face.enriched_values = tabulate_some(enriched.basis, face.enriched_nodes, face.rule.points);

      std::vector<Coordinates> points = face.rule.points;
      for (const unsigned int node : face.nodes)
        points.push_back(own.basis.nodes.points[node]);
      std::vector<unsigned int> of_geometry(type.geometry.size());
      std::iota(of_geometry.begin(), of_geometry.end(), 0U);
      for (unsigned int a = 0; a + 1 < dim; ++a)
      {
        face.slopes[a] = tabulate_some(own.basis, face.nodes, face.rule.points, axes[a]);
        face.geometry_slopes[a] = tabulate_some(type.geometry, of_geometry, points, axes[a]);
      }
      return face;
    }

    /// The positions [node][dim] of the nodes of a cell's geometry.
    std::vector<double> geometry_of(const Mesh &mesh, const Index cell)
    {
      if (!mesh.curved_geometry.empty())
      {
        const double *const first = &mesh.curved_geometry[cell * mesh.geometry_stride];
        return {first, first + std::size_t(mesh.type_of(cell).geometry.size()) * mesh.dim};
      }
      std::vector<double> positions;
      for (const Index vertex : mesh.vertices_of(cell))
        for (unsigned int d = 0; d < mesh.dim; ++d)
          positions.push_back(mesh.vertices.position(vertex)[d]);
      return positions;
    }

    /// From the centre of a cell's other vertices to that of the @p vertices of a face.
    Coordinates outward_of(const Mesh &mesh, const Index cell, const unsigned int vertices)
    {
      const unsigned int n_vertices = mesh.type_of(cell).n_vertices();
      const double n_on_face = static_cast<double>(std::bitset<32>(vertices).count());
      Coordinates outward{};
      for (unsigned int v = 0; v < n_vertices; ++v)
        for (unsigned int d = 0; d < mesh.dim; ++d)
          outward[d] += mesh.vertices.position(mesh.vertices.of(cell)[v])[d] /
                        ((vertices >> v & 1U) != 0 ? n_on_face : n_on_face - n_vertices);
      return outward;
    }

    BoundaryQuadrature::Face map_face(const SpaceHierarchy &spaces,
                                      const LocalDomain::Face &local,
                                      const BoundaryQuadrature::ReferenceFace &reference)
    {
      const Mesh &mesh = spaces.domain.mesh;
      const Index cell = spaces.domain.cells[local.local_cell];
      const std::vector<double> positions = geometry_of(mesh, cell);
      const unsigned int n_points = reference.rule.size();
      BoundaryQuadrature::Face face{&reference, {}, {}, {}, {}, {}, {}};
      for (const unsigned int node : reference.nodes)
        face.offsets.push_back(spaces[0].offset(local.local_cell, node));

      const Coordinates outward = outward_of(mesh, cell, local.vertices);
      double orientation = 0.;
      Axes tangents = spare_axes;
      for (unsigned int q = 0; q < n_points + reference.nodes.size(); ++q)
      {
        if (q == 0 || (mesh.cell_flags[cell] & CellFlag::affine) == 0)
          for (unsigned int a = 0; a + 1 < mesh.dim; ++a)
          {
            tangents[a] = {};
            for (unsigned int node = 1; node < positions.size() / mesh.dim; ++node)
              for (unsigned int d = 0; d < mesh.dim; ++d)
                tangents[a][d] += reference.geometry_slopes[a](q, node) *
                                  (positions[node * mesh.dim + d] - positions[d]);
          }

        // The area vanishes at the tip of a quarter-point element, and on a collapsed face.
        const Coordinates product = cross(tangents[0], tangents[1]);
        const double area = std::hypot(product[0], product[1], product[2]);
        const double inverse = std::isnormal(area) ? 1. / area : 0.;
        if (q >= n_points)
        {
          face.normals.push_back(
            cross(tangents[0], tangents[1], std::copysign(inverse, orientation)));
          continue;
        }
        const Coordinates normal = cross(tangents[0], tangents[1], inverse);
        orientation += std::inner_product(normal.begin(), normal.end(), outward.begin(), 0.);
        face.measures.push_back(area * reference.rule.weights[q]);
        face.coordinate_gradients.push_back(
          {{cross(tangents[1], normal, inverse), cross(normal, tangents[0], inverse)}});
      }

      const bool is_triangle = mesh.dim == 3 && mesh.type_of(cell).shape == Shape::simplex;
      const double mean_mass = face.area() / static_cast<double>(reference.nodes.size());
      for (unsigned int i = 0; i < reference.nodes.size(); ++i)
      {
        double &mass = face.masses.emplace_back();
        for (unsigned int q = 0; q < n_points; ++q)
          mass += face.measures[q] * reference.values(q, i);
        face.is_massless.push_back(is_triangle && mass < Tuning::least_mass * mean_mass);
      }
      return face;
    }
  } // namespace

  double BoundaryQuadrature::Face::area() const
  {
    return std::accumulate(measures.begin(), measures.end(), 0.);
  }

  BoundaryQuadrature::BoundaryQuadrature(const SpaceHierarchy &spaces)
    : spaces(spaces)
  {
    const LocalDomain &domain = spaces.domain;
    faces.reserve(domain.boundary_faces.size());
    for (const LocalDomain::Face &face : domain.boundary_faces)
    {
      const unsigned int type = domain.mesh.cell_types[domain.cells[face.local_cell]];
      const auto [entry, is_new] = reference_faces.try_emplace({type, face.vertices});
      if (is_new)
        entry->second = make_reference_face(spaces, type, face.vertices);
      faces.push_back(map_face(spaces, face, entry->second));
    }
  }

  void BoundaryQuadrature::add_load(const std::size_t face,
                                    const std::vector<double> &flux,
                                    const unsigned int component,
                                    CellVector &load) const
  {
    const Index local_cell = spaces.domain.boundary_faces[face].local_cell;
    const ReferenceFace &reference = *faces[face].reference;
    AssertDimension(flux.size(), reference.rule.size());
    for (unsigned int i = 0; i < reference.enriched_nodes.size(); ++i)
    {
      double moment = 0.;
      for (unsigned int q = 0; q < flux.size(); ++q)
        moment += flux[q] * faces[face].measures[q] * reference.enriched_values(q, i);
      at_offset(load, spaces[2].offset(local_cell, reference.enriched_nodes[i], component)) +=
        moment;
    }
  }
} // namespace PPR::internal
