#ifndef ppr_examples_weak_form_h
#define ppr_examples_weak_form_h

#include "discretization.h"

#include <deal.II/hp/fe_values.h>

#include <deal.II/lac/full_matrix.h>

// A problem on a space: a(u, v) = l(v), and the values that are prescribed. The first components
// of the elements are those of the problem; others, such as a pressure, are left alone.
namespace Examples
{
  template <int dim>
  class WeakForm
  {
  public:
    using Cell = typename Discretization<dim>::Cell;

    WeakForm(const Problem<dim> &problem, const Discretization<dim> &space);

    /// Adds a(phi_j, phi_i) and l(phi_i) on a cell and its Neumann faces. The part of the matrix
    /// that makes the energy norm is added to @p stiffness too, if that is given.
    void assemble(const Cell &cell,
                  FullMatrix<double> &matrix,
                  Vector<double> &load,
                  FullMatrix<double> *stiffness = nullptr);

    const FEFaceValues<dim> &values_on_face(const Cell &cell, unsigned int face);

    /// Whether a cell so far had a reaction below zero, which can make the matrix indefinite.
    bool has_negative_reaction = false;

  private:
    void add_face_terms(const FEFaceValues<dim> &values,
                        types::boundary_id id,
                        FullMatrix<double> &matrix,
                        Vector<double> &load) const;

    const Problem<dim> &problem;
    hp::FEValues<dim> cell_values;
    hp::FEFaceValues<dim> face_values;

    /// The index and the component of each of the problem's shape functions on the cell at hand.
    std::vector<std::pair<unsigned int, unsigned int>> shapes;
  };

  /// The values at a cell's support points: the solution if it is known, and else the prescribed
  /// values.
  template <int dim>
  Vector<double> interpolate_on_cell(const Problem<dim> &problem,
                                     const Discretization<dim> &space,
                                     const typename Discretization<dim>::Cell &cell);

  /// Distributes the DoFs, and adds all of the problem's constraints. Leaves them open.
  template <int dim>
  void distribute_and_constrain(const Problem<dim> &problem, Discretization<dim> &space);
} // namespace Examples

#endif
