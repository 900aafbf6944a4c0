#ifndef ppr_bound_fine_flux_h
#define ppr_bound_fine_flux_h

#include "bound/piece_tree.h"
#include "flux/cell_fluxes.h"

namespace PPR::internal
{
  /// Finds a flux for the details of a source on a hypercube, which is sharper than Poincare's
  /// inequality for them. On each piece that was cut it is the least field of Raviart and Thomas
  /// on the children that has no trace on the piece's rim, and minus the detail as its divergence.
  /// That problem separates along the axes.
  class FineFluxSolver
  {
  public:
    explicit FineFluxSolver(const FluxTables &tables);

    /// @param tree Of the source, by FluxTables::source_rule.
    /// @param weights The diagonal metric in which the flux is least.
    FineFlux solve(const PieceTree &tree, const Coordinates &weights) const;

  private:
    /// The flux of a piece and of all that lies within it, in the coordinates of the whole.
    FineFlux solve_piece(const PieceTree &tree, Index piece, const Coordinates &weights) const;

    /// The modes [child][axis][mode] of the flux for one piece's detail.
    std::vector<double>
    solve_detail(const PieceTree &tree, Index piece, const Coordinates &weights) const;

    /// Where a mode of a child stands in a tensor that has @p n modes on each half of an axis.
    std::size_t place_of(unsigned int child, unsigned int mode, unsigned int n) const;

    const FluxTables &tables;
    const unsigned int dim;

    /// On a line of two halves, the eigenfunctions of the piecewise polynomials of degree p are
    /// those whose integrals from 0 are orthogonal too. The constant is one of them. Their
    /// eigenvalue is 1 / |integral|^2, and that of the constant is 0.
    std::vector<double> eigenvalues;

    /// From the modes of the halves to the eigenfunctions. And from those to the modes of degree
    /// p + 1 of themselves, and of their integrals.
    Matrix to_eigenfunctions;
    Matrix to_values;
    Matrix to_integrals;
  };
} // namespace PPR::internal

#endif
