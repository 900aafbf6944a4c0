#ifndef ppr_flux_equilibration_h
#define ppr_flux_equilibration_h

#include "flux/cell_fluxes.h"
#include "flux/drain.h"
#include "flux/link_stars.h"

namespace PPR::internal
{
  /// Chooses the fluxes through the faces, such that each cell is in balance with its source and
  /// the sum of the cells' energies is small. A bound needs only the balance. All else here makes
  /// it sharp. All functions are collective.
  class Equilibration
  {
  public:
    Equilibration(const FaceMesh &mesh,
                  const CellFluxes &cells,
                  Communicator &communicator,
                  const Workers &workers);

    /// The weighted mean of the sides' targets, but the @p given flux on natural faces.
    FaceVector average(const FaceVector &given) const;

    /// Those of the owned cells.
    std::vector<double> energies(const FaceVector &fluxes) const;

    /// Balances the cells by the stars and then by the drain, and lowers the energy.
    void equilibrate(const CellRows &sources, FaceVector &fluxes) const;

    /// For each mode of a face, about the energy of a function that jumps by it.
    const FaceVector &get_weights() const { return weights; }

    const Drain &get_drain() const { return drain; }

  private:
    FaceVector sum_diagonals() const;
    std::vector<double> find_conductances() const;

    /// Sets @p product to the sum over the cells of S times their traces. With @p cell_energies it
    /// subtracts the targets from the traces first, and sets those too.
    void apply(const FaceVector &fluxes,
               FaceVector &product,
               std::vector<double> *cell_energies = nullptr) const;

    /// Takes a residual to a correction that changes no cell's balance.
    void precondition(const FaceVector &residual, FaceVector &correction) const;

    double dot(const FaceVector &left, const FaceVector &right) const;
    void add_flows(const std::vector<double> &flows, FaceVector &fluxes) const;

    void balance_stars(FaceVector &fluxes) const;
    void drain_cells(const CellRows &sources, FaceVector &fluxes) const;

    /// Conjugate gradients. Each step keeps the balance, so they may stop at any time.
    void minimize(FaceVector &fluxes) const;

    const FaceMesh &mesh;
    const CellFluxes &cells;
    const Communicator &communicator;
    const Workers &workers;

    /// The most traces that a cell has.
    const unsigned int row_length;

    /// The inverse of the energy's diagonal, and the same for the flow along each link.
    const FaceVector weights;
    const std::vector<double> conductances;

    const LinkStars stars;
    const Drain drain;
  };
} // namespace PPR::internal

#endif
