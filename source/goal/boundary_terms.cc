#include "goal/boundary_terms.h"

#include "base/require.h"
#include "goal/natural_sides.h"
#include "goal/stated_values.h"

namespace PPR::internal
{
  namespace
  {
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
        , solutions(solutions)
        , communicator(recovery.context().communicator.get())
        , reader(recovery, solutions, communicator)
      {
      }

      /// Collective. Adds the term with the error of one solution.
      void add_term(const Role role, EstimateOfCells<dim, dim> &cells)
      {
        const Role other = role == primal_role ? dual_role : primal_role;
        const bool is_stated = static_cast<bool>(reader.equations[role]->boundary_values);
        if (!is_stated && role == primal_role)
          return;

        // Without constraints, a face shows that it is prescribed by a constant other solution.
        ChosenTraces<dim> chosen;
        bool lacks_flux = false;
        for (const Trace<dim> &trace : reader.traces.all)
          if (trace.cell->is_locally_owned() &&
              (reader.has_constraints() || reader.traces.is_constant_around(trace, other)))
          {
            const bool varies = !reader.traces.is_constant_around(trace, role);
            if (!has_boundary_flux(reader.group_of(trace)))
              lacks_flux = lacks_flux || varies;
            else if (is_stated || varies)
              chosen.push_back(&trace);
          }

        // If nothing is stated, such a face may well be natural, and its term is left out.
        PPR_REQUIRE(!((is_stated || reader.has_constraints()) && communicator.any(lacks_flux)),
                    ExcUnsupportedElement,
                    "A goal with boundary values that vary needs continuous Lagrange elements on "
                    "hypercubes or simplices. Leave other components out with "
                    "Settings::component_mask.");
        if (!communicator.any(!chosen.empty()))
          return;

        if (is_stated && role == dual_role)
          compare_stated_values(reader, chosen);
        TraceErrors<dim> errors =
          is_stated ? find_stated_errors(reader, chosen, role) : TraceErrors<dim>();
        if (is_stated && !communicator.any(!errors.empty()))
          return;
        const ConsistentFlux<dim> &flux = flux_of(other);
        InferredValues<dim> inferred(reader);
        if (role == dual_role && dim == 3)
          inferred.find_hanging_dofs(flux.get_dofs());
        if (!is_stated && !reader.has_constraints())
          drop_natural_sides(reader, flux_of(dual_role), inferred, chosen);
        if (!is_stated)
          errors = inferred.infer_errors(chosen);

        // For degree 1 a natural face may have all its DoFs on prescribed sides. The flux knows.
        for (const auto &[trace, moments] : errors)
          if (!reader.has_constraints() || flux.on(*trace).kind == FluxFace::Kind::prescribed)
          {
            cells.inner_products.add_to_cell(trace->cell->active_cell_index(),
                                             -flux.integrate(*trace, moments));
            if (role == dual_role)
              inferred.list_jumps(*trace, cells.singularities);
          }
      }

    private:
      /// Collective.
      const ConsistentFlux<dim> &flux_of(const Role role)
      {
        if (!fluxes[role])
          fluxes[role].emplace(recovery, *reader.equations[role], *solutions[role], communicator);
        return *fluxes[role];
      }

      const RecoveryImplementation<dim, dim> &recovery;

      /// These two are by the Role.
      const std::array<const VectorInput *, 2> solutions;
      std::array<std::optional<ConsistentFlux<dim>>, 2> fluxes;

      Communicator communicator;
      TraceReader<dim> reader;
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
