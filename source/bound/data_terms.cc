#include "bound/data_terms.h"

#include <numeric>

namespace PPR::internal
{
  namespace
  {
    /// A number C with |z| <= C sqrt(h) |grad v| on a piece of a face that is h times as wide as
    /// the face. Here z is v less a polynomial of the face's degree, the norms are those of the
    /// means over the reference cell and its face, and the last is over the piece of the cell at
    /// the piece of the face.
    double trace_constant(const ModalBasis &cell_basis)
    {
      // On the unit cube, |z|^2 on a face is at most |z|^2 + 2 |z| |dz/dn| inside. Project v along
      // the face only. Then |z| <= c |tangential gradient|, and |dz/dn| <= |dv/dn|.
      if (cell_basis.shape == Shape::hypercube)
      {
        const double c = cell_basis.poincare_constant();
        return std::sqrt(c * c + c);
      }

      // On a simplex of diameter D, the mean of z^2 over a face is at most that of
      // z^2 + (2 / dim) D |z| |grad z| inside, and Payne and Weinberger give |z| <= (D / pi)
      // |grad v|. No piece of Bey's has a diameter above sqrt(dim) h.
      constexpr double pi = dealii::numbers::PI;
      return std::sqrt(cell_basis.dim / (pi * pi) + 2 / pi);
    }
  } // namespace

  DataTerms::DataTerms(const CellFluxes &cell_fluxes,
                       const FaceMesh &mesh,
                       const std::vector<unsigned int> &depths,
                       EquationSampler &equation)
    : cells(mesh.list.n_owned)
    , sources(cell_fluxes.solution, &FluxElement::n_source_modes)
    , fine_fluxes(cells.size())
    , fluxes(mesh.n_modes)
    , cell_fluxes(cell_fluxes)
    , solution(cell_fluxes.solution)
    , mesh(mesh)
    , depths(depths)
    , equation(equation)
    , sampler(solution)
  {
  }

  void DataTerms::integrate(const Index cell, const double tolerance, const double shift)
  {
    const FluxTables &tables = solution.tables_of(cell);
    sampler.reinit(cell);
    for (unsigned int node = 0; node < sampler.nodal.size(); ++node)
      sampler.nodal.value(node) += shift;

    cells[cell] = {};
    std::copy_n(integrate_term(cell, nullptr, sampler.nodal, tolerance),
                tables.element.n_source_modes, sources[cell]);
    for (unsigned int f = 0; f < tables.faces.size(); ++f)
      if (const FaceMesh::Face &face = mesh.face_of(cell, f); face.kind == FaceList::Kind::natural)
      {
        on_face.interpolate(tables.to_faces[f], sampler.nodal);
        std::copy_n(integrate_term(cell, &tables.faces[f], on_face, tolerance), face.n_modes,
                    &fluxes[face.first_mode]);
      }
  }

  const double *DataTerms::integrate_term(const Index cell,
                                          const ReferenceFace *face,
                                          const Fields &fields,
                                          const double tolerance)
  {
    const FluxTables &tables = solution.tables_of(cell);
    const PieceRule &rule = face != nullptr ? tables.face_rule : tables.source_rule;
    const ModalBasis &cell_basis = tables.source_rule.basis;
    Cell &terms = cells[cell];
    slopes.resize(rule.size());

    const auto function = [&](const PieceTree::Piece &piece, Fields &at_points, double *values)
    {
      equation.evaluate(
        face != nullptr ? Term::flux : Term::source,
        {cell, face, face != nullptr ? face->map * piece.map : piece.map, rule.points}, at_points,
        values, slopes.data());
      if (piece.depth == depths[cell])
        terms.reaction -=
          tree.volume_of(piece) *
          std::inner_product(slopes.data(), &slopes[rule.n_gauss_points], rule.weights.data(), 0.);
    };
    const auto weight = [&](const PieceTree::Piece &piece)
    {
      return face != nullptr ? trace_constant(cell_basis) * std::exp2(-0.5 * piece.depth)
                             : cell_basis.poincare_constant() * piece.map.stretch();
    };
    const PieceTree::Weight weight_function = std::cref(weight);
    const bool is_resolved =
      tree.build(rule, fields, depths[cell], tolerance, std::cref(function), weight_function);
    terms.is_resolved = terms.is_resolved && is_resolved;
    if (face == nullptr && cell_basis.shape == Shape::hypercube)
    {
      fine_fluxes[cell] = solvers.try_emplace(&tables, tables)
                            .first->second.solve(tree, cell_fluxes.cells[cell].weights);
      terms.oscillation += tree.leaf_error;
    }
    else
      terms.oscillation += tree.oscillation(weight_function);
    terms.leaf_error = std::max(terms.leaf_error, tree.leaf_error);
    constexpr double round_off = 1e-12;
    for (Index p = 0; p < tree.pieces.size(); ++p)
      if (const PieceTree::Piece &piece = tree.pieces[p]; piece.first_child == invalid_index)
        terms.uncertainty +=
          tree.volume_of(piece) * (piece.tail + round_off * std::abs(tree.modes_of(p)[0]));
    terms.total += tree.modes_of(0)[0];
    return tree.modes_of(0);
  }
} // namespace PPR::internal
