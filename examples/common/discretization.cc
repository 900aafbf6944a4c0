#include "discretization.h"

#include <deal.II/base/quadrature_lib.h>

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/fe/mapping_q.h>

#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>

namespace Examples
{
  template <int dim>
  std::unique_ptr<FiniteElement<dim>> lagrange_element(const Triangulation<dim> &mesh,
                                                       const unsigned int degree,
                                                       const bool is_continuous)
  {
    if (mesh.all_reference_cells_are_hyper_cube())
      return is_continuous ? FE_Q<dim>(degree).clone() : FE_DGQ<dim>(degree).clone();
    if (mesh.get_reference_cells().size() > 1 || !mesh.get_reference_cells()[0].is_simplex())
      throw std::runtime_error(
        "The mesh mixes kinds of cells. Use only simplices, or only quadrilaterals or hexahedra.");
    if (degree > 2)
      throw std::runtime_error("On triangles and tetrahedra the degree must be 1 or 2.");
    return is_continuous ? FE_SimplexP<dim>(degree).clone() : FE_SimplexDGP<dim>(degree).clone();
  }

  template <int dim>
  Quadrature<dim> gauss_quadrature(const bool is_simplex, const unsigned int n)
  {
    if constexpr (dim > 1)
      if (is_simplex)
        return QWitherdenVincentSimplex<dim>(std::min(n, 5U));
    return QGauss<dim>(n);
  }

  template <int dim>
  Discretization<dim>::Discretization(const Triangulation<dim> &mesh,
                                      const FiniteElement<dim> &fe,
                                      const unsigned int mapping_degree)
    : communicator(mesh.get_communicator())
    , fe(fe.clone())
    , mapping(is_simplex() ? MappingFE<dim>(FE_SimplexP<dim>(mapping_degree)).clone()
                           : MappingQ<dim>(mapping_degree).clone())
    , dofs(mesh)
  {
  }

  template <int dim>
  void Discretization<dim>::distribute_dofs()
  {
    dofs.distribute_dofs(*fe);
    relevant_dofs = DoFTools::extract_locally_relevant_dofs(dofs);
    constraints.clear();
    constraints.reinit(relevant_dofs);
    if (fe->n_dofs_per_vertex() > 0)
      DoFTools::make_hanging_node_constraints(dofs, constraints);
  }

  template <int dim>
  void Discretization<dim>::prepare(TrilinosWrappers::SparseMatrix &matrix,
                                    const bool couples_neighbors)
  {
    constraints.close();
    TrilinosWrappers::SparsityPattern pattern(dofs.locally_owned_dofs(), dofs.locally_owned_dofs(),
                                              relevant_dofs, communicator);
    if (couples_neighbors)
      DoFTools::make_flux_sparsity_pattern(dofs, pattern, constraints, false);
    else
      DoFTools::make_sparsity_pattern(dofs, pattern, constraints, false);
    pattern.compress();
    matrix.reinit(pattern);
  }

  template <int dim>
  void Discretization<dim>::set_solution(ParallelVector &owned)
  {
    constraints.distribute(owned);
    solution.reinit(dofs.locally_owned_dofs(), relevant_dofs, communicator);
    solution = owned;
  }

  struct MultigridSolver::Preconditioner : TrilinosWrappers::PreconditionAMG
  {
  };

  MultigridSolver::MultigridSolver(const TrilinosWrappers::SparseMatrix &matrix,
                                   const bool is_higher_order)
    : matrix(matrix)
    , preconditioner(std::make_unique<Preconditioner>())
  {
    TrilinosWrappers::PreconditionAMG::AdditionalData options;
    options.higher_order_elements = is_higher_order;
    options.aggregation_threshold = 0.02;
    preconditioner->initialize(matrix, options);
  }

  MultigridSolver::~MultigridSolver() = default;

  void MultigridSolver::solve(const ParallelVector &rhs, ParallelVector &solution) const
  {
    // An estimator sees the algebraic error too, so leave none.
    SolverControl control(10000, 1e-14 * rhs.l2_norm(), false, false);
    SolverCG<ParallelVector>(control).solve(matrix, solution, rhs, *preconditioner);
  }

  void solve_directly(const TrilinosWrappers::SparseMatrix &matrix,
                      const ParallelVector &rhs,
                      ParallelVector &solution)
  {
    SolverControl control(1, 0., false, false);
    TrilinosWrappers::SolverDirect(control).solve(matrix, solution, rhs);
  }

  template std::unique_ptr<FiniteElement<2>>
  lagrange_element(const Triangulation<2> &, unsigned int, bool);
  template std::unique_ptr<FiniteElement<3>>
  lagrange_element(const Triangulation<3> &, unsigned int, bool);
  template Quadrature<1> gauss_quadrature(bool, unsigned int);
  template Quadrature<2> gauss_quadrature(bool, unsigned int);
  template Quadrature<3> gauss_quadrature(bool, unsigned int);
  template class Discretization<2>;
  template class Discretization<3>;
} // namespace Examples
