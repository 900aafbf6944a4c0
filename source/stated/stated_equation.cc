#include "stated/stated_equation.h"

#include "equation/implied_equation.h"
#include "equation/implied_flux.h"
#include "stated/stated_source.h"

namespace PPR::internal
{
  StatedEquation::StatedEquation(const SpaceHierarchy &spaces,
                                 const CellOperators &operators,
                                 const std::vector<ChebyshevSolver> &solvers,
                                 const SolutionBlock &block,
                                 StatedData &data,
                                 const Values &recovered,
                                 const Communicator &communicator)
    : spaces(spaces)
    , operators(operators)
    , solvers(solvers)
    , block(block)
    , data(data)
    , recovered(recovered)
    , communicator(communicator)
    , boundary(spaces, data)
  {
    if (data.has_constraints())
      prescribed.emplace(spaces, block, data);
  }

  std::vector<std::vector<std::size_t>> StatedEquation::add_stated_flux(CellVector &load) const
  {
    const std::vector<LocalDomain::Face> &faces = spaces.domain.boundary_faces;
    std::vector<std::vector<std::size_t>> unstated(block.n_components);
    communicator.run_and_throw_on_all_ranks(
      [&]()
      {
        for (std::size_t f = 0; f < faces.size(); ++f)
          for (unsigned int c = 0; c < block.n_components; ++c)
          {
            const Index cell = spaces.domain.cells[faces[f].local_cell];
            const unsigned int component = block.first_component + c;
            if (prescribed && prescribed->boundary[c][f] > 0.)
              continue;
            if (!data.has(Term::flux) || data.is_tied(cell, faces[f].vertices, component))
            {
              unstated[c].push_back(f);
              continue;
            }
            const Samples samples = boundary.at_quadrature(f);
            std::vector<double> flux =
              data.evaluate(Term::flux, cell, faces[f].vertices, samples, component);
            for (std::size_t q = 0; q < flux.size(); ++q)
              flux[q] *= samples.measures[q];
            boundary.add_load(f, flux, c, load);
          }
      });
    return unstated;
  }

  Load StatedEquation::load(const CellVector &stiffness) const
  {
    const ConformingSpace &space = spaces[0];
    const std::size_t n_points = space.n_points();
    const PointVector cutoffs = prescribed ? prescribed->cutoffs(space) : PointVector();

    Load result;
    if (data.has(Term::source))
    {
      SourceIntegrals source =
        integrate_source(spaces, operators, block, data, recovered, communicator);
      result.moments = std::move(source.load);
      result.unresolved = std::move(source.unresolved);
    }
    else
    {
      // Where a component is prescribed, a(u_h, v) holds the reaction too.
      std::vector<bool> has_reaction(n_points);
      for (std::size_t i = 0; i < cutoffs.size(); ++i)
        if (cutoffs[i] == 0.)
          has_reaction[i % n_points] = true;
      result.moments = ImpliedSource(spaces, operators, has_reaction).load(stiffness);
    }

    // Without constraints, a face with a flux that is not stated counts as prescribed.
    const std::vector<std::vector<std::size_t>> unstated = add_stated_flux(result.moments);
    if (!prescribed)
      return result;

    CellVector rest = stiffness;
    add_to(rest, -1., result.moments);
    const PointVector moments = space.condense(spaces.interpolate_transposed(0, 2, rest));
    for (unsigned int c = 0; c < block.n_components; ++c)
    {
      add_implied_flux(spaces, boundary, data, unstated[c],
                       {moments.data() + c * n_points, n_points},
                       {cutoffs.data() + c * n_points, n_points}, c, communicator, result.moments);
      std::vector<double> is_unstated(spaces.domain.boundary_faces.size());
      for (const std::size_t f : unstated[c])
        is_unstated[f] = 1.;
      for (const double cutoff : cut_off_at_boundary(space, is_unstated))
        result.is_exact.push_back(data.has(Term::source) && cutoff > 0.);
    }
    return result;
  }

  CellVector StatedEquation::stated_boundary_error(const FaceNumbers &weights) const
  {
    const std::vector<LocalDomain::Face> &faces = spaces.domain.boundary_faces;
    CellVector error(block.n_components * spaces[2].n_cell_nodes());
    communicator.run_and_throw_on_all_ranks(
      [&]()
      {
        for (unsigned int c = 0; c < block.n_components; ++c)
          for (std::size_t f = 0; f < faces.size(); ++f)
            if (weights[c][f] > 0.)
            {
              const std::vector<double> values = data.evaluate(
                Term::boundary_values, spaces.domain.cells[faces[f].local_cell], faces[f].vertices,
                boundary.at_nodes(f, 2), block.first_component + c);
              for (std::size_t i = 0; i < values.size(); ++i)
                at_offset(error, spaces[2].offset(faces[f].local_cell, boundary.nodes(f, 2)[i],
                                                  c)) = values[i];
            }
      });
    return error;
  }

  FaceNumbers StatedEquation::without_constant_faces(FaceNumbers weights,
                                                     const LocalSolution &solution) const
  {
    const std::vector<LocalDomain::Face> &faces = spaces.domain.boundary_faces;
    for (unsigned int c = 0; c < block.n_components; ++c)
      for (std::size_t f = 0; f < faces.size(); ++f)
      {
        const auto value = [&](const unsigned int node)
        { return at_offset(solution.values, spaces[0].offset(faces[f].local_cell, node, c)); };
        double on_cell = 0.;
        for (unsigned int node = 0; node < spaces[0].element_at(faces[f].local_cell).size(); ++node)
          on_cell = std::max(on_cell, std::abs(value(node)));
        double on_face = 0.;
        for (const unsigned int node : boundary.nodes(f, 0))
          on_face = std::max(on_face, std::abs(value(node) - value(boundary.nodes(f, 0)[0])));
        constexpr double round_off = 1e-10;
        if (on_face <= round_off * on_cell)
          weights[c][f] = 0.;
      }
    return weights;
  }

  BoundaryConditions StatedEquation::boundary_conditions(const LocalSolution &solution,
                                                         const Residual &residual) const
  {
    const std::vector<LocalDomain::Face> &faces = spaces.domain.boundary_faces;
    std::optional<ImpliedBoundary> implied;
    if (!prescribed || !data.has(Term::boundary_values))
      implied.emplace(spaces, operators, solvers, residual);

    BoundaryConditions conditions;
    FaceNumbers weights;
    if (prescribed)
    {
      // The exponents are those of a scalar, for which a roller is most like a prescribed side.
      weights = prescribed->boundary;
      for (std::size_t f = 0; f < faces.size(); ++f)
      {
        const bool is_held = std::any_of(weights.begin(), weights.end(),
                                         [&](const auto &of_faces) { return of_faces[f] > 0.; });
        conditions.faces.push_back(
          {faces[f], is_held ? BoundaryKind::dirichlet : BoundaryKind::natural});
      }
      for (const LocalDomain::Face &face : prescribed->inner_faces)
        conditions.faces.push_back({face, BoundaryKind::dirichlet});
      conditions.cutoffs = {{prescribed->cutoffs(spaces[1]), prescribed->cutoffs(spaces[2])}};
    }
    else
    {
      conditions = implied->conditions();
      weights.assign(block.n_components, implied->weights);
    }

    if (!data.has(Term::boundary_values))
    {
      conditions.values = average_on_boundary(spaces[1], implied->error(solution),
                                              without_constant_faces(weights, solution), weights);
      return conditions;
    }

    // A face that only appears to be prescribed may have any values, so without constraints only
    // the error of their interpolation counts.
    CellVector error = stated_boundary_error(weights);
    if (!prescribed)
      add_to(error, -1., spaces.interpolate(0, 2, spaces.interpolate(2, 0, error)));
    conditions.values =
      average_on_boundary(spaces[1], spaces.interpolate(2, 1, error), weights, weights);
    add_to(error, -1., spaces.interpolate(1, 2, spaces[1].expand(conditions.values)));
    conditions.increments = average_on_boundary(spaces[2], error, weights, weights);
    return conditions;
  }
} // namespace PPR::internal
