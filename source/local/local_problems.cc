#include "local/local_problems.h"

#include "space/chebyshev_solver.h"
#include "tuning/local_problems.h"

#include <numeric>

namespace PPR::internal
{
  namespace
  {
    /// An empty @p sum counts as zero.
    void add_points(const PointVector &term, PointVector &sum)
    {
      sum.resize(term.size());
      std::transform(sum.begin(), sum.end(), term.begin(), sum.begin(), std::plus<>());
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
    , operators(spaces, discretization.norm, block, communicator)
    , block(block)
    , ghosts(ghosts)
    , communicator(communicator)
  {
  }

  std::array<LocalProblems::Stage, 2> LocalProblems::start(LocalEquation &equation) const
  {
    CellVector residual = std::move(equation.residual);
    PointVector of_own_degree = spaces[0].condense(spaces.interpolate_transposed(0, 2, residual));
    for (std::size_t i = 0; i < equation.is_exact.size(); ++i)
      if (equation.is_exact[i])
        of_own_degree[i] = 0.;
    CellVector defect =
      spaces.interpolate_transposed(2, 0, spaces[0].place_once(std::move(of_own_degree)));
    add_to(defect, -1., residual);
    release(residual);

    BoundaryConditions &conditions = equation.conditions;
    return {{{1, std::move(conditions.values),
              spaces[1].condense(spaces.interpolate_transposed(1, 2, defect)),
              std::move(conditions.cutoffs[0])},
             {2, std::move(conditions.increments), spaces[2].condense(defect),
              std::move(conditions.cutoffs[1])}}};
  }

  CellVector LocalProblems::raise(const PointVector &points) const
  {
    return spaces.interpolate(1, 2, spaces[1].expand(points));
  }

  LocalProblems::Limits LocalProblems::limits_for(const StatedData *const stated) const
  {
    Limits limits{Tuning::most_doublings};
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

  std::vector<double> LocalProblems::complete(Stage &stage,
                                              const PointVector *const lower,
                                              const LocalSolution &solution,
                                              const Limits &limits) const
  {
    const ConformingSpace &space = spaces[stage.extra_degree];
    const ChebyshevSolver solver(spaces, operators, stage.extra_degree, std::move(stage.cutoffs),
                                 communicator);
    // It is also empty on a rank without local cells, which has nothing to exchange.
    if (!stage.error.empty())
      operators.add_stiffness_product(stage.extra_degree, stage.error, stage.defect);
    const auto energies_of = [&](const CellVector &cells)
    { return operators.energies(stage.extra_degree, cells, cells); };

    std::vector<double> missed(spaces.domain.n_owned);
    double softest = 1.;
    for (Index local_cell = 0; local_cell < missed.size(); ++local_cell)
      softest = std::min(softest, operators.softness(local_cell));
    for (unsigned int n_doublings = 0;; ++n_doublings)
    {
      // Modes over several thin cells are softer still, so a repeated solve must also gain little.
      const auto missed_over_gained = [&](const double softness)
      {
        return std::max(solver.missed_over_gained(softness, n_doublings),
                        n_doublings > 0 || limits.has_wide_modes ? 1. : 0.);
      };
      const bool is_in_doubt =
        communicator.any(missed_over_gained(softest) > Tuning::negligible_energy);
      PointVector correction = solver.solve(stage.defect, n_doublings, is_in_doubt);
      add_points(correction, stage.error);
      if (!is_in_doubt)
        return missed;

      // A correction c lowers the squared distance to the exact solution by a(c, c) - 2 d(c), with
      // the new defect d. At worst, each cell's share of that gain came from its softest mode.
      const double product = communicator.sum(
        std::inner_product(correction.begin(), correction.end(), stage.defect.begin(), 0.));
      std::vector<double> shares = energies_of(space.expand(std::move(correction)));
      const double all_shares = sum_of(shares, communicator);
      const double gain = all_shares - 2 * product;
      const double round_off =
        Tuning::squared_round_off *
        sum_of(operators.energies(0, solution.values, solution.values), communicator);
      if (!(gain > round_off && all_shares > 0.))
        return missed;
      for (Index local_cell = 0; local_cell < shares.size(); ++local_cell)
        shares[local_cell] = missed_over_gained(operators.softness(local_cell)) * gain *
                             (std::max(shares[local_cell], 0.) / all_shares);

      CellVector error = space.expand(stage.error);
      if (lower != nullptr)
        add_to(error, 1., raise(*lower));
      if (sum_of(shares, communicator) <
          Tuning::negligible_energy * sum_of(energies_of(error), communicator))
        return missed;
      if (n_doublings == limits.most_doublings)
        return shares;
    }
  }

  LocalErrors LocalProblems::solve(const RecoveredSolution &recovered,
                                   StatedData *const stated,
                                   const Values &squares) const
  {
    LocalSolution solution(spaces,
                           {recovered, block * operators.n_components, operators.n_components});
    LocalEquation equation = find_local_equation(BoundaryQuadrature(spaces), operators, solution,
                                                 stated, squares, communicator);
    auto [first, second] = start(equation);
    const Limits limits = limits_for(stated);
    complete(first, nullptr, solution, limits);
    release(first.defect);

    CellVector product = raise(first.error);
    operators.apply_stiffness(2, product);
    add_points(spaces[2].condense(product), second.defect);
    release(product);
    std::vector<double> missed = complete(second, &first.error, solution, limits);
    release(second.defect);

    CellVector increment = spaces[2].expand(std::move(second.error));
    CellVector whole = raise(first.error);
    add_to(whole, 1., increment);
    std::vector<Singularity> singularities =
      find_singularities(spaces, operators, equation.conditions.faces, ghosts);
    return {std::move(solution),
            std::move(whole),
            std::move(increment),
            std::move(singularities),
            std::move(missed),
            std::move(equation.conditions.faces),
            std::move(equation.unresolved),
            std::move(equation.implied_source)};
  }
} // namespace PPR::internal
