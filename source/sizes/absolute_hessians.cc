#include "sizes/absolute_hessians.h"

#include "base/instantiate.h"
#include "element/conversions.h"
#include "sizes/size_tensor.h"

#include <ppr/gradient_recovery.h>

namespace PPR::internal
{
  namespace
  {
    /// A coefficient for any components that jumps where the recovery's does, unless only a far
    /// smaller entry than the others jumps. It is a sum of that one's entries, with factors that
    /// are unlikely to cancel a jump.
    template <int dim, int spacedim>
    Coefficient<spacedim>
    with_the_same_borders(const RecoveryImplementation<dim, spacedim> &recovery)
    {
      const std::vector<GroupSetup> &groups = recovery.groups();
      if (groups.empty() || !groups[0].norm.coefficient)
        return {};
      return typename Coefficient<spacedim>::MatrixFunction(
        [&groups](const dealii::Point<spacedim> &point, const dealii::types::material_id material)
        {
          std::vector<double> entries;
          for (const GroupSetup &group : groups)
            group.norm.coefficient->clone()->append_entries(to_coordinates(point), material,
                                                            entries);
          double sum = 0.;
          for (std::size_t i = 0; i < entries.size(); ++i)
            sum += std::sqrt(2. + static_cast<double>(i)) * entries[i];
          return dealii::Tensor<2, spacedim>(std::abs(sum) *
                                             dealii::unit_symmetric_tensor<spacedim>());
        });
    }
  } // namespace
  template <int dim, int spacedim>
  VertexHessians<dim, spacedim>
  recover_absolute_hessians(const RecoveryImplementation<dim, spacedim> &recovery,
                            const VectorInput &solution)
  {
    const Context<dim, spacedim> &context = recovery.context();
    FieldValues gradients =
      recovery.recover(solution.n_parts, [&](const GroupSetup &group, const unsigned int part)
                       { return read_solution(context, group, solution, part); });
    Settings settings = context.task.settings;
    settings.component_mask = dealii::ComponentMask();
    settings.local_problems = false;
    const GradientRecovery<dim, spacedim> second(context.collection, recovery.field_dof_handler(),
                                                 settings, with_the_same_borders(recovery));

    VertexHessians<dim, spacedim> sums(context.dof_handler.get_triangulation().n_active_cells());
    constexpr unsigned int n_entries = spacedim * spacedim;
    for (std::vector<double> &part : gradients.parts)
    {
      dealii::LinearAlgebra::distributed::Vector<double> gradient;
      dealii::LinearAlgebra::distributed::Vector<double> hessian;
      write_field({gradients.partitioner, {std::move(part)}, gradients.largest}, gradient);
      second.recover(gradient, hessian);
      std::vector<GlobalIndex> dofs;
      for (const auto &cell : second.get_gradient_dof_handler().active_cell_iterators())
        if (cell->is_locally_owned())
        {
          // The nodes of an element of degree 1 are the cell's vertices.
          const dealii::FiniteElement<dim, spacedim> &fe = cell->get_fe();
          const unsigned int n_vertices = cell->n_vertices();
          std::vector<dealii::Tensor<2, spacedim>> matrices(fe.n_components() / n_entries *
                                                            n_vertices);
          dofs.resize(fe.n_dofs_per_cell());
          cell->get_dof_indices(dofs);
          for (unsigned int i = 0; i < dofs.size(); ++i)
          {
            const auto [component, vertex] = fe.system_to_component_index(i);
            AssertIndexRange(vertex, n_vertices);
            matrices[component / n_entries * n_vertices + vertex][component % n_entries / spacedim]
                    [component % spacedim] = hessian[dofs[i]];
          }
          for (unsigned int m = 0; m < matrices.size(); ++m)
            sums[cell->active_cell_index()][m % n_vertices] +=
              map_eigenvalues(dealii::symmetrize(matrices[m]),
                              [](const double value, double, double) { return std::abs(value); });
        }
    }
    return sums;
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template VertexHessians<dim, spacedim> recover_absolute_hessians(                                \
    const RecoveryImplementation<dim, spacedim> &, const VectorInput &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
