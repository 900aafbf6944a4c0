#include "elastic_problems.h"
#include "engineering_problems.h"
#include "goal_problems.h"
#include "problem_equation.h"
#include "refinement.h"
#include "sections.h"
#include "true_error.h"

#include <ppr/refinement.h>

namespace Examples::Benchmarks
{
  namespace
  {
    /// Refines the cells that have 60% of the absolute shares.
    template <int dim>
    void refine_for_goal(Triangulation<dim> &mesh, Vector<float> shares)
    {
      // Bulk marking adds squares, and here the sizes themselves add up.
      for (float &share : shares)
        share = std::sqrt(std::abs(share));
      refine_bulk(mesh, shares, std::sqrt(0.6));
    }

    bool ends_goal_run(const Options &options, const types::global_dof_index n_unknowns)
    {
      return n_unknowns >= options.max_unknowns.value_or(options.is_quick ? 3000 : 10000);
    }

    void run_for_goal(Run &run,
                      const GoalProblem<2> &goal,
                      const unsigned int degree,
                      const Options &options)
    {
      Simulation<2> simulation(goal.primal, degree, 48);
      Discretization<2> &space = simulation.space;
      while (true)
      {
        const GoalSolutions solutions = solve_for_goal(goal, space, &*simulation.cache);
        const auto estimate = [&](Vector<float> &shares)
        {
          return PPR::GradientRecovery<2>(space.dofs, {}, energy_coefficient(goal.primal))
            .estimate_goal(solutions.primal, solutions.dual, shares);
        };
        Vector<float> shares;
        run.steps.push_back({space.dofs.n_dofs(), estimate(shares), solutions.error});
        ablate(run, options,
               [&]()
               {
                 Vector<float> ignored;
                 return estimate(ignored);
               });
        if (ends_goal_run(options, space.dofs.n_dofs()))
          return report(options, run.name, run.steps);
        refine_for_goal(simulation.mesh, shares);
      }
    }

    /// Tells the recovery no equation, the primal one, or both. A point load cannot be stated.
    template <int dim>
    void tell_equations(PPR::GradientRecovery<dim> &recovery,
                        const GoalProblem<dim> &goal,
                        const Discretization<dim> &space,
                        const unsigned int n_equations)
    {
      std::array<PPR::Equation<dim>, 2> equations;
      if (n_equations > 0)
        equations[0] = equation_of(goal.primal, space.constraints);
      if (n_equations > 1)
        equations[1] = equation_of(goal.dual, space.constraints);
      if (goal.point)
        equations[1].source = {};
      recovery.set_equation(equations[0], equations[1]);
    }

    template <int dim>
    Row run_with_equations(const std::string &name,
                           const GoalProblem<dim> &goal,
                           const unsigned int degree,
                           const Options &options)
    {
      Triangulation<dim> mesh = first_mesh(goal.primal, 48);
      Discretization<dim> space(mesh, goal.primal, degree);
      Run run{name, {}, {}, {}, 500};
      double largest_miss = 0.;
      while (true)
      {
        const GoalSolutions solutions = solve_for_goal(goal, space);
        PPR::GradientRecovery<dim> recovery(space.mappings, space.dofs, {},
                                            energy_coefficient(goal.primal));
        Step &step = run.steps.emplace_back(Step{space.dofs.n_dofs(), 0., solutions.error});
        Vector<float> shares;
        for (unsigned int n_equations = 0; n_equations <= 2; ++n_equations)
        {
          tell_equations(recovery, goal, space, n_equations);
          step.estimate = recovery.estimate_goal(solutions.primal, solutions.dual, shares);
          step.variants.push_back(step.estimate);
        }
        if (step.n_unknowns >= run.least_unknowns)
          largest_miss =
            std::max(largest_miss, std::abs(step.estimate - step.error) / shares.l1_norm());
        if (ends_goal_run(options, 2 * step.n_unknowns))
          break;
        refine_for_goal(mesh, shares);
      }
      report(options, name, run.steps);
      Row row{name, std::to_string(run.counted(run.steps).size()),
              formatted("%.1e", run.steps.back().error)};
      for (unsigned int n_equations = 0; n_equations <= 2; ++n_equations)
        row.push_back(to_text(run.effectivities(run.steps, n_equations)));
      row.push_back(two_places(largest_miss));
      return row;
    }

    /// Follows plans until the absolute shares meet the tolerance. The recovery is told the primal
    /// equation.
    template <int dim>
    Row plan_for_goal(const std::string &name,
                      const GoalProblem<dim> &goal,
                      const unsigned int degree,
                      const double tolerance,
                      const Options &options)
    {
      Triangulation<dim> mesh = first_mesh(goal.primal, 48);
      Discretization<dim> space(mesh, goal.primal, degree);

      // Coarser cells would lack the point, or the edges of a mean's box.
      PPR::PlanLimits limits;
      limits.min_level = mesh.n_levels() - 1;
      Steps steps;
      while (true)
      {
        const GoalSolutions solutions = solve_for_goal(goal, space);
        PPR::GradientRecovery<dim> recovery(space.mappings, space.dofs, {},
                                            energy_coefficient(goal.primal));
        tell_equations(recovery, goal, space, 1);
        Vector<float> shares;
        recovery.estimate_goal(solutions.primal, solutions.dual, shares);
        steps.push_back({space.dofs.n_dofs(), shares.l1_norm(), std::abs(solutions.error)});
        if (shares.l1_norm() <= tolerance || steps.size() >= 12 || space.dofs.n_dofs() >= 50000)
          break;
        PPR::RefinementPlan<dim> plan(recovery, solutions.primal, solutions.dual, tolerance,
                                      limits);
        while (plan.flag_next_step(mesh))
          mesh.execute_coarsening_and_refinement();
      }
      report(options, name, steps);
      Row row = row_to_tolerance(name, tolerance, steps);
      row.push_back(two_places(steps.back().estimate / tolerance));
      return row;
    }

    /// The L-shape's singular function times (1 - x^2) (1 - y^2), which is zero on the boundary.
    Problem<2> clamped_l_shape_problem()
    {
      const Problem<2> corner = l_shape_problem<2>();
      const auto bubble = [](const Point<2> &p) { return (1 - p[0] * p[0]) * (1 - p[1] * p[1]); };
      const auto slope = [](const Point<2> &p) {
        return Tensor<1, 2>({-2 * p[0] * (1 - p[1] * p[1]), -2 * p[1] * (1 - p[0] * p[0])});
      };
      Problem<2> problem = corner;
      problem.set_solution([=](const Point<2> &p) { return bubble(p) * corner.solution(p); },
                           [=](const Point<2> &p) {
                             return bubble(p) * corner.gradient(p) + corner.solution(p) * slope(p);
                           });
      problem.source = [=](const Point<2> &p) {
        return (4 - 2 * p.norm_square()) * corner.solution(p) - 2 * slope(p) * corner.gradient(p);
      };
      return problem;
    }

    /// A weight for the first component.
    template <int dim = 2>
    typename Problem<dim>::Field scalar_weight(const typename Problem<dim>::Scalar &weight)
    {
      return [=](const Point<dim> &p)
      {
        Tensor<1, dim> components;
        components[0] = weight(p);
        return components;
      };
    }

    /// Without loads, the solution is its own dual for the flux with the weight -u, which is
    /// -a(u, u).
    template <int dim>
    GoalProblem<dim> energy_flux(const Problem<dim> &problem)
    {
      return {problem, problem, -2 * *problem.least_energy};
    }

    /// Calls add(name, goal, tolerances for the degrees 1 and 2) for each goal.
    template <typename Function>
    void list_boundary_goals(const Function &add)
    {
      const Problem<2> exponential = exponential_problem();
      add("point_value", step_14_goal(), 1e-5, 1e-7);
      add("fin", fin_goal(), 1e-5, 1e-7);
      add("sine_flux", sine_flux_goal<2>(), 1e-3, 1e-6);
      add("sine_flux_3d", sine_flux_goal<3>(), 3e-2, 1e-3);
      add("exponential_mean", mean_goal(exponential, {0.5, 0.5}, 0.25), 1e-4, 1e-7);
      add("exponential_flux",
          flux_goal<2>(exponential,
                       scalar_weight([](const Point<2> &p) { return std::exp(p[0] + 2 * p[1]); })),
          1e-2, 1e-5);
      add("meeting_sides",
          flux_goal<2>(exponential, scalar_weight([](const Point<2> &p)
                                                  { return p[1] > 1. - 1e-12 ? 1. : 0.; })),
          1e-2, 1e-4);
      add("reaction", reaction_goal(1.), 1e-4, 1e-7);
      add("moved_support", reaction_goal(0.75), 1e-4, 1e-7);
    }

    /// The same for goals that played no part in the making of the method.
    template <typename Function>
    void list_goals_set_aside(const Function &add)
    {
      add("t4", energy_flux(t4_problem()), 3e2, 3.);
      add("coaxial_line", energy_flux(coaxial_line_problem()), 1e-3, 1e-5);
      add("electrode", energy_flux(electrode_problem()), 3e-3, 1e-4);
      add("fin_3d", energy_flux(extruded(fin_problem(), 0.4)), 3e-5, 1e-6);
      const Problem<2> l_shape = l_shape_problem<2>();
      add("l_shape_point", point_goal(l_shape, {-0.5, 0.5}, l_shape.solution({-0.5, 0.5})), 1e-4,
          1e-6);
      const auto wave = scalar_weight([](const Point<2> &p) { return std::cos(3 * p[0] - p[1]); });
      add("front_flux", flux_goal<2>(wave_front_problem<2>(), wave), 1e-2, 1e-4);
      GoalProblem<2> triangles = flux_goal<2>(general_problem<2>(false), wave);
      triangles.primal = on_triangles(triangles.primal);
      add("triangles_flux", triangles, 1e-2, 1e-4);
      add("notch_traction",
          flux_goal<2>(elastic_notch_problem(),
                       [](const Point<2> &p) {
                         return Tensor<1, 2>({p[0] * p[0] * p[0], std::sin(p[1])});
                       }),
          3e-3, 1e-4);
    }
  } // namespace

  Runs goal_section(const Options &options)
  {
    Runs runs;
    const auto add =
      [&](const std::string &title, const GoalProblem<2> &goal, const unsigned int least_unknowns)
    {
      for (unsigned int degree = 1; degree <= 2; ++degree)
        if (const std::string name = row_name(title, degree); options.selects(name))
          run_for_goal(runs.emplace_back(Run{name, {}, {}, {}, least_unknowns}), goal, degree,
                       options);
    };
    add("point_value", step_14_goal(), 1000);
    add("l_shape_mean", mean_goal(clamped_l_shape_problem(), {-0.75, 0.25}, 0.5), 500);
    add("displacement_mean", mean_goal(clamped_square_problem(), {0.5, 0.5}, 0.25), 500);
    add("convection_mean",
        mean_goal(sine_in_wind_problem(Tensor<1, 2>({20., 10.})), {0.5, 0.5}, 0.25), 500);
    return runs;
  }

  Table tabulate_goals(const Runs &runs)
  {
    Table table{
      {"run", "meshes", "last unknowns", "last error", "after the correction", "effectivity"}};
    for (const Run &run : runs)
    {
      const Step &last = run.steps.back();
      table.rows.push_back({run.name, std::to_string(run.counted(run.steps).size()),
                            std::to_string(last.n_unknowns), formatted("%.1e", last.error),
                            formatted("%.1e", last.error - last.estimate),
                            to_text(run.effectivities(run.steps))});
    }
    return table;
  }

  Table boundary_goal_section(const bool is_set_aside, const Options &options)
  {
    Table table{{"run", "meshes", "last error", "told nothing", "the equation", "both equations",
                 "miss / absolute shares"}};
    const auto add = [&](const std::string &title, const auto &goal, double, double)
    {
      for (unsigned int degree = 1; degree <= 2; ++degree)
        if (const std::string name = row_name(title, degree); options.selects(name))
          table.rows.push_back(run_with_equations(name, goal, degree, options));
    };
    is_set_aside ? list_goals_set_aside(add) : list_boundary_goals(add);
    return table;
  }

  Table goal_plan_section(const bool is_set_aside, const Options &options)
  {
    Table table{{"run", "tolerance", "solves", "error / tolerance", "unknowns",
                 "absolute shares / tolerance"}};
    const auto add =
      [&](const std::string &title, const auto &goal, const double for_q1, const double for_q2)
    {
      for (unsigned int degree = 1; degree <= 2; ++degree)
        if (const std::string name = row_name(title, degree); options.selects(name))
          table.rows.push_back(
            plan_for_goal(name, goal, degree, degree == 1 ? for_q1 : for_q2, options));
    };
    is_set_aside ? list_goals_set_aside(add) : list_boundary_goals(add);
    return table;
  }
} // namespace Examples::Benchmarks
