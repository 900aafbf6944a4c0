#ifndef ppr_plan_cell_history_h
#define ppr_plan_cell_history_h

#include "adapt/error_model.h"
#include "parallel/communicator.h"

#include <optional>

// Carries the models of cells from one step of refinement to the next, and to their new owners.
// Before and after a step the active cells are listed depth first, so one pass matches them.
namespace PPR::internal
{
  /// An active cell's place in its triangulation.
  struct Leaf
  {
    /// The stretch of p4est's curve that the cell covers: its tree, and a range within that. Only
    /// distributed meshes have it.
    Key tree = 0;
    Key begin = 0;
    Key end = 0;

    Coordinates centre = {};
    Coordinates centre_of_parent = {};
    double diameter = 0.;

    std::uint16_t level = 0;

    /// Its number among the children of its parent, and theirs.
    std::uint8_t child = 0;
    std::uint8_t n_siblings = 1;
  };

  struct ModelledLeaf
  {
    Leaf leaf;
    CellModel model;
  };

  /// Collective. Those of all ranks' @p former cells that overlap this rank's @p present ones.
  std::vector<ModelledLeaf> fetch_former_cells(const std::vector<ModelledLeaf> &former,
                                               const std::vector<Leaf> &present,
                                               Communicator &communicator);

  /// The model of each @p present cell. There is no result unless each is a @p former cell or, if
  /// @p was_adapted, the child or the parent of one.
  std::optional<std::vector<CellModel>> inherit_models(const std::vector<ModelledLeaf> &former,
                                                       const std::vector<Leaf> &present,
                                                       bool was_adapted);
} // namespace PPR::internal

#endif
