#include "goal/consistent_flux.h"

#include "boundary/side_shares.h"

#include <numeric>

namespace PPR::internal
{
  template <int dim>
  ConsistentFlux<dim>::ConsistentFlux(const RecoveryImplementation<dim, dim> &recovery,
                                      const Equation<dim> &equation,
                                      const VectorInput &solution,
                                      Communicator &communicator)
    : reader(recovery, equation, solution, communicator)
  {
    share_residuals(reader.get_dofs(), reader.moments);
    for (const FluxFace &face : reader.moments.faces)
      faces[{face.dofs, face.side.second}] = &face;
  }

  template <int dim>
  const FluxFace &ConsistentFlux<dim>::on(const Trace<dim> &trace) const
  {
    std::vector<Index> dofs;
    for (const auto &node : trace.nodes)
      dofs.push_back(reader.get_dofs().number(node.dof));
    return *faces.at({dofs, trace.component});
  }

  template <int dim>
  std::vector<double> ConsistentFlux<dim>::at_nodes(const Trace<dim> &trace) const
  {
    dealii::FullMatrix<double> inverse_mass = on(trace).mass;
    inverse_mass.gauss_jordan();
    dealii::Vector<double> values(trace.nodes.size());
    inverse_mass.vmult(values, on(trace).moments);
    return {values.begin(), values.end()};
  }

  template <int dim>
  double ConsistentFlux<dim>::integrate(const Trace<dim> &trace,
                                        const dealii::Vector<double> &moments) const
  {
    return std::inner_product(moments.begin(), moments.end(), at_nodes(trace).begin(), 0.);
  }

  template class ConsistentFlux<2>;
  template class ConsistentFlux<3>;
} // namespace PPR::internal
