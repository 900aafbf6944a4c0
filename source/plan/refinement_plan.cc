#include <ppr/refinement.h>

#include "adapt/cell_models.h"
#include "base/floating_point.h"
#include "base/instantiate.h"
#include "base/require.h"
#include "plan/plan_models.h"
#include "plan/plan_steps.h"
#include "tuning/plans.h"

namespace PPR::internal
{
  /// A plan is made in three steps: make_plan_models() says what a level gains on each cell,
  /// choose_thresholds() how much it must gain to be worth its cells, and PlanSteps sets the flags.
  template <int dim, int spacedim>
  class PlanImplementation
  {
  public:
    PlanImplementation(const RecoveryImplementation<dim, spacedim> &recovery,
                       const VectorInput &solution,
                       double tolerance,
                       const PlanLimits &limits);

    bool flag_next_step(dealii::Triangulation<dim, spacedim> &triangulation);

    PlanPrediction prediction;
    std::vector<int> level_changes;

  private:
    double tolerance;
    double estimate;
    std::optional<PlanSteps<dim, spacedim>> steps;
  };

  namespace
  {
    void check_limits(const PlanLimits &limits, const Communicator &communicator)
    {
      communicator.run_and_throw_on_all_ranks(
        [&]()
        {
          PPR_REQUIRE(limits.max_cells > 0, ExcInvalidSettings,
                      "PlanLimits::max_cells is 0. Allow some cells.");
          PPR_REQUIRE(limits.min_level <= limits.max_level, ExcInvalidSettings,
                      "PlanLimits::min_level is above max_level. Lower it.");
          check_size_range(limits.min_size, limits.max_size);
        });
      check_same_on_all_ranks({1. * limits.max_cells, 1. * limits.min_level, 1. * limits.max_level,
                               limits.min_size, limits.max_size},
                              "PlanLimits", communicator);
    }
  } // namespace

  template <int dim, int spacedim>
  PlanImplementation<dim, spacedim>::PlanImplementation(
    const RecoveryImplementation<dim, spacedim> &recovery,
    const VectorInput &solution,
    const double tolerance,
    const PlanLimits &limits)
  {
    const SuspendedTraps suspended_traps;
    const Context<dim, spacedim> &context = recovery.context();
    this->tolerance = agree_on_tolerance(tolerance, context.communicator);
    check_limits(limits, context.communicator);
    const PlanMesh<dim, spacedim> mesh(context.dof_handler.get_triangulation());

    PlanModels models = make_plan_models(recovery, solution, mesh, limits);
    estimate = models.estimate;
    MeshModel model = mesh.with_families(std::move(models.cells));
    Thresholds thresholds = choose_thresholds(
      model, dim, std::min(this->tolerance / estimate, 1e50), limits.max_cells, mesh.communicator);

    // Until a suspect point is cleared, smaller errors wait. Their cells would be in vain.
    if (models.infinite_energy.is_suspected && estimate > this->tolerance &&
        !thresholds.is_limited_by_cells)
    {
      thresholds.is_intermediate = true;
      thresholds.refinement =
        find_lowest_threshold(thresholds.refinement, highest_threshold,
                              [](const ThresholdIndex index)
                              { return threshold_of(index) > Tuning::least_part_of_estimate; });
    }

    std::vector<int> levels;
    Outcome outcome = predict_mesh(model, thresholds, mesh.communicator, &levels);
    steps.emplace(mesh, model, thresholds, outcome, limits.max_cells);

    // The steps go further if the user repartitions between them, but that is not ours to count on.
    if (keeps_its_partition(mesh.triangulation))
    {
      for (std::size_t i = 0; i < model.cells.size(); ++i)
        model.cells[i].coarsenings_left = models.coarsenings_left_on_rank[i];
      outcome = predict_mesh(model, thresholds, mesh.communicator, &levels);
    }

    prediction.error = estimate * std::sqrt(outcome.squared_error);
    prediction.n_cells = static_cast<dealii::types::global_cell_index>(
      std::min(std::ceil(outcome.n_cells), 1. * PlanLimits().max_cells));
    prediction.is_intermediate = thresholds.is_intermediate;
    prediction.is_limited_by_cells = thresholds.is_limited_by_cells;
    prediction.is_limited_by_level = thresholds.is_limited_by_level;
    prediction.has_infinite_energy =
      thresholds.is_limited_by_level && models.infinite_energy.is_found;
    level_changes.resize(mesh.triangulation.n_active_cells(), 0);
    for (std::size_t i = 0; i < levels.size(); ++i)
      if (mesh.cells[i]->is_locally_owned())
        level_changes[mesh.cells[i]->active_cell_index()] = levels[i];
  }

  template <int dim, int spacedim>
  bool PlanImplementation<dim, spacedim>::flag_next_step(
    dealii::Triangulation<dim, spacedim> &triangulation)
  {
    const SuspendedTraps suspended_traps;
    const bool has_step = steps->flag_next_step(triangulation);

    // Another plan would find the mesh as full, so a loop must learn that this is the end.
    if (steps->squared_error_at_cap)
      if (const double error = estimate * std::sqrt(*steps->squared_error_at_cap);
          error > tolerance)
      {
        prediction.error = error;
        prediction.is_limited_by_cells = true;
        prediction.is_intermediate = false;
      }
    return has_step;
  }
} // namespace PPR::internal

namespace PPR
{
  template <int dim, int spacedim>
  RefinementPlan<dim, spacedim>::RefinementPlan(
    const internal::RecoveryImplementation<dim, spacedim> &recovery,
    const internal::VectorInput &solution,
    const double tolerance,
    const PlanLimits &limits)
    : implementation(std::make_unique<internal::PlanImplementation<dim, spacedim>>(
        recovery, solution, tolerance, limits))
  {
  }

  template <int dim, int spacedim>
  RefinementPlan<dim, spacedim>::RefinementPlan(RefinementPlan &&other) noexcept = default;

  template <int dim, int spacedim>
  RefinementPlan<dim, spacedim> &
  RefinementPlan<dim, spacedim>::operator=(RefinementPlan &&other) noexcept = default;

  template <int dim, int spacedim>
  RefinementPlan<dim, spacedim>::~RefinementPlan() = default;

  template <int dim, int spacedim>
  bool
  RefinementPlan<dim, spacedim>::flag_next_step(dealii::Triangulation<dim, spacedim> &triangulation)
  {
    return implementation->flag_next_step(triangulation);
  }

  template <int dim, int spacedim>
  const PlanPrediction &RefinementPlan<dim, spacedim>::get_prediction() const
  {
    return implementation->prediction;
  }

  template <int dim, int spacedim>
  const std::vector<int> &RefinementPlan<dim, spacedim>::get_level_changes() const
  {
    return implementation->level_changes;
  }

  PPR_INSTANTIATE_CLASS(RefinementPlan);
} // namespace PPR
