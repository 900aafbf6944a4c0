#include "plan/plan_models.h"

#include "adapt/cell_models.h"
#include "base/instantiate.h"
#include "plan/mergeable_cells.h"
#include "plan/singular_cells.h"
#include "tuning/plans.h"

namespace PPR::internal
{
  namespace
  {
    /// Collective. Takes values by active cell index on the locally owned cells to those of the
    /// planned cells. On a shared mesh, these include the cells of other ranks.
    template <typename Value, int dim, int spacedim>
    std::vector<Value> of_planned_cells(std::vector<Value> values,
                                        const PlanMesh<dim, spacedim> &mesh,
                                        const Communicator &communicator)
    {
      if (!mesh.is_distributed && communicator.is_parallel())
      {
        Message owned;
        for (const auto &cell : mesh.cells)
          if (cell->is_locally_owned())
          {
            owned.write(cell->active_cell_index());
            owned.write(values[cell->active_cell_index()]);
          }
        for (Message &message : communicator.all_gather(std::move(owned)))
          while (!message.is_exhausted())
          {
            const auto index = message.read<unsigned int>();
            values[index] = message.read<Value>();
          }
      }
      std::vector<Value> planned;
      planned.reserve(mesh.cells.size());
      for (const auto &cell : mesh.cells)
        planned.push_back(values[cell->active_cell_index()]);
      return planned;
    }

    /// A cell's size in the sense of PlanLimits.
    template <typename Cell>
    double longest_edge_of(const Cell &cell)
    {
      if constexpr (Cell::AccessorType::dimension == 1)
        return cell->diameter();
      else
      {
        double longest = 0.;
        for (const unsigned int line : cell->line_indices())
          longest = std::max(longest, cell->line(line)->diameter());
        return longest;
      }
    }

    /// Sizes that differ from a limit by less than this part of it are round-off, and equal to it.
    constexpr double round_off_of_sizes = 1e-9;

    /// How often the limits let @p cell be refined.
    template <typename Cell>
    unsigned int levels_within_limits(const Cell &cell, const PlanLimits &limits)
    {
      const unsigned int max_level =
        limits.max_level == PlanLimits().max_level ? finest_level_for_transfer : limits.max_level;
      double levels = 1. * max_level - cell->level();
      if (limits.min_size > 0.)
        levels =
          std::min(levels, std::log2(longest_edge_of(cell) / limits.min_size) + round_off_of_sizes);
      return static_cast<unsigned int>(std::max(levels, 0.));
    }
  } // namespace

  template <int dim, int spacedim>
  PlanModels make_plan_models(const RecoveryImplementation<dim, spacedim> &recovery,
                              const VectorInput &solution,
                              const PlanMesh<dim, spacedim> &mesh,
                              const PlanLimits &limits)
  {
    const Context<dim, spacedim> &context = recovery.context();
    PlanModels result;
    std::vector<CellModel> &models = result.cells;
    models = of_planned_cells(make_cell_models(recovery, recovery.analyze(solution, false)), mesh,
                              context.communicator);
    const std::vector<double> energies =
      of_planned_cells(recovery.energies(solution).to_vector(), mesh, context.communicator);
    const std::vector<MergeableLevels> mergeable = of_planned_cells(
      find_mergeable_levels<dim, spacedim>(
        context.dof_handler,
        [&](const auto &cell)
        {
          return static_cast<unsigned int>(cell->level()) >= limits.min_level &&
                 (limits.max_size == PlanLimits().max_size ||
                  longest_edge_of(cell) * (1. - round_off_of_sizes) <= limits.max_size);
        }),
      mesh, context.communicator);

    for (std::size_t i = 0; i < models.size(); ++i)
    {
      CellModel &model = models[i];
      if (model.squared_error > 0.)
        model.relative_squared_error = model.squared_error / (model.squared_error + energies[i]);
      if (model.relative_squared_error > Tuning::squared_round_off)
        model.refinements_left = std::min(mesh.levels_that_fit(mesh.cells[i]),
                                          levels_within_limits(mesh.cells[i], limits));
      // A cell without an estimate may hold other fields, whose errors are not known.
      model.coarsenings_left = model.degree > 0 ? mergeable[i].anywhere : 0;
      result.coarsenings_left_on_rank.push_back(
        std::min(model.coarsenings_left, mergeable[i].on_this_rank));
    }

    // Forced levels may take half of what a stage adds, and half of the room that is left.
    const auto n_cells = static_cast<double>(mesh.triangulation.n_global_active_cells());
    const double spare_cells =
      std::min(Tuning::growth_in_one_stage * n_cells, limits.max_cells - n_cells) / 2;
    result.infinite_energy = find_infinite_energy(mesh, energies, spare_cells, models);
    find_singular_vertices(mesh, models);
    return_spilled_errors(mesh, models);

    // Relative errors keep the thresholds in range. Where there is no error, any scale will do.
    const double squared_estimate = sum_squared_errors(models, mesh.communicator);
    result.estimate = std::sqrt(squared_estimate);
    for (CellModel &model : models)
      model.squared_error = squared_estimate > 0. ? model.squared_error / squared_estimate : 0.;
    return result;
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template PlanModels make_plan_models(const RecoveryImplementation<dim, spacedim> &,              \
                                       const VectorInput &, const PlanMesh<dim, spacedim> &,       \
                                       const PlanLimits &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
