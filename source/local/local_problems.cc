#include "local/local_problems.h"

#include "stated/stated_equation.h"
#include "tuning/local_problems.h"

#include <numeric>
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

    double sum_of(const std::vector<double> &of_cells, const Communicator &communicator)
    {
      return communicator.sum(std::accumulate(of_cells.begin(), of_cells.end(), 0.));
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
    , communicator(communicator)
  {
    for (unsigned int extra_degree = 0; extra_degree < SpaceHierarchy::n_spaces; ++extra_degree)
      solvers.emplace_back(spaces, operators, extra_degree, communicator);
  }

  Residual LocalProblems::residual_of(Load load, const CellVector &stiffness) const
  {
    CellVector residuals = std::move(load.moments);
    add_to(residuals, -1., stiffness);
    PointVector of_own_degree = spaces[0].condense(spaces.interpolate_transposed(0, 2, residuals));
    for (std::size_t i = 0; i < load.is_exact.size(); ++i)
      if (load.is_exact[i])
        of_own_degree[i] = 0.;
    add_to(residuals, -1.,
           spaces.interpolate_transposed(2, 0, spaces[0].place_once(of_own_degree)));
    return {std::move(residuals), std::move(of_own_degree)};
  }

  LocalErrors LocalProblems::solve(const RecoveredSolution &recovered,
                                   StatedData *const stated,
                                   const Values &squares)
  {
    const SolutionBlock components{recovered, block * operators.n_components,
                                   operators.n_components};

    // Only a solve whose boundary conditions are known is worth the time to converge.
    if (stated != nullptr)
      return solve(
        {spaces, components},
        StatedEquation(spaces, operators, solvers, components, *stated, squares, communicator),
        stated->has_constraints());
    if (!implied)
      implied.emplace(spaces, operators, solvers);
    return solve({spaces, components}, *implied, false);
  }

  CellVector LocalProblems::correct(const unsigned int extra_degree,
                                    const Residual &residual,
                                    const BoundaryConditions &conditions,
                                    const std::optional<double> round_off,
                                    CellVector &error) const
  {
    CellVector total;
    for (unsigned int n_doublings = 0;; ++n_doublings)
    {
      // What the error that is found so far leaves of the residual.
      CellVector found = error;
      operators.apply_stiffness(2, found);
      CellVector rest = residual.of_higher_degrees;
      add_to(rest, -1., found);
      release(found);

      CellVector correction = solvers[extra_degree].solve(
        spaces[extra_degree].condense(
          extra_degree == 2 ? rest : spaces.interpolate_transposed(extra_degree, 2, rest)),
        conditions.cutoffs[extra_degree - 1], n_doublings);
      if (extra_degree < 2)
        correction = spaces.interpolate(extra_degree, 2, correction);
      add_to(error, 1., correction);
      if (!round_off)
        return correction;
      total.resize(error.size());
      add_to(total, 1., correction);

      // A correction c lowers the squared distance to the exact solution by 2 R(c) - a(c, c).
      const double gain = 2 * sum_of(spaces[2].dot_on_cells(correction, rest), communicator) -
                          sum_of(operators.energies(2, correction, correction), communicator);
      const double energy = sum_of(operators.energies(2, error, error), communicator);
      if (n_doublings == Tuning::most_doublings || !(gain > *round_off) ||
          (n_doublings > 0 && gain < Tuning::negligible_gain * energy))
        return total;
    }
  }

  LocalErrors LocalProblems::solve(LocalSolution solution,
                                   const EquationData &equation,
                                   const bool converges) const
  {
    CellVector stiffness = spaces.interpolate(0, 2, solution.values);
    operators.apply_stiffness(2, stiffness);
    Load load = equation.load(stiffness);
    std::vector<double> unresolved = std::move(load.unresolved);
    const Residual residual = residual_of(std::move(load), stiffness);
    release(stiffness);
    BoundaryConditions conditions = equation.boundary_conditions(solution, residual);

    constexpr double squared_round_off = 1e-24;
    std::optional<double> round_off;
    if (converges)
      round_off = squared_round_off *
                  sum_of(operators.energies(0, solution.values, solution.values), communicator);

    // The error takes its boundary values, then is completed to e_1, and then to e_2.
    CellVector error = spaces.interpolate(1, 2, spaces[1].expand(conditions.values));
    correct(1, residual, conditions, round_off, error);
    const CellVector lifted = spaces[2].expand(conditions.increments);
    if (!lifted.empty())
      add_to(error, 1., lifted);
    CellVector increment = correct(2, residual, conditions, round_off, error);
    if (!lifted.empty())
      add_to(increment, 1., lifted);
    return {std::move(solution),
            std::move(error),
            std::move(increment),
            find_singularities(spaces, operators, std::move(conditions.faces), ghosts),
            converges,
            std::move(unresolved)};
  }
} // namespace PPR::internal
