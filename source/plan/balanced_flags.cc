#include "plan/balanced_flags.h"

#include "base/instantiate.h"
#include "base/require.h"

namespace PPR::internal
{
  namespace
  {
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

    template <typename Cell>
    int future_level(const Cell &cell)
    {
      return cell->level() + static_cast<int>(flag_of(cell));
    }

    /// Raises the cell's flag until its future level is within one of a neighbor's @p level.
    template <typename Cell>
    void keep_up_with(const Cell &cell, const int level)
    {
      if (future_level(cell) < level - 1)
        set_flag(cell, cell->level() < level - 1 ? Flag::refine : Flag::none);
    }

    /// deal.II's balance and smoothing, without what derived classes add to it.
    template <typename Triangulation>
    void smooth(Triangulation &triangulation)
    {
      triangulation.Triangulation::prepare_coarsening_and_refinement();
    }

    /// The same, as if each cell belonged to @p owner. Only one rule looks at owners: it removes
    /// the refined islands among the locally owned cells.
    template <typename Triangulation>
    void smooth_with_owner(Triangulation &triangulation, const dealii::types::subdomain_id owner)
    {
      if (owner == dealii::numbers::invalid_subdomain_id)
        return smooth(triangulation);
      std::vector<dealii::types::subdomain_id> true_owners(triangulation.n_active_cells());
      for (const auto &cell : triangulation.active_cell_iterators())
      {
        true_owners[cell->active_cell_index()] = cell->subdomain_id();
        cell->set_subdomain_id(owner);
      }
      smooth(triangulation);
      for (const auto &cell : triangulation.active_cell_iterators())
        cell->set_subdomain_id(true_owners[cell->active_cell_index()]);
    }

    /// p4est lets the levels at a vertex differ by one, where deal.II looks only at faces and
    /// edges.
    template <int dim, int spacedim>
    void balance_at_vertices(const PlanMesh<dim, spacedim> &mesh)
    {
      std::vector<int> finest(mesh.triangulation.n_vertices(), 0);
      const auto announce = [&](const auto &cell)
      {
        for (const unsigned int v : cell->vertex_indices())
          finest[mesh.vertex_of(cell, v)] =
            std::max(finest[mesh.vertex_of(cell, v)], future_level(cell));
      };
      for (const auto &cell : mesh.triangulation.active_cell_iterators())
        if (!cell->is_artificial())
          announce(cell);

      // A flag forces only coarser cells, so one pass from fine to coarse finds all on this rank.
      for (unsigned int level = mesh.triangulation.n_levels(); level-- > 0;)
        for (const auto &cell : mesh.triangulation.active_cell_iterators_on_level(level))
          if (cell->is_locally_owned())
          {
            for (const unsigned int v : cell->vertex_indices())
              keep_up_with(cell, finest[mesh.vertex_of(cell, v)]);
            announce(cell);
          }
    }

    /// Without p4est, deal.II coarsens as if no face were periodic. Its constraints then fail.
    template <int dim, int spacedim>
    void balance_across_periodic_faces(const PlanMesh<dim, spacedim> &mesh)
    {
      for (const auto &[here, there] : mesh.triangulation.get_periodic_face_map())
        if (const auto &cell = here.first, &neighbor = there.first.first;
            cell->is_active() && neighbor->is_active())
        {
          keep_up_with(cell, future_level(neighbor));
          keep_up_with(neighbor, future_level(cell));
        }
    }

    /// With eliminate_unrefined_islands, deal.II splits a cell that has more refined neighbors than
    /// others. It would let the plan make such a cell in one step, and split it in the next.
    template <int dim, int spacedim>
    void make_no_unrefined_islands(const PlanMesh<dim, spacedim> &mesh)
    {
      for (const auto &cell : mesh.cells)
        if (cell->coarsen_flag_set() && cell == cell->parent()->child(0))
        {
          const auto parent = cell->parent();
          int refined_less_others = 0;
          for (const unsigned int f : parent->face_indices())
            if (!parent->at_boundary(f))
            {
              const auto neighbor = parent->neighbor(f);
              const bool is_refined = neighbor->is_active()
                                        ? future_level(neighbor) > parent->level()
                                        : !neighbor->child(0)->coarsen_flag_set();
              refined_less_others += is_refined ? 1 : -1;
            }
          if (refined_less_others > 0)
            cell->clear_coarsen_flag();
        }
    }

    /// deal.II removes an island before it sees that the refinement of the island's cells would
    /// give it refined neighbors. So this flags those first.
    template <int dim, int spacedim>
    void flag_coarser_neighbors(const PlanMesh<dim, spacedim> &mesh)
    {
      for (const auto &cell : mesh.cells)
        for (unsigned int f = 0; f < cell->n_faces() && cell->refine_flag_set(); ++f)
          if (!cell->at_boundary(f) && cell->neighbor_is_coarser(f) &&
              cell->neighbor(f)->is_active())
            set_flag(cell->neighbor(f), Flag::refine);
    }

    /// Applies all rules, and keeps the flags that they raise, until none does. The result is
    /// unique, since a finer neighbor never makes a rule ask for less.
    template <int dim, int spacedim>
    void raise_until_balanced(const PlanMesh<dim, spacedim> &mesh,
                              Flags &flags,
                              dealii::Triangulation<dim, spacedim> &triangulation)
    {
      // A shared mesh must behave as a serial one. On p4est, deal.II must not remove islands here,
      // since the ranks would see different ones.
      const dealii::types::subdomain_id own = triangulation.locally_owned_subdomain();
      for (bool has_changed = true; mesh.communicator.any(has_changed);)
      {
        set_flags(mesh, flags, triangulation);
        if (!mesh.is_distributed && removes_refined_islands(triangulation))
          flag_coarser_neighbors(mesh);
        smooth_with_owner(triangulation, mesh.is_distributed ? own + 1 : own);
        if (mesh.is_distributed)
          balance_at_vertices(mesh);
        else
          balance_across_periodic_faces(mesh);
        if (dim > 1 && (triangulation.get_mesh_smoothing() &
                        dealii::Triangulation<dim, spacedim>::eliminate_unrefined_islands) != 0)
          make_no_unrefined_islands(mesh);

        has_changed = false;
        for (std::size_t i = 0; i < flags.size(); ++i)
          if (const Flag flag = flag_of(mesh.cells[i]); flag > flags[i])
          {
            flags[i] = flag;
            has_changed = true;
          }
      }
    }

    /// For each vertex the future level of the finest refined island there, or nothing if the flags
    /// leave no island for deal.II to remove.
    template <int dim, int spacedim>
    std::optional<std::vector<double>>
    find_refined_islands(const PlanMesh<dim, spacedim> &mesh,
                         const Flags &flags,
                         dealii::Triangulation<dim, spacedim> &triangulation)
    {
      if (!removes_refined_islands(triangulation))
        return {};
      set_flags(mesh, flags, triangulation);
      if (mesh.is_distributed)
      {
        smooth(triangulation);
        balance_at_vertices(mesh);
      }
      else
        smooth_with_owner(triangulation, triangulation.locally_owned_subdomain());

      bool has_island = false;
      std::vector<double> levels = mesh.largest_at_vertices(
        [&](const std::size_t i)
        {
          // If balance keeps one cell of a family, p4est brings all of them back.
          const auto &cell = mesh.cells[i];
          bool is_island = flag_of(cell) < flags[i];
          if (cell->coarsen_flag_set())
            for (const auto &sibling : cell->parent()->child_iterators())
              is_island = is_island && sibling->coarsen_flag_set();
          has_island = has_island || is_island;
          return is_island ? cell->level() + static_cast<int>(flags[i]) : -1;
        });
      return mesh.communicator.any(has_island) ? std::optional(std::move(levels)) : std::nullopt;
    }

    /// Gives the islands refined neighbors, by raising those neighbors' flags that are @p from. Of
    /// the cells without a flag, siblings suffice. Returns whether any rank has raised one.
    template <int dim, int spacedim>
    bool widen_islands(const PlanMesh<dim, spacedim> &mesh,
                       const std::vector<double> &island_levels,
                       const Flag from,
                       Flags &flags)
    {
      // An island's neighbor may belong to another rank, so each cell looks for islands itself.
      bool has_changed = false;
      for (std::size_t i = 0; i < flags.size(); ++i)
        if (flags[i] == from)
        {
          const auto cell = from == Flag::coarsen ? mesh.cells[i]->parent() : mesh.cells[i];
          for (const unsigned int f : cell->face_indices())
          {
            bool is_beside_island = !cell->at_boundary(f) &&
                                    cell->neighbor_level(f) == cell->level() &&
                                    (from == Flag::coarsen || cell->level() == 0 ||
                                     cell->neighbor(f)->parent() == cell->parent());
            for (unsigned int v = 0; v < cell->face(f)->n_vertices() && is_beside_island; ++v)
              is_beside_island =
                island_levels[mesh.vertex_of(cell->face(f), v)] == cell->level() + 1;
            if (is_beside_island)
              flags[i] = from == Flag::coarsen ? Flag::none : Flag::refine;
            has_changed = has_changed || is_beside_island;
          }
        }
      return mesh.communicator.any(has_changed);
    }
  } // namespace

  template <int dim, int spacedim>
  Flags balance_flags(const PlanMesh<dim, spacedim> &mesh,
                      Flags wanted,
                      dealii::Triangulation<dim, spacedim> &triangulation)
  {
    if (!has_flags(wanted, mesh.communicator))
      return wanted;
    Flags flags = std::move(wanted);
    while (true)
    {
      raise_until_balanced(mesh, flags, triangulation);
      const std::optional<std::vector<double>> islands =
        find_refined_islands(mesh, flags, triangulation);
      if (!islands)
        return flags;
      // Keeping cells is cheaper than making new ones.
      const bool has_widened = widen_islands(mesh, *islands, Flag::coarsen, flags) ||
                               widen_islands(mesh, *islands, Flag::none, flags);
      if (!has_widened)
        set_flags(mesh, Flags(flags.size(), Flag::none), triangulation);
      PPR_REQUIRE(has_widened, ExcInvalidMesh,
                  "The mesh has a refined cell that deal.II's smoothing would remove in any step, "
                  "with all that lives on it. Build the mesh without "
                  "eliminate_refined_inner_islands and eliminate_refined_boundary_islands.");
    }
  }

  template <int dim, int spacedim>
  void set_flags(const PlanMesh<dim, spacedim> &mesh,
                 const Flags &flags,
                 dealii::Triangulation<dim, spacedim> &triangulation)
  {
    AssertDimension(flags.size(), mesh.cells.size());
    const std::vector<double> with_ghosts =
      mesh.with_ghosts([&](const std::size_t i) { return static_cast<int>(flags[i]); });

    // deal.II smooths on artificial cells too, and what it finds there spreads to the owned ones.
    // If they are as coarse as they can be, they force nothing that the true cells would not.
    const bool coarsens_artificial_cells =
      mesh.is_distributed && has_flags(flags, mesh.communicator);
    for (const auto &cell : triangulation.active_cell_iterators())
      set_flag(cell, coarsens_artificial_cells && cell->is_artificial() && cell->level() > 0
                       ? Flag::coarsen
                       : static_cast<Flag>(std::lround(with_ghosts[cell->active_cell_index()])));
  }

  bool has_flags(const Flags &flags, const Communicator &communicator)
  {
    return communicator.any(
      std::any_of(flags.begin(), flags.end(), [](const Flag flag) { return flag != Flag::none; }));
  }

  double
  count_future_cells(const Flags &flags, const unsigned int dim, const Communicator &communicator)
  {
    double n_cells = 0.;
    for (const Flag flag : flags)
      n_cells += std::ldexp(1., static_cast<int>(dim) * static_cast<int>(flag));
    return communicator.sum(n_cells);
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template Flags balance_flags(const PlanMesh<dim, spacedim> &, Flags,                             \
                               dealii::Triangulation<dim, spacedim> &);                            \
  template void set_flags(const PlanMesh<dim, spacedim> &, const Flags &,                          \
                          dealii::Triangulation<dim, spacedim> &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
