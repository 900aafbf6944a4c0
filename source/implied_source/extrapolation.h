#ifndef ppr_implied_source_extrapolation_h
#define ppr_implied_source_extrapolation_h

#include "implied_source/sparse_rows.h"
#include "space/conforming_space.h"

namespace PPR::internal
{
  /// Fills in the nodes of each cell at which a function is not known, from the cell's other nodes.
  ///
  /// It is exact for polynomials of degree k - 1 if the unknown nodes lie on one face. A higher
  /// degree would need other cells, and would amplify what the mesh does not resolve.
  class Extrapolation
  {
  public:
    /// @param is_unknown One component, which is positive at the unknown nodes.
    Extrapolation(const ConformingSpace &space, const CellVector &is_unknown);

    void apply(CellVector &cells) const;

    /// For each owned local cell, 1 if its known nodes determine what is fitted to them, and else
    /// 0.
    std::vector<double> is_determined;

  private:
    /// Axis by axis, fills in the ends of each line of nodes whose inner ones are known.
    void add_lines(Index local_cell, std::vector<bool> &is_known);

    /// Fits a polynomial to the known nodes by least squares. Returns whether they determine it.
    bool add_fit(Index local_cell, const std::vector<bool> &is_known);

    const ConformingSpace &space;

    /// In offsets. They are applied in order, and a row may use the results of earlier ones.
    SparseRows rows;

    /// For each of those, the same with one more degree, or no terms. It counts in full only if it
    /// changes the result by less than the value at the nearest known node, which is its target,
    /// and else by as little as half.
    SparseRows richer_rows;

    /// The weights (unknown node, known node) for a cell type and its known nodes, on a line or a
    /// cell.
    std::map<std::pair<unsigned int, std::vector<bool>>, Matrix> weights;
  };
} // namespace PPR::internal

#endif
