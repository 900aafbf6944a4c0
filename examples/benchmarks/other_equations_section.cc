#include "elastic_problems.h"
#include "kelly.h"
#include "linear_system.h"
#include "problem_equation.h"
#include "refinement.h"
#include "sections.h"
#include "solvers.h"
#include "true_error.h"

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_nedelec.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_system.h>

namespace Examples::Benchmarks
{
  namespace
  {
    /// The field exp(-20 |r|^2) (M r), with r measured from (0.45, 0.55), on the unit square.
    /// It is free of divergence if @p m is a rotation by a right angle.
    Problem<2> vortex_problem(const Tensor<2, 2> &m)
    {
      const Problem<2> envelope = peak_problem(20., Point<2>(0.45, 0.55));
      const auto linear = [m](const Point<2> &p) { return m * (p - Point<2>(0.45, 0.55)); };
      Problem<2> problem;
      problem.make_mesh = envelope.make_mesh;
      problem.vector_solution = [=](const Point<2> &p) { return envelope.solution(p) * linear(p); };
      problem.vector_gradient = [=](const Point<2> &p)
      { return envelope.solution(p) * m + outer_product(linear(p), envelope.gradient(p)); };
      return problem;
    }

    /// A vector field and a pressure at a point.
    struct State
    {
      Tensor<1, 2> value;
      Tensor<2, 2> gradient;
      double pressure = 0.;
    };

    /// Solves a(u_h, v) = a(u, v) once the DoFs are distributed, where @p form is the integrand of
    /// the symmetric form a. If @p pressure is empty the load is zero, and else it belongs to u.
    void project(
      Simulation<2> &simulation,
      double (*const form)(const State &, const State &),
      const Problem<2>::Scalar &pressure = [](const Point<2> &) { return 0.; })
    {
      const FiniteElement<2> &fe = *simulation.space.fe;
      const Problem<2> &problem = simulation.problem;
      FEValues<2> values(fe, simulation.space.quadrature(),
                         update_values | update_gradients | update_quadrature_points |
                           update_JxW_values);
      const FEValuesExtractors::Vector field(0);
      std::vector<State> shapes(fe.n_dofs_per_cell());
      LinearSystem<2> system(simulation.space);
      system.assemble(
        [&](const auto &cell, FullMatrix<double> &matrix, Vector<double> &load)
        {
          values.reinit(cell);
          for (const unsigned int q : values.quadrature_point_indices())
          {
            const Point<2> &p = values.quadrature_point(q);
            const State known =
              pressure ? State{problem.vector_solution(p), problem.vector_gradient(p), pressure(p)}
                       : State();
            for (const unsigned int i : values.dof_indices())
            {
              shapes[i] = {values[field].value(i, q), values[field].gradient(i, q),
                           fe.n_components() > 2 ? values.shape_value_component(i, q, 2) : 0.};
              load[i] += form(known, shapes[i]) * values.JxW(q);
              for (unsigned int j = 0; j <= i; ++j)
                matrix(j, i) = matrix(i, j) += form(shapes[j], shapes[i]) * values.JxW(q);
            }
          }
        });
      system.solve_directly();
    }

    /// The last term fixes the pressure's constant. To fix one value instead would make a point
    /// source of the net flux of the interpolated boundary values.
    double stokes_form(const State &u, const State &v)
    {
      return scalar_product(u.gradient, v.gradient) - u.pressure * trace(v.gradient) -
             trace(u.gradient) * v.pressure - 1e-8 * u.pressure * v.pressure;
    }

    double curl_curl_form(const State &u, const State &v)
    {
      return (u.gradient[1][0] - u.gradient[0][1]) * (v.gradient[1][0] - v.gradient[0][1]) +
             u.value * v.value;
    }

    double grad_div_form(const State &u, const State &v)
    {
      return trace(u.gradient) * trace(v.gradient) + u.value * v.value;
    }

    void solve_discontinuous(Simulation<2> &simulation)
    {
      const unsigned int k = simulation.space.fe->degree;
      // Here the source goes through the Gauss rule.
      simulation.space.n_extra_points = 4;
      solve_interior_penalty(simulation.problem, {4. * k * (k + 1), 1.}, simulation.space);
    }

    void interpolate_solution(Simulation<2> &simulation, const double factor = 1.)
    {
      Discretization<2> &space = simulation.space;
      space.distribute_dofs();
      space.constraints.close();
      ParallelVector values = space.make_vector();
      for (const auto &cell : space.dofs.active_cell_iterators())
        cell->set_dof_values(interpolate_on_cell(simulation.problem, space, cell), values);
      values.compress(VectorOperation::insert);
      values *= factor;
      space.set_solution(values);
    }

    void solve_stokes(Simulation<2> &simulation, const bool has_forces)
    {
      distribute_and_constrain(simulation.problem, simulation.space);
      project(simulation, stokes_form, has_forces ? sine_problem<2>().solution : nullptr);
    }

    /// Replaces the solution w by that of -Laplace v + c v = -factor Laplace u + g, where the
    /// @p lower_terms give c and g from the values of u and w. The boundary values are factor u.
    void solve_with_lower_terms(
      Simulation<2> &simulation,
      const double factor,
      const std::function<std::pair<double, double>(double u, double w)> &lower_terms)
    {
      Discretization<2> &space = simulation.space;
      Problem<2> scaled = simulation.problem;
      scaled.boundary_values = [&](const Point<2> &p)
      { return factor * simulation.problem.solution(p); };
      distribute_and_constrain(scaled, space);
      FEValues<2> values(*space.fe, space.quadrature(),
                         update_values | update_quadrature_points | update_JxW_values);
      std::vector<double> w(values.n_quadrature_points);
      LinearSystem<2> system(space);
      system.assemble(
        [&](const auto &cell, FullMatrix<double> &matrix, Vector<double> &load)
        {
          const CellTerms &terms = (*simulation.cache)(cell);
          matrix = terms.matrix;
          load.equ(factor, terms.load);
          values.reinit(cell);
          values.get_function_values(space.solution, w);
          for (const unsigned int q : values.quadrature_point_indices())
          {
            const auto [c, g] =
              lower_terms(simulation.problem.solution(values.quadrature_point(q)), w[q]);
            for (const unsigned int i : values.dof_indices())
            {
              const double weight = values.shape_value(i, q) * values.JxW(q);
              load[i] += g * weight;
              for (const unsigned int j : values.dof_indices())
                matrix(i, j) += c * values.shape_value(j, q) * weight;
            }
          }
        });
      system.solve_directly();
    }

    /// An equation that is no diffusion, but can be stated as one.
    struct Recipe
    {
      std::string name;
      Problem<2> problem;
      std::function<void(Simulation<2> &)> solve;

      /// What the source has beyond that of the problem.
      PPR::Equation<2>::Function further_source;
    };

    /// Implicit Euler steps for the heat equation with the solution (1 + t) u, for which they are
    /// exact. They start from an interpolant, as after a transfer, and end at t = 0.
    Recipe time_steps(const Problem<2> &poisson, const double dt, const unsigned int n_steps)
    {
      const auto old = std::make_shared<Vector<double>>();
      const auto solve = [=](Simulation<2> &simulation)
      {
        interpolate_solution(simulation, 1. - n_steps * dt);
        for (unsigned int n_left = n_steps; n_left-- > 0;)
        {
          *old = simulation.space.solution;
          solve_with_lower_terms(simulation, 1. - n_left * dt,
                                 [dt](const double u, const double w)
                                 { return std::pair(1. / dt, u + w / dt); });
        }
      };
      const auto source = [=](const PPR::SolutionPoint<2> &at, unsigned int)
      {
        const FiniteElement<2> &fe = at.cell->get_fe();
        Vector<double> old_values(fe.n_dofs_per_cell());
        at.cell->get_dof_values(*old, old_values);
        double change = at.values[0];
        for (unsigned int i = 0; i < old_values.size(); ++i)
          change -= old_values[i] * fe.shape_value(i, at.reference_point);
        return poisson.solution(at.point) - change / dt;
      };
      return {"heat_step_" + std::to_string(n_steps) + formatted(" dt=%.0e", dt), poisson, solve,
              source};
    }

    /// -Laplace u + c u^n = f with the same solution, by Newton's method from the interpolant.
    Recipe
    with_reaction(const std::string &name, const Problem<2> &poisson, const double c, const int n)
    {
      const auto terms = [c, n](const double u, const double w) {
        return std::pair(c * n * std::pow(w, n - 1),
                         c * (std::pow(u, n) + (n - 1) * std::pow(w, n)));
      };
      const auto solve = [=](Simulation<2> &simulation)
      {
        interpolate_solution(simulation);
        for (unsigned int step = 0; step < (n == 1 ? 1 : 4); ++step)
          solve_with_lower_terms(simulation, 1., terms);
      };
      const auto source = [=](const PPR::SolutionPoint<2> &at, unsigned int)
      { return c * (std::pow(poisson.solution(at.point), n) - std::pow(at.values[0], n)); };
      return {name, poisson, solve, source};
    }

    /// The effectivities of an adaptive run, on the meshes with an error below 10%.
    std::optional<Range> run_recipe(const Recipe &recipe,
                                    const std::string &name,
                                    const FiniteElement<2> &fe,
                                    const Estimator told,
                                    const Options &options)
    {
      Simulation<2> simulation(recipe.problem, fe.degree, 12, hp::FECollection<2>(fe));
      const Discretization<2> &space = simulation.space;
      simulation.space.n_extra_points = 4;
      PPR::Equation<2> equation = equation_of(simulation.problem, space.constraints);
      equation.source =
        [&, source = equation.source](const PPR::SolutionPoint<2> &at, const unsigned int component)
      { return source(at, component) + recipe.further_source(at, component); };
      if (told != Estimator::told_everything)
        equation = {told == Estimator::told_constraints ? &space.constraints : nullptr, {}, {}, {}};

      Run run{name, {}};
      while (run.steps.empty() || run.steps.back().n_unknowns <
                                    options.max_unknowns.value_or(options.is_quick ? 1000 : 2500))
      {
        recipe.solve(simulation);
        PPR::Settings settings;
        settings.component_mask = components_of(simulation.problem, space);
        PPR::GradientRecovery<2> recovery(space.dofs, settings);
        recovery.set_equation(equation);
        Vector<float> indicators;
        const double estimate = recovery.estimate(space.solution, indicators);
        const TrueError error = true_error(simulation.problem, space);
        run.steps.push_back(
          {space.dofs.n_dofs(), estimate, error.global, error.global / error.solution_norm});
        refine_bulk(simulation.mesh, indicators, options.bulk_fraction);
      }
      report(options, name, run.steps);
      return run.effectivities(run.steps);
    }

    std::vector<Recipe> all_recipes()
    {
      const Problem<2> &front = problem_named<2>("wave_front");
      std::vector<Recipe> recipes;
      for (const double dt : {1e-2, 1e-4, 1e-6})
        for (const unsigned int n_steps : {1, 5})
          recipes.push_back(time_steps(front, dt, n_steps));
      // A step from the exact u_old is a problem with the reaction 1 / dt.
      for (const double dt : {1e-2, 1e-4, 1e-6})
        recipes.push_back(
          with_reaction(formatted("heat_from_formula dt=%.0e", dt), front, 1. / dt, 1));

      // The vortex g(r) M r with g = exp(-20 r^2) has the Laplacian (1600 r^2 - 160) g(r) M r.
      Problem<2> vortex = vortex_problem(Tensor<2, 2>({{0., -1.}, {1., 0.}}));
      vortex.body_force = [velocity = vortex.vector_solution,
                           pressure = sine_problem<2>()](const Point<2> &p) {
        return (160. - 1600. * p.distance_square({0.45, 0.55})) * velocity(p) +
               pressure.gradient(p);
      };
      const auto minus_pressure_gradient =
        [](const PPR::SolutionPoint<2> &at, const unsigned int component)
      { return -at.gradients[2][component]; };
      recipes.push_back({"stokes_vortex", vortex,
                         [](Simulation<2> &simulation) { solve_stokes(simulation, true); },
                         minus_pressure_gradient});
      recipes.push_back({"stokes_notch", stokes_notch_problem(),
                         [](Simulation<2> &simulation) { solve_stokes(simulation, false); },
                         minus_pressure_gradient});

      recipes.push_back(with_reaction("cubic", front, 100., 3));
      return recipes;
    }
  } // namespace

  Table recipes_section(const Options &options)
  {
    Table table{{"run", "told nothing", "told the constraints", "told everything"}};
    for (const Recipe &recipe : all_recipes())
    {
      const bool is_flow = recipe.problem.n_components() > 1;
      for (unsigned int k = is_flow ? 2 : 1; k <= 3; ++k)
        if (const std::string name = row_name(recipe.name, k); options.selects(name))
        {
          const auto fe =
            is_flow ? FESystem<2>(FE_Q<2>(k), 2, FE_Q<2>(k - 1), 1).clone() : FE_Q<2>(k).clone();
          Row &row = table.rows.emplace_back(Row{name});
          for (const Estimator told :
               {Estimator::ppr, Estimator::told_constraints, Estimator::told_everything})
            row.push_back(to_text(
              run_recipe(recipe, name + ", " + table.titles[row.size()], *fe, told, options)));
        }
    }
    return table;
  }

  Runs other_equations_section(const Options &options)
  {
    Runs runs;
    const auto add = [&](const std::string &name, const Problem<2> &problem,
                         const FiniteElement<2> &fe,
                         const std::function<void(Simulation<2> &)> &solver)
    {
      for (const bool is_uniform : {true, false})
        if (const std::string row = name + (is_uniform ? " uniform" : " adaptive");
            options.selects(row))
        {
          Procedure<2> procedure;
          procedure.trial.error_limit = every_mesh;
          procedure.trial.is_judged = false;
          procedure.max_unknowns = 5000;
          procedure.quick_max_unknowns = 1000;
          procedure.solve = solver;
          procedure.elements.push_back(fe);
          if (is_uniform)
            procedure.refine = [](Simulation<2> &simulation, const Vector<float> &)
            { simulation.mesh.refine_global(); };
          runs.push_back(run_adaptively(row, problem, options, procedure));
        }
    };

    const Tensor<2, 2> rotation({{0., -1.}, {1., 0.}});
    const Tensor<2, 2> spiral({{0.5, -1.}, {1., 0.5}});
    for (unsigned int k = 2; k <= 3; ++k)
    {
      const FESystem<2> taylor_hood(FE_Q<2>(k), 2, FE_Q<2>(k - 1), 1);
      for (const bool has_forces : {true, false})
        add(row_name(has_forces ? "stokes_vortex" : "stokes_notch", k),
            has_forces ? vortex_problem(rotation) : stokes_notch_problem(), taylor_hood,
            [&](Simulation<2> &simulation) { solve_stokes(simulation, has_forces); });
    }

    const auto add_degrees = [&](const std::string &name, const Problem<2> &problem,
                                 const std::function<void(Simulation<2> &)> &solver,
                                 const bool is_continuous = true)
    {
      for (unsigned int k = 1; k <= 3; ++k)
        add(row_name(name, k), problem,
            *(is_continuous ? FE_Q<2>(k).clone() : FE_DGQ<2>(k).clone()), solver);
    };
    for (const std::string name : {"convection_smooth", "convection_layer", "helmholtz"})
      add_degrees(name, problem_named<2>(name), {});
    for (const std::string name : {"wave_front", "l_shape"})
    {
      add_degrees("dg_" + name, problem_named<2>(name), solve_discontinuous, false);
      add_degrees("interpolant_" + name, problem_named<2>(name),
                  [](Simulation<2> &simulation) { interpolate_solution(simulation); });
      add_degrees("stopped_early_" + name, problem_named<2>(name),
                  [](Simulation<2> &simulation) { simulation.solve(1e-3); });
    }

    // These have natural boundary conditions.
    const auto naturally = [](const auto form)
    {
      return [form](Simulation<2> &simulation)
      {
        simulation.space.distribute_dofs();
        project(simulation, form);
      };
    };
    for (unsigned int order = 0; order <= 2; ++order)
    {
      add("nedelec " + std::to_string(order), vortex_problem(spiral), FE_Nedelec<2>(order),
          naturally(curl_curl_form));
      add("raviart_thomas " + std::to_string(order), vortex_problem(spiral),
          FE_RaviartThomas<2>(order), naturally(grad_div_form));
    }
    return runs;
  }
} // namespace Examples::Benchmarks
