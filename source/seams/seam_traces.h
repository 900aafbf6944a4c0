#ifndef ppr_seams_seam_traces_h
#define ppr_seams_seam_traces_h

#include "base/threads.h"
#include "mesh/mesh.h"
#include "parallel/communicator.h"

namespace PPR::internal
{
  /// Collective. Finds how fields go on across each seam of @p mesh, from their values and
  /// gradients at its vertices.
  ///
  /// With the motion G of the seam, a periodic field has u(G x) = T u(x) + c. The matrix T turns
  /// some runs of spacedim components as G turns space, and leaves the others alone. All @p fields
  /// get the same T. It must leave no larger jump or kink than the fields have elsewhere, since
  /// values alone can agree by chance, as on two walls.
  ///
  /// @param fields Each is [node][n_components].
  /// @return The maps [seam][field]. A seam has none unless all components of all fields are
  /// periodic across it.
  std::vector<std::vector<Isometries::Map>>
  find_maps_across_seams(const Mesh &mesh,
                         const std::vector<Values> &fields,
                         unsigned int n_components,
                         const Communicator &communicator,
                         const Workers &workers);
} // namespace PPR::internal

#endif
