#include "discretization.h"

#include <deal.II/base/quadrature_lib.h>

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/fe/mapping_q.h>

namespace Examples
{
  namespace
  {
    template <int dim>
    hp::MappingCollection<dim> make_mappings(const hp::FECollection<dim> &elements,
                                             const unsigned int degree)
    {
      hp::MappingCollection<dim> mappings;
      for (unsigned int i = 0; i < elements.size(); ++i)
        if (elements[i].reference_cell().is_hyper_cube())
          mappings.push_back(MappingQ<dim>(degree));
        else
          mappings.push_back(MappingFE<dim>(FE_SimplexP<dim>(degree)));
      return mappings;
    }

    template <int dim>
    hp::FECollection<dim> with_components(const hp::FECollection<dim> &scalars,
                                          const unsigned int n)
    {
      if (n == 1)
        return scalars;
      hp::FECollection<dim> systems;
      for (unsigned int i = 0; i < scalars.size(); ++i)
        systems.push_back(FESystem<dim>(scalars[i], n));
      return systems;
    }

    /// A least energy is that of the exact domain. The change of the energy with the domain must
    /// be far below the squared error, which an isoparametric mapping does not give.
    template <int dim>
    unsigned int mapping_degree_for(const Problem<dim> &problem, const unsigned int degree)
    {
      return !problem.is_curved ? 1 : problem.least_energy ? degree + 2 : degree;
    }
  } // namespace

  template <int dim>
  hp::FECollection<dim> lagrange_elements(const Triangulation<dim> &mesh,
                                          const unsigned int degree,
                                          const bool is_continuous)
  {
    hp::FECollection<dim> elements;
    for (const auto &kind : mesh.get_reference_cells())
      if (kind.is_hyper_cube())
        elements.push_back(
          *(is_continuous ? FE_Q<dim>(degree).clone() : FE_DGQ<dim>(degree).clone()));
      else if (!kind.is_simplex() || (dim == 3 && mesh.get_reference_cells().size() > 1))
        throw std::runtime_error("In 3D, use only tetrahedra or only hexahedra.");
      else if (degree > 2)
        throw std::runtime_error("On triangles and tetrahedra the degree must be 1 or 2.");
      else
        elements.push_back(
          *(is_continuous ? FE_SimplexP<dim>(degree).clone() : FE_SimplexDGP<dim>(degree).clone()));
    return elements;
  }

  template <int dim>
  std::unique_ptr<FiniteElement<dim>> lagrange_element(const Triangulation<dim> &mesh,
                                                       const unsigned int degree,
                                                       const bool is_continuous)
  {
    if (mesh.get_reference_cells().size() > 1)
      throw std::runtime_error(
        "The mesh mixes kinds of cells. Use only simplices, or only quadrilaterals or hexahedra.");
    return lagrange_elements(mesh, degree, is_continuous)[0].clone();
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
                                      const Problem<dim> &problem,
                                      const unsigned int degree)
    : Discretization(mesh,
                     with_components(lagrange_elements(mesh, degree), problem.n_components()),
                     mapping_degree_for(problem, degree))
  {
  }

  template <int dim>
  Discretization<dim>::Discretization(const Triangulation<dim> &mesh,
                                      const FiniteElement<dim> &fe,
                                      const unsigned int mapping_degree)
    : Discretization(mesh, hp::FECollection<dim>(fe), mapping_degree)
  {
  }

  template <int dim>
  Discretization<dim>::Discretization(const Triangulation<dim> &mesh,
                                      const hp::FECollection<dim> &elements,
                                      const unsigned int mapping_degree)
    : communicator(mesh.get_communicator())
    , mapping_degree(mapping_degree)
    , elements(elements)
    , mappings(make_mappings(elements, mapping_degree))
    , fe(elements[0].clone())
    , mapping(mappings[0].clone())
    , dofs(mesh)
  {
  }

  template <int dim>
  void Discretization<dim>::distribute_dofs()
  {
    if (dofs.get_triangulation().get_reference_cells().size() > 1)
      for (const auto &cell : dofs.active_cell_iterators())
        for (unsigned int i = 0; i < elements.size(); ++i)
          if (cell->is_locally_owned() && cell->reference_cell() == elements[i].reference_cell())
            cell->set_active_fe_index(i);
    dofs.distribute_dofs(elements);
    relevant_dofs = DoFTools::extract_locally_relevant_dofs(dofs);
    constraints.clear();
    constraints.reinit(relevant_dofs);
    if (fe->n_dofs_per_face() > 0)
      DoFTools::make_hanging_node_constraints(dofs, constraints);
  }

  template <int dim>
  void Discretization<dim>::set_solution(ParallelVector &owned)
  {
    constraints.distribute(owned);
    solution.reinit(dofs.locally_owned_dofs(), relevant_dofs, communicator);
    solution = owned;
  }

  template hp::FECollection<2> lagrange_elements(const Triangulation<2> &, unsigned int, bool);
  template hp::FECollection<3> lagrange_elements(const Triangulation<3> &, unsigned int, bool);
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
