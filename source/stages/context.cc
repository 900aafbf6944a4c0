#include "stages/context.h"

#include "base/instantiate.h"
#include "base/require.h"
#include "input/energy_norm.h"
#include "method/method_descriptor.h"

#include <deal.II/fe/mapping_q_cache.h>

namespace PPR::internal
{
  namespace
  {
    /// A mesh file may bring vertices that no cell has, which n_used_vertices() counts too.
    template <int dim, int spacedim>
    double count_vertices_of_cells(const dealii::Triangulation<dim, spacedim> &triangulation)
    {
      std::vector<bool> is_in_a_cell(triangulation.n_vertices());
      for (const auto &cell : triangulation.active_cell_iterators())
        for (const unsigned int v : cell->vertex_indices())
          is_in_a_cell[cell->vertex_index(v)] = true;
      return static_cast<double>(std::count(is_in_a_cell.begin(), is_in_a_cell.end(), true));
    }

    /// A refined mesh has more objects than its old DoFs could cover. That is all
    /// that deal.II lets us find out without reading DoFs that may not be there.
    template <int dim, int spacedim>
    bool has_too_few_dofs(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                          const Communicator &communicator)
    {
      if (dof_handler.get_fe_collection().size() > 1)
        return false;
      const auto &triangulation = dof_handler.get_triangulation();
      const dealii::FiniteElement<dim, spacedim> &fe = dof_handler.get_fe();
      const auto n_cells = static_cast<double>(triangulation.n_global_active_cells());
      double n_vertices = triangulation.n_used_vertices();
      double n_lines = dim > 1 ? triangulation.n_active_lines() : 0;
      if (communicator.is_parallel())
      {
        // No rank knows the global counts. These bounds hold on hypercubes.
        const bool is_box_mesh = dim == spacedim && fe.reference_cell().is_hyper_cube();
        n_vertices = is_box_mesh ? n_cells / (dim == 3 ? 2 : 1) : 0.;
        n_lines = dim > 1 ? dim * n_vertices : 0.;
      }
      const double dofs_for_vertices = dof_handler.n_dofs() -
                                       n_cells * fe.template n_dofs_per_object<dim>() -
                                       n_lines * fe.n_dofs_per_line();
      return dofs_for_vertices < n_vertices * fe.n_dofs_per_vertex() &&
             (communicator.is_parallel() ||
              dofs_for_vertices < count_vertices_of_cells(triangulation) * fe.n_dofs_per_vertex());
    }

    /// A cache empties itself when the mesh changes, and deal.II would then read through a null
    /// pointer. Only its size gives that away.
    template <int dim, int spacedim>
    void check_caches(const dealii::hp::MappingCollection<dim, spacedim> &mappings)
    {
      for (unsigned int i = 0; i < mappings.size(); ++i)
        if (const auto *const cache =
              dynamic_cast<const dealii::MappingQCache<dim, spacedim> *>(&mappings[i]))
          PPR_REQUIRE(
            cache->memory_consumption() > sizeof(*cache), ExcInvalidMesh,
            "The MappingQCache is empty. Call its initialize() after each change of the mesh.");
    }
  } // namespace

  template <int dim, int spacedim>
  MPI_Comm communicator_of_dofs(const dealii::DoFHandler<dim, spacedim> &dof_handler)
  {
    PPR_REQUIRE(dof_handler.get_fe_collection().size() > 0 && dof_handler.has_active_dofs(),
                ExcInvalidMesh, "The DoFHandler has no DoFs. Call distribute_dofs() first.");
    return communicator_of(dof_handler.get_triangulation());
  }

  template <int dim, int spacedim>
  Context<dim, spacedim>::Context(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                                  const dealii::hp::MappingCollection<dim, spacedim> &collection,
                                  const Task<dim, spacedim> &task)
    : dof_handler(dof_handler)
    , collection(collection)
    , task(task)
    , communicator(communicator_of_dofs(dof_handler))
    , workers(task.max_threads)
  {
    PPR_REQUIRE(
      !has_too_few_dofs(dof_handler, communicator), ExcInvalidMesh,
      "The mesh was refined after its DoFs were distributed. Call distribute_dofs() again.");

    communicator.run_and_throw_on_all_ranks(
      [&]()
      {
        const bool is_data = task.field_kind == FieldKind::quadrature_data;
        PPR_REQUIRE(!is_data || task.n_data_components > 0, ExcInvalidSettings,
                    "The quadrature data has no components. Give at least one.");
        check_settings(task.settings, task.field_kind);
        const dealii::hp::FECollection<dim, spacedim> &elements = dof_handler.get_fe_collection();
        check_caches(collection);
        mappings = std::make_unique<CellMappings<dim, spacedim>>(this->collection, elements);
        groups = find_component_groups(elements, task.settings.component_mask);
        if (is_data)
        {
          // Only the first component's degree matters.
          groups.resize(1);
          groups[0].selected_numbers = {0};
        }
        for (const ComponentGroup &group : groups)
          n_selected_components += group.selected_numbers.size();
        for (const ComponentGroup &group : groups)
          check_coefficient(task.coefficient, group, elements.n_components(),
                            n_selected_components);
      });
    groups.erase(std::remove_if(groups.begin(), groups.end(),
                                [](const ComponentGroup &group) { return group.elements.empty(); }),
                 groups.end());
  }

  template <int dim, int spacedim>
  void Context<dim, spacedim>::check_size(const VectorInput &solution) const
  {
    communicator.run_and_throw_on_all_ranks(
      [&]()
      {
        PPR_REQUIRE(solution.size == dof_handler.n_dofs(), ExcInvalidData, "The vector has ",
                    solution.size, " entries but the DoFHandler has ", dof_handler.n_dofs(),
                    " DoFs. Pass the solution that belongs to this DoFHandler.");
      });
  }

  PPR_INSTANTIATE_CLASS(Context);

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template MPI_Comm communicator_of_dofs(const dealii::DoFHandler<dim, spacedim> &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
