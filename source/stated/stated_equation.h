#ifndef ppr_stated_stated_equation_h
#define ppr_stated_stated_equation_h

#include "equation/equation_data.h"
#include "space/chebyshev_solver.h"
#include "stated/boundary_samples.h"
#include "stated/prescribed_parts.h"

#include <optional>

namespace PPR::internal
{
  /// The equation that the caller states for one solution. What it leaves out is inferred: the
  /// source by ImpliedSource, the flux by add_implied_flux(), and the kinds of boundary and the
  /// boundary values by ImpliedBoundary.
  class StatedEquation final : public EquationData
  {
  public:
    /// Collective. The object refers to its arguments.
    /// @param recovered See integrate_source().
    StatedEquation(const SpaceHierarchy &spaces,
                   const CellOperators &operators,
                   const std::vector<ChebyshevSolver> &solvers,
                   const SolutionBlock &block,
                   StatedData &data,
                   const Values &recovered,
                   const Communicator &communicator);

    Load load(const CellVector &stiffness) const override;

    BoundaryConditions boundary_conditions(const LocalSolution &solution,
                                           const Residual &residual) const override;

  private:
    /// Collective. Adds the stated flux to @p load. For each component, returns the natural faces
    /// whose flux is not stated.
    std::vector<std::vector<std::size_t>> add_stated_flux(CellVector &load) const;

    /// Collective. The stated boundary values less u_h, at the nodes of degree k + 2 on the faces
    /// with a positive weight.
    CellVector stated_boundary_error(const FaceNumbers &weights) const;

    /// The @p weights, but zero on the faces where u_h is constant. So is the prescribed function
    /// then, whatever the recovered gradient suggests.
    FaceNumbers without_constant_faces(FaceNumbers weights, const LocalSolution &solution) const;

    const SpaceHierarchy &spaces;
    const CellOperators &operators;
    const std::vector<ChebyshevSolver> &solvers;
    const SolutionBlock block;
    StatedData &data;
    const Values &recovered;
    const Communicator &communicator;
    const BoundarySamples boundary;

    /// Empty without constraints.
    std::optional<PrescribedParts> prescribed;
  };
} // namespace PPR::internal

#endif
