#include "equation/implied_flux.h"

#include "equation/boundary_conditions.h"
#include "tuning/implied_equation.h"
#include "tuning/local_problems.h"

#include <numeric>

namespace PPR::internal
{
  namespace
  {
    /// A face whose flux is sought. Its nodes are those of degree k.
    struct FluxFace
    {
      std::size_t number;

      /// Of its nodes, in the first component of a CellVector.
      std::vector<std::size_t> offsets;

      /// For each point of the quadrature, the weight and the shape functions (point, node).
      std::vector<double> measures;
      Matrix shapes;

      /// The unit normal and the boundary id, [node][4].
      std::vector<std::array<double, 4>> sides;

      /// The integral of each node's shape function.
      std::vector<double> masses = {};

      /// Whether the moments tell the flux at each node.
      std::vector<bool> is_known = {};

      /// Polynomials [number][node] that are orthonormal on those nodes.
      std::vector<std::vector<double>> modes = {};

      /// The flux on a blind face, which has no known node.
      double mean = 0.;

      double area() const { return std::accumulate(measures.begin(), measures.end(), 0.); }

      /// Adds (g, v) for the shape functions of degree k.
      void add_moments(const std::vector<double> &weighted_flux, CellVector &cells) const
      {
        for (unsigned int q = 0; q < measures.size(); ++q)
          for (unsigned int i = 0; i < offsets.size(); ++i)
            at_offset(cells, offsets[i]) += weighted_flux[q] * shapes(q, i);
      }

      double dot_on_known(const std::vector<double> &a, const std::vector<double> &b) const
      {
        double sum = 0.;
        for (std::size_t i = 0; i < a.size(); ++i)
          sum += is_known[i] ? a[i] * b[i] : 0.;
        return sum;
      }

      /// The flux times the measure at the points of the quadrature, from its known @p nodal
      /// values.
      std::vector<double> weighted_flux(const CellVector &nodal) const
      {
        std::vector<double> values(offsets.size());
        for (std::size_t i = 0; i < values.size(); ++i)
          values[i] = is_known[i] ? at_offset(nodal, offsets[i]) : mean;
        for (const std::vector<double> &mode : modes)
        {
          const double amount = dot_on_known(mode, values);
          for (std::size_t i = 0; i < values.size(); ++i)
            values[i] += is_known[i] ? 0. : amount * mode[i];
        }
        std::vector<double> result = measures;
        for (unsigned int q = 0; q < result.size(); ++q)
          result[q] *= std::inner_product(values.begin(), values.end(), &shapes(q, 0), 0.);
        return result;
      }
    };

    FluxFace describe_face(const SpaceHierarchy &spaces,
                           const BoundarySamples &boundary,
                           const StatedData &data,
                           const std::size_t number)
    {
      const auto [local_cell, vertices] = spaces.domain.boundary_faces[number];
      const std::vector<unsigned int> &nodes = boundary.nodes(number, 0);
      const Matrix &shapes = boundary.shape_values(number, 0);
      const double id = data.boundary_id(spaces.domain.cells[local_cell], vertices);
      FluxFace face{number,
                    {},
                    boundary.at_quadrature(number).measures,
                    Matrix(shapes.n_rows(), nodes.size()),
                    {}};
      for (const Coordinates &normal : boundary.at_nodes(number, 0).normals)
        face.sides.push_back({{normal[0], normal[1], normal[2], id}});
      for (unsigned int i = 0; i < nodes.size(); ++i)
      {
        face.offsets.push_back(spaces[0].offset(local_cell, nodes[i]));
        double &mass = face.masses.emplace_back();
        for (unsigned int q = 0; q < shapes.n_rows(); ++q)
        {
          face.shapes(q, i) = shapes(q, nodes[i]);
          mass += face.measures[q] * face.shapes(q, i);
        }
      }
      return face;
    }

    /// Collective. Positive at the points where a side ends, and at those whose shape function has
    /// no integral worth the name, such as the vertices of quadratic triangles.
    PointVector mark_ends_of_sides(const ConformingSpace &space, const std::vector<FluxFace> &faces)
    {
      constexpr auto alone = ConformingSpace::Weights::counts;
      const std::size_t stride = space.n_cell_nodes() * n_lanes;
      CellVector sums(5 * space.n_cell_nodes());
      std::vector<double> is_other(space.domain.boundary_faces.size(), 1.);
      for (const FluxFace &face : faces)
      {
        is_other[face.number] = 0.;
        for (std::size_t i = 0; i < face.offsets.size(); ++i)
          for (std::size_t j = 0; j < 5; ++j)
            at_offset(sums, j * stride + face.offsets[i]) += j < 4 ? face.sides[i][j] : 1.;
      }
      sums = space.expand(space.condense(sums, alone), alone);

      CellVector marks(space.n_cell_nodes());
      for (const FluxFace &face : faces)
      {
        const Index local_cell = space.domain.boundary_faces[face.number].local_cell;
        const bool is_triangle =
          space.domain.mesh.dim == 3 && space.domain.type_at(local_cell).shape == Shape::simplex;
        const double mean_mass = face.area() / static_cast<double>(face.offsets.size());
        for (unsigned int i = 0; i < face.offsets.size(); ++i)
        {
          const auto sum = [&](const std::size_t j)
          { return at_offset(sums, j * stride + face.offsets[i]); };
          const std::array<double, 4> &side = face.sides[i];
          const double cosine = (side[0] * sum(0) + side[1] * sum(1) + side[2] * sum(2)) / sum(4);
          if (cosine < Tuning::least_cosine || sum(3) != side[3] * sum(4) ||
              (is_triangle && face.masses[i] < Tuning::least_mass * mean_mass))
            at_offset(marks, face.offsets[i]) = 1.;
        }
      }
      PointVector ends = mark_boundary(space, is_other);
      const PointVector corners = space.condense(marks, alone);
      for (Index point = 0; point < ends.size(); ++point)
        ends[point] += corners[point];
      for (const Index point : space.restricted_points)
        ends[point] = 1.;
      return ends;
    }

    /// The method of Gram and Schmidt, on the monomials of degrees below k. It leaves out those
    /// that the known nodes cannot tell from lower ones.
    void
    find_modes(const LagrangeBasis &basis, const std::vector<unsigned int> &nodes, FluxFace &face)
    {
      const auto add = [&](const std::array<unsigned int, 3> &powers)
      {
        std::vector<double> mode(nodes.size(), 1.);
        for (std::size_t i = 0; i < nodes.size(); ++i)
          for (unsigned int d = 0; d < 3; ++d)
            mode[i] *= std::pow(basis.nodes.points[nodes[i]][d], powers[d]);
        for (const std::vector<double> &earlier : face.modes)
        {
          const double amount = face.dot_on_known(earlier, mode);
          for (std::size_t i = 0; i < mode.size(); ++i)
            mode[i] -= amount * earlier[i];
        }
        constexpr double round_off = 1e-6;
        if (const double norm = std::sqrt(face.dot_on_known(mode, mode)); norm > round_off)
          for (double &value : face.modes.emplace_back(std::move(mode)))
            value /= norm;
      };
      for (unsigned int degree = 0; degree < basis.degree; ++degree)
        for (unsigned int i = 0; i <= degree; ++i)
          for (unsigned int j = 0; i + j <= degree; ++j)
            add({{i, j, degree - i - j}});
    }

    /// Collective. Fits the FluxFace::mean of the @p blind faces to the moments that all others
    /// leave, by least squares. Few of them meet, so Jacobi's iteration ends soon.
    void fit_blind_faces(const ConformingSpace &space,
                         const std::vector<FluxFace *> &blind,
                         PointVector rest,
                         const ArrayView<const double> &cutoffs,
                         const Communicator &communicator)
    {
      // From a constant on each face to moments at the free points, and the transpose of that.
      const auto moments_of = [&](const std::vector<double> &constants)
      {
        CellVector cells(space.n_cell_nodes());
        for (std::size_t f = 0; f < blind.size(); ++f)
          for (std::size_t i = 0; i < blind[f]->offsets.size(); ++i)
            at_offset(cells, blind[f]->offsets[i]) += constants[f] * blind[f]->masses[i];
        return space.condense(cells);
      };
      const auto integrals_of = [&](PointVector points)
      {
        for (Index point = 0; point < points.size(); ++point)
          points[point] = cutoffs[point] > 0. ? points[point] : 0.;
        const CellVector cells = space.expand(std::move(points));
        std::vector<double> integrals(blind.size());
        for (std::size_t f = 0; f < blind.size(); ++f)
          for (std::size_t i = 0; i < blind[f]->offsets.size(); ++i)
            integrals[f] += at_offset(cells, blind[f]->offsets[i]) * blind[f]->masses[i];
        return integrals;
      };

      constexpr unsigned int most_steps = 200;
      constexpr double round_off = 1e-12;
      const std::vector<double> row_sums =
        integrals_of(moments_of(std::vector<double>(blind.size(), 1.)));
      double first_change = 0.;
      for (unsigned int step = 0; step < most_steps; ++step)
      {
        std::vector<double> changes = integrals_of(rest);
        double largest = 0.;
        for (std::size_t f = 0; f < blind.size(); ++f)
        {
          const double area = blind[f]->area();
          changes[f] = row_sums[f] > round_off * area * area ? changes[f] / row_sums[f] : 0.;
          blind[f]->mean += changes[f];
          largest = std::max(largest, std::abs(changes[f]));
        }
        largest = communicator.max(largest);
        first_change = step == 0 ? largest : first_change;
        if (!(largest > round_off * first_change))
          return;
        const PointVector explained = moments_of(changes);
        for (Index point = 0; point < rest.size(); ++point)
          rest[point] -= explained[point];
      }
    }
  } // namespace

  void add_implied_flux(const SpaceHierarchy &spaces,
                        const BoundarySamples &boundary,
                        const StatedData &data,
                        const std::vector<std::size_t> &faces,
                        const ArrayView<const double> &moments,
                        const ArrayView<const double> &cutoffs,
                        const unsigned int component,
                        const Communicator &communicator,
                        CellVector &load)
  {
    const ConformingSpace &space = spaces[0];
    AssertDimension(moments.size(), space.n_points());
    AssertDimension(cutoffs.size(), space.n_points());
    std::vector<FluxFace> described;
    CellVector cells(space.n_cell_nodes());
    for (const std::size_t number : faces)
    {
      const FluxFace &face = described.emplace_back(describe_face(spaces, boundary, data, number));
      face.add_moments(face.measures, cells);
    }

    // A constraint may have weights that are zero but for round-off.
    constexpr double round_off = 1e-8;
    const PointVector masses = space.condense(cells);
    PointVector is_unknown = mark_ends_of_sides(space, described);
    for (Index point = 0; point < space.n_points(); ++point)
      is_unknown[point] =
        cutoffs[point] > 0. && masses[point] > 0. && is_unknown[point] < round_off ? 0. : 1.;
    const CellVector unknown_nodes = space.expand(is_unknown, ConformingSpace::Weights::absolute);
    std::vector<FluxFace *> blind;
    for (FluxFace &face : described)
    {
      for (const std::size_t offset : face.offsets)
        face.is_known.push_back(at_offset(unknown_nodes, offset) < round_off);
      const std::size_t n_known = std::count(face.is_known.begin(), face.is_known.end(), true);
      if (n_known == 0)
        blind.push_back(&face);
      else if (n_known < face.offsets.size())
        find_modes(space.element_at(spaces.domain.boundary_faces[face.number].local_cell).basis,
                   boundary.nodes(face.number, 0), face);
    }

    // Richardson's iteration, with the lumped mass matrix.
    PointVector flux(space.n_points());
    PointVector rest(moments.begin(), moments.end());
    for (unsigned int step = 0; step <= Tuning::source_iterations; ++step)
    {
      for (Index point = 0; point < flux.size(); ++point)
        if (is_unknown[point] == 0.)
          flux[point] += rest[point] / masses[point];
      cells = space.expand(flux);
      CellVector of_flux(space.n_cell_nodes());
      for (const FluxFace &face : described)
        face.add_moments(face.weighted_flux(cells), of_flux);
      space.condense(of_flux, rest);
      for (Index point = 0; point < rest.size(); ++point)
        rest[point] = moments[point] - rest[point];
    }
    fit_blind_faces(space, blind, std::move(rest), cutoffs, communicator);
    for (const FluxFace &face : described)
      boundary.add_load(face.number, face.weighted_flux(cells), component, load);
  }
} // namespace PPR::internal
