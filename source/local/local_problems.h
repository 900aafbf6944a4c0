#ifndef ppr_local_local_problems_h
#define ppr_local_local_problems_h

#include "equation/equation_data.h"
#include "local/discretization.h"
#include "singularity/singular_exponents.h"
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
    LocalErrors solve(const RecoveredSolution &recovered) const;

    const SpaceHierarchy spaces;
    const CellOperators operators;

  private:
    /// Collective.
    Residual residual_of(const LocalSolution &solution) const;

    const unsigned int block;
    const GhostExchange &ghosts;

    /// For each space. That of degree k only lends its diagonal.
    std::vector<ChebyshevSolver> solvers;
    std::unique_ptr<const EquationData> equation;
  };
} // namespace PPR::internal

#endif
