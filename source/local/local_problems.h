#ifndef ppr_local_local_problems_h
#define ppr_local_local_problems_h

#include "equation/implied_equation.h"
#include "local/discretization.h"
#include "singularity/singular_exponents.h"
#include "space/chebyshev_solver.h"
#include "stated/stated_data.h"

namespace PPR::internal
{
  /// The approximations e_1 and e_2 to the error u - u_h of degree k + 1 and k + 2. Both are stored
  /// in the space of degree k + 2.
  struct LocalErrors
  {
    LocalSolution solution;

    /// e_2
    CellVector whole;

    /// e_2 - e_1
    CellVector increment;

    std::vector<Singularity> singularities;

    /// Whether the solves went on while they gained much, and so need no soft part.
    bool is_converged;

    /// See Load::unresolved. It is empty unless the source is stated.
    std::vector<double> unresolved;
  };

  /// The problems a(e, v) = R(v - I v) for the error e on a LocalDomain, with the inner product a
  /// of the energy norm and the Residual R of an EquationData. Galerkin's solution has R(I v) = 0,
  /// so leaving that part out only removes the error of the data.
  class LocalProblems
  {
  public:
    /// Collective. The object refers to its arguments.
    LocalProblems(const Discretization &discretization,
                  unsigned int block,
                  const LocalDomain &domain,
                  const GhostExchange &ghosts,
                  Communicator &communicator);

    /// Collective.
    /// @param stated Null if the caller states nothing.
    /// @param squares The recovery's squared estimate for each owned cell of the mesh.
    LocalErrors
    solve(const RecoveredSolution &recovered, StatedData *stated, const Values &squares);

    const SpaceHierarchy spaces;
    const CellOperators operators;

  private:
    /// Collective.
    LocalErrors solve(LocalSolution solution, const EquationData &equation, bool converges) const;

    /// Collective. Adds to @p error its correction in the space of degree k + @p extra_degree, and
    /// returns that. Both are stored in the space of degree k + 2.
    /// @param round_off If it is given, the solve goes on until it has converged, or gains less
    /// energy than this.
    CellVector correct(unsigned int extra_degree,
                       const Residual &residual,
                       const BoundaryConditions &conditions,
                       std::optional<double> round_off,
                       CellVector &error) const;

    /// Collective.
    Residual residual_of(Load load, const CellVector &stiffness) const;

    const unsigned int block;
    const GhostExchange &ghosts;
    const Communicator &communicator;

    /// For each space. That of degree k only lends its diagonal.
    std::vector<ChebyshevSolver> solvers;

    /// Built on first use. It serves all solutions.
    std::optional<ImpliedEquation> implied;
  };
} // namespace PPR::internal

#endif
