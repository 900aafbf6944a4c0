#include <ppr/refinement.h>

#include "adapt/cell_models.h"
#include "base/floating_point.h"
#include "base/instantiate.h"
#include "base/require.h"
#include "plan/plan_steps.h"

namespace PPR::internal
{
  /// A plan is made in three steps: make_plan_models() says what a level gains on each cell,
  /// plan_fields() how much it must gain to be worth its cells, and PlanSteps sets the flags.
  template <int dim, int spacedim>
  class PlanImplementation
  {
  public:
    PlanImplementation(const std::vector<FieldInput<dim, spacedim>> &fields,
                       PlanLimits limits,
                       const LocalPlanLimits<dim, spacedim> &local_limits);

    bool flag_next_step(dealii::Triangulation<dim, spacedim> &triangulation);

    PlanPrediction prediction;
    std::vector<int> level_changes;

  private:
    /// The caller's errors for the squared errors of the model.
    std::vector<double> to_errors(const std::vector<double> &squared_errors) const;

    std::vector<double> tolerances;

    /// The error in a goal stands in the model for a squared error.
    std::vector<bool> is_goal;
    ErrorScales scales;
    std::optional<PlanSteps<dim, spacedim>> steps;
  };

  namespace
  {
    template <int dim, int spacedim>
    void check_arguments(const std::vector<FieldInput<dim, spacedim>> &fields,
                         const PlanLimits &limits,
                         const LocalPlanLimits<dim, spacedim> &local_limits)
    {
      PPR_REQUIRE(!fields.empty(), ExcInvalidSettings,
                  "The RefinementPlan has no field. Pass at least one.");
      const Context<dim, spacedim> &context = fields[0].recovery->context();
      context.communicator.run_and_throw_on_all_ranks(
        [&]()
        {
          for (const FieldInput<dim, spacedim> &field : fields)
            PPR_REQUIRE(&field.recovery->context().dof_handler.get_triangulation() ==
                          &context.dof_handler.get_triangulation(),
                        ExcInvalidMesh,
                        "The fields of a RefinementPlan are on different triangulations. Make a "
                        "plan for each.");
          PPR_REQUIRE(limits.max_cells > 0, ExcInvalidSettings,
                      "PlanLimits::max_cells is 0. Allow some cells.");
          PPR_REQUIRE(limits.min_level <= limits.max_level, ExcInvalidSettings,
                      "PlanLimits::min_level is above max_level. Lower it.");
          check_size_range(limits.min_size, limits.max_size);
          PPR_REQUIRE(limits.travel >= 0. && std::isfinite(limits.travel), ExcInvalidSettings,
                      "PlanLimits::travel is ", limits.travel, ". Give a distance, or 0.");
        });
      check_same_on_all_ranks({1. * fields.size()}, "numbers of fields", context.communicator);
      for (const FieldInput<dim, spacedim> &field : fields)
        check_same_on_all_ranks({field.dual_solution ? 1. : 0.}, "fields with a dual solution",
                                context.communicator);
      check_same_on_all_ranks({1. * limits.max_cells, 1. * limits.min_level, 1. * limits.max_level,
                               limits.min_size, limits.max_size, limits.travel},
                              "PlanLimits", context.communicator);
      check_same_on_all_ranks({local_limits.lowest_level ? 1. : 0.,
                               local_limits.highest_level ? 1. : 0.,
                               local_limits.direction ? 1. : 0.},
                              "functions in the LocalPlanLimits", context.communicator);
    }
  } // namespace

  template <int dim, int spacedim>
  PlanImplementation<dim, spacedim>::PlanImplementation(
    const std::vector<FieldInput<dim, spacedim>> &fields,
    PlanLimits limits,
    const LocalPlanLimits<dim, spacedim> &local_limits)
  {
    const SuspendedTraps suspended_traps;
    check_arguments(fields, limits, local_limits);
    const Context<dim, spacedim> &context = fields[0].recovery->context();
    std::vector<double> model_tolerances;
    for (const FieldInput<dim, spacedim> &field : fields)
    {
      const double tolerance = agree_on_tolerance(field.tolerance, context.communicator);
      tolerances.push_back(tolerance);
      is_goal.push_back(field.dual_solution.has_value());
      model_tolerances.push_back(is_goal.back() ? std::sqrt(tolerance) : tolerance);
    }
    limits.travel = context.communicator.max(limits.travel);
    const PlanMesh<dim, spacedim> mesh(context.dof_handler.get_triangulation());

    const PlanModels models = make_plan_models(fields, mesh, limits, local_limits);
    PlannedFields planned = plan_fields(mesh, models, model_tolerances, limits);
    scales = planned.scales;
    steps.emplace(mesh, planned, limits.max_cells);

    // The steps go further if the user repartitions between them, but that is not ours to count on.
    if (keeps_its_partition(mesh.triangulation))
      for (FieldModel &field : planned.model.fields)
        for (std::size_t i = 0; i < field.size(); ++i)
          field[i].coarsenings_left =
            std::min(field[i].coarsenings_left, models.limits[i].coarsenings_left_on_rank);
    std::vector<int> levels;
    const MeshOutcome outcome =
      predict_mesh(planned.model, planned.thresholds, mesh.communicator, &levels);

    prediction.errors = to_errors(outcome.squared_errors);
    prediction.error = prediction.errors[0];
    prediction.n_cells = static_cast<dealii::types::global_cell_index>(
      std::min(std::ceil(outcome.n_cells), 1. * PlanLimits().max_cells));
    prediction.is_intermediate = planned.thresholds.is_intermediate;
    prediction.is_limited_by_cells = planned.thresholds.is_limited_by_cells;
    prediction.is_limited_by_level = planned.is_limited_by_level;
    prediction.has_infinite_energy = planned.has_infinite_energy;
    level_changes.resize(mesh.triangulation.n_active_cells(), 0);
    for (std::size_t i = 0; i < levels.size(); ++i)
      if (mesh.cells[i]->is_locally_owned())
        level_changes[mesh.cells[i]->active_cell_index()] = levels[i];
  }

  template <int dim, int spacedim>
  std::vector<double>
  PlanImplementation<dim, spacedim>::to_errors(const std::vector<double> &squared_errors) const
  {
    std::vector<double> errors = scales.to_errors(squared_errors);
    AssertDimension(errors.size(), is_goal.size());
    for (std::size_t f = 0; f < errors.size(); ++f)
      if (is_goal[f])
        errors[f] *= errors[f];
    return errors;
  }

  template <int dim, int spacedim>
  bool PlanImplementation<dim, spacedim>::flag_next_step(
    dealii::Triangulation<dim, spacedim> &triangulation)
  {
    const SuspendedTraps suspended_traps;
    const bool has_step = steps->flag_next_step(triangulation);

    // Another plan would find the mesh as full, so a loop must learn that this is the end.
    if (steps->squared_errors_at_cap)
      if (const std::vector<double> errors = to_errors(*steps->squared_errors_at_cap);
          steps->lacks_required_levels ||
          !std::equal(errors.begin(), errors.end(), tolerances.begin(), std::less_equal<>()))
      {
        prediction.errors = errors;
        prediction.error = errors[0];
        prediction.is_limited_by_cells = true;
        prediction.is_intermediate = false;
      }
    return has_step;
  }
} // namespace PPR::internal

namespace PPR
{
  template <int dim, int spacedim>
  RefinementPlan<dim, spacedim>::RefinementPlan(const std::vector<Field> &fields,
                                                const PlanLimits &limits,
                                                const LocalPlanLimits<dim, spacedim> &local_limits)
  {
    std::vector<internal::FieldInput<dim, spacedim>> inputs;
    inputs.reserve(fields.size());
    for (const Field &field : fields)
      inputs.push_back(field.input);
    implementation =
      std::make_unique<internal::PlanImplementation<dim, spacedim>>(inputs, limits, local_limits);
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
