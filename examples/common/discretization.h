#ifndef ppr_examples_discretization_h
#define ppr_examples_discretization_h

#include "problem.h"

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/mapping.h>

#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

namespace Examples
{
  using ParallelVector = TrilinosWrappers::MPI::Vector;

  /// FE_Q or FE_SimplexP, whichever fits the mesh, or their discontinuous twins.
  template <int dim>
  std::unique_ptr<FiniteElement<dim>>
  lagrange_element(const Triangulation<dim> &mesh, unsigned int degree, bool is_continuous = true);

  /// Exact for degree 2 n - 1, on hypercubes or simplices.
  template <int dim>
  Quadrature<dim> gauss_quadrature(bool is_simplex, unsigned int n);

  /// A finite element space on a serial or parallel mesh, and a solution in it.
  template <int dim>
  class Discretization
  {
  public:
    Discretization(const Triangulation<dim> &mesh,
                   const FiniteElement<dim> &fe,
                   unsigned int mapping_degree = 1);

    /// Distributes the DoFs on the mesh as it is now. Leaves the constraints open,
    /// with those of the hanging nodes in them.
    void distribute_dofs();

    /// Closes the constraints, and sizes a matrix for them.
    void prepare(TrilinosWrappers::SparseMatrix &matrix, bool couples_neighbors = false);

    ParallelVector make_vector() const
    {
      return ParallelVector(dofs.locally_owned_dofs(), communicator);
    }

    /// Applies the constraints, and imports the ghost values.
    void set_solution(ParallelVector &owned);

    bool is_simplex() const { return !fe->reference_cell().is_hyper_cube(); }

    /// Rich enough that quadrature errors do not blur superconvergence.
    template <int rule_dim = dim>
    Quadrature<rule_dim> quadrature() const
    {
      return gauss_quadrature<rule_dim>(is_simplex(), fe->degree + (dim == 2 ? 4 : 2));
    }

    const MPI_Comm communicator;
    const std::unique_ptr<const FiniteElement<dim>> fe;
    const std::unique_ptr<const Mapping<dim>> mapping;
    DoFHandler<dim> dofs;
    IndexSet relevant_dofs;
    AffineConstraints<double> constraints;
    ParallelVector solution;
  };

  /// Solves symmetric positive definite systems by CG with algebraic multigrid.
  class MultigridSolver
  {
  public:
    MultigridSolver(const TrilinosWrappers::SparseMatrix &matrix, bool is_higher_order);
    ~MultigridSolver();

    void solve(const ParallelVector &rhs, ParallelVector &solution) const;

  private:
    const TrilinosWrappers::SparseMatrix &matrix;
    struct Preconditioner;
    std::unique_ptr<Preconditioner> preconditioner;
  };

  /// For any other system.
  void solve_directly(const TrilinosWrappers::SparseMatrix &matrix,
                      const ParallelVector &rhs,
                      ParallelVector &solution);
} // namespace Examples

#endif
