#include "linear_system.h"
#include "sections.h"

#include <deal.II/distributed/solution_transfer.h>
#include <deal.II/distributed/tria.h>

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_refinement.h>
#include <deal.II/grid/grid_tools.h>

#include <deal.II/numerics/error_estimator.h>
#include <deal.II/numerics/vector_tools.h>

#include <ppr/refinement.h>

namespace Examples::Benchmarks
{
  namespace
  {
    constexpr double time_step = 0.01;
    constexpr unsigned int steps_per_mesh = 5;

    /// A solution of u_t - Laplace u = f on the unit cube.
    template <int dim>
    struct MovingProblem
    {
      std::string name;

      /// The value and the gradient.
      std::function<std::pair<double, Tensor<1, dim>>(const Point<dim> &, double time)> solution;
      std::function<Tensor<1, dim>(const Point<dim> &, double time)> direction;
      double speed;

      /// For Q1, Q2, and so on.
      std::vector<double> tolerances;

      /// Of Kelly's loop.
      int finest_level = 7;

      unsigned int n_steps = 60;
      bool is_periodic_in_x = false;
    };

    /// atan(steepness (r - 0.3 - speed t)), with r measured from (-0.1, -0.1, ...).
    template <int dim>
    MovingProblem<dim> moving_front(const std::string &name,
                                    const double steepness,
                                    const double speed,
                                    const std::vector<double> &tolerances,
                                    const double last_time = HUGE_VAL)
    {
      const auto from_centre = [](Point<dim> p, double)
      {
        for (unsigned int d = 0; d < dim; ++d)
          p[d] += 0.1;
        return Tensor<1, dim>(p);
      };
      const auto solution = [=](const Point<dim> &p, const double time)
      {
        const Tensor<1, dim> r = from_centre(p, time);
        const double s = steepness * (r.norm() - 0.3 - speed * std::min(time, last_time));
        return std::pair(std::atan(s), steepness / (1. + s * s) / r.norm() * r);
      };
      return {name, solution, from_centre, speed, tolerances};
    }

    /// exp(-400 r^2) around a point that circles the middle at the distance 1/4.
    MovingProblem<2> circling_spot()
    {
      const auto solution = [](const Point<2> &p, const double time)
      {
        const Tensor<1, 2> r =
          p - Point<2>(0.5 + std::cos(6. * time) / 4, 0.5 + std::sin(6. * time) / 4);
        const double u = std::exp(-400. * r.norm_square());
        return std::pair(u, -800. * u * r);
      };
      const auto direction = [](const Point<2> &p, double)
      { return Point<2>(0.5 - p[1], p[0] - 0.5); };
      return {"spot", solution, direction, 1.5, {0.15, 0.015}};
    }

    /// exp(-100 sin^2(pi (x - 0.7 - t + 0.2 y^2))), a curved ridge that leaves at x = 1.
    MovingProblem<2> periodic_ridge()
    {
      const auto solution = [](const Point<2> &p, const double time)
      {
        const double phase = numbers::PI * (p[0] - 0.7 - time + 0.2 * p[1] * p[1]);
        const double u = std::exp(-100. * std::pow(std::sin(phase), 2));
        return std::pair<double, Tensor<1, 2>>(u, -100. * numbers::PI * std::sin(2. * phase) * u *
                                                    Point<2>(1., 0.4 * p[1]));
      };
      const auto direction = [](const Point<2> &, double) { return Point<2>(1., 0.); };
      return {"periodic", solution, direction, 1., {0.7, 0.1}, 7, 60, true};
    }

    enum class Adaptation
    {
      kelly,
      plain_plan,
      travel,
      direction
    };

    /// What a run measured.
    struct History
    {
      /// For each step in time.
      std::vector<double> errors;
      std::vector<double> unknowns;

      /// For each new mesh. Only plans have an effectivity.
      std::vector<unsigned int> transfers;
      std::vector<double> effectivities;
    };

    /// Implicit Euler steps. The source has the difference quotient of u, so they add no error.
    template <int dim>
    class HeatRun
    {
    public:
      HeatRun(const MovingProblem<dim> &problem,
              const unsigned int degree,
              const Adaptation adaptation)
        : problem(problem)
        , adaptation(adaptation)
        , mesh(MPI_COMM_SELF)
        , space((make_mesh(), mesh), FE_Q<dim>(degree))
      {
        space.n_extra_points = dim == 2 ? 3 : 2;
      }

      History run()
      {
        for (unsigned int n_meshes = 0; n_meshes <= 6; ++n_meshes)
        {
          if (n_meshes > 0)
            adapt();
          constrain();
          ParallelVector values = space.make_vector();
          VectorTools::interpolate(space.dofs, exact_solution(), values);
          space.set_solution(values);
        }

        History history;
        for (unsigned int step = 1; step <= problem.n_steps; ++step)
        {
          time = step * time_step;
          solve();
          history.errors.push_back(error());
          history.unknowns.push_back(space.dofs.n_dofs());
          if (step % steps_per_mesh != 0 || step == problem.n_steps)
            continue;
          if (Vector<float> indicators; adaptation != Adaptation::kelly)
            history.effectivities.push_back(
              PPR::GradientRecovery<dim>(space.dofs).estimate(space.solution, indicators) /
              history.errors.back());
          history.transfers.push_back(adapt());
        }
        return history;
      }

    private:
      static constexpr int coarsest_level = dim == 2 ? 3 : 2;

      void make_mesh()
      {
        GridGenerator::hyper_cube(mesh, 0., 1., true);
        if (problem.is_periodic_in_x)
        {
          std::vector<GridTools::PeriodicFacePair<typename Triangulation<dim>::cell_iterator>>
            pairs;
          GridTools::collect_periodic_faces<Triangulation<dim>>(mesh, 0, 1, 0, pairs);
          mesh.add_periodicity(pairs);
        }
        mesh.refine_global(coarsest_level);
      }

      ScalarFunctionFromFunctionObject<dim> exact_solution() const
      {
        return ScalarFunctionFromFunctionObject<dim>([this](const Point<dim> &p)
                                                     { return problem.solution(p, time).first; });
      }

      void constrain()
      {
        space.distribute_dofs();
        if (problem.is_periodic_in_x)
          DoFTools::make_periodicity_constraints(space.dofs, 0, 1, 0, space.constraints);
        for (types::boundary_id id = problem.is_periodic_in_x ? 2 : 0; id < 2 * dim; ++id)
          VectorTools::interpolate_boundary_values(space.dofs, id, exact_solution(),
                                                   space.constraints);
        space.constraints.close();
      }

      FEValues<dim> make_values() const
      {
        return {*space.fe, space.quadrature(),
                update_values | update_gradients | update_quadrature_points | update_JxW_values};
      }

      void solve()
      {
        constrain();
        FEValues<dim> values = make_values();
        std::vector<double> previous(values.n_quadrature_points);
        LinearSystem<dim> system(space);
        system.assemble(
          [&](const auto &cell, FullMatrix<double> &matrix, Vector<double> &load)
          {
            values.reinit(cell);
            values.get_function_values(space.solution, previous);
            for (const unsigned int q : values.quadrature_point_indices())
            {
              const auto [u, gradient] = problem.solution(values.quadrature_point(q), time);
              const double change =
                u - problem.solution(values.quadrature_point(q), time - time_step).first;
              const auto form =
                [&](const unsigned int i, const double value, const Tensor<1, dim> &slope)
              {
                return (value * values.shape_value(i, q) / time_step +
                        slope * values.shape_grad(i, q)) *
                       values.JxW(q);
              };
              for (const unsigned int i : values.dof_indices())
              {
                load[i] += form(i, previous[q] + change, gradient);
                for (unsigned int j = 0; j <= i; ++j)
                  matrix(j, i) = matrix(i, j) +=
                    form(i, values.shape_value(j, q), values.shape_grad(j, q));
              }
            }
          });
        system.solve_roughly(1e-8);
      }

      double error() const
      {
        FEValues<dim> values = make_values();
        std::vector<Tensor<1, dim>> gradients(values.n_quadrature_points);
        double square = 0.;
        for (const auto &cell : space.dofs.active_cell_iterators())
        {
          values.reinit(cell);
          values.get_function_gradients(space.solution, gradients);
          for (const unsigned int q : values.quadrature_point_indices())
            square += (problem.solution(values.quadrature_point(q), time).second - gradients[q])
                        .norm_square() *
                      values.JxW(q);
        }
        return std::sqrt(square);
      }

      void execute_and_transfer()
      {
        parallel::distributed::SolutionTransfer<dim, ParallelVector> transfer(space.dofs);
        mesh.prepare_coarsening_and_refinement();
        transfer.prepare_for_coarsening_and_refinement(space.solution);
        mesh.execute_coarsening_and_refinement();
        constrain();
        ParallelVector values = space.make_vector();
        transfer.interpolate(values);
        space.set_solution(values);
      }

      /// As in step-26.
      void flag_by_kelly()
      {
        Vector<float> indicators(mesh.n_active_cells());
        KellyErrorEstimator<dim>::estimate(space.dofs, QGauss<dim - 1>(space.fe->degree + 1), {},
                                           space.solution, indicators);
        GridRefinement::refine_and_coarsen_fixed_fraction(mesh, indicators, 0.8, 0.1);
        for (const auto &cell : mesh.active_cell_iterators())
          if (cell->level() >= problem.finest_level)
            cell->clear_refine_flag();
          else if (cell->level() <= coarsest_level)
            cell->clear_coarsen_flag();
      }

      /// Returns the number of transfers.
      unsigned int adapt()
      {
        if (adaptation == Adaptation::kelly)
        {
          flag_by_kelly();
          execute_and_transfer();
          return 1;
        }

        PPR::PlanLimits limits;
        limits.min_level = coarsest_level;
        if (adaptation != Adaptation::plain_plan)
          limits.travel = problem.speed * steps_per_mesh * time_step;
        PPR::LocalPlanLimits<dim> local_limits;
        if (adaptation == Adaptation::direction)
          local_limits.direction = [this](const auto &cell)
          { return problem.direction(cell->center(), time); };
        PPR::RefinementPlan<dim> plan(PPR::GradientRecovery<dim>(space.dofs), space.solution,
                                      problem.tolerances[space.fe->degree - 1], limits,
                                      local_limits);
        unsigned int n_transfers = 0;
        for (; plan.flag_next_step(mesh); ++n_transfers)
          execute_and_transfer();
        return n_transfers;
      }

      const MovingProblem<dim> &problem;
      const Adaptation adaptation;
      parallel::distributed::Triangulation<dim> mesh;
      Discretization<dim> space;
      double time = 0.;
    };

    double mean_of(const std::vector<double> &values)
    {
      return std::accumulate(values.begin(), values.end(), 0.) / static_cast<double>(values.size());
    }

    std::string range_of(const std::vector<double> &values, const double unit)
    {
      const auto [least, most] = std::minmax_element(values.begin(), values.end());
      return values.empty() ? no_entry : to_text(Range{*least / unit, *most / unit});
    }

    /// The root mean square of the errors, times (mean unknowns)^order.
    double scaled_error(const History &history, const double order)
    {
      const std::vector<double> &errors = history.errors;
      return std::sqrt(std::inner_product(errors.begin(), errors.end(), errors.begin(), 0.) /
                       static_cast<double>(errors.size())) *
             std::pow(mean_of(history.unknowns), order);
    }

    template <int dim>
    void add_moving_rows(const MovingProblem<dim> &problem, const Options &options, Table &table)
    {
      for (unsigned int degree = 1; degree <= problem.tolerances.size(); ++degree)
      {
        const double tolerance = problem.tolerances[degree - 1];
        std::optional<double> of_kelly;
        for (const auto &[adaptation, word] :
             {std::pair(Adaptation::kelly, "Kelly"), std::pair(Adaptation::plain_plan, "no travel"),
              std::pair(Adaptation::travel, "travel"),
              std::pair(Adaptation::direction, "direction")})
        {
          const std::string name = row_name(problem.name, degree) + ", " + word;
          if (!options.selects(name) || (adaptation == Adaptation::kelly && !options.compares))
            continue;
          const History history = HeatRun<dim>(problem, degree, adaptation).run();
          const double scaled = scaled_error(history, 1. * degree / dim);
          if (adaptation == Adaptation::kelly)
            of_kelly = scaled;
          std::string transfers;
          for (const unsigned int n : history.transfers)
            transfers += (transfers.empty() ? "" : " ") + std::to_string(n);
          table.rows.push_back(
            {name, formatted("%g", tolerance), range_of(history.errors, tolerance),
             formatted("%.0f", mean_of(history.unknowns)), formatted("%.4g", scaled),
             of_kelly ? two_places(scaled / *of_kelly) : no_entry, transfers,
             range_of(history.effectivities, 1.)});
        }
      }
    }

    Table empty_moving_table()
    {
      return {{"run", "tolerance", "error / tolerance", "mean unknowns", "scaled error",
               "over Kelly's", "transfers for each new mesh", "estimate / error"}};
    }
  } // namespace

  Table front_section(const Options &options)
  {
    Table table = empty_moving_table();
    add_moving_rows(moving_front<2>("front", 40., 0.8, {0.5, 0.05}), options, table);
    add_moving_rows(moving_front<2>("slow", 40., 0.1, {0.5, 0.05, 0.01}), options, table);
    return table;
  }

  Table moving_section(const Options &options)
  {
    MovingProblem<2> fast = moving_front<2>("fast", 40., 2.4, {0.5, 0.05});
    fast.n_steps = 30;
    MovingProblem<2> thin = moving_front<2>("thin", 100., 0.8, {1.5, 0.3});
    thin.finest_level = 8;
    MovingProblem<3> ball = moving_front<3>("front_3d", 20., 1., {0.5});
    ball.finest_level = 5;
    ball.n_steps = 30;

    Table table = empty_moving_table();
    for (const MovingProblem<2> &problem :
         {fast, thin, moving_front<2>("stopping", 40., 0.8, {0.5, 0.05}, 0.2), circling_spot(),
          periodic_ridge()})
      add_moving_rows(problem, options, table);
    add_moving_rows(ball, options, table);
    return table;
  }
} // namespace Examples::Benchmarks
