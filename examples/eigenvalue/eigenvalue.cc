// Computes the first Dirichlet eigenvalue of the L-shape adaptively, and
// enhances it with the recovered gradient.

#include "adaptive_loop.h"
#include "program.h"
#include "refinement.h"
#include "solvers.h"

namespace Examples
{
  namespace
  {
    void solve_adaptively(AdaptiveLoop &loop)
    {
      const std::unique_ptr<Triangulation<2>> mesh = loop.make_mesh(l_shape_problem<2>().make_mesh);
      Discretization<2> space(*mesh, *lagrange_element(*mesh, loop.degree));
      loop.start("eigenvalue", {"computed", "its error", "enhanced", "its error"});

      for (Vector<float> indicators;; refine_bulk(*mesh, indicators, loop.bulk_fraction))
      {
        const double computed = solve_eigenproblem(space);
        PPR::GradientRecovery<2> recovery(space.dofs, loop.settings());

        // Only this method has local problems, and so a use for the equation -Laplace u = lambda u.
        if (loop.settings().method == PPR::Method::weighted_ppr)
        {
          PPR::Equation<2> equation;
          equation.constraints = &space.constraints;
          equation.source = [=](const PPR::SolutionPoint<2> &at, unsigned int)
          { return computed * at.values[0]; };
          recovery.set_equation(equation);
        }
        const double enhanced = recovery.enhance_eigenvalue(computed, space.solution);
        recovery.estimate(space.solution, indicators);
        loop.write(space, recovery, indicators);

        // The enhancement is also an estimate of the computed eigenvalue's error.
        if (!loop.next(
              space.dofs.n_dofs(), computed - enhanced,
              {computed, computed - l_shape_eigenvalue, enhanced, enhanced - l_shape_eigenvalue}))
          return;
      }
    }
  } // namespace
} // namespace Examples

int main(int argc, char **argv)
{
  using namespace Examples;
  Program program(
    "Computes and enhances the first Dirichlet eigenvalue of the L-shape, adaptively.");
  AdaptiveLoop loop;
  loop.degree = 1;
  loop.estimator = "ppr";
  loop.tolerance = 2e-3;
  loop.precision = 9;
  loop.declare(program.parameters);
  return program.run(argc, argv, [&]() { solve_adaptively(loop); });
}
