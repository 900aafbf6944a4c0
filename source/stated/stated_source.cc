#include "stated/stated_source.h"

#include "tuning/local_problems.h"

#include <deal.II/lac/full_matrix.h>

namespace PPR::internal
{
  namespace
  {
    /// The vertices of the 2^dim pieces of equal volume into which a reference cell is cut. Each is
    /// the midpoint of two of the cell's vertices. For tetrahedra see Bey, "Tetrahedral grid
    /// refinement".
    std::vector<std::vector<Coordinates>> halve(const CellType &type)
    {
      using Pairs = std::vector<std::array<unsigned int, 2>>;
      std::vector<Pairs> pieces(type.n_vertices());
      for (unsigned int corner = 0; corner < type.n_vertices(); ++corner)
        for (unsigned int v = 0; v < type.n_vertices(); ++v)
          pieces[corner].push_back({{corner, v}});
      if (type.shape == Shape::simplex && type.linear.dim == 2)
        pieces.push_back({{{0, 1}}, {{1, 2}}, {{0, 2}}});
      if (type.shape == Shape::simplex && type.linear.dim == 3)
        pieces.insert(pieces.end(), {Pairs{{{0, 1}}, {{0, 2}}, {{0, 3}}, {{1, 3}}},
                                     Pairs{{{0, 1}}, {{0, 2}}, {{1, 2}}, {{1, 3}}},
                                     Pairs{{{0, 2}}, {{0, 3}}, {{1, 3}}, {{2, 3}}},
                                     Pairs{{{0, 2}}, {{1, 2}}, {{1, 3}}, {{2, 3}}}});
      AssertDimension(pieces.size(), 1U << type.linear.dim);

      const std::vector<Coordinates> &vertices = type.linear.nodes.points;
      std::vector<std::vector<Coordinates>> result(pieces.size());
      for (std::size_t i = 0; i < pieces.size(); ++i)
        for (const auto &[a, b] : pieces[i])
          result[i].push_back(point_between(vertices[a], vertices[b], 0.5));
      return result;
    }

    /// The weights (node of the piece, node of the cell) that restrict a function to a piece.
    Matrix restriction_to(const std::vector<Coordinates> &piece,
                          const CellType &type,
                          const LagrangeBasis &basis)
    {
      const Matrix weights = type.linear.tabulate(basis.nodes.points);
      std::vector<Coordinates> points(basis.size());
      for (unsigned int node = 0; node < basis.size(); ++node)
        for (unsigned int v = 0; v < piece.size(); ++v)
          for (unsigned int d = 0; d < basis.dim; ++d)
            points[node][d] += weights(node, v) * piece[v][d];
      return basis.tabulate(points);
    }

    Matrix transpose_of(const Matrix &matrix)
    {
      Matrix result(matrix.n_cols(), matrix.n_rows());
      for (unsigned int i = 0; i < matrix.n_rows(); ++i)
        for (unsigned int j = 0; j < matrix.n_cols(); ++j)
          result(j, i) = matrix(i, j);
      return result;
    }

    Matrix inverse_of(Matrix matrix)
    {
      dealii::FullMatrix<double> full(matrix.n_rows(), matrix.n_cols(), &matrix(0, 0));
      full.gauss_jordan();
      matrix.fill(&full(0, 0));
      return matrix;
    }

    /// The polynomial of least degree that vanishes on all faces of a reference cell.
    double bubble_at(const CellType &type, const Coordinates &point)
    {
      const bool is_simplex = type.shape == Shape::simplex;
      double product = is_simplex ? 1. - point[0] - point[1] - point[2] : 1.;
      for (unsigned int d = 0; d < type.linear.dim; ++d)
        product *= is_simplex ? point[d] : point[d] * (1. - point[d]);
      return product;
    }

    /// Integrates the source on the cells of one type. On each piece it works with F = f |J|, in
    /// the piece's own reference coordinates.
    class SourceIntegrator
    {
    public:
      struct Result
      {
        /// (component, node). integrate() gives those of degree k + 2. Until then they have the
        /// degree of the bubble times degree k.
        Matrix moments;
        double unresolved = 0.;
        bool is_exact = true;
      };

      /// @param first_level All cells are halved this many times.
      SourceIntegrator(const SpaceHierarchy &spaces,
                       const unsigned int type_number,
                       const SolutionBlock &block,
                       StatedData &data,
                       const unsigned int first_level)
        : type(spaces.domain.mesh.types[type_number])
        , block(block)
        , data(data)
        , first_level(first_level)
        , rule(gauss_rule(type.shape, type.linear.dim, type.degree() + SpaceHierarchy::n_spaces))
        , table(data.basis(type_number), rule.points)
        , bubble_rule(rule)
      {
        const LagrangeBasis &low = spaces[0].elements[type_number].basis;
        const LagrangeBasis high(type.shape, low.dim,
                                 low.degree + (type.shape == Shape::simplex ? low.dim + 1 : 2));
        low_values = low.tabulate(rule.points);
        high_values = transpose_of(high.tabulate(rule.points));
        to_load = transpose_of(spaces[2].elements[type_number].basis.tabulate(high.nodes.points));

        double volume = 0.;
        double integral = 0.;
        for (unsigned int q = 0; q < rule.size(); ++q)
        {
          volume += rule.weights[q];
          integral += rule.weights[q] * bubble_at(type, rule.points[q]);
        }
        const auto bubble = [&](const Coordinates &point)
        { return bubble_at(type, point) * volume / integral; };
        for (unsigned int q = 0; q < rule.size(); ++q)
          bubble_rule.weights[q] *= bubble(rule.points[q]);
        Matrix tests = low.tabulate(high.nodes.points);
        for (unsigned int node = 0; node < high.size(); ++node)
          for (unsigned int i = 0; i < low.size(); ++i)
            tests(node, i) *= bubble(high.nodes.points[node]);
        projection = multiply_rows(inverse_of(low.gram_matrix(bubble_rule)), tests);

        for (const std::vector<Coordinates> &piece : halve(type))
          halves.push_back({restriction_to(piece, type, data.basis(type_number)),
                            restriction_to(piece, type, low),
                            transpose_of(restriction_to(piece, type, high))});
      }

      /// @param stiffnesses The CellOperators::largest_stiffness() of each component.
      Result
      integrate(const Index new_cell, std::vector<double> stiffnesses, const double new_recovered)
      {
        cell = new_cell;
        cell_stiffnesses = std::move(stiffnesses);
        recovered = new_recovered;
        scale = Tuning::negligible_source * recovered;
        const Result result = integrate_piece(data.read_fields(cell), 0);
        return {multiply_rows(result.moments, to_load), result.unresolved, result.is_exact};
      }

    private:
      /// The restriction_to() one piece, for the fields and for degree k, and its transpose for
      /// the moments.
      struct Half
      {
        Matrix fields;
        Matrix low;
        Matrix moments;
      };

      /// The squared error that a part of F causes, which has these @p values (component, point)
      /// and is orthogonal to degree k on a piece of this level.
      /// @param n_modes The part is spread evenly over this many degrees.
      double energy_of(const Matrix &values,
                       const unsigned int level,
                       const unsigned int n_modes = 1) const
      {
        const double factor = 6. * (type.degree() + 2) * (type.degree() + 2 + n_modes) *
                              std::pow(0.5, level * (static_cast<double>(type.linear.dim) - 2.));
        double energy = 0.;
        for (unsigned int c = 0; c < block.n_components; ++c)
          for (unsigned int q = 0; q < rule.size() && cell_stiffnesses[c] > 0.; ++q)
            energy += bubble_rule.weights[q] * values(c, q) * (values(c, q) / cell_stiffnesses[c]);
        return energy / factor;
      }

      Result apply_rule(const Matrix &fields, const unsigned int level)
      {
        const Samples samples = table.sample(fields);
        Matrix values(block.n_components, rule.size());
        Matrix weighted = values;
        for (unsigned int c = 0; c < block.n_components; ++c)
        {
          const std::vector<double> source =
            data.evaluate(Term::source, cell, 0, samples, block.first_component + c);
          for (unsigned int q = 0; q < rule.size(); ++q)
          {
            values(c, q) = source[q] * samples.measures[q];
            weighted(c, q) = values(c, q) * rule.weights[q];
          }
        }
        Result result{multiply_rows(weighted, high_values)};
        Matrix rest = multiply_rows(multiply_rows(result.moments, projection), low_values);
        for (unsigned int c = 0; c < block.n_components; ++c)
          for (unsigned int q = 0; q < rule.size(); ++q)
            rest(c, q) -= values(c, q);
        result.unresolved = energy_of(rest, level);

        // A fit across a kink overstates the error, which cannot exceed what all of the source
        // causes. No halving removes round-off.
        const double whole = energy_of(values, level);
        scale = std::max({scale, std::min(recovered, whole), result.unresolved,
                          Tuning::squared_round_off * whole});
        return result;
      }

      Result integrate_piece(const Matrix &fields, const unsigned int level)
      {
        if (level < first_level)
          return integrate_halves(fields, level);
        const double outer_scale = scale;
        Result own = apply_rule(fields, level);

        // The errors of quadrature on the pieces along a kink have one sign, so their energy grows
        // with the square of their number.
        own.is_exact = !(std::ldexp(own.unresolved, 2 * static_cast<int>(level - first_level)) >
                         Tuning::negligible_source * scale);
        const unsigned int last_level = first_level + Tuning::most_halvings / type.linear.dim;
        if (own.is_exact || level == last_level)
          return own;

        // A point may hit a pole of the source but for round-off. Further halving drops that value,
        // and the last halving is dropped if it meets one.
        Result halved = integrate_halves(fields, level);
        const bool meets_pole =
          level + 1 == last_level && Tuning::negligible_source * halved.unresolved > own.unresolved;
        Result result = std::move(meets_pole ? own : halved);
        scale = std::max(outer_scale, result.unresolved);
        return result;
      }

      Result integrate_halves(const Matrix &fields, const unsigned int level)
      {
        Result whole{Matrix(block.n_components, high_values.n_rows())};
        std::vector<Matrix> projections;
        for (const Half &half : halves)
        {
          const Result part = integrate_piece(multiply_rows(fields, half.fields), level + 1);
          const Matrix moments = multiply_rows(part.moments, half.moments);
          for (unsigned int c = 0; c < block.n_components; ++c)
            for (unsigned int node = 0; node < moments.n_cols(); ++node)
              whole.moments(c, node) += moments(c, node);
          whole.unresolved += part.unresolved;
          whole.is_exact = whole.is_exact && part.is_exact;
          projections.push_back(multiply_rows(part.moments, projection));
        }

        // On each of the n halves, |J| and the volume are those of the whole over n.
        const auto n = static_cast<double>(halves.size());
        const Matrix own = multiply_rows(whole.moments, projection);
        for (std::size_t i = 0; i < halves.size(); ++i)
        {
          Matrix detail = multiply_rows(own, halves[i].low);
          for (unsigned int c = 0; c < block.n_components; ++c)
            for (unsigned int node = 0; node < detail.n_cols(); ++node)
              detail(c, node) -= n * projections[i](c, node);
          whole.unresolved +=
            energy_of(multiply_rows(detail, low_values), level, type.degree() + 1) / n;
        }
        return whole;
      }

      const CellType &type;
      const SolutionBlock &block;
      StatedData &data;
      const unsigned int first_level;
      const PointRule rule;
      const SampleTable table;

      /// The rule times the bubble, whose mean is 1.
      PointRule bubble_rule;

      /// The shape functions (point, node) of degree k, and (node, point) of the moments.
      Matrix low_values;
      Matrix high_values;

      /// From the moments to those of degree k + 2, and to the nodal values of the projection to
      /// degree k.
      Matrix to_load;
      Matrix projection;
      std::vector<Half> halves;

      Index cell = invalid_index;
      std::vector<double> cell_stiffnesses;

      double recovered = 0.;

      /// The largest squared error that is known on the cell so far.
      double scale = 0.;
    };
  } // namespace

  SourceIntegrals integrate_source(const SpaceHierarchy &spaces,
                                   const CellOperators &operators,
                                   const SolutionBlock &block,
                                   StatedData &data,
                                   const Values &recovered,
                                   const Communicator &communicator)
  {
    const LocalDomain &domain = spaces.domain;
    const Mesh &mesh = domain.mesh;
    const double n_cells = std::max(communicator.sum(mesh.n_owned_cells), 1.);
    unsigned int first_level = 0;
    while (n_cells * (1U << (mesh.dim * (first_level + 1))) <= Tuning::first_pieces)
      ++first_level;

    SourceIntegrals integrals{CellVector(block.n_components * spaces[2].n_cell_nodes()), {}, {}};
    communicator.run_and_throw_on_all_ranks(
      [&]()
      {
        std::map<unsigned int, SourceIntegrator> integrators;
        for (Index local_cell = 0; local_cell < domain.n_owned; ++local_cell)
        {
          const Index cell = domain.cells[local_cell];
          const unsigned int type = mesh.cell_types[cell];
          std::vector<double> stiffnesses(block.n_components);
          for (unsigned int c = 0; c < block.n_components; ++c)
            stiffnesses[c] = operators.largest_stiffness(local_cell, c);
          const SourceIntegrator::Result result =
            integrators.try_emplace(type, spaces, type, block, data, first_level)
              .first->second.integrate(cell, std::move(stiffnesses), recovered[cell]);
          for (unsigned int c = 0; c < block.n_components; ++c)
            for (unsigned int node = 0; node < result.moments.n_cols(); ++node)
              at_offset(integrals.load, spaces[2].offset(local_cell, node, c)) =
                result.moments(c, node);
          integrals.unresolved.push_back(result.unresolved);
          integrals.is_inexact.push_back(result.is_exact ? 0. : 1.);
        }
      });
    return integrals;
  }
} // namespace PPR::internal
