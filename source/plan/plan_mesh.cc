#include "plan/plan_mesh.h"

#include "base/instantiate.h"
#include "base/require.h"
#include "element/conversions.h"

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/distributed/tria.h>

#include <deal.II/lac/la_parallel_vector.h>

namespace PPR::internal
{
  namespace
  {
    template <int dim, int spacedim>
    const dealii::parallel::DistributedTriangulationBase<dim, spacedim> *
    as_distributed(const dealii::Triangulation<dim, spacedim> &triangulation)
    {
      return dynamic_cast<const dealii::parallel::DistributedTriangulationBase<dim, spacedim> *>(
        &triangulation);
    }

    template <typename Cell>
    Flag flag_of(const Cell &cell)
    {
      if (cell->refine_flag_set())
        return Flag::refine;
      return cell->coarsen_flag_set() ? Flag::coarsen : Flag::none;
    }

    template <typename Cell>
    void set_flag(const Cell &cell, const Flag flag)
    {
      cell->clear_refine_flag();
      cell->clear_coarsen_flag();
      if (flag == Flag::refine)
        cell->set_refine_flag();
      else if (flag == Flag::coarsen)
        cell->set_coarsen_flag();
    }

    /// Of a position on the curve through a tree of p4est. Each level takes dim of them.
    constexpr int key_bits = 60;

    /// Collective. Gives the ghost cells the flags of their owners.
    template <int dim, int spacedim>
    void import_ghost_flags(const PlanMesh<dim, spacedim> &mesh)
    {
      if (!mesh.communicator.is_parallel())
        return;
      const std::vector<double> flags = mesh.with_ghosts(
        [&](const std::size_t i) { return static_cast<double>(flag_of(mesh.cells[i])); });
      for (const auto &cell : mesh.triangulation.active_cell_iterators())
        if (cell->is_ghost())
          set_flag(cell, static_cast<Flag>(std::lround(flags[cell->active_cell_index()])));
    }

    /// p4est lets the levels at a vertex differ by one, where deal.II looks only at faces and
    /// edges. This does not count on the coarsening of neighbors, which deal.II forgets on ghost
    /// cells. A later step makes up for that.
    template <int dim, int spacedim>
    void balance_at_vertices(const dealii::Triangulation<dim, spacedim> &triangulation)
    {
      std::vector<int> finest(triangulation.n_vertices(), 0);
      const auto announce = [&](const auto &cell)
      {
        const int level = cell->level() + (cell->refine_flag_set() ? 1 : 0);
        for (const unsigned int v : cell->vertex_indices())
          finest[cell->vertex_index(v)] = std::max(finest[cell->vertex_index(v)], level);
      };
      for (const auto &cell : triangulation.active_cell_iterators())
        if (!cell->is_artificial())
          announce(cell);

      // A flag forces only coarser cells, so one pass from fine to coarse finds all on this rank.
      for (unsigned int level = triangulation.n_levels(); level-- > 0;)
        for (const auto &cell : triangulation.active_cell_iterators_on_level(level))
          if (cell->is_locally_owned())
          {
            int excess = 0;
            for (const unsigned int v : cell->vertex_indices())
              excess = std::max(excess, finest[cell->vertex_index(v)] - cell->level());
            if (excess > 0)
              cell->clear_coarsen_flag();
            if (excess > 1)
            {
              cell->set_refine_flag();
              announce(cell);
            }
          }
    }

    /// Collective.
    template <int dim, int spacedim>
    void balance(const PlanMesh<dim, spacedim> &mesh,
                 dealii::Triangulation<dim, spacedim> &triangulation)
    {
      if (!mesh.is_distributed)
      {
        triangulation.prepare_coarsening_and_refinement();
        return;
      }

      // A flag spreads by at least one level in a round. The bound is for deal.II's smoothing,
      // which may also take flags away, and so need not settle.
      std::vector<Flag> before(mesh.cells.size());
      for (unsigned int round = 0; round <= triangulation.n_global_levels(); ++round)
      {
        std::transform(mesh.cells.begin(), mesh.cells.end(), before.begin(),
                       [](const auto &cell) { return flag_of(cell); });
        import_ghost_flags(mesh);
        balance_at_vertices(triangulation);
        triangulation.prepare_coarsening_and_refinement();
        const bool is_settled =
          std::equal(mesh.cells.begin(), mesh.cells.end(), before.begin(),
                     [](const auto &cell, const Flag flag) { return flag_of(cell) == flag; });
        if (!mesh.communicator.any(!is_settled))
          break;
      }
    }

    /// Collective. Smoothing may remove the flag of a lone cell, which would then never be refined.
    /// This flags it again, with those of its neighbors that are its siblings. Returns whether this
    /// rank has any.
    template <int dim, int spacedim>
    bool widen_islands(const PlanMesh<dim, spacedim> &mesh, const std::vector<Flag> &flags)
    {
      // An island's neighbor may belong to another rank, so each cell looks for islands itself.
      const std::vector<double> islands = mesh.with_ghosts(
        [&](const std::size_t i)
        { return flags[i] == Flag::refine && !mesh.cells[i]->refine_flag_set() ? 1. : 0.; });
      bool has_changed = false;
      for (const auto &cell : mesh.cells)
      {
        bool is_flagged = islands[cell->active_cell_index()] > 0.;
        for (const unsigned int f : cell->face_indices())
          if (!cell->at_boundary(f))
            if (const auto neighbor = cell->neighbor(f);
                neighbor->is_active() && neighbor->level() == cell->level() &&
                (cell->level() == 0 || neighbor->parent() == cell->parent()))
              is_flagged = is_flagged || islands[neighbor->active_cell_index()] > 0.;
        if (is_flagged)
          set_flag(cell, Flag::refine);
        has_changed = has_changed || is_flagged;
      }
      return has_changed;
    }
  } // namespace

  template <int dim, int spacedim>
  PlanMesh<dim, spacedim>::PlanMesh(const dealii::Triangulation<dim, spacedim> &triangulation)
    : triangulation(triangulation)
    , is_distributed(as_distributed(triangulation) != nullptr)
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
      as_distributed(triangulation)->global_active_cell_index_partitioner().lock());
    for (const Cell &cell : cells)
      global[cell->global_active_cell_index()] = values[cell->active_cell_index()];
    global.update_ghost_values();
    for (const auto &cell : triangulation.active_cell_iterators())
      if (cell->is_ghost())
        values[cell->active_cell_index()] = global[cell->global_active_cell_index()];
    return values;
  }

  template <int dim, int spacedim>
  unsigned int PlanMesh<dim, spacedim>::levels_that_fit(const Cell &cell) const
  {
    // deal.II refuses to make the last of p4est's levels. Elsewhere the bound keeps the sixth power
    // of a cell's size among the doubles.
    int levels = 150 - cell->level();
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
  std::vector<std::uint8_t>
  PlanMesh<dim, spacedim>::find_families(const std::vector<CellModel> &models) const
  {
    AssertDimension(models.size(), cells.size());
    std::vector<std::uint8_t> sizes(cells.size(), 0);
    for (std::size_t first = 0; first < cells.size(); ++first)
    {
      const Leaf &leaf = leaves[first];
      if (leaf.level == 0 || leaf.child > 0 || first + leaf.n_siblings > cells.size())
        continue;
      // Coarsening must not lose an element. The levels_above guard the materials.
      bool is_family = true;
      for (std::size_t i = first; i < first + leaf.n_siblings && is_family; ++i)
        is_family = leaves[i].level == leaf.level && models[i].levels_above > 0 &&
                    models[i].fe_index == models[first].fe_index;
      sizes[first] = is_family ? leaf.n_siblings : 0;
    }
    return sizes;
  }

  template <int dim, int spacedim>
  FlagCount set_balanced_flags(const PlanMesh<dim, spacedim> &mesh,
                               const std::vector<Flag> &flags,
                               dealii::Triangulation<dim, spacedim> &triangulation)
  {
    AssertDimension(flags.size(), mesh.cells.size());
    for (const auto &cell : triangulation.active_cell_iterators())
      set_flag(cell, Flag::none);
    bool has_flags = false;
    for (std::size_t i = 0; i < flags.size(); ++i)
    {
      set_flag(mesh.cells[i], flags[i]);
      has_flags = has_flags || flags[i] != Flag::none;
    }
    if (mesh.communicator.any(has_flags))
    {
      balance(mesh, triangulation);
      if (mesh.communicator.any(widen_islands(mesh, flags)))
        balance(mesh, triangulation);
    }

    FlagCount count;
    for (std::size_t i = 0; i < flags.size(); ++i)
    {
      const Flag flag = flag_of(mesh.cells[i]);
      count.n_flags += flag != Flag::none ? 1. : 0.;
      count.n_future_cells += flag == Flag::refine    ? 1U << dim
                              : flag == Flag::coarsen ? 1. / mesh.leaves[i].n_siblings
                                                      : 1.;
    }
    return {mesh.communicator.sum(count.n_flags), mesh.communicator.sum(count.n_future_cells)};
  }

  PPR_INSTANTIATE_CLASS(PlanMesh);

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template FlagCount set_balanced_flags(const PlanMesh<dim, spacedim> &,                           \
                                        const std::vector<Flag> &,                                 \
                                        dealii::Triangulation<dim, spacedim> &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
