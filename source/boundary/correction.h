#ifndef ppr_boundary_correction_h
#define ppr_boundary_correction_h

#include "boundary/flux_moments.h"

namespace PPR::internal
{
  /// Collective. Adds to the flux of the chosen @p faces the continuous function that is zero at
  /// the DoFs that are not @p active, and that has the compressed @p residuals as its moments at
  /// the others.
  ///
  /// It takes conjugate gradients with the mass matrix's diagonal, whose steps do not grow with the
  /// mesh.
  void add_correction(const SharedDofs &dofs,
                      const std::function<bool(const FluxFace &)> &is_chosen,
                      const DofVector &active,
                      const DofVector &residuals,
                      std::vector<FluxFace> &faces);
} // namespace PPR::internal

#endif
