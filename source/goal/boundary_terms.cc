#include "goal/boundary_terms.h"

#include "base/require.h"
#include "boundary/flux_reader.h"
#include "boundary/side_shares.h"
#include "element/conversions.h"
#include "goal/trace_fit.h"
#include "goal/traces.h"

#include <deal.II/base/quadrature_lib.h>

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

      /// The integral of the flux times a function with these @p moments.
      double integrate(const Trace<dim> &trace, const dealii::Vector<double> &moments) const
      {
        dealii::FullMatrix<double> inverse_mass = on(trace).mass;
        inverse_mass.gauss_jordan();
        return inverse_mass.matrix_scalar_product(moments, on(trace).moments);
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
        std::vector<const Trace<dim> *> chosen;
        for (const Trace<dim> &trace : traces.all)
          if (trace.cell->is_locally_owned() &&
              (has_constraints() || traces.is_constant_around(trace, other)) &&
              ((is_stated && has_fluxes()) || !traces.is_constant_around(trace, role)))
            chosen.push_back(&trace);
        if (!communicator.any(!chosen.empty()))
          return;
        PPR_REQUIRE(has_fluxes(), ExcUnsupportedElement,
                    "A goal with boundary values that vary needs continuous Lagrange elements on "
                    "hypercubes or simplices. Leave other components out with "
                    "Settings::component_mask.");

        Errors errors = is_stated ? find_stated_errors(chosen, role) : Errors();
        if (is_stated && !communicator.any(!errors.empty()))
          return;
        const ConsistentFlux<dim> &flux = flux_of(other);
        if (role == dual_role && dim == 3)
          find_hanging_dofs(flux.get_dofs());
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

      bool has_constraints() const { return equations[primal_role]->constraints != nullptr; }

      bool has_fluxes() const
      {
        for (const ComponentGroup &group : context.groups)
          for (const ComponentGroup::Element &element : group.elements)
            if (!group.is_nodal || !element.is_continuous ||
                (element.basis.shape != Shape::hypercube && element.basis.shape != Shape::simplex))
              return false;
        return true;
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

      /// Collective.
      Errors find_stated_errors(const std::vector<const Trace<dim> *> &chosen, const Role role)
      {
        Errors errors;
        const auto add = [&](const Trace<dim> &trace)
        {
          const dealii::FEFaceValues<dim> &evaluator = evaluator_on(trace);
          std::vector<double> at_points;
          for (const unsigned int q : evaluator.quadrature_point_indices())
          {
            const SolutionPoint<dim> at = solution_at(trace, role, evaluator, q);
            const double value = equations[role]->boundary_values(at, trace.component);
            PPR_REQUIRE(std::isfinite(value), ExcInvalidData,
                        "Equation::boundary_values is not finite: component ", trace.component,
                        " is ", value, " at (", at.point, ") on ", name_of_cell(at.cell),
                        ". Return a finite number there, or leave that function out.");
            at_points.push_back(value - at.values[trace.component]);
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

      /// A polynomial p that fits z_h on the @p trace and its neighbors, at the trace's nodes and
      /// then at the points of the @p evaluator. Its degree is 2 k, since all terms of z up to that
      /// degree add to the integral with a smooth flux in the order h^(2 k).
      std::vector<double> fit_dual(const Trace<dim> &trace,
                                   const dealii::FEFaceValues<dim> &evaluator) const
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
          for (const Node &node : member->nodes)
            if (hanging.count(node.dof) == 0)
            {
              add_point(node.position);
              values.push_back(node.values[dual_role]);
            }
        for (const Node &node : trace.nodes)
          add_point(node.position);
        for (const dealii::Point<dim> &position : evaluator.get_quadrature_points())
          add_point(position);
        std::vector<double> fit = fit_trace(points, values, 2 * trace.basis->degree);
        fit.erase(fit.begin(), fit.begin() + static_cast<std::ptrdiff_t>(values.size()));
        return fit;
      }

      /// Collective. Those of the dual solution.
      Errors infer_errors(const std::vector<const Trace<dim> *> &chosen)
      {
        // A solution may also be constant on a natural side. The flux of z_h tells that.
        const ConsistentFlux<dim> *const own_flux =
          has_constraints() ? nullptr : &flux_of(dual_role);
        Errors errors;
        for (const Trace<dim> *trace : chosen)
        {
          if (own_flux != nullptr && own_flux->on(*trace).kind == FluxFace::Kind::plain)
            continue;
          const dealii::FEFaceValues<dim> &evaluator = evaluator_on(*trace);
          const std::size_t n_nodes = trace->nodes.size();
          const std::optional<double> constant = find_constant(*trace);
          const std::vector<double> fit =
            constant ? std::vector<double>(n_nodes + evaluator.n_quadrature_points, *constant)
                     : fit_dual(*trace, evaluator);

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
