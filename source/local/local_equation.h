#ifndef ppr_local_local_equation_h
#define ppr_local_local_equation_h

#include "equation/boundary_conditions.h"
#include "equation/boundary_quadrature.h"
#include "equation/local_solution.h"
#include "stated/stated_data.h"

namespace PPR::internal
{
  /// All that the local problems know of the equation a(u, v) = l(v) beyond its operator, for one
  /// block of components on one LocalDomain. The load is l(v) = (f, v) + (g, v), with the source f
  /// and the flux g. It may depend on the solution, since terms of lower order count as part of it.
  struct LocalEquation
  {
    /// R(v) = l(v) - a(u_h, v) for each shape function v of degree k + 2, on each cell.
    CellVector residual;

    /// [component][point] of degree k: whether all data under that point's shape function is
    /// stated, and could be integrated. If it is empty, none is.
    std::vector<bool> is_exact;

    /// If f is stated, see SourceIntegrals::unresolved; else empty.
    std::vector<double> unresolved;

    /// If f is not stated, the ImpliedSource in the space of degree k; else empty.
    CellVector implied_source;

    BoundaryConditions conditions;
  };

  /// Collective. Takes what is @p stated, which may be null, and infers the rest from u_h: the
  /// source by ImpliedSource, the flux by ImpliedFlux, and where the error is held by
  /// ImpliedBoundary.
  /// @param recovered See integrate_source().
  LocalEquation find_local_equation(const BoundaryQuadrature &boundary,
                                    const CellOperators &operators,
                                    const LocalSolution &solution,
                                    StatedData *stated,
                                    const Values &recovered,
                                    const Communicator &communicator);
} // namespace PPR::internal

#endif
