#ifndef ppr_local_local_problems_h
#define ppr_local_local_problems_h

#include "local/discretization.h"
#include "local/local_equation.h"
#include "space/chebyshev_solver.h"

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

    /// For each owned local cell, the energy that the solves may have missed. It is zero if they
    /// have converged.
    std::vector<double> missed;

    /// These are those of the LocalEquation.
    std::vector<FaceCondition> faces;
    std::vector<double> unresolved;
    CellVector implied_source;
  };

  /// The problems a(e, v) = R(v - I v) for the error e on a LocalDomain, with the inner product a
  /// of the energy norm and the residual R(v) = l(v) - a(u_h, v) of a LocalEquation. I interpolates
  /// into the space of degree k, but leaves out the points at which the load is exact. Galerkin's
  /// solution has R(I v) = 0, so leaving that part out only removes the error of the data.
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
    solve(const RecoveredSolution &recovered, StatedData *stated, const Values &squares) const;

    const SpaceHierarchy spaces;
    const CellOperators operators;

  private:
    /// When to stop repeating a solve that has not converged.
    struct Limits
    {
      /// An energy that is too small to matter.
      double round_off;
      unsigned int most_doublings;

      /// Whether the error may have modes that are many cells wide.
      bool has_wide_modes = false;
    };

    /// Collective.
    Limits limits_for(const CellVector &solution, const StatedData *stated) const;

    /// Collective. Adds to @p errors their correction in the space of degree k + @p extra_degree,
    /// and returns that. It is stored in the space of degree k + 2.
    CellVector correct(unsigned int extra_degree,
                       const CellVector &residual,
                       const BoundaryConditions &conditions,
                       const Limits &limits,
                       LocalErrors &errors) const;

    /// Collective. R(v - I v) for each shape function v of degree k + 2, on each cell. It takes the
    /// load out of the @p equation.
    CellVector residual_of(LocalEquation &equation, const CellVector &stiffness) const;

    const unsigned int block;
    const GhostExchange &ghosts;
    const Communicator &communicator;

    const BoundaryQuadrature boundary;

    /// For the degrees k + 1 and k + 2.
    const std::array<ChebyshevSolver, 2> solvers;

    /// The CellOperators::softness() of each owned local cell.
    std::vector<double> softness;
  };
} // namespace PPR::internal

#endif
