#ifndef ppr_plan_plan_fields_h
#define ppr_plan_plan_fields_h

#include "adapt/thresholds.h"
#include "plan/plan_models.h"

// A plan serves one or more solutions, and with travel each of them also where it will be later.
// All these become the fields of one MeshModel.
namespace PPR::internal
{
  /// Leads from the fields of the model back to the user's solutions.
  struct ErrorScales
  {
    /// The error of each solution: the largest among its fields.
    std::vector<double> to_errors(const std::vector<double> &squared_errors) const;

    /// For each field its solution, and the error that a squared error of 1 stands for.
    std::vector<std::pair<std::size_t, double>> of_fields;
  };

  struct PlannedFields
  {
    MeshModel model;
    std::vector<ErrorAim> aims;
    ErrorScales scales;

    /// These meet the aims, and that is what they make of the model.
    Thresholds thresholds;
    MeshOutcome outcome;

    /// Whether the solutions travel, and whether one step is then enough.
    bool is_in_time = false;
    bool is_one_step = false;

    /// As in a PlanPrediction, for any of the solutions.
    bool is_limited_by_level = false;
    bool has_infinite_energy = false;
  };

  /// Collective. There is one of the @p tolerances for each solution.
  template <int dim, int spacedim>
  PlannedFields plan_fields(const PlanMesh<dim, spacedim> &mesh,
                            const PlanModels &models,
                            const std::vector<double> &tolerances,
                            const PlanLimits &limits);
} // namespace PPR::internal

#endif
