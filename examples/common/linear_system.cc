#include "linear_system.h"

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>

namespace Examples
{
  namespace
  {
    /// Stands in for a matrix in products. Clang and GCC give its own vmult() different symbols, so
    /// a program that Clang compiles cannot link to that in Debian's deal.II.
    struct MatrixProduct
    {
      void vmult(ParallelVector &result, const ParallelVector &vector) const
      {
        const int error = matrix.trilinos_matrix().Multiply(false, vector.trilinos_vector(),
                                                            result.trilinos_vector());
        AssertThrow(error == 0, ExcMessage("The vectors do not fit the matrix."));
      }

      const TrilinosWrappers::SparseMatrix &matrix;
    };

    struct Multigrid : TrilinosWrappers::PreconditionAMG
    {
      Multigrid(const TrilinosWrappers::SparseMatrix &matrix, const unsigned int degree)
      {
        AdditionalData options;
        options.higher_order_elements = degree > 1;
        options.aggregation_threshold = 0.02;
        initialize(matrix, options);
      }
    };

    /// An estimator sees the algebraic error too, so the default leaves none.
    void solve_by_cg(const TrilinosWrappers::SparseMatrix &matrix,
                     ParallelVector &solution,
                     const ParallelVector &rhs,
                     const TrilinosWrappers::PreconditionBase &preconditioner,
                     const double reduction = 1e-14)
    {
      SolverControl control(10000, reduction * rhs.l2_norm(), false, false);
      SolverCG<ParallelVector>(control).solve(MatrixProduct{matrix}, solution, rhs, preconditioner);
    }
  } // namespace

  template <int dim>
  LinearSystem<dim>::LinearSystem(Discretization<dim> &space, const bool couples_neighbors)
    : rhs(space.make_vector())
    , space(space)
  {
    const DoFHandler<dim> &dofs = space.dofs;
    space.constraints.close();
    TrilinosWrappers::SparsityPattern pattern(dofs.locally_owned_dofs(), dofs.locally_owned_dofs(),
                                              space.relevant_dofs, space.communicator);
    DoFTools::make_sparsity_pattern(dofs, pattern, space.constraints, false);

    // DoFTools::make_flux_sparsity_pattern() misses couplings at the hanging nodes of a mixed
    // mesh. Here each face is visited from its finer side, which has only one neighbor.
    for (const auto &cell : dofs.active_cell_iterators())
      for (const unsigned int f : cell->face_indices())
        if (couples_neighbors && cell->is_locally_owned() && !cell->at_boundary(f) &&
            cell->neighbor(f)->is_active())
        {
          std::vector<types::global_dof_index> both(cell->get_fe().n_dofs_per_cell());
          std::vector<types::global_dof_index> others(
            cell->neighbor(f)->get_fe().n_dofs_per_cell());
          cell->get_dof_indices(both);
          cell->neighbor(f)->get_dof_indices(others);
          both.insert(both.end(), others.begin(), others.end());
          space.constraints.add_entries_local_to_global(both, pattern, false);
        }
    pattern.compress();
    matrix.reinit(pattern);
  }

  template <int dim>
  void LinearSystem<dim>::assemble(const CellAssembler &assemble_cell)
  {
    FullMatrix<double> cell_matrix;
    Vector<double> load;
    std::vector<types::global_dof_index> indices;
    for (const auto &cell : space.dofs.active_cell_iterators())
      if (cell->is_locally_owned())
      {
        indices.resize(cell->get_fe().n_dofs_per_cell());
        cell->get_dof_indices(indices);
        cell_matrix.reinit(indices.size(), indices.size());
        load.reinit(indices.size());
        assemble_cell(cell, cell_matrix, load);
        space.constraints.distribute_local_to_global(cell_matrix, load, indices, matrix, rhs);
      }
    matrix.compress(VectorOperation::add);
    rhs.compress(VectorOperation::add);

    const double sum =
      Utilities::MPI::sum(std::accumulate(rhs.begin(), rhs.end(), 0.), space.communicator);
    if (!std::isfinite(matrix.frobenius_norm()) || !std::isfinite(sum))
      throw std::runtime_error(
        "The problem's data is not finite everywhere. Check the formulas for divisions by zero.");
  }

  template <int dim>
  void LinearSystem<dim>::solve_by_multigrid()
  {
    ParallelVector solution = space.make_vector();
    solve_by_cg(matrix, solution, rhs, Multigrid(matrix, space.elements.max_degree()));
    space.set_solution(solution);
  }

  template <int dim>
  void LinearSystem<dim>::solve_directly()
  {
    ParallelVector solution = space.make_vector();
    SolverControl control(1, 0., false, false);
    TrilinosWrappers::SolverDirect(control).solve(matrix, solution, rhs);
    space.set_solution(solution);
  }

  template <int dim>
  void LinearSystem<dim>::solve_roughly(const double reduction)
  {
    TrilinosWrappers::PreconditionSSOR preconditioner;
    preconditioner.initialize(matrix, TrilinosWrappers::PreconditionSSOR::AdditionalData(1.2));
    ParallelVector solution = space.make_vector();
    solve_by_cg(matrix, solution, rhs, preconditioner, reduction);
    space.set_solution(solution);
  }

  template <int dim>
  double LinearSystem<dim>::solve_eigenproblem(const LinearSystem &mass)
  {
    // Inverse iteration. Constrained entries start at zero and stay there.
    const Multigrid multigrid(matrix, space.fe->degree);
    ParallelVector load = mass.rhs;
    ParallelVector mode = space.make_vector();
    ParallelVector change = load;
    double eigenvalue = 0.;
    for (unsigned int step = 0; step < 200 && change.l2_norm() > 1e-10 * load.l2_norm(); ++step)
    {
      change = load;
      solve_by_cg(matrix, mode, load, multigrid);
      const double energy = mode * load;
      MatrixProduct{mass.matrix}.vmult(load, mode);
      const double norm = std::sqrt(mode * load);
      eigenvalue = energy / (norm * norm);
      load /= norm;
      change -= load;
      // The best guess for the next solve.
      mode /= norm * eigenvalue;
    }
    mode *= eigenvalue;
    space.set_solution(mode);
    return eigenvalue;
  }

  template class LinearSystem<2>;
  template class LinearSystem<3>;
} // namespace Examples
