#include "goal/boundary_terms.h"

#include "base/require.h"
#include "boundary/flux_reader.h"
#include "boundary/side_shares.h"
#include "element/conversions.h"
#include "goal/trace_fit.h"
#include "goal/traces.h"
#include "tuning/goals.h"

#include <deal.II/base/quadrature_lib.h>

#include <numeric>

namespace PPR::internal
{
  namespace
  {
    /// The flux of BoundaryFlux, for either solution.
    template <int dim>
    class ConsistentFlux
    {
    public:
      /// Collective.
      ConsistentFlux(const RecoveryImplementation<dim, dim> &recovery,
                     const Equation<dim> &equation,
                     const VectorInput &solution,
                     Communicator &communicator)
        : reader(recovery, equation, solution, communicator)
      {
        share_residuals(reader.get_dofs(), reader.moments);
        for (const FluxFace &face : reader.moments.faces)
          faces[{face.dofs, face.side.second}] = &face;
      }

      /// For the trace of an owned cell.
      const FluxFace &on(const Trace<dim> &trace) const
      {
        std::vector<Index> dofs;
        for (const auto &node : trace.nodes)
          dofs.push_back(reader.get_dofs().number(node.dof));
        return *faces.at({dofs, trace.component});
      }

      /// The flux at the nodes of such a trace.
      std::vector<double> at_nodes(const Trace<dim> &trace) const
      {
        dealii::FullMatrix<double> inverse_mass = on(trace).mass;
        inverse_mass.gauss_jordan();
        dealii::Vector<double> values(trace.nodes.size());
        inverse_mass.vmult(values, on(trace).moments);
        return {values.begin(), values.end()};
      }

      /// The integral of the flux times a function with these @p moments.
      double integrate(const Trace<dim> &trace, const dealii::Vector<double> &moments) const
      {
        return std::inner_product(moments.begin(), moments.end(), at_nodes(trace).begin(), 0.);
      }

      const SharedDofs &get_dofs() const { return reader.get_dofs(); }

    private:
      FluxReader<dim> reader;
      std::map<std::pair<std::vector<Index>, unsigned int>, const FluxFace *> faces;
    };

    /// Holds the traces and the fluxes while the two terms are found. A flux costs about as much
    /// as an assembly, so it is computed only if some error needs it.
    template <int dim>
    class BoundaryTerms
    {
    public:
      /// Collective.
      BoundaryTerms(const RecoveryImplementation<dim, dim> &recovery,
                    const std::array<const VectorInput *, 2> &solutions)
        : recovery(recovery)
        , context(recovery.context())
        , solutions(solutions)
        , equations{{&recovery.get_equation(), &recovery.get_dual_equation()}}
        , communicator(context.communicator.get())
        , traces(recovery, solutions, communicator)
      {
      }

      /// Collective. Adds the term with the error of one solution.
      void add_term(const Role role, EstimateOfCells<dim, dim> &cells)
      {
        const Role other = role == primal_role ? dual_role : primal_role;
        const bool is_stated = static_cast<bool>(equations[role]->boundary_values);
        if (!is_stated && role == primal_role)
          return;

        // Without constraints, a face shows that it is prescribed by a constant other solution.
        Chosen chosen;
        bool lacks_flux = false;
        for (const Trace<dim> &trace : traces.all)
          if (trace.cell->is_locally_owned() &&
              (has_constraints() || traces.is_constant_around(trace, other)))
          {
            const bool varies = !traces.is_constant_around(trace, role);
            if (!has_boundary_flux(group_of(trace)))
              lacks_flux = lacks_flux || varies;
            else if (is_stated || varies)
              chosen.push_back(&trace);
          }

        // If nothing is stated, such a face may well be natural, and its term is left out.
        PPR_REQUIRE(!((is_stated || has_constraints()) && communicator.any(lacks_flux)),
                    ExcUnsupportedElement,
                    "A goal with boundary values that vary needs continuous Lagrange elements on "
                    "hypercubes or simplices. Leave other components out with "
                    "Settings::component_mask.");
        if (!communicator.any(!chosen.empty()))
          return;

        if (is_stated && role == dual_role)
          compare_stated_values(chosen);
        Errors errors = is_stated ? find_stated_errors(chosen, role) : Errors();
        if (is_stated && !communicator.any(!errors.empty()))
          return;
        const ConsistentFlux<dim> &flux = flux_of(other);
        if (role == dual_role && dim == 3)
          find_hanging_dofs(flux.get_dofs());
        if (!is_stated && !has_constraints())
          drop_natural_sides(chosen);
        if (!is_stated)
          errors = infer_errors(chosen);

        // For degree 1 a natural face may have all its DoFs on prescribed sides. The flux knows.
        for (const auto &[trace, moments] : errors)
          if (!has_constraints() || flux.on(*trace).kind == FluxFace::Kind::prescribed)
          {
            cells.inner_products.add_to_cell(trace->cell->active_cell_index(),
                                             -flux.integrate(*trace, moments));
            if (role == dual_role)
              list_jumps(*trace, cells.singularities);
          }
      }

    private:
      /// The traces with an error, and its integrals with the shape functions of their nodes.
      using Errors = std::vector<std::pair<const Trace<dim> *, dealii::Vector<double>>>;
      using Node = typename Trace<dim>::Node;
      using Chosen = std::vector<const Trace<dim> *>;

      bool has_constraints() const { return equations[primal_role]->constraints != nullptr; }

      const ComponentGroup &group_of(const Trace<dim> &trace) const
      {
        return *std::find_if(context.groups.begin(), context.groups.end(),
                             [&](const ComponentGroup &group) {
                               return std::count(group.components.begin(), group.components.end(),
                                                 trace.component) > 0;
                             });
      }

      static Side side_of(const Trace<dim> &trace)
      {
        return {trace.cell->face(trace.face)->boundary_id(), trace.component};
      }

      template <typename Predicate>
      static void drop(Chosen &chosen, const Predicate &is_dropped)
      {
        chosen.erase(std::remove_if(chosen.begin(), chosen.end(), is_dropped), chosen.end());
      }

      /// Collective.
      const ConsistentFlux<dim> &flux_of(const Role role)
      {
        if (!fluxes[role])
          fluxes[role].emplace(recovery, *equations[role], *solutions[role], communicator);
        return *fluxes[role];
      }

      /// Gauss's formula on the face. It integrates a fit of degree 2 k times the flux.
      const dealii::FEFaceValues<dim> &evaluator_on(const Trace<dim> &trace)
      {
        const unsigned int index = trace.cell->active_fe_index();
        if (evaluators.count(index) == 0)
        {
          const PointRule rule = gauss_rule(dim == 2 ? Shape::hypercube : trace.basis->shape,
                                            dim - 1, 2 * trace.cell->get_fe().degree + 2);
          evaluators.try_emplace(
            index, (*context.mappings)[index], trace.cell->get_fe(),
            dealii::Quadrature<dim - 1>(to_quadrature<dim - 1>(rule).get_points(), rule.weights),
            dealii::update_values | dealii::update_gradients | dealii::update_quadrature_points |
              dealii::update_normal_vectors | dealii::update_JxW_values);
        }
        evaluators.at(index).reinit(trace.cell, trace.face);
        return evaluators.at(index);
      }

      /// Appends the trace, unless its error is round-off at all points of the @p evaluator.
      void add_error(const Trace<dim> &trace,
                     const Role role,
                     const dealii::FEFaceValues<dim> &evaluator,
                     const std::vector<double> &at_points,
                     Errors &errors) const
      {
        if (std::all_of(at_points.begin(), at_points.end(),
                        [&](const double error)
                        { return std::abs(error) <= traces.round_off[role][trace.component]; }))
          return;
        dealii::Vector<double> moments(trace.nodes.size());
        for (unsigned int i = 0; i < moments.size(); ++i)
          for (const unsigned int q : evaluator.quadrature_point_indices())
            moments[i] +=
              at_points[q] * evaluator.shape_value(trace.nodes[i].function, q) * evaluator.JxW(q);
        errors.emplace_back(&trace, std::move(moments));
      }

      SolutionPoint<dim> solution_at(const Trace<dim> &trace,
                                     const Role role,
                                     const dealii::FEFaceValues<dim> &evaluator,
                                     const unsigned int q) const
      {
        const dealii::FiniteElement<dim> &fe = evaluator.get_fe();
        SolutionPoint<dim> at;
        at.point = evaluator.quadrature_point(q);
        at.material_id = trace.cell->material_id();
        at.normal = evaluator.normal_vector(q);
        at.boundary_id = trace.cell->face(trace.face)->boundary_id();
        at.cell = trace.cell;
        for (const Node &node : trace.nodes)
          at.reference_point += evaluator.shape_value(node.function, q) *
                                to_point<dim>(trace.basis->nodes.points[node.number].data());
        at.values.resize(fe.n_components());
        at.gradients.resize(fe.n_components());
        for (const unsigned int i : evaluator.dof_indices())
          for (unsigned int c = 0; c < fe.n_components(); ++c)
            if (fe.get_nonzero_components(i)[c])
            {
              const double value = traces.dof_values[role][trace.first_dof + i];
              at.values[c] += value * evaluator.shape_value_component(i, q, c);
              at.gradients[c] += value * evaluator.shape_grad_component(i, q, c);
            }
        return at;
      }

      double stated_value(const SolutionPoint<dim> &at,
                          const Role role,
                          const unsigned int component) const
      {
        const double value = equations[role]->boundary_values(at, component);
        PPR_REQUIRE(std::isfinite(value), ExcInvalidData,
                    "Equation::boundary_values is not finite: component ", component, " is ", value,
                    " at (", at.point, ") on ", name_of_cell(at.cell),
                    ". Return a finite number there, or leave that function out.");
        return value;
      }

      /// Collective. The sides of the @p chosen traces that may be natural although u_h is constant
      /// on them. That takes a symmetry, as in a rod or a pipe, which makes its gradient constant
      /// too.
      std::set<Side> find_doubtful_sides(const Chosen &chosen)
      {
        SideSums<2> sums;
        for (const Trace<dim> *trace : chosen)
        {
          const dealii::FEFaceValues<dim> &evaluator = evaluator_on(*trace);
          std::vector<double> slopes;
          for (const unsigned int q : evaluator.quadrature_point_indices())
            slopes.push_back(
              solution_at(*trace, primal_role, evaluator, q).gradients[trace->component].norm());

          // Opposite points of the face are compared, since a curved one has only that symmetry.
          auto &[changes, sizes] = sums[side_of(*trace)];
          for (std::size_t q = 0; q < slopes.size(); ++q)
          {
            changes += std::abs(slopes[q] - slopes[slopes.size() - 1 - q]);
            sizes += slopes[q];
          }
        }
        std::set<Side> sides;
        for (const auto &[side, sum] : sum_over_ranks(sums, communicator))
          if (sum[0] <= Tuning::round_off_of_gradients * sum[1])
            sides.insert(side);
        return sides;
      }

      /// The integrals over a face of the squares of four numbers: the gap between the range of the
      /// stated values and that of z_h, the same with the other sign, and the size of both on the
      /// face and on the cell. The ranges overlap where values jump.
      std::array<double, 4> measure_gaps(const Trace<dim> &trace)
      {
        const dealii::FEFaceValues<dim> &evaluator = evaluator_on(trace);
        std::vector<double> stated;
        double area = 0.;
        for (const unsigned int q : evaluator.quadrature_point_indices())
        {
          stated.push_back(
            stated_value(solution_at(trace, dual_role, evaluator, q), dual_role, trace.component));
          area += evaluator.JxW(q);
        }
        const std::vector<double> values = dual_at_nodes(trace);
        const auto range = std::minmax_element(values.begin(), values.end());
        const auto squared_gap = [&](const double from, const double to) {
          return std::pow(std::max({0., from - *range.second, *range.first - to}), 2);
        };

        const auto [low, high] = std::minmax_element(stated.begin(), stated.end());
        const double on_face = std::max({-*low, *high, -*range.first, *range.second});
        double size = on_face;
        for (const unsigned int i : evaluator.dof_indices())
          if (evaluator.get_fe().get_nonzero_components(i)[trace.component])
            size = std::max(size, std::abs(traces.dof_values[dual_role][trace.first_dof + i]));
        return {{area * squared_gap(*low, *high), area * squared_gap(-*high, -*low),
                 area * on_face * on_face, area * size * size}};
      }

      /// Collective. Throws if the stated values of z are not those of z_h. A doubtful side on
      /// which they differ by more than the sign is natural instead, and is dropped.
      void compare_stated_values(Chosen &chosen)
      {
        SideSums<4> sums;
        communicator.run_and_throw_on_all_ranks(
          [&]()
          {
            for (const Trace<dim> *trace : chosen)
            {
              std::array<double, 4> &sum = sums[side_of(*trace)];
              std::transform(sum.begin(), sum.end(), measure_gaps(*trace).begin(), sum.begin(),
                             std::plus<>());
            }
          });
        const std::set<Side> doubtful =
          has_constraints() ? std::set<Side>() : find_doubtful_sides(chosen);
        const auto contradicts = [](const double gaps, const double sizes)
        { return std::sqrt(gaps) > Tuning::least_contradiction * std::sqrt(sizes); };

        std::set<Side> natural;
        double all_gaps = 0.;
        double all_sizes = 0.;
        for (const auto &[side, sum] : sum_over_ranks(sums, communicator))
          if (doubtful.count(side) > 0 && contradicts(sum[0], sum[2]) &&
              contradicts(sum[1], sum[2]))
            natural.insert(side);
          else
          {
            // The size on the cells leaves room for values that are prescribed weakly.
            all_gaps += sum[0];
            all_sizes += sum[3];
          }
        PPR_REQUIRE(!contradicts(all_gaps, all_sizes), ExcInvalidData,
                    "The boundary_values of the dual equation contradict the dual solution. State "
                    "those that it was solved with: for a flux with the weight psi they are -psi.");
        drop(chosen, [&](const Trace<dim> *trace) { return natural.count(side_of(*trace)) > 0; });
      }

      /// Collective.
      Errors find_stated_errors(const Chosen &chosen, const Role role)
      {
        Errors errors;
        const auto add = [&](const Trace<dim> &trace)
        {
          const dealii::FEFaceValues<dim> &evaluator = evaluator_on(trace);
          std::vector<double> at_points;
          for (const unsigned int q : evaluator.quadrature_point_indices())
          {
            const SolutionPoint<dim> at = solution_at(trace, role, evaluator, q);
            at_points.push_back(stated_value(at, role, trace.component) -
                                at.values[trace.component]);
          }
          add_error(trace, role, evaluator, at_points, errors);
        };
        communicator.run_and_throw_on_all_ranks(
          [&]()
          {
            for (const Trace<dim> *trace : chosen)
              add(*trace);
          });
        return errors;
      }

      /// Collective. Only the owner of a DoF is sure to know whether it hangs.
      void find_hanging_dofs(const SharedDofs &shared)
      {
        const auto read = [&](const Indices &indices, unsigned int, bool, double *const marks)
        {
          for (std::size_t i = 0; i < indices.size(); ++i)
            if (indices[i] != dealii::numbers::invalid_dof_index)
              marks[i] = shared.is_hanging[shared.number(indices[i])] ? 1. : 0.;
          return std::vector<std::size_t>();
        };
        std::vector<GlobalIndex> dofs;
        for (const Trace<dim> &trace : traces.all)
          for (const Node &node : trace.nodes)
            dofs.push_back(node.dof);
        const Values marks =
          DofImport({dofs.begin(), dofs.end()}, context.dof_handler.locally_owned_dofs(),
                    communicator)
            .read({context.dof_handler.n_dofs(), 1, communicator.get(), read}, 0, communicator);
        for (std::size_t i = 0; i < dofs.size(); ++i)
          if (marks[i] > 0.)
            hanging.insert(dofs[i]);
      }

      /// The value of z on a side where it is constant, if z_h has that on a neighbor of the
      /// @p trace and leaves it only at the side's end. The values of z then jump there, as they
      /// do for the flux through one of two prescribed sides that meet.
      std::optional<double> find_constant(const Trace<dim> &trace) const
      {
        for (const Trace<dim> *neighbor : trace.neighbors)
          if (const double value = neighbor->nodes[0].values[dual_role];
              traces.has_value(*neighbor, dual_role, value) &&
              std::all_of(trace.nodes.begin(), trace.nodes.end(),
                          [&](const Node &node)
                          {
                            return node.ends_side || hanging.count(node.dof) > 0 ||
                                   std::abs(node.values[dual_role] - value) <=
                                     traces.round_off[dual_role][trace.component];
                          }))
            return value;
        return {};
      }

      /// Where the values of z jump, a level only halves the share of the cells. It does the same
      /// to the squared error at r^(1/2), so the ridges of a jump are listed with that exponent.
      void list_jumps(const Trace<dim> &trace, std::vector<Singularity> &singularities) const
      {
        const std::optional<double> constant = find_constant(trace);
        unsigned int vertices = 0;
        for (const Node &node : trace.nodes)
          if (constant && node.ends_side &&
              std::abs(node.values[dual_role] - *constant) >
                traces.round_off[dual_role][trace.component])
            vertices |= trace.type->support(trace.basis->nodes.points[node.number]);
        for (unsigned int ridge = 0; ridge < trace.cell->n_lines(); ++ridge)
          if (((dim == 2 ? 1U << ridge : vertices_of_object(trace.cell, trace.cell->line(ridge))) &
               ~vertices) == 0)
            singularities.push_back({trace.cell->active_cell_index(), ridge, 0.5, 1., 1.});
      }

      static std::vector<double> dual_at_nodes(const Trace<dim> &trace)
      {
        std::vector<double> values;
        values.reserve(trace.nodes.size());
        for (const Node &node : trace.nodes)
          values.push_back(node.values[dual_role]);
        return values;
      }

      /// A polynomial that fits the values @p at_nodes on the @p trace and its neighbors, at the
      /// trace's nodes and then at @p more_points. Its degree is 2 k, since all terms of z up to
      /// that degree add to the integral with a smooth flux in the order h^(2 k).
      template <typename Function>
      std::vector<double> fit_around(const Trace<dim> &trace,
                                     const Function &at_nodes,
                                     const std::vector<dealii::Point<dim>> &more_points) const
      {
        // The coordinates follow the face's edges, so a thin or skew face looks like any other.
        const auto face = trace.cell->face(trace.face);
        dealii::Tensor<2, dim - 1> metric;
        std::array<dealii::Tensor<1, dim>, dim - 1> edges;
        for (unsigned int a = 0; a + 1 < dim; ++a)
          edges[a] = face->vertex(a + 1) - face->vertex(0);
        for (unsigned int a = 0; a + 1 < dim; ++a)
          for (unsigned int b = 0; b + 1 < dim; ++b)
            metric[a][b] = edges[a] * edges[b];
        const dealii::Tensor<2, dim - 1> inverse = dealii::invert(metric);
        std::vector<SidePoint> points;
        const auto add_point = [&, centre = face->center()](const dealii::Point<dim> &position)
        {
          SidePoint &point = points.emplace_back();
          for (unsigned int a = 0; a + 1 < dim; ++a)
            for (unsigned int b = 0; b + 1 < dim; ++b)
              point[a] += inverse[a][b] * (edges[b] * (position - centre));
        };

        std::vector<const Trace<dim> *> patch = trace.neighbors;
        patch.push_back(&trace);
        std::vector<double> values;
        for (const Trace<dim> *member : patch)
        {
          const std::vector<double> of_member = at_nodes(*member);
          for (std::size_t i = 0; i < of_member.size(); ++i)
            if (hanging.count(member->nodes[i].dof) == 0)
            {
              add_point(member->nodes[i].position);
              values.push_back(of_member[i]);
            }
        }
        for (const Node &node : trace.nodes)
          add_point(node.position);
        for (const dealii::Point<dim> &position : more_points)
          add_point(position);
        std::vector<double> fit = fit_trace(points, values, 2 * trace.basis->degree);
        fit.erase(fit.begin(), fit.begin() + static_cast<std::ptrdiff_t>(values.size()));
        return fit;
      }

      /// The sum of the squares of what fit_around() misses at the nodes of the @p trace.
      template <typename Function>
      double roughness(const Trace<dim> &trace, const Function &at_nodes) const
      {
        const std::vector<double> values = at_nodes(trace);
        const std::vector<double> fit = fit_around(trace, at_nodes, {});
        double sum = 0.;
        for (std::size_t i = 0; i < values.size(); ++i)
          if (hanging.count(trace.nodes[i].dof) == 0)
            sum += std::pow(values[i] - fit[i], 2);
        return sum;
      }

      /// See Tuning::most_flux_of_wave.
      double most_flux_of_wave(const Trace<dim> &trace) const
      {
        double conductivity = 1.;
        const ComponentGroup &group = group_of(trace);
        if (const auto norm = make_energy_norm(context.task.coefficient, group))
        {
          const std::size_t n = norm->block_size() * dim;
          const auto in_group =
            std::find(group.components.begin(), group.components.end(), trace.component) -
            group.components.begin();
          dealii::Point<dim> centre = trace.cell->center();
          std::vector<double> matrix(n * n);
          norm->clone()->matrices(trace.cell->material_id(), in_group / norm->block_size(),
                                  {&centre[0], dim}, matrix);
          conductivity = *std::max_element(matrix.begin(), matrix.end());
        }
        return Tuning::most_flux_of_wave * conductivity * trace.cell->diameter() *
               std::pow(
                 trace.basis->degree / trace.cell->face(trace.face)->minimum_vertex_distance(), 2);
      }

      /// Collective. The flux of z_h at the nodes of the traces of these @p sides, by their DoFs.
      /// It includes those of the ghost cells that touch an owned trace.
      std::map<std::vector<GlobalIndex>, std::vector<double>>
      gather_dual_flux(const std::set<Side> &sides)
      {
        std::map<std::vector<GlobalIndex>, std::vector<double>> values;
        Message message;
        for (const Trace<dim> &trace : traces.all)
          if (trace.cell->is_locally_owned() && sides.count(side_of(trace)) > 0)
          {
            const std::vector<double> &own = values[dofs_of(trace)] =
              fluxes[dual_role]->at_nodes(trace);
            if (std::all_of(trace.neighbors.begin(), trace.neighbors.end(),
                            [](const Trace<dim> *other)
                            { return other->cell->is_locally_owned(); }))
              continue;
            message.write(own.size());
            for (std::size_t i = 0; i < own.size(); ++i)
            {
              message.write(trace.nodes[i].dof);
              message.write(own[i]);
            }
          }
        for (Message &of_rank : communicator.all_gather(std::move(message)))
          while (!of_rank.is_exhausted())
          {
            std::vector<GlobalIndex> dofs(of_rank.read<std::size_t>());
            std::vector<double> flux;
            for (GlobalIndex &dof : dofs)
            {
              dof = of_rank.read<GlobalIndex>();
              flux.push_back(of_rank.read<double>());
            }
            values[dofs] = std::move(flux);
          }
        return values;
      }

      static std::vector<GlobalIndex> dofs_of(const Trace<dim> &trace)
      {
        std::vector<GlobalIndex> dofs;
        dofs.reserve(trace.nodes.size());
        for (const Node &node : trace.nodes)
          dofs.push_back(node.dof);
        return dofs;
      }

      /// Collective. A side is natural if the flux of z_h is constant on it. A doubtful one is too,
      /// unless the trace of z_h is smoother than a load as rough as that flux would leave it.
      void drop_natural_sides(Chosen &chosen)
      {
        const ConsistentFlux<dim> &flux = flux_of(dual_role);
        drop(chosen, [&](const Trace<dim> *trace)
             { return flux.on(*trace).kind == FluxFace::Kind::plain; });
        const std::set<Side> doubtful = find_doubtful_sides(chosen);
        const auto values = gather_dual_flux(doubtful);
        const auto flux_at_nodes = [&](const Trace<dim> &trace)
        { return values.at(dofs_of(trace)); };

        SideSums<2> sums;
        for (const Trace<dim> *trace : chosen)
          if (doubtful.count(side_of(*trace)) > 0)
          {
            auto &[of_flux, of_trace] = sums[side_of(*trace)];
            if (const double most = most_flux_of_wave(*trace); most > 0.)
              of_flux += roughness(*trace, flux_at_nodes) / most / most;
            of_trace += roughness(*trace, dual_at_nodes) +
                        std::pow(traces.round_off[dual_role][trace->component], 2);
          }
        sums = sum_over_ranks(sums, communicator);
        drop(chosen,
             [&](const Trace<dim> *trace)
             {
               const auto sum = sums.find(side_of(*trace));
               return sum != sums.end() && sum->second[0] <= sum->second[1];
             });
      }

      /// Those of the dual solution.
      Errors infer_errors(const Chosen &chosen)
      {
        Errors errors;
        for (const Trace<dim> *trace : chosen)
        {
          const dealii::FEFaceValues<dim> &evaluator = evaluator_on(*trace);
          const std::size_t n_nodes = trace->nodes.size();
          const std::optional<double> constant = find_constant(*trace);
          const std::vector<double> fit =
            constant ? std::vector<double>(n_nodes + evaluator.n_quadrature_points, *constant)
                     : fit_around(*trace, dual_at_nodes, evaluator.get_quadrature_points());

          // At a node where z_h = z, the error is zero whatever the fit misses.
          std::vector<double> at_points(fit.data() + n_nodes, fit.data() + fit.size());
          for (std::size_t i = 0; i < n_nodes; ++i)
          {
            const Node &node = trace->nodes[i];
            const double value =
              constant || hanging.count(node.dof) > 0 ? node.values[dual_role] : fit[i];
            for (const unsigned int q : evaluator.quadrature_point_indices())
              at_points[q] -= value * evaluator.shape_value(node.function, q);
          }
          add_error(*trace, dual_role, evaluator, at_points, errors);
        }
        return errors;
      }

      const RecoveryImplementation<dim, dim> &recovery;
      const Context<dim, dim> &context;

      /// These three are by the Role.
      const std::array<const VectorInput *, 2> solutions;
      const std::array<const Equation<dim> *, 2> equations;
      std::array<std::optional<ConsistentFlux<dim>>, 2> fluxes;

      Communicator communicator;
      const Traces<dim> traces;

      /// The DoFs of the traces that hang, and so do not have their boundary values.
      std::set<GlobalIndex> hanging;

      /// By the finite element index.
      std::map<unsigned int, dealii::FEFaceValues<dim>> evaluators;
    };
  } // namespace

  template <int dim>
  void add_boundary_terms(const RecoveryImplementation<dim, dim> &recovery,
                          const VectorInput &solution,
                          const VectorInput &dual_solution,
                          EstimateOfCells<dim, dim> &cells)
  {
    BoundaryTerms<dim> terms(recovery, {{&solution, &dual_solution}});
    for (const Role role : {primal_role, dual_role})
      terms.add_term(role, cells);
  }

  template void add_boundary_terms(const RecoveryImplementation<2, 2> &,
                                   const VectorInput &,
                                   const VectorInput &,
                                   EstimateOfCells<2, 2> &);
  template void add_boundary_terms(const RecoveryImplementation<3, 3> &,
                                   const VectorInput &,
                                   const VectorInput &,
                                   EstimateOfCells<3, 3> &);
} // namespace PPR::internal
