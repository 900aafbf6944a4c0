#include "bound/boundary_errors.h"

#include <algorithm>
#include <numeric>

namespace PPR::internal
{
  namespace
  {
    /// The norm of the slope of the first Legendre polynomial that the rule lacks.
    double wave_number(const PieceRule &rule)
    {
      const double n = rule.basis.degree + 1;
      return std::sqrt(2 * n * (n + 1) * (2 * n + 1));
    }
  } // namespace

  BoundaryErrors::Rule::Rule(const FluxTables &tables, const unsigned int degree)
    : PieceRule(tables.face_rule.basis.shape,
                tables.face_rule.basis.dim,
                degree,
                tables.field_basis().degree)
  {
    for (unsigned int axis = 0; axis < basis.dim; ++axis)
      slopes.emplace_back(project_columns(*this, basis.tabulate(points, axis)));
  }

  BoundaryErrors::BoundaryErrors(const CellFluxes &cells,
                                 const FaceMesh &faces,
                                 EquationSampler &equation,
                                 const unsigned int extra_degree)
    : largest(cells.cells.size())
    , cells(cells)
    , faces(faces)
    , equation(equation)
    , extra_degree(extra_degree)
    , rules(cells.solution.tables.size())
    , sampler(cells.solution)
  {
  }

  const BoundaryErrors::Rule &BoundaryErrors::rule_of(const Index cell)
  {
    const Mesh &mesh = cells.solution.mesh;
    std::optional<Rule> &rule = rules[mesh.cell_types[cell]];
    return rule ? *rule
                : rule.emplace(cells.solution.tables_of(cell),
                               mesh.type_of(cell).degree() + extra_degree);
  }

  void BoundaryErrors::for_faces(const Index cell,
                                 const FaceList::Kind kind,
                                 const std::function<void(unsigned int)> &visit)
  {
    const FluxTables &tables = cells.solution.tables_of(cell);
    for (unsigned int f = 0, n_visited = 0; f < tables.faces.size(); ++f)
      if (faces.face_of(cell, f).kind == kind)
      {
        if (n_visited++ == 0)
          sampler.reinit(cell);
        on_face.interpolate(tables.to_faces[f], sampler.nodal);
        visit(f);
      }
  }

  const std::vector<double> &BoundaryErrors::sample(const Index cell,
                                                    const unsigned int face,
                                                    const std::vector<Coordinates> &points,
                                                    const Matrix &to_points)
  {
    const ReferenceFace &reference = cells.solution.tables_of(cell).faces[face];
    at_points.interpolate(to_points, on_face);
    errors.resize(points.size());
    equation.evaluate(Term::boundary_values, {cell, &reference, reference.map, points}, at_points,
                      errors.data(), nullptr);
    for (const double error : errors)
      largest[cell] = std::max(largest[cell], std::abs(error));
    return errors;
  }

  BoundaryErrors::Norms BoundaryErrors::bound_remainder(const Index cell,
                                                        const unsigned int face,
                                                        const std::vector<double> &trace,
                                                        const unsigned int depth,
                                                        const double tolerance)
  {
    const Mesh &mesh = cells.solution.mesh;
    const Rule &rule = rule_of(cell);
    const ReferenceFace &reference = cells.solution.tables_of(cell).faces[face];
    const double factor =
      cells.cells[cell].largest_coefficient * (mesh.dim == 3 ? 4 : 1) *
      (mesh.type_of(cell).shape == Shape::simplex ? 16. * mesh.dim : 2 / std::sqrt(3.));
    const auto function = [&](const PieceTree::Piece &piece, Fields &fields, double *values)
    {
      equation.evaluate(Term::boundary_values,
                        {cell, &reference, reference.map * piece.map, rule.points}, fields, values,
                        nullptr);
    };
    const auto weight = [&](const PieceTree::Piece &piece)
    { return std::sqrt(std::ldexp(factor * wave_number(rule), piece.depth)); };
    are_resolved = tree.build(rule, on_face, depth, tolerance, function, weight) && are_resolved;

    std::vector<double> modes(rule.basis.size());
    if (!trace.empty())
      rule.project(trace.data(), modes.data());
    std::array<double, 2> squares{};
    add_squares(rule, 0, modes, squares);

    // By Friedrichs' inequality the best layer lies within the cell, if r vanishes on the rim.
    const double norm = std::sqrt(squares[0]);
    return {std::sqrt(factor * norm * std::max(std::sqrt(squares[1]), dealii::numbers::PI * norm)),
            norm};
  }

  void BoundaryErrors::add_squares(const Rule &rule,
                                   const Index number,
                                   std::vector<double> modes,
                                   std::array<double, 2> &squares) const
  {
    const PieceTree::Piece &piece = tree.pieces[number];
    std::vector<double> other(modes.size());
    if (piece.first_child != invalid_index)
    {
      for (Index c = 0; c < rule.children().size(); ++c)
      {
        rule.children()[c].restriction.multiply(modes.data(), other.data());
        add_squares(rule, piece.first_child + c, other, squares);
      }
      return;
    }

    const auto square_of = [](const std::vector<double> &x)
    { return std::inner_product(x.begin(), x.end(), x.begin(), 0.); };
    std::transform(modes.begin(), modes.end(), tree.modes_of(number), modes.begin(),
                   std::minus<>());
    double slope = 0.;
    for (const LaneMatrix &along_axis : rule.slopes)
    {
      along_axis.multiply(modes.data(), other.data());
      slope += square_of(other);
    }
    const double volume = tree.volume_of(piece);
    const double inverse_width = std::pow(piece.map.stretch(), rule.basis.dim - 1) / volume;
    squares[0] += volume * (square_of(modes) + piece.tail * piece.tail);
    squares[1] +=
      volume * std::pow(inverse_width * (std::sqrt(slope) + wave_number(rule) * piece.tail), 2);
  }
} // namespace PPR::internal
