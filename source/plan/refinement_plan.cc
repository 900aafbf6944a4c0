#include <ppr/refinement.h>

#include "adapt/cell_models.h"
#include "base/floating_point.h"
#include "base/instantiate.h"
#include "base/require.h"
#include "plan/singular_cells.h"
#include "plan/thresholds.h"
#include "stages/estimate_cells.h"

namespace PPR::internal
{
  /// A plan is two thresholds and a model of each cell's error. Each step passes the models on to
  /// the cells that the last one made, and flags those that the thresholds select.
  ///
  /// Coarsening comes first. Then a cell that is to get n levels is refined in the last n steps,
  /// so that the many steps toward a singularity are made on a small mesh.
  template <int dim, int spacedim>
  class PlanImplementation
  {
  public:
    using Triangulation = dealii::Triangulation<dim, spacedim>;

    PlanImplementation(const RecoveryImplementation<dim, spacedim> &recovery,
                       const VectorInput &solution,
                       double tolerance,
                       const PlanLimits &limits);

    bool flag_next_step(Triangulation &triangulation);

    PlanPrediction prediction;
    std::vector<int> level_changes;

  private:
    using Mesh = PlanMesh<dim, spacedim>;

    /// Collective. Throws if the mesh is not what the last step should have made.
    MeshModel follow_last_step(Mesh &mesh, const Triangulation &triangulation) const;

    /// Collective. These return whether they have set any flag.
    bool flag_coarsening(const Mesh &mesh, const MeshModel &model, Triangulation &triangulation);
    bool flag_refinement(const Mesh &mesh, const MeshModel &model, Triangulation &triangulation);

    void remember(const Mesh &mesh, const MeshModel &model, const Triangulation &triangulation);

    const double max_cells;
    Thresholds thresholds;

    /// What the thresholds should leave of the squared error.
    double planned_remainder = 0.;

    /// These bound the steps, whatever deal.II's smoothing does to the flags.
    unsigned int n_coarsening_steps_left = 0;
    int n_refinement_steps_left = 0;

    /// The mesh before the last step.
    std::vector<ModelledLeaf> former_cells;
    dealii::types::global_cell_index n_former_cells = 0;

    /// Whether a step was flagged, and how often the mesh was adapted since.
    bool expects_step = false;
    unsigned int n_executions = 0;
    boost::signals2::scoped_connection on_execution;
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
        });
      for (const double limit :
           {1. * limits.max_cells, 1. * limits.min_level, 1. * limits.max_level})
        PPR_REQUIRE(!communicator.any(communicator.max(limit) != limit), ExcInvalidSettings,
                    "The PlanLimits differ between the ranks. Pass the same on all.");
    }

    /// How often @p cell can be coarsened without losing its material id. deal.II cannot coarsen
    /// triangles.
    template <typename Cell>
    std::uint8_t levels_in_material(Cell cell)
    {
      constexpr std::uint8_t most_levels = 100;
      std::uint8_t levels = 0;
      if (cell->reference_cell().is_hyper_cube())
        for (; levels < most_levels && cell->level() > 0 &&
               cell->parent()->material_id() == cell->material_id();
             cell = cell->parent())
          ++levels;
      return levels;
    }

    /// Collective. On a shared mesh, fills in the models of the other ranks' cells.
    template <int dim, int spacedim>
    void replicate(std::vector<CellModel> &models, const Context<dim, spacedim> &context)
    {
      Message owned;
      for (const auto &cell : context.dof_handler.get_triangulation().active_cell_iterators())
        if (cell->is_locally_owned())
        {
          owned.write(cell->active_cell_index());
          owned.write(models[cell->active_cell_index()]);
        }
      for (Message &message : context.communicator.all_gather(std::move(owned)))
        while (!message.is_exhausted())
        {
          const auto index = message.read<unsigned int>();
          models[index] = message.read<CellModel>();
        }
    }
  } // namespace

  template <int dim, int spacedim>
  PlanImplementation<dim, spacedim>::PlanImplementation(
    const RecoveryImplementation<dim, spacedim> &recovery,
    const VectorInput &solution,
    const double tolerance,
    const PlanLimits &limits)
    : max_cells(limits.max_cells)
  {
    const SuspendedTraps suspended_traps;
    const Context<dim, spacedim> &context = recovery.context();
    const Triangulation &triangulation = context.dof_handler.get_triangulation();
    const double common_tolerance = agree_on_tolerance(tolerance, context.communicator);
    check_limits(limits, context.communicator);
    const Mesh mesh(triangulation);

    std::vector<CellModel> by_index = make_cell_models(recovery, recovery.analyze(solution, false));
    const std::vector<double> energies = recovery.energies(solution).to_vector();
    for (std::size_t i = 0; i < by_index.size(); ++i)
      if (const double error = by_index[i].squared_error; error > 0.)
        by_index[i].relative_squared_error = error / (error + energies[i]);
    // Only a cell's owner need know its material id.
    for (const auto &cell : mesh.cells)
      if (CellModel &entry = by_index[cell->active_cell_index()]; entry.degree > 0)
        entry.levels_above = levels_in_material(cell);
    if (!mesh.is_distributed && context.communicator.is_parallel())
      replicate(by_index, context);

    MeshModel model;
    double squared_error = 0.;
    for (const auto &cell : mesh.cells)
    {
      CellModel &entry = model.cells.emplace_back(by_index[cell->active_cell_index()]);
      squared_error += entry.squared_error;
      if (entry.degree == 0)
        continue;
      const unsigned int level = cell->level();
      entry.levels_below =
        std::min(mesh.levels_that_fit(cell), std::max(limits.max_level, level) - level);
      entry.levels_above =
        std::min<unsigned int>(entry.levels_above, level - std::min(limits.min_level, level));
    }
    find_singular_vertices(mesh, model.cells);
    return_spilled_errors(mesh, model.cells);
    model.family_sizes = mesh.find_families(model.cells);

    // Relative errors keep the thresholds in range. Where there is no error, any scale will do.
    squared_error = mesh.communicator.sum(squared_error);
    const double error = std::sqrt(squared_error);
    for (CellModel &entry : model.cells)
      entry.squared_error = error > 0. ? entry.squared_error / squared_error : 0.;
    thresholds = choose_thresholds(model, dim, std::min(common_tolerance / error, 1e50), max_cells,
                                   mesh.communicator);

    std::vector<int> levels;
    const Outcome outcome = predict_mesh(model, thresholds, mesh.communicator, &levels);
    prediction = {error * std::sqrt(outcome.squared_error),
                  static_cast<dealii::types::global_cell_index>(
                    std::min(std::ceil(outcome.n_cells), 1. * PlanLimits().max_cells)),
                  thresholds.is_intermediate, thresholds.is_limited_by_cells,
                  thresholds.is_limited_by_level};
    level_changes.resize(triangulation.n_active_cells(), 0);
    for (std::size_t i = 0; i < levels.size(); ++i)
      if (mesh.cells[i]->is_locally_owned())
        level_changes[mesh.cells[i]->active_cell_index()] = levels[i];

    planned_remainder = outcome.squared_error;
    n_coarsening_steps_left = 2 * triangulation.n_global_levels();
    n_refinement_steps_left = outcome.levels;
    remember(mesh, model, triangulation);
  }

  template <int dim, int spacedim>
  void PlanImplementation<dim, spacedim>::remember(const Mesh &mesh,
                                                   const MeshModel &model,
                                                   const Triangulation &triangulation)
  {
    former_cells.resize(mesh.leaves.size());
    for (std::size_t i = 0; i < former_cells.size(); ++i)
      former_cells[i] = {mesh.leaves[i], model.cells[i]};
    n_former_cells = triangulation.n_global_active_cells();
  }

  template <int dim, int spacedim>
  MeshModel
  PlanImplementation<dim, spacedim>::follow_last_step(Mesh &mesh,
                                                      const Triangulation &triangulation) const
  {
    PPR_REQUIRE(!expects_step || n_executions > 0, ExcOutdated,
                "The last step of this RefinementPlan was not carried out. Call "
                "execute_coarsening_and_refinement() once after each flag_next_step().");
    std::optional<std::vector<CellModel>> models =
      mesh.communicator.is_parallel()
        ? inherit_models(fetch_former_cells(former_cells, mesh.leaves, mesh.communicator),
                         mesh.leaves, expects_step)
        : inherit_models(former_cells, mesh.leaves, expects_step);
    const bool is_expected =
      models &&
      (expects_step ? n_executions == 1 : triangulation.n_global_active_cells() == n_former_cells);
    PPR_REQUIRE(!mesh.communicator.any(!is_expected), ExcOutdated,
                "The mesh changed by other means than the steps of this RefinementPlan. Solve on "
                "the mesh as it is, and make a new plan.");
    std::vector<std::uint8_t> family_sizes = mesh.find_families(*models);
    return {std::move(*models), std::move(family_sizes)};
  }

  template <int dim, int spacedim>
  bool PlanImplementation<dim, spacedim>::flag_coarsening(const Mesh &mesh,
                                                          const MeshModel &model,
                                                          Triangulation &triangulation)
  {
    const auto flag = [&](const ThresholdIndex index)
    {
      std::vector<Flag> flags(mesh.cells.size(), Flag::none);
      for (std::size_t i = 0; i < flags.size(); ++i)
        if (is_worth_coarsening(model, i, index))
          std::fill_n(flags.begin() + i, model.family_sizes[i], Flag::coarsen);
      return set_balanced_flags(mesh, flags, triangulation).n_future_cells;
    };
    const auto n_cells = static_cast<double>(triangulation.n_global_active_cells());
    if (flag(thresholds.coarsening) < n_cells)
      return true;

    // Balance may keep more cells than the cap allows. Then others must go.
    const auto fits = [&](const ThresholdIndex index) { return flag(index) <= max_cells; };
    return n_cells > max_cells &&
           flag(find_lowest_threshold(thresholds.coarsening, highest_threshold, fits)) < n_cells;
  }

  template <int dim, int spacedim>
  bool PlanImplementation<dim, spacedim>::flag_refinement(const Mesh &mesh,
                                                          const MeshModel &model,
                                                          Triangulation &triangulation)
  {
    const double planned = threshold_of(thresholds.refinement);
    std::vector<double> gains(mesh.cells.size(), 0.);
    for (std::size_t i = 0; i < gains.size(); ++i)
      if (refine_while_gain_exceeds(model.cells[i], planned).levels >= n_refinement_steps_left)
        gains[i] = gain_of_refinement(model.cells[i]);

    const auto flag = [&](const ThresholdIndex index)
    {
      const double threshold = threshold_of(index);
      std::vector<Flag> flags(gains.size());
      for (std::size_t i = 0; i < flags.size(); ++i)
        flags[i] = gains[i] > threshold ? Flag::refine : Flag::none;
      return set_balanced_flags(mesh, flags, triangulation);
    };

    // The cells for balance reduce the error too, so the last step, in which most cells are
    // refined, need do less than was planned.
    const auto misses = [&](const ThresholdIndex index)
    {
      flag(index + 1);
      double remainder = 0.;
      for (std::size_t i = 0; i < gains.size(); ++i)
        remainder += model.cells[i].squared_error -
                     (mesh.cells[i]->refine_flag_set() ? gain_of_refinement(model.cells[i]) : 0.);
      return mesh.communicator.sum(remainder) > planned_remainder * (1. + 1e-6);
    };
    if (n_refinement_steps_left == 1 && !thresholds.is_limited_by_cells &&
        !thresholds.is_intermediate)
      thresholds.refinement =
        find_lowest_threshold(thresholds.refinement, thresholds.refinement + 127, misses);
    FlagCount count = flag(thresholds.refinement);

    // The cells for balance were not predicted. The refinements that gain least make room for them.
    const auto fits = [&](const ThresholdIndex index)
    { return flag(index).n_future_cells <= max_cells; };
    if (count.n_future_cells > max_cells)
      count = flag(find_lowest_threshold(thresholds.refinement, highest_threshold, fits));
    return count.n_flags > 0;
  }

  template <int dim, int spacedim>
  bool PlanImplementation<dim, spacedim>::flag_next_step(Triangulation &triangulation)
  {
    const SuspendedTraps suspended_traps;
    Mesh mesh(triangulation);
    const MeshModel model = follow_last_step(mesh, triangulation);
    remember(mesh, model, triangulation);

    expects_step = n_coarsening_steps_left > 0 && flag_coarsening(mesh, model, triangulation);
    n_coarsening_steps_left = expects_step ? n_coarsening_steps_left - 1 : 0;
    for (; !expects_step && n_refinement_steps_left > 0; --n_refinement_steps_left)
      expects_step = flag_refinement(mesh, model, triangulation);
    if (!expects_step)
      set_balanced_flags(mesh, std::vector<Flag>(mesh.cells.size(), Flag::none), triangulation);

    // A distributed mesh sends the plain signal several times in a step, and when it repartitions.
    n_executions = 0;
    auto &signals = triangulation.signals;
    on_execution =
      (mesh.is_distributed ? signals.pre_distributed_refinement : signals.pre_refinement)
        .connect([this]() { ++n_executions; });
    return expects_step;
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
