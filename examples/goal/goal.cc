// The error in one number, here the value at a point, and the meshes that make it small.
//
// This is the problem of deal.II's step-14: -Laplace u = 1 on a square with a square hole, u = 0 on
// the boundary, and the goal J(u) = u(0.75, 0.75) = 0.0334472. Each cycle solves twice with the
// same matrix: for u_h, and for the dual solution z_h, whose right-hand side is J. From the two,
// estimate_goal() tells J(u) - J(u_h) and the share of each cell, and a RefinementPlan makes the
// mesh for the tolerance.
//
// Run it as: mpirun -n 2 goal

#include <deal.II/base/conditional_ostream.h>
#include <deal.II/base/quadrature_lib.h>

#include <deal.II/distributed/tria.h>

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>

#include <deal.II/grid/grid_generator.h>

#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/lac/trilinos_vector.h>

#include <ppr/refinement.h>

#include <iomanip>
#include <iostream>

namespace
{
  using namespace dealii;
  using VectorType = TrilinosWrappers::MPI::Vector;

  struct Solutions
  {
    VectorType primal;
    VectorType dual;

    /// J(u_h)
    double value = 0.;
  };

  void make_constraints(const DoFHandler<2> &dof_handler, AffineConstraints<double> &constraints)
  {
#if DEAL_II_VERSION_GTE(9, 6, 0)
    constraints.reinit(dof_handler.locally_owned_dofs(),
                       DoFTools::extract_locally_relevant_dofs(dof_handler));
#else
    constraints.reinit(DoFTools::extract_locally_relevant_dofs(dof_handler));
#endif
    DoFTools::make_hanging_node_constraints(dof_handler, constraints);
    DoFTools::make_zero_boundary_constraints(dof_handler, constraints);
    constraints.close();
  }

  /// @param point A vertex that four cells share.
  Solutions solve(const DoFHandler<2> &dof_handler,
                  const AffineConstraints<double> &constraints,
                  const Point<2> &point)
  {
    const IndexSet &owned = dof_handler.locally_owned_dofs();
    TrilinosWrappers::SparsityPattern pattern(owned, MPI_COMM_WORLD);
    DoFTools::make_sparsity_pattern(dof_handler, pattern, constraints, false,
                                    Utilities::MPI::this_mpi_process(MPI_COMM_WORLD));
    pattern.compress();
    TrilinosWrappers::SparseMatrix matrix;
    matrix.reinit(pattern);
    VectorType load(owned, MPI_COMM_WORLD);
    VectorType goal(owned, MPI_COMM_WORLD);

    const FiniteElement<2> &fe = dof_handler.get_fe();
    FEValues<2> values(fe, QGauss<2>(fe.degree + 1),
                       update_values | update_gradients | update_JxW_values);
    std::vector<types::global_dof_index> indices(fe.n_dofs_per_cell());
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
      {
        values.reinit(cell);
        FullMatrix<double> cell_matrix(indices.size());
        Vector<double> cell_load(indices.size());
        for (const unsigned int q : values.quadrature_point_indices())
          for (const unsigned int i : values.dof_indices())
          {
            for (const unsigned int j : values.dof_indices())
              cell_matrix(i, j) +=
                values.shape_grad(i, q) * values.shape_grad(j, q) * values.JxW(q);
            cell_load(i) += values.shape_value(i, q) * values.JxW(q);
          }

        // The goal's vector holds J of each shape function. Put your own quantity here.
        Vector<double> cell_goal(indices.size());
        for (const unsigned int v : cell->vertex_indices())
          cell_goal(v) = cell->vertex(v).distance(point) < 1e-12 ? 0.25 : 0.;

        cell->get_dof_indices(indices);
        constraints.distribute_local_to_global(cell_matrix, cell_load, indices, matrix, load);
        constraints.distribute_local_to_global(cell_goal, indices, goal);
      }
    matrix.compress(VectorOperation::add);
    load.compress(VectorOperation::add);
    goal.compress(VectorOperation::add);

    // The matrix is symmetric. If yours is not, solve with its transpose for the dual solution.
    TrilinosWrappers::PreconditionAMG preconditioner;
    preconditioner.initialize(matrix);
    const auto solve_for = [&](const VectorType &right_hand_side)
    {
      VectorType solution(owned, MPI_COMM_WORLD);
      SolverControl control(1000, 1e-12 * right_hand_side.l2_norm());
      SolverCG<VectorType>(control).solve(matrix, solution, right_hand_side, preconditioner);
      constraints.distribute(solution);
      return solution;
    };
    const VectorType primal = solve_for(load);
    return {primal, solve_for(goal), goal * primal};
  }

  void run(const unsigned int degree, const double tolerance)
  {
    Triangulation<2> square;
    GridGenerator::subdivided_hyper_cube(square, 4, -1., 1.);
    std::set<Triangulation<2>::active_cell_iterator> hole;
    for (const auto &cell : square.active_cell_iterators())
      if (cell->center().norm() < 0.5)
        hole.insert(cell);
    parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
    GridGenerator::create_triangulation_with_removed_cells(square, hole, triangulation);
    triangulation.refine_global(1);

    const ConditionalOStream out(std::cout, Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0);
    out << "unknowns       value   estimated error   corrected value\n"
        << std::fixed << std::setprecision(8);
    DoFHandler<2> dof_handler(triangulation);
    while (true)
    {
      dof_handler.distribute_dofs(FE_Q<2>(degree));
      AffineConstraints<double> constraints;
      make_constraints(dof_handler, constraints);
      const Solutions solutions = solve(dof_handler, constraints, Point<2>(0.75, 0.75));

      // This is the equation of u. That of z is inferred, since its load is a point.
      PPR::Equation<2> equation;
      equation.constraints = &constraints;
      equation.source = [](const PPR::SolutionPoint<2> &, unsigned int) { return 1.; };
      PPR::GradientRecovery<2> recovery(dof_handler);
      recovery.set_equation(equation);

      Vector<float> shares;
      const double error = recovery.estimate_goal(solutions.primal, solutions.dual, shares);
      out << std::setw(8) << dof_handler.n_dofs() << std::setw(12) << solutions.value
          << std::setw(18) << error << std::setw(18) << solutions.value + error << std::endl;

      // Shares of opposite sign can cancel by chance, so the tolerance is on their sizes.
      if (Utilities::MPI::sum(shares.l1_norm(), MPI_COMM_WORLD) <= tolerance)
        return;

      // The point is no vertex of the coarse mesh.
      PPR::PlanLimits limits;
      limits.min_level = 1;
      PPR::RefinementPlan<2> plan(recovery, solutions.primal, solutions.dual, tolerance, limits);
      while (plan.flag_next_step(triangulation))
        triangulation.execute_coarsening_and_refinement();
    }
  }
} // namespace

int main(int argc, char **argv)
{
  try
  {
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    run(/*degree=*/1, /*tolerance=*/1e-5);
    return 0;
  }
  catch (const std::exception &error)
  {
    std::cerr << "Error: " << error.what() << '\n';
    return 1;
  }
}
