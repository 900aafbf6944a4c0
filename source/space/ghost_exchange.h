#ifndef ppr_space_ghost_exchange_h
#define ppr_space_ghost_exchange_h

#include "mesh/mesh.h"
#include "parallel/exchange.h"

namespace PPR::internal
{
  /// Copies a row of numbers for each ghost cell from its owner.
  class GhostExchange
  {
  public:
    /// Collective.
    GhostExchange(const Mesh &mesh, Communicator &communicator);

    /// Collective. Calls @p write for the owned cells that are ghosts elsewhere, with a row of
    /// zeros, and then @p read for the ghost cells.
    void run(std::size_t row_length,
             const std::function<void(Index cell, double *row)> &write,
             const std::function<void(Index cell, const double *row)> &read) const;

    /// Collective. Extends a number for each owned cell to the ghost cells.
    void extend(std::vector<double> &of_cells) const;

  private:
    const Mesh &mesh;
    std::vector<Index> sent_cells;
    Exchange exchange;
  };
} // namespace PPR::internal

#endif
