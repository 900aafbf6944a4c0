#include "plan/plan_mesh.h"

#include "base/instantiate.h"
#include "base/require.h"
#include "element/conversions.h"

#include <deal.II/distributed/fully_distributed_tria.h>

#include <deal.II/grid/grid_tools.h>

#include <deal.II/lac/la_parallel_vector.h>

#include <numeric>

namespace PPR::internal
{
  namespace
  {
    /// Of a position on the curve through a tree of p4est. Each level takes dim of them.
    constexpr int key_bits = 60;
  } // namespace

  template <int dim, int spacedim>
  PlanMesh<dim, spacedim>::PlanMesh(const dealii::Triangulation<dim, spacedim> &triangulation)
    : triangulation(triangulation)
    , is_distributed(is_on_p4est(triangulation))
    , communicator(is_distributed ? communicator_of(triangulation) : this_rank_alone())
  {
    using FullyDistributed = dealii::parallel::fullydistributed::Triangulation<dim, spacedim>;
    PPR_REQUIRE(dynamic_cast<const FullyDistributed *>(&triangulation) == nullptr, ExcInvalidMesh,
                "deal.II cannot refine a fully distributed mesh. Make a new one from a SizeField.");
    PPR_REQUIRE(triangulation.n_levels() > 0, ExcInvalidMesh,
                "The triangulation is empty. Pass the one that the plan was made for.");
    PPR_REQUIRE(dim < 3 || triangulation.all_reference_cells_are_hyper_cube(), ExcInvalidMesh,
                "In 3D, deal.II refines only hexahedra locally. Make a new mesh from a SizeField.");

    // On p4est, the id of a coarse cell is the number of its tree.
    std::map<Key, Cell> trees;
    for (const Cell &cell : triangulation.cell_iterators_on_level(0))
      trees.emplace(cell->id().get_coarse_cell_id(), cell);
    for (const auto &[tree, cell] : trees)
      collect(cell, {tree, 0, is_distributed ? Key(1) << key_bits : 0});

    joined_vertices.resize(triangulation.n_vertices());
    std::iota(joined_vertices.begin(), joined_vertices.end(), 0);
    std::map<unsigned int, std::vector<unsigned int>> groups;
    std::map<unsigned int, unsigned int> group_of_vertex;
    dealii::GridTools::collect_coinciding_vertices(triangulation, groups, group_of_vertex);
    for (const auto &[vertex, group] : group_of_vertex)
      joined_vertices[vertex] = group;
  }

  template <int dim, int spacedim>
  void PlanMesh<dim, spacedim>::collect(const Cell &cell, Leaf leaf)
  {
    if (is_distributed && cell->is_active() && !cell->is_locally_owned())
      return;
    leaf.level = cell->level();
    leaf.centre = to_coordinates(cell->center());
    if (cell->is_active())
    {
      leaf.diameter = cell->diameter();
      cells.push_back(cell);
      leaves.push_back(leaf);
      return;
    }

    const Key length = (leaf.end - leaf.begin) >> dim;
    leaf.centre_of_parent = leaf.centre;
    leaf.n_siblings = cell->n_children();
    for (leaf.child = 0; leaf.child < leaf.n_siblings; ++leaf.child, leaf.begin += length)
    {
      leaf.end = leaf.begin + length;
      collect(cell->child(leaf.child), leaf);
    }
  }

  template <int dim, int spacedim>
  std::vector<double>
  PlanMesh<dim, spacedim>::with_ghosts(const std::function<double(std::size_t)> &value_of) const
  {
    std::vector<double> values(triangulation.n_active_cells(), 0.);
    for (std::size_t i = 0; i < cells.size(); ++i)
      values[cells[i]->active_cell_index()] = value_of(i);
    if (!communicator.is_parallel())
      return values;

    dealii::LinearAlgebra::distributed::Vector<double> global(
      dynamic_cast<const dealii::parallel::TriangulationBase<dim, spacedim> &>(triangulation)
        .global_active_cell_index_partitioner()
        .lock());
    for (const Cell &cell : cells)
      global[cell->global_active_cell_index()] = values[cell->active_cell_index()];
    global.update_ghost_values();
    for (const auto &cell : triangulation.active_cell_iterators())
      if (cell->is_ghost())
        values[cell->active_cell_index()] = global[cell->global_active_cell_index()];
    return values;
  }

  template <int dim, int spacedim>
  std::vector<double> PlanMesh<dim, spacedim>::largest_at_vertices(
    const std::function<double(std::size_t)> &value_of) const
  {
    const std::vector<double> values = with_ghosts(value_of);
    std::vector<double> largest(triangulation.n_vertices(), -HUGE_VAL);
    for (const auto &cell : triangulation.active_cell_iterators())
      if (!is_distributed || !cell->is_artificial())
        for (const unsigned int v : cell->vertex_indices())
        {
          double &entry = largest[vertex_of(cell, v)];
          entry = std::max(entry, values[cell->active_cell_index()]);
        }
    return largest;
  }

  template <int dim, int spacedim>
  double PlanMesh<dim, spacedim>::largest_around(const std::size_t i,
                                                 const std::vector<double> &at_vertices) const
  {
    double largest = -HUGE_VAL;
    for (const unsigned int v : cells[i]->vertex_indices())
      largest = std::max(largest, at_vertices[vertex_of(cells[i], v)]);
    return largest;
  }

  template <int dim, int spacedim>
  unsigned int PlanMesh<dim, spacedim>::levels_that_fit(const Cell &cell) const
  {
    // deal.II refuses to make the last of p4est's levels. Elsewhere the bound keeps the sixth power
    // of a cell's size among the doubles.
    int levels = std::min(150, finest_level_of_any_mesh) - cell->level();
#ifdef DEAL_II_WITH_P4EST
    if (is_distributed)
      levels = std::min((dim == 2 ? P4EST_QMAXLEVEL : P8EST_QMAXLEVEL) - 1, key_bits / dim) -
               cell->level();
#endif

    // A cell's size must keep 16 of the 52 bits of its coordinates. At the origin it always does.
    double distance = HUGE_VAL;
    for (const unsigned int v : cell->vertex_indices())
      distance = std::min(distance, cell->vertex(v).norm());
    const double by_bits = std::log2(cell->minimum_vertex_distance() / distance) + 36.5;
    return static_cast<unsigned int>(std::max(0., std::min<double>(levels, by_bits)));
  }

  template <int dim, int spacedim>
  MeshModel PlanMesh<dim, spacedim>::with_families(std::vector<FieldModel> fields) const
  {
    const FieldModel &models = fields.front();
    AssertDimension(models.size(), cells.size());
    std::vector<std::uint8_t> sizes(cells.size(), 0);
    for (std::size_t first = 0; first < cells.size(); ++first)
    {
      const Leaf &leaf = leaves[first];
      if (leaf.level == 0 || leaf.child > 0 || first + leaf.n_siblings > cells.size())
        continue;
      bool is_family = true;
      for (std::size_t i = first; i < first + leaf.n_siblings && is_family; ++i)
        is_family = leaves[i].level == leaf.level && models[i].coarsenings_left > 0;
      sizes[first] = is_family ? leaf.n_siblings : 0;
    }
    return {std::move(fields), std::move(sizes)};
  }

  PPR_INSTANTIATE_CLASS(PlanMesh);
} // namespace PPR::internal
