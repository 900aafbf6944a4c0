#include "plan/mergeable_cells.h"

#include "base/instantiate.h"
#include "plan/cube_parts.h"

#include <deal.II/dofs/dof_accessor.h>

namespace PPR::internal
{
  namespace
  {
    /// Whether the manifolds and the vertices of a child are those that refinement gave it. A
    /// vertex that was moved since may shape the boundary, or would leave a gap as a hanging
    /// vertex.
    template <int dim, typename Cell>
    bool has_geometry_of_parent(const Cell &parent, const unsigned int c)
    {
      const auto child = parent->child(c);
      const auto manifold_of = [](const auto &object) { return object->manifold_id(); };
      bool is_same = child->manifold_id() == parent->manifold_id();
      for_lines_and_faces<dim>(
        [&](const CubePart part)
        {
          is_same = is_same && with_part<dim>(child, part, manifold_of) ==
                                 with_part<dim>(parent, part.in_parent(c), manifold_of);
        });

      // Each vertex is checked by the first child that has it. That in the middle of the parent
      // matters only on a curve or a surface.
      for (unsigned int v = 0; v < child->n_vertices() && is_same; ++v)
        if (const CubePart part = CubePart(v, 0).in_parent(c);
            v != c && part.vertex == c && part.dimension() < child->vertex(v).dimension)
        {
          const auto centre = with_part<dim>(
            parent, part,
            [&](const auto &object) { return object->center(true, part.dimension() > 1); });
          is_same =
            centre.distance(child->vertex(v)) <= 1e-6 * child->diameter() + 1e-14 * centre.norm();
        }
      return is_same;
    }

    /// What the active descendants of a cell have in common, as far as they are known.
    struct CommonIds
    {
      using Id = std::uint64_t;
      static constexpr Id unknown = std::numeric_limits<Id>::max();

      CommonIds() { boundary_ids.fill(unknown); }

      void agree(Id &entry, const Id other)
      {
        is_mergeable = is_mergeable && (entry == unknown || other == unknown || entry == other);
        entry = std::min(entry, other);
      }

      Id material_id = unknown;
      Id fe_index = unknown;

      /// By CubePart::index(), on the cell's lines and faces at the boundary.
      std::array<Id, CubePart::n_indices> boundary_ids;

      /// The lines of a hexahedron whose id is the one that the cell itself has on this rank.
      std::bitset<CubePart::n_indices> has_inherited_id;

      bool is_mergeable = true;
      bool has_cells_of_other_ranks = false;
    };

    /// Walks the trees of the mesh, and notes which cells may replace their descendants.
    template <int dim, int spacedim>
    class MergeableSearch
    {
    public:
      using Cell = typename dealii::DoFHandler<dim, spacedim>::cell_iterator;
      using Filter = std::function<bool(const typename PlanMesh<dim, spacedim>::Cell &)>;

      /// Collective.
      MergeableSearch(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                      const Filter &may_be_active)
        : may_be_active(may_be_active)
        , is_distributed(is_on_p4est(dof_handler.get_triangulation()))
        , lines_in_use(dof_handler.get_triangulation())
        , verdicts(dof_handler.get_triangulation().n_levels())
      {
        for (unsigned int level = 0; level < verdicts.size(); ++level)
          verdicts[level].resize(dof_handler.get_triangulation().n_raw_cells(level));
        for (const Cell &cell : dof_handler.cell_iterators_on_level(0))
          visit(cell);
        compare_with_other_ranks(Communicator(communicator_of(dof_handler.get_triangulation())));
      }

      MergeableLevels levels_of(Cell cell) const
      {
        MergeableLevels levels;
        while (cell->level() > 0)
        {
          cell = cell->parent();
          const Verdict verdict = verdicts[cell->level()][cell->index()];
          if (!verdict.is_mergeable || levels.anywhere == std::numeric_limits<std::uint8_t>::max())
            break;
          ++levels.anywhere;
          levels.on_this_rank += verdict.has_cells_of_other_ranks ? 0 : 1;
        }
        return levels;
      }

    private:
      struct Verdict
      {
        bool is_mergeable;
        bool has_cells_of_other_ranks;
      };

      /// The same on all ranks. A CellId holds only as many levels as p4est does.
      using Name = dealii::CellId::binary_type;

      Name name_of(const Cell &cell) const
      {
        return is_distributed ? cell->id().template to_binary<dim>()
                              : Name{{static_cast<unsigned int>(cell->level()),
                                      static_cast<unsigned int>(cell->index())}};
      }

      CommonIds visit(const Cell &cell)
      {
        CommonIds ids;
        if (cell->is_active())
        {
          ids.has_cells_of_other_ranks = !cell->is_locally_owned();
          if (!cell->is_locally_owned())
            return ids;
          ids.material_id = cell->material_id();
          ids.fe_index = cell->active_fe_index();
          if (cell->has_boundary_lines())
            for_lines_and_faces<dim>(
              [&](const CubePart part)
              { ids.boundary_ids[part.index()] = boundary_id_of<dim>(cell, part); });
          return ids;
        }

        // The model of the error knows only parents with 2^dim children.
        ids.is_mergeable = cell->n_children() == 1U << dim && may_be_active(cell);
        for (unsigned int c = 0; c < cell->n_children(); ++c)
          add_child(cell, c, visit(cell->child(c)), ids);
        verdicts[cell->level()][cell->index()] = {ids.is_mergeable, ids.has_cells_of_other_ranks};
        if (ids.has_cells_of_other_ranks && ids.material_id != CommonIds::unknown)
        {
          for_lines_and_faces<dim>(
            [&](const CubePart part)
            {
              ids.has_inherited_id[part.index()] =
                part.dimension() < dim - 1 &&
                ids.boundary_ids[part.index()] == boundary_id_of<dim>(cell, part);
            });
          shared_parents.emplace(name_of(cell), std::pair(cell, ids));
        }
        return ids;
      }

      void add_child(const Cell &parent,
                     const unsigned int c,
                     const CommonIds &of_child,
                     CommonIds &ids) const
      {
        ids.has_cells_of_other_ranks =
          ids.has_cells_of_other_ranks || of_child.has_cells_of_other_ranks;
        ids.agree(ids.material_id, of_child.material_id);
        ids.agree(ids.fe_index, of_child.fe_index);
        ids.is_mergeable =
          ids.is_mergeable && of_child.is_mergeable && has_geometry_of_parent<dim>(parent, c);
        if (!ids.is_mergeable)
          return;
        for_lines_and_faces<dim>(
          [&](const CubePart part)
          {
            const CommonIds::Id id = of_child.boundary_ids[part.index()];
            const CubePart outer = part.in_parent(c);
            if (outer.dimension() == part.dimension())
            {
              ids.agree(ids.boundary_ids[outer.index()], id);
              if (id != CommonIds::unknown && lines_in_use.has(parent, outer))
                ids.agree(ids.boundary_ids[outer.index()], boundary_id_of<dim>(parent, outer));
            }
            // A line inside a face disappears. It must have its face's id, now or when it was made.
            else if (outer.dimension() < dim && id != CommonIds::unknown &&
                     id != of_child.boundary_ids[outer.index()] &&
                     id != boundary_id_of<dim>(parent, outer))
              ids.is_mergeable = false;
          });
      }

      /// Collective. On p4est, a rank shares only the ancestors of its first and last cells.
      void compare_with_other_ranks(const Communicator &communicator)
      {
        Message own;
        for (const auto &[name, parent] : shared_parents)
        {
          own.write(name);
          own.write(parent.second);
        }
        for (Message &message : communicator.all_gather(std::move(own)))
          while (!message.is_exhausted())
          {
            const auto found = shared_parents.find(message.read<Name>());
            const auto other = message.read<CommonIds>();
            if (found == shared_parents.end())
              continue;
            auto &[cell, ids] = found->second;
            ids.agree(ids.material_id, other.material_id);
            ids.agree(ids.fe_index, other.fe_index);
            for (unsigned int i = 0; i < CubePart::n_indices; ++i)
            {
              // If only owners set the ids of faces, new lines inherit another id on each rank.
              // That difference is none of the user's.
              const bool is_first = ids.boundary_ids[i] == CommonIds::unknown;
              const bool are_inherited = ids.has_inherited_id[i] && other.has_inherited_id[i];
              if (is_first)
                ids.has_inherited_id[i] = other.has_inherited_id[i];
              if (is_first || !are_inherited)
                ids.agree(ids.boundary_ids[i], other.boundary_ids[i]);
            }
            ids.is_mergeable = ids.is_mergeable && other.is_mergeable;
            verdicts[cell->level()][cell->index()].is_mergeable = ids.is_mergeable;
          }
      }

      const Filter &may_be_active;
      const bool is_distributed;
      const LinesInUse<dim, spacedim> lines_in_use;

      /// [level][index], for the cells with children.
      std::vector<std::vector<Verdict>> verdicts;

      /// The cells that have descendants both here and on other ranks.
      std::map<Name, std::pair<Cell, CommonIds>> shared_parents;
    };
  } // namespace

  template <int dim, int spacedim>
  std::vector<MergeableLevels> find_mergeable_levels(
    const dealii::DoFHandler<dim, spacedim> &dof_handler,
    const std::function<bool(const typename PlanMesh<dim, spacedim>::Cell &)> &may_be_active)
  {
    const dealii::Triangulation<dim, spacedim> &triangulation = dof_handler.get_triangulation();
    std::vector<MergeableLevels> levels(triangulation.n_active_cells());
    // deal.II coarsens no cell of a mesh that has a triangle.
    if (!triangulation.all_reference_cells_are_hyper_cube())
      return levels;
    const MergeableSearch<dim, spacedim> search(dof_handler, may_be_active);
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
        levels[cell->active_cell_index()] = search.levels_of(cell);
    return levels;
  }

  template <int dim, int spacedim>
  void hand_ids_to_parents(const PlanMesh<dim, spacedim> &mesh)
  {
    // Cells of other ranks may have ids that are out of date, which must not reach the owned cells.
    const LinesInUse<dim, spacedim> lines_in_use(mesh.triangulation);
    for (const auto &cell : mesh.triangulation.active_cell_iterators())
      if (cell->coarsen_flag_set() && !(mesh.is_distributed && cell->is_artificial()))
      {
        const auto parent = cell->parent();
        parent->set_material_id(cell->material_id());
        unsigned int c = 0;
        while (parent->child(c) != cell)
          ++c;
        for_lines_and_faces<dim>(
          [&](const CubePart part)
          {
            const dealii::types::boundary_id id = boundary_id_of<dim>(cell, part);
            if (part.in_parent(c).index() == part.index() &&
                id != boundary_id_of<dim>(parent, part) && !lines_in_use.has(parent, part))
              with_part<dim>(parent, part,
                             [id](const auto &object) { object->set_boundary_id(id); });
          });
      }
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template std::vector<MergeableLevels> find_mergeable_levels(                                     \
    const dealii::DoFHandler<dim, spacedim> &,                                                     \
    const std::function<bool(const PlanMesh<dim, spacedim>::Cell &)> &);                           \
  template void hand_ids_to_parents(const PlanMesh<dim, spacedim> &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
