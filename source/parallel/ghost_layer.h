#ifndef ppr_parallel_ghost_layer_h
#define ppr_parallel_ghost_layer_h

#include "mesh/mesh.h"
#include "parallel/communicator.h"

// What deal.II's ghost layer lacks of what its owners know. All are collective.
namespace PPR::internal
{
  /// One round in which the owner of each ghost cell writes about it.
  void ask_about_ghosts(const Mesh &mesh,
                        Communicator &communicator,
                        const std::function<void(Index cell, Message &)> &write,
                        const std::function<void(Index cell, Message &)> &read);

  /// The middle child of a triangle hangs on coarse cells with which it shares no
  /// vertex, so they need not be ghosts. The owners of its siblings know them. This does not look
  /// across seams.
  void add_missing_masters(Mesh &mesh, Communicator &communicator);

  /// Gives each ghost cell the label that it has on its owner.
  void update_ghost_labels(const Mesh &mesh,
                           std::vector<unsigned int> &labels,
                           Communicator &communicator);
} // namespace PPR::internal

#endif
