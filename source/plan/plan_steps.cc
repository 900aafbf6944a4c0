#include "plan/plan_steps.h"

#include "base/instantiate.h"
#include "base/require.h"
#include "plan/mergeable_cells.h"
#include "tuning/plans.h"

namespace PPR::internal
{
  namespace
  {
    /// Collective. Takes from the @p wanted flags those nearest to the cells that are @p
    /// in_conflict, along chains of @p balanced flags. Returns whether there were any.
    template <int dim, int spacedim>
    bool withdraw_nearest_flags(const PlanMesh<dim, spacedim> &mesh,
                                std::vector<bool> in_conflict,
                                const Flags &balanced,
                                Flags &wanted)
    {
      while (true)
      {
        const std::vector<double> at_vertices =
          mesh.largest_at_vertices([&](const std::size_t i) { return in_conflict[i] ? 1. : 0.; });
        bool has_spread = false;
        bool has_withdrawn = false;
        for (std::size_t i = 0; i < wanted.size(); ++i)
          if (!in_conflict[i] && balanced[i] == Flag::refine &&
              mesh.largest_around(i, at_vertices) > 0.)
          {
            in_conflict[i] = has_spread = true;
            has_withdrawn = std::exchange(wanted[i], Flag::none) == Flag::refine || has_withdrawn;
          }
        if (mesh.communicator.any(has_withdrawn))
          return true;
        if (!mesh.communicator.any(has_spread))
          return false;
      }
    }

    /// Collective. The balanced flags for as many of the @p wanted ones as split no cell
    /// that the plan has merged. The coarsening foresees balance, but not every chain of smoothing.
    template <int dim, int spacedim>
    Flags balance_around_merged_cells(const PlanMesh<dim, spacedim> &mesh,
                                      const MeshModel &model,
                                      Flags wanted,
                                      dealii::Triangulation<dim, spacedim> &triangulation)
    {
      while (true)
      {
        Flags flags = balance_flags(mesh, wanted, triangulation);
        std::vector<bool> in_conflict(flags.size());
        for (std::size_t i = 0; i < flags.size(); ++i)
          in_conflict[i] = flags[i] == Flag::refine && model.fields[0][i].is_merged;
        if (!mesh.communicator.any(std::count(in_conflict.begin(), in_conflict.end(), true) > 0))
          return flags;
        if (!withdraw_nearest_flags(mesh, std::move(in_conflict), flags, wanted))
          return Flags(flags.size(), Flag::none);
      }
    }

    /// Collective. Where deal.II removes refined islands, a cell that loses its grandchildren must
    /// still have refined neighbors, or the next step would take its children too. So this keeps
    /// the cells around the children of any cell that has grandchildren.
    template <int dim, int spacedim>
    void keep_neighbors_of_grandparents(const PlanMesh<dim, spacedim> &mesh, Flags &flags)
    {
      const std::vector<double> deepest = mesh.largest_at_vertices(
        [&](const std::size_t i)
        {
          const auto &cell = mesh.cells[i];
          for (unsigned int c = 0; cell->level() > 0 && c < cell->parent()->n_children(); ++c)
            if (cell->parent()->child(c)->has_children())
              return cell->level() + 1;
          return cell->level();
        });
      for (std::size_t i = 0; i < flags.size(); ++i)
        if (mesh.largest_around(i, deepest) > mesh.leaves[i].level)
          flags[i] = Flag::none;
    }

    /// Collective. Adds to the flags for coarsening a preview of the refinement: the first level of
    /// each cell that gets one, and what the further levels will ask of the neighbors.
    template <int dim, int spacedim>
    void add_planned_refinement(const PlanMesh<dim, spacedim> &mesh,
                                const MeshModel &model,
                                const double threshold,
                                Flags &flags)
    {
      std::vector<int> levels(flags.size(), 0);
      for (std::size_t i = 0; i < flags.size(); ++i)
        if (flags[i] == Flag::none)
          levels[i] = count_levels(model, i, threshold);

      // Balance sees only the first level. For the others, a neighbor must come within one level of
      // the finest descendant.
      const std::vector<double> finest = mesh.largest_at_vertices(
        [&](const std::size_t i) { return levels[i] > 1 ? mesh.leaves[i].level + levels[i] : 0; });
      for (std::size_t i = 0; i < flags.size(); ++i)
        if (const double needed = mesh.largest_around(i, finest) - 1;
            levels[i] > 0 || needed > mesh.leaves[i].level)
          flags[i] = Flag::refine;
        else if (needed == mesh.leaves[i].level)
          flags[i] = Flag::none;
    }

    /// Collective. The balanced flags for the coarsening that one threshold asks for, without that
    /// which the refinement by the other would undo.
    template <int dim, int spacedim>
    Flags flag_lasting_coarsening(const PlanMesh<dim, spacedim> &mesh,
                                  const MeshModel &model,
                                  const ThresholdIndex coarsening,
                                  const ThresholdIndex refinement,
                                  dealii::Triangulation<dim, spacedim> &triangulation)
    {
      Flags flags(mesh.cells.size(), Flag::none);
      for (std::size_t i = 0; i < flags.size(); ++i)
        if (is_worth_coarsening(model, i, coarsening))
          std::fill_n(flags.begin() + i, model.family_sizes[i], Flag::coarsen);
      if (!has_flags(flags, mesh.communicator))
        return flags;
      if (removes_refined_islands(triangulation))
        keep_neighbors_of_grandparents(mesh, flags);

      add_planned_refinement(mesh, model, threshold_of(refinement), flags);
      flags = balance_flags(mesh, std::move(flags), triangulation);
      std::replace(flags.begin(), flags.end(), Flag::refine, Flag::none);
      return balance_around_merged_cells(mesh, model, std::move(flags), triangulation);
    }

    /// Collective. The squared error of each field after a step with these balanced @p flags.
    std::vector<double>
    errors_after(const MeshModel &model, const Flags &flags, const Communicator &communicator)
    {
      std::vector<double> errors;
      for (const FieldModel &cells : model.fields)
      {
        double sum = 0.;
        for (std::size_t i = 0; i < flags.size(); ++i)
          if (flags[i] != Flag::coarsen)
            sum += cells[i].squared_error -
                   (flags[i] == Flag::refine ? gain_of_refinement(cells[i]) : 0.);
          else if (model.family_sizes[i] > 0)
            sum += parent_of({&cells[i], model.family_sizes[i]}).squared_error;
        errors.push_back(communicator.sum(sum));
      }
      return errors;
    }
  } // namespace

  template <int dim, int spacedim>
  PlanSteps<dim, spacedim>::PlanSteps(const Mesh &mesh,
                                      const PlannedFields &planned,
                                      const double max_cells)
    : max_cells(max_cells)
    , is_in_time(planned.is_in_time)
    , thresholds(planned.thresholds)
    , aims(planned.aims)
    , planned_remainders(planned.outcome.squared_errors)
    , n_coarsening_steps_left(planned.is_one_step ? 1 : 2 * mesh.triangulation.n_global_levels())
    , n_refinement_steps_left(planned.outcome.levels)
  {
    remember(mesh, planned.model);
  }

  template <int dim, int spacedim>
  void PlanSteps<dim, spacedim>::remember(const Mesh &mesh, const MeshModel &model)
  {
    former_cells.assign(model.fields.size(), std::vector<ModelledLeaf>(mesh.leaves.size()));
    for (std::size_t f = 0; f < former_cells.size(); ++f)
      for (std::size_t i = 0; i < mesh.leaves.size(); ++i)
        former_cells[f][i] = {mesh.leaves[i], model.fields[f][i]};
    n_former_cells = mesh.triangulation.n_global_active_cells();
  }

  template <int dim, int spacedim>
  MeshModel PlanSteps<dim, spacedim>::follow_last_step(Mesh &mesh,
                                                       const Triangulation &triangulation) const
  {
    PPR_REQUIRE(!expects_step || n_executions > 0, ExcOutdated,
                "The last step of this RefinementPlan was not carried out. Call "
                "execute_coarsening_and_refinement() once after each flag_next_step().");
    bool is_expected =
      expects_step ? n_executions == 1 : triangulation.n_global_active_cells() == n_former_cells;
    std::vector<FieldModel> fields;
    for (const std::vector<ModelledLeaf> &former : former_cells)
      if (std::optional<FieldModel> models =
            mesh.communicator.is_parallel()
              ? inherit_models(fetch_former_cells(former, mesh.leaves, mesh.communicator),
                               mesh.leaves, expects_step)
              : inherit_models(former, mesh.leaves, expects_step))
        fields.push_back(std::move(*models));
      else
        is_expected = false;
    PPR_REQUIRE(!mesh.communicator.any(!is_expected), ExcOutdated,
                "The mesh changed by other means than the steps of this RefinementPlan. Solve on "
                "the mesh as it is, and make a new plan.");
    return mesh.with_families(std::move(fields));
  }

  template <int dim, int spacedim>
  Flags PlanSteps<dim, spacedim>::choose_coarsening(const Mesh &mesh,
                                                    const MeshModel &model,
                                                    Triangulation &triangulation)
  {
    const auto flags_for = [&](const ThresholdIndex index)
    {
      return flag_lasting_coarsening(mesh, model, index, std::max(index, thresholds.refinement),
                                     triangulation);
    };
    const auto count = [&](const Flags &flags)
    { return count_future_cells(flags, dim, mesh.communicator); };
    const auto n_cells = static_cast<double>(triangulation.n_global_active_cells());
    Flags flags = flags_for(thresholds.coarsening);

    // Balance may keep more cells than the cap allows. Then others must go.
    if (count(flags) >= n_cells && n_cells > max_cells)
    {
      has_met_cap = true;
      flags = flags_for(find_lowest_threshold(thresholds.coarsening, highest_threshold,
                                              [&](const ThresholdIndex index)
                                              { return count(flags_for(index)) <= max_cells; }));
    }
    return count(flags) < n_cells ? flags : Flags(flags.size(), Flag::none);
  }

  template <int dim, int spacedim>
  Flags PlanSteps<dim, spacedim>::choose_refinement(const Mesh &mesh,
                                                    const MeshModel &model,
                                                    const Flags &coarsening,
                                                    Triangulation &triangulation)
  {
    const double planned = threshold_of(thresholds.refinement);
    std::vector<double> priorities(mesh.cells.size(), 0.);
    for (std::size_t i = 0; i < priorities.size(); ++i)
      if (coarsening[i] == Flag::none && count_levels(model, i, planned) >= n_refinement_steps_left)
        priorities[i] = priority_of_refinement(model, i);

    const auto flags_for = [&](const ThresholdIndex index)
    {
      const double threshold = threshold_of(index);
      Flags flags(priorities.size());
      for (std::size_t i = 0; i < flags.size(); ++i)
        flags[i] = priorities[i] > threshold ? Flag::refine : coarsening[i];
      return balance_around_merged_cells(mesh, model, std::move(flags), triangulation);
    };

    // The cells for balance reduce the error too, so the last step, in which most cells are
    // refined, need do less than was planned. In time they may lie where the solution does not go.
    if (n_refinement_steps_left == 1 && !thresholds.is_limited_by_cells &&
        !thresholds.is_intermediate && !is_in_time)
      thresholds.refinement = find_lowest_threshold(
        thresholds.refinement,
        std::min(thresholds.refinement + 4 * thresholds_per_octave - 1, highest_threshold),
        [&](const ThresholdIndex index)
        {
          const std::vector<double> errors =
            errors_after(model, flags_for(index + 1), mesh.communicator);
          return !std::equal(errors.begin(), errors.end(), planned_remainders.begin(),
                             [](const double error, const double remainder)
                             { return error <= remainder * (1. + 1e-6); });
        });
    Flags flags = flags_for(thresholds.refinement);

    // The cells for balance were not predicted. The refinements that gain least make room for them.
    const auto fits = [&](const Flags &flags)
    { return count_future_cells(flags, dim, mesh.communicator) <= max_cells; };
    if (fits(flags))
      return flags;
    has_met_cap = true;
    return flags_for(find_lowest_threshold(thresholds.refinement, threshold_above_required,
                                           [&](const ThresholdIndex index)
                                           { return fits(flags_for(index)); }));
  }

  template <int dim, int spacedim>
  bool PlanSteps<dim, spacedim>::is_worth_a_transfer(const MeshModel &model,
                                                     const Flags &flags,
                                                     const Communicator &communicator) const
  {
    bool is_required = n_former_cells > max_cells;
    for (std::size_t i = 0; i < flags.size(); ++i)
      is_required = is_required ||
                    (flags[i] == Flag::coarsen && model.fields[0][i].coarsenings_required > 0) ||
                    (flags[i] == Flag::refine && model.fields[0][i].refinements_required > 0);
    if (communicator.any(is_required) ||
        count_future_cells(flags, dim, communicator) * Tuning::worth_of_a_transfer < n_former_cells)
      return true;

    // A tolerance that is missed already, and can be met, is worth any step.
    const bool is_full = thresholds.is_limited_by_cells || has_met_cap;
    const std::vector<double> now = sum_squared_errors(model, communicator);
    const std::vector<double> after = errors_after(model, flags, communicator);
    for (std::size_t f = 0; f < aims.size(); ++f)
      if (const ErrorAim &aim = aims[f];
          now[f] > aim.squared_tolerance &&
          (!(aim.is_moved || aim.is_limited_by_level || is_full) ||
           now[f] > after[f] * std::pow(Tuning::worth_of_a_transfer, aim.power)))
        return true;
    return false;
  }

  template <int dim, int spacedim>
  bool PlanSteps<dim, spacedim>::flag_next_step(Triangulation &triangulation)
  {
    Mesh mesh(triangulation);
    const MeshModel model = follow_last_step(mesh, triangulation);
    remember(mesh, model);

    const Flags coarsening = n_coarsening_steps_left > 0
                               ? choose_coarsening(mesh, model, triangulation)
                               : Flags(mesh.cells.size(), Flag::none);
    const bool coarsens = has_flags(coarsening, mesh.communicator);
    n_coarsening_steps_left = coarsens ? n_coarsening_steps_left - 1 : 0;

    Flags flags = coarsening;
    const bool is_last = n_refinement_steps_left <= 1;
    const bool may_refine = !coarsens || (is_in_time && n_former_cells <= max_cells);
    for (bool refines = false; may_refine && !refines && n_refinement_steps_left > 0;
         --n_refinement_steps_left)
    {
      flags = choose_refinement(mesh, model, coarsening, triangulation);
      refines = mesh.communicator.any(std::count(flags.begin(), flags.end(), Flag::refine) > 0);
    }
    if (is_in_time && is_last && !is_worth_a_transfer(model, flags, mesh.communicator))
      flags.assign(flags.size(), Flag::none);
    expects_step = has_flags(flags, mesh.communicator);
    if (!expects_step && has_met_cap)
    {
      squared_errors_at_cap = sum_squared_errors(model, mesh.communicator);
      lacks_required_levels = requires_refinement(model, mesh.communicator);
    }
    set_flags(mesh, flags, triangulation);
    hand_ids_to_parents(mesh);

    // A distributed mesh sends the plain signal several times in a step, and when it repartitions.
    n_executions = 0;
    auto &signals = triangulation.signals;
    on_execution =
      (mesh.is_distributed ? signals.pre_distributed_refinement : signals.pre_refinement)
        .connect([this]() { ++n_executions; });
    return expects_step;
  }

  PPR_INSTANTIATE_CLASS(PlanSteps);
} // namespace PPR::internal
