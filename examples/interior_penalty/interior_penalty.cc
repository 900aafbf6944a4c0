// Solves -div(K grad u) + c u = f adaptively by the over-penalised symmetric
// interior penalty method. The recovered gradient of its discontinuous solution
// is continuous. See Song and Zhang, "Polynomial preserving recovery of an
// over-penalized symmetric interior penalty Galerkin method for elliptic problems".

#include "adaptive_loop.h"
#include "problem_input.h"
#include "refinement.h"
#include "solvers.h"
#include "true_error.h"

namespace Examples
{
  namespace
  {
    template <int dim>
    void solve_adaptively(const Problem<dim> &problem,
                          const Penalty &penalty,
                          const unsigned int min_layers,
                          AdaptiveLoop &loop)
    {
      const std::unique_ptr<Triangulation<dim>> mesh = loop.make_mesh(problem.make_mesh);
      Discretization<dim> space(*mesh, lagrange_elements(*mesh, loop.degree, false));
      PPR::Settings settings = loop.settings();
      settings.min_layers = min_layers;
      loop.start("interior_penalty", {"estimate", "error", "effectivity"});

      for (Vector<float> indicators;; refine_bulk(*mesh, indicators, loop.bulk_fraction))
      {
        solve_interior_penalty(problem, penalty, space);
        const PPR::GradientRecovery<dim> recovery(space.mappings, space.dofs, settings,
                                                  energy_coefficient(problem));
        const double estimate = recovery.estimate(space.solution, indicators);
        loop.write(space, recovery, indicators);
        if (!loop.next(space.dofs.n_dofs(), estimate, estimate_and_error(problem, space, estimate)))
          return;
      }
    }
  } // namespace
} // namespace Examples

int main(int argc, char **argv)
{
  using namespace Examples;
  Program program("Solves a problem with a matrix coefficient and a Neumann side adaptively, by an "
                  "interior penalty method.");
  ProblemInput input;
  input.name = "general";
  input.declare(program.parameters);

  AdaptiveLoop loop;
  loop.tolerance = 2e-3;
  loop.max_unknowns = 50000;
  loop.declare(program.parameters);

  Penalty penalty{10., 3.};
  unsigned int min_layers = 1;
  program.parameters.add_parameter("sigma", penalty.sigma,
                                   "A jump across a face e has the weight sigma / |e|^beta.",
                                   Patterns::Double(1e-6));
  program.parameters.add_parameter(
    "beta", penalty.beta,
    "In 2D, 1 is the usual method and 3 the over-penalised one. Round-off grows with the weight.",
    Patterns::Double(0.5, 5.));
  program.parameters.add_parameter("min layers", min_layers, "Of cells in a patch.",
                                   Patterns::Integer(1, 8));

  return program.run(
    argc, argv,
    [&]()
    {
      if (!input.find_geometry(program).empty())
        throw std::runtime_error("This program cannot mesh a Gmsh geometry (.geo). Give a mesh: "
                                 ".msh, .inp, .ucd or .vtk.");
      if (input.dimension == 2)
        solve_adaptively(input.make_problem<2>(program), penalty, min_layers, loop);
      else
        solve_adaptively(input.make_problem<3>(program), penalty, min_layers, loop);
    });
}
