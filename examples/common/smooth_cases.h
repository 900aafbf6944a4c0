#ifndef ppr_tests_effectivity_cases_h
#define ppr_tests_effectivity_cases_h

#include "measurements.h"

#include <ppr/settings.h>

// Solves with a known error, for the tests' bounds and the manual's tables.
namespace Tests
{
  using namespace dealii;

  /// A solution of -laplace u = f for the product of sines.
  template <int dim>
  class SineSolution
  {
  public:
    /// @p mesh_name is "uniform", "distorted", "ball", "delaunay" (split @p n
    /// times), or another pattern of triangles.
    SineSolution(const std::string &mesh_name,
                 unsigned int n,
                 unsigned int degree,
                 unsigned int seed = 5489);

    double effectivity(PPR::Method method = PPR::Method::weighted_ppr) const;
    double kelly_effectivity() const;

    /// Of SolutionRecovery, in L2.
    double l2_effectivity() const;

  private:
    Triangulation<dim> mesh;
    Examples::Problem<dim> problem;
    std::unique_ptr<Examples::Discretization<dim>> space;
    double error;
  };

  struct AdaptiveStep
  {
    double n_unknowns;
    double error;
    double effectivity;
  };

  /// Refines a serial mesh by half the l2 norm until it has @p n_unknowns.
  std::vector<AdaptiveStep> solve_adaptively(const Examples::Problem<2> &problem,
                                             Triangulation<2> &mesh,
                                             unsigned int degree,
                                             unsigned int n_unknowns,
                                             bool uses_kelly = false);

  /// Solves for a boundary layer with Q1 until the error is below @p tolerance.
  /// Returns the unknowns that it took.
  unsigned int resolve_boundary_layer(double tolerance, bool is_anisotropic);
} // namespace Tests

#endif
