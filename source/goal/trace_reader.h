#ifndef ppr_goal_trace_reader_h
#define ppr_goal_trace_reader_h

#include "boundary/flux_moments.h"
#include "goal/traces.h"

namespace PPR::internal
{
  /// The traces of owned cells that count in a term.
  template <int dim>
  using ChosenTraces = std::vector<const Trace<dim> *>;

  /// The traces with an error, and its integrals with the shape functions of their nodes.
  template <int dim>
  using TraceErrors = std::vector<std::pair<const Trace<dim> *, dealii::Vector<double>>>;

  template <int dim>
  Side side_of(const Trace<dim> &trace)
  {
    return {trace.cell->face(trace.face)->boundary_id(), trace.component};
  }

  template <int dim>
  std::vector<double> dual_at_nodes(const Trace<dim> &trace)
  {
    std::vector<double> values;
    values.reserve(trace.nodes.size());
    for (const auto &node : trace.nodes)
      values.push_back(node.values[dual_role]);
    return values;
  }

  template <int dim, typename Predicate>
  void drop_traces(ChosenTraces<dim> &chosen, const Predicate &is_dropped)
  {
    chosen.erase(std::remove_if(chosen.begin(), chosen.end(), is_dropped), chosen.end());
  }

  /// Holds the traces of a goal, and evaluates both solutions on them.
  template <int dim>
  class TraceReader
  {
  public:
    /// Collective.
    TraceReader(const RecoveryImplementation<dim, dim> &recovery,
                const std::array<const VectorInput *, 2> &solutions,
                Communicator &communicator);

    bool has_constraints() const { return equations[primal_role]->constraints != nullptr; }

    const ComponentGroup &group_of(const Trace<dim> &trace) const;

    /// Gauss's formula on the face. It integrates a fit of degree 2 k times the flux.
    const dealii::FEFaceValues<dim> &evaluator_on(const Trace<dim> &trace);

    /// Its points are the face's vertices.
    const dealii::FEFaceValues<dim> &evaluator_at_vertices(const Trace<dim> &trace);

    /// Appends the trace, unless its error is round-off at all points of the @p evaluator.
    void add_error(const Trace<dim> &trace,
                   Role role,
                   const dealii::FEFaceValues<dim> &evaluator,
                   const std::vector<double> &at_points,
                   TraceErrors<dim> &errors) const;

    SolutionPoint<dim> solution_at(const Trace<dim> &trace,
                                   Role role,
                                   const dealii::FEFaceValues<dim> &evaluator,
                                   unsigned int q) const;

    const Context<dim, dim> &context;

    /// By the Role.
    const std::array<const Equation<dim> *, 2> equations;

    Communicator &communicator;
    const Traces<dim> traces;

  private:
    /// By the finite element index.
    std::map<unsigned int, dealii::FEFaceValues<dim>> evaluators;
    std::map<unsigned int, dealii::FEFaceValues<dim>> vertex_evaluators;
  };
} // namespace PPR::internal

#endif
