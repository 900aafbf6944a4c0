#include "simulation.h"

#include "dirichlet_lines.h"
#include "discretization.h"

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_system.h>

namespace Examples::Benchmarks
{
  template <int dim>
  Simulation<dim>::Simulation(const Model<dim> &model,
                              const hp::FECollection<dim> &elements,
                              const unsigned int min_cells)
    : model(model)
    , cell_terms(this->model)
    , elements(elements)
  {
    make_mesh(min_cells);
  }

  template <int dim>
  Simulation<dim>::Simulation(const Model<dim> &model,
                              const unsigned int degree,
                              const unsigned int min_cells)
    : model(model)
    , cell_terms(this->model)
  {
    make_mesh(min_cells);
    const auto scalar = lagrange_element(mesh, degree);
    if (model.n_components() == 1)
      elements.push_back(*scalar);
    else
      elements.push_back(FESystem<dim>(*scalar, model.n_components()));
  }

  template <int dim>
  void Simulation<dim>::make_mesh(const unsigned int min_cells)
  {
    model.make_mesh(mesh);
    while (mesh.n_active_cells() < min_cells)
      mesh.refine_global();
    dofs.reinit(mesh);
  }

  template <int dim>
  void Simulation<dim>::distribute_dofs()
  {
    dofs.distribute_dofs(elements);
    solution.reinit(dofs.n_dofs());
    constraints.clear();
    if (elements[0].n_dofs_per_face() > 0)
      DoFTools::make_hanging_node_constraints(dofs, constraints);
  }

  template <int dim>
  void Simulation<dim>::constrain_boundary_values()
  {
    const auto is_dirichlet = [&](const auto &face)
    { return face->at_boundary() && model.neumann_ids.count(face->boundary_id()) == 0; };

    std::vector<bool> is_dirichlet_line;
    if constexpr (dim == 3)
      is_dirichlet_line = find_dirichlet_lines(mesh, model.neumann_ids);

    std::vector<types::global_dof_index> indices;
    std::vector<types::global_dof_index> on_boundary;
    for (const auto &cell : dofs.active_cell_iterators())
    {
      const FiniteElement<dim> &fe = cell->get_fe();
      on_boundary.clear();
      const auto collect = [&](const auto &object, const unsigned int n_dofs)
      {
        indices.resize(n_dofs);
        object->get_dof_indices(indices, cell->active_fe_index());
        on_boundary.insert(on_boundary.end(), indices.begin(), indices.end());
      };
      for (const auto &face : cell->face_iterators())
        if (is_dirichlet(face))
          collect(face, fe.n_dofs_per_face());
      if constexpr (dim == 3)
        for (const unsigned int l : cell->line_indices())
          if (is_dirichlet_line[cell->line(l)->index()])
            collect(cell->line(l), 2 * fe.n_dofs_per_vertex() + fe.n_dofs_per_line());
      if (on_boundary.empty())
        continue;

      const Vector<double> &interpolant = cell_terms(cell).interpolant;
      indices.resize(fe.n_dofs_per_cell());
      cell->get_dof_indices(indices);
      for (unsigned int i = 0; i < indices.size(); ++i)
        if (fe.system_to_component_index(i).first < model.n_components() &&
            !constraints.is_constrained(indices[i]) &&
            std::find(on_boundary.begin(), on_boundary.end(), indices[i]) != on_boundary.end())
        {
          constraints.add_line(indices[i]);
          constraints.set_inhomogeneity(indices[i], interpolant[i]);
        }
    }
  }

  template struct Simulation<2>;
  template struct Simulation<3>;
} // namespace Examples::Benchmarks
