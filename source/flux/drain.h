#ifndef ppr_flux_drain_h
#define ppr_flux_drain_h

#include "flux/face_mesh.h"

#include <queue>

namespace PPR::internal
{
  /// Carries any amounts from the cells to the prescribed faces. They flow downhill, where a
  /// cell's height is the least resistance of a path to such a face. This balances what an inexact
  /// solver or quadrature leaves in the stars, and needs no Friedrichs constant.
  ///
  /// A connected part of the mesh without a prescribed face is floating. It drains into one of its
  /// cells, so its amounts should add up to zero.
  class Drain
  {
  public:
    /// Collective.
    /// @param conductances For each link.
    /// @param centres Of the owned cells. They choose the lowest cell of a floating part.
    Drain(const FaceMesh &mesh,
          const std::vector<double> &conductances,
          const std::vector<Coordinates> &centres,
          const Communicator &communicator);

    /// Collective. For each link, the flow that takes these amounts out of the owned cells. The
    /// ranks must add it up.
    std::vector<double> carry(std::vector<double> amounts) const;

    /// For each owned cell the number of its floating part, or invalid_index.
    std::vector<Index> floating_parts;

    /// On all ranks together.
    Index n_floating_parts = 0;

  private:
    using Entry = std::pair<double, Index>;
    using Front = std::priority_queue<Entry, std::vector<Entry>, std::greater<>>;

    ArrayView<const Index> links_of(Index cell) const;

    /// The cell at the other end, or invalid_index.
    Index beyond(Index link, Index cell) const;

    /// Lowers an owned cell to what it has by way of this link.
    void reach(Index cell, Index link, Front &front);

    /// Collective. Dijkstra's method, until no rank lowers a cell.
    void spread(Front &front);

    /// Collective. Returns false if all cells have a height.
    bool add_floating_part(const std::vector<Coordinates> &centres);

    const FaceMesh &mesh;
    const std::vector<double> &conductances;
    const Communicator &communicator;

    std::vector<Index> first_links;
    std::vector<Index> cell_links;

    /// For all cells of the FaceList.
    std::vector<double> heights;

    /// The owned cells, from the highest down.
    std::vector<Index> descending;
  };
} // namespace PPR::internal

#endif
