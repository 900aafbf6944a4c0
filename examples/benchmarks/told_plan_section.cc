#include "problem_equation.h"
#include "sections.h"
#include "true_error.h"

#include <ppr/refinement.h>

namespace Examples::Benchmarks
{
  namespace
  {
    /// Follows plans until the estimate meets the tolerance, or a mesh has too many unknowns. The
    /// errors of the steps are over the tolerance.
    template <int dim>
    Steps follow_told_plans(const Problem<dim> &problem,
                            const unsigned int degree,
                            const double relative_tolerance,
                            const bool tells_everything,
                            const unsigned int max_unknowns)
    {
      Simulation<dim> simulation(problem, degree);
      const Discretization<dim> &space = simulation.space;
      Steps steps;
      for (double tolerance = 0.;;)
      {
        simulation.solve();
        const TrueError error = true_error(problem, space, &*simulation.cache);
        if (steps.empty())
          tolerance = relative_tolerance * error.solution_norm;

        PPR::GradientRecovery<dim> recovery(space.mappings, space.dofs, {},
                                            energy_coefficient(problem));
        recovery.set_equation(tells_everything
                                ? equation_of(problem, space.constraints)
                                : PPR::Equation<dim>{&space.constraints, {}, {}, {}});
        Vector<float> indicators;
        const double estimate = recovery.estimate(space.solution, indicators);
        steps.push_back({space.dofs.n_dofs(), estimate / tolerance, error.global / tolerance});
        if (estimate <= tolerance || space.dofs.n_dofs() >= max_unknowns || steps.size() >= 12)
          return steps;
        PPR::RefinementPlan<dim> plan(recovery, space.solution, tolerance);
        while (plan.flag_next_step(simulation.mesh))
          simulation.mesh.execute_coarsening_and_refinement();
      }
    }

    /// @param successes Counts the runs that reach their tolerance, for the two ways to tell.
    template <int dim>
    void add_told_plans(const std::string &section,
                        const Options &options,
                        Table &table,
                        std::array<unsigned int, 2> &successes)
    {
      for (const auto &[problem_name, problem, trial] : named_problems<dim>())
        for (unsigned int degree = 1; degree <= trial.max_degree; ++degree)
          if (const std::string name = row_name(problem_name, degree);
              trial.section == section && options.selects(name))
          {
            const double tolerance = degree == 1 ? 0.08
                                     : dim == 3  ? 0.03
                                                 : (degree == 2 ? 4 : 2) * trial.tolerance;
            Row &row = table.rows.emplace_back(Row{name, formatted("%.2g", tolerance)});
            for (const bool tells_everything : {false, true})
            {
              const Steps steps = follow_told_plans(problem, degree, tolerance, tells_everything,
                                                    options.max_unknowns.value_or(20000));
              report(options, name, steps);
              row.insert(row.end(), {std::to_string(steps.size()), two_places(steps.back().error)});
              successes[tells_everything ? 1 : 0] +=
                steps.size() <= 6 && steps.back().error <= 1.1 ? 1 : 0;
            }
          }
    }
  } // namespace

  Table told_plan_section(const std::string &section, const Options &options)
  {
    Table table{{"run", "relative tolerance", "solves, told the constraints", "error / tolerance",
                 "solves, told everything", "error / tolerance"}};
    std::array<unsigned int, 2> successes{};
    add_told_plans<2>(section, options, table, successes);
    add_told_plans<3>(section, options, table, successes);
    table.closing = "Of " + std::to_string(table.rows.size()) + " runs, " +
                    std::to_string(successes[0]) + " and " + std::to_string(successes[1]) +
                    " reach 1.1 times the tolerance in at most 6 solves.";
    return table;
  }
} // namespace Examples::Benchmarks
