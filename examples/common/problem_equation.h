#ifndef ppr_examples_problem_equation_h
#define ppr_examples_problem_equation_h

#include "problem.h"

#include <ppr/equation.h>

namespace Examples
{
  /// All that a problem knows, for the coefficient energy_coefficient(). The terms of lower order
  /// go into the source and the flux. The result refers to both arguments.
  template <int dim>
  PPR::Equation<dim> equation_of(const Problem<dim> &problem,
                                 const AffineConstraints<double> &constraints)
  {
    PPR::Equation<dim> equation;
    equation.constraints = &constraints;
    equation.source = [&problem](const PPR::SolutionPoint<dim> &at, const unsigned int component)
    {
      double f = problem.body_force ? problem.body_force(at.point)[component] : 0.;
      if (problem.source)
        f += problem.source(at.point);
      if (problem.reaction)
        f -= problem.reaction(at.point) * at.values[0];

      // This adds div(b u), with a central difference for div b.
      for (unsigned int d = 0; d < dim && problem.convection; ++d)
      {
        Tensor<1, dim> step;
        step[d] = 1e-4 * at.cell->diameter();
        const Tensor<1, dim> change =
          problem.convection(at.point + step) - problem.convection(at.point - step);
        f += problem.convection(at.point)[d] * at.gradients[0][d] +
             change[d] / (2 * step[d]) * at.values[0];
      }
      return f;
    };
    equation.flux = [&problem](const PPR::SolutionPoint<dim> &at, const unsigned int component)
    {
      double g = 0.;
      if (problem.tractions.count(at.boundary_id) > 0)
        g += problem.tractions.at(at.boundary_id)(at.point, at.normal)[component];
      if (problem.boundary_flux)
        g += problem.boundary_flux(at.point, at.normal);
      if (problem.robin_coefficient)
        g -= problem.robin_coefficient(at.point, at.normal) * at.values[0];
      if (problem.convection)
        g -= problem.convection(at.point) * at.normal * at.values[0];
      return g;
    };
    equation.boundary_values =
      [&problem](const PPR::SolutionPoint<dim> &at, const unsigned int component)
    {
      // The shift changes only coordinates that are zero. It picks the cell's side of a slit.
      if (problem.vector_solution)
        return problem.vector_solution(at.point +
                                       1e-200 * (at.cell->center() - at.point))[component];
      return problem.boundary_values ? problem.boundary_values(at.point) : 0.;
    };
    return equation;
  }
} // namespace Examples

#endif
