#include "equation/boundary_quadrature.h"

#include "mesh/cell_geometry.h"
#include "tuning/implied_equation.h"

#include <bitset>
#include <numeric>
#include <optional>

namespace PPR::internal
{
  namespace
  {
    using Axes = BoundaryQuadrature::Axes;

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
      face.nodes = own.nodes_on(vertices);
      face.enriched_nodes = enriched.nodes_on(vertices);
      face.values = FaceMatrix(tabulate_some(own.basis, face.nodes, face.rule.points));
      face.enriched_values =
        FaceMatrix(tabulate_some(enriched.basis, face.enriched_nodes, face.rule.points));

      std::vector<Coordinates> points = face.rule.points;
      for (const unsigned int node : face.nodes)
        points.push_back(own.basis.nodes.points[node]);
      for (unsigned int node = 0; node < type.geometry.size(); ++node)
        if ((type.support(type.geometry.nodes.points[node]) & ~vertices) == 0)
          face.geometry_nodes.push_back(node);
      for (unsigned int a = 0; a + 1 < dim; ++a)
      {
        face.slopes[a] =
          FaceMatrix(tabulate_some(own.basis, face.nodes, face.rule.points, axes[a]));
        face.geometry_slopes[a] =
          tabulate_some(type.geometry, face.geometry_nodes, points, axes[a]);
      }
      return face;
    }

    /// The derivatives of a face's mapping along its axes, at the first @p n_points of those of the
    /// geometry_slopes, or at one for all.
    std::vector<Axes> tangents_of(const Mesh &mesh,
                                  const Index cell,
                                  const BoundaryQuadrature::ReferenceFace &reference,
                                  const std::size_t n_points)
    {
      const auto position = [&](const std::size_t i)
      {
        const std::size_t node = reference.geometry_nodes[i];
        return mesh.curved_geometry.empty()
                 ? mesh.vertices.position(mesh.vertices.of(cell)[node])
                 : &mesh.curved_geometry[cell * mesh.geometry_stride + node * mesh.dim];
      };
      const auto is_parallelogram = [&]()
      {
        for (unsigned int d = 0; d < 3; ++d)
          if (std::abs(position(3)[d] - position(2)[d] - position(1)[d] + position(0)[d]) >
              coordinate_round_off * (std::abs(position(0)[d]) + std::abs(position(3)[d])))
            return false;
        return true;
      };
      const std::size_t n_nodes = reference.geometry_nodes.size();
      const bool is_affine = (mesh.cell_flags[cell] & CellFlag::affine) != 0 ||
                             n_nodes == mesh.dim ||
                             (mesh.dim == 3 && n_nodes == 4 && is_parallelogram());
      Axes start = spare_axes;
      std::fill_n(start.begin(), mesh.dim - 1, Coordinates{});
      std::vector<Axes> tangents(is_affine ? 1 : n_points, start);
      for (std::size_t i = 1; i < n_nodes; ++i)
      {
        Coordinates offset{};
        for (unsigned int d = 0; d < mesh.dim; ++d)
          offset[d] = position(i)[d] - position(0)[d];
        for (unsigned int a = 0; a + 1 < mesh.dim; ++a)
          for (std::size_t q = 0; q < tangents.size(); ++q)
            for (unsigned int d = 0; d < 3; ++d)
              tangents[q][a][d] += reference.geometry_slopes[a](q, i) * offset[d];
      }
      return tangents;
    }

    /// The area vanishes at the tip of a quarter-point element, and on a collapsed face. The normal
    /// and the inverse are zero there.
    struct AreaElement
    {
      explicit AreaElement(const Axes &tangents)
        : normal(cross(tangents[0], tangents[1]))
        , size(std::hypot(normal[0], normal[1], normal[2]))
        , inverse(std::isnormal(size) ? 1. / size : 0.)
      {
        for (double &x : normal)
          x *= inverse;
      }

      Coordinates normal;
      double size;
      double inverse;
    };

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
      const std::size_t n_points = reference.rule.size();
      const std::size_t n_nodes = reference.nodes.size();
      const std::vector<Axes> tangents = tangents_of(mesh, cell, reference, n_points + n_nodes);
      const AreaElement first(tangents[0]);
      const auto element_at = [&](const std::size_t q)
      { return tangents.size() == 1 ? first : AreaElement(tangents[q]); };

      BoundaryQuadrature::Face face{&reference, std::vector<BoundaryQuadrature::Node>(n_nodes),
                                    reference.rule.weights, 0.};
      const Coordinates outward = outward_of(mesh, cell, local.vertices);
      double orientation = 0.;
      for (std::size_t q = 0; q < n_points; ++q)
      {
        const AreaElement element = element_at(q);
        orientation +=
          std::inner_product(outward.begin(), outward.end(), element.normal.begin(), 0.);
        face.area += face.measures[q] *= element.size;
      }

      std::vector<double> masses(n_nodes);
      reference.values.Tvmult_add(masses.data(), face.measures.data());
      const bool is_triangle = mesh.dim == 3 && mesh.type_of(cell).shape == Shape::simplex;
      const double least_mass = Tuning::least_mass * face.area / static_cast<double>(n_nodes);
      for (std::size_t i = 0; i < n_nodes; ++i)
      {
        face.nodes[i] = {
          static_cast<Index>(spaces[0].point_at(local.local_cell, reference.nodes[i])),
          is_triangle && masses[i] < least_mass, masses[i], element_at(n_points + i).normal};
        for (double &x : face.nodes[i].normal)
          x *= std::copysign(1., orientation);
      }
      return face;
    }
  } // namespace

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

  std::vector<Axes> BoundaryQuadrature::coordinate_gradients(const std::size_t face) const
  {
    const LocalDomain &domain = spaces.domain;
    std::vector<Axes> result =
      tangents_of(domain.mesh, domain.cells[domain.boundary_faces[face].local_cell],
                  *faces[face].reference, faces[face].measures.size());
    for (Axes &axes : result)
    {
      const AreaElement element(axes);
      axes = {{cross(axes[1], element.normal, element.inverse),
               cross(element.normal, axes[0], element.inverse)}};
    }
    return result;
  }

  void BoundaryQuadrature::add_load(const std::size_t face,
                                    std::vector<double> flux,
                                    const unsigned int component,
                                    CellVector &load) const
  {
    const Index local_cell = spaces.domain.boundary_faces[face].local_cell;
    const ReferenceFace &reference = *faces[face].reference;
    AssertDimension(flux.size(), reference.rule.size());
    for (std::size_t q = 0; q < flux.size(); ++q)
      flux[q] *= faces[face].measures[q];
    std::vector<double> moments(reference.enriched_nodes.size());
    reference.enriched_values.Tvmult_add(moments.data(), flux.data());
    for (std::size_t i = 0; i < moments.size(); ++i)
      at_offset(load, spaces[2].offset(local_cell, reference.enriched_nodes[i], component)) +=
        moments[i];
  }
} // namespace PPR::internal
