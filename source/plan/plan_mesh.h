#ifndef ppr_plan_plan_mesh_h
#define ppr_plan_plan_mesh_h

#include "plan/cell_history.h"

#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace PPR::internal
{
  /// A triangulation as a RefinementPlan sees it in one step.
  ///
  /// On p4est each rank plans for the cells that it owns. On a shared mesh all ranks must set the
  /// same flags, so each plans for all cells, and none needs to communicate.
  template <int dim, int spacedim>
  class PlanMesh
  {
  public:
    using Cell = typename dealii::Triangulation<dim, spacedim>::cell_iterator;

    /// Throws if deal.II cannot refine the mesh locally.
    explicit PlanMesh(const dealii::Triangulation<dim, spacedim> &triangulation);

    /// How often the cell can be halved before p4est or the coordinates give out.
    unsigned int levels_that_fit(const Cell &cell) const;

    /// For MeshModel::family_sizes.
    std::vector<std::uint8_t> find_families(const std::vector<CellModel> &models) const;

    /// Collective. By active cell index, the value of each planned cell and of each ghost cell.
    std::vector<double> with_ghosts(const std::function<double(std::size_t)> &value_of) const;

    const dealii::Triangulation<dim, spacedim> &triangulation;
    const bool is_distributed;

    /// Of the ranks that share the planning.
    Communicator communicator;

    /// The cells that this rank plans for, depth first.
    std::vector<Cell> cells;
    std::vector<Leaf> leaves;

  private:
    void collect(const Cell &cell, Leaf leaf);
  };

  enum class Flag : std::uint8_t
  {
    none,
    refine,
    coarsen
  };

  /// The effect of some flags, on all ranks.
  struct FlagCount
  {
    double n_flags = 0.;
    double n_future_cells = 0.;
  };

  /// Collective. Sets the flags of the planned cells, and then makes the changes that deal.II and
  /// p4est would make to keep the mesh balanced and smooth.
  template <int dim, int spacedim>
  FlagCount set_balanced_flags(const PlanMesh<dim, spacedim> &mesh,
                               const std::vector<Flag> &flags,
                               dealii::Triangulation<dim, spacedim> &triangulation);
} // namespace PPR::internal

#endif
