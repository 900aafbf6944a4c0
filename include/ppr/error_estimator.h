#ifndef ppr_error_estimator_h
#define ppr_error_estimator_h

#include <ppr/exceptions.h>
#include <ppr/internal/estimator_arguments.h>

namespace PPR
{
  /**
   * A replacement for dealii::KellyErrorEstimator whose indicators are the error:
   * @f$\eta_K = \|a^{1/2}(G u_h - \nabla u_h)\|_{L_2(K)}@f$, summed in squares
   * over the selected components, with the default Settings of GradientRecovery. Where no
   * polynomial fits the solution, local problems take over; see Settings::local_problems.
   *
   * estimate() is collective on a parallel triangulation, and for a distributed vector.
   *
   * @code
   * const double error = PPR::ErrorEstimator<dim>::estimate(dof_handler, solution, indicators);
   * @endcode
   *
   * It also takes all argument lists of KellyErrorEstimator::estimate():
   *
   * @code
   * PPR::ErrorEstimator<dim>::estimate(dof_handler, QGauss<dim - 1>(k + 1), {}, solution,
   *                                    indicators);
   * const double error =
   *   VectorTools::compute_global_error(triangulation, indicators, VectorTools::L2_norm);
   * @endcode
   *
   * You never name the `internal::` types in its signature. Each stands for all the types
   * that Kelly's overloads take in that place:
   *
   * | type | what to pass |
   * | --- | --- |
   * | `MappingArgument` | a `Mapping` or an `hp::MappingCollection` |
   * | `FaceQuadratureArgument` | a `Quadrature<dim - 1>` or an `hp::QCollection<dim - 1>` |
   * | `NeumannArgument` | `{}`, or a `std::map` from boundary ids to pointers to `Function` |
   * | `IndicatorArgument` | a `Vector<float>`, or a `std::vector` or `ArrayView` of pointers |
   */
  template <int dim, int spacedim = dim>
  class ErrorEstimator
  {
  public:
    /** Kelly's scalings of its face terms. Recovery has none, and ignores them. */
    enum Strategy
    {
      cell_diameter_over_24 = 0,           ///< Ignored.
      face_diameter_over_twice_max_degree, ///< Ignored.
      cell_diameter                        ///< Ignored.
    };

    /**
     * Estimates the error on each cell, as GradientRecovery::estimate() does with the same
     * arguments. It keeps no set-up, and so needs less memory.
     *
     * @param mapping A dealii::Mapping or a dealii::hp::MappingCollection.
     * @param dof_handler The mesh and the finite element of the solution.
     * @param solution A vector, which needs no ghost entries.
     * @param indicators Gets an entry per active cell, zero on those that this rank does not own.
     * @param settings The method, the components and the borders.
     * @param coefficient That of the energy norm.
     * @return The global estimate @f$(\sum_K \eta_K^2)^{1/2}@f$.
     */
    template <typename VectorType>
    static double estimate(const internal::MappingArgument<dim, spacedim> &mapping,
                           const dealii::DoFHandler<dim, spacedim> &dof_handler,
                           const VectorType &solution,
                           dealii::Vector<float> &indicators,
                           const Settings &settings = {},
                           const Coefficient<spacedim> &coefficient = {})
    {
      return internal::estimate_once(mapping, dof_handler, {internal::make_input(solution)},
                                     {&indicators}, {settings, coefficient})[0];
    }

    /** The same for straight cells. */
    template <typename VectorType>
    static double estimate(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                           const VectorType &solution,
                           dealii::Vector<float> &indicators,
                           const Settings &settings = {},
                           const Coefficient<spacedim> &coefficient = {})
    {
      return estimate(internal::MappingArgument<dim, spacedim>(), dof_handler, solution, indicators,
                      settings, coefficient);
    }

    /**
     * Estimates the error on each cell, with the arguments of Kelly's estimator.
     *
     * @param mapping A dealii::Mapping or a dealii::hp::MappingCollection.
     * @param dof_handler The mesh and the finite element of the solution.
     * @param face_quadrature Ignored; a dealii::Quadrature or dealii::hp::QCollection.
     * @param neumann_data The flux @f$a \, \partial u / \partial n@f$ on the sides with these ids,
     * as for Equation::flux. The conditions on all other sides are inferred, and so are all those
     * of a complex solution.
     * @param solution A vector, or a `std::vector` or dealii::ArrayView of pointers
     * to vectors, which then share one set-up. Ghost entries are not needed.
     * @param indicators A `dealii::Vector<float>`, or as many pointers to them. Each
     * gets an entry per active cell: zero if it is filtered out or not owned.
     * @param component_mask The components whose squared errors add up. The others do not count.
     * @param coefficient @f$a \ge 0@f$, with one component or one for each of the
     * element's. Patches stop where it jumps.
     * @param n_threads The most threads to use, within MultithreadInfo's limit.
     * Zero sets no limit of its own.
     * @param subdomain_id If given, only cells of this subdomain get an indicator. Patches still
     * use all cells.
     * @param material_id If given, only cells of this material get an indicator.
     * @param strategy Ignored; a Strategy of this class or of Kelly's.
     */
    template <typename Solution>
    static void
    estimate(const internal::MappingArgument<dim, spacedim> &mapping,
             const dealii::DoFHandler<dim, spacedim> &dof_handler,
             [[maybe_unused]] const internal::FaceQuadratureArgument<dim> &face_quadrature,
             const internal::NeumannArgument<spacedim, Solution> &neumann_data,
             const Solution &solution,
             const internal::IndicatorArgument &indicators,
             const dealii::ComponentMask &component_mask = {},
             const dealii::Function<spacedim> *coefficient = nullptr,
             const unsigned int n_threads = dealii::numbers::invalid_unsigned_int,
             const dealii::types::subdomain_id subdomain_id = dealii::numbers::invalid_subdomain_id,
             const dealii::types::material_id material_id = dealii::numbers::invalid_material_id,
             [[maybe_unused]] const int strategy = cell_diameter_over_24)
    {
      Settings settings;
      settings.component_mask = component_mask;
      internal::estimate_once(
        mapping, dof_handler, internal::make_inputs(solution), indicators.pointers,
        {settings,
         coefficient != nullptr ? Coefficient<spacedim>(*coefficient) : Coefficient<spacedim>(),
         n_threads, subdomain_id, material_id, internal::make_fluxes(neumann_data)});
    }

    /** The same for straight cells. */
    template <typename Solution>
    static void
    estimate(const dealii::DoFHandler<dim, spacedim> &dof_handler,
             const internal::FaceQuadratureArgument<dim> &face_quadrature,
             const internal::NeumannArgument<spacedim, Solution> &neumann_data,
             const Solution &solution,
             const internal::IndicatorArgument &indicators,
             const dealii::ComponentMask &component_mask = {},
             const dealii::Function<spacedim> *coefficient = nullptr,
             const unsigned int n_threads = dealii::numbers::invalid_unsigned_int,
             const dealii::types::subdomain_id subdomain_id = dealii::numbers::invalid_subdomain_id,
             const dealii::types::material_id material_id = dealii::numbers::invalid_material_id,
             const int strategy = cell_diameter_over_24)
    {
      estimate(dealii::hp::MappingCollection<dim, spacedim>(), dof_handler, face_quadrature,
               neumann_data, solution, indicators, component_mask, coefficient, n_threads,
               subdomain_id, material_id, strategy);
    }
  };
} // namespace PPR

#endif
