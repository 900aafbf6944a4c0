#ifndef ppr_settings_h
#define ppr_settings_h

#include <deal.II/base/types.h>

#include <deal.II/fe/component_mask.h>

#include <array>
#include <map>
#include <utility>

/// @cond
DEAL_II_NAMESPACE_OPEN
class ParameterHandler;
DEAL_II_NAMESPACE_CLOSE
/// @endcond

namespace PPR
{
  /**
   * How to recover the gradient of a solution of degree @f$k@f$.
   *
   * These rules decide which values are fitted:
   * - Hanging nodes, and nodes constrained to a neighbor of lower degree, are left out, since their
   *   values are interpolated. A coarse cell belongs to the patch of a vertex that hangs on it.
   * - A discontinuous solution gives a value for each cell and node, so a shared point counts
   *   several times.
   * - An element without nodal values is evaluated at the nodes of the Lagrange element of its
   *   degree.
   * - Piecewise constants are taken at the centers and fitted by degree 1, whatever the method.
   * - Where degrees differ, a patch preserves the lowest @f$k+1@f$ among the cells at its vertex.
   */
  enum class Method
  {
    /**
     * As Method::ppr, with samples weighted by their distance from the vertex and, on
     * quadrilaterals and hexahedra, a fit of higher degree. The estimate is close
     * to the error on much coarser meshes.
     */
    weighted_ppr,

    /**
     * Polynomial preserving recovery: a fit of total degree @f$k+1@f$ to the
     * nodal values on the cells at each vertex.
     */
    ppr,

    /**
     * Wu's modified recovery: the same fit on a cell and its face neighbors.
     * A cell at the boundary takes two layers of them. The result is discontinuous.
     */
    mppr,

    /**
     * Zienkiewicz and Zhu's superconvergent patch recovery: a fit of degree
     * @f$k@f$ to @f$\nabla u_h@f$ at the superconvergent points of the cells at
     * each vertex. Those are the @f$k^d@f$ Gauss points of a hypercube, and on a simplex the
     * centroid (@f$k = 1@f$) or @f$d+1@f$ points (@f$k = 2@f$). A vertex on the boundary takes the
     * mean of the polynomials of its cells' inner vertices. A corner that has only one cell keeps
     * that cell's gradient, but not so for quadrature data.
     */
    spr,

    /** The mean of the gradients of the cells at each node. */
    averaging
  };

  /** Each Method with its name, as for a parameter file. */
  inline constexpr std::array<std::pair<Method, const char *>, 5> method_names = {
    {{Method::weighted_ppr, "weighted_ppr"},
     {Method::ppr, "ppr"},
     {Method::mppr, "mppr"},
     {Method::spr, "spr"},
     {Method::averaging, "averaging"}}};

  /** The polynomials that Method::spr and QuadratureDataRecovery fit. */
  enum class FitSpace
  {
    /** FitSpace::tensor_product on quadrilaterals and hexahedra, else FitSpace::total_degree. */
    automatic,

    /** @f$P_k@f$ */
    total_degree,

    /** @f$P_{k+1} \cap Q_k@f$ */
    intermediate,

    /** @f$Q_k@f$ */
    tensor_product
  };

  /** Where patches stop, so that a kink of the solution is not taken for an error. */
  enum class Borders
  {
    /** At both of the following. */
    material_and_coefficient,

    /** Between regions of material ids; see Settings::material_regions. */
    material,

    /** At faces across which the Coefficient jumps. */
    coefficient,

    /** Only at the boundary of the domain. */
    none
  };

  /**
   * The choices of a recovery. The defaults are those of ErrorEstimator.
   *
   * @code
   * PPR::Settings settings;
   * settings.method = PPR::Method::weighted_ppr;
   * const PPR::GradientRecovery<dim> recovery(mapping, dof_handler, settings);
   * @endcode
   */
  struct Settings
  {
    /** The recovery method. */
    Method method = Method::weighted_ppr;

    /** Used by Method::spr and by QuadratureDataRecovery. */
    FitSpace fit_space = FitSpace::automatic;

    /** The least number of layers of cells in a patch, from 1 to 8. More smooth out noise. */
    unsigned int min_layers = 1;

    /** Where patches stop. */
    Borders borders = Borders::material_and_coefficient;

    /**
     * Material ids that map to the same value form one region. An id that is not
     * listed maps to itself.
     */
    std::map<dealii::types::material_id, dealii::types::material_id> material_regions;

    /** The components of the solution to work on; by default all. */
    dealii::ComponentMask component_mask;

    /**
     * Whether Method::weighted_ppr estimates the error by local problems where no
     * polynomial fits the solution: at singularities, at fronts and on coarse meshes.
     * If not, the indicators are those of the recovery alone. The recovered gradient
     * is the same either way.
     */
    bool local_problems = true;

    /**
     * Whether a recovery stores the factorization of each patch's fit, which on an
     * irregular mesh is most of its memory. If not, it factorizes anew for each vector,
     * and takes about as long as ErrorEstimator. The results are the same.
     */
    bool store_fits = true;

    /**
     * Declares an entry for each member in the current subsection of @p parameters, with the
     * member's value as its default. Parsing then writes into this object, which must still exist.
     *
     * An entry is named as its member, with spaces for underscores, and an enumerator as it is
     * here. `material regions` is a list such as `1:0, 2:0`, and `component mask` one such as
     * `true, true, false`. Both may be empty.
     *
     * @code
     * PPR::Settings settings;
     * parameters.enter_subsection("error estimator");
     * settings.add_parameters(parameters);
     * parameters.leave_subsection();
     * @endcode
     */
    void add_parameters(dealii::ParameterHandler &parameters);
  };
} // namespace PPR

#endif
