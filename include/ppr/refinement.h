#ifndef ppr_refinement_h
#define ppr_refinement_h

#include <ppr/gradient_recovery.h>

#include <optional>

namespace PPR
{
  namespace internal
  {
    template <int dim, int spacedim>
    class PlanImplementation;

    template <int dim, int spacedim>
    struct FieldInput
    {
      const RecoveryImplementation<dim, spacedim> *recovery;
      VectorInput solution;
      double tolerance;

      /// If there is one, the tolerance is on the goal.
      std::optional<VectorInput> dual_solution = {};
    };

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

    /**
     * No cell is coarsened to a level below this. To refine those that are below it, see
     * LocalPlanLimits.
     */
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

    /**
     * For programs that step in time: how far the solution's features may move before the next
     * plan, also across periodic faces. Wherever a feature gets to, it then finds cells as fine as
     * it needs where it is now. Singular corners and edges are taken to stay.
     *
     * Such a plan spares transfers. It refines even if the estimate meets the tolerance, most often
     * takes one step, and takes none if the mesh will do as it is.
     */
    double travel = 0.;
  };

  /**
   * The limits that vary in space. Each function is optional. The constructor of a RefinementPlan
   * calls it once for each active cell that this rank owns, and the answer holds for the cell's
   * descendants too. If one throws, all ranks throw.
   */
  template <int dim, int spacedim = dim>
  struct LocalPlanLimits
  {
    /** The argument of the functions below. */
    using Cell = typename dealii::Triangulation<dim, spacedim>::active_cell_iterator;

    /**
     * A cell is refined up to this level whatever its error, and is not coarsened below it. The
     * PlanLimits come first.
     */
    std::function<unsigned int(const Cell &)> lowest_level;

    /**
     * A cell is not refined beyond this level, except for balance. Siblings that are all beyond
     * theirs are merged whatever their errors, as far as balance, their ids and the PlanLimits
     * allow.
     */
    std::function<unsigned int(const Cell &)> highest_level;

    /**
     * Where the features at a cell are heading, such as the velocity of a flow or the normal of a
     * front. Then PlanLimits::travel needs fewer cells. The length plays no part, but zero stands
     * for any direction.
     */
    std::function<dealii::Tensor<1, spacedim>(const Cell &)> direction;
  };

  /** What a RefinementPlan expects of its mesh. */
  struct PlanPrediction
  {
    /**
     * The estimate on that mesh, and with PlanLimits::travel the largest on the way. Of several
     * fields it is that of the first. Of a goal it is the sum of the absolute shares.
     */
    double error = 0.;

    /** Its active cells, without those that deal.II adds or keeps for balance. */
    dealii::types::global_cell_index n_cells = 0;

    /**
     * Whether the plan goes only part of the way, because the rest cannot be predicted well from
     * so coarse a mesh. Solve on its mesh, and make another plan.
     */
    bool is_intermediate = false;

    /**
     * Whether the tolerance, or the lowest levels, need more than PlanLimits::max_cells. If only
     * the cells for balance exceed that, the steps find it out, and then correct this, `error` and
     * `is_intermediate`.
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

    /** The #error of each field, in the order in which they were given. */
    std::vector<double> errors = {};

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
   * their material ids, boundary ids and elements in each recovery's DoFHandler, and then gives
   * these ids to the parent. Their manifold ids, and their vertices on the parent's faces, must be
   * those that refining the parent gives. No cell is merged and split again. As in any step of
   * deal.II, user flags and user data are not carried over, and on p4est a cell that moves to
   * another rank keeps only the ids of the coarse mesh.
   */
  template <int dim, int spacedim = dim>
  class RefinementPlan
  {
  public:
    /** One of several solutions that a plan serves. It refers to the recovery and the vector. */
    class Field
    {
    public:
      /** The @p tolerance is absolute, in the norm of GradientRecovery::estimate(). */
      template <typename VectorType>
      Field(const GradientRecovery<dim, spacedim> &recovery,
            const VectorType &solution,
            const double tolerance)
        : input{&internal::implementation_of(recovery), internal::make_input(solution), tolerance}
      {
      }

      /**
       * For a goal. The @p tolerance is on the sum of the absolute values of the shares that
       * GradientRecovery::estimate_goal() gives, since their cancellation cannot be planned.
       */
      template <typename VectorType, typename DualVectorType>
      Field(const GradientRecovery<dim, spacedim> &recovery,
            const VectorType &solution,
            const DualVectorType &dual_solution,
            const double tolerance)
        : input{&internal::implementation_of(recovery), internal::make_input(solution), tolerance,
                internal::make_input(dual_solution)}
      {
      }

    private:
      internal::FieldInput<dim, spacedim> input;

      friend RefinementPlan;
    };

    /**
     * Collective. The @p tolerance is absolute, in the norm of GradientRecovery::estimate(). If the
     * estimate meets it already, the plan only coarsens, unless the limits ask for more. It keeps
     * no reference to its arguments.
     */
    template <typename VectorType>
    RefinementPlan(const GradientRecovery<dim, spacedim> &recovery,
                   const VectorType &solution,
                   const double tolerance,
                   const PlanLimits &limits = {},
                   const LocalPlanLimits<dim, spacedim> &local_limits = {})
      : RefinementPlan(
          std::vector<Field>(1, Field(recovery, solution, tolerance)), limits, local_limits)
    {
    }

    /** Collective. The same for a @p tolerance on a goal; see Field. */
    template <typename VectorType,
              typename DualVectorType,
              typename = std::enable_if_t<!std::is_convertible_v<DualVectorType, double>>>
    RefinementPlan(const GradientRecovery<dim, spacedim> &recovery,
                   const VectorType &solution,
                   const DualVectorType &dual_solution,
                   const double tolerance,
                   const PlanLimits &limits = {},
                   const LocalPlanLimits<dim, spacedim> &local_limits = {})
      : RefinementPlan(std::vector<Field>(1, Field(recovery, solution, dual_solution, tolerance)),
                       limits,
                       local_limits)
    {
    }

    /**
     * Collective. One plan that takes each of the @p fields to its own tolerance. Their recoveries
     * may have different DoFHandlers, masks and coefficients, but must share the triangulation.
     *
     * @code
     * PPR::RefinementPlan<dim> plan(
     *   {{flow_recovery, flow, 1e-2}, {heat_recovery, temperature, 0.5}});
     * @endcode
     */
    explicit RefinementPlan(const std::vector<Field> &fields,
                            const PlanLimits &limits = {},
                            const LocalPlanLimits<dim, spacedim> &local_limits = {});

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
