#ifndef ppr_bound_observed_bound_h
#define ppr_bound_observed_bound_h

#include "flux/cell_fluxes.h"

#include <ppr/error_bound.h>

namespace PPR::internal
{
  /// As bound_error(), but it shows the flux on each owned cell, which it names by its active cell
  /// index. So tests can check the equilibrium.
  template <int dim>
  ErrorBound bound_error(const RecoveryImplementation<dim, dim> &recovery,
                         const VectorInput &solution,
                         dealii::Vector<float> &indicators,
                         const CellFluxes::Observer &observer);
} // namespace PPR::internal

#endif
