#ifndef ppr_examples_smooth_cases_h
#define ppr_examples_smooth_cases_h

#include "discretization.h"

#include <ppr/settings.h>

// Smooth solutions, for the tests' bounds and the manual's tables.
namespace Examples
{
  /// A solution of -laplace u = f for the product of sines.
  template <int dim>
  class SineSolution
  {
  public:
    /// @p mesh_name is "uniform", "distorted" or "tetrahedra" with @p n cells along an axis, or
    /// "ball" or "delaunay", split @p n times.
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
    Problem<dim> problem;
    std::unique_ptr<Discretization<dim>> space;
    double error;
  };

  /// Solves for a boundary layer with Q1 until the error is below @p tolerance.
  /// Returns the unknowns that it took.
  unsigned int resolve_boundary_layer(double tolerance, bool is_anisotropic);
} // namespace Examples

#endif
