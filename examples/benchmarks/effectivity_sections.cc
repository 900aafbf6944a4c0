#include "sections.h"

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

namespace Examples::Benchmarks
{
  namespace
  {
    /// Adds the selected runs of a problem, for the degrees from 1 to that of its trial.
    template <int dim>
    void run_degrees(Runs &runs,
                     const Options &options,
                     NamedProblem<dim> named,
                     Procedure<dim> procedure = Procedure<dim>(),
                     const char element = 'Q')
    {
      procedure.trial = named.trial;
      for (procedure.degree = 1; procedure.degree <= named.trial.max_degree; ++procedure.degree)
        if (const std::string name = row_name(named.name, procedure.degree, element);
            options.selects(name))
        {
          if constexpr (dim == 2)
            if (Problem<2> &problem = named.problem;
                !problem.has_solution() && !problem.least_energy)
            {
              const unsigned int order = options.is_quick ? 4 : 6;
              problem.least_energy = graded_least_energy(problem, order, order);
              procedure.trial.tolerance *= options.is_quick ? 4 : 1;
            }
          runs.push_back(run_adaptively(name, named.problem, options, procedure));
        }
    }
  } // namespace

  Runs named_runs(const std::string &section, const Options &options, const Estimator tested)
  {
    Runs runs;
    for (const NamedProblem<2> &named : named_problems<2>())
      if (named.trial.section == section)
        run_degrees(runs, options, named, Procedure<2>{named.trial, tested});
    for (const NamedProblem<3> &named : named_problems<3>())
      if (named.trial.section == section)
        run_degrees(runs, options, named, Procedure<3>{named.trial, tested});
    return runs;
  }

  Table told_section(const std::string &section, const Options &options)
  {
    Table table{{"run", "told nothing", "told the constraints", "told everything"}};
    Options alone = options;
    alone.compares = false;
    for (const Estimator estimator :
         {Estimator::ppr, Estimator::told_constraints, Estimator::told_everything})
    {
      const Runs runs = named_runs(section, alone, estimator);
      table.rows.resize(runs.size());
      for (std::size_t i = 0; i < runs.size(); ++i)
      {
        if (table.rows[i].empty())
          table.rows[i] = {runs[i].trial.is_judged ? runs[i].name : '(' + runs[i].name + ')'};
        table.rows[i].push_back(to_text(runs[i].effectivities(runs[i].steps)));
      }
      if (const std::string count = tabulate(runs).closing; !count.empty())
        table.closing += (table.closing.empty() ? "- " : "\n- ") +
                         table.titles[table.rows[0].size() - 1] + ": " + count;
    }
    return table;
  }

  Table stated_section(const std::string &section, const Options &options)
  {
    Options alone = options;
    alone.compares = false;
    const Runs runs = named_runs(section, alone, Estimator::told_everything);
    Table table{{"run", "meshes", "last unknowns", "effectivity", "on every mesh"}};
    const Table all_columns = tabulate(runs);
    for (std::size_t i = 0; i < runs.size(); ++i)
    {
      Run from_the_start = runs[i];
      from_the_start.trial.error_limit = every_mesh;
      const Row &row = all_columns.rows[i];
      table.rows.push_back({row[0], row[1], row[2], to_text(runs[i].effectivities(runs[i].steps)),
                            to_text(from_the_start.effectivities(runs[i].steps))});
    }
    table.closing = all_columns.closing;
    return table;
  }

  Runs meshes_section(const Options &options)
  {
    Runs runs;
    const Problem<2> &l_shape = problem_named<2>("l_shape");
    Problem<2> problem = l_shape;
    problem.make_mesh = [&](Triangulation<2> &mesh)
    { GridGenerator::convert_hypercube_to_simplex_mesh(first_mesh(l_shape, 1), mesh); };
    run_degrees<2>(runs, options, {"l_shape", problem, {"meshes", 2}}, Procedure<2>(), 'P');

    problem.make_mesh = [&](Triangulation<2> &mesh)
    {
      l_shape.make_mesh(mesh);
      mesh.refine_global(2);
      GridTools::distort_random(0.25, mesh);
    };
    run_degrees<2>(runs, options, {"l_shape_distorted", problem, {"meshes", 5}});
    return runs;
  }

  Runs notch_section(const Options &options)
  {
    Runs runs = named_runs("notch", options);
    const Problem<2> &notch = problem_named<2>("notch");
    Procedure<2> procedure;
    procedure.tested = Estimator::drop_in;
    run_degrees<2>(runs, options, {"notch_drop_in_energy", notch, {"notch", 5}}, procedure);
    procedure.norm = notch;
    procedure.norm->elasticity.reset();
    run_degrees<2>(runs, options, {"notch_drop_in_h1", notch, {"notch", 5}}, procedure);
    return runs;
  }
} // namespace Examples::Benchmarks
