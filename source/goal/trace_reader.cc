#include "goal/trace_reader.h"

#include "element/conversions.h"

namespace PPR::internal
{
  template <int dim>
  TraceReader<dim>::TraceReader(const RecoveryImplementation<dim, dim> &recovery,
                                const std::array<const VectorInput *, 2> &solutions,
                                Communicator &communicator)
    : context(recovery.context())
    , equations{{&recovery.get_equation(), &recovery.get_dual_equation()}}
    , communicator(communicator)
    , traces(recovery, solutions, communicator)
  {
  }

  template <int dim>
  const ComponentGroup &TraceReader<dim>::group_of(const Trace<dim> &trace) const
  {
    return *std::find_if(context.groups.begin(), context.groups.end(),
                         [&](const ComponentGroup &group) {
                           return std::count(group.components.begin(), group.components.end(),
                                             trace.component) > 0;
                         });
  }

  template <int dim>
  const dealii::FEFaceValues<dim> &TraceReader<dim>::evaluator_on(const Trace<dim> &trace)
  {
    const unsigned int index = trace.cell->active_fe_index();
    if (evaluators.count(index) == 0)
    {
      const PointRule rule = gauss_rule(dim == 2 ? Shape::hypercube : trace.basis->shape, dim - 1,
                                        2 * trace.cell->get_fe().degree + 2);
      evaluators.try_emplace(
        index, (*context.mappings)[index], trace.cell->get_fe(),
        dealii::Quadrature<dim - 1>(to_quadrature<dim - 1>(rule).get_points(), rule.weights),
        dealii::update_values | dealii::update_gradients | dealii::update_quadrature_points |
          dealii::update_normal_vectors | dealii::update_JxW_values);
    }
    evaluators.at(index).reinit(trace.cell, trace.face);
    return evaluators.at(index);
  }

  template <int dim>
  const dealii::FEFaceValues<dim> &TraceReader<dim>::evaluator_at_vertices(const Trace<dim> &trace)
  {
    const unsigned int index = trace.cell->active_fe_index();
    if (vertex_evaluators.count(index) == 0)
    {
      // The bits of a vertex's number are its coordinates, on a triangle too.
      std::vector<dealii::Point<dim - 1>> points(trace.cell->face(trace.face)->n_vertices());
      for (unsigned int v = 0; v < points.size(); ++v)
        for (unsigned int d = 0; d + 1 < dim; ++d)
          points[v][d] = v >> d & 1U;
      vertex_evaluators.try_emplace(
        index, (*context.mappings)[index], trace.cell->get_fe(),
        dealii::Quadrature<dim - 1>(points, std::vector<double>(points.size(), 1.)),
        dealii::update_values | dealii::update_gradients | dealii::update_quadrature_points |
          dealii::update_normal_vectors);
    }
    vertex_evaluators.at(index).reinit(trace.cell, trace.face);
    return vertex_evaluators.at(index);
  }

  template <int dim>
  void TraceReader<dim>::add_error(const Trace<dim> &trace,
                                   const Role role,
                                   const dealii::FEFaceValues<dim> &evaluator,
                                   const std::vector<double> &at_points,
                                   TraceErrors<dim> &errors) const
  {
    if (std::all_of(at_points.begin(), at_points.end(),
                    [&](const double error)
                    { return std::abs(error) <= traces.round_off[role][trace.component]; }))
      return;
    dealii::Vector<double> moments(trace.nodes.size());
    for (unsigned int i = 0; i < moments.size(); ++i)
      for (const unsigned int q : evaluator.quadrature_point_indices())
        moments[i] +=
          at_points[q] * evaluator.shape_value(trace.nodes[i].function, q) * evaluator.JxW(q);
    errors.emplace_back(&trace, std::move(moments));
  }

  template <int dim>
  SolutionPoint<dim> TraceReader<dim>::solution_at(const Trace<dim> &trace,
                                                   const Role role,
                                                   const dealii::FEFaceValues<dim> &evaluator,
                                                   const unsigned int q) const
  {
    const dealii::FiniteElement<dim> &fe = evaluator.get_fe();
    SolutionPoint<dim> at;
    at.point = evaluator.quadrature_point(q);
    at.material_id = trace.cell->material_id();
    at.normal = evaluator.normal_vector(q);
    at.boundary_id = trace.cell->face(trace.face)->boundary_id();
    at.cell = trace.cell;
    for (const auto &node : trace.nodes)
      at.reference_point += evaluator.shape_value(node.function, q) *
                            to_point<dim>(trace.basis->nodes.points[node.number].data());
    at.values.resize(fe.n_components());
    at.gradients.resize(fe.n_components());
    for (const unsigned int i : evaluator.dof_indices())
      for (unsigned int c = 0; c < fe.n_components(); ++c)
        if (fe.get_nonzero_components(i)[c])
        {
          const double value = traces.dof_values[role][trace.first_dof + i];
          at.values[c] += value * evaluator.shape_value_component(i, q, c);
          at.gradients[c] += value * evaluator.shape_grad_component(i, q, c);
        }
    return at;
  }

  template class TraceReader<2>;
  template class TraceReader<3>;
} // namespace PPR::internal
