#include "local/local_problems.h"

#include "equation/implied_equation.h"

#include <optional>

namespace PPR::internal
{
  namespace
  {
    CellOperators make_operators(const SpaceHierarchy &spaces,
                                 const MeshNorm &norm,
                                 const unsigned int block,
                                 const Communicator &communicator)
    {
      std::optional<CellOperators> operators;
      communicator.run_and_throw_on_all_ranks([&]() { operators.emplace(spaces, norm, block); });
      return std::move(*operators);
    }

  } // namespace

  LocalProblems::LocalProblems(const Discretization &discretization,
                               const unsigned int block,
                               const LocalDomain &domain,
                               const GhostExchange &ghosts,
                               Communicator &communicator)
    : spaces(domain, discretization.constraints, communicator, discretization.workers)
    , operators(make_operators(spaces, discretization.norm, block, communicator))
    , block(block)
    , ghosts(ghosts)
  {
    for (unsigned int extra_degree = 0; extra_degree < SpaceHierarchy::n_spaces; ++extra_degree)
      solvers.emplace_back(spaces, operators, extra_degree, communicator);
    equation = std::make_unique<ImpliedEquation>(spaces, operators, solvers);
  }

  Residual LocalProblems::residual_of(const LocalSolution &solution) const
  {
    CellVector stiffness = spaces.interpolate(0, 2, solution.values);
    operators.apply_stiffness(2, stiffness);
    CellVector residuals = equation->load(solution, stiffness);
    add_to(residuals, -1., stiffness);
    PointVector of_own_degree = spaces[0].condense(spaces.interpolate_transposed(0, 2, residuals));
    add_to(residuals, -1.,
           spaces.interpolate_transposed(2, 0, spaces[0].place_once(of_own_degree)));
    return {std::move(residuals), std::move(of_own_degree)};
  }

  LocalErrors LocalProblems::solve(const RecoveredSolution &recovered) const
  {
    LocalSolution solution(spaces,
                           {recovered, block * operators.n_components, operators.n_components});
    const Residual residual = residual_of(solution);
    const BoundaryConditions conditions = equation->boundary_conditions(solution, residual);

    // What the error that is found so far leaves of the residual.
    const auto remaining = [&](CellVector found)
    {
      operators.apply_stiffness(2, found);
      CellVector result = residual.of_higher_degrees;
      add_to(result, -1., found);
      return result;
    };

    // The error takes its boundary values, then is completed to e_1, and then to e_2.
    CellVector error = spaces.interpolate(1, 2, spaces[1].expand(conditions.values));
    PointVector moments = spaces[1].condense(spaces.interpolate_transposed(1, 2, remaining(error)));
    add_to(error, 1.,
           spaces.interpolate(1, 2,
                              solvers[1].solve(std::move(moments), conditions.cutoffs(spaces[1]))));
    moments = spaces[2].condense(remaining(error));
    CellVector increment = solvers[2].solve(std::move(moments), conditions.cutoffs(spaces[2]));
    add_to(error, 1., increment);
    return {std::move(solution), std::move(error), std::move(increment),
            find_singularities(spaces, operators, conditions.kinds, ghosts)};
  }
} // namespace PPR::internal
