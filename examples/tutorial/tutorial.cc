// The deal.PPR tutorial: refine until the error is small enough, and then stop.
//
// An adaptive program solves, estimates the error on each cell, refines the worst cells, and
// starts again. If you have read deal.II's step-6, you know all of that. What step-6 cannot tell
// you is when to stop: Kelly's indicators rank the cells well, but their sum differs from the error
// by an unknown factor. The indicators of deal.PPR add up to the error itself, so this program
// takes a tolerance instead of a number of cycles.
//
// The idea is short. The gradient of the computed solution u_h jumps from cell to cell. Around each
// vertex, the library fits a polynomial of higher degree than the element's to the values of u_h,
// and blends the gradients of these polynomials into a continuous field G u_h. This "recovered"
// gradient is much closer to the true one than grad u_h is, so it can stand in for it:
//
//     || grad u - grad u_h ||_K   is close to   eta_K = || G u_h - grad u_h ||_K.
//
// Where no polynomial fits, as at a corner, it solves small local problems for the error instead.
//
// We solve -Laplace u = f on an L-shaped domain, with u given on the boundary. The solution is
// known, so that you can watch the estimate approach the true error. The estimator is told only
// what any program knows: the equation that it solved.
//
// To build this folder against an installed deal.PPR, and to run it:
//
//     cmake -S . -B build -DCMAKE_BUILD_TYPE=Release -DCMAKE_PREFIX_PATH=/path/to/deal.PPR
//     cmake --build build && build/tutorial

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_refinement.h>
#include <deal.II/grid/tria.h>

#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/vector.h>

#include <deal.II/numerics/data_out.h>
#include <deal.II/numerics/vector_tools.h>

// This declares the estimator, and PPR::Equation too.
#include <ppr/gradient_recovery.h>

#include <cmath>
#include <fstream>
#include <iomanip>
#include <iostream>

namespace Tutorial
{
  using namespace dealii;

  // 1. The problem
  //
  // The domain is the square (-1, 1)^2 without its upper right quarter. The solution is
  //
  //     u = r^(2/3) sin(2 phi / 3) + sin(pi x) sin(pi y),
  //
  // where the angle phi runs from 0 on the positive y-axis to 3 pi / 2 on the positive x-axis. The
  // first term is harmonic, and its gradient is unbounded at the inner corner, which is why uniform
  // refinement would converge slowly. The second term is smooth, and gives the source f.
  class ExactSolution : public Function<2>
  {
  public:
    double value(const Point<2> &p, const unsigned int /*component*/) const override
    {
      return std::pow(p.norm(), 2. / 3.) * std::sin(2. / 3. * angle(p)) +
             std::sin(numbers::PI * p[0]) * std::sin(numbers::PI * p[1]);
    }

    Tensor<1, 2> gradient(const Point<2> &p, const unsigned int /*component*/) const override
    {
      const double size = 2. / 3. * std::pow(p.norm(), -1. / 3.);
      const double x = numbers::PI * p[0];
      const double y = numbers::PI * p[1];
      return Point<2>(-size * std::cos(angle(p) / 3.) + numbers::PI * std::cos(x) * std::sin(y),
                      -size * std::sin(angle(p) / 3.) + numbers::PI * std::sin(x) * std::cos(y));
    }

  private:
    // We measure from the diagonal through the domain, so that the jump of atan2 lies outside it.
    static double angle(const Point<2> &p)
    {
      return 0.75 * numbers::PI + std::atan2(p[0] - p[1], -p[0] - p[1]);
    }
  };

  double source(const Point<2> &p)
  {
    return 2. * numbers::PI * numbers::PI * std::sin(numbers::PI * p[0]) *
           std::sin(numbers::PI * p[1]);
  }

  // 2. The program
  //
  // The members are those of step-6. Only estimate_error(), write_results() and run() hold
  // anything new.
  class AdaptivePoisson
  {
  public:
    explicit AdaptivePoisson(const unsigned int degree)
      : fe(degree)
      , dof_handler(triangulation)
    {
    }

    void run(double tolerance);

  private:
    void set_up_system();
    void assemble_system();
    void solve();
    double estimate_error();
    double true_error() const;
    void refine_mesh();
    void write_results() const;

    Triangulation<2> triangulation;
    const FE_Q<2> fe;
    DoFHandler<2> dof_handler;
    AffineConstraints<double> constraints;

    SparsityPattern sparsity_pattern;
    SparseMatrix<double> system_matrix;
    Vector<double> system_rhs;
    Vector<double> solution;

    // The estimated error on each active cell.
    Vector<float> indicators;
  };

  // 3. Set up and assemble
  //
  // The constraints keep the solution continuous at hanging nodes, and hold the boundary values.
  void AdaptivePoisson::set_up_system()
  {
    dof_handler.distribute_dofs(fe);

    constraints.clear();
    DoFTools::make_hanging_node_constraints(dof_handler, constraints);
    VectorTools::interpolate_boundary_values(dof_handler, 0, ExactSolution(), constraints);
    constraints.close();

    DynamicSparsityPattern couplings(dof_handler.n_dofs());
    DoFTools::make_sparsity_pattern(dof_handler, couplings, constraints,
                                    /*keep_constrained_dofs=*/false);
    sparsity_pattern.copy_from(couplings);

    system_matrix.reinit(sparsity_pattern);
    system_rhs.reinit(dof_handler.n_dofs());
    solution.reinit(dof_handler.n_dofs());
  }

  // Each cell adds (grad phi_i, grad phi_j) to the matrix, and (phi_i, f) to the right-hand side.
  void AdaptivePoisson::assemble_system()
  {
    FEValues<2> fe_values(fe, QGauss<2>(fe.degree + 1),
                          update_values | update_gradients | update_quadrature_points |
                            update_JxW_values);
    FullMatrix<double> cell_matrix(fe.n_dofs_per_cell(), fe.n_dofs_per_cell());
    Vector<double> cell_rhs(fe.n_dofs_per_cell());
    std::vector<types::global_dof_index> dof_indices(fe.n_dofs_per_cell());

    for (const auto &cell : dof_handler.active_cell_iterators())
    {
      fe_values.reinit(cell);
      cell_matrix = 0.;
      cell_rhs = 0.;
      for (const unsigned int q : fe_values.quadrature_point_indices())
      {
        const double f = source(fe_values.quadrature_point(q));
        for (const unsigned int i : fe_values.dof_indices())
        {
          for (const unsigned int j : fe_values.dof_indices())
            cell_matrix(i, j) +=
              fe_values.shape_grad(i, q) * fe_values.shape_grad(j, q) * fe_values.JxW(q);
          cell_rhs(i) += fe_values.shape_value(i, q) * f * fe_values.JxW(q);
        }
      }
      cell->get_dof_indices(dof_indices);
      constraints.distribute_local_to_global(cell_matrix, cell_rhs, dof_indices, system_matrix,
                                             system_rhs);
    }
  }

  // 4. Solve
  //
  // Two things matter to the estimator here. It does not measure what the solver leaves undone, so
  // solve well beyond the tolerance. And it reads the value at every node, so call distribute(),
  // which fills in the hanging nodes and the boundary.
  void AdaptivePoisson::solve()
  {
    PreconditionSSOR<SparseMatrix<double>> preconditioner;
    preconditioner.initialize(system_matrix, 1.2);

    SolverControl control(10000, 1e-10 * system_rhs.l2_norm());
    SolverCG<Vector<double>>(control).solve(system_matrix, solution, system_rhs, preconditioner);
    constraints.distribute(solution);
  }

  // 5. Estimate
  //
  // A GradientRecovery sets up the fits once for a mesh, and can then be applied to any number of
  // vectors. For -div(a grad u) = f you would pass it a, and get the error in the energy norm.
  //
  // Its local problems need the equation. It can infer that from u_h, but we know it, so we say so:
  //
  // - The constraints tell where u is prescribed. If you state only one thing, state these.
  // - The source lets it see what lies between the nodes, such as a narrow peak. In return it
  //   solves local problems on all cells, which takes longer.
  // - The boundary values are the exact ones. u_h only interpolates them, and that is error too.
  //
  // A side with a Neumann condition would also get equation.flux. All three functions are given
  // the point with u_h and its gradient there, so a term c u on the left of the equation would
  // become -c * at.values[0] in the source. Their second argument is the component.
  //
  // Each indicator is the error on one cell in the H1 seminorm. Squares of norms add up over cells,
  // so the estimate that comes back for the whole domain is the l2 norm of the vector.
  double AdaptivePoisson::estimate_error()
  {
    PPR::Equation<2> equation;
    equation.constraints = &constraints;
    equation.source = [](const PPR::SolutionPoint<2> &at, unsigned int)
    { return source(at.point); };
    equation.boundary_values = [](const PPR::SolutionPoint<2> &at, const unsigned int component)
    { return ExactSolution().value(at.point, component); };

    PPR::GradientRecovery<2> recovery(dof_handler);
    recovery.set_equation(equation);
    return recovery.estimate(solution, indicators);
  }

  // A real problem has no such function. Here it lets us print the effectivity, which is the
  // estimate divided by the true error. The rule is a rich one because of the singularity.
  double AdaptivePoisson::true_error() const
  {
    Vector<double> cell_errors;
    VectorTools::integrate_difference(dof_handler, solution, ExactSolution(), cell_errors,
                                      QGauss<2>(fe.degree + 6), VectorTools::H1_seminorm);
    return cell_errors.l2_norm();
  }

  // 6. Refine
  //
  // We refine the worst cells, as many as make up 70% of the estimate. Since the indicators are
  // errors, this share is measured in their l2 norm. A smaller share gives slightly better meshes
  // in more cycles.
  void AdaptivePoisson::refine_mesh()
  {
    GridRefinement::refine_and_coarsen_fixed_fraction(triangulation, indicators, 0.7, 0.,
                                                      std::numeric_limits<unsigned int>::max(),
                                                      VectorTools::L2_norm);
    triangulation.execute_coarsening_and_refinement();
  }

  // 7. Write the recovered gradient
  //
  // G u_h is the best gradient that we have, so it is the one to plot. It is an ordinary finite
  // element field with one component for each direction, on a DoFHandler that the recovery owns.
  // The recovery must therefore outlive the DataOut.
  void AdaptivePoisson::write_results() const
  {
    const PPR::GradientRecovery<2> recovery(dof_handler);
    Vector<double> gradient;
    recovery.recover(solution, gradient);

    DataOut<2> data_out;
    data_out.add_data_vector(dof_handler, solution, "solution");
    data_out.add_data_vector(
      recovery.get_gradient_dof_handler(), gradient, std::vector<std::string>(2, "gradient"),
      std::vector(2, DataComponentInterpretation::component_is_part_of_vector));
    data_out.add_data_vector(indicators, "indicator", DataOut<2>::type_cell_data);
    data_out.build_patches(fe.degree);

    std::ofstream file("tutorial.vtu");
    AssertThrow(file, ExcMessage("Cannot write tutorial.vtu. Run this in a folder of your own."));
    data_out.write_vtu(file);
    std::cout << "The solution and its recovered gradient are in tutorial.vtu.\n";
  }

  // 8. Stop at the tolerance
  //
  // An estimate is not a bound, and it cannot see what the mesh misses. So start from a mesh that
  // shows the features of your data, and leave a margin if the tolerance is strict.
  void AdaptivePoisson::run(const double tolerance)
  {
    GridGenerator::hyper_L(triangulation, -1., 1.);
    triangulation.refine_global(2);

    std::cout << "cycle  unknowns    estimate       error  effectivity\n";
    for (unsigned int cycle = 0;; ++cycle)
    {
      set_up_system();
      assemble_system();
      solve();

      const double estimate = estimate_error();
      const double error = true_error();
      std::cout << std::setw(5) << cycle << std::setw(10) << dof_handler.n_dofs()
                << std::setprecision(3) << std::scientific << std::setw(12) << estimate
                << std::setw(12) << error << std::fixed << std::setw(13) << estimate / error
                << std::endl;
      if (estimate <= tolerance)
        break;
      refine_mesh();
    }
    write_results();
  }
} // namespace Tutorial

// 9. Things to try
//
// - Change the degree to 1 or 3, with a tolerance to match. The last effectivity stays near 1.
// - Leave out set_equation() in step 5. On this problem the estimate hardly changes. It does where
//   a side is loaded, or the mesh misses a part of the source.
// - Include <ppr/error_estimator.h>, and make step 5 the call of step-6 with another class name:
//   PPR::ErrorEstimator<2>::estimate(dof_handler, QGauss<1>(3), {}, solution, indicators). It gives
//   those same indicators. With KellyErrorEstimator the meshes look alike, but the program no
//   longer stops at the error that you asked for.
// - Include <ppr/boundary_flux.h>, and print PPR::BoundaryFlux<2>(recovery, solution).integrate(0)
//   in step 5. This flux through the boundary balances the source on any mesh.
// - Go on to adaptive_poisson, which does all this in parallel, in 3D and on your own meshes.
int main()
{
  try
  {
    Tutorial::AdaptivePoisson problem(/*degree=*/2);
    problem.run(/*tolerance=*/1e-3);
    return 0;
  }
  catch (const std::exception &error)
  {
    std::cerr << "Error: " << error.what() << '\n';
    return 1;
  }
}
