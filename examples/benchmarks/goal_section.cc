#include "linear_system.h"
#include "refinement.h"
#include "sections.h"
#include "true_error.h"

#include <deal.II/base/quadrature_lib.h>

#include <deal.II/fe/fe_values.h>

#include <deal.II/grid/grid_generator.h>

#include <ppr/gradient_recovery.h>

namespace Examples::Benchmarks
{
  namespace
  {
    /// A linear functional of the first component, and its value for the problem's solution.
    struct Goal
    {
      /// Sets its values for the shape functions of a cell.
      std::function<void(const DoFHandler<2>::active_cell_iterator &, Vector<double> &)> assemble;
      double exact;
    };

    /// @param point A vertex that four cells share.
    Goal point_value(const Point<2> &point, const double exact)
    {
      return {[=](const DoFHandler<2>::active_cell_iterator &cell, Vector<double> &load)
              {
                for (const unsigned int v : cell->vertex_indices())
                  load(v) = cell->vertex(v).distance(point) < 1e-12 ? 0.25 : 0.;
              },
              exact};
    }

    /// The mean over a box that the coarse mesh resolves, and in which the solution is smooth.
    Goal mean_value(const Problem<2> &problem, const BoundingBox<2> &box)
    {
      const QGauss<2> rule(20);
      double exact = 0.;
      for (unsigned int q = 0; q < rule.size(); ++q)
      {
        const Point<2> p = box.unit_to_real(rule.point(q));
        exact +=
          (problem.solution ? problem.solution(p) : problem.vector_solution(p)[0]) * rule.weight(q);
      }
      return {[=](const DoFHandler<2>::active_cell_iterator &cell, Vector<double> &load)
              {
                if (!box.point_inside(cell->center()))
                  return;
                const FiniteElement<2> &fe = cell->get_fe();
                const QGauss<2> on_cell(fe.degree);
                for (unsigned int i = 0; i < load.size(); ++i)
                  for (unsigned int q = 0; q < on_cell.size(); ++q)
                    load(i) += fe.shape_value_component(i, on_cell.point(q), 0) *
                               on_cell.weight(q) * cell->measure() / box.volume();
              },
              exact};
    }

    /// Replaces the simulation's solution by the dual one, and returns J of the @p primal one.
    double solve_dual(Simulation<2> &simulation, const Goal &goal, const Vector<double> &primal)
    {
      Discretization<2> &space = simulation.space;
      distribute_and_constrain(simulation.problem, space);
      for (types::global_dof_index i = 0; i < primal.size(); ++i)
        if (space.constraints.is_constrained(i))
          space.constraints.set_inhomogeneity(i, 0.);

      double value = 0.;
      LinearSystem<2> system(space);
      system.assemble(
        [&](const auto &cell, FullMatrix<double> &matrix, Vector<double> &load)
        {
          matrix.copy_transposed((*simulation.cache)(cell).matrix);
          goal.assemble(cell, load);
          Vector<double> values(matrix.m());
          cell->get_dof_values(primal, values);
          value += load * values;
        });
      system.solve_directly();
      return value;
    }

    void run_for_goal(Run &run, Simulation<2> &simulation, const Goal &goal, const Options &options)
    {
      const Discretization<2> &space = simulation.space;
      while (true)
      {
        simulation.solve();
        const Vector<double> primal(space.solution);
        const double value = solve_dual(simulation, goal, primal);
        const auto estimate = [&](Vector<float> &shares)
        {
          return PPR::GradientRecovery<2>(space.dofs, {}, energy_coefficient(simulation.problem))
            .estimate_goal(primal, Vector<double>(space.solution), shares);
        };
        Vector<float> shares;
        run.steps.push_back({space.dofs.n_dofs(), estimate(shares), goal.exact - value});
        ablate(run, options,
               [&]()
               {
                 Vector<float> ignored;
                 return estimate(ignored);
               });
        if (space.dofs.n_dofs() >= options.max_unknowns.value_or(options.is_quick ? 3000 : 10000))
          return report(options, run.name, run.steps);

        // Bulk marking adds squares, and here the sizes themselves add up.
        for (float &share : shares)
          share = std::sqrt(std::abs(share));
        refine_bulk(simulation.mesh, shares, std::sqrt(0.6));
      }
    }

    Problem<2> square_with_hole_problem()
    {
      Problem<2> problem;
      problem.make_mesh = [](Triangulation<2> &mesh)
      {
        Triangulation<2> square;
        GridGenerator::subdivided_hyper_cube(square, 4, -1., 1.);
        std::set<Triangulation<2>::active_cell_iterator> hole;
        for (const auto &cell : square.active_cell_iterators())
          if (cell->center().norm() < 0.5)
            hole.insert(cell);
        GridGenerator::create_triangulation_with_removed_cells(square, hole, mesh);
      };
      problem.source = [](const Point<2> &) { return 1.; };
      return problem;
    }

    /// The L-shape's singular function times (1 - x^2) (1 - y^2), which is zero on the boundary.
    /// The estimate leaves out the error of interpolating boundary values.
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

    /// The displacement (s, s / 2) with s = sin(pi x) sin(pi y), in the material of the notch.
    Problem<2> clamped_square_problem()
    {
      const Problem<2> sine = sine_problem<2>();
      const Tensor<1, 2> direction({1., 0.5});
      Problem<2> problem;
      problem.make_mesh = sine.make_mesh;
      problem.elasticity = problem_named<2>("notch").elasticity;
      problem.vector_solution = [=](const Point<2> &p) { return sine.solution(p) * direction; };
      problem.vector_gradient = [=](const Point<2> &p)
      { return outer_product(direction, sine.gradient(p)); };
      problem.body_force = [=, c = *problem.elasticity](const Point<2> &p)
      {
        const double s = sine.solution(p);
        const double mixed = std::cos(numbers::PI * p[0]) * std::cos(numbers::PI * p[1]);
        const Tensor<2, 2> hessian =
          numbers::PI * numbers::PI * Tensor<2, 2>({{-s, mixed}, {mixed, -s}});
        Tensor<1, 2> force;
        for (unsigned int j = 0; j < 2; ++j)
          force -= Tensor<2, 2>(c * symmetrize(outer_product(direction, hessian[j])))[j];
        return force;
      };
      return problem;
    }
  } // namespace

  Runs goal_section(const Options &options)
  {
    Runs runs;
    const auto add = [&](const std::string &title, const Problem<2> &problem, const Goal &goal,
                         const unsigned int least_unknowns)
    {
      for (unsigned int degree = 1; degree <= 2; ++degree)
        if (const std::string name = row_name(title, degree); options.selects(name))
        {
          Simulation<2> simulation(problem, degree, 48);
          run_for_goal(runs.emplace_back(Run{name, {}, {}, {}, least_unknowns}), simulation, goal,
                       options);
        }
    };
    const auto add_mean = [&](const std::string &title, const Problem<2> &problem,
                              const Point<2> &corner, const double side)
    {
      add(title, problem,
          mean_value(problem, BoundingBox<2>(std::pair(corner, corner + Point<2>(side, side)))),
          500);
    };

    // The tutorial gives 0.0334472. The further digits are those of Q4, refined for this goal until
    // they settle.
    add("point_value", square_with_hole_problem(), point_value({0.75, 0.75}, 0.03344722835), 1000);
    add_mean("l_shape_mean", clamped_l_shape_problem(), {-0.75, 0.25}, 0.5);
    add_mean("displacement_mean", clamped_square_problem(), {0.5, 0.5}, 0.25);
    add_mean("convection_mean", sine_in_wind_problem(Tensor<1, 2>({20., 10.})), {0.5, 0.5}, 0.25);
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
} // namespace Examples::Benchmarks
