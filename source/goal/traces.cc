#include "goal/traces.h"

#include "element/conversions.h"
#include "tuning/goals.h"

namespace PPR::internal
{
  namespace
  {
    /// The mean outward normal, for straight faces.
    template <int dim>
    dealii::Tensor<1, dim> outward_normal(const Trace<dim> &trace)
    {
      const auto face = trace.cell->face(trace.face);
      dealii::Tensor<1, dim> normal;
      if constexpr (dim == 2)
        normal = dealii::cross_product_2d(face->vertex(1) - face->vertex(0));
      else
        normal = dealii::cross_product_3d(face->vertex(face->n_vertices() - 1) - face->vertex(0),
                                          face->vertex(2) - face->vertex(1));
      return normal *
             std::copysign(1. / normal.norm(), normal * (face->center() - trace.cell->center()));
    }

    /// Fills the nodes of a @p trace. Returns whether the @p constraints, if any, prescribe it.
    /// @param evaluator It has the nodes of the trace's basis, and is set to its cell.
    template <int dim>
    bool read_trace_nodes(const dealii::FEValues<dim> &evaluator,
                          const GlobalIndex *const dofs,
                          const std::array<Values, 2> &values,
                          const dealii::AffineConstraints<double> *const constraints,
                          Trace<dim> &trace)
    {
      const dealii::FiniteElement<dim> &fe = trace.cell->get_fe();
      const unsigned int vertices = vertices_of_object(trace.cell, trace.cell->face(trace.face));
      for (unsigned int number = 0; number < trace.basis->size(); ++number)
      {
        if ((trace.type->support(trace.basis->nodes.points[number]) & ~vertices) != 0)
          continue;
        typename Trace<dim>::Node node{number, evaluator.quadrature_point(number), {}};
        for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
        {
          constexpr double zero = 1e-10;
          const double shape = evaluator.shape_value_component(i, number, trace.component);
          if (std::abs(shape) < zero)
            continue;
          if (constraints != nullptr &&
              !(constraints->can_store_line(dofs[i]) && constraints->is_constrained(dofs[i]) &&
                constraints->get_constraint_entries(dofs[i])->empty()))
            return false;
          for (const Role role : {primal_role, dual_role})
            node.values[role] += shape * values[role][trace.first_dof + i];
          node.function = i;
          node.dof = dofs[i];
        }
        trace.nodes.push_back(node);
      }
      return true;
    }
  } // namespace

  template <int dim>
  Traces<dim>::Traces(const RecoveryImplementation<dim, dim> &recovery,
                      const std::array<const VectorInput *, 2> &solutions,
                      Communicator &communicator)
  {
    const Context<dim, dim> &context = recovery.context();
    const dealii::AffineConstraints<double> *const constraints =
      recovery.get_equation().constraints;
    std::vector<typename dealii::DoFHandler<dim>::active_cell_iterator> cells;
    std::vector<GlobalIndex> dofs;
    std::vector<GlobalIndex> of_cell;
    for (const auto &cell : context.dof_handler.active_cell_iterators())
      if (!cell->is_artificial() && cell->at_boundary())
      {
        cells.push_back(cell);
        of_cell.resize(cell->get_fe().n_dofs_per_cell());
        cell->get_dof_indices(of_cell);
        dofs.insert(dofs.end(), of_cell.begin(), of_cell.end());
      }
    const DofImport import({dofs.begin(), dofs.end()}, context.dof_handler.locally_owned_dofs(),
                           communicator);
    for (const Role role : {primal_role, dual_role})
    {
      dof_values[role] = import.read(*solutions[role], 0, communicator);
      round_off[role].resize(context.dof_handler.get_fe_collection().n_components());
    }

    for (const GroupSetup &setup : recovery.groups())
    {
      const ComponentGroup &group = setup.components;
      std::map<Index, dealii::FEValues<dim>> evaluators;
      std::size_t next_dof = 0;
      for (const auto &cell : cells)
      {
        const std::size_t first =
          std::exchange(next_dof, next_dof + cell->get_fe().n_dofs_per_cell());
        const Index type = group.cell_types[cell->active_fe_index()];
        if (type == invalid_index || !group.elements[type].is_continuous)
          continue;
        const LagrangeBasis &basis = group.elements[type].basis;
        if (evaluators.count(type) == 0)
          evaluators.try_emplace(type, (*context.mappings)[cell->active_fe_index()], cell->get_fe(),
                                 to_quadrature<dim>(basis.nodes),
                                 dealii::update_values | dealii::update_quadrature_points);
        dealii::FEValues<dim> &evaluator = evaluators.at(type);
        evaluator.reinit(cell);

        // Off the boundary the values tell the solution's scale even if it is zero on it.
        for (const unsigned int i : evaluator.dof_indices())
          for (const unsigned int c : group.components)
            for (const Role role : {primal_role, dual_role})
              if (cell->get_fe().get_nonzero_components(i)[c])
                round_off[role][c] =
                  std::max(round_off[role][c],
                           Tuning::round_off_of_values * std::abs(dof_values[role][first + i]));

        for (const unsigned int face : cell->face_indices())
          if (cell->at_boundary(face) && !cell->has_periodic_neighbor(face))
            for (const unsigned int c : group.components)
              if (Trace<dim> trace{cell, face, c, &setup.mesh.types[type], &basis, first, {}, {}};
                  read_trace_nodes(evaluator, &dofs[first], dof_values, constraints, trace))
                all.push_back(std::move(trace));
      }
    }
    for (std::vector<double> &of_role : round_off)
      for (double &difference : of_role)
        difference = communicator.max(difference);
    find_neighbors();
  }

  template <int dim>
  void Traces<dim>::find_neighbors()
  {
    // By the component and the vertex.
    std::map<std::pair<unsigned int, unsigned int>, std::vector<const Trace<dim> *>> at_vertices;
    for (const Trace<dim> &trace : all)
      for (const unsigned int v : trace.cell->face(trace.face)->vertex_indices())
        at_vertices[{trace.component, trace.cell->face(trace.face)->vertex_index(v)}].push_back(
          &trace);

    for (Trace<dim> &trace : all)
    {
      if (!trace.cell->is_locally_owned())
        continue;
      const auto face = trace.cell->face(trace.face);

      // For each trace that it touches, the cell's vertices that the two share.
      std::map<const Trace<dim> *, unsigned int> shared;
      for (const unsigned int v : trace.cell->vertex_indices())
        if ((vertices_of_object(trace.cell, face) >> v & 1U) != 0)
          for (const Trace<dim> *other :
               at_vertices[{trace.component, trace.cell->vertex_index(v)}])
            shared[other] |= 1U << v;
      shared.erase(&trace);

      const dealii::Tensor<1, dim> normal = outward_normal(trace);
      for (const auto &[other, vertices] : shared)
        if (other->cell->face(other->face)->boundary_id() == face->boundary_id() &&
            outward_normal(*other) * normal > Tuning::least_cosine_on_side)
          trace.neighbors.push_back(other);
        else
          for (auto &node : trace.nodes)
            if ((trace.type->support(trace.basis->nodes.points[node.number]) & ~vertices) == 0)
              node.ends_side = true;
    }
  }

  template <int dim>
  bool Traces<dim>::has_value(const Trace<dim> &trace, const Role role, const double value) const
  {
    return std::all_of(
      trace.nodes.begin(), trace.nodes.end(),
      [&](const auto &node)
      { return std::abs(node.values[role] - value) <= round_off[role][trace.component]; });
  }

  template <int dim>
  bool Traces<dim>::is_constant_around(const Trace<dim> &trace, const Role role) const
  {
    const double value = trace.nodes[0].values[role];
    return has_value(trace, role, value) &&
           std::all_of(trace.neighbors.begin(), trace.neighbors.end(),
                       [&](const Trace<dim> *other) { return has_value(*other, role, value); });
  }

  template class Traces<2>;
  template class Traces<3>;
} // namespace PPR::internal
