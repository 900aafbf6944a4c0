#ifndef ppr_adapt_thresholds_h
#define ppr_adapt_thresholds_h

#include "adapt/error_model.h"
#include "adapt/threshold_grid.h"
#include "parallel/communicator.h"

// Each refinement adds the same number of cells. So the mesh with the least error for its size is
// that in which just the refinements are made that gain more than one threshold.
namespace PPR::internal
{
  /// Active cells in depth-first order. Their squared errors are relative to the global one.
  struct MeshModel
  {
    std::vector<CellModel> cells;

    /// On the first of some siblings that can be coarsened together, their number; else zero.
    std::vector<std::uint8_t> family_sizes;
  };

  /// Collective. The sum over all ranks.
  double sum_squared_errors(const std::vector<CellModel> &cells, const Communicator &communicator);

  /// Whether the family that starts at @p cell loses little enough by coarsening.
  bool is_worth_coarsening(const MeshModel &mesh, std::size_t cell, ThresholdIndex index);

  struct Thresholds
  {
    ThresholdIndex refinement = highest_threshold;
    ThresholdIndex coarsening = lowest_threshold;

    /// What keeps the tolerance out of reach.
    bool is_limited_by_cells = false;
    bool is_limited_by_level = false;

    /// Whether the refinement stops short, for another solve.
    bool is_intermediate = false;
  };

  /// Collective. The sum over all ranks. If there are @p levels, they get each cell's change.
  Outcome predict_mesh(const MeshModel &mesh,
                       const Thresholds &thresholds,
                       const Communicator &communicator,
                       std::vector<int> *levels = nullptr);

  /// Collective. The @p tolerance is relative to the present error.
  Thresholds choose_thresholds(const MeshModel &mesh,
                               unsigned int dim,
                               double tolerance,
                               double max_cells,
                               const Communicator &communicator);
} // namespace PPR::internal

#endif
