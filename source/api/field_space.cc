#include "api/field_space.h"

#include "base/instantiate.h"
#include "input/lagrange_element.h"

#include <deal.II/distributed/tria_base.h>

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_system.h>

namespace PPR::internal
{
  namespace
  {
    /// Selected components that follow each other and are in the same group, or in none.
    struct Run
    {
      Index group;
      unsigned int length;
    };

    std::vector<Run> find_runs(const std::vector<GroupSetup> &groups, const unsigned int n_selected)
    {
      std::vector<Index> group_of(n_selected, invalid_index);
      for (Index g = 0; g < groups.size(); ++g)
        for (const unsigned int selected : groups[g].components.selected_numbers)
          group_of[selected] = g;
      std::vector<Run> runs;
      for (const Index group : group_of)
        if (!runs.empty() && runs.back().group == group)
          ++runs.back().length;
        else
          runs.push_back({group, 1});
      return runs;
    }

    bool has_continuous_element(const GroupSetup &group, const Communicator &communicator)
    {
      const std::vector<CellType> &types = group.mesh.types;
      return !communicator.any(!group.mesh.stars.cells_across.empty()) &&
             group.method.is_continuous() &&
             std::all_of(types.begin(), types.end(),
                         [](const CellType &type)
                         { return type.field.degree <= highest_degree(type.shape, true); });
    }

    /// Collective. deal.II would let the numbers of the DoFs wrap around.
    void check_number_of_dofs(const std::vector<GroupSetup> &groups,
                              const std::vector<bool> &is_continuous,
                              const unsigned int multiplicity,
                              const Communicator &communicator)
    {
      double n_dofs = 0.;
      for (unsigned int g = 0; g < groups.size(); ++g)
      {
        const Mesh &mesh = groups[g].mesh;
        // A continuous field has a DoF at each vertex. Each of the other nodes of a hypercube is
        // counted by one of the cells that share it; on other cells this is an upper bound.
        double n_nodes = is_continuous[g] ? mesh.n_owned_vertices : 0.;
        for (Index cell = 0; cell < mesh.n_owned_cells; ++cell)
          if (const CellType &type = mesh.type_of(cell); !is_continuous[g])
            n_nodes += type.field.size();
          else
            n_nodes += type.shape == Shape::hypercube
                         ? dealii::Utilities::pow(type.field.degree, mesh.dim) - 1
                         : (type.field.size() - type.n_vertices()) / 2.;
        n_dofs += n_nodes * multiplicity * groups[g].components.n_components();
      }
      n_dofs = communicator.sum(n_dofs);
      PPR_REQUIRE(
        n_dofs < static_cast<double>(dealii::numbers::invalid_dof_index), ExcInvalidMesh,
        "The recovered field would have about ", n_dofs,
        " DoFs, more than deal.II's indices hold. Select fewer components, set Settings::borders "
        "to none so that the field is continuous, or configure deal.II with 64-bit indices.");
    }

    /// deal.II gives the parent of coarsened cells the element that dominates theirs, and aborts if
    /// the collection has none. The user's may have one where the field's has not, since that
    /// holds only some components. Any element will do until reinit(), so siblings agree on one.
    template <int dim, int spacedim>
    void unify_elements_of_siblings(const dealii::DoFHandler<dim, spacedim> &field_dofs)
    {
      for (const auto &cell : field_dofs.active_cell_iterators())
        if (cell->is_locally_owned() && cell->coarsen_flag_set() && cell->level() > 0)
        {
          auto lowest = cell->active_fe_index();
          for (const auto &sibling : cell->parent()->child_iterators())
            if (sibling->is_active() && !sibling->is_artificial())
              lowest = std::min(lowest, sibling->active_fe_index());
          if (lowest != cell->active_fe_index())
            cell->set_future_fe_index(lowest);
        }
    }

    template <int dim, int spacedim>
    dealii::hp::FECollection<dim, spacedim> make_elements(const Context<dim, spacedim> &context,
                                                          const std::vector<GroupSetup> &groups,
                                                          const unsigned int multiplicity)
    {
      std::vector<bool> is_continuous;
      is_continuous.reserve(groups.size());
      for (const GroupSetup &group : groups)
        is_continuous.push_back(has_continuous_element(group, context.communicator));
      check_number_of_dofs(groups, is_continuous, multiplicity, context.communicator);
      const std::vector<Run> runs = find_runs(groups, context.n_selected_components);

      dealii::hp::FECollection<dim, spacedim> collection;
      for (unsigned int index = 0; index < context.dof_handler.get_fe_collection().size(); ++index)
      {
        std::vector<std::unique_ptr<dealii::FiniteElement<dim, spacedim>>> storage;
        std::vector<const dealii::FiniteElement<dim, spacedim> *> bases;
        std::vector<unsigned int> counts;
        for (const Run &run : runs)
        {
          const Index type = run.group == invalid_index
                               ? invalid_index
                               : groups[run.group].components.cell_types[index];
          if (type == invalid_index)
            storage.push_back(std::make_unique<dealii::FE_Nothing<dim, spacedim>>(
              context.dof_handler.get_fe(index).reference_cell()));
          else
            storage.push_back(make_lagrange_element<dim, spacedim>(
              groups[run.group].mesh.types[type].field, is_continuous[run.group]));
          bases.push_back(storage.back().get());
          counts.push_back(run.length * multiplicity);
        }
        if (counts == std::vector<unsigned int>{1})
          collection.push_back(*bases[0]);
        else
          collection.push_back(dealii::FESystem<dim, spacedim>(bases, counts));
      }
      return collection;
    }
  } // namespace

  template <int dim, int spacedim>
  FieldSpace<dim, spacedim>::FieldSpace(const Context<dim, spacedim> &context,
                                        const std::vector<GroupSetup> &groups,
                                        dealii::DoFHandler<dim, spacedim> &field_dofs)
    : multiplicity(context.task.field_kind == FieldKind::gradient ? spacedim
                   : context.task.field_kind == FieldKind::solution
                     ? 1
                     : context.task.n_data_components)
  {
    distribute_like(context.dof_handler, make_elements(context, groups, multiplicity), field_dofs);
    if (context.communicator.is_parallel())
      partitioner = std::make_shared<dealii::Utilities::MPI::Partitioner>(
        field_dofs.locally_owned_dofs(),
        dealii::DoFTools::extract_locally_relevant_dofs(field_dofs), context.communicator.get());
    else
      partitioner = std::make_shared<dealii::Utilities::MPI::Partitioner>(field_dofs.n_dofs());

    std::vector<bool> has_writer(partitioner->locally_owned_size());
    for (const GroupSetup &group : groups)
      targets.push_back(find_targets(group, field_dofs, has_writer));

    if (field_dofs.get_fe_collection().size() > 1)
    {
      const auto &triangulation = field_dofs.get_triangulation();
      const bool is_distributed =
        dynamic_cast<const dealii::parallel::DistributedTriangulationBase<dim, spacedim> *>(
          &triangulation) != nullptr;
      auto &signal = is_distributed ? triangulation.signals.post_p4est_refinement
                                    : triangulation.signals.pre_refinement;
      before_coarsening = signal.connect(
        [&field_dofs]() { unify_elements_of_siblings(field_dofs); }, boost::signals2::at_front);
    }
  }

  template <int dim, int spacedim>
  typename FieldSpace<dim, spacedim>::Targets
  FieldSpace<dim, spacedim>::find_targets(const GroupSetup &group,
                                          const dealii::DoFHandler<dim, spacedim> &field_dofs,
                                          std::vector<bool> &has_writer) const
  {
    const Mesh &mesh = group.mesh;
    Targets result;
    std::vector<std::vector<unsigned int>> local_dofs(mesh.types.size());
    for (unsigned int type = 0; type < mesh.types.size(); ++type)
    {
      const dealii::FiniteElement<dim, spacedim> &fe =
        field_dofs.get_fe(group.components.elements[type].fe_index);
      for (const unsigned int selected : group.components.selected_numbers)
        for (unsigned int component = selected * multiplicity;
             component < (selected + 1) * multiplicity; ++component)
          for (const unsigned int i :
               dofs_of_nodes(fe.base_element(fe.component_to_base_index(component).first),
                             mesh.types[type].field))
            local_dofs[type].push_back(fe.component_to_system_index(component, i));
      result.stride = std::max(result.stride, local_dofs[type].size());
    }

    result.entries.resize(mesh.n_owned_cells * result.stride, invalid_index);
    const GlobalIndex first_owned = partitioner->local_range().first;
    std::vector<GlobalIndex> dofs;
    for (Index i = 0; i < mesh.n_owned_cells; ++i)
    {
      const auto cell = group.cells.get(field_dofs, i);
      dofs.resize(cell->get_fe().n_dofs_per_cell());
      cell->get_dof_indices(dofs);
      Index *target = &result.entries[i * result.stride];
      for (const unsigned int local : local_dofs[mesh.cell_types[i]])
      {
        if (const GlobalIndex entry = dofs[local] - first_owned;
            entry < has_writer.size() && !has_writer[entry])
        {
          has_writer[entry] = true;
          *target = entry;
        }
        ++target;
      }
    }
    return result;
  }

  template <int dim, int spacedim>
  void FieldSpace<dim, spacedim>::write(const unsigned int group,
                                        const Mesh &mesh,
                                        const RecoveredField &field,
                                        const Workers &workers,
                                        std::vector<double> &entries) const
  {
    const Targets &places = targets[group];
    std::vector<LaneVector> values(workers.size(), LaneVector(places.stride));
    for_each_batch(mesh, nullptr, workers,
                   [&](const unsigned int worker, CellBatch &batch)
                   {
                     field.evaluate(batch, values[worker].data());
                     const std::size_t n_values =
                       std::size_t(field.n_fields) * batch.type().field.size();
                     for (unsigned int l = 0; l < batch.n_cells; ++l)
                       for (std::size_t i = 0; i < n_values; ++i)
                         if (const Index entry = places.entries[batch.cells[l] * places.stride + i];
                             entry != invalid_index)
                           entries[entry] = values[worker][i][l];
                   });
  }

  template <int dim, int spacedim>
  std::size_t FieldSpace<dim, spacedim>::memory_consumption() const
  {
    std::size_t bytes = partitioner->memory_consumption();
    for (const Targets &of_group : targets)
      bytes += bytes_of(of_group.entries);
    return bytes;
  }

  PPR_INSTANTIATE_CLASS(FieldSpace);
} // namespace PPR::internal
