#ifndef ppr_goal_consistent_flux_h
#define ppr_goal_consistent_flux_h

#include "boundary/flux_reader.h"
#include "goal/trace_reader.h"

namespace PPR::internal
{
  /// The flux of BoundaryFlux, for either solution.
  template <int dim>
  class ConsistentFlux
  {
  public:
    /// Collective.
    ConsistentFlux(const RecoveryImplementation<dim, dim> &recovery,
                   const Equation<dim> &equation,
                   const VectorInput &solution,
                   Communicator &communicator);

    /// For the trace of an owned cell.
    const FluxFace &on(const Trace<dim> &trace) const;

    /// The flux at the nodes of such a trace.
    std::vector<double> at_nodes(const Trace<dim> &trace) const;

    /// The integral of the flux times a function with these @p moments.
    double integrate(const Trace<dim> &trace, const dealii::Vector<double> &moments) const;

    const SharedDofs &get_dofs() const { return reader.get_dofs(); }

  private:
    FluxReader<dim> reader;
    std::map<std::pair<std::vector<Index>, unsigned int>, const FluxFace *> faces;
  };
} // namespace PPR::internal

#endif
