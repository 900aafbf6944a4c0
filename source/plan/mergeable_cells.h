#ifndef ppr_plan_mergeable_cells_h
#define ppr_plan_mergeable_cells_h

#include "plan/balanced_flags.h"

#include <deal.II/dofs/dof_handler.h>

// Coarsening forgets all that lives on the children. So a cell may replace its descendants only if
// refining it would bring them back as they are: with their material ids, boundary ids, manifold
// ids, elements and vertices.
namespace PPR::internal
{
  /// How often a cell may be coarsened.
  struct MergeableLevels
  {
    std::uint8_t anywhere = 0;

    /// The same without repartitioning: p4est merges only cells of one rank.
    std::uint8_t on_this_rank = 0;
  };

  /// Collective. By active cell index, on the locally owned cells. Only a cell's owner need know
  /// its material and boundary ids.
  /// @param may_be_active Whether the limits of the plan allow a parent to replace its children.
  template <int dim, int spacedim>
  std::vector<MergeableLevels> find_mergeable_levels(
    const dealii::DoFHandler<dim, spacedim> &dof_handler,
    const std::function<bool(const typename PlanMesh<dim, spacedim>::Cell &)> &may_be_active);

  /// Gives the material and boundary ids of the cells that are flagged for coarsening to their
  /// parents, which still have those of the time when they were refined.
  template <int dim, int spacedim>
  void hand_ids_to_parents(const PlanMesh<dim, spacedim> &mesh);
} // namespace PPR::internal

#endif
