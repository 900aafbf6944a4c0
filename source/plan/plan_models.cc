#include "plan/plan_models.h"

#include "adapt/cell_models.h"
#include "base/instantiate.h"
#include "base/require.h"
#include "element/conversions.h"
#include "goal/goal_error.h"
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

    /// Collective. By active cell index, how often the owned cells can be merged within the
    /// @p limits, and without a loss to any field's DoFHandler.
    template <int dim, int spacedim>
    std::vector<MergeableLevels>
    find_levels_for_all(const std::vector<FieldInput<dim, spacedim>> &fields,
                        const PlanLimits &limits)
    {
      const auto may_be_active = [&](const auto &cell)
      {
        return static_cast<unsigned int>(cell->level()) >= limits.min_level &&
               (limits.max_size == PlanLimits().max_size ||
                longest_edge_of(cell) * (1. - round_off_of_sizes) <= limits.max_size);
      };
      std::vector<MergeableLevels> common = find_mergeable_levels<dim, spacedim>(
        fields[0].recovery->context().dof_handler, may_be_active);
      for (std::size_t f = 1; f < fields.size(); ++f)
        if (const auto &dof_handler = fields[f].recovery->context().dof_handler;
            dof_handler.has_hp_capabilities())
        {
          const std::vector<MergeableLevels> levels =
            find_mergeable_levels<dim, spacedim>(dof_handler, may_be_active);
          for (std::size_t i = 0; i < levels.size(); ++i)
            common[i] = {std::min(common[i].anywhere, levels[i].anywhere),
                         std::min(common[i].on_this_rank, levels[i].on_this_rank)};
        }
      return common;
    }

    template <typename Cell, int spacedim>
    Coordinates to_direction(const dealii::Tensor<1, spacedim> &vector, const Cell &cell)
    {
      Coordinates direction = to_coordinates(dealii::Point<spacedim>(vector));
      const double length = std::hypot(std::hypot(direction[0], direction[1]), direction[2]);
      PPR_REQUIRE(std::isfinite(length), ExcInvalidData,
                  "LocalPlanLimits::direction is not finite on ", name_of_cell(cell),
                  ". Return zero where it is not known.");
      for (double &coordinate : direction)
        coordinate = length > 0. ? coordinate / length : 0.;
      return direction;
    }

    template <int dim, int spacedim>
    CellLimits limits_of(const typename LocalPlanLimits<dim, spacedim>::Cell &cell,
                         const unsigned int most_refinements,
                         const MergeableLevels &mergeable,
                         const LocalPlanLimits<dim, spacedim> &local)
    {
      const unsigned int level = cell->level();
      const unsigned int lowest = local.lowest_level ? local.lowest_level(cell) : 0;
      const unsigned int highest =
        local.highest_level ? local.highest_level(cell) : dealii::numbers::invalid_unsigned_int;
      PPR_REQUIRE(lowest <= highest, ExcInvalidSettings, "LocalPlanLimits::lowest_level is ",
                  lowest, " on ", name_of_cell(cell), ", and highest_level is ", highest,
                  ". Lower the first.");

      const auto levels_between =
        [](const unsigned int from, const unsigned int to, const unsigned int most)
      { return static_cast<std::uint8_t>(from < to ? std::min(to - from, most) : 0); };
      CellLimits limits;
      limits.refinements_left = levels_between(level, highest, most_refinements);
      limits.refinements_required = levels_between(level, lowest, most_refinements);
      limits.coarsenings_left = levels_between(lowest, level, mergeable.anywhere);
      limits.coarsenings_required = levels_between(highest, level, mergeable.anywhere);
      limits.coarsenings_left_on_rank = mergeable.on_this_rank;
      if (local.direction)
        limits.direction = to_direction(local.direction(cell), cell);
      return limits;
    }

    /// All that a cell's owner tells of it and of one field.
    struct CellReport
    {
      CellLimits limits;
      CellModel model;
      double energy = 0.;
    };

    /// Collective. For each field the reports of the planned cells.
    template <int dim, int spacedim>
    std::vector<std::vector<CellReport>>
    collect_reports(const std::vector<FieldInput<dim, spacedim>> &fields,
                    const PlanMesh<dim, spacedim> &mesh,
                    const PlanLimits &limits,
                    const LocalPlanLimits<dim, spacedim> &local_limits)
    {
      for (const FieldInput<dim, spacedim> &field : fields)
        field.recovery->check(&field.solution);
      const Communicator &communicator = fields[0].recovery->context().communicator;
      const std::vector<MergeableLevels> mergeable = find_levels_for_all(fields, limits);
      std::vector<CellReport> reports(mesh.triangulation.n_active_cells());
      communicator.run_and_throw_on_all_ranks(
        [&]()
        {
          for (const auto &cell : mesh.cells)
            if (cell->is_locally_owned())
              reports[cell->active_cell_index()].limits = limits_of(
                cell, std::min(mesh.levels_that_fit(cell), levels_within_limits(cell, limits)),
                mergeable[cell->active_cell_index()], local_limits);
        });

      std::vector<std::vector<CellReport>> result;
      for (const auto &[recovery, solution, tolerance, dual] : fields)
      {
        const std::vector<CellModel> models =
          make_cell_models(*recovery, dual ? analyze_goal(*recovery, solution, *dual)
                                           : recovery->analyze(solution, false));

        // A share of a goal is measured by the product of the two solutions' norms.
        std::vector<double> energies = recovery->energies(solution).to_vector();
        const std::vector<double> of_dual =
          dual ? recovery->energies(*dual).to_vector() : std::vector<double>();
        for (std::size_t i = 0; i < of_dual.size(); ++i)
          energies[i] = std::sqrt(std::abs(energies[i])) * std::sqrt(std::abs(of_dual[i]));
        for (std::size_t i = 0; i < reports.size(); ++i)
        {
          reports[i].model = models[i];
          reports[i].energy = energies[i];
        }
        result.push_back(of_planned_cells(reports, mesh, communicator));
      }
      return result;
    }

    /// Collective. Takes one level after the other from all that are required, until they fit into
    /// @p max_cells. Returns whether it took any.
    bool fit_required_levels(std::vector<CellLimits> &cells,
                             const int dim,
                             const double max_cells,
                             const Communicator &communicator)
    {
      for (bool has_taken = false;; has_taken = true)
      {
        double n_required = 0.;
        for (const CellLimits &cell : cells)
          if (cell.refinements_required > 0)
            n_required += std::ldexp(1., dim * cell.refinements_required);
        if (communicator.sum(n_required) <= max_cells)
          return has_taken;
        for (CellLimits &cell : cells)
          cell.refinements_required -= cell.refinements_required > 0 ? 1 : 0;
      }
    }

    /// Collective.
    template <int dim, int spacedim>
    PlanModels::Solution model_solution(const PlanMesh<dim, spacedim> &mesh,
                                        const std::vector<CellReport> &reports,
                                        const std::vector<CellLimits> &limits,
                                        const double spare_cells,
                                        const bool is_goal)
    {
      PlanModels::Solution result;
      FieldModel &models = result.cells;
      std::vector<double> energies;
      for (std::size_t i = 0; i < reports.size(); ++i)
      {
        CellModel &model = models.emplace_back(reports[i].model);
        energies.push_back(reports[i].energy);
        if (model.squared_error > 0.)
          model.relative_squared_error = model.squared_error / (model.squared_error + energies[i]);
        if (model.relative_squared_error > Tuning::squared_round_off)
          model.refinements_left = limits[i].refinements_left;
        model.coarsenings_left = limits[i].coarsenings_left;
        model.refinements_required = limits[i].refinements_required;
        model.coarsenings_required = limits[i].coarsenings_required;
      }

      // The dual solution of a point value has no finite energy, but the goal's error still falls.
      if (!is_goal)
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
  } // namespace

  template <int dim, int spacedim>
  PlanModels make_plan_models(const std::vector<FieldInput<dim, spacedim>> &fields,
                              const PlanMesh<dim, spacedim> &mesh,
                              const PlanLimits &limits,
                              const LocalPlanLimits<dim, spacedim> &local_limits)
  {
    const std::vector<std::vector<CellReport>> reports =
      collect_reports(fields, mesh, limits, local_limits);
    PlanModels result;
    for (std::size_t i = 0; i < mesh.cells.size(); ++i)
    {
      CellLimits &cell = result.limits.emplace_back(reports[0][i].limits);
      // A cell without an estimate may hold other fields, whose errors are not known.
      if (std::all_of(reports.begin(), reports.end(),
                      [i](const std::vector<CellReport> &field)
                      { return field[i].model.degree == 0; }))
        cell.coarsenings_left = cell.coarsenings_required;
    }
    result.lacks_required_levels =
      fit_required_levels(result.limits, dim, limits.max_cells, mesh.communicator);

    // Forced levels may take half of what a stage adds, and half of the room that is left.
    const auto n_cells = static_cast<double>(mesh.triangulation.n_global_active_cells());
    const double spare_cells =
      std::min(Tuning::growth_in_one_stage * n_cells, limits.max_cells - n_cells) / 2;
    for (std::size_t f = 0; f < fields.size(); ++f)
      result.solutions.push_back(model_solution(mesh, reports[f], result.limits,
                                                spare_cells / static_cast<double>(fields.size()),
                                                fields[f].dual_solution.has_value()));
    return result;
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template PlanModels make_plan_models(const std::vector<FieldInput<dim, spacedim>> &,             \
                                       const PlanMesh<dim, spacedim> &, const PlanLimits &,        \
                                       const LocalPlanLimits<dim, spacedim> &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
