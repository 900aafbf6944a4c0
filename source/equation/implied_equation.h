#ifndef ppr_equation_implied_equation_h
#define ppr_equation_implied_equation_h

#include "equation/equation_data.h"
#include "implied_source/implied_source.h"
#include "space/chebyshev_solver.h"

namespace PPR::internal
{
  /// The boundary conditions that a Residual suggests, the same for all components of a block.
  ///
  /// Where no flux is left over, the condition is natural, and the error is free. Elsewhere it is
  /// prescribed as the error of interpolating the boundary values, as far as the recovered gradient
  /// can tell it.
  class ImpliedBoundary
  {
  public:
    /// Collective. The object refers to @p spaces and @p operators.
    /// @param solvers One for each of the spaces. Their diagonals measure residuals.
    ImpliedBoundary(const SpaceHierarchy &spaces,
                    const CellOperators &operators,
                    const std::vector<ChebyshevSolver> &solvers,
                    const Residual &residual);

    /// Collective. They have no values yet. The kinds are the one decision that is not continuous
    /// in the solution. A change of the kind makes a strong singularity, so only a clear case is
    /// named.
    BoundaryConditions conditions() const;

    /// The solution's interpolation error, faded out on the cells where it is so much larger than
    /// the residual that it must come from a fit that failed.
    CellVector error(const LocalSolution &solution) const;

    /// See cut_off_at_boundary().
    std::vector<double> weights;

  private:
    const SpaceHierarchy &spaces;
    const CellOperators &operators;

    /// For each owned local cell, in the norm that is dual to the energy.
    const std::vector<double> squared_residuals;
    std::vector<FaceCondition> faces;
  };

  /// The equation of which u_h appears to be Galerkin's solution, when nothing else is known. It
  /// has the ImpliedSource, no flux, and the ImpliedBoundary.
  class ImpliedEquation final : public EquationData
  {
  public:
    /// Collective. The object refers to its arguments.
    ImpliedEquation(const SpaceHierarchy &spaces,
                    const CellOperators &operators,
                    const std::vector<ChebyshevSolver> &solvers);

    Load load(const CellVector &stiffness) const override;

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
