#include "local/local_problems.h"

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
    , boundary(spaces)
    , solvers{{{spaces, operators, 1, communicator}, {spaces, operators, 2, communicator}}}
    , softness(domain.n_owned)
  {
    for (Index local_cell = 0; local_cell < domain.n_owned; ++local_cell)
      softness[local_cell] = operators.softness(local_cell);
  }

  CellVector LocalProblems::residual_of(LocalEquation &equation, const CellVector &stiffness) const
  {
    CellVector residual = std::move(equation.load);
    add_to(residual, -1., stiffness);
    PointVector of_own_degree = spaces[0].condense(spaces.interpolate_transposed(0, 2, residual));
    for (std::size_t i = 0; i < equation.is_exact.size(); ++i)
      if (equation.is_exact[i])
        of_own_degree[i] = 0.;
    add_to(residual, -1., spaces.interpolate_transposed(2, 0, spaces[0].place_once(of_own_degree)));
    return residual;
  }

  LocalProblems::Limits LocalProblems::limits_for(const CellVector &solution,
                                                  const StatedData *const stated) const
  {
    Limits limits{Tuning::squared_round_off *
                    sum_of(operators.energies(0, solution, solution), communicator),
                  Tuning::most_doublings};
    if (stated == nullptr || !stated->has_constraints())
      return limits;

    // An exact load shows the error of the caller's solver too.
    limits.has_wide_modes = stated->has(Term::source);

    const Mesh &mesh = spaces.domain.mesh;
    double n_nodes = 0.;
    for (Index cell = 0; cell < mesh.n_owned_cells; ++cell)
      n_nodes += operators.n_components * spaces[2].elements[mesh.cell_types[cell]].size();
    for (n_nodes = std::max(communicator.sum(n_nodes), 1.);
         2 * n_nodes <= Tuning::few_nodes && limits.most_doublings < 2 * Tuning::most_doublings;
         n_nodes *= 2)
      ++limits.most_doublings;
    return limits;
  }

  CellVector LocalProblems::correct(const unsigned int extra_degree,
                                    const CellVector &residual,
                                    const BoundaryConditions &conditions,
                                    const Limits &limits,
                                    LocalErrors &errors) const
  {
    const ChebyshevSolver &solver = solvers[extra_degree - 1];
    CellVector &error = errors.whole;
    CellVector total;
    for (unsigned int n_doublings = 0;; ++n_doublings)
    {
      // What the error that is found so far leaves of the residual.
      CellVector rest = residual;
      if (!error.empty())
      {
        CellVector found = error;
        operators.apply_stiffness(2, found);
        add_to(rest, -1., found);
      }

      CellVector correction = solver.solve(
        spaces[extra_degree].condense(
          extra_degree == 2 ? rest : spaces.interpolate_transposed(extra_degree, 2, rest)),
        conditions.cutoffs[extra_degree - 1], n_doublings);
      if (extra_degree < 2)
        correction = spaces.interpolate(extra_degree, 2, correction);
      for (CellVector *const sum : {&error, &total})
      {
        sum->resize(correction.size());
        add_to(*sum, 1., correction);
      }

      // Modes over several thin cells are softer still, so a repeated solve must also gain little.
      std::vector<double> missed;
      missed.reserve(softness.size());
      for (const double eigenvalue : softness)
        missed.push_back(std::max(solver.missed_over_gained(eigenvalue, n_doublings),
                                  n_doublings > 0 || limits.has_wide_modes ? 1. : 0.));
      if (!communicator.any(std::any_of(missed.begin(), missed.end(),
                                        [](const double ratio)
                                        { return ratio > Tuning::negligible_energy; })))
        return total;

      // A correction c lowers the squared distance to the exact solution by 2 R(c) - a(c, c). At
      // worst, each cell's share of that gain came from its softest mode.
      const std::vector<double> shares = operators.energies(2, correction, correction);
      const double all_shares = sum_of(shares, communicator);
      const double gain =
        2 * sum_of(spaces[2].dot_on_cells(correction, rest), communicator) - all_shares;
      if (!(gain > limits.round_off && all_shares > 0.))
        return total;
      for (Index local_cell = 0; local_cell < missed.size(); ++local_cell)
        missed[local_cell] *= gain * (std::max(shares[local_cell], 0.) / all_shares);
      if (sum_of(missed, communicator) <
          Tuning::negligible_energy * sum_of(operators.energies(2, error, error), communicator))
        return total;
      if (n_doublings == limits.most_doublings)
      {
        errors.missed = std::move(missed);
        return total;
      }
    }
  }

  LocalErrors LocalProblems::solve(const RecoveredSolution &recovered,
                                   StatedData *const stated,
                                   const Values &squares) const
  {
    LocalErrors errors{
      {spaces, {recovered, block * operators.n_components, operators.n_components}},
      {},
      {},
      {},
      {},
      {},
      {},
      {}};
    const CellVector &values = errors.solution.values;
    CellVector stiffness = spaces.interpolate(0, 2, values);
    operators.apply_stiffness(2, stiffness);
    LocalEquation equation = find_local_equation(boundary, operators, errors.solution, stiffness,
                                                 stated, squares, communicator);
    const CellVector residual = residual_of(equation, stiffness);
    release(stiffness);
    const Limits limits = limits_for(values, stated);

    // The error takes its boundary values, then is completed to e_1, and then to e_2.
    const BoundaryConditions &conditions = equation.conditions;
    CellVector lifted;
    if (!conditions.values.empty())
    {
      errors.whole = spaces.interpolate(1, 2, spaces[1].expand(conditions.values));
      lifted = spaces[2].expand(conditions.increments);
    }
    correct(1, residual, conditions, limits, errors);
    if (!lifted.empty())
      add_to(errors.whole, 1., lifted);
    errors.missed.assign(spaces.domain.n_owned, 0.);
    errors.increment = correct(2, residual, conditions, limits, errors);
    if (!lifted.empty())
      add_to(errors.increment, 1., lifted);

    errors.singularities = find_singularities(spaces, operators, conditions.faces, ghosts);
    errors.faces = std::move(equation.conditions.faces);
    errors.implied_source = std::move(equation.implied_source);
    errors.unresolved = std::move(equation.unresolved);
    return errors;
  }
} // namespace PPR::internal
