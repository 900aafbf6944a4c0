#include "remesher.h"
#include "sections.h"
#include "solvers.h"
#include "true_error.h"

namespace Examples::Benchmarks
{
  namespace
  {
    template <int dim>
    struct RemeshCase
    {
      Problem<dim> problem;
      std::string geometry;
      unsigned int degree;
      double tolerance;

      Remesher<dim> make_remesher(const double max_aspect_ratio = 1.) const
      {
        return {std::filesystem::path(GEOMETRY_FOLDER) / geometry, max_aspect_ratio, MPI_COMM_SELF};
      }

      /// Solves, and returns the true error.
      double solve(Discretization<dim> &space) const
      {
        solve_continuous(problem, space);
        return true_error(problem, space).global;
      }

      Steps by_remeshing(const double max_aspect_ratio = 1.) const
      {
        Remesher<dim> remesher = make_remesher(max_aspect_ratio);
        Triangulation<dim> next;
        remesher.make_first_mesh(next);
        Steps solves;
        for (Vector<float> indicators; solves.size() < 20;)
        {
          Triangulation<dim> mesh;
          mesh.copy_triangulation(next);
          Discretization<dim> space(mesh, problem, degree);
          const double error = solve(space);
          const PPR::GradientRecovery<dim> recovery(space.dofs);
          const double estimate = recovery.estimate(space.solution, indicators);
          solves.push_back({space.dofs.n_dofs(), estimate, error});
          if (estimate <= tolerance)
            break;
          const RemeshingRequest request{estimate, tolerance, 1. * mesh.n_active_cells(), 1e7};
          next.clear();
          remesher.make_next_mesh(recovery, space.solution, request, next);
          if (next.n_cells() == 0)
            break;
        }
        return solves;
      }

      /// The unknowns with which uniform refinement has this @p error, on the straight line through
      /// two meshes in a logarithmic plot. Beyond @p max_unknowns it is extrapolated. That errs in
      /// favor of uniform refinement, whose rate only falls.
      double uniform_unknowns_for(const double error, const double max_unknowns) const
      {
        Triangulation<dim> mesh;
        make_remesher().make_first_mesh(mesh);
        std::vector<std::pair<double, double>> points;
        for (;; mesh.refine_global())
        {
          Discretization<dim> space(mesh, problem, degree);
          const double reached = solve(space);
          points.emplace_back(space.dofs.n_dofs(), reached);
          if (points.size() > 1 &&
              (points.back().second <= error || points.back().first * (1U << dim) > max_unknowns))
            break;
        }
        const auto [n_before, error_before] = points[points.size() - 2];
        const auto [n_last, error_last] = points.back();
        return n_last * std::pow(n_last / n_before, std::log(error / error_last) /
                                                      std::log(error_last / error_before));
      }
    };

    /// @param unknowns_of_peer Gives those with which the peer has a true error.
    void add_remeshing(Table &table,
                       const Options &options,
                       const std::string &name,
                       const double tolerance,
                       const Steps &solves,
                       const std::string &peer,
                       const std::function<double(double)> &unknowns_of_peer)
    {
      report(options, name, solves);
      Row &row = table.rows.emplace_back(row_to_tolerance(name, tolerance, solves));
      row.push_back(peer);
      if (options.compares)
        row.push_back(
          formatted("%#.2g", solves.back().n_unknowns / unknowns_of_peer(solves.back().error)));
    }

    /// @p tolerances has one for each degree.
    template <int dim>
    void remesh_l_shape(Table &table, const Options &options, const std::vector<double> &tolerances)
    {
      for (unsigned int degree = 1; degree <= tolerances.size(); ++degree)
        if (const std::string name = row_name(dim == 2 ? "l_shape" : "edge", degree, 'P');
            options.selects(name))
        {
          const RemeshCase<dim> run{
            l_shape_problem<dim>(), dim == 2 ? "l_shape.geo" : "l_shape_3d.geo", degree,
            tolerances[degree - 1] * (options.is_quick ? std::pow(2., degree) : 1.)};
          const double max_unknowns =
            options.max_unknowns.value_or(options.is_quick ? 20000 : 100000);
          add_remeshing(table, options, name, run.tolerance, run.by_remeshing(), "uniform",
                        [&](const double error)
                        { return run.uniform_unknowns_for(error, max_unknowns); });
        }
    }
  } // namespace

  Table remesh_section(const Options &options)
  {
    Table table{
      {"run", "tolerance", "solves", "error / tolerance", "unknowns", "peer", "unknowns / peer's"}};
    remesh_l_shape<2>(table, options, {1e-2, 5e-4});
    remesh_l_shape<3>(table, options, {8e-2, 2e-2});

    if (const std::string name = "layer P1"; options.selects(name))
    {
      const RemeshCase<2> run{problem_named<2>("convection_layer"), "square.geo", 1,
                              options.is_quick ? 2. : 1.};
      add_remeshing(table, options, name, run.tolerance, run.by_remeshing(100.), "isotropic",
                    [&](const double error)
                    {
                      // The squared error is inversely proportional to the unknowns.
                      const Step last = run.by_remeshing().back();
                      return last.n_unknowns * std::pow(last.error / error, 2);
                    });
    }
    return table;
  }
} // namespace Examples::Benchmarks
