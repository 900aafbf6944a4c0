#ifndef ppr_local_local_problems_h
#define ppr_local_local_problems_h

#include "equation/implied_source.h"
#include "local/discretization.h"
#include "local/nodal_data.h"
#include "singularity/singular_exponents.h"
#include "space/chebyshev_solver.h"

namespace PPR::internal
{
  /// The approximations e_1 and e_2 to the error u - u_h of degree k + 1 and k + 2. Both are stored
  /// in the space of degree k + 2.
  struct LocalErrors
  {
    /// e_2
    CellVector whole;

    /// e_2 - e_1
    CellVector increment;

    /// Of degree k, as gather_solution() gives it.
    CellVector solution;

    /// Of degree k + 1, as guess_interpolation_error() gives it.
    CellVector guess;

    std::vector<Singularity> singularities;
  };

  /// The problems a(e, v) = (f, v) - a(u_h, v) for the error e on a LocalDomain, where f is the
  /// ImpliedSource of u_h and a is the product of the energy norm.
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
    LocalErrors solve(const RecoveredSolution &solution) const;

    const SpaceHierarchy spaces;
    const CellOperators operators;

  private:
    /// The residual of the solution for each shape function of degree k + 2, on each cell.
    CellVector cell_residuals(const CellVector &solution) const;

    const ImpliedSource source;
    const unsigned int block;
    const GhostExchange &ghosts;

    /// For each space. That of degree k only lends its diagonal.
    std::vector<ChebyshevSolver> solvers;
  };
} // namespace PPR::internal

#endif
