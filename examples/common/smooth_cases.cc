#include "smooth_cases.h"

#include "meshes.h"
#include "refinement.h"
#include "true_error.h"

#include <deal.II/fe/fe_q.h>

#include <deal.II/numerics/error_estimator.h>
#include <deal.II/numerics/vector_tools.h>

#include <ppr/hessian_recovery.h>
#include <ppr/solution_recovery.h>

namespace Tests
{
  namespace
  {
    template <int dim>
    Vector<float> kelly_indicators(const Examples::Problem<dim> &problem,
                                   const Examples::Discretization<dim> &space)
    {
      const ScalarFunctionFromFunctionObject<dim> coefficient(
        [&](const Point<dim> &p) { return problem.diffusion_at(p)[0][0]; });
      Vector<float> indicators;
      KellyErrorEstimator<dim>::estimate(
        *space.mapping, space.dofs,
        Examples::gauss_quadrature<dim - 1>(space.is_simplex(), space.fe->degree + 1), {},
        Vector<double>(space.solution), indicators, {}, problem.diffusion ? &coefficient : nullptr);
      return indicators;
    }
  } // namespace

  template <int dim>
  SineSolution<dim>::SineSolution(const std::string &mesh_name,
                                  const unsigned int n,
                                  const unsigned int degree,
                                  const unsigned int seed)
    : problem(Examples::sine_problem<dim>())
  {
    if (mesh_name == "ball")
    {
      GridGenerator::hyper_ball_balanced(mesh);
      mesh.refine_global(n);
    }
    else if (mesh_name == "uniform" || mesh_name == "distorted")
      GridGenerator::subdivided_hyper_cube(mesh, n);
    else if constexpr (dim == 2)
      Examples::Papers::make_pattern(mesh, mesh_name, n);
    else
      GridGenerator::subdivided_hyper_cube_with_simplices(mesh, n);
    if (mesh_name == "distorted")
      GridTools::distort_random(0.25, mesh, true, seed);

    space = std::make_unique<Examples::Discretization<dim>>(
      mesh, *Examples::lagrange_element(mesh, degree), mesh_name == "ball" ? degree : 1);
    Examples::solve_continuous(problem, *space);
    error = Examples::true_errors(problem, *space).l2_norm();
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
    return kelly_indicators(problem, *space).l2_norm() / error;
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

  std::vector<AdaptiveStep> solve_adaptively(const Examples::Problem<2> &problem,
                                             Triangulation<2> &mesh,
                                             const unsigned int degree,
                                             const unsigned int n_unknowns,
                                             const bool uses_kelly)
  {
    problem.make_mesh(mesh);
    mesh.refine_global(2);
    Examples::Discretization<2> space(mesh, FE_Q<2>(degree));
    std::vector<AdaptiveStep> steps;
    for (Vector<float> indicators;; Examples::refine_bulk(mesh, indicators))
    {
      Examples::solve_continuous(problem, space);
      if (uses_kelly)
        indicators = kelly_indicators(problem, space);
      else
        PPR::GradientRecovery<2>(space.dofs, {}, Examples::energy_coefficient(problem))
          .estimate(space.solution, indicators);
      const double error = Examples::true_errors(problem, space).l2_norm();
      steps.push_back(
        {static_cast<double>(space.dofs.n_dofs()), error, indicators.l2_norm() / error});
      if (space.dofs.n_dofs() >= n_unknowns)
        return steps;
    }
  }

  unsigned int resolve_boundary_layer(const double tolerance, const bool is_anisotropic)
  {
    constexpr double width = 0.01;
    Examples::Problem<2> problem;
    problem.set_solution(
      [](const Point<2> &p) { return std::exp(-p[0] / width) * (1 + p[1] * p[1]); },
      [](const Point<2> &p)
      { return std::exp(-p[0] / width) * Point<2>(-(1 + p[1] * p[1]) / width, 2 * p[1]); });
    problem.source = [](const Point<2> &p)
    { return -std::exp(-p[0] / width) * ((1 + p[1] * p[1]) / (width * width) + 2); };

    Triangulation<2> mesh;
    GridGenerator::subdivided_hyper_cube(mesh, 8);
    Examples::Discretization<2> space(mesh, FE_Q<2>(1));
    for (Vector<float> indicators;; mesh.execute_coarsening_and_refinement())
    {
      Examples::solve_continuous(problem, space);
      if (Examples::true_errors(problem, space).l2_norm() < tolerance)
        return space.dofs.n_dofs();
      PPR::GradientRecovery<2>(space.dofs).estimate(space.solution, indicators);
      Examples::flag_bulk(mesh, indicators);
      if (is_anisotropic)
        PPR::HessianRecovery<2>(space.dofs).set_anisotropic_flags(space.solution, mesh);
    }
  }
} // namespace Tests
