#ifndef ppr_examples_kelly_h
#define ppr_examples_kelly_h

#include "discretization.h"

#include <deal.II/numerics/error_estimator.h>

namespace Examples
{
  /// The problem's components, which are the first of the element.
  template <int dim>
  ComponentMask components_of(const Problem<dim> &problem, const Discretization<dim> &space)
  {
    ComponentMask mask(space.fe->n_components(), false);
    for (unsigned int c = 0; c < problem.n_components(); ++c)
      mask.set(c, true);
    return mask;
  }

  /// The indicators of KellyErrorEstimator, for comparison, at its best for the energy norm.
  ///
  /// It multiplies the jumps of the normal derivative by a scalar coefficient before it squares
  /// them, so it is given sqrt(trace K / dim). With several degrees it has the scaling for hp.
  template <int dim, typename VectorType>
  Vector<float> estimate_by_kelly(const Problem<dim> &problem,
                                  const Discretization<dim> &space,
                                  const VectorType &solution)
  {
    if (space.dofs.get_triangulation().get_reference_cells().size() > 1)
      throw std::runtime_error(
        "Kelly's estimator needs a mesh with one kind of cell. Choose another estimator.");
    if (!DEAL_II_VERSION_GTE(9, 7, 0) && space.is_simplex() &&
        space.dofs.get_triangulation().has_hanging_nodes())
      throw std::runtime_error(
        "In this version of deal.II, Kelly's estimator crashes at the hanging "
        "nodes of simplices. Choose another estimator.");
    const ScalarFunctionFromFunctionObject<dim> weight(
      [&](const Point<dim> &p) { return std::sqrt(trace(problem.diffusion(p)) / dim); });
    hp::QCollection<dim - 1> rules;
    for (unsigned int i = 0; i < space.elements.size(); ++i)
      rules.push_back(gauss_quadrature<dim - 1>(space.is_simplex(), space.elements[i].degree + 1));

    // Its Neumann data is a normal derivative. That can describe a face without flux, but not one
    // without traction.
    const Functions::ZeroFunction<dim> zero(space.fe->n_components());
    std::map<types::boundary_id, const Function<dim> *> neumann_data;
    if (!problem.boundary_flux && !problem.robin_coefficient && !problem.elasticity)
      for (const types::boundary_id id : problem.neumann_ids)
        neumann_data[id] = &zero;

    using Kelly = KellyErrorEstimator<dim>;
    Vector<float> indicators(space.dofs.get_triangulation().n_active_cells());
    Kelly::estimate(*space.mapping, space.dofs, rules, neumann_data, solution, indicators,
                    components_of(problem, space), problem.diffusion ? &weight : nullptr,
                    numbers::invalid_unsigned_int, numbers::invalid_subdomain_id,
                    numbers::invalid_material_id,
                    space.elements.size() > 1 ? Kelly::face_diameter_over_twice_max_degree
                                              : Kelly::cell_diameter_over_24);
    return indicators;
  }
} // namespace Examples

#endif
