#ifndef ppr_equation_implied_equation_h
#define ppr_equation_implied_equation_h

#include "equation/equation_data.h"
#include "equation/implied_source.h"
#include "space/chebyshev_solver.h"

namespace PPR::internal
{
  /// The equation of which u_h appears to be Galerkin's solution, when nothing else is known.
  ///
  /// The load is the ImpliedSource, without a flux. Where no flux leaves the domain, the condition
  /// is natural, and the error is free. Elsewhere it is prescribed as the error of interpolating
  /// the boundary values, as far as the recovered gradient can tell it.
  class ImpliedEquation final : public EquationData
  {
  public:
    /// Collective. The object refers to its arguments.
    /// @param solvers One for each of the spaces. Their diagonals measure residuals.
    ImpliedEquation(const SpaceHierarchy &spaces,
                    const CellOperators &operators,
                    const std::vector<ChebyshevSolver> &solvers);

    CellVector load(const LocalSolution &solution, const CellVector &stiffness) const override;

    /// The kinds are the one decision that is not continuous in the solution. A change of the kind
    /// makes a strong singularity, so only a clear case is named.
    BoundaryConditions boundary_conditions(const LocalSolution &solution,
                                           const Residual &residual) const override;

  private:
    const SpaceHierarchy &spaces;
    const CellOperators &operators;
    const std::vector<ChebyshevSolver> &solvers;
    const ImpliedSource source;
  };
} // namespace PPR::internal

#endif
