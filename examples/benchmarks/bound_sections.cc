#include "kelly.h"
#include "problem_equation.h"
#include "refinement.h"
#include "sections.h"
#include "solvers.h"
#include "timing.h"
#include "true_error.h"

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/grid/grid_tools.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>

#include <ppr/error_bound.h>

namespace Examples::Benchmarks
{
  namespace
  {
    /// With the set-up of the recovery.
    template <int dim>
    PPR::ErrorBound bound_of(const Simulation<dim> &simulation,
                             const Vector<double> &solution,
                             Vector<float> &indicators)
    {
      const Discretization<dim> &space = simulation.space;
      PPR::GradientRecovery<dim> recovery(space.mappings, space.dofs, {},
                                          energy_coefficient(simulation.problem));
      recovery.set_equation(equation_of(simulation.problem, space.constraints));
      return PPR::bound_error(recovery, solution, indicators);
    }

    /// A Run whose estimates are bounds.
    struct BoundRun : Run
    {
      unsigned int n_guaranteed = 0;
    };

    /// From the coarse mesh on. The cells' shares of the bound make the meshes.
    template <int dim>
    BoundRun run_bound(const std::string &name,
                       const NamedProblem<dim> &named,
                       const unsigned int degree,
                       const Options &options)
    {
      const unsigned int max_unknowns =
        options.max_unknowns.value_or(options.is_quick ? 1000 : 5000);
      Simulation<dim> simulation(named.problem, degree, 1);
      const Discretization<dim> &space = simulation.space;
      BoundRun run{{name, named.trial}};
      for (Vector<float> indicators;;
           refine_bulk(simulation.mesh, indicators, options.bulk_fraction))
      {
        simulation.solve();
        const TrueError error = true_error(named.problem, space, &*simulation.cache);
        const PPR::ErrorBound bound =
          bound_of(simulation, Vector<double>(space.solution), indicators);
        run.n_guaranteed += bound.is_guaranteed ? 1 : 0;
        run.steps.push_back(
          {space.dofs.n_dofs(), bound.value, error.global, error.global / error.solution_norm});
        if (run.steps.back().relative_error <= named.trial.tolerance ||
            space.dofs.n_dofs() >= max_unknowns)
          break;
      }
      report(options, name, run.steps);
      return run;
    }

    /// The scalar problems whose error is known. The oscillation's operator is not coercive.
    template <int dim>
    void add_bound_runs(std::vector<BoundRun> &runs, const Options &options)
    {
      for (const NamedProblem<dim> &named : named_problems<dim>())
        if (const Problem<dim> &problem = named.problem;
            problem.n_components() == 1 && (problem.has_solution() || problem.least_energy) &&
            named.name != "oscillation")
          for (unsigned int degree = 1;
               degree <= std::min(named.trial.max_degree, named.name == "l_shape" ? 5U : 3U);
               ++degree)
            if (const std::string name = row_name(named.name, degree); options.selects(name))
              runs.push_back(run_bound(name, named, degree, options));
    }

    template <int dim>
    void add_bound_costs(Table &table,
                         const Options &options,
                         const std::string &problem_name,
                         const std::vector<unsigned int> &sizes,
                         const bool is_distorted = false)
    {
      constexpr unsigned int degree = 2;
      const std::string name = std::to_string(dim) + "D " + row_name(problem_name, degree) +
                               (is_distorted ? ", distorted" : "");
      if (!options.selects(name))
        return;
      Simulation<dim> simulation(problem_named<dim>(problem_name), degree);
      if (is_distorted)
      {
        simulation.mesh.refine_global();
        GridTools::distort_random(0.2, simulation.mesh);
      }
      Discretization<dim> &space = simulation.space;
      for (const unsigned int n_cells : sizes)
      {
        const auto solve = [&]() { solve_continuous(simulation.problem, space); };
        double solve_seconds = seconds_of(solve);
        while (simulation.mesh.n_active_cells() < n_cells / (options.is_quick ? 4 : 1))
        {
          refine_bulk(simulation.mesh, simulation.estimate(Estimator::ppr), 0.85);
          solve_seconds = seconds_of(solve);
        }

        const Vector<double> solution(space.solution);
        Vector<float> indicators;
        const auto bound = [&]() { bound_of(simulation, solution, indicators); };
        const std::vector<double> seconds = time_in_turns(
          {{[&]() { estimate_by_kelly(simulation.problem, space, solution); }}, {bound, true}});

        DynamicSparsityPattern pattern(space.dofs.n_dofs());
        DoFTools::make_sparsity_pattern(space.dofs, pattern);
        const double matrix_bytes =
          1. * pattern.n_nonzero_elements() * (sizeof(double) + sizeof(types::global_dof_index));
        table.rows.push_back(
          {name, std::to_string(simulation.mesh.n_active_cells()),
           formatted("%.1f", 1e6 * seconds[1] / simulation.mesh.n_active_cells()),
           formatted("%.1f", seconds[1] / seconds[0]), two_places(seconds[1] / solve_seconds),
           formatted("%.1f", peak_heap_bytes(bound) / matrix_bytes)});
      }
    }
  } // namespace

  Table bound_section(const Options &options)
  {
    std::vector<BoundRun> runs;
    add_bound_runs<2>(runs, options);
    add_bound_runs<3>(runs, options);

    Table table{{"run", "meshes", "guaranteed", "least on any mesh", "error below 10%"}};
    unsigned int n_counted = 0;
    unsigned int n_sharp = 0;
    double least = HUGE_VAL;
    for (BoundRun &run : runs)
    {
      const std::optional<Range> range = run.effectivities(run.steps);
      n_counted += range ? 1 : 0;
      n_sharp += range && range->high <= 1.25 ? 1 : 0;
      run.trial.error_limit = every_mesh;
      const double low = run.effectivities(run.steps)->low;
      least = std::min(least, low);
      table.rows.push_back({run.name, std::to_string(run.steps.size()),
                            std::to_string(run.n_guaranteed), formatted("%.5f", low),
                            to_text(range)});
    }
    table.closing = "The least is " + formatted("%.5f", least) + ". Of " +
                    std::to_string(n_counted) + " runs with an entry in the last column, " +
                    std::to_string(n_sharp) + " stay within 1.25 there.";
    return table;
  }

  Table bound_cost_section(const Options &options)
  {
    Table table{{"problem", "cells", "µs a cell", "over Kelly", "over the solve", "peak memory"}};
    add_bound_costs<2>(table, options, "l_shape", {8000, 80000});
    for (const char *const name : {"wave_front", "peak", "kellogg"})
      add_bound_costs<2>(table, options, name, {8000});
    add_bound_costs<2>(table, options, "l_shape", {8000}, true);
    add_bound_costs<3>(table, options, "fichera", {2000, 20000});
    add_bound_costs<3>(table, options, "wave_front", {2000});
    add_bound_costs<3>(table, options, "fichera", {2000}, true);
    return table;
  }
} // namespace Examples::Benchmarks
