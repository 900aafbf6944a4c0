#ifndef ppr_plan_plan_mesh_h
#define ppr_plan_plan_mesh_h

#include "adapt/mesh_model.h"
#include "plan/cell_history.h"
#include "plan/p4est_mesh.h"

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

    /// Finds the siblings among the planned cells that may be coarsened.
    MeshModel with_families(std::vector<FieldModel> fields) const;

    /// Collective. By active cell index, the value of each planned cell and of each ghost cell.
    std::vector<double> with_ghosts(const std::function<double(std::size_t)> &value_of) const;

    /// The index of vertex @p v of a cell or a face. Vertices that periodicity joins share one.
    template <typename Iterator>
    unsigned int vertex_of(const Iterator &object, const unsigned int v) const
    {
      return joined_vertices[object->vertex_index(v)];
    }

    /// Collective. By vertex_of(), the largest value of the cells at each vertex of a planned cell.
    std::vector<double>
    largest_at_vertices(const std::function<double(std::size_t)> &value_of) const;

    /// The largest of the values at the vertices of planned cell @p i.
    double largest_around(std::size_t i, const std::vector<double> &at_vertices) const;

    const dealii::Triangulation<dim, spacedim> &triangulation;
    const bool is_distributed;

    /// Of the ranks that share the planning.
    Communicator communicator;

    /// The cells that this rank plans for, depth first.
    std::vector<Cell> cells;
    std::vector<Leaf> leaves;

  private:
    void collect(const Cell &cell, Leaf leaf);

    std::vector<unsigned int> joined_vertices;
  };
} // namespace PPR::internal

#endif
