#ifndef ppr_examples_discretization_h
#define ppr_examples_discretization_h

#include "problem.h"

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/mapping.h>

#include <deal.II/hp/fe_collection.h>
#include <deal.II/hp/mapping_collection.h>
#include <deal.II/hp/q_collection.h>

#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/trilinos_vector.h>

namespace Examples
{
  using ParallelVector = TrilinosWrappers::MPI::Vector;

  /// FE_Q or FE_SimplexP, or their discontinuous twins: one for each kind of cell in the mesh.
  template <int dim>
  hp::FECollection<dim>
  lagrange_elements(const Triangulation<dim> &mesh, unsigned int degree, bool is_continuous = true);

  /// The same for a mesh with one kind of cell.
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
    using Cell = typename DoFHandler<dim>::active_cell_iterator;

    /// The continuous Lagrange elements that fit the mesh and the problem.
    Discretization(const Triangulation<dim> &mesh,
                   const Problem<dim> &problem,
                   unsigned int degree);

    Discretization(const Triangulation<dim> &mesh,
                   const FiniteElement<dim> &fe,
                   unsigned int mapping_degree = 1);

    /// With one element for each kind of cell in the mesh, or with several for its only kind.
    Discretization(const Triangulation<dim> &mesh,
                   const hp::FECollection<dim> &elements,
                   unsigned int mapping_degree = 1);

    /// Distributes the DoFs on the mesh as it is now. Leaves the constraints open,
    /// with those of the hanging nodes in them.
    void distribute_dofs();

    ParallelVector make_vector() const
    {
      return ParallelVector(dofs.locally_owned_dofs(), communicator);
    }

    /// Applies the constraints, and imports the ghost values.
    void set_solution(ParallelVector &owned);

    bool is_simplex() const { return !fe->reference_cell().is_hyper_cube(); }

    /// A Gauss rule for each element.
    template <int rule_dim = dim>
    hp::QCollection<rule_dim> quadratures() const
    {
      hp::QCollection<rule_dim> rules;
      for (unsigned int i = 0; i < elements.size(); ++i)
        rules.push_back(gauss_quadrature<rule_dim>(!elements[i].reference_cell().is_hyper_cube(),
                                                   elements[i].degree + n_extra_points));
      return rules;
    }

    /// The same for a mesh with one kind of cell.
    template <int rule_dim = dim>
    Quadrature<rule_dim> quadrature() const
    {
      if (elements.size() > 1)
        throw std::runtime_error("This computation needs a mesh with one kind of cell.");
      return quadratures<rule_dim>()[0];
    }

    /// The points along each axis beyond the degree. With these, the errors of quadrature do not
    /// blur superconvergence.
    unsigned int n_extra_points = dim == 2 ? 4 : 2;

    const MPI_Comm communicator;
    const unsigned int mapping_degree;

    /// One for each active finite element index.
    const hp::FECollection<dim> elements;
    const hp::MappingCollection<dim> mappings;

    /// The first of each, which is all that a mesh with one kind of cell needs.
    const std::unique_ptr<const FiniteElement<dim>> fe;
    const std::unique_ptr<const Mapping<dim>> mapping;

    DoFHandler<dim> dofs;
    IndexSet relevant_dofs;
    AffineConstraints<double> constraints;
    ParallelVector solution;
  };
} // namespace Examples

#endif
