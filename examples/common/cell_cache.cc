#include "cell_cache.h"

namespace Examples
{
  template <int dim>
  CellCache<dim>::CellCache(const Problem<dim> &problem, const Discretization<dim> &space)
    : problem(problem)
    , space(space)
    , form(problem, space)
  {
  }

  template <int dim>
  const CellTerms &CellCache<dim>::operator()(const typename Discretization<dim>::Cell &cell)
  {
    const unsigned int index = cell->active_fe_index();
    std::array<double, dim + 2> key = {{1. * cell->level(), 1. * index}};
    const Point<dim> centre = cell->center();
    for (unsigned int d = 0; d < dim; ++d)
      key[2 + d] = centre[d];
    const auto [entry, is_new] = cells.try_emplace(key);
    CellTerms &terms = entry->second;
    if (!is_new)
      return terms;

    const unsigned int n = cell->get_fe().n_dofs_per_cell();
    terms.matrix = terms.stiffness = FullMatrix<double>(n);
    terms.load.reinit(n);
    form.assemble(cell, terms.matrix, terms.load, &terms.stiffness);
    if (!problem.has_solution())
      return terms;

    terms.interpolant = interpolate_on_cell(problem, space, cell);
    terms.interpolation_error =
      integrators.try_emplace(index, problem, space, index, space.elements[index])
        .first->second.integrate(cell, terms.interpolant, terms.stiffness.trace() / n);
    // The moments lack the faces' part of a(u - I u, v), which a Robin term has.
    if ((problem.source || problem.body_force) && !problem.robin_coefficient)
    {
      terms.load = terms.interpolation_error.flux_moments;
      if (problem.convection || problem.reaction)
        terms.load += terms.interpolation_error.lower_order_moments;
      terms.matrix.vmult_add(terms.load, terms.interpolant);
    }
    return terms;
  }

  template class CellCache<2>;
  template class CellCache<3>;
} // namespace Examples
