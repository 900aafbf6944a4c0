#ifndef ppr_adapt_mesh_model_h
#define ppr_adapt_mesh_model_h

#include "adapt/error_model.h"
#include "adapt/threshold_grid.h"
#include "parallel/communicator.h"

// Each refinement adds the same number of cells. So the mesh with the least error for its size is
// that in which just the refinements are made that gain more than one threshold.
namespace PPR::internal
{
  /// The errors of one field, on active cells in depth-first order.
  using FieldModel = std::vector<CellModel>;

  struct MeshModel
  {
    /// Their errors are scaled so that one threshold serves all, and a level on a cell is worth the
    /// most that it gains for a field. They agree in how far a cell may be coarsened, and in the
    /// levels that are required.
    std::vector<FieldModel> fields;

    /// On the first of some siblings that can be coarsened together, their number; else zero.
    std::vector<std::uint8_t> family_sizes;
  };

  /// Collective. The sum over all ranks, for one field or for each.
  double sum_squared_errors(const FieldModel &cells, const Communicator &communicator);
  std::vector<double> sum_squared_errors(const MeshModel &mesh, const Communicator &communicator);

  /// Collective. Whether some cell is below the level that the user requires.
  bool requires_refinement(const MeshModel &mesh, const Communicator &communicator);

  /// What is compared with a threshold: the gain, or more if the level is forced or required.
  double priority_of_refinement(const MeshModel &mesh, std::size_t cell);

  /// The most levels that a cell gets if it and its descendants are refined while their priority
  /// exceeds the @p threshold.
  int count_levels(const MeshModel &mesh, std::size_t cell, double threshold);

  /// Whether the family that starts at @p cell loses little enough by coarsening, or must go.
  bool is_worth_coarsening(const MeshModel &mesh, std::size_t cell, ThresholdIndex index);

  struct Thresholds
  {
    ThresholdIndex refinement = highest_threshold;
    ThresholdIndex coarsening = lowest_threshold;

    /// Whether the most cells that are allowed keep a tolerance out of reach.
    bool is_limited_by_cells = false;

    /// Whether the refinement stops short, for another solve.
    bool is_intermediate = false;
  };

  /// What becomes of a mesh.
  struct MeshOutcome
  {
    /// The count is real, since it may be an average, and may overflow.
    double n_cells = 0.;

    /// Of each field.
    std::vector<double> squared_errors;

    /// The most levels that a cell gets.
    int levels = 0;
  };

  /// Collective. The sum over all ranks. If there are @p levels, they get each cell's change.
  MeshOutcome predict_mesh(const MeshModel &mesh,
                           const Thresholds &thresholds,
                           const Communicator &communicator,
                           std::vector<int> *levels = nullptr);
} // namespace PPR::internal

#endif
