#ifndef ppr_boundary_side_shares_h
#define ppr_boundary_side_shares_h

#include "boundary/flux_moments.h"

namespace PPR::internal
{
  struct SideShares
  {
    /// Of the flux, over all ranks. See BoundaryFlux::integrate() for the id of inner faces.
    std::map<Side, double> integrals;

    /// For each component, see BoundaryFlux::get_imbalance().
    std::vector<double> imbalances;
  };

  /// Collective. Shares the residuals among the faces, and leaves the result in FluxFace::moments.
  ///
  /// Each face starts from a guess, which has the jumps of the flux. A continuous function is then
  /// added that gives the sum the residuals as its moments: first on the plain faces, without the
  /// DoFs that they share with less known ones, and then on those.
  SideShares share_residuals(const SharedDofs &dofs, FluxMoments &problem);
} // namespace PPR::internal

#endif
