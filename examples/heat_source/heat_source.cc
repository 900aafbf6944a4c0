// A mesh that follows a moving heat source, and keeps the error below a tolerance in every step.
//
// deal.II's step-26 solves the heat equation, and adapts its mesh after every fifth step. It
// refines and coarsens fixed fractions, between two levels that were found by trial. This program
// does the same on p4est and Trilinos, but takes a tolerance instead. Two things make that
// possible:
//
// - An implicit time step is a diffusion problem with a source. We state it as a PPR::Equation, and
//   get an estimate of the error that the mesh causes in this step.
// - A mesh that is just right now is too coarse a few steps later, when the source has moved on. So
//   we tell the PPR::RefinementPlan how far that will be.
//
// The estimate leaves out the error of the time steps themselves, and what earlier steps hand on.
// For those, halve the time step or the tolerance, and compare.
//
// Run it as: mpirun -n 2 heat_source
// Then open heat_source.pvd in ParaView.

#include <deal.II/base/conditional_ostream.h>
#include <deal.II/base/quadrature_lib.h>

#include <deal.II/distributed/solution_transfer.h>
#include <deal.II/distributed/tria.h>

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>

#include <deal.II/grid/grid_generator.h>

#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/lac/trilinos_vector.h>

#include <deal.II/numerics/data_out.h>
#include <deal.II/numerics/solution_transfer.h>
#include <deal.II/numerics/vector_tools.h>

#include <ppr/refinement.h>

#include <fstream>
#include <iomanip>
#include <iostream>

namespace HeatSource
{
  using namespace dealii;
  using VectorType = TrilinosWrappers::MPI::Vector;

  // 1. The problem
  //
  // We solve u_t - Laplace u = f on step-26's L-shaped plate, the square (-1, 1)^2 without its
  // upper right quarter. It starts cold, and its sides are insulated. The source is a torch of
  // power 1, which goes around the inner corner from one arm to the other. The mesh thus has two
  // things to resolve: a peak that moves, and a singularity that stays.
  constexpr double torch_width = 0.04;
  constexpr double torch_speed = 2.;
  constexpr double radius_of_path = 0.5;

  double source(const Point<2> &p, const double time)
  {
    const double angle = 0.7 * numbers::PI + time * torch_speed / radius_of_path;
    const Point<2> torch(radius_of_path * std::cos(angle), radius_of_path * std::sin(angle));
    const double area = numbers::PI * torch_width * torch_width;
    return std::exp(-p.distance_square(torch) / (torch_width * torch_width)) / area;
  }

  constexpr double time_step = 0.01;
  constexpr unsigned int n_steps = 80;
  constexpr unsigned int steps_per_mesh = 5;

  // The tolerance is for the error of the gradient in the L2 norm, relative to the gradient itself.
  constexpr double relative_tolerance = 0.005;

  // 2. The program
  //
  // Only state_the_step(), adapt_mesh() and run() hold anything new.
  class HeatEquation
  {
  public:
    HeatEquation()
      : triangulation(MPI_COMM_WORLD)
      , fe(2)
      , dof_handler(triangulation)
    {
    }

    void run();

  private:
    void set_up_system();
    void solve_time_step();
    PPR::GradientRecovery<2> state_the_step() const;
    unsigned int adapt_mesh(const PPR::GradientRecovery<2> &recovery, double tolerance);
    void write_results(const Vector<float> &indicators);

    parallel::distributed::Triangulation<2> triangulation;
    const FE_Q<2> fe;
    DoFHandler<2> dof_handler;
    AffineConstraints<double> constraints;
    TrilinosWrappers::SparseMatrix matrix;

    // Both have ghost entries.
    VectorType solution;
    VectorType old_solution;

    double time = 0.;
    std::vector<std::pair<double, std::string>> times_and_files;
  };

  // 3. Set up and solve
  //
  // This is as in step-40. On a new mesh, both solutions start as zero.
  void HeatEquation::set_up_system()
  {
    dof_handler.distribute_dofs(fe);
    const IndexSet &owned = dof_handler.locally_owned_dofs();
    const IndexSet relevant = DoFTools::extract_locally_relevant_dofs(dof_handler);
    solution.reinit(owned, relevant, MPI_COMM_WORLD);
    old_solution.reinit(owned, relevant, MPI_COMM_WORLD);

#if DEAL_II_VERSION_GTE(9, 6, 0)
    constraints.reinit(owned, relevant);
#else
    constraints.reinit(relevant);
#endif
    DoFTools::make_hanging_node_constraints(dof_handler, constraints);
    constraints.close();

    TrilinosWrappers::SparsityPattern pattern(owned, owned, relevant, MPI_COMM_WORLD);
    DoFTools::make_sparsity_pattern(dof_handler, pattern, constraints,
                                    /*keep_constrained_dofs=*/false);
    pattern.compress();
    matrix.reinit(pattern);
  }

  // The implicit Euler step is (u - u_old) / dt - Laplace u = f. The rule has two points more than
  // the matrix needs, for the torch.
  void HeatEquation::solve_time_step()
  {
    FEValues<2> values(fe, QGauss<2>(fe.degree + 3),
                       update_values | update_gradients | update_quadrature_points |
                         update_JxW_values);
    FullMatrix<double> cell_matrix(fe.n_dofs_per_cell());
    Vector<double> cell_rhs(fe.n_dofs_per_cell());
    std::vector<double> old_values(values.n_quadrature_points);
    std::vector<types::global_dof_index> dof_indices(fe.n_dofs_per_cell());

    matrix = 0.;
    VectorType rhs(dof_handler.locally_owned_dofs(), MPI_COMM_WORLD);
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
      {
        values.reinit(cell);
        values.get_function_values(old_solution, old_values);
        cell_matrix = 0.;
        cell_rhs = 0.;
        for (const unsigned int q : values.quadrature_point_indices())
        {
          const double load = source(values.quadrature_point(q), time) + old_values[q] / time_step;
          for (const unsigned int i : values.dof_indices())
          {
            for (const unsigned int j : values.dof_indices())
              cell_matrix(i, j) +=
                (values.shape_value(i, q) * values.shape_value(j, q) / time_step +
                 values.shape_grad(i, q) * values.shape_grad(j, q)) *
                values.JxW(q);
            cell_rhs(i) += values.shape_value(i, q) * load * values.JxW(q);
          }
        }
        cell->get_dof_indices(dof_indices);
        constraints.distribute_local_to_global(cell_matrix, cell_rhs, dof_indices, matrix, rhs);
      }
    matrix.compress(VectorOperation::add);
    rhs.compress(VectorOperation::add);

    TrilinosWrappers::PreconditionAMG preconditioner;
    preconditioner.initialize(matrix);
    SolverControl control(1000, 1e-11 * rhs.l2_norm());
    VectorType owned_solution(dof_handler.locally_owned_dofs(), MPI_COMM_WORLD);
    TrilinosWrappers::SolverCG(control).solve(matrix, owned_solution, rhs, preconditioner);
    constraints.distribute(owned_solution);
    solution = owned_solution;
  }

  // 4. State the step
  //
  // The library knows one form of equation, -Laplace u = source, in which the source may depend on
  // the solution. So the difference quotient goes to the right:
  //
  //     -Laplace u = f - (u - u_old) / dt.
  //
  // A SolutionPoint brings the value of u_h. For any other field it has the cell and the point on
  // the reference cell. The constraints say that no value is prescribed, and the flux says that the
  // sides are insulated.
  //
  // All of this is optional. But with the source, the estimate sees the torch even on a mesh that
  // is too coarse for it.
  PPR::GradientRecovery<2> HeatEquation::state_the_step() const
  {
    PPR::Equation<2> equation;
    equation.constraints = &constraints;
    equation.flux = [](const PPR::SolutionPoint<2> &, unsigned int) { return 0.; };
    equation.source = [this, old_values = Vector<double>(fe.n_dofs_per_cell())](
                        const PPR::SolutionPoint<2> &at, unsigned int) mutable
    {
      at.cell->get_dof_values(old_solution, old_values);
      double old_value = 0.;
      for (unsigned int i = 0; i < old_values.size(); ++i)
        old_value += old_values[i] * fe.shape_value(i, at.reference_point);
      return source(at.point, time) - (at.values[0] - old_value) / time_step;
    };

    PPR::GradientRecovery<2> recovery(dof_handler);
    recovery.set_equation(equation);
    return recovery;
  }

  // 5. Adapt the mesh
  //
  // The plan gives each cell the level that the tolerance asks for. With `travel`, it also refines
  // where the peak may get to before the next plan. It need not know where that is, but if you do,
  // the direction saves cells. Here the torch turns around the origin.
  //
  // A plan may have several steps, each of which is an ordinary one of deal.II with a
  // SolutionTransfer around it. Most have one. If the mesh will do as it is, there is none.
  unsigned int HeatEquation::adapt_mesh(const PPR::GradientRecovery<2> &recovery,
                                        const double tolerance)
  {
    PPR::PlanLimits limits;
    limits.travel = torch_speed * steps_per_mesh * time_step;
    limits.min_level = 2;
    PPR::LocalPlanLimits<2> local_limits;
    local_limits.direction = [](const auto &cell)
    { return Point<2>(-cell->center()[1], cell->center()[0]); };
    PPR::RefinementPlan<2> plan(recovery, solution, tolerance, limits, local_limits);

    unsigned int n_transfers = 0;
    for (; plan.flag_next_step(triangulation); ++n_transfers)
    {
#if DEAL_II_VERSION_GTE(9, 7, 0)
      SolutionTransfer<2, VectorType> transfer(dof_handler);
#else
      parallel::distributed::SolutionTransfer<2, VectorType> transfer(dof_handler);
#endif
      triangulation.prepare_coarsening_and_refinement();
      transfer.prepare_for_coarsening_and_refinement(solution);
      triangulation.execute_coarsening_and_refinement();

      set_up_system();
      VectorType transferred(dof_handler.locally_owned_dofs(), MPI_COMM_WORLD);
      transfer.interpolate(transferred);
      constraints.distribute(transferred);
      solution = transferred;
    }
    return n_transfers;
  }

  // 6. Write a series
  //
  // Each rank writes its cells, and a .pvtu file lists those pieces. The .pvd file gives each of
  // these its time.
  void HeatEquation::write_results(const Vector<float> &indicators)
  {
    DataOut<2> data_out;
    data_out.add_data_vector(dof_handler, solution, "temperature");
    data_out.add_data_vector(indicators, "indicator", DataOut<2>::type_cell_data);
    data_out.build_patches(fe.degree);
    times_and_files.emplace_back(time, data_out.write_vtu_with_pvtu_record("./", "heat_source",
                                                                           times_and_files.size(),
                                                                           MPI_COMM_WORLD, 2));
    if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
    {
      std::ofstream file("heat_source.pvd");
      DataOutBase::write_pvd_record(file, times_and_files);
    }
  }

  // 7. Step in time
  //
  // We estimate only when we plan. That is the last step on each mesh, so the table shows whether
  // the meshes lasted. Its column "heat" is the integral of u. No heat is lost, so that should
  // equal the time.
  void HeatEquation::run()
  {
    const ConditionalOStream out(std::cout, Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0);
    GridGenerator::hyper_L(triangulation, -1., 1.);
    triangulation.refine_global(4);
    set_up_system();

    // As in step-26, we repeat the first step until it has its mesh. Each try starts from a cold
    // plate, since old_solution is still zero.
    time = time_step;
    for (unsigned int n_tries = 0; n_tries < 4; ++n_tries)
    {
      solve_time_step();
      const PPR::GradientRecovery<2> recovery = state_the_step();
      if (adapt_mesh(recovery, relative_tolerance * recovery.compute_energy_norm(solution)) == 0)
        break;
    }

    out << "step    time    heat  unknowns  estimate / tolerance  transfers\n" << std::fixed;
    for (unsigned int step = 1; step <= n_steps; ++step)
    {
      time = step * time_step;
      solve_time_step();

      // Travel foresees features that move, but not those that are born. So while the heat first
      // spreads, and reaches the corner, we plan after each step.
      if (step < steps_per_mesh || step % steps_per_mesh == 0)
      {
        const PPR::GradientRecovery<2> recovery = state_the_step();
        const double tolerance = relative_tolerance * recovery.compute_energy_norm(solution);
        Vector<float> indicators;
        const double estimate = recovery.estimate(solution, indicators);
        write_results(indicators);

        constexpr double area_of_plate = 3.;
        const double heat = area_of_plate * VectorTools::compute_mean_value(
                                              dof_handler, QGauss<2>(fe.degree + 1), solution, 0);
        out << std::setw(4) << step << std::setprecision(4) << std::setw(8) << time << std::setw(8)
            << heat << std::setw(10) << dof_handler.n_dofs() << std::setprecision(2)
            << std::setw(22) << estimate / tolerance;
        out << std::setw(11) << adapt_mesh(recovery, tolerance) << std::endl;
      }
      old_solution = solution;
    }
  }
} // namespace HeatSource

// 8. Things to try
//
// - Leave out the direction. The meshes last as well, with more unknowns.
// - Set `travel` to 0. The torch outruns each mesh, and the plans take several steps.
// - Set limits.max_cells, and look at plan.get_prediction() for the error that you then get.
int main(int argc, char **argv)
{
  try
  {
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    HeatSource::HeatEquation().run();
    return 0;
  }
  catch (const std::exception &error)
  {
    std::cerr << "Error: " << error.what() << '\n';
    return 1;
  }
}
