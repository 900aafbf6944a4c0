#ifndef ppr_examples_simulation_h
#define ppr_examples_simulation_h

#include "cell_cache.h"

namespace Examples::Benchmarks
{
  enum class Estimator
  {
    /// The default settings, in the problem's energy norm. This is the drop-in if a scalar
    /// coefficient describes that norm, and else PPR::GradientRecovery.
    ppr,

    /// PPR::GradientRecovery with a PPR::Equation that has only the constraints, or all members.
    told_constraints,
    told_everything,

    /// PPR::GradientRecovery without local problems, in the problem's energy norm.
    recovery_alone,

    /// PPR::ErrorEstimator, which is told a scalar coefficient but no matrix or tensor.
    drop_in,

    /// See estimate_by_kelly().
    kelly
  };

  /// The problem's coarse mesh, refined globally until it has at least @p min_cells. It is serial,
  /// because Kellogg's problem needs more levels than p4est has.
  template <int dim>
  Triangulation<dim> first_mesh(const Problem<dim> &problem, const unsigned int min_cells = 12)
  {
    Triangulation<dim> mesh;
    problem.make_mesh(mesh);
    while (mesh.n_active_cells() < min_cells)
      mesh.refine_global();
    return mesh;
  }

  /// A problem, a mesh that may be refined, and a space on it that remembers its cells.
  template <int dim>
  struct Simulation
  {
    /// If there are no @p elements, it has the continuous Lagrange element of the @p degree.
    Simulation(const Problem<dim> &problem,
               unsigned int degree,
               unsigned int min_cells = 12,
               const hp::FECollection<dim> &elements = {});

    /// Computes Galerkin's solution. With a @p reduction, see LinearSystem::solve_roughly().
    void solve(std::optional<double> reduction = {});

    /// @param solution A copy of that of the space, so that a time does not depend on Trilinos.
    Vector<float> estimate(Estimator estimator, const Vector<double> &solution) const;

    Vector<float> estimate(const Estimator estimator) const
    {
      return estimate(estimator, Vector<double>(space.solution));
    }

    const Problem<dim> problem;
    Triangulation<dim> mesh;
    Discretization<dim> space;
    std::optional<CellCache<dim>> cache;
  };

  /// The Problem::least_energy on a coarse grid of rectangles, on each of which the data is smooth.
  /// The solve has the given @p degree, on a mesh with @p n_layers that shrink geometrically toward
  /// each grid line. It so depends on no error estimator.
  double graded_least_energy(Problem<2> problem, unsigned int degree, unsigned int n_layers);
} // namespace Examples::Benchmarks

#endif
