#include "local/local_equation.h"

#include "equation/implied_boundary.h"
#include "implied_source/implied_source.h"
#include "stated/boundary_samples.h"
#include "stated/prescribed_parts.h"
#include "stated/stated_source.h"

namespace PPR::internal
{
  namespace
  {
    /// Holds the equation while its parts are found.
    class EquationFinder
    {
    public:
      EquationFinder(const BoundaryQuadrature &boundary,
                     const CellOperators &operators,
                     const LocalSolution &solution,
                     StatedData *const stated,
                     const Communicator &communicator)
        : boundary(boundary)
        , spaces(boundary.spaces)
        , faces(spaces.domain.boundary_faces)
        , operators(operators)
        , solution(solution)
        , block(solution.block)
        , stated(stated)
        , communicator(communicator)
        , prescribed(stated != nullptr && stated->has_constraints()
                       ? PrescribedParts(spaces, block, *stated)
                       : PrescribedParts(spaces, block))
        , weights(prescribed.boundary)
      {
      }

      LocalEquation run(const Values &recovered)
      {
        // The residual holds the load alone until this is subtracted.
        CellVector stiffness = spaces.interpolate(0, 2, solution.values);
        operators.apply_stiffness(2, stiffness);
        add_source(stiffness, recovered);
        BoundaryConditions &conditions = equation.conditions;
        for (std::size_t f = 0; f < faces.size(); ++f)
        {
          FaceCondition &condition = conditions.faces.emplace_back(FaceCondition{faces[f], {}});
          for (unsigned int c = 0; c < block.n_components; ++c)
            condition.kinds.push_back(weights[c][f] > 0. ? BoundaryKind::dirichlet
                                                         : BoundaryKind::natural);
        }
        const FaceLists unstated = add_stated_flux();
        const std::vector<double> sizes = measure_sizes(stiffness);
        add_to(equation.residual, -1., stiffness);
        release(stiffness);
        add_implied_flux(sizes, unstated);
        if (prescribed.is_stated && has(Term::source))
          mark_exact_points(unstated);

        conditions.cutoffs = {
          {prescribed.cutoffs(spaces[1], weights), prescribed.cutoffs(spaces[2], weights)}};
        for (const LocalDomain::Face &face : prescribed.inner_faces)
          conditions.faces.push_back(
            {face, std::vector(block.n_components, BoundaryKind::dirichlet)});
        if (has(Term::boundary_values))
          add_boundary_values();
        return std::move(equation);
      }

    private:
      bool has(const Term term) const { return stated != nullptr && stated->has(term); }

      void add_source(const CellVector &stiffness, const Values &recovered)
      {
        if (has(Term::source))
        {
          SourceIntegrals source =
            integrate_source(spaces, operators, block, *stated, recovered, communicator);
          equation.residual = std::move(source.load);
          equation.unresolved = std::move(source.unresolved);
          has_inexact_source = std::move(source.is_inexact);
          return;
        }

        // Where a component is prescribed, a(u_h, v) holds the reaction too.
        std::vector<bool> has_reaction;
        if (prescribed.is_stated)
        {
          has_reaction.resize(spaces[0].n_points());
          const PointVector cutoffs = prescribed.cutoffs(spaces[0], prescribed.boundary);
          for (std::size_t i = 0; i < cutoffs.size(); ++i)
            if (cutoffs[i] == 0.)
              has_reaction[i % has_reaction.size()] = true;
        }
        equation.residual =
          ImpliedSource(spaces, operators, has_reaction).load(stiffness, equation.implied_source);
      }

      /// Returns the faces that are not known to be prescribed, and whose whole flux is not known.
      FaceLists add_stated_flux()
      {
        FaceLists unstated(block.n_components);
        const auto add = [&]()
        {
          std::optional<BoundarySamples> flux;
          if (has(Term::flux))
            flux.emplace(boundary, *stated, Term::flux);
          for (std::size_t f = 0; f < faces.size(); ++f)
            for (unsigned int c = 0; c < block.n_components; ++c)
            {
              const unsigned int component = block.first_component + c;
              if (prescribed.boundary[c][f] > 0.)
                continue;
              const FluxData data = flux ? stated->flux_on(spaces.domain.cells[faces[f].local_cell],
                                                           faces[f].vertices, component)
                                         : FluxData::none;
              if (data != FluxData::none)
                boundary.add_load(f, flux->evaluate(f, component), c, equation.residual);
              else if (c == 0)
                without_flux.push_back(f);
              if (data != FluxData::whole)
                unstated[c].push_back(f);
            }
        };
        if (has(Term::flux))
          communicator.run_and_throw_on_all_ranks(add);
        else
          add();
        return unstated;
      }

      /// The sizes for an ImpliedBoundary, while the residual is the load.
      std::vector<double> measure_sizes(const CellVector &stiffness) const
      {
        std::vector<double> sizes;
        if (!prescribed.is_stated)
        {
          sizes = spaces[2].dot_on_cells(stiffness, stiffness);
          const std::vector<double> of_load =
            spaces[2].dot_on_cells(equation.residual, equation.residual);
          std::transform(sizes.begin(), sizes.end(), of_load.begin(), sizes.begin(), std::plus<>());
        }
        return sizes;
      }

      void add_implied_flux(const std::vector<double> &sizes, const FaceLists &unstated)
      {
        if (!communicator.any(std::any_of(unstated.begin(), unstated.end(),
                                          [](const auto &list) { return !list.empty(); })))
          return;
        const ConformingSpace &space = spaces[0];
        PointVector moments =
          space.condense(spaces.interpolate_transposed(0, 2, equation.residual));
        std::transform(moments.begin(), moments.end(), moments.begin(), std::negate<>());
        const PointVector cutoffs = prescribed.cutoffs(space, weights);
        ImpliedFlux flux(boundary, unstated, std::move(moments), cutoffs, communicator);
        if (prescribed.is_stated)
          flux.complete(cutoffs);
        else
          guess_conditions(sizes, flux);
        for (ImpliedFlux::Part &part : flux.parts)
          boundary.add_load(part.face, std::move(part.values), part.component, equation.residual);
        if (!prescribed.is_stated)
          hold_unexplained_faces(boundary, without_flux, equation.residual, weights);
      }

      void guess_conditions(const std::vector<double> &sizes, ImpliedFlux &flux)
      {
        const ImpliedBoundary implied(flux, operators, solution.values, sizes);
        const auto guess = [&]()
        {
          const std::vector<ImpliedCondition> conditions = implied.guess();
          for (std::size_t p = 0; p < conditions.size(); ++p)
          {
            // With stated values, holding a face loses nothing of its error.
            const auto [weight, kind] = conditions[p];
            const ImpliedFlux::Part &part = flux.parts[p];
            weights[part.component][part.face] =
              has(Term::boundary_values) && kind != BoundaryKind::natural ? 1. : weight;
            equation.conditions.faces[part.face].kinds[part.component] = kind;
          }
        };

        // A reaction at a corner that no prescribed face takes speaks against the first guess.
        guess();
        flux.complete(prescribed.cutoffs(spaces[0], weights));
        guess();
      }

      void mark_exact_points(const FaceLists &unstated)
      {
        // A kink of the source may cut a corner off a neighbour, between all points of the rule.
        const ConformingSpace &space = spaces[0];
        const auto mark_cells = [&](const std::vector<double> &amounts)
        {
          CellVector marks = space.ones();
          space.scale_cells(amounts, marks);
          return space.condense(marks, ConformingSpace::Weights::absolute);
        };
        const PointVector is_inexact = mark_cells(space.dot_on_cells(
          space.expand(mark_cells(has_inexact_source), ConformingSpace::Weights::absolute),
          space.ones()));
        for (const std::vector<std::size_t> &list : unstated)
        {
          std::vector<double> is_implied(faces.size());
          for (const std::size_t f : list)
            is_implied[f] = 1.;
          const PointVector cutoffs = cut_off_at_boundary(space, {is_implied});
          for (Index point = 0; point < cutoffs.size(); ++point)
            equation.is_exact.push_back(cutoffs[point] > 0. && is_inexact[point] == 0.);
        }
      }

      void add_boundary_values()
      {
        CellVector error(block.n_components * spaces[2].n_cell_nodes());
        communicator.run_and_throw_on_all_ranks(
          [&]()
          {
            BoundarySamples samples(boundary, *stated, Term::boundary_values);
            for (unsigned int c = 0; c < block.n_components; ++c)
              for (std::size_t f = 0; f < faces.size(); ++f)
                if (weights[c][f] > 0.)
                {
                  const std::vector<double> values = samples.evaluate(f, block.first_component + c);
                  for (std::size_t i = 0; i < values.size(); ++i)
                    at_offset(error, spaces[2].offset(faces[f].local_cell,
                                                      boundary[f].reference->enriched_nodes[i],
                                                      c)) = values[i];
                }
          });

        // A face that only appears to be prescribed may have any values, so without constraints
        // only the error of their interpolation counts.
        if (!prescribed.is_stated)
          add_to(error, -1., spaces.interpolate(0, 2, spaces.interpolate(2, 0, error)));
        BoundaryConditions &conditions = equation.conditions;
        conditions.values =
          average_on_boundary(spaces[1], spaces.interpolate(2, 1, error), weights);
        add_to(error, -1., spaces.interpolate(1, 2, spaces[1].expand(conditions.values)));
        conditions.increments = average_on_boundary(spaces[2], error, weights);
      }

      const BoundaryQuadrature &boundary;
      const SpaceHierarchy &spaces;
      const std::vector<LocalDomain::Face> &faces;
      const CellOperators &operators;
      const LocalSolution &solution;
      const SolutionBlock &block;
      StatedData *const stated;
      const Communicator &communicator;
      const PrescribedParts prescribed;

      /// See cut_off_at_boundary().
      FaceNumbers weights;

      /// The faces on which no flux is stated for the first component. A stated one may rightly be
      /// far from that of u_h.
      std::vector<std::size_t> without_flux;

      /// See SourceIntegrals::is_inexact.
      std::vector<double> has_inexact_source;
      LocalEquation equation;
    };
  } // namespace

  LocalEquation find_local_equation(const BoundaryQuadrature &boundary,
                                    const CellOperators &operators,
                                    const LocalSolution &solution,
                                    StatedData *const stated,
                                    const Values &recovered,
                                    const Communicator &communicator)
  {
    return EquationFinder(boundary, operators, solution, stated, communicator).run(recovered);
  }
} // namespace PPR::internal
