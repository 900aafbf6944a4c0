#include "elastic_problems.h"
#include "linear_system.h"
#include "sections.h"
#include "solvers.h"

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

    void interpolate_solution(Simulation<2> &simulation)
    {
      Discretization<2> &space = simulation.space;
      space.distribute_dofs();
      space.constraints.close();
      ParallelVector values = space.make_vector();
      for (const auto &cell : space.dofs.active_cell_iterators())
        cell->set_dof_values(interpolate_on_cell(simulation.problem, space, cell), values);
      values.compress(VectorOperation::insert);
      space.set_solution(values);
    }
  } // namespace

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
            [&](Simulation<2> &simulation)
            {
              distribute_and_constrain(simulation.problem, simulation.space);
              project(simulation, stokes_form, has_forces ? sine_problem<2>().solution : nullptr);
            });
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
      add_degrees("interpolant_" + name, problem_named<2>(name), interpolate_solution);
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
