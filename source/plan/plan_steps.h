#ifndef ppr_plan_plan_steps_h
#define ppr_plan_plan_steps_h

#include "plan/balanced_flags.h"
#include "plan/plan_fields.h"

namespace PPR::internal
{
  /// Carries out a plan, which is two thresholds and a model of each cell's error. Each step passes
  /// the models on to the cells that the last one made, and flags those that the thresholds select.
  ///
  /// Coarsening comes first, to make room, but spares the cells that the refinement will need for
  /// balance. Then a cell that is to get n levels is refined in the last n steps, so that the many
  /// steps toward a singularity are made on a small mesh.
  ///
  /// In time, each step costs a transfer. There a step both merges and splits cells, and none is
  /// made for a small gain.
  template <int dim, int spacedim>
  class PlanSteps
  {
  public:
    using Triangulation = dealii::Triangulation<dim, spacedim>;
    using Mesh = PlanMesh<dim, spacedim>;

    /// Collective.
    PlanSteps(const Mesh &mesh, const PlannedFields &planned, double max_cells);

    /// Collective. See RefinementPlan::flag_next_step().
    bool flag_next_step(Triangulation &triangulation);

    /// If the cells for balance did not fit into max_cells, so that others had to go, this is set
    /// after the last step: the squared error that the model gives each field on that mesh.
    std::optional<std::vector<double>> squared_errors_at_cap;

    /// Whether that mesh is also coarser than the user requires.
    bool lacks_required_levels = false;

  private:
    /// Collective. Throws if the mesh is not what the last step should have made.
    MeshModel follow_last_step(Mesh &mesh, const Triangulation &triangulation) const;

    void remember(const Mesh &mesh, const MeshModel &model);

    /// Collective. These return balanced flags, which may all be Flag::none.
    Flags choose_coarsening(const Mesh &mesh, const MeshModel &model, Triangulation &triangulation);
    Flags choose_refinement(const Mesh &mesh,
                            const MeshModel &model,
                            const Flags &coarsening,
                            Triangulation &triangulation);

    /// Collective. Whether the last step of a plan in time, with these balanced @p flags, is
    /// required, or saves or gains enough.
    bool is_worth_a_transfer(const MeshModel &model,
                             const Flags &flags,
                             const Communicator &communicator) const;

    const double max_cells;
    const bool is_in_time;
    Thresholds thresholds;

    /// For each field its aim, and what the thresholds should leave of its squared error.
    const std::vector<ErrorAim> aims;
    const std::vector<double> planned_remainders;

    /// These bound the steps, whatever deal.II's smoothing does to the flags.
    unsigned int n_coarsening_steps_left;
    int n_refinement_steps_left;

    bool has_met_cap = false;

    /// For each field, the mesh before the last step.
    std::vector<std::vector<ModelledLeaf>> former_cells;
    dealii::types::global_cell_index n_former_cells = 0;

    /// Whether a step was flagged, and how often the mesh was adapted since.
    bool expects_step = false;
    unsigned int n_executions = 0;
    boost::signals2::scoped_connection on_execution;
  };
} // namespace PPR::internal

#endif
