#ifndef ppr_examples_linear_system_h
#define ppr_examples_linear_system_h

#include "discretization.h"

#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

namespace Examples
{
  /// A matrix and a right-hand side on a space.
  template <int dim>
  class LinearSystem
  {
  public:
    /// Sets the matrix and the load of a cell, which come as zeros of the right size.
    using CellAssembler = std::function<void(
      const typename Discretization<dim>::Cell &, FullMatrix<double> &, Vector<double> &)>;

    /// Closes the constraints of @p space.
    explicit LinearSystem(Discretization<dim> &space, bool couples_neighbors = false);

    /// Adds the terms of all cells, and completes the system.
    void assemble(const CellAssembler &assemble_cell);

    /// Leaves the solution in the space. The first is for positive definite matrices.
    void solve_by_multigrid();
    void solve_directly();

    /// By CG with SSOR from zero, until the residual has fallen by the factor @p reduction.
    void solve_roughly(double reduction);

    /// Returns the least lambda with matrix x = lambda mass.matrix x, and leaves x in the space.
    /// The iteration starts from mass.rhs.
    double solve_eigenproblem(const LinearSystem &mass);

    TrilinosWrappers::SparseMatrix matrix;
    ParallelVector rhs;

  private:
    Discretization<dim> &space;
  };
} // namespace Examples

#endif
