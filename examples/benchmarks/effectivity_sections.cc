#include "elastic_problems.h"
#include "named_problems.h"
#include "sections.h"

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

namespace Examples::Benchmarks
{
  namespace
  {
    /// Adds the selected runs of a model, for the degrees from 1 to @p max_degree.
    template <int dim>
    void run_degrees(std::vector<Run> &runs,
                     const Options &options,
                     const std::string &problem,
                     const Model<dim> &model,
                     const unsigned int max_degree,
                     const Procedure<dim> &procedure = {},
                     const char element = 'Q')
    {
      for (unsigned int degree = 1; degree <= max_degree; ++degree)
        if (const std::string name = row_name(problem, degree, element); options.selects(name))
        {
          Simulation<dim> simulation(model, degree);
          runs.push_back(run_adaptively(name, simulation, options, procedure));
        }
    }

    void
    run_named_problem(std::vector<Run> &runs, const Options &options, const NamedProblem &named)
    {
      constexpr unsigned int max_degree = 5;
      Procedure<2> procedure;
      procedure.is_judged = named.number != 5 && named.number != 7 && named.number != 8;
      // The errors of x^0.6 and of Kellogg's problems fall too slowly for a limit.
      if (named.number == 7 || named.number == 11)
        procedure.error_limit = every_mesh;

      Model<2> model(named.problem);
      for (unsigned int degree = 1; degree <= max_degree; ++degree)
        if (!model.has_solution() && !model.reference_energy &&
            options.selects(row_name(named.name, degree)))
        {
          // The run ends while its error is still several times that of the reference.
          model.reference_energy = options.is_quick ? graded_reference_energy(model, 4, 4)
                                                    : graded_reference_energy(model, 6, 6);
          procedure.tolerance = options.is_quick ? 2e-2 : 5e-3;
        }
      run_degrees(runs, options, named.name, model, max_degree, procedure);
    }
  } // namespace

  std::vector<Run> mitchell_section(const Options &options)
  {
    std::vector<Run> runs;
    for (const NamedProblem &named : named_problems())
      if (named.number < 3)
        run_named_problem(runs, options, named);
    run_degrees(runs, options, "elastic_slit", elastic_slit_problem(), 5);
    for (const NamedProblem &named : named_problems())
      if (named.number > 3)
        run_named_problem(runs, options, named);
    return runs;
  }

  std::vector<Run> meshes_section(const Options &options)
  {
    std::vector<Run> runs;
    Model<2> model(l_shape_problem<2>());
    const auto make_l_shape = model.make_mesh;
    model.make_mesh = [&](Triangulation<2> &mesh)
    {
      Triangulation<2> squares;
      make_l_shape(squares);
      GridGenerator::convert_hypercube_to_simplex_mesh(squares, mesh);
    };
    run_degrees(runs, options, "l_shape", model, 2, {}, 'P');

    model.make_mesh = [&](Triangulation<2> &mesh)
    {
      make_l_shape(mesh);
      mesh.refine_global(2);
      GridTools::distort_random(0.25, mesh);
    };
    run_degrees(runs, options, "l_shape_distorted", model, 5);
    return runs;
  }

  std::vector<Run> three_d_section(const Options &options)
  {
    std::vector<Run> runs;
    run_degrees<3>(runs, options, "fichera", fichera_problem<3>(), 2);
    run_degrees<3>(runs, options, "edge", l_shape_problem<3>(), 2);
    return runs;
  }

  std::vector<Run> notch_section(const Options &options)
  {
    std::vector<Run> runs;
    const Model<2> notch = elastic_notch_problem();
    run_degrees(runs, options, "notch", notch, 5);

    Procedure<2> procedure;
    procedure.tested = Estimator::drop_in;
    run_degrees(runs, options, "notch_drop_in_energy", notch, 5, procedure);

    Model<2> without_tensor = notch;
    without_tensor.elasticity.reset();
    for (unsigned int degree = 1; degree <= 5; ++degree)
      if (const std::string name = row_name("notch_drop_in_h1", degree); options.selects(name))
      {
        Simulation<2> simulation(notch, degree);
        CellTermCache<2> seminorm(without_tensor);
        procedure.measure = [&](const Simulation<2> &solved)
        { return true_error(solved, seminorm); };
        runs.push_back(run_adaptively(name, simulation, options, procedure));
      }
    return runs;
  }
} // namespace Examples::Benchmarks
