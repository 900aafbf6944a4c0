#include "goal_problems.h"

#include "elastic_problems.h"
#include "engineering_problems.h"
#include "linear_system.h"

#include <deal.II/base/quadrature_lib.h>

#include <deal.II/fe/fe_q.h>

#include <deal.II/grid/grid_generator.h>

namespace Examples
{
  namespace
  {
    /// The same operator and kinds of sides.
    template <int dim>
    Problem<dim> without_data(Problem<dim> problem)
    {
      problem.source = problem.boundary_values = problem.solution = {};
      problem.body_force = problem.gradient = problem.vector_solution = {};
      problem.vector_gradient = {};
      problem.boundary_flux = {};
      problem.least_energy = {};
      for (const auto &[id, traction] : problem.tractions)
        problem.neumann_ids.insert(id);
      problem.tractions.clear();
      return problem;
    }

    template <int dim>
    double integrate_flux(const Problem<dim> &problem, const typename Problem<dim>::Field &weight)
    {
      Triangulation<dim> mesh;
      problem.make_mesh(mesh);
      mesh.refine_global(dim == 2 ? 4 : 1);
      const FE_Q<dim> fe(1);
      FEFaceValues<dim> values(fe, QGauss<dim - 1>(10),
                               update_quadrature_points | update_normal_vectors |
                                 update_JxW_values);
      double integral = 0.;
      for (const auto &cell : mesh.active_cell_iterators())
        for (const unsigned int f : cell->face_indices())
          if (cell->at_boundary(f))
          {
            values.reinit(cell, f);
            for (const unsigned int q : values.quadrature_point_indices())
            {
              const Point<dim> &p = values.quadrature_point(q);
              const Tensor<1, dim> flux =
                problem.flux(problem.diffusion_at(p), problem.gradient_at(p)) *
                values.normal_vector(q);
              for (unsigned int c = 0; c < problem.n_components(); ++c)
                if (problem.is_prescribed(cell->face(f)->boundary_id(), c))
                  integral += weight(p)[c] * flux[c] * values.JxW(q);
            }
          }
      return integral;
    }
  } // namespace

  template <int dim>
  GoalSolutions solve_for_goal(const GoalProblem<dim> &goal,
                               Discretization<dim> &space,
                               CellCache<dim> *const cache)
  {
    using Cell = typename Discretization<dim>::Cell;
    WeakForm<dim> primal_form(goal.primal, space);
    WeakForm<dim> dual_form(goal.dual, space);

    // The matrix, and the loads of the two problems.
    std::map<Cell, std::tuple<FullMatrix<double>, Vector<double>, Vector<double>>> terms;
    distribute_and_constrain(goal.dual, space);
    for (const Cell &cell : space.dofs.active_cell_iterators())
      if (cell->is_locally_owned())
      {
        auto &[matrix, load, dual_load] = terms[cell];
        const unsigned int n = cell->get_fe().n_dofs_per_cell();
        matrix.reinit(n, n);
        load.reinit(n);
        dual_load.reinit(n);
        if (goal.dual.source || goal.dual.body_force)
          dual_form.assemble(cell, matrix, dual_load);
        for (const unsigned int v : cell->vertex_indices())
          if (goal.point && cell->vertex(v).distance(*goal.point) < 1e-12)
            dual_load(v * cell->get_fe().n_dofs_per_vertex()) += 1. / cell->n_vertices();
        matrix = 0.;
        if (cache != nullptr)
          std::tie(matrix, load) = std::tie((*cache)(cell).matrix, (*cache)(cell).load);
        else
          primal_form.assemble(cell, matrix, load);
      }

    const auto solve = [&](const bool is_dual)
    {
      LinearSystem<dim> system(space);
      system.assemble(
        [&](const Cell &cell, FullMatrix<double> &matrix, Vector<double> &load)
        {
          const auto &[of_primal, primal_load, dual_load] = terms.at(cell);
          load = is_dual ? dual_load : primal_load;
          if (is_dual)
            matrix.copy_transposed(of_primal);
          else
            matrix = of_primal;
        });
      if (dim == 3 && !goal.primal.convection)
        system.solve_roughly(1e-13);
      else
        system.solve_directly();
      return space.solution;
    };
    GoalSolutions solutions;
    solutions.dual = solve(true);
    distribute_and_constrain(goal.primal, space);
    solutions.primal = solve(false);

    // J(u_h) = j(u_h) + l(z_h) - a(u_h, z_h)
    double value = 0.;
    for (const auto &[cell, of_cell] : terms)
    {
      const auto &[matrix, load, dual_load] = of_cell;
      Vector<double> u(load.size());
      Vector<double> z(load.size());
      cell->get_dof_values(solutions.primal, u);
      cell->get_dof_values(solutions.dual, z);
      value += dual_load * u + load * z - matrix.matrix_scalar_product(z, u);
    }
    solutions.error = goal.exact - Utilities::MPI::sum(value, space.communicator);
    return solutions;
  }

  template <int dim>
  GoalProblem<dim> flux_goal(const Problem<dim> &problem,
                             const typename Problem<dim>::Field &weight,
                             const std::optional<double> exact)
  {
    GoalProblem<dim> goal{problem, without_data(problem),
                          exact ? *exact : integrate_flux(problem, weight)};
    if (problem.n_components() > 1)
      goal.dual.vector_solution = [=](const Point<dim> &p) { return -weight(p); };
    else
      goal.dual.boundary_values = [=](const Point<dim> &p) { return -weight(p)[0]; };
    return goal;
  }

  GoalProblem<2> mean_goal(const Problem<2> &problem, const Point<2> &corner, const double side)
  {
    const BoundingBox<2> box(std::pair(corner, corner + Point<2>(side, side)));
    GoalProblem<2> goal{problem, without_data(problem)};
    const QGauss<2> rule(20);
    for (unsigned int q = 0; q < rule.size(); ++q)
    {
      const Point<2> p = box.unit_to_real(rule.point(q));
      goal.exact +=
        (problem.solution ? problem.solution(p) : problem.vector_solution(p)[0]) * rule.weight(q);
    }
    const auto density = [=](const Point<2> &p)
    { return box.point_inside(p) ? 1. / box.volume() : 0.; };
    if (problem.n_components() > 1)
      goal.dual.body_force = [=](const Point<2> &p) { return Tensor<1, 2>({density(p), 0.}); };
    else
      goal.dual.source = density;
    return goal;
  }

  GoalProblem<2> point_goal(const Problem<2> &problem, const Point<2> &point, const double exact)
  {
    return {problem, without_data(problem), exact, point};
  }

  GoalProblem<2> step_14_goal()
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

    // The tutorial gives 0.0334472. The further digits are those of Q4, refined for this goal until
    // they settle.
    return point_goal(problem, {0.75, 0.75}, 0.03344722835);
  }

  GoalProblem<2> fin_goal()
  {
    // The solution is 1 where it is prescribed, so the flux there is a(u, u).
    const Problem<2> fin = fin_problem();
    return flux_goal<2>(
      fin,
      [](const Point<2> &) {
        return Tensor<1, 2>({1., 0.});
      },
      2 * *fin.least_energy);
  }

  template <int dim>
  GoalProblem<dim> sine_flux_goal()
  {
    return flux_goal<dim>(sine_problem<dim>(),
                          [](const Point<dim> &p)
                          {
                            Tensor<1, dim> weight;
                            if (p[1] < 1e-12)
                              weight[0] = std::sin(numbers::PI * p[0]) *
                                          (dim == 3 ? std::sin(numbers::PI * p[dim - 1]) : 1.);
                            return weight;
                          });
  }

  Problem<2> exponential_problem()
  {
    const auto u = [](const Point<2> &p) { return std::exp(p[0]) * std::cos(2 * p[1]); };
    Problem<2> problem;
    problem.make_mesh = sine_problem<2>().make_mesh;
    problem.set_solution(u,
                         [=](const Point<2> &p) {
                           return Tensor<1, 2>({u(p), -2 * std::exp(p[0]) * std::sin(2 * p[1])});
                         });
    problem.source = [=](const Point<2> &p) { return 3 * u(p); };
    return problem;
  }

  Problem<2> clamped_square_problem()
  {
    const Problem<2> sine = sine_problem<2>();
    const Tensor<1, 2> direction({1., 0.5});
    Problem<2> problem;
    problem.make_mesh = sine.make_mesh;
    problem.elasticity = plane_strain_tensor(0.3);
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

  GoalProblem<2> reaction_goal(const double width)
  {
    Problem<2> problem = clamped_square_problem();

    // On a symmetric mesh the two supports would share their load without an error.
    problem.make_mesh = [=](Triangulation<2> &mesh)
    {
      GridGenerator::subdivided_hyper_rectangle(mesh, {{0.65 * width, 0.35 * width}, {0.75}},
                                                Point<2>(), Point<2>(width, 0.75), true);
    };
    problem.tractions[2] =
      problem.tractions[3] = [known = problem](const Point<2> &p, const Tensor<1, 2> &normal)
    { return known.flux({}, known.gradient_at(p)) * normal; };
    return flux_goal<2>(problem,
                        [](const Point<2> &p) {
                          return Tensor<1, 2>({0., p[0] < 0.5 ? 1. : 0.});
                        });
  }

  template GoalSolutions
  solve_for_goal(const GoalProblem<2> &, Discretization<2> &, CellCache<2> *);
  template GoalSolutions
  solve_for_goal(const GoalProblem<3> &, Discretization<3> &, CellCache<3> *);
  template GoalProblem<2>
  flux_goal(const Problem<2> &, const Problem<2>::Field &, std::optional<double>);
  template GoalProblem<3>
  flux_goal(const Problem<3> &, const Problem<3>::Field &, std::optional<double>);
  template GoalProblem<2> sine_flux_goal();
  template GoalProblem<3> sine_flux_goal();
} // namespace Examples
