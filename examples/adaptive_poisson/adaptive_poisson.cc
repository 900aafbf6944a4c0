// Solves -div(K grad u) + c u = f adaptively. The parameter 'refinement' chooses how an estimate
// becomes the next mesh.

#include "adaptive_loop.h"
#include "kelly.h"
#include "problem_equation.h"
#include "problem_input.h"
#include "refinement.h"
#include "remesher.h"
#include "solvers.h"
#include "true_error.h"

#include <deal.II/fe/fe_q.h>

#include <ppr/error_bound.h>
#include <ppr/refinement.h>

namespace Examples
{
  namespace
  {
    /// The loop, and what it does with a guaranteed bound.
    struct PoissonLoop : AdaptiveLoop
    {
      void start()
      {
        std::vector<std::string> columns = {"estimate", "error", "effectivity"};
        if (bound != "none")
          columns.emplace_back("bound");
        criterion = bound == "stop" ? "bound" : "estimate";
        AdaptiveLoop::start("poisson", columns);
      }

      /// "none", "print" or "stop".
      std::string bound = "none";
    };

    /// It has a recovery of its own, so that it works with each estimator and changes no estimate.
    template <int dim>
    PPR::ErrorBound bound_error(const Problem<dim> &problem, const Discretization<dim> &space)
    {
      PPR::GradientRecovery<dim> recovery(space.mappings, space.dofs, {},
                                          energy_coefficient(problem));
      recovery.set_equation(equation_of(problem, space.constraints));
      Vector<float> shares;
      return PPR::bound_error(recovery, space.solution, shares);
    }

    std::string verdict_on(const PPR::ErrorBound &bound)
    {
      // Four digits, rounded up.
      const double unit =
        bound.value > 0. ? std::pow(10., std::floor(std::log10(bound.value)) - 3) : 1.;
      std::ostringstream text;
      text << "The error is at most " << std::ceil(bound.value / unit) * unit
           << (bound.is_guaranteed ? ". This is guaranteed." : ", but this is not guaranteed. ")
           << bound.reason;
      return text.str();
    }

    /// One solve with its estimate, its output files and its row of the table.
    template <int dim>
    struct Cycle
    {
      Cycle(const Problem<dim> &problem, Discretization<dim> &space, PoissonLoop &loop)
      {
        solve_continuous(problem, space);
        if (loop.estimator == "kelly")
        {
          // No gradient is recovered for the output, so that the seconds are Kelly's alone.
          indicators = estimate_by_kelly(problem, space, space.solution);
          estimate =
            std::sqrt(Utilities::MPI::sum<double>(indicators.norm_sqr(), space.communicator));
          DataOut<dim> data;
          data.add_data_vector(space.dofs, space.solution, "solution");
          loop.write(data, space, indicators);
        }
        else
        {
          recovery.emplace(space.mappings, space.dofs, loop.settings(),
                           energy_coefficient(problem));
          estimate = recovery->estimate(space.solution, indicators);
          loop.write(space, *recovery, indicators);
        }

        std::vector<std::optional<double>> entries = estimate_and_error(problem, space, estimate);
        std::optional<PPR::ErrorBound> bound;
        if (loop.bound != "none")
          entries.emplace_back(bound.emplace(bound_error(problem, space)).value);
        const double judged = loop.bound == "stop" ? bound->value : estimate;
        target = loop.tolerance * (estimate > 0. && judged > 0. ? estimate / judged : 1.);
        is_last = !loop.next(space.dofs.n_dofs(), judged, entries);
        if (is_last && bound)
          print_line(verdict_on(*bound));
      }

      /// Release it before the mesh changes, so that its field need not follow.
      std::optional<PPR::GradientRecovery<dim>> recovery;
      Vector<float> indicators;
      double estimate;

      /// The estimate at which the loop is expected to end.
      double target;
      bool is_last;
    };

    /// As many cells as give 'max unknowns', at the present unknowns for each cell.
    template <int dim>
    double cells_within_limit(const Discretization<dim> &space, const AdaptiveLoop &loop)
    {
      return std::ceil(1. * loop.max_unknowns / space.dofs.n_dofs() *
                       space.dofs.get_triangulation().n_global_active_cells());
    }

    template <int dim>
    void refine_by_plan(Triangulation<dim> &mesh,
                        const Discretization<dim> &space,
                        Cycle<dim> &cycle,
                        AdaptiveLoop &loop)
    {
      PPR::PlanLimits limits;
      limits.max_cells = std::min<double>(cells_within_limit(space, loop), limits.max_cells);
      PPR::RefinementPlan<dim> plan(*cycle.recovery, space.solution, cycle.target, limits);
      cycle.recovery.reset();
      while (plan.flag_next_step(mesh))
        mesh.execute_coarsening_and_refinement();

      const PPR::PlanPrediction &prediction = plan.get_prediction();
      if (!prediction.is_out_of_reach())
        return;
      if (prediction.is_limited_by_cells)
        loop.obstacle = "It needs more than 'max unknowns'.";
      else if (prediction.has_infinite_energy)
        loop.obstacle = "The solution has no finite energy at some point. Spread a point load, or "
                        "make the boundary values continuous.";
      else
        loop.obstacle =
          std::string("It needs cells beyond the finest level.") +
          (loop.is_replicated ? "" : " Set 'replicated mesh = true' for more levels.");
    }

    /// @param refinement "bulk", "plan" or "hp".
    template <int dim>
    void
    solve_by_refining(const Problem<dim> &problem, const std::string &refinement, PoissonLoop &loop)
    {
      const std::unique_ptr<Triangulation<dim>> mesh = loop.make_mesh(problem.make_mesh);
      if (refinement == "plan" && dim == 3 && !mesh->all_reference_cells_are_hyper_cube())
        throw std::runtime_error(
          "Tetrahedra cannot be refined locally. Set 'refinement = remesh' or 'bulk'.");
      if (refinement == "hp" && !mesh->all_reference_cells_are_hyper_cube())
        throw std::runtime_error(
          "'refinement = hp' needs quadrilaterals or hexahedra. Choose another refinement.");
      hp::FECollection<dim> elements = lagrange_elements(*mesh, loop.degree);
      if (refinement == "hp")
        for (unsigned int degree = loop.degree + 1; degree <= (dim == 2 ? 8 : 5); ++degree)
          elements.push_back(FE_Q<dim>(degree));
      Discretization<dim> space(*mesh, elements, problem.is_curved ? loop.degree : 1);

      loop.start();
      while (true)
      {
        Cycle<dim> cycle(problem, space, loop);
        if (cycle.is_last)
          return;
        if (refinement == "plan")
        {
          refine_by_plan(*mesh, space, cycle, loop);
          continue;
        }
        flag_bulk(*mesh, cycle.indicators, loop.bulk_fraction);
        if (refinement == "hp")
          PPR::choose_h_or_p(*cycle.recovery, space.solution);
        cycle.recovery.reset();
        refinement == "hp" ? execute_h_and_p(*mesh, space.dofs)
                           : mesh->execute_coarsening_and_refinement();
      }
    }

    template <int dim>
    void solve_by_remeshing(const Problem<dim> &problem,
                            const std::filesystem::path &geometry,
                            const double max_aspect_ratio,
                            PoissonLoop &loop)
    {
      Remesher<dim> remesher(geometry, max_aspect_ratio, MPI_COMM_WORLD);
      std::unique_ptr<Triangulation<dim>> mesh = loop.make_mesh<dim>(
        [&](Triangulation<dim> &coarse)
        {
          for (const std::string &remark : remesher.make_first_mesh(coarse))
            print_line(remark);
          check_neumann_ids(coarse, problem.neumann_ids);
        });
      loop.start();
      for (Triangulation<dim> next;; mesh = make_parallel_mesh(next, MPI_COMM_WORLD, true))
      {
        Discretization<dim> space(*mesh, problem, loop.degree);
        const Cycle<dim> cycle(problem, space, loop);
        if (cycle.is_last)
          return;
        next.clear();
        const RemeshingRequest request{cycle.estimate, cycle.target,
                                       1. * mesh->n_global_active_cells(),
                                       cells_within_limit(space, loop)};
        if (!remesher.make_next_mesh(*cycle.recovery, space.solution, request, next))
          loop.obstacle = remesher.get_obstacle();
        if (next.n_cells() == 0)
          return print_line("Stopped above the tolerance. " + loop.obstacle);
      }
    }

    struct Refinement
    {
      std::string name = "bulk";
      double max_aspect_ratio = 1.;
    };

    template <int dim>
    void solve_adaptively(const Program &program,
                          const ProblemInput &input,
                          const Refinement &refinement,
                          PoissonLoop &loop)
    {
      if (refinement.name != "bulk" && loop.estimator == "kelly")
        throw std::runtime_error(
          "Kelly's estimator predicts nothing, so it needs 'refinement = bulk'.");
      if ((refinement.name == "plan" || refinement.name == "remesh") && loop.tolerance == 0.)
        throw std::runtime_error("'refinement = " + refinement.name +
                                 "' needs a tolerance above 0.");
      if (refinement.max_aspect_ratio > 1. &&
          (refinement.name != "remesh" || loop.degree > 1 || dim > 2))
        throw std::runtime_error("A 'max aspect ratio' above 1 needs 'refinement = remesh', "
                                 "'degree = 1' and 'dimension = 2'.");
      const std::filesystem::path geometry = input.find_geometry(program);
      if (geometry.empty() == (refinement.name == "remesh"))
        throw std::runtime_error(
          geometry.empty()
            ? "'refinement = remesh' needs a Gmsh geometry (.geo) as its 'mesh file'."
            : "A Gmsh geometry (.geo) as the 'mesh file' needs 'refinement = remesh'. Set that, or "
              "give a mesh: .msh, .inp, .ucd or .vtk.");

      const Problem<dim> problem = input.make_problem<dim>(program);
      if (!geometry.empty() && input.name != "custom")
        print_line("This solves the problem '" + input.name +
                   "' on the geometry. For your own formulas, set 'problem = custom'.");
      if (refinement.name == "remesh")
        solve_by_remeshing(problem, geometry, refinement.max_aspect_ratio, loop);
      else
        solve_by_refining(problem, refinement.name, loop);
    }
  } // namespace
} // namespace Examples

int main(int argc, char **argv)
{
  using namespace Examples;
  Program program("Solves a Poisson problem adaptively, in 2D or 3D, until the estimated error "
                  "meets a tolerance.");
  ProblemInput input;
  PoissonLoop loop;
  Refinement refinement;
  input.declare(program.parameters);
  loop.declare(program.parameters, method_list() + "|kelly");
  program.parameters.add_parameter(
    "refinement", refinement.name,
    "bulk refines the cells with the largest errors once; plan refines several levels at once, for "
    "the tolerance; hp is as bulk, but may raise a cell's degree; remesh has Gmsh mesh the .geo in "
    "'mesh file' anew.",
    Patterns::Selection("bulk|plan|hp|remesh"));
  program.parameters.add_parameter(
    "bound", loop.bound,
    "print adds a guaranteed bound on the error to the table; stop also goes on until the bound, "
    "not the estimate, meets the tolerance.",
    Patterns::Selection("none|print|stop"));
  program.parameters.add_parameter("max aspect ratio", refinement.max_aspect_ratio,
                                   "Of the triangles that remesh makes for degree 1.",
                                   Patterns::Double(1., 1e5));

  return program.run(argc, argv,
                     [&]()
                     {
                       if (input.dimension == 2)
                         solve_adaptively<2>(program, input, refinement, loop);
                       else
                         solve_adaptively<3>(program, input, refinement, loop);
                     });
}
