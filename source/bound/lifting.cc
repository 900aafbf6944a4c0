#include "bound/lifting.h"

#include "bound/boundary_errors.h"
#include "space/conforming_space.h"

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    /// Of the finite element functions, beyond that of the solution.
    constexpr std::array<unsigned int, 2> lifting_degrees = {{1, 4}};

    /// The formula for the energy of the lifting on one type of cell.
    PointRule lifting_rule(const CellType &type, const unsigned int extra_degree)
    {
      return gauss_rule(type.shape, type.linear.dim, type.degree() + extra_degree + 1);
    }

    /// The nodes of an element on one face.
    struct FaceNodes
    {
      FaceNodes(const CellType &type,
                const FluxTables &tables,
                const EnrichedElement &element,
                const ReferenceFace &face)
      {
        // The values are sampled just inside the face, so that a jump between two faces shows.
        constexpr double way_to_centre = 1e-10;
        const ModalBasis &on_face = tables.face_rule.basis;
        const Coordinates centre = lagrange_nodes(on_face.shape, on_face.dim, 0).points[0];
        for (unsigned int node = 0; node < element.size(); ++node)
          if ((element.supports[node] & ~face.mask) == 0)
          {
            const std::vector<double> hats = type.linear.evaluate(element.basis.nodes.points[node]);
            Coordinates point{};
            for (unsigned int i = 1; i < face.vertices.size(); ++i)
              for (unsigned int axis = 0; axis < 2; ++axis)
                point[axis] += vertex_of_face(i)[axis] * hats[face.vertices[i]];
            nodes.push_back(node);
            points.push_back(point_between(point, centre, way_to_centre));
          }
        fields = tables.face_rule.field_basis.tabulate(points);
      }

      std::vector<unsigned int> nodes;

      /// In the face's coordinates, and the matrix from its fields to them.
      std::vector<Coordinates> points;
      Matrix fields;
    };

    /// One of the finite elements on one type of cell.
    struct LiftingElement
    {
      LiftingElement(const CellType &type,
                     const FluxTables &tables,
                     const PieceRule &on_face,
                     const EnrichedElement &element)
        : basis(element.basis)
        , rule(lifting_rule(type, basis.degree - type.degree()))
        , to_rule(element.to_quadrature)
        , fields(tables.field_basis().tabulate(rule.points))
        , traces(tables.traces_of(basis))
      {
        for (double &weight : rule.weights)
          weight /= reference_volume(type.shape, type.linear.dim);
        for (const ReferenceFace &face : tables.faces)
        {
          to_faces.emplace_back(basis.tabulate(face.map(on_face.points)));
          face_nodes.emplace_back(type, tables, element, face);
        }
      }

      LagrangeBasis basis;
      PointRule rule;
      Interpolation to_rule;
      Matrix fields;

      /// From the nodes to the modes of FluxTables::traces_of(), and to the points of the
      /// BoundaryErrors::Rule on each face.
      LaneMatrix traces;
      std::vector<LaneMatrix> to_faces;
      std::vector<FaceNodes> face_nodes;

      /// From the nodes of the element before it, if there is one.
      LaneMatrix embedding;
    };

    /// Collective. A cell may touch a re-entrant edge without a prescribed face. If it is coarser
    /// than its neighbours, their nodes follow points that no face has sampled. Jacobi's method
    /// fits those entries of @p x by least squares.
    ///
    /// @param counts,sums For each node, the number of its samples and their sum.
    void fit_masters(const ConformingSpace &space,
                     const CellVector &counts,
                     const CellVector &sums,
                     const PointVector &point_counts,
                     const Communicator &communicator,
                     PointVector &x)
    {
      using Weights = ConformingSpace::Weights;
      PointVector is_master = space.condense(counts, Weights::absolute);
      constexpr double round_off = 1e-6;
      for (std::size_t p = 0; p < x.size(); ++p)
        is_master[p] =
          is_master[p] > round_off && point_counts[p] == 0. && space.cutoffs[p] > 0. ? 1. : 0.;
      if (!communicator.any(std::count(is_master.begin(), is_master.end(), 1.) > 0))
        return;

      const auto times_counts = [&](CellVector nodal)
      {
        for (std::size_t i = 0; i < nodal.size(); ++i)
          nodal[i] = Pack<2>(nodal[i]) * counts[i];
        return nodal;
      };
      const PointVector diagonal =
        space.condense(times_counts(space.expand(is_master, Weights::absolute)), Weights::absolute);
      constexpr unsigned int n_steps = 20;
      for (unsigned int step = 0; step < n_steps; ++step)
      {
        CellVector misfits = times_counts(space.expand(x));
        add_to(misfits, -1., sums);
        const PointVector gradient = space.condense(misfits);
        for (std::size_t p = 0; p < x.size(); ++p)
          if (is_master[p] > 0. && diagonal[p] > 0.)
            x[p] -= gradient[p] / diagonal[p];
      }
    }

    class Lifter
    {
    public:
      explicit Lifter(const LiftingInput &input)
        : input(input)
        , solution(input.cells.solution)
        , mesh(solution.mesh)
        , errors(input.cells, input.faces, input.equation, lifting_degrees.back())
        , sampler(solution)
        , functions(solution.n_cells())
        , result{std::vector<Lifting::Cell>(solution.n_cells()), FaceVector(input.faces.n_modes)}
      {
      }

      Lifting run() &&
      {
        // On a large face the first samples may miss something.
        std::vector<double> weights(solution.n_cells());
        for_cells(
          [&](const Index cell)
          {
            errors.for_faces(cell, Kind::prescribed,
                             [&](const unsigned int f) {
                               errors.sample(cell, f, errors.rule_of(cell).points,
                                             errors.rule_of(cell).fields_at_points);
                             });
            constexpr double round_off = 1e-14;
            if (errors.largest[cell] > round_off * input.largest_value)
              weights[cell] = 1.;
            else if (input.depths[cell] > 0)
              bound_remainder(cell);
          });
        add_function(0, weights);

        for (Index cell = 0; cell < solution.n_cells(); ++cell)
          weights[cell] = result.cells[cell].remainder > 2 * input.tolerances[cell] ? 1. : 0.;
        add_function(1, weights);

        for_cells([&](const Index cell) { integrate(cell); });
        input.gaps.add_if(!errors.are_resolved, Gap::rough_boundary_values);
        input.faces.sum(result.jumps);
        return std::move(result);
      }

    private:
      using Kind = FaceList::Kind;

      /// The sum of the finite element functions on one cell. It is zero without an element.
      struct Function
      {
        const LiftingElement *element = nullptr;
        std::vector<double> nodal;
      };

      /// Collective.
      template <typename Visit>
      void for_cells(const Visit &visit) const
      {
        input.communicator.run_and_throw_on_all_ranks(
          [&]()
          {
            for (Index cell = 0; cell < solution.n_cells(); ++cell)
              visit(cell);
          });
      }

      /// Collective. Adds the function of one of the lifting_degrees that brings the sum to the
      /// errors at the nodes of the prescribed faces, on the cells of weight 1. Where hanging nodes
      /// and degrees do not allow that, the remainder gets the rest.
      void add_function(const unsigned int level, const std::vector<double> &weights)
      {
        if (!input.communicator.any(std::count(weights.begin(), weights.end(), 1.) > 0))
          return;
        const GhostExchange ghosts(mesh, input.communicator);
        const LocalDomain domain(mesh, weights, ghosts, input.communicator);
        const ConformingSpace space = make_space(domain, lifting_degrees[level]);
        const CellVector change = space.expand(match_errors(level, space));
        for_cells(
          [&](const Index cell)
          {
            const Index local_cell = domain.local_cells[cell];
            if (local_cell == invalid_index)
              return;
            for (unsigned int node = 0; node < space.element_at(local_cell).size(); ++node)
              if (const double value = at_offset(change, space.offset(local_cell, node));
                  value != 0.)
                raise(cell, level, space).nodal[node] += value;
            bound_remainder(cell);
          });
      }

      /// Collective.
      ConformingSpace make_space(const LocalDomain &domain, const unsigned int extra_degree) const
      {
        const Entities entities(domain);
        std::vector<EnrichedElement> enriched;
        for (std::size_t t = 0; t < mesh.types.size(); ++t)
          enriched.emplace_back(mesh.types[t], extra_degree, entities.reference[t],
                                lifting_rule(mesh.types[t], extra_degree));
        return {domain,       entities, std::move(enriched), input.constraints, input.communicator,
                input.workers};
      }

      /// Gives a cell's function the element of this level.
      Function &raise(const Index cell, const unsigned int level, const ConformingSpace &space)
      {
        Function &function = functions[cell];
        const unsigned int type = mesh.cell_types[cell];
        if (function.element != nullptr &&
            function.element->basis.degree == space.elements[type].basis.degree)
          return function;

        const auto [known, is_new] =
          elements.try_emplace({level, type}, mesh.types[type], solution.tables_of(cell),
                               errors.rule_of(cell), space.elements[type]);
        LiftingElement &element = known->second;
        if (const auto lower = elements.find({level - 1, type}); is_new && lower != elements.end())
          element.embedding = LaneMatrix(lower->second.basis.tabulate(element.basis.nodes.points));
        std::vector<double> nodal(element.basis.size());
        if (function.element != nullptr)
          element.embedding.multiply(function.nodal.data(), nodal.data());
        return function = {&element, std::move(nodal)};
      }

      /// Collective. At each point of the prescribed faces, the mean of what they still lack.
      PointVector match_errors(const unsigned int level, const ConformingSpace &space)
      {
        // For each node, the sums over its faces of 1 and of the error. The first level also has
        // those of the error's square, and of the square of the cell's largest.
        std::vector<CellVector> sums(level == 0 ? 4 : 2, CellVector(space.n_cell_nodes()));
        const auto sample_face = [&](const Index cell, const unsigned int f)
        {
          const Function &function = raise(cell, level, space);
          const FaceNodes &face = function.element->face_nodes[f];
          const std::vector<double> &values = errors.sample(cell, f, face.points, face.fields);
          for (std::size_t i = 0; i < values.size(); ++i)
          {
            const double error = values[i] - function.nodal[face.nodes[i]];
            const std::array<double, 4> terms = {
              {1., error, error * error, std::pow(errors.largest[cell], 2)}};
            for (std::size_t s = 0; s < sums.size(); ++s)
              at_offset(sums[s], space.offset(space.domain.local_cells[cell], face.nodes[i])) +=
                terms[s];
          }
        };
        for_cells(
          [&](const Index cell)
          {
            if (space.domain.local_cells[cell] != invalid_index)
              errors.for_faces(cell, Kind::prescribed,
                               [&](const unsigned int f) { sample_face(cell, f); });
          });

        const auto at_points = [&](const std::size_t s)
        { return space.condense(sums[s], ConformingSpace::Weights::none); };
        const PointVector counts = at_points(0);
        PointVector means = at_points(1);
        for (std::size_t p = 0; p < means.size(); ++p)
          means[p] /= std::max(counts[p], 1.);
        if (level == 0)
        {
          // The faces at a point differ by more than 3% of their errors, and by more than the
          // distance of their samples explains.
          const PointVector squares = at_points(2);
          const PointVector scales = at_points(3);
          for (std::size_t p = 0; p < means.size(); ++p)
            input.gaps.add_if(squares[p] - counts[p] * means[p] * means[p] >
                                1e-3 * scales[p] + std::pow(1e-8 * input.largest_value, 2),
                              Gap::discontinuous_boundary_values);
          sums.resize(2);
        }
        for (std::size_t p = 0; p < means.size(); ++p)
          means[p] = space.cutoffs[p] > 0. ? means[p] : 0.;
        fit_masters(space, sums[0], sums[1], counts, input.communicator, means);
        return means;
      }

      /// At the points of the BoundaryErrors::Rule. It is empty if the function is zero.
      std::vector<double> trace_on(const Index cell, const unsigned int f)
      {
        const Function &function = functions[cell];
        if (function.element == nullptr)
          return {};
        std::vector<double> values(errors.rule_of(cell).size());
        function.element->to_faces[f].multiply(function.nodal.data(), values.data());
        return values;
      }

      /// The remainder's coupling is that of the cell's mean reaction.
      void bound_remainder(const Index cell)
      {
        BoundaryErrors::Norms sum{0., 0.};
        errors.for_faces(cell, Kind::prescribed,
                         [&](const unsigned int f)
                         {
                           const BoundaryErrors::Norms norms =
                             errors.bound_remainder(cell, f, trace_on(cell, f), input.depths[cell],
                                                    input.tolerances[cell]);
                           sum = {sum.energy + norms.energy, sum.l2 + norms.l2};
                         });
        result.cells[cell].remainder = sum.energy;
        result.cells[cell].coupling = input.data.cells[cell].reaction * sum.l2 * sum.l2;
      }

      void integrate(const Index cell)
      {
        const Function &function = functions[cell];
        if (function.element == nullptr)
          return;
        const LiftingElement &element = *function.element;
        const std::size_t n = element.rule.size();
        ArrayView<Lanes> space = at_least(at_rule, function.nodal.size() + mesh.dim * n);
        Lanes *const nodal = take(space, function.nodal.size()).data();
        for (std::size_t node = 0; node < function.nodal.size(); ++node)
          nodal[node] = Lanes{{function.nodal[node]}};
        element.to_rule.gradients(nodal, space.data(), 1, scratch);

        sampler.reinit(cell);
        sampler.sample(element.fields, sampler.nodal);

        // Where the rule does not resolve the coefficient, its largest value stands for all.
        const CellFluxes::Cell &known = input.cells.cells[cell];
        const bool is_rough = known.has_rough_coefficient && solution.norm.coefficient;
        double energy = 0.;
        for (std::size_t q = 0; q < n; ++q)
          for (std::size_t a = 0; a < mesh.dim; ++a)
            for (std::size_t b = 0; b < mesh.dim; ++b)
              energy += element.rule.weights[q] * space[a * n + q][0] * space[b * n + q][0] *
                        (!is_rough ? sampler.coefficients[q][a][b]
                         : a == b  ? known.largest_coefficient
                                   : 0.);
        result.cells[cell].norm = std::sqrt(std::abs(energy));
        add_jumps(cell);

        element.to_rule.values(nodal, space.data(), 1, scratch);
        std::vector<double> values(n);
        std::transform(space.data(), space.data() + n, values.begin(),
                       [](const Lanes &point) { return point[0]; });
        add_coupling({cell, nullptr, {}, element.rule.points}, sampler.at_points,
                     element.rule.weights, values);
        errors.for_faces(cell, Kind::natural,
                         [&](const unsigned int f)
                         {
                           const PieceRule &rule = errors.rule_of(cell);
                           const ReferenceFace &face = solution.tables_of(cell).faces[f];
                           sampler.at_points.interpolate(rule.fields_at_points, errors.on_face);
                           add_coupling({cell, &face, face.map, rule.points}, sampler.at_points,
                                        rule.weights, trace_on(cell, f));
                         });
      }

      void add_jumps(const Index cell)
      {
        const FluxElement &element = solution.tables_of(cell).element;
        const std::size_t n = element.face_basis.size();
        std::vector<double> traces;
        for (unsigned int f = 0; f < element.n_traces / n; ++f)
          if (const Kind kind = input.faces.face_of(cell, f).kind;
              kind == Kind::periodic || kind == Kind::electrode)
          {
            traces.resize(element.n_traces);
            functions[cell].element->traces.multiply(functions[cell].nodal.data(), traces.data());
            for (std::size_t i = 0; i < traces.size(); ++i)
              traces[i] = i / n == f ? traces[i] : 0.;
            input.faces.scatter(cell, traces.data(), result.jumps);
          }
      }

      /// This adds the @p lifting to the @p fields.
      void add_coupling(const EquationSampler::Points &points,
                        Fields &fields,
                        const std::vector<double> &weights,
                        const std::vector<double> &lifting)
      {
        const Term term = points.face != nullptr ? Term::flux : Term::source;
        std::vector<double> before(lifting.size());
        std::vector<double> after(lifting.size());
        input.equation.evaluate(term, points, fields, before.data(), nullptr);
        for (unsigned int q = 0; q < fields.size(); ++q)
          fields.value(q) += lifting[q];
        input.equation.evaluate(term, points, fields, after.data(), nullptr);
        for (unsigned int q = 0; q < fields.size(); ++q)
          result.cells[points.cell].coupling +=
            weights[q] * std::abs((after[q] - before[q]) * lifting[q]);
      }

      const LiftingInput &input;
      const ScalarSolution &solution;
      const Mesh &mesh;

      BoundaryErrors errors;
      CellSampler sampler;
      LaneVector at_rule;
      LaneVector scratch;

      /// By level and cell type.
      std::map<std::pair<unsigned int, unsigned int>, LiftingElement> elements;
      std::vector<Function> functions;
      Lifting result;
    };
  } // namespace

  Lifting lift_boundary_values(const LiftingInput &input)
  {
    return Lifter(input).run();
  }
} // namespace PPR::internal
