#ifndef ppr_refinement_h
#define ppr_refinement_h

#include <ppr/gradient_recovery.h>

namespace PPR
{
  namespace internal
  {
    template <int dim, int spacedim>
    class PlanImplementation;

    template <int dim, int spacedim>
    void choose_h_or_p(const RecoveryImplementation<dim, spacedim> &recovery,
                       const VectorInput &solution);
  } // namespace internal

  /** What a RefinementPlan must stay within. */
  struct PlanLimits
  {
    /**
     * The most active cells, on all ranks together. It includes those that deal.II adds to keep
     * the mesh balanced. A mesh that has more is coarsened, as far as it can be.
     */
    dealii::types::global_cell_index max_cells =
      std::numeric_limits<dealii::types::global_cell_index>::max();

    /** No cell is coarsened to a level below this. */
    unsigned int min_level = 0;

    /**
     * No cell is refined to a level above this.
     *
     * @warning Without p4est, strong singularities can take more than a hundred levels, but
     * `cell->id()` overflows beyond level 29. Set this limit if your program calls it. From deal.II
     * 9.7 on, SolutionTransfer does, and so there the default stands for 29. From 9.8 on, no mesh
     * goes beyond level 30.
     */
    unsigned int max_level = dealii::numbers::invalid_unsigned_int;

    /**
     * No cell is refined to a size below this, except for balance. As in SizeLimits a size is the
     * length of an edge, here of a cell's longest.
     */
    double min_size = 0.;

    /** No cell is coarsened to a size above this. */
    double max_size = std::numeric_limits<double>::max();
  };

  /** What a RefinementPlan expects of its mesh. */
  struct PlanPrediction
  {
    /** The estimate on that mesh. */
    double error = 0.;

    /** Its active cells, without those that deal.II adds or keeps for balance. */
    dealii::types::global_cell_index n_cells = 0;

    /**
     * Whether the plan goes only part of the way, because the rest cannot be predicted well from
     * so coarse a mesh. Solve on its mesh, and make another plan.
     */
    bool is_intermediate = false;

    /**
     * Whether the tolerance needs more than PlanLimits::max_cells. If only the cells for balance
     * exceed that, the steps find it out, and then correct this, `error` and `is_intermediate`.
     */
    bool is_limited_by_cells = false;

    /**
     * Whether the tolerance needs cells beyond the finest level: that of PlanLimits, that of p4est,
     * or the last that floating-point numbers resolve.
     */
    bool is_limited_by_level = false;

    /**
     * Whether that is so because no level reduces the error at some point: the solution has no
     * finite energy there, as at a point load or where boundary values jump.
     */
    bool has_infinite_energy = false;

    /** Whether another plan would get no further. Then solve on this one's mesh, and stop. */
    bool is_out_of_reach() const
    {
      return (is_limited_by_cells || is_limited_by_level) && !is_intermediate;
    }
  };

  /**
   * The levels to add or take away for each cell, so that the estimate meets a tolerance with few
   * cells. The mesh is graded toward singular vertices and edges.
   *
   * @code
   * PPR::RefinementPlan<dim> plan(recovery, solution, tolerance);
   * while (plan.flag_next_step(triangulation))
   *   triangulation.execute_coarsening_and_refinement();
   * @endcode
   *
   * Each step is an ordinary one of deal.II, so a SolutionTransfer can go around it, and the mesh
   * may be repartitioned. The mesh may be serial, shared or distributed by p4est. The result does
   * not depend on the number of ranks, unless `no_automatic_repartitioning` keeps siblings apart. A
   * mesh with triangles is never coarsened. For tetrahedra, see SizeField.
   *
   * A plan changes which cells there are, and nothing else. It merges cells only if they agree in
   * their material ids, boundary ids and elements in the recovery's DoFHandler, and then gives
   * these ids to the parent. Their manifold ids, and their vertices on the parent's faces, must be
   * those that refining the parent gives. No cell is merged and split again. As in any step of
   * deal.II, user flags and user data are not carried over, and on p4est a cell that moves to
   * another rank keeps only the ids of the coarse mesh.
   */
  template <int dim, int spacedim = dim>
  class RefinementPlan
  {
  public:
    /**
     * Collective. The @p tolerance is absolute, in the norm of GradientRecovery::estimate(). If the
     * estimate meets it already, the plan only coarsens. It keeps no reference to its arguments.
     */
    template <typename VectorType>
    RefinementPlan(const GradientRecovery<dim, spacedim> &recovery,
                   const VectorType &solution,
                   const double tolerance,
                   const PlanLimits &limits = {})
      : RefinementPlan(
          internal::implementation_of(recovery), internal::make_input(solution), tolerance, limits)
    {
    }

    /** Takes over the remaining steps of @p other. */
    RefinementPlan(RefinementPlan &&other) noexcept;

    /** Takes over the remaining steps of @p other. */
    RefinementPlan &operator=(RefinementPlan &&other) noexcept;

    ~RefinementPlan();

    /**
     * Collective. Replaces the flags of @p triangulation by those of the next step. Execute them,
     * as they are, once before the next call; any other change of the mesh but repartitioning makes
     * that call throw ExcOutdated.
     *
     * @return Whether there was a step left. If not, no cell is flagged.
     */
    bool flag_next_step(dealii::Triangulation<dim, spacedim> &triangulation);

    /** The same on all ranks. */
    const PlanPrediction &get_prediction() const;

    /**
     * For each active cell of the mesh that the plan was made for, the levels that its finest
     * descendant should get, or minus those that it loses. Zero on the cells of other ranks.
     */
    const std::vector<int> &get_level_changes() const;

  private:
    RefinementPlan(const internal::RecoveryImplementation<dim, spacedim> &recovery,
                   const internal::VectorInput &solution,
                   double tolerance,
                   const PlanLimits &limits);

    std::unique_ptr<internal::PlanImplementation<dim, spacedim>> implementation;
  };

  /**
   * Collective. For each locally owned cell that is flagged for refinement, compares what splitting
   * it and raising its degree would gain for each added unknown. Where the degree wins, it sets the
   * next element of the collection's hierarchy as the future one, as deal.II's
   * `hp::Refinement::p_adaptivity_from_*()` do. On a shared mesh it also clears the refine
   * flags of those cells, on all ranks, which deal.II does only on the owner. Go on as usual:
   *
   * @code
   * PPR::choose_h_or_p(recovery, solution);
   * hp::Refinement::choose_p_over_h(dof_handler);
   * @endcode
   */
  template <int dim, int spacedim, typename VectorType>
  void choose_h_or_p(const GradientRecovery<dim, spacedim> &recovery, const VectorType &solution)
  {
    internal::choose_h_or_p(internal::implementation_of(recovery), internal::make_input(solution));
  }
} // namespace PPR

#endif
