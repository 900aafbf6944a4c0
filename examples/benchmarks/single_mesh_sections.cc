#include "sections.h"

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include <random>

namespace Examples::Benchmarks
{
  namespace
  {
    constexpr unsigned int n_cells_per_side = 8;

    void make_grid(Triangulation<2> &mesh)
    {
      GridGenerator::subdivided_hyper_cube(mesh, n_cells_per_side);
    }

    /// The row or column of that grid in which a coordinate lies.
    unsigned int grid_index(const double coordinate)
    {
      return static_cast<unsigned int>(
        std::clamp(coordinate * n_cells_per_side, 0., n_cells_per_side - 1.));
    }

    Run run_once(const std::string &name,
                 const Problem<2> &problem,
                 const unsigned int degree,
                 const Options &options)
    {
      Procedure<2> procedure;
      procedure.trial.error_limit = every_mesh;
      procedure.degree = degree;
      procedure.max_meshes = 1;
      return run_adaptively(name, problem, options, procedure);
    }

    /// sin(8 x + 0.3) cos(8 y + 0.2). The phases keep it from being symmetric on the cells.
    Problem<2> coarse_wave_problem()
    {
      Problem<2> problem;
      problem.make_mesh = [](Triangulation<2> &mesh)
      {
        GridGenerator::subdivided_hyper_cube(mesh, 4);
        GridTools::distort_random(0.2, mesh);
      };
      problem.set_solution(
        [](const Point<2> &p) { return std::sin(8 * p[0] + 0.3) * std::cos(8 * p[1] + 0.2); },
        [](const Point<2> &p)
        {
          const double x = 8 * p[0] + 0.3;
          const double y = 8 * p[1] + 0.2;
          return Tensor<1, 2>({8 * std::cos(x) * std::cos(y), -8 * std::sin(x) * std::sin(y)});
        });
      problem.source = [u = problem.solution](const Point<2> &p) { return 128 * u(p); };
      return problem;
    }

    /// The coefficient's logarithm is uniformly distributed, between 1 and @p contrast.
    Problem<2> random_coefficient_problem(const double contrast)
    {
      // The standard fixes the generator's numbers, but not those of its distributions.
      std::mt19937 generator;
      std::vector<double> values(n_cells_per_side * n_cells_per_side);
      for (double &value : values)
        value = std::pow(contrast, std::ldexp(generator(), -32));

      Problem<2> problem;
      problem.make_mesh = make_grid;
      problem.diffusion = [values](const Point<2> &p)
      {
        return Tensor<2, 2>(values[grid_index(p[0]) + n_cells_per_side * grid_index(p[1])] *
                            unit_symmetric_tensor<2>());
      };
      problem.source = [](const Point<2> &) { return 1.; };
      return problem;
    }

    /// A unit flux across the layers, so that u is linear in each with the slope 1 / a.
    Problem<2> layered_problem()
    {
      const auto coefficient = [](const unsigned int layer) { return layer % 2 == 0 ? 1. : 40.; };
      Problem<2> problem;
      problem.make_mesh = make_grid;
      problem.diffusion = [=](const Point<2> &p)
      { return Tensor<2, 2>(coefficient(grid_index(p[0])) * unit_symmetric_tensor<2>()); };
      problem.set_solution(
        [=](const Point<2> &p)
        {
          double value = 0.;
          for (unsigned int layer = 0; layer < n_cells_per_side; ++layer)
            value += std::clamp(p[0] * n_cells_per_side - layer, 0., 1.) / coefficient(layer);
          return value / n_cells_per_side;
        },
        [=](const Point<2> &p) {
          return Tensor<1, 2>({1 / coefficient(grid_index(p[0])), 0.});
        });
      return problem;
    }

    /// The estimates of the default, of the recovery alone and of Kelly, as far as the options ask.
    std::vector<double>
    estimates_of(const Problem<2> &problem, const unsigned int degree, const Options &options)
    {
      Simulation<2> simulation(problem, degree);
      simulation.solve();
      std::vector<double> estimates;
      for (const Estimator estimator :
           {Estimator::ppr, Estimator::recovery_alone, Estimator::kelly})
        if (options.compares || estimator == Estimator::ppr)
          estimates.push_back(simulation.estimate(estimator).l2_norm());
      return estimates;
    }
  } // namespace

  Runs coarse_wave_section(const Options &options)
  {
    Runs runs;
    for (unsigned int degree = 5; degree <= 9; ++degree)
      if (const std::string name = row_name("coarse_wave", degree); options.selects(name))
        runs.push_back(run_once(name, coarse_wave_problem(), degree, options));
    return runs;
  }

  Runs random_coefficient_section(const Options &options)
  {
    Runs runs;
    for (const unsigned int contrast : {10U, 100U})
    {
      Problem<2> problem = random_coefficient_problem(contrast);
      for (unsigned int degree = 1; degree <= 3; ++degree)
        if (const std::string name = row_name("random_" + std::to_string(contrast), degree);
            options.selects(name))
        {
          if (!problem.least_energy)
            problem.least_energy = graded_least_energy(problem, 3, 6);
          runs.push_back(run_once(name, problem, degree, options));
        }
    }
    return runs;
  }

  Table layers_section(const Options &options)
  {
    // The squared norm is the mean of 1 / a.
    const double norm = std::sqrt((1. + 1. / 40) / 2);
    Table table{{"case", "default", "no local problems", "Kelly"}};
    for (unsigned int degree = 1; degree <= 3; ++degree)
      if (const std::string name = row_name("layers", degree); options.selects(name))
      {
        Row &row = table.rows.emplace_back(Row{name});
        for (const double estimate : estimates_of(layered_problem(), degree, options))
          row.push_back(formatted("%#.3g", estimate / norm));
      }
    return table;
  }

  Table material_ids_section(const Options &options)
  {
    Problem<2> plain = sine_problem<2>();
    plain.make_mesh = make_grid;
    Problem<2> labelled = plain;
    labelled.make_mesh = [](Triangulation<2> &mesh)
    {
      make_grid(mesh);
      for (const auto &cell : mesh.active_cell_iterators())
        cell->set_material_id(cell->active_cell_index());
    };

    Table table{{"case", "default", "no local problems", "Kelly"}};
    for (unsigned int degree = 1; degree <= 5; ++degree)
      if (const std::string name = row_name("material_ids", degree); options.selects(name))
      {
        const std::vector<double> with_one = estimates_of(plain, degree, options);
        const std::vector<double> with_many = estimates_of(labelled, degree, options);
        Row &row = table.rows.emplace_back(Row{name});
        for (std::size_t i = 0; i < with_one.size(); ++i)
          row.push_back(formatted("%#.4g", with_many[i] / with_one[i]));
      }
    return table;
  }
} // namespace Examples::Benchmarks
