#include "weak_form.h"

#include <deal.II/numerics/vector_tools_boundary.h>

namespace Examples
{
  template <int dim>
  WeakForm<dim>::WeakForm(const Problem<dim> &problem, const Discretization<dim> &space)
    : problem(problem)
    , cell_values(space.mappings,
                  space.elements,
                  space.quadratures(),
                  update_values | update_gradients | update_quadrature_points | update_JxW_values)
    , face_values(space.mappings,
                  space.elements,
                  space.template quadratures<dim - 1>(),
                  cell_values.get_update_flags() | update_normal_vectors)
  {
  }

  template <int dim>
  void WeakForm<dim>::assemble(const Cell &cell,
                               FullMatrix<double> &matrix,
                               Vector<double> &load,
                               FullMatrix<double> *const stiffness)
  {
    cell_values.reinit(cell);
    const FEValues<dim> &values = cell_values.get_present_fe_values();
    shapes.clear();
    for (const unsigned int i : values.dof_indices())
      if (const unsigned int c = cell->get_fe().system_to_component_index(i).first;
          c < problem.n_components())
        shapes.emplace_back(i, c);

    FullMatrix<double> principal(values.dofs_per_cell);
    std::vector<Tensor<2, dim>> fluxes(values.dofs_per_cell);
    for (const unsigned int q : values.quadrature_point_indices())
    {
      const Point<dim> &point = values.quadrature_point(q);
      const Tensor<2, dim> k = problem.diffusion_at(point);
      const Tensor<1, dim> b = problem.convection ? problem.convection(point) : Tensor<1, dim>();
      const double reaction = problem.reaction ? problem.reaction(point) : 0.;
      Tensor<1, dim> f = problem.body_force ? problem.body_force(point) : Tensor<1, dim>();
      f[0] += problem.source ? problem.source(point) : 0.;
      has_negative_reaction = has_negative_reaction || reaction < 0.;

      for (const auto &[j, c] : shapes)
      {
        Tensor<2, dim> gradient;
        gradient[c] = values.shape_grad(j, q);
        fluxes[j] = problem.flux(k, gradient);
      }
      for (const auto &[i, c] : shapes)
      {
        const Tensor<1, dim> gradient = values.shape_grad(i, q) * values.JxW(q);
        const double value = values.shape_value(i, q) * values.JxW(q);
        load(i) += f[c] * value;
        for (const unsigned int j : values.dof_indices())
          principal(i, j) += gradient * fluxes[j][c];
        if (const double lower_order = b * gradient + reaction * value; lower_order != 0.)
          for (const unsigned int j : values.dof_indices())
            matrix(i, j) += lower_order * values.shape_value(j, q);
      }
    }
    matrix.add(1., principal);
    if (stiffness != nullptr)
      stiffness->add(1., principal);

    for (const unsigned int f : cell->face_indices())
      if (const types::boundary_id id = cell->face(f)->boundary_id();
          problem.neumann_ids.count(id) + problem.tractions.count(id) > 0)
        add_face_terms(values_on_face(cell, f), id, matrix, load);
  }

  template <int dim>
  void WeakForm<dim>::add_face_terms(const FEFaceValues<dim> &values,
                                     const types::boundary_id id,
                                     FullMatrix<double> &matrix,
                                     Vector<double> &load) const
  {
    for (const unsigned int q : values.quadrature_point_indices())
    {
      const Point<dim> &point = values.quadrature_point(q);
      const Tensor<1, dim> &normal = values.normal_vector(q);
      Tensor<1, dim> g = problem.tractions.count(id) > 0 ? problem.tractions.at(id)(point, normal)
                                                         : Tensor<1, dim>();
      g[0] += problem.boundary_flux ? problem.boundary_flux(point, normal) : 0.;
      const double r = problem.robin_coefficient ? problem.robin_coefficient(point, normal) : 0.;
      for (const auto &[i, c] : shapes)
      {
        const double value = values.shape_value(i, q) * values.JxW(q);
        load(i) += g[c] * value;
        for (const unsigned int j : values.dof_indices())
          matrix(i, j) += r * value * values.shape_value(j, q);
      }
    }
  }

  template <int dim>
  const FEFaceValues<dim> &WeakForm<dim>::values_on_face(const Cell &cell, const unsigned int face)
  {
    face_values.reinit(cell, face);
    return face_values.get_present_fe_values();
  }

  template <int dim>
  Vector<double> interpolate_on_cell(const Problem<dim> &problem,
                                     const Discretization<dim> &space,
                                     const typename Discretization<dim>::Cell &cell)
  {
    const FiniteElement<dim> &fe = cell->get_fe();
    Vector<double> values(fe.n_dofs_per_cell());
    for (unsigned int i = 0; i < values.size(); ++i)
      if (const unsigned int c = fe.system_to_component_index(i).first; c < problem.n_components())
      {
        const Point<dim> &unit_point = fe.unit_support_point(i);
        Point<dim> point;
        if (space.mapping_degree > 1)
          point =
            space.mappings[cell->active_fe_index()].transform_unit_to_real_cell(cell, unit_point);
        else // This is many times faster.
          for (const unsigned int v : cell->vertex_indices())
            point += fe.reference_cell().d_linear_shape_function(unit_point, v) * cell->vertex(v);

        // The shift changes only coordinates that are zero. It picks the cell's side of a slit.
        if (problem.vector_solution)
          values[i] = problem.vector_solution(point + 1e-200 * (cell->center() - point))[c];
        else if (problem.boundary_values)
          values[i] = problem.boundary_values(point);
      }
    return values;
  }

  namespace
  {
    template <int dim>
    void prescribe_component(const Problem<dim> &problem,
                             const unsigned int component,
                             Discretization<dim> &space)
    {
      const auto is_prescribed = [&](const auto &face)
      { return face->at_boundary() && problem.is_prescribed(face->boundary_id(), component); };

      // A cell can touch a re-entrant edge without having a face on the boundary. If its neighbors
      // are finer or of a higher degree, their DoFs there depend on its own, which lie on no active
      // face of the boundary. VectorTools::interpolate_boundary_values() misses those.
      const Triangulation<dim> &mesh = space.dofs.get_triangulation();
      std::vector<bool> is_prescribed_line(mesh.n_raw_lines());
      if constexpr (dim == 3)
        for (const auto &cell : mesh.cell_iterators())
          for (const auto &face : cell->face_iterators())
            if (is_prescribed(face))
              for (const unsigned int l : face->line_indices())
                is_prescribed_line[face->line(l)->index()] = true;

      std::vector<types::global_dof_index> indices;
      for (const auto &cell : space.dofs.active_cell_iterators())
      {
        if (cell->is_artificial())
          continue;
        const FiniteElement<dim> &fe = cell->get_fe();
        std::set<types::global_dof_index> on_boundary;
        const auto collect = [&](const auto &object, const unsigned int n_dofs)
        {
          indices.resize(n_dofs);
          object->get_dof_indices(indices, cell->active_fe_index());
          on_boundary.insert(indices.begin(), indices.end());
        };
        for (const auto &face : cell->face_iterators())
          if (is_prescribed(face))
            collect(face, fe.n_dofs_per_face());
        if constexpr (dim == 3)
          for (const unsigned int l : cell->line_indices())
            if (is_prescribed_line[cell->line(l)->index()])
              collect(cell->line(l), 2 * fe.n_dofs_per_vertex() + fe.n_dofs_per_line());
        if (on_boundary.empty())
          continue;

        const Vector<double> values = interpolate_on_cell(problem, space, cell);
        indices.resize(fe.n_dofs_per_cell());
        cell->get_dof_indices(indices);
        for (unsigned int i = 0; i < indices.size(); ++i)
          if (fe.system_to_component_index(i).first == component &&
              on_boundary.count(indices[i]) > 0 && !space.constraints.is_constrained(indices[i]))
          {
            space.constraints.add_line(indices[i]);
            space.constraints.set_inhomogeneity(indices[i], values[i]);
          }
      }
    }
  } // namespace

  template <int dim>
  void distribute_and_constrain(const Problem<dim> &problem, Discretization<dim> &space)
  {
    space.distribute_dofs();
    if (problem.constrain)
      problem.constrain(space.dofs, space.constraints);
    if (space.fe->has_support_points())
    {
      for (unsigned int c = 0; c < problem.n_components(); ++c)
        prescribe_component(problem, c, space);
      return;
    }

    const ScalarFunctionFromFunctionObject<dim> values(
      [&](const Point<dim> &p)
      { return problem.boundary_values ? problem.boundary_values(p) : 0.; });
    for (const types::boundary_id id : space.dofs.get_triangulation().get_boundary_ids())
      if (problem.is_prescribed(id, 0))
        VectorTools::project_boundary_values(*space.mapping, space.dofs, {{id, &values}},
                                             space.template quadrature<dim - 1>(),
                                             space.constraints);
  }

  template class WeakForm<2>;
  template class WeakForm<3>;
  template Vector<double> interpolate_on_cell(const Problem<2> &,
                                              const Discretization<2> &,
                                              const Discretization<2>::Cell &);
  template Vector<double> interpolate_on_cell(const Problem<3> &,
                                              const Discretization<3> &,
                                              const Discretization<3>::Cell &);
  template void distribute_and_constrain(const Problem<2> &, Discretization<2> &);
  template void distribute_and_constrain(const Problem<3> &, Discretization<3> &);
} // namespace Examples
