#include "smooth_cases.h"

#include "input_files.h"
#include "kelly.h"
#include "refinement.h"
#include "solvers.h"
#include "true_error.h"

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include <deal.II/numerics/vector_tools_integrate_difference.h>

#include <ppr/hessian_recovery.h>
#include <ppr/solution_recovery.h>

namespace Examples
{
  template <int dim>
  SineSolution<dim>::SineSolution(const std::string &mesh_name,
                                  const unsigned int n,
                                  const unsigned int degree,
                                  const unsigned int seed)
    : problem(sine_problem<dim>())
  {
    if (mesh_name == "ball")
    {
      GridGenerator::hyper_ball_balanced(mesh);
      mesh.refine_global(n);
    }
    else if (mesh_name == "uniform" || mesh_name == "distorted")
      GridGenerator::subdivided_hyper_cube(mesh, n);
    else if (mesh_name == "delaunay")
    {
      read_mesh_file(std::filesystem::path(GEOMETRY_FOLDER) / "delaunay-square.msh", mesh);
      mesh.refine_global(n);
    }
    else
      GridGenerator::subdivided_hyper_cube_with_simplices(mesh, n);
    if (mesh_name == "distorted")
      GridTools::distort_random(0.25, mesh, true, seed);

    space = std::make_unique<Discretization<dim>>(mesh, *lagrange_element(mesh, degree),
                                                  mesh_name == "ball" ? degree : 1);
    solve_continuous(problem, *space);
    error = true_errors(problem, *space).l2_norm();
  }

  template <int dim>
  double SineSolution<dim>::effectivity(const PPR::Method method) const
  {
    PPR::Settings settings;
    settings.method = method;
    Vector<float> indicators;
    return PPR::GradientRecovery<dim>(*space->mapping, space->dofs, settings)
             .estimate(space->solution, indicators) /
           error;
  }

  template <int dim>
  double SineSolution<dim>::kelly_effectivity() const
  {
    return estimate_by_kelly(problem, *space, space->solution).l2_norm() / error;
  }

  template <int dim>
  double SineSolution<dim>::l2_effectivity() const
  {
    Vector<double> errors;
    VectorTools::integrate_difference(*space->mapping, space->dofs, space->solution,
                                      ScalarFunctionFromFunctionObject<dim>(problem.solution),
                                      errors, space->quadrature(), VectorTools::L2_norm);
    Vector<float> indicators;
    return PPR::SolutionRecovery<dim>(*space->mapping, space->dofs)
             .estimate(space->solution, indicators) /
           errors.l2_norm();
  }

  template class SineSolution<2>;
  template class SineSolution<3>;

  unsigned int resolve_boundary_layer(const double tolerance, const bool is_anisotropic)
  {
    constexpr double width = 0.01;
    Problem<2> problem;
    problem.set_solution(
      [](const Point<2> &p) { return std::exp(-p[0] / width) * (1 + p[1] * p[1]); },
      [](const Point<2> &p)
      { return std::exp(-p[0] / width) * Point<2>(-(1 + p[1] * p[1]) / width, 2 * p[1]); });
    problem.source = [](const Point<2> &p)
    { return -std::exp(-p[0] / width) * ((1 + p[1] * p[1]) / (width * width) + 2); };

    Triangulation<2> mesh;
    GridGenerator::subdivided_hyper_cube(mesh, 8);
    Discretization<2> space(mesh, problem, 1);
    for (Vector<float> indicators;; mesh.execute_coarsening_and_refinement())
    {
      solve_continuous(problem, space);
      if (true_errors(problem, space).l2_norm() < tolerance)
        return space.dofs.n_dofs();
      PPR::GradientRecovery<2>(space.dofs).estimate(space.solution, indicators);
      flag_bulk(mesh, indicators);
      if (is_anisotropic)
        PPR::HessianRecovery<2>(space.dofs).set_anisotropic_flags(space.solution, mesh);
    }
  }
} // namespace Examples
