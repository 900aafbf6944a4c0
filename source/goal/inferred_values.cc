#include "goal/inferred_values.h"

#include "goal/trace_fit.h"

namespace PPR::internal
{
  template <int dim>
  void InferredValues<dim>::find_hanging_dofs(const SharedDofs &shared)
  {
    const auto read = [&](const Indices &indices, unsigned int, bool, double *const marks)
    {
      for (std::size_t i = 0; i < indices.size(); ++i)
        if (indices[i] != dealii::numbers::invalid_dof_index)
          marks[i] = shared.is_hanging[shared.number(indices[i])] ? 1. : 0.;
      return std::vector<std::size_t>();
    };
    std::vector<GlobalIndex> dofs;
    for (const Trace<dim> &trace : reader.traces.all)
      for (const auto &node : trace.nodes)
        dofs.push_back(node.dof);
    const Values marks =
      DofImport({dofs.begin(), dofs.end()}, reader.context.dof_handler.locally_owned_dofs(),
                reader.communicator)
        .read({reader.context.dof_handler.n_dofs(), 1, reader.communicator.get(), read}, 0,
              reader.communicator);
    for (std::size_t i = 0; i < dofs.size(); ++i)
      if (marks[i] > 0.)
        hanging.insert(dofs[i]);
  }

  template <int dim>
  std::optional<double> InferredValues<dim>::find_constant(const Trace<dim> &trace) const
  {
    for (const Trace<dim> *neighbor : trace.neighbors)
      if (const double value = neighbor->nodes[0].values[dual_role];
          reader.traces.has_value(*neighbor, dual_role, value) &&
          std::all_of(trace.nodes.begin(), trace.nodes.end(),
                      [&](const auto &node)
                      {
                        return node.ends_side || hanging.count(node.dof) > 0 ||
                               std::abs(node.values[dual_role] - value) <=
                                 reader.traces.round_off[dual_role][trace.component];
                      }))
        return value;
    return {};
  }

  template <int dim>
  void InferredValues<dim>::list_jumps(const Trace<dim> &trace,
                                       std::vector<Singularity> &singularities) const
  {
    const std::optional<double> constant = find_constant(trace);
    unsigned int vertices = 0;
    for (const auto &node : trace.nodes)
      if (constant && node.ends_side &&
          std::abs(node.values[dual_role] - *constant) >
            reader.traces.round_off[dual_role][trace.component])
        vertices |= trace.type->support(trace.basis->nodes.points[node.number]);
    for (unsigned int ridge = 0; ridge < trace.cell->n_lines(); ++ridge)
      if (((dim == 2 ? 1U << ridge : vertices_of_object(trace.cell, trace.cell->line(ridge))) &
           ~vertices) == 0)
        singularities.push_back({trace.cell->active_cell_index(), ridge, 0.5, 1., 1.});
  }

  template <int dim>
  std::vector<double>
  InferredValues<dim>::fit_around(const Trace<dim> &trace,
                                  const AtNodes &at_nodes,
                                  const std::vector<dealii::Point<dim>> &more_points) const
  {
    // The coordinates follow the face's edges, so a thin or skew face looks like any other.
    const auto face = trace.cell->face(trace.face);
    dealii::Tensor<2, dim - 1> metric;
    std::array<dealii::Tensor<1, dim>, dim - 1> edges;
    for (unsigned int a = 0; a + 1 < dim; ++a)
      edges[a] = face->vertex(a + 1) - face->vertex(0);
    for (unsigned int a = 0; a + 1 < dim; ++a)
      for (unsigned int b = 0; b + 1 < dim; ++b)
        metric[a][b] = edges[a] * edges[b];
    const dealii::Tensor<2, dim - 1> inverse = dealii::invert(metric);
    std::vector<SidePoint> points;
    const auto add_point = [&, centre = face->center()](const dealii::Point<dim> &position)
    {
      SidePoint &point = points.emplace_back();
      for (unsigned int a = 0; a + 1 < dim; ++a)
        for (unsigned int b = 0; b + 1 < dim; ++b)
          point[a] += inverse[a][b] * (edges[b] * (position - centre));
    };

    std::vector<const Trace<dim> *> patch = trace.neighbors;
    patch.push_back(&trace);
    std::vector<double> values;
    for (const Trace<dim> *member : patch)
    {
      const std::vector<double> of_member = at_nodes(*member);
      for (std::size_t i = 0; i < of_member.size(); ++i)
        if (hanging.count(member->nodes[i].dof) == 0)
        {
          add_point(member->nodes[i].position);
          values.push_back(of_member[i]);
        }
    }
    for (const auto &node : trace.nodes)
      add_point(node.position);
    for (const dealii::Point<dim> &position : more_points)
      add_point(position);
    std::vector<double> fit = fit_trace(points, values, 2 * trace.basis->degree);
    fit.erase(fit.begin(), fit.begin() + static_cast<std::ptrdiff_t>(values.size()));
    return fit;
  }

  template <int dim>
  double InferredValues<dim>::roughness(const Trace<dim> &trace, const AtNodes &at_nodes) const
  {
    const std::vector<double> values = at_nodes(trace);
    const std::vector<double> fit = fit_around(trace, at_nodes, {});
    double sum = 0.;
    for (std::size_t i = 0; i < values.size(); ++i)
      if (hanging.count(trace.nodes[i].dof) == 0)
        sum += std::pow(values[i] - fit[i], 2);
    return sum;
  }

  template <int dim>
  TraceErrors<dim> InferredValues<dim>::infer_errors(const ChosenTraces<dim> &chosen)
  {
    TraceErrors<dim> errors;
    for (const Trace<dim> *trace : chosen)
    {
      const dealii::FEFaceValues<dim> &evaluator = reader.evaluator_on(*trace);
      const std::size_t n_nodes = trace->nodes.size();
      const std::optional<double> constant = find_constant(*trace);
      const std::vector<double> fit =
        constant ? std::vector<double>(n_nodes + evaluator.n_quadrature_points, *constant)
                 : fit_around(*trace, dual_at_nodes<dim>, evaluator.get_quadrature_points());

      // At a node where z_h = z, the error is zero whatever the fit misses.
      std::vector<double> at_points(fit.data() + n_nodes, fit.data() + fit.size());
      for (std::size_t i = 0; i < n_nodes; ++i)
      {
        const auto &node = trace->nodes[i];
        const double value =
          constant || hanging.count(node.dof) > 0 ? node.values[dual_role] : fit[i];
        for (const unsigned int q : evaluator.quadrature_point_indices())
          at_points[q] -= value * evaluator.shape_value(node.function, q);
      }
      reader.add_error(*trace, dual_role, evaluator, at_points, errors);
    }
    return errors;
  }

  template class InferredValues<2>;
  template class InferredValues<3>;
} // namespace PPR::internal
