#include "stated/boundary_samples.h"

#include "equation/boundary_conditions.h"

namespace PPR::internal
{
  BoundarySamples::BoundarySamples(const SpaceHierarchy &spaces, StatedData &data)
    : spaces(spaces)
    , data(data)
  {
    const LocalDomain &domain = spaces.domain;
    for (const LocalDomain::Face &face : domain.boundary_faces)
      if (const unsigned int type = domain.mesh.cell_types[domain.cells[face.local_cell]];
          tables.count({type, face.vertices}) == 0)
        tables.emplace(std::pair(type, face.vertices), tabulate(type, face.vertices));
  }

  BoundarySamples::FaceTable BoundarySamples::tabulate(const unsigned int type,
                                                       const unsigned int vertices) const
  {
    const CellType &cell_type = spaces.domain.mesh.types[type];
    const unsigned int dim = cell_type.linear.dim;
    std::vector<Coordinates> corners;
    Coordinates opposite{};
    for (unsigned int v = 0; v < cell_type.n_vertices(); ++v)
      ((vertices >> v & 1U) != 0 ? corners.emplace_back() : opposite) =
        cell_type.linear.nodes.points[v];

    // The first corners span the face. Unit vectors stand in for the axes that the cell lacks, so
    // that the cross product gives the normal in any dimension.
    std::array<Coordinates, 2> axes = {{{{0., 1., 0.}}, {{0., 0., 1.}}}};
    for (unsigned int a = 0; a + 1 < dim; ++a)
      for (unsigned int d = 0; d < 3; ++d)
        axes[a][d] = corners[a + 1][d] - corners[0][d];
    Coordinates normal;
    double inward = 0.;
    for (unsigned int d = 0; d < 3; ++d)
    {
      normal[d] =
        axes[0][(d + 1) % 3] * axes[1][(d + 2) % 3] - axes[0][(d + 2) % 3] * axes[1][(d + 1) % 3];
      inward += normal[d] * (opposite[d] - corners[0][d]);
    }
    for (double &x : normal)
      x = inward > 0. ? -x : x;

    PointRule rule = dim == 1 ? PointRule{{Coordinates{}}, {1.}, {}}
                              : gauss_rule(dim == 2 ? Shape::hypercube : cell_type.shape, dim - 1,
                                           cell_type.degree() + SpaceHierarchy::n_spaces);
    for (Coordinates &point : rule.points)
    {
      const Coordinates on_face = std::exchange(point, corners[0]);
      for (unsigned int a = 0; a + 1 < dim; ++a)
        for (unsigned int d = 0; d < dim; ++d)
          point[d] += on_face[a] * axes[a][d];
    }

    FaceTable table{rule.weights, SampleTable(data.basis(type), rule.points, normal)};
    for (unsigned int extra_degree = 0; extra_degree < SpaceHierarchy::n_spaces; ++extra_degree)
    {
      const EnrichedElement &element = spaces[extra_degree].elements[type];
      std::vector<unsigned int> &on_face = table.nodes.emplace_back();
      std::vector<Coordinates> points;
      for_nodes_on(element, vertices,
                   [&](const unsigned int node)
                   {
                     on_face.push_back(node);
                     points.push_back(element.basis.nodes.points[node]);
                   });
      table.at_nodes.emplace_back(data.basis(type), points, normal);
      table.shape_values.push_back(element.basis.tabulate(rule.points));
    }
    return table;
  }

  const BoundarySamples::FaceTable &BoundarySamples::table_of(const std::size_t face) const
  {
    const LocalDomain &domain = spaces.domain;
    const auto [local_cell, vertices] = domain.boundary_faces[face];
    return tables.at({domain.mesh.cell_types[domain.cells[local_cell]], vertices});
  }

  Matrix BoundarySamples::fields_of(const std::size_t face) const
  {
    return data.read_fields(spaces.domain.cells[spaces.domain.boundary_faces[face].local_cell]);
  }

  Samples BoundarySamples::at_nodes(const std::size_t face, const unsigned int extra_degree) const
  {
    return table_of(face).at_nodes[extra_degree].sample(fields_of(face));
  }

  Samples BoundarySamples::at_quadrature(const std::size_t face) const
  {
    const FaceTable &table = table_of(face);
    Samples samples = table.quadrature.sample(fields_of(face));
    for (std::size_t q = 0; q < samples.size(); ++q)
      samples.measures[q] *= table.weights[q];
    return samples;
  }

  void BoundarySamples::add_load(const std::size_t face,
                                 const std::vector<double> &weighted_flux,
                                 const unsigned int component,
                                 CellVector &load) const
  {
    const Index local_cell = spaces.domain.boundary_faces[face].local_cell;
    const Matrix &shapes = shape_values(face, 2);
    AssertDimension(weighted_flux.size(), shapes.n_rows());
    for (const unsigned int node : nodes(face, 2))
      for (unsigned int q = 0; q < weighted_flux.size(); ++q)
        at_offset(load, spaces[2].offset(local_cell, node, component)) +=
          weighted_flux[q] * shapes(q, node);
  }
} // namespace PPR::internal
