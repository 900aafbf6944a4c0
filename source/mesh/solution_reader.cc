#include "mesh/solution_reader.h"

#include "base/instantiate.h"
#include "element/lagrange_element.h"

#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>

#include <numeric>

namespace PPR::internal
{
  namespace
  {
    /// A number for each DoF that this rank sees, in memory of that size.
    class DofTable
    {
    public:
      explicit DofTable(const dealii::IndexSet &owned)
        : owned(owned)
        , numbers(owned.n_elements(), invalid_index)
        , n_contiguous(owned.is_contiguous() ? owned.n_elements() : 0)
        , first(n_contiguous > 0 ? owned.nth_index_in_set(0) : 0)
      {
      }

      /// A key is a DoF, or larger than all DoFs.
      Index &operator[](const Key key)
      {
        if (key - first < n_contiguous)
          return numbers[key - first];
        if (key < owned.size() && owned.is_element(key))
          return numbers[owned.index_within_set(key)];
        return others.try_emplace(key, invalid_index).first->second;
      }

    private:
      const dealii::IndexSet &owned;
      std::vector<Index> numbers;
      const GlobalIndex n_contiguous;
      const GlobalIndex first;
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
      points.ids.assign(std::size_t(mesh.n_owned_cells) * points.stride, invalid_index);
    }
  } // namespace

  void number_unshared_points(const Mesh &mesh,
                              const std::function<unsigned int(const CellType &)> &count,
                              CellPoints &points)
  {
    size_for_owned_cells(mesh, count, points);
    Index n_points = 0;
    for (Index cell = 0; cell < mesh.n_owned_cells; ++cell)
    {
      const unsigned int n = count(mesh.type_of(cell));
      std::iota(points.of(cell), points.of(cell) + n, n_points);
      n_points += n;
    }
    points.flags.resize(n_points);
  }

  template <int dim, int spacedim>
  SolutionReader<dim, spacedim>::SolutionReader(
    const dealii::DoFHandler<dim, spacedim> &dof_handler,
    const CellMappings<dim, spacedim> &mappings,
    const ComponentGroup &group,
    const CellList &cells,
    Communicator &communicator,
    const Workers &workers,
    Mesh &mesh)
    : dof_handler(dof_handler)
    , mappings(mappings)
    , group(group)
    , cells(cells)
    , communicator(communicator)
    , workers(workers)
    , mesh(mesh)
  {
    LocalDofs local_dofs;
    bool are_shared = true;
    for (const ComponentGroup::Element &element : group.elements)
    {
      local_dofs.push_back(element.dofs);
      dofs_per_cell = std::max(dofs_per_cell, element.dofs.size());
      are_shared =
        are_shared && element.is_continuous &&
        (group.is_nodal || element.basis.degree <= highest_degree(element.basis.shape, true));
    }
    mesh.samples_are_shared = are_shared && mesh.samples_are_nodes;
    mesh.samples_are_vertices = mesh.samples_are_shared && group.is_nodal &&
                                mesh.types.size() == 1 && mesh.types[0].degree() == 1;

    if (!are_shared)
      number_unshared_points(mesh, n_nodes_of, mesh.nodes());
    else if (!group.is_nodal)
      number_nodes_by_lagrange_element(mesh);

    std::vector<GlobalIndex> dofs;
    communicator.together(
      [&]()
      {
        if (are_shared && group.is_nodal)
          dofs = number_shared_nodes(dof_handler, local_dofs, group.n_components(), mesh);
        else
          dofs = read_dofs(dof_handler, local_dofs, dofs_per_cell);
      });
    // Without the padding, a cell's DoFs are in the order of its own nodes.
    if (group.is_nodal && !are_shared)
      dofs.erase(std::remove(dofs.begin(), dofs.end(), dealii::numbers::invalid_dof_index),
                 dofs.end());
    n_nodes = mesh.nodes().size();
    import = DofImport(std::move(dofs), dof_handler.locally_owned_dofs(), communicator);

    for (Index cell = 0, first_new = 0; !group.is_nodal && cell < mesh.n_owned_cells; ++cell)
    {
      first_new_nodes.push_back(first_new);
      const Index *const nodes = mesh.nodes().of(cell);
      first_new =
        std::max(first_new, *std::max_element(nodes, nodes + n_nodes_of(mesh.type_of(cell))) + 1);
    }
  }

  template <int dim, int spacedim>
  std::vector<GlobalIndex>
  SolutionReader<dim, spacedim>::read_dofs(const dealii::DoFHandler<dim, spacedim> &handler,
                                           const LocalDofs &local_dofs,
                                           const std::size_t stride) const
  {
    std::vector<GlobalIndex> dofs(mesh.n_owned_cells * stride, dealii::numbers::invalid_dof_index);
    const GlobalIndex n_dofs = handler.n_dofs();
    workers.for_chunks(
      mesh.n_owned_cells, 2048,
      [&](unsigned int, const Index begin, const Index end)
      {
        std::vector<GlobalIndex> of_cell;
        for (Index cell = begin; cell < end; ++cell)
        {
          const unsigned int type = mesh.cell_types[cell];
          of_cell.resize(handler.get_fe(group.elements[type].fe_index).n_dofs_per_cell());
          cells.get(handler, cell)->get_dof_indices(of_cell);
          GlobalIndex *out = &dofs[cell * stride];
          GlobalIndex largest = 0;
          for (const unsigned int i : local_dofs[type])
            largest = std::max(largest, *out++ = of_cell[i]);
          PPR_REQUIRE(largest < n_dofs, ExcInvalidMesh, "Cell ", cells.get(handler, cell)->id(),
                      " has no valid DoFs. Call distribute_dofs() after changing the mesh.");
        }
      });
    return dofs;
  }

  template <int dim, int spacedim>
  std::vector<GlobalIndex> SolutionReader<dim, spacedim>::number_shared_nodes(
    const dealii::DoFHandler<dim, spacedim> &handler,
    const LocalDofs &local_dofs,
    const std::size_t width,
    Mesh &target) const
  {
    CellPoints &nodes = target.nodes();
    if (!mesh.samples_are_vertices)
      size_for_owned_cells(mesh, n_nodes_of, nodes);
    const std::vector<GlobalIndex> cell_dofs = read_dofs(handler, local_dofs, nodes.stride * width);
    const std::size_t stride = nodes.stride;
    Index *const ids = nodes.ids.data();
    std::vector<GlobalIndex> node_dofs;

    if (mesh.samples_are_vertices)
    {
      node_dofs.resize(nodes.size() * width);
      for (std::size_t c = 0; c < width; ++c)
        for (std::size_t i = 0; i < mesh.n_owned_cells * stride; ++i)
          node_dofs[ids[i] * width + c] = cell_dofs[i * width + c];
      return node_dofs;
    }

    DofTable numbers(handler.locally_owned_dofs());
    const std::vector<Key> offsets = key_offsets(mesh, stride);
    const bool needs_keys = communicator.is_parallel() && mesh.samples_are_shared;
    const std::size_t expected =
      handler.n_locally_owned_dofs() + handler.n_locally_owned_dofs() / (needs_keys ? 4 : 64);
    node_dofs.reserve(expected);
    target.sample_keys.reserve(needs_keys ? expected / width : 0);
    Index count = 0;
    for (std::size_t cell = 0; cell < mesh.n_owned_cells; ++cell)
    {
      const Key *const offset = &offsets[mesh.cell_types[cell] * stride];
      for (std::size_t node = 0, n = n_nodes_of(mesh.type_of(cell)); node < n; ++node)
      {
        const GlobalIndex *const dofs = &cell_dofs[(cell * stride + node) * width];
        Index &number = numbers[dofs[0] + offset[node]];
        if (number == invalid_index)
        {
          number = count++;
          for (std::size_t c = 0; c < width; ++c)
            node_dofs.push_back(dofs[c]);
          if (needs_keys)
            target.sample_keys.push_back(dofs[0] + offset[node]);
        }
        ids[cell * stride + node] = number;
      }
    }
    nodes.flags.resize(count);
    return node_dofs;
  }

  template <int dim, int spacedim>
  void SolutionReader<dim, spacedim>::number_nodes_by_lagrange_element(Mesh &target) const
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
    dealii::DoFHandler<dim, spacedim> lagrange;
    distribute_like(dof_handler, elements, lagrange);
    number_shared_nodes(lagrange, local_dofs, 1, target);
  }

  template <int dim, int spacedim>
  std::vector<double>
  SolutionReader<dim, spacedim>::evaluate_at_nodes(const std::vector<double> &dof_values) const
  {
    const std::size_t width = group.n_components();
    std::vector<double> values(n_nodes * width);
    std::vector<std::unique_ptr<dealii::FEValues<dim, spacedim>>> evaluators(workers.size() *
                                                                             mesh.types.size());
    workers.for_chunks(
      mesh.n_owned_cells, 256,
      [&](const unsigned int worker, const Index begin, const Index end)
      {
        for (Index cell = begin; cell < end; ++cell)
        {
          const ComponentGroup::Element &element = group.elements[mesh.cell_types[cell]];
          auto &evaluator = evaluators[worker * mesh.types.size() + mesh.cell_types[cell]];
          if (!evaluator)
            evaluator = std::make_unique<dealii::FEValues<dim, spacedim>>(
              mappings[element.fe_index], dof_handler.get_fe(element.fe_index),
              to_quadrature<dim>(element.basis.nodes), dealii::update_values);
          evaluator->reinit(cells.get(dof_handler, cell));
          for (unsigned int n = 0; n < element.basis.size(); ++n)
            if (const Index node = mesh.nodes().of(cell)[n]; node >= first_new_nodes[cell])
              for (std::size_t c = 0; c < width; ++c)
              {
                double sum = 0.;
                for (std::size_t i = 0; i < element.dofs.size(); ++i)
                  sum += dof_values[cell * dofs_per_cell + i] *
                         evaluator->shape_value_component(element.dofs[i], n, group.components[c]);
                values[node * width + c] = sum;
              }
        }
      });
    return values;
  }

  template <int dim, int spacedim>
  void SolutionReader<dim, spacedim>::check_finite(const std::vector<double> &node_values) const
  {
    const auto bad = std::find_if(node_values.begin(), node_values.end(),
                                  [](const double value) { return !std::isfinite(value); });
    const std::size_t place = bad - node_values.begin();
    const auto cell_of_place = [&]()
    {
      const std::vector<Index> &ids = mesh.nodes().ids;
      return cells
        .get(dof_handler,
             (std::find(ids.begin(), ids.end(), place / group.n_components()) - ids.begin()) /
               mesh.nodes().stride)
        ->id();
    };
    PPR_REQUIRE(bad == node_values.end(), ExcInvalidData, "The solution is not finite: component ",
                group.components[place % group.n_components()], " is ", *bad, " on cell ",
                cell_of_place(),
                ". Check the solver, or leave that component out of the component mask.");
  }

  template <int dim, int spacedim>
  std::vector<double> SolutionReader<dim, spacedim>::read(const VectorInput &vector,
                                                          const unsigned int part) const
  {
    std::vector<double> values = import.read(vector, part, communicator);
    communicator.together(
      [&]()
      {
        if (!group.is_nodal)
          values = evaluate_at_nodes(values);
        check_finite(values);
      });
    return values;
  }

  PPR_INSTANTIATE_CLASS(SolutionReader);
} // namespace PPR::internal
