#ifndef ppr_local_local_problems_h
#define ppr_local_local_problems_h

#include "local/discretization.h"
#include "local/local_equation.h"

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
      unsigned int most_doublings;

      /// Whether the error may have modes that are many cells wide.
      bool has_wide_modes = false;
    };

    /// The error in the space of degree k + extra_degree, as it is being solved for.
    struct Stage
    {
      unsigned int extra_degree;

      /// At first its prescribed values, or nothing if those are zero.
      PointVector error;

      /// a(e, v) - R(v - I v), where e is what was found before this stage.
      PointVector defect;

      /// See ChebyshevSolver.
      PointVector cutoffs;
    };

    /// Collective.
    Limits limits_for(const StatedData *stated) const;

    /// Collective. The stages for e_1 and e_2 - e_1. It takes their data out of the @p equation.
    std::array<Stage, 2> start(LocalEquation &equation) const;

    /// Collective. Completes the error of a stage, and uses up the rest of it. Returns
    /// LocalErrors::missed.
    /// @param lower e_1, if that is not the stage's own error.
    std::vector<double> complete(Stage &stage,
                                 const PointVector *lower,
                                 const LocalSolution &solution,
                                 const Limits &limits) const;

    /// Collective. The function of degree k + 1 with these points, in the space of degree k + 2.
    CellVector raise(const PointVector &points) const;

    const unsigned int block;
    const GhostExchange &ghosts;
    const Communicator &communicator;
  };
} // namespace PPR::internal

#endif
