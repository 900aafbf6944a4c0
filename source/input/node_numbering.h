#ifndef ppr_input_node_numbering_h
#define ppr_input_node_numbering_h

#include "input/cell_list.h"
#include "input/component_group.h"
#include "mesh/mesh.h"
#include "parallel/communicator.h"

#include <ppr/internal/vector_input.h>

namespace PPR::internal
{
  /// The solution's nodes on the owned cells, without their positions, and their DoFs.
  struct NodeNumbering
  {
    /// Whether neighbouring cells have nodes in common.
    bool are_shared = false;

    /// Then the mesh's vertices serve as the nodes, and @p nodes is empty.
    bool are_vertices = false;
    CellPoints nodes;

    /// Names of shared nodes, if the cells have keys.
    LargeArray<Key> keys;

    /// [node][component] for a nodal element; else [cell][ComponentGroup::max_dofs_per_cell()].
    TransientArray<GlobalIndex> dofs;
  };

  /// Collective. The borders of @p mesh must be split.
  /// @param are_samples Whether the nodes will be sampled. Only then are they named, or replaced by
  /// the vertices.
  template <int dim, int spacedim>
  NodeNumbering number_nodes(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                             const ComponentGroup &group,
                             const CellList &cells,
                             const Mesh &mesh,
                             bool are_samples,
                             const Communicator &communicator,
                             const Workers &workers);

  /// Gives each owned cell points of its own, as many as count(cell type).
  CellPoints number_unshared_points(const Mesh &mesh,
                                    const std::function<unsigned int(const CellType &)> &count);
} // namespace PPR::internal

#endif
