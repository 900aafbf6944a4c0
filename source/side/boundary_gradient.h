#ifndef ppr_side_boundary_gradient_h
#define ppr_side_boundary_gradient_h

#include "estimate/cell_integrals.h"
#include "stated/stated_data.h"

namespace PPR::internal
{
  /// Collective. The recovered @p gradient, with new values at the nodes of the boundary: those
  /// that have the stated flux, and the derivatives of the trace of u_h. See fit_along_sides() and
  /// impose_conditions(). Nodes that hang on those follow them, and all others keep their values.
  ///
  /// @param components The number in the finite element for each component of the group.
  /// @param data It must have the constraints and the flux. The result does not refer to it.
  /// @param across_seams What the motions of the seams do to the components.
  RecoveredField correct_at_boundary(RecoveredField gradient,
                                     const Mesh &mesh,
                                     const FieldConstraints &constraints,
                                     const MeshNorm &norm,
                                     const std::vector<unsigned int> &components,
                                     StatedData &data,
                                     const Isometries &across_seams,
                                     Communicator &communicator,
                                     const Workers &workers);
} // namespace PPR::internal

#endif
