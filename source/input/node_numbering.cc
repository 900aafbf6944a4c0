#include "input/node_numbering.h"

#include "base/instantiate.h"
#include "input/lagrange_element.h"
#include "mesh/first_uses.h"

#include <deal.II/fe/fe_nothing.h>

#include <numeric>

namespace PPR::internal
{
  namespace
  {
    /// A number for each DoF that this rank sees, in memory of that size.
    class DofTable
    {
    public:
      DofTable(const dealii::IndexSet &owned, const Workers &workers)
        : owned(owned)
        , numbers(owned.n_elements())
        , n_contiguous(owned.is_contiguous() ? owned.n_elements() : 0)
        , first(n_contiguous > 0 ? owned.nth_index_in_set(0) : 0)
      {
        workers.for_each(numbers.size(), [&](const std::size_t i) { numbers[i] = invalid_index; });
      }

      /// A key is a DoF, or larger than all DoFs.
      Index &operator[](const Key key)
      {
        return key - first < n_contiguous ? numbers[key - first] : search(key);
      }

    private:
      [[gnu::noinline]] Index &search(const Key key)
      {
        if (key < owned.size() && owned.is_element(key))
          return numbers[owned.index_within_set(key)];
        return others.try_emplace(key, invalid_index).first->second;
      }

      const dealii::IndexSet &owned;
      TransientArray<Index> numbers;
      const Key n_contiguous;
      const Key first;
      std::unordered_map<Key, Index> others;
    };

    /// For each [type][node], what to add to its DoF to name it. Elements of
    /// different degree can share the DoF of an edge's midpoint, which is a sample
    /// for only one of them; so they share nothing but vertices here.
    std::vector<Key> key_offsets(const Mesh &mesh, const std::size_t stride)
    {
      std::vector<Key> offsets(mesh.types.size() * stride);
      for (std::size_t t = 0; t < mesh.types.size() && mesh.degrees_vary(); ++t)
        for (unsigned int node = 0; node < mesh.types[t].solution.size(); ++node)
          if (const CellType &type = mesh.types[t];
              type.linear.nodes.find(type.solution.nodes.points[node]) == invalid_index)
            offsets[t * stride + node] = Key(type.degree()) << 56U;
      return offsets;
    }

    unsigned int n_nodes_of(const CellType &type)
    {
      return type.solution.size();
    }

    void size_for_owned_cells(const Mesh &mesh,
                              const std::function<unsigned int(const CellType &)> &count,
                              CellPoints &points)
    {
      points.spacedim = mesh.spacedim;
      for (const CellType &type : mesh.types)
        points.stride = std::max(points.stride, count(type));
      points.ids.reserve(mesh.cell_types.capacity() * points.stride);
      // With one type there is no padding, and all entries will be written.
      const std::size_t size = std::size_t(mesh.n_owned_cells) * points.stride;
      if (mesh.types.size() == 1)
        points.ids.resize(size);
      else
        points.ids.resize(size, invalid_index);
    }

    /// On several ranks, there must be room for the DoFs that the others ask for.
    TransientArray<GlobalIndex>
    make_node_dofs(const Mesh &mesh, const std::size_t n_nodes, const std::size_t width)
    {
      TransientArray<GlobalIndex> dofs;
      dofs.reserve((n_nodes + (mesh.cell_keys.empty() ? 0 : n_nodes / 8)) * width);
      dofs.resize(n_nodes * width);
      return dofs;
    }

    /// For each cell type, some of an element's DoFs.
    using LocalDofs = std::vector<std::vector<unsigned int>>;

    /// Reads their global numbers from a DoFHandler with the active indices of the group's.
    template <int dim, int spacedim>
    struct DofReader
    {
      /// Returns the numbers of all DoFs of the element, which live in @p space.
      const GlobalIndex *read_cell(const Index cell, std::vector<GlobalIndex> &space) const
      {
        const unsigned int type = mesh.cell_types[cell];
        space.resize(handler.get_fe(group.elements[type].fe_index).n_dofs_per_cell());
        cells.get(handler, cell)->get_dof_indices(space);
        GlobalIndex largest = 0;
        for (const unsigned int i : local_dofs[type])
          largest = std::max(largest, space[i]);
        PPR_REQUIRE(largest < handler.n_dofs(), ExcInvalidMesh, "There are no valid DoFs on ",
                    name_of_cell(cells.get(handler, cell)),
                    ". Call distribute_dofs() after changing the mesh.");
        return space.data();
      }

      /// Returns [cell][stride].
      TransientArray<GlobalIndex> read_cells(const std::size_t stride) const
      {
        TransientArray<GlobalIndex> dofs(mesh.n_owned_cells * stride);
        workers.for_chunks(
          mesh.n_owned_cells, 2048,
          [&](unsigned int, const Index begin, const Index end)
          {
            std::vector<GlobalIndex> space;
            for (Index cell = begin; cell < end; ++cell)
            {
              AssertIndexRange(local_dofs[mesh.cell_types[cell]].size(), stride + 1);
              const GlobalIndex *const of_cell = read_cell(cell, space);
              GlobalIndex *out = &dofs[cell * stride];
              for (const unsigned int i : local_dofs[mesh.cell_types[cell]])
                *out++ = of_cell[i];
              std::fill(out, dofs.data() + (cell + 1) * stride, dealii::numbers::invalid_dof_index);
            }
          });
        return dofs;
      }

      /// Returns [vertex][component], for a single element whose nodes are the vertices. A list for
      /// all cells would be the largest array of the whole estimate.
      TransientArray<GlobalIndex> read_vertices() const
      {
        const std::size_t width = group.n_components();
        TransientArray<GlobalIndex> dofs = make_node_dofs(mesh, mesh.vertices.size(), width);
        // Apart by a cache line, since each thread writes to its own all the time.
        std::vector<std::vector<GlobalIndex>> spaces(workers.size());
        for (std::vector<GlobalIndex> &space : spaces)
          space.reserve(handler.get_fe_collection().max_dofs_per_cell() + 64);
        const auto copy_dofs =
          [&](const unsigned int worker, const Index cell, const Index first_new)
        {
          const GlobalIndex *const of_cell = read_cell(cell, spaces[worker]);
          const unsigned int *local = local_dofs[0].data();
          for (const Index vertex : mesh.vertices_of(cell))
            for (std::size_t c = 0; c < width; ++c, ++local)
              if (vertex >= first_new)
                dofs[vertex * width + c] = of_cell[*local];
        };
        // Split vertices are not numbered in the order of first use.
        if (mesh.stars.cells_across.empty())
          for_first_uses(mesh, mesh.vertices, workers, copy_dofs);
        else
          for (Index cell = 0; cell < mesh.n_owned_cells; ++cell)
            copy_dofs(0, cell, 0);
        return dofs;
      }

      const dealii::DoFHandler<dim, spacedim> &handler;
      const ComponentGroup &group;
      const CellList &cells;
      const Mesh &mesh;
      const LocalDofs &local_dofs;
      const Workers &workers;
    };

    /// Nodes with the same first DoF are one. @p cell_dofs is [cell][node][width].
    void share_nodes(const Mesh &mesh,
                     const TransientArray<GlobalIndex> &cell_dofs,
                     const std::size_t width,
                     const dealii::IndexSet &owned_dofs,
                     const bool needs_keys,
                     const Workers &workers,
                     NodeNumbering &numbering)
    {
      const CellPoints &nodes = numbering.nodes;
      const std::size_t stride = nodes.stride;
      const std::vector<Key> offsets = key_offsets(mesh, stride);
      {
        // The only part that cannot run on threads, so it has no branch to mispredict.
        DofTable numbers(owned_dofs, workers);
        Index *const ids = numbering.nodes.ids.data();
        Index count = 0;
        for (std::size_t cell = 0; cell < mesh.n_owned_cells; ++cell)
        {
          const Key *const offset = &offsets[mesh.cell_types[cell] * stride];
          const GlobalIndex *const dofs = &cell_dofs[cell * stride * width];
          for (std::size_t node = 0, n = n_nodes_of(mesh.type_of(cell)); node < n; ++node)
          {
            Index &number = numbers[dofs[node * width] + offset[node]];
            const Index assigned = std::min(number, count);
            count += assigned == count ? 1 : 0;
            ids[cell * stride + node] = number = assigned;
          }
        }
        numbering.nodes.flags.resize(count);
      }

      numbering.dofs = make_node_dofs(mesh, nodes.size(), width);
      numbering.keys.resize(needs_keys ? nodes.size() : 0);
      const auto copy_dofs =
        [&, ids = nodes.ids.data()](unsigned int, const std::size_t cell, const Index first_new)
      {
        for (std::size_t node = 0, n = n_nodes_of(mesh.type_of(cell)); node < n; ++node)
          if (const std::size_t id = ids[cell * stride + node]; id >= first_new)
          {
            const GlobalIndex *const dofs = &cell_dofs[(cell * stride + node) * width];
            for (std::size_t c = 0; c < width; ++c)
              numbering.dofs[id * width + c] = dofs[c];
            if (needs_keys)
              numbering.keys[id] = dofs[0] + offsets[mesh.cell_types[cell] * stride + node];
          }
      };
      for_first_uses(mesh, nodes, workers, copy_dofs);
    }

    /// Collective. Distributes the Lagrange elements of the group's degrees on @p lagrange, which
    /// then tells which nodes cells share. Returns the DoF of each node.
    template <int dim, int spacedim>
    LocalDofs distribute_lagrange_elements(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                                           const ComponentGroup &group,
                                           dealii::DoFHandler<dim, spacedim> &lagrange)
    {
      dealii::hp::FECollection<dim, spacedim> elements;
      LocalDofs local_dofs;
      for (unsigned int index = 0; index < group.cell_types.size(); ++index)
        if (group.cell_types[index] == invalid_index)
          elements.push_back(
            dealii::FE_Nothing<dim, spacedim>(dof_handler.get_fe(index).reference_cell()));
        else
        {
          const LagrangeBasis &basis = group.elements[group.cell_types[index]].basis;
          elements.push_back(*make_lagrange_element<dim, spacedim>(basis, true));
          local_dofs.push_back(dofs_of_nodes(elements[index], basis));
        }
      distribute_like(dof_handler, elements, lagrange);
      return local_dofs;
    }
  } // namespace

  CellPoints number_unshared_points(const Mesh &mesh,
                                    const std::function<unsigned int(const CellType &)> &count)
  {
    CellPoints points;
    size_for_owned_cells(mesh, count, points);
    Index n_points = 0;
    for (Index cell = 0; cell < mesh.n_owned_cells; ++cell)
    {
      const unsigned int n = count(mesh.type_of(cell));
      std::iota(points.of(cell), points.of(cell) + n, n_points);
      n_points += n;
    }
    points.flags.resize(n_points);
    return points;
  }

  template <int dim, int spacedim>
  NodeNumbering number_nodes(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                             const ComponentGroup &group,
                             const CellList &cells,
                             const Mesh &mesh,
                             const bool are_samples,
                             const Communicator &communicator,
                             const Workers &workers)
  {
    Assert(mesh.stage == Mesh::Stage::is_split, dealii::ExcInternalError());
    LocalDofs own_dofs;
    NodeNumbering numbering;
    numbering.are_shared = true;
    for (const ComponentGroup::Element &element : group.elements)
    {
      own_dofs.push_back(element.dofs);
      numbering.are_shared =
        numbering.are_shared && element.is_continuous &&
        (group.is_nodal || element.basis.degree <= highest_degree(element.basis.shape, true));
    }
    numbering.are_vertices = numbering.are_shared && are_samples && group.is_nodal &&
                             mesh.types.size() == 1 && mesh.types[0].degree() == 1;

    const auto share = [&](const dealii::DoFHandler<dim, spacedim> &handler,
                           const LocalDofs &local_dofs, const std::size_t width)
    {
      size_for_owned_cells(mesh, n_nodes_of, numbering.nodes);
      const DofReader<dim, spacedim> reader{handler, group, cells, mesh, local_dofs, workers};
      share_nodes(mesh, reader.read_cells(numbering.nodes.stride * width), width,
                  handler.locally_owned_dofs(), !mesh.cell_keys.empty() && are_samples, workers,
                  numbering);
    };
    if (!numbering.are_shared)
      numbering.nodes = number_unshared_points(mesh, n_nodes_of);
    else if (!group.is_nodal)
    {
      dealii::DoFHandler<dim, spacedim> lagrange;
      share(lagrange, distribute_lagrange_elements(dof_handler, group, lagrange), 1);
    }

    communicator.run_and_throw_on_all_ranks(
      [&]()
      {
        const DofReader<dim, spacedim> reader{dof_handler, group, cells, mesh, own_dofs, workers};
        if (numbering.are_vertices)
          numbering.dofs = reader.read_vertices();
        else if (numbering.are_shared && group.is_nodal)
          share(dof_handler, own_dofs, group.n_components());
        else
          numbering.dofs = reader.read_cells(group.max_dofs_per_cell());
      });
    // Without the padding, a cell's DoFs are in the order of its own nodes.
    TransientArray<GlobalIndex> &dofs = numbering.dofs;
    if (group.is_nodal && !numbering.are_shared)
      dofs.erase(std::remove(dofs.begin(), dofs.end(), dealii::numbers::invalid_dof_index),
                 dofs.end());
    return numbering;
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template NodeNumbering number_nodes(const dealii::DoFHandler<dim, spacedim> &,                   \
                                      const ComponentGroup &, const CellList &, const Mesh &,      \
                                      bool, const Communicator &, const Workers &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
