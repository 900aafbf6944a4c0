#include "singularity/singular_exponents.h"

#include "base/small_matrix.h"
#include "singularity/elastic_fan.h"
#include "tuning/local_problems.h"

#include <deal.II/base/geometry_info.h>

#include <boost/container/small_vector.hpp>

#include <algorithm>
#include <cstring>
#include <numeric>
#include <optional>

namespace PPR::internal
{
  namespace
  {
    /// A cell as seen from one of its vertices.
    struct Corner
    {
      bool has_material_of(const Corner &other) const
      {
        return !is_turned && !other.is_turned && conductivities == other.conductivities &&
               lame.mu == other.lame.mu;
      }

      /// The unit tangent of each of its dim edges at the vertex, in the mapped geometry.
      std::array<Coordinates, 3> directions;

      /// The largest angle between one of those and its edge's chord.
      double bend;

      /// With those as the columns of J, and the coefficient C, this is |J| J^-1 C J^-T.
      double tensor[3][3];

      /// The entries of C, which a seam does not turn.
      std::array<double, 9> conductivities;
      bool is_turned;

      /// In elasticity; else both are zero.
      LameParameters lame;

      /// Entry [e][e] is the condition on the face that holds all edges but e. In elasticity it is
      /// that of the normal component, and [e][d] is that of the component along the edge d.
      std::array<std::array<BoundaryKind, 3>, 3> faces;

      /// The other vertex of each edge.
      std::array<unsigned int, 3> far_vertices;
    };

    double dot(const Coordinates &a, const Coordinates &b)
    {
      return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    }

    Coordinates normalized(Coordinates vector)
    {
      const double factor = 1. / std::sqrt(dot(vector, vector));
      for (double &x : vector)
        x *= factor;
      return vector;
    }

    template <unsigned int dim>
    void set_tensor(const CellOperators &operators, const Index local_cell, Corner &corner)
    {
      double jacobian[dim][dim];
      double cofactors[dim][dim];
      for (unsigned int d = 0; d < dim; ++d)
        for (unsigned int a = 0; a < dim; ++a)
          jacobian[d][a] = corner.directions[a][d];
      const double inverse_measure = 1. / std::abs(adjugate<dim>(jacobian, cofactors));
      double product[dim][dim] = {};
      for (unsigned int d = 0; d < dim; ++d)
        for (unsigned int e = 0; e < dim; ++e)
          if (const double entry = corner.conductivities[d * dim + e] =
                operators.conductivity(local_cell, d, e);
              entry != 0.)
            for (unsigned int a = 0; a < dim; ++a)
              product[a][e] += cofactors[a][d] * (entry * inverse_measure);
      for (unsigned int a = 0; a < dim; ++a)
        for (unsigned int b = 0; b < dim; ++b)
          for (unsigned int e = 0; e < dim; ++e)
            corner.tensor[a][b] += product[a][e] * cofactors[b][e];
    }

    /// The Cartesian component that is closest to a direction. Without elasticity, the first one
    /// speaks for a block.
    unsigned int component_along(const Coordinates &direction, const unsigned int n_components)
    {
      // Round-off must not choose between the two components on a diagonal.
      constexpr double margin = 1.001;
      unsigned int closest = 0;
      for (unsigned int c = 1; c < n_components; ++c)
        if (std::abs(direction[c]) > margin * std::abs(direction[closest]))
          closest = c;
      return closest;
    }

    /// See Corner::faces.
    std::array<BoundaryKind, 3> kinds_on_face(const Corner &corner,
                                              const unsigned int face,
                                              const FaceCondition &condition,
                                              const unsigned int n_components)
    {
      if (n_components == 1)
        return {{condition.kinds[0], condition.kinds[0], condition.kinds[0]}};
      std::array<Coordinates, 3> directions = corner.directions;
      if (n_components == 2)
        directions[2] = {{0., 0., 1.}};
      const Coordinates a = directions[(face + 1) % 3];
      const Coordinates b = directions[(face + 2) % 3];
      for (unsigned int d = 0; d < 3; ++d)
        directions[face][d] = a[(d + 1) % 3] * b[(d + 2) % 3] - a[(d + 2) % 3] * b[(d + 1) % 3];
      std::array<BoundaryKind, 3> kinds{};
      for (unsigned int d = 0; d < 3; ++d)
        kinds[d] = condition.kinds[component_along(directions[d], n_components)];
      return kinds;
    }

    /// Describes the corners of the owned cells.
    class CornerReader
    {
    public:
      CornerReader(const LocalDomain &domain,
                   const CellOperators &operators,
                   const std::vector<FaceCondition> &conditions)
        : domain(domain)
        , operators(operators)
        , conditions(conditions)
        , last_conditions(domain.n_owned, invalid_index)
      {
        for (Index i = 0; i < conditions.size(); ++i)
          previous_conditions.push_back(
            std::exchange(last_conditions[conditions[i].face.local_cell], i));
        for (const CellType &type : domain.mesh.types)
        {
          std::array<Matrix, 3> &of_type = slopes.emplace_back();
          for (unsigned int axis = 0; axis < domain.mesh.dim; ++axis)
            of_type[axis] = type.geometry.tabulate(type.linear.nodes.points, axis);
        }
      }

      Corner read(const Index local_cell, const unsigned int vertex) const
      {
        const Mesh &mesh = domain.mesh;
        const Index cell = domain.cells[local_cell];
        Corner corner{};
        unsigned int n_edges = 0;
        for (const auto &[a, b] : mesh.type_of(cell).edges)
          if (a == vertex || b == vertex)
          {
            const unsigned int far = corner.far_vertices[n_edges] = a + b - vertex;
            Coordinates chord{};
            for (unsigned int d = 0; d < mesh.dim; ++d)
              chord[d] = mesh.vertices.position(mesh.vertices.of(cell)[far])[d] -
                         mesh.vertices.position(mesh.vertices.of(cell)[vertex])[d];
            Coordinates &direction = corner.directions[n_edges++] = normalized(chord);
            if (mesh.curved_geometry.empty())
              continue;

            // At the tip of a quarter-point element the derivative vanishes, and the chord stays.
            constexpr double round_off = 1e-8;
            if (const Coordinates tangent = tangent_at(cell, vertex, far);
                dot(tangent, chord) > round_off * dot(chord, chord))
            {
              direction = normalized(tangent);
              corner.bend =
                std::max(corner.bend, std::acos(std::min(dot(direction, normalized(chord)), 1.)));
            }
          }
        AssertDimension(n_edges, mesh.dim);
        with_dimension(mesh.dim, [&](auto dim) { set_tensor<dim>(operators, local_cell, corner); });
        if (operators.is_elastic)
          corner.lame = operators.lame_parameters(local_cell);

        for (Index i = last_conditions[local_cell]; i != invalid_index; i = previous_conditions[i])
          for (unsigned int e = 0; e < n_edges; ++e)
            if ((conditions[i].face.vertices >> vertex & 1U) != 0 &&
                (conditions[i].face.vertices >> corner.far_vertices[e] & 1U) == 0)
              corner.faces[e] =
                kinds_on_face(corner, e, conditions[i], operators.is_elastic ? mesh.dim : 1);
        return corner;
      }

    private:
      /// The derivative of a curved cell's mapping at a vertex, toward the vertex @p far.
      Coordinates
      tangent_at(const Index cell, const unsigned int vertex, const unsigned int far) const
      {
        const Mesh &mesh = domain.mesh;
        const CellType &type = mesh.type_of(cell);
        const double *const nodes = &mesh.curved_geometry[cell * mesh.geometry_stride];
        Coordinates tangent{};
        for (unsigned int axis = 0; axis < mesh.dim; ++axis)
        {
          const double step =
            type.linear.nodes.points[far][axis] - type.linear.nodes.points[vertex][axis];
          const Matrix &of_axis = slopes[mesh.cell_types[cell]][axis];
          for (unsigned int node = 0; node < type.geometry.size() && step != 0.; ++node)
            for (unsigned int d = 0; d < mesh.dim; ++d)
              tangent[d] += step * of_axis(vertex, node) * (nodes[node * mesh.dim + d] - nodes[d]);
        }
        return tangent;
      }

      /// For each cell type and axis, the slopes (vertex, node) of the geometry's shape functions.
      std::vector<std::array<Matrix, 3>> slopes;

      const LocalDomain &domain;
      const CellOperators &operators;
      const std::vector<FaceCondition> &conditions;

      /// The conditions of each owned local cell form a linked list.
      std::vector<Index> last_conditions;
      std::vector<Index> previous_conditions;
    };

    /// A corner as a part of the fan around a ridge.
    struct Blade
    {
      const Corner *corner;

      /// The corner's edges that are not the ridge. Each lies in one of the blade's two faces.
      std::array<unsigned int, 2> edges;

      const Coordinates &direction(const unsigned int side) const
      {
        return corner->directions[edges[side]];
      }

      /// In elasticity, that of the component along the ridge.
      BoundaryKind end(const unsigned int side) const
      {
        return corner->faces[edges[1 - side]][3 - edges[0] - edges[1]];
      }

      ElasticEnd elastic_end(const unsigned int side) const
      {
        const std::array<BoundaryKind, 3> &kinds = corner->faces[edges[1 - side]];
        return {kinds[edges[side]], kinds[edges[1 - side]]};
      }

      Sector sector() const
      {
        const double mean = std::sqrt(corner->tensor[edges[0]][edges[0]]) *
                            std::sqrt(corner->tensor[edges[1]][edges[1]]);
        const double cosine = -corner->tensor[edges[0]][edges[1]] / mean;
        return {std::acos(cosine), mean * std::sqrt(1. - cosine * cosine)};
      }
    };

    /// A mesh has many fans, and each has few blades.
    using Blades = boost::container::small_vector<Blade, 8>;

    /// At an edge in 3D the displacement along it decouples, and solves the equation of a scalar.
    double
    exponent_of_sectors(const Blades &blades, std::vector<Sector> sectors, const unsigned int dim)
    {
      std::vector<ElasticSector> elastic;
      for (std::size_t i = 0; i < blades.size(); ++i)
        if (const auto [lambda, mu] = blades[i].corner->lame; mu > 0.)
        {
          elastic.push_back({sectors[i].angle, mu, (lambda + 3 * mu) / (lambda + mu)});
          sectors[i].conductivity = mu;
        }
      const bool is_elastic = elastic.size() == blades.size();
      const double of_scalar =
        is_elastic && dim == 2
          ? 1.
          : least_exponent(sectors, blades.front().end(0), blades.back().end(1));
      return is_elastic
               ? std::min(of_scalar, least_elastic_exponent(elastic, blades.front().elastic_end(0),
                                                            blades.back().elastic_end(1)))
               : of_scalar;
    }

    /// Walks from blade to blade across their faces, from the boundary if they meet it. Returns 1
    /// if the walk finds a gap, as at a hanging vertex, or a cell without stiffness.
    double exponent_of_fan(Blades &blades, const unsigned int dim)
    {
      const auto at_boundary = std::find_if(blades.begin(), blades.end(),
                                            [](const Blade &blade) {
                                              return blade.end(0) != BoundaryKind::none ||
                                                     blade.end(1) != BoundaryKind::none;
                                            });
      if (at_boundary != blades.end())
      {
        std::swap(blades[0], *at_boundary);
        if (blades[0].end(0) == BoundaryKind::none)
          std::swap(blades[0].edges[0], blades[0].edges[1]);
      }

      // Inside one material there is no singularity.
      if (at_boundary == blades.end() &&
          std::all_of(blades.begin(), blades.end(),
                      [&](const Blade &blade)
                      { return blade.corner->has_material_of(*blades[0].corner); }))
        return 1.;

      std::vector<Sector> sectors;
      sectors.reserve(blades.size());
      for (auto blade = blades.begin(); blade != blades.end(); ++blade)
      {
        if (blade != blades.begin())
        {
          const Blade &previous = *(blade - 1);
          const auto fit = [&](const Blade &other, const unsigned int side)
          {
            return other.end(side) == BoundaryKind::none
                     ? dot(other.direction(side), previous.direction(1))
                     : -1.;
          };
          const auto best_fit = [&](const Blade &other)
          { return std::max(fit(other, 0), fit(other, 1)); };
          std::iter_swap(blade, std::max_element(blade, blades.end(),
                                                 [&](const Blade &a, const Blade &b)
                                                 { return best_fit(a) < best_fit(b); }));
          if (previous.end(1) != BoundaryKind::none || !(best_fit(*blade) > Tuning::least_cosine))
            return 1.;
          if (fit(*blade, 1) > fit(*blade, 0))
            std::swap(blade->edges[0], blade->edges[1]);
        }
        sectors.push_back(blade->sector());
        if (!std::isnormal(sectors.back().conductivity))
          return 1.;
      }

      const BoundaryKind first = blades.front().end(0);
      const BoundaryKind last = blades.back().end(1);
      const bool is_whole =
        first == BoundaryKind::none
          ? dot(blades.front().direction(0), blades.back().direction(1)) > Tuning::least_cosine
          : last != BoundaryKind::none;
      if (!is_whole)
        return 1.;

      // A mapping of degree 2 or more follows a smooth curve only up to kinks at the vertices. With
      // the bend b of the edges they are of the order b^2, and on a circle at most b^3 / 2. A kink
      // of the angle a lowers the exponent by a / pi, so a smaller deficit shows no true corner.
      double bend = 0.;
      for (const Blade &blade : blades)
        bend = std::max(bend, blade.corner->bend);
      const double exponent = exponent_of_sectors(blades, std::move(sectors), dim);
      return 1. - exponent > bend * bend / dealii::numbers::PI ? exponent : 1.;
    }

    /// The exponent at the vertex of the @p corners in 2D, or at the edge with this direction in
    /// 3D.
    double exponent_at(const std::vector<Corner> &corners,
                       const unsigned int dim,
                       const Coordinates &direction)
    {
      Blades blades;
      for (const Corner &corner : corners)
      {
        unsigned int ridge = 2;
        for (unsigned int e = 0; e < 2 && dim == 3; ++e)
          if (dot(corner.directions[e], direction) > dot(corner.directions[ridge], direction))
            ridge = e;
        if (dim == 2 || dot(corner.directions[ridge], direction) > Tuning::least_cosine)
          blades.push_back({&corner, {{(ridge + 1) % 3, (ridge + 2) % 3}}});
      }
      return blades.empty() ? 1. : exponent_of_fan(blades, dim);
    }

    /// deal.II's number of the line of a hexahedron or tetrahedron between these two vertices.
    unsigned int number_of_line(const Shape shape, const unsigned int a, const unsigned int b)
    {
      constexpr unsigned int of_tetrahedron[6][2] = {{0, 1}, {1, 2}, {2, 0},
                                                     {0, 3}, {1, 3}, {2, 3}};
      const auto has_end = [&](const unsigned int line, const unsigned int end)
      {
        const unsigned int vertex = shape == Shape::simplex
                                      ? of_tetrahedron[line][end]
                                      : dealii::GeometryInfo<3>::line_to_cell_vertices(line, end);
        return vertex == a || vertex == b;
      };
      unsigned int line = 0;
      while (!has_end(line, 0) || !has_end(line, 1))
        ++line;
      return line;
    }

    /// Collective. Whether each unsplit vertex lies on the boundary, on a face with a condition or
    /// between two coefficients. No other can be singular.
    std::vector<bool> find_candidates(const LocalDomain &domain,
                                      const CellOperators &operators,
                                      const std::vector<FaceCondition> &conditions,
                                      const GhostExchange &ghosts)
    {
      const Mesh &mesh = domain.mesh;
      std::vector<double> sizes(mesh.n_owned_cells);
      for (Index local_cell = 0; local_cell < domain.n_owned; ++local_cell)
        for (unsigned int i = 0; i < mesh.dim; ++i)
          for (unsigned int j = 0; j < mesh.dim; ++j)
            sizes[domain.cells[local_cell]] +=
              (i + 1.) * (j + 1.) * operators.conductivity(local_cell, i, j);
      ghosts.extend(sizes);

      // For each cell, a bit for each of its vertices on such a face.
      std::vector<double> on_faces(mesh.n_owned_cells);
      for (const FaceCondition &condition : conditions)
      {
        double &bits = on_faces[domain.cells[condition.face.local_cell]];
        bits = static_cast<unsigned int>(bits) | condition.face.vertices;
      }
      ghosts.extend(on_faces);

      std::vector<double> least(mesh.unsplit.n_vertices, std::numeric_limits<double>::max());
      const auto for_each_corner = [&](const auto &function)
      {
        for (const Index cell : domain.cells)
          for (unsigned int v = 0, n = mesh.type_of(cell).n_vertices(); v < n; ++v)
            function(cell, v, mesh.unsplit_vertex(cell, v));
      };
      for_each_corner([&](const Index cell, unsigned int, const Index vertex)
                      { least[vertex] = std::min(least[vertex], sizes[cell]); });
      std::vector<bool> is_candidate(mesh.unsplit.n_vertices);
      for_each_corner(
        [&](const Index cell, const unsigned int v, const Index vertex)
        {
          if (domain.cutoffs[vertex] > 0. &&
              (sizes[cell] > Tuning::least_coefficient_ratio * least[vertex] ||
               (static_cast<unsigned int>(on_faces[cell]) >> v & 1U) != 0 ||
               (cell < mesh.n_owned_cells &&
                (mesh.vertices.flags[mesh.vertices.of(cell)[v]] & PointFlag::on_boundary) != 0)))
            is_candidate[vertex] = true;
        });
      return is_candidate;
    }
  } // namespace

  std::vector<Singularity> find_singularities(const SpaceHierarchy &spaces,
                                              const CellOperators &operators,
                                              const std::vector<FaceCondition> &conditions,
                                              const GhostExchange &ghosts)
  {
    const LocalDomain &domain = spaces.domain;
    const Mesh &mesh = domain.mesh;
    if (mesh.dim == 1)
      return {};
    const std::vector<bool> is_candidate = find_candidates(domain, operators, conditions, ghosts);
    const CornerReader reader(domain, operators, conditions);

    // The corners of ghost cells travel as rows of numbers.
    constexpr std::size_t corner_length = sizeof(Corner) / sizeof(double);
    static_assert(corner_length * sizeof(double) == sizeof(Corner));
    std::multimap<Index, Corner> ghost_corners;
    ghosts.run(
      mesh.vertices.stride * corner_length,
      [&](const Index cell, double *row)
      {
        for (unsigned int v = 0;
             domain.local_cells[cell] != invalid_index && v < mesh.type_of(cell).n_vertices(); ++v)
          if (is_candidate[mesh.unsplit_vertex(cell, v)])
          {
            const Corner corner = reader.read(domain.local_cells[cell], v);
            std::memcpy(row + v * corner_length, &corner, sizeof(Corner));
          }
      },
      [&](const Index cell, const double *row)
      {
        for (unsigned int v = 0;
             domain.local_cells[cell] != invalid_index && v < mesh.type_of(cell).n_vertices(); ++v)
          if (const Index vertex = mesh.unsplit_vertex(cell, v); is_candidate[vertex])
          {
            Corner &corner = ghost_corners.emplace(vertex, Corner{})->second;
            std::memcpy(&corner, row + v * corner_length, sizeof(Corner));
            for (Coordinates &direction : corner.directions)
              mesh.periodicity.turn(mesh.motion_of(cell), direction.data());
            corner.is_turned = mesh.periodicity.turns() && !mesh.motion_of(cell).is_identity();
          }
      });

    // The corners of the owned cells at each candidate form a linked list.
    struct Incidence
    {
      Index local_cell;
      unsigned int vertex;
      Index next;
    };
    std::vector<Incidence> incidences;
    std::vector<Index> heads(mesh.unsplit.n_vertices, invalid_index);
    for (Index local_cell = 0; local_cell < domain.n_owned; ++local_cell)
      for (unsigned int v = 0, n = domain.type_at(local_cell).n_vertices(); v < n; ++v)
        if (const Index vertex = mesh.unsplit_vertex(domain.cells[local_cell], v);
            is_candidate[vertex])
        {
          incidences.push_back({local_cell, v, heads[vertex]});
          heads[vertex] = incidences.size() - 1;
        }

    std::vector<Singularity> found;
    std::vector<Corner> corners;
    std::vector<std::pair<Coordinates, double>> fans;
    for (Index vertex = 0; vertex < heads.size(); ++vertex)
    {
      if (heads[vertex] == invalid_index)
        continue;
      corners.clear();
      fans.clear();
      for (Index i = heads[vertex]; i != invalid_index; i = incidences[i].next)
        corners.push_back(reader.read(incidences[i].local_cell, incidences[i].vertex));
      for (auto [ghost, last] = ghost_corners.equal_range(vertex); ghost != last; ++ghost)
        corners.push_back(ghost->second);

      auto corner = corners.begin();
      for (Index i = heads[vertex]; i != invalid_index; i = incidences[i].next, ++corner)
        for (unsigned int e = 0; e < (mesh.dim == 2 ? 1 : 3); ++e)
        {
          const Coordinates &direction = corner->directions[e];
          auto fan = std::find_if(fans.begin(), fans.end(),
                                  [&](const auto &known)
                                  { return mesh.dim == 2 || known.first == direction; });
          if (fan == fans.end())
            fan = fans.emplace(fan, direction, exponent_at(corners, mesh.dim, direction));
          if (const auto [local_cell, v, next] = incidences[i]; fan->second < 1.)
            found.push_back({domain.cells[local_cell],
                             mesh.dim == 2 ? v
                                           : number_of_line(domain.type_at(local_cell).shape, v,
                                                            corner->far_vertices[e]),
                             fan->second});
        }
    }

    // An edge is seen from both its ends, and keeps the lower exponent.
    std::sort(
      found.begin(), found.end(),
      [](const Singularity &a, const Singularity &b)
      { return std::tie(a.cell, a.ridge, a.exponent) < std::tie(b.cell, b.ridge, b.exponent); });
    found.erase(std::unique(found.begin(), found.end(),
                            [](const Singularity &a, const Singularity &b)
                            { return a.cell == b.cell && a.ridge == b.ridge; }),
                found.end());
    return found;
  }
} // namespace PPR::internal
