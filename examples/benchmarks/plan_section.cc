#include "kelly.h"
#include "refinement.h"
#include "sections.h"
#include "solvers.h"
#include "true_error.h"

#include <deal.II/grid/grid_refinement.h>

#include <ppr/refinement.h>

#include <ctime>

namespace Examples::Benchmarks
{
  namespace
  {
    /// A loop on one problem that keeps its own time. It has no CellCache, which would favor the
    /// loop with more meshes.
    template <int dim>
    class TimedLoop
    {
    public:
      TimedLoop(const Problem<dim> &problem, const unsigned int degree)
        : problem(problem)
        , mesh(first_mesh(problem))
        , space(mesh, problem, degree)
      {
      }

      Steps by_plans(const double tolerance)
      {
        while (true)
        {
          const PPR::GradientRecovery<dim> recovery = solve_and_recover();
          if (record(recovery.estimate(space.solution, indicators)).estimate <= tolerance ||
              solves.size() >= 30)
            return solves;
          PPR::RefinementPlan<dim> plan(recovery, space.solution, tolerance);
          while (plan.flag_next_step(mesh))
            mesh.execute_coarsening_and_refinement();
        }
      }

      Steps by_bulk_marking(const double tolerance, const double fraction)
      {
        // Only the last true error is of interest, and each costs as much as a solve.
        while (true)
        {
          const double estimate = solve_and_recover().estimate(space.solution, indicators);
          const bool is_last = estimate <= tolerance || solves.size() >= 1000;
          record(estimate, is_last);
          if (is_last)
            return solves;
          refine_bulk(mesh, indicators, fraction);
        }
      }

      Steps by_kelly(const double error, const unsigned int max_unknowns)
      {
        while (true)
        {
          solve_continuous(problem, space);
          indicators = estimate_by_kelly(problem, space, space.solution);
          if (record(indicators.l2_norm()).error <= error || space.dofs.n_dofs() >= max_unknowns)
            return solves;
          GridRefinement::refine_and_coarsen_fixed_number(mesh, indicators, 0.3, 0.03);
          mesh.execute_coarsening_and_refinement();
        }
      }

    private:
      PPR::GradientRecovery<dim> solve_and_recover()
      {
        solve_continuous(problem, space);
        return PPR::GradientRecovery<dim>(space.dofs, {}, energy_coefficient(problem));
      }

      const Step &record(const double estimate, const bool needs_error = true)
      {
        const std::clock_t pause = std::clock();
        solves.push_back(
          {space.dofs.n_dofs(), estimate, needs_error ? true_error(problem, space).global : 0.});
        solves.back().seconds = static_cast<double>(pause - start) / CLOCKS_PER_SEC;
        start += std::clock() - pause;
        return solves.back();
      }

      const Problem<dim> &problem;
      Triangulation<dim> mesh;
      Discretization<dim> space;
      Vector<float> indicators;
      Steps solves;
      std::clock_t start = std::clock();
    };

    /// @p tolerances has one for each degree. They give some 10,000 unknowns.
    template <int dim>
    void run_plans(Table &table,
                   const Options &options,
                   const std::string &problem_name,
                   const std::vector<double> &tolerances)
    {
      const Problem<dim> &problem = problem_named<dim>(problem_name);
      for (unsigned int degree = 1; degree <= tolerances.size(); ++degree)
        if (const std::string name = row_name(problem_name, degree); options.selects(name))
        {
          // A quick run has about a quarter of the unknowns.
          const double tolerance =
            tolerances[degree - 1] * (options.is_quick ? std::pow(4., 1. * degree / dim) : 1.);
          const Steps plan = TimedLoop<dim>(problem, degree).by_plans(tolerance);
          report(options, name + ", plan", plan);
          Row &row = table.rows.emplace_back(row_to_tolerance(name, tolerance, plan));
          if (!options.compares)
            continue;
          const Steps bulk =
            TimedLoop<dim>(problem, degree).by_bulk_marking(tolerance, options.bulk_fraction);
          report(options, name + ", bulk", bulk);
          const Steps kelly =
            TimedLoop<dim>(problem, degree)
              .by_kelly(plan.back().error,
                        options.max_unknowns.value_or(5 * plan.back().n_unknowns));
          report(options, name + ", Kelly", kelly);
          const bool has_arrived = kelly.back().error <= plan.back().error;
          row.insert(row.end(), {std::to_string(bulk.size()),
                                 two_places(1. * plan.back().n_unknowns / bulk.back().n_unknowns),
                                 (has_arrived ? "" : "> ") + std::to_string(kelly.size()),
                                 (has_arrived ? "" : "< ") +
                                   two_places(plan.back().seconds / kelly.back().seconds)});
        }
    }
  } // namespace

  Table plan_section(const Options &options)
  {
    const std::pair<const char *, std::vector<double>> problems[] = {
      {"l_shape", {1e-2, 3e-4, 2e-5}},        {"slit", {1.5e-2, 7e-4, 1e-4}},
      {"peak", {3e-2, 2e-3, 2e-4}},           {"boundary_layer", {0.12, 5e-3, 3e-4}},
      {"wave_front", {0.1, 5e-3, 4e-4}},      {"wave_front_steep", {6., 2.5, 1.5}},
      {"wave_front_well", {0.4, 5e-2, 1e-2}}, {"kellogg", {2e-2, 3e-3, 1e-3}},
      {"kellogg_hard", {3e-2, 1e-2, 1e-2}}};
    Table table{{"run", "tolerance", "solves", "error / tolerance", "unknowns", "bulk's solves",
                 "unknowns / bulk's", "Kelly's solves", "time / Kelly's"}};
    for (const auto &[name, tolerances] : problems)
      run_plans<2>(table, options, name, tolerances);
    run_plans<3>(table, options, "fichera", {6e-2, 1e-2});
    return table;
  }
} // namespace Examples::Benchmarks
