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
  } // namespace

  ImpliedBoundary::ImpliedBoundary(const SpaceHierarchy &spaces,
                                   const CellOperators &operators,
                                   const std::vector<ChebyshevSolver> &solvers,
                                   const Residual &residual)
    : spaces(spaces)
    , operators(operators)
    , squared_residuals(measure_residual(spaces[2], solvers[2], residual.of_higher_degrees))
  {
    const CellVector squared_fluxes = measure_fluxes(spaces[0], solvers[0], residual.of_own_degree);
    for (const LocalDomain::Face &face : spaces.domain.boundary_faces)
    {
      const double flux = squared_flux_through(spaces, face, squared_fluxes);
      const double scale = squared_residuals[face.local_cell];
      const double weight = weights.emplace_back(ramp(flux, scale, Tuning::flux));
      const bool is_clear =
        flux > Tuning::clear_flux * scale || !is_applied(Correction::uncertain_boundaries);
      faces.push_back({face, weight == 0. ? BoundaryKind::natural
                             : is_clear   ? BoundaryKind::dirichlet
                                          : BoundaryKind::uncertain});
    }
  }

  BoundaryConditions ImpliedBoundary::conditions() const
  {
    return {faces,
            {{cut_off_at_boundary(spaces[1], weights), cut_off_at_boundary(spaces[2], weights)}},
            {},
            {}};
  }

  CellVector ImpliedBoundary::error(const LocalSolution &solution) const
  {
    if (!is_applied(Correction::boundary_values))
      return CellVector(solution.interpolation_error.size());
    CellVector result = solution.interpolation_error;
    if (!is_applied(Correction::failed_fits))
      return result;
    std::vector<double> factors = operators.energies(1, result, result);
    for (Index local_cell = 0; local_cell < factors.size(); ++local_cell)
      factors[local_cell] =
        1. - ramp(factors[local_cell], squared_residuals[local_cell], Tuning::failed_fit);
    spaces[1].scale_cells(factors, result);
    return result;
  }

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

  Load ImpliedEquation::load(const CellVector &stiffness) const
  {
    return {source.load(stiffness)};
  }

  BoundaryConditions ImpliedEquation::boundary_conditions(const LocalSolution &solution,
                                                          const Residual &residual) const
  {
    const ImpliedBoundary boundary(spaces, operators, solvers, residual);
    BoundaryConditions conditions = boundary.conditions();
    conditions.values = average_on_boundary(
      spaces[1], boundary.error(solution), FaceNumbers(operators.n_components, boundary.weights),
      FaceNumbers(operators.n_components, std::vector<double>(boundary.weights.size(), 1.)));
    return conditions;
  }
} // namespace PPR::internal
