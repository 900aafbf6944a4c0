#ifndef ppr_examples_simulation_h
#define ppr_examples_simulation_h

#include "cell_cache.h"

#include <deal.II/hp/fe_collection.h>

#include <deal.II/lac/affine_constraints.h>

namespace Examples::Benchmarks
{
  /// A model, a serial mesh, a finite element space and a solution in it. The mesh is serial
  /// because Kellogg's problem needs more levels than p4est has.
  ///
  /// Refine or coarsen the mesh and set active finite element indices as you like, and then
  /// call solve(), true_error() and estimate().
  template <int dim>
  struct Simulation
  {
    /// Starts from the model's coarse mesh, refined globally until it has at least @p min_cells.
    /// The first components of the @p elements are those of the model.
    Simulation(const Model<dim> &model,
               const hp::FECollection<dim> &elements,
               unsigned int min_cells = 12);

    /// The same with the continuous Lagrange element that fits the mesh and the model.
    Simulation(const Model<dim> &model, unsigned int degree, unsigned int min_cells = 12);

    /// Distributes the DoFs on the mesh as it is now, and sets the solution to zero. Leaves the
    /// constraints open, with those of the hanging nodes in them.
    void distribute_dofs();

    /// Constrains the DoFs on the Dirichlet boundary to the interpolant.
    void constrain_boundary_values();

    /// The DoFs that are neither hanging nor on the Dirichlet boundary.
    unsigned int n_unconstrained() const { return dofs.n_dofs() - constraints.n_constraints(); }

    const Model<dim> model;
    Triangulation<dim> mesh;
    DoFHandler<dim> dofs;
    AffineConstraints<double> constraints;
    Vector<double> solution;
    mutable CellTermCache<dim> cell_terms;

  private:
    void make_mesh(unsigned int min_cells);

    hp::FECollection<dim> elements;
  };
} // namespace Examples::Benchmarks

#endif
