#ifndef ppr_equation_implied_flux_h
#define ppr_equation_implied_flux_h

#include "stated/boundary_samples.h"

namespace PPR::internal
{
  /// Collective. Finds the flux g through natural faces for which u_h is Galerkin's solution, as
  /// the ImpliedSource does for f, and adds (g, v) to one @p component of the @p load.
  ///
  /// g has degree k, and (g, v) = a(u_h, v) - (f, v) for the shape functions v that are free. It is
  /// continuous along each side of the domain, and extrapolated to the side's ends. A side ends at
  /// a corner, where the boundary id changes, and at faces that are not among the @p faces. A
  /// face with all its nodes on such ends gets the constant that best explains their moments.
  ///
  /// @param faces Numbers of LocalDomain::boundary_faces.
  /// @param moments, cutoffs For that component and the points of degree k: the right-hand sides,
  /// and a number that is positive where the point is free.
  void add_implied_flux(const SpaceHierarchy &spaces,
                        const BoundarySamples &boundary,
                        const StatedData &data,
                        const std::vector<std::size_t> &faces,
                        const ArrayView<const double> &moments,
                        const ArrayView<const double> &cutoffs,
                        unsigned int component,
                        const Communicator &communicator,
                        CellVector &load);
} // namespace PPR::internal

#endif
