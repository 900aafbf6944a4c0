#ifndef ppr_examples_goal_problems_h
#define ppr_examples_goal_problems_h

#include "cell_cache.h"

namespace Examples
{
  /// A problem, and a linear quantity J of its solution.
  template <int dim>
  struct GoalProblem
  {
    Problem<dim> primal;

    /// Its load is the part of J inside the domain, and its prescribed values are minus the weight
    /// of a flux. The matrix is the transposed one of the primal problem.
    Problem<dim> dual;

    /// J(u)
    double exact = 0.;

    /// J also has the first component's value here. It must be an inner vertex of hypercubes.
    std::optional<Point<dim>> point = {};
  };

  /// Both vectors have ghost entries.
  struct GoalSolutions
  {
    ParallelVector primal;
    ParallelVector dual;

    /// J(u) - J(u_h)
    double error = 0.;
  };

  /// Collective. Leaves the constraints of the primal problem in @p space. The loads of a @p cache
  /// hold the exact flux, so it serves only if the dual solution is zero where it is prescribed.
  template <int dim>
  GoalSolutions solve_for_goal(const GoalProblem<dim> &goal,
                               Discretization<dim> &space,
                               CellCache<dim> *cache = nullptr);

  /// The flux through the prescribed faces, times a @p weight for each component. If the solution
  /// is known, the exact value is integrated.
  template <int dim>
  GoalProblem<dim> flux_goal(const Problem<dim> &problem,
                             const typename Problem<dim>::Field &weight,
                             std::optional<double> exact = {});

  /// The mean of the first component over a box that the mesh resolves, and in which the known
  /// solution is smooth.
  GoalProblem<2> mean_goal(const Problem<2> &problem, const Point<2> &corner, double side);

  GoalProblem<2> point_goal(const Problem<2> &problem, const Point<2> &point, double exact);

  /// That of deal.II's step-14: u(3/4, 3/4) for f = 1 on a square with a square hole.
  GoalProblem<2> step_14_goal();

  /// The heat that enters the fin_problem().
  GoalProblem<2> fin_goal();

  /// The flux of the sine_problem() through the side y = 0, with the weight sin(pi x), and in 3D
  /// times sin(pi z).
  template <int dim>
  GoalProblem<dim> sine_flux_goal();

  /// u = exp(x) cos(2 y) on the unit square, prescribed on all sides.
  Problem<2> exponential_problem();

  /// The displacement (s, s / 2) with s = sin(pi x) sin(pi y) on the unit square, in plane strain.
  Problem<2> clamped_square_problem();

  /// The same on (0, @p width) x (0, 3/4), with tractions on the lower and the upper side. The goal
  /// is the reaction in y at x = 0. The other support is at rest if the width is 1.
  GoalProblem<2> reaction_goal(double width);
} // namespace Examples

#endif
