#include "equation/implied_equation.h"

#include "base/ramp.h"
#include "tuning/implied_equation.h"

#include <ppr/internal/corrections.h>

#include <limits>

namespace PPR::internal
{
  namespace
  {
    /// For each point, the sum over the components of r^2 / D: the energy that relaxing this point
    /// alone would release.
    PointVector dual_squares(const ConformingSpace &space,
                             const ChebyshevSolver &solver,
                             const PointVector &residual)
    {
      PointVector squares(space.n_points());
      for (std::size_t i = 0; i < residual.size(); ++i)
        squares[i % space.n_points()] += residual[i] * solver.inverse_diagonal[i] * residual[i];
      return squares;
    }

    /// The dual_squares() of the flux, at the nodes of degree k. On the domain's rim the flux is
    /// not known, and must not pass for zero.
    CellVector measure_fluxes(const ConformingSpace &space,
                              const ChebyshevSolver &solver,
                              const PointVector &moments)
    {
      // An infinite one would give NaN where a constraint has a weight of zero.
      constexpr double unknown_flux = 1e290;
      PointVector squares = dual_squares(space, solver, moments);
      for (Index point = 0; point < squares.size(); ++point)
        if (space.cutoffs[point] == 0.)
          squares[point] = unknown_flux;
      return space.expand(std::move(squares), ConformingSpace::Weights::absolute);
    }

    /// The sum of the dual_squares() of the residual on each cell, without the points on the
    /// boundary.
    std::vector<double> measure_residual(const ConformingSpace &space,
                                         const ChebyshevSolver &solver,
                                         const CellVector &residuals)
    {
      PointVector squares = dual_squares(space, solver, space.condense(residuals));
      const PointVector on_boundary = mark_boundary(space);
      for (Index point = 0; point < squares.size(); ++point)
        if (on_boundary[point] > 0.)
          squares[point] = 0.;
      return space.dot_on_cells(
        space.expand(std::move(squares), ConformingSpace::Weights::absolute), space.ones());
    }

    /// A vertex or an edge of a natural face may belong to a prescribed one too. So this looks only
    /// at the face's entities of the highest dimension that has nodes, and takes the least of their
    /// sums.
    double squared_flux_through(const SpaceHierarchy &spaces,
                                const LocalDomain::Face &face,
                                const CellVector &squared_fluxes)
    {
      const ConformingSpace &space = spaces[0];
      const std::vector<ReferenceEntity> &entities =
        spaces.entities
          .reference[spaces.domain.mesh.cell_types[spaces.domain.cells[face.local_cell]]];
      double least = std::numeric_limits<double>::max();
      unsigned int highest_dim = 0;
      for (std::size_t number = entities.size();
           number-- > 0 && entities[number].dim >= highest_dim;)
      {
        const std::vector<unsigned int> &nodes =
          space.element_at(face.local_cell).ordered_nodes[number][0];
        if ((entities[number].mask & ~face.vertices) != 0 || nodes.empty())
          continue;
        highest_dim = entities[number].dim;
        double sum = 0.;
        for (const unsigned int node : nodes)
          sum += at_offset(squared_fluxes, space.offset(face.local_cell, node));
        least = std::min(least, sum);
      }
      return least;
    }

    /// The solution's interpolation error, faded out on the cells where it is so much larger than
    /// the residual that it must come from a fit that failed.
    CellVector plausible_interpolation_error(const ConformingSpace &space,
                                             const CellOperators &operators,
                                             CellVector error,
                                             const std::vector<double> &squared_residuals)
    {
      if (!is_applied(Correction::failed_fits))
        return error;
      std::vector<double> factors = operators.energies(1, error, error);
      for (Index local_cell = 0; local_cell < factors.size(); ++local_cell)
        factors[local_cell] =
          1. - ramp(factors[local_cell], squared_residuals[local_cell], Tuning::failed_fit);
      space.scale_cells(factors, error);
      return error;
    }

    /// Collective. At each point on the boundary, the mean over its faces of @p values times the
    /// face's weight. It is zero at the other points.
    PointVector average_on_boundary(const ConformingSpace &space,
                                    const CellVector &values,
                                    const std::vector<double> &weights)
    {
      const std::vector<LocalDomain::Face> &faces = space.domain.boundary_faces;
      CellVector sums(values.size());
      CellVector counts(space.n_cell_nodes());
      for (std::size_t f = 0; f < faces.size(); ++f)
        for_nodes_on(space.element_at(faces[f].local_cell), faces[f].vertices,
                     [&](const unsigned int node)
                     {
                       at_offset(counts, space.offset(faces[f].local_cell, node)) += 1.;
                       for (std::size_t c = 0; c < values.size() / space.n_cell_nodes(); ++c)
                       {
                         const std::size_t offset = space.offset(faces[f].local_cell, node, c);
                         at_offset(sums, offset) += weights[f] * at_offset(values, offset);
                       }
                     });
      PointVector means = space.condense(sums, ConformingSpace::Weights::none);
      const PointVector n_faces = space.condense(counts, ConformingSpace::Weights::none);
      for (std::size_t i = 0; i < means.size(); ++i)
        means[i] *=
          space.cutoffs[i % space.n_points()] / std::max(n_faces[i % space.n_points()], 1.);
      return means;
    }
  } // namespace

  ImpliedEquation::ImpliedEquation(const SpaceHierarchy &spaces,
                                   const CellOperators &operators,
                                   const std::vector<ChebyshevSolver> &solvers)
    : spaces(spaces)
    , operators(operators)
    , solvers(solvers)
    , source(spaces, operators)
  {
    AssertDimension(solvers.size(), SpaceHierarchy::n_spaces);
  }

  CellVector ImpliedEquation::load(const LocalSolution &, const CellVector &stiffness) const
  {
    const PointVector moments = spaces[0].condense(spaces.interpolate_transposed(0, 2, stiffness));
    CellVector result = spaces.interpolate(0, 2, source.solve(moments));
    operators.apply_mass(2, result);
    return result;
  }

  BoundaryConditions ImpliedEquation::boundary_conditions(const LocalSolution &solution,
                                                          const Residual &residual) const
  {
    const std::vector<double> squared_residuals =
      measure_residual(spaces[2], solvers[2], residual.of_higher_degrees);
    const CellVector squared_fluxes = measure_fluxes(spaces[0], solvers[0], residual.of_own_degree);
    const CellVector error = plausible_interpolation_error(
      spaces[1], operators, solution.interpolation_error, squared_residuals);

    BoundaryConditions conditions;
    for (const LocalDomain::Face &face : spaces.domain.boundary_faces)
    {
      const double flux = squared_flux_through(spaces, face, squared_fluxes);
      const double scale = squared_residuals[face.local_cell];
      const double weight = ramp(flux, scale, Tuning::flux);
      conditions.dirichlet_weights.push_back(weight);
      const bool is_clear =
        flux > Tuning::clear_flux * scale || !is_applied(Correction::uncertain_boundaries);
      conditions.kinds.push_back(weight == 0. ? BoundaryKind::natural
                                 : is_clear   ? BoundaryKind::dirichlet
                                              : BoundaryKind::uncertain);
    }
    conditions.values = is_applied(Correction::boundary_values)
                          ? average_on_boundary(spaces[1], error, conditions.dirichlet_weights)
                          : PointVector(operators.n_components * spaces[1].n_points());
    return conditions;
  }
} // namespace PPR::internal
