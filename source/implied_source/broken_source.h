#ifndef ppr_implied_source_broken_source_h
#define ppr_implied_source_broken_source_h

#include "implied_source/cell_sources.h"

namespace PPR::internal
{
  /// Lets the source f jump at some points. It first gets the jumps of the CellSources f_K,
  /// which is right if u_h is exact. Then the residual f - f_K is extrapolated to those points from
  /// the other nodes of each cell, except on simplices of a degree above 2.
  class BrokenSource
  {
  public:
    /// Collective. The object refers to all arguments but the @p weights, which rise from 0 to 1 at
    /// the points where f jumps.
    BrokenSource(const ConformingSpace &space,
                 const LumpedMasses &masses,
                 const CellSources &of_cells,
                 const PointVector &weights);

    void extrapolate_residual(CellVector &source) const;

    /// Added to a continuous function, these give it the jumps and keep its lumped moments. They
    /// are empty if no owned cell has a jump.
    CellVector offsets;

  private:
    /// For a hypercube of a degree above 1, along each line of nodes that ends at a jump.
    void extrapolate_on_lines(Index local_cell, std::vector<double> &residual) const;

    /// For a quadratic simplex, linearly: along the edges to the vertices, and then between those.
    void extrapolate_on_edges(Index local_cell, std::vector<double> &residual) const;

    /// For degree 1, by the mean at the other vertices.
    void extrapolate_constant(Index local_cell, std::vector<double> &residual) const;

    double weight_at(Index local_cell, unsigned int node) const;

    const ConformingSpace &space;
    const LumpedMasses &masses;
    const CellSources &of_cells;

    CellVector node_weights;

    /// The owned local cells on which those are not all zero.
    std::vector<Index> cells;

    /// For each type of hypercube, the weights that take the other nodes of a line to its first
    /// one: without the last node, and with it.
    std::vector<std::array<std::vector<double>, 2>> line_weights;
  };
} // namespace PPR::internal

#endif
