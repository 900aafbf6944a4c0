#include "local/local_problems.h"

#include "base/ramp.h"
#include "equation/boundary_conditions.h"

#include <optional>

namespace PPR::internal
{
  namespace
  {
    /// The residual understates a squared error by up to this factor. A guess of the error that is
    /// larger still comes from a fit that failed.
    constexpr double largest_guess = 10.;

    /// From this factor on the guess does not count at all.
    constexpr double failed_guess = 40.;

    CellOperators make_operators(const SpaceHierarchy &spaces,
                                 const MeshNorm &norm,
                                 const unsigned int block,
                                 const Communicator &communicator)
    {
      std::optional<CellOperators> operators;
      communicator.run_and_throw_on_all_ranks([&]() { operators.emplace(spaces, norm, block); });
      return std::move(*operators);
    }

    /// For each point, the sum over the components of r^2 / D: the energy that relaxing this point
    /// alone would release.
    PointVector dual_squares(const ConformingSpace &space,
                             const ChebyshevSolver &solver,
                             const PointVector &residual)
    {
      PointVector squares(space.n_points());
      for (std::size_t i = 0; i < residual.size(); ++i)
        squares[i % space.n_points()] += residual[i] * solver.inverse_diagonal[i] * residual[i];
      return squares;
    }

    /// The dual_squares() of the flux, at the nodes of degree k. On the domain's rim the flux is
    /// not known, and must not pass for zero.
    CellVector measure_fluxes(const ConformingSpace &space,
                              const ChebyshevSolver &solver,
                              const PointVector &moments)
    {
      // An infinite one would give NaN where a constraint has a weight of zero.
      constexpr double unknown_flux = 1e290;
      PointVector squares = dual_squares(space, solver, moments);
      for (Index point = 0; point < squares.size(); ++point)
        if (space.cutoffs[point] == 0.)
          squares[point] = unknown_flux;
      return space.expand(std::move(squares), ConformingSpace::Weights::absolute);
    }

    /// The sum of the dual_squares() of the residual on each cell, without the points on the
    /// boundary.
    std::vector<double> measure_residual(const ConformingSpace &space,
                                         const ChebyshevSolver &solver,
                                         const CellVector &residuals)
    {
      PointVector squares = dual_squares(space, solver, space.condense(residuals));
      const PointVector on_boundary = mark_boundary(space);
      for (Index point = 0; point < squares.size(); ++point)
        if (on_boundary[point] > 0.)
          squares[point] = 0.;
      return space.dot_on_cells(
        space.expand(std::move(squares), ConformingSpace::Weights::absolute), space.ones());
    }

  } // namespace

  LocalProblems::LocalProblems(const Discretization &discretization,
                               const unsigned int block,
                               const LocalDomain &domain,
                               const GhostExchange &ghosts,
                               Communicator &communicator)
    : spaces(domain, discretization.constraints, communicator, discretization.workers)
    , operators(make_operators(spaces, discretization.norm, block, communicator))
    , source(spaces, operators)
    , block(block)
    , ghosts(ghosts)
  {
    for (unsigned int extra_degree = 0; extra_degree < SpaceHierarchy::n_spaces; ++extra_degree)
      solvers.emplace_back(spaces, operators, extra_degree, communicator);
  }

  CellVector LocalProblems::cell_residuals(const CellVector &solution) const
  {
    CellVector stiffness = spaces.interpolate(0, 2, solution);
    operators.apply_stiffness(2, stiffness);
    CellVector residuals = spaces.interpolate(
      0, 2, source.solve(spaces[0].condense(spaces.interpolate_transposed(0, 2, stiffness))));
    operators.apply_mass(2, residuals);
    add_to(residuals, -1., stiffness);
    return residuals;
  }

  LocalErrors LocalProblems::solve(const RecoveredSolution &solution) const
  {
    const SolutionBlock components{solution, block * operators.n_components,
                                   operators.n_components};
    LocalErrors errors;
    errors.solution = gather_solution(spaces, components);
    errors.guess = guess_interpolation_error(spaces, components);

    // 1. The residual R. What is left of it in the space of degree k is the flux through the
    // boundary, and the error of the source. Testing with v - I v in place of v removes both.
    CellVector residuals = cell_residuals(errors.solution);
    const PointVector left_over =
      spaces[0].condense(spaces.interpolate_transposed(0, 2, residuals));
    add_to(residuals, -1., spaces.interpolate_transposed(2, 0, spaces[0].place_once(left_over)));

    // 2. The conditions on the boundary.
    const std::vector<double> squared_residuals =
      measure_residual(spaces[2], solvers[2], residuals);
    const BoundaryConditions conditions(
      spaces, errors.solution, measure_fluxes(spaces[0], solvers[0], left_over), squared_residuals);
    const std::vector<double> guessed_energies = operators.energies(1, errors.guess, errors.guess);
    std::vector<double> trust(guessed_energies.size());
    for (Index local_cell = 0; local_cell < trust.size(); ++local_cell)
      trust[local_cell] = 1. - ramp(guessed_energies[local_cell], squared_residuals[local_cell],
                                    largest_guess, failed_guess);
    CellVector guess = errors.guess;
    spaces[1].scale_cells(trust, guess);

    // 3. The error of degree k + 1, and then what degree k + 2 adds.
    const auto remaining = [&](CellVector found)
    {
      operators.apply_stiffness(2, found);
      CellVector result = residuals;
      add_to(result, -1., found);
      return result;
    };
    errors.whole = spaces.interpolate(1, 2, spaces[1].expand(conditions.prescribe(guess)));
    PointVector residual =
      spaces[1].condense(spaces.interpolate_transposed(1, 2, remaining(errors.whole)));
    add_to(errors.whole, 1.,
           spaces.interpolate(1, 2, solvers[1].solve(std::move(residual), conditions.cutoffs(1))));
    residual = spaces[2].condense(remaining(errors.whole));
    errors.increment = solvers[2].solve(std::move(residual), conditions.cutoffs(2));
    add_to(errors.whole, 1., errors.increment);
    errors.singularities = find_singularities(spaces, operators, conditions.kinds, ghosts);
    return errors;
  }
} // namespace PPR::internal
