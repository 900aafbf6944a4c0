#include <ppr/error_estimator.h>

#include "base/floating_point.h"
#include "base/instantiate.h"
#include "base/require.h"
#include "stages/estimate_cells.h"
#include "stages/recover_field.h"

#include <deal.II/distributed/tria_base.h>

namespace PPR::internal
{
  namespace
  {
    /// For the cells' vertices, and a position, a value and a gradient at each vertex.
    template <int dim, int spacedim>
    std::size_t least_bytes_needed(const dealii::DoFHandler<dim, spacedim> &dof_handler)
    {
      const auto &triangulation = dof_handler.get_triangulation();
      const auto *const parallel =
        dynamic_cast<const dealii::parallel::TriangulationBase<dim, spacedim> *>(&triangulation);
      const double n_cells = parallel != nullptr ? parallel->n_locally_owned_active_cells()
                                                 : triangulation.n_active_cells();
      const double n_vertices =
        n_cells / triangulation.n_active_cells() * triangulation.n_vertices();
      // Each array has a header, and one that misses the block by a byte leaves its room unused.
      constexpr double for_headers = 1024.;
      return n_cells == 0.
               ? 0
               : static_cast<std::size_t>(
                   sizeof(Index) * dof_handler.get_fe().reference_cell().n_vertices() * n_cells +
                   sizeof(double) * (2 * spacedim + 1) * n_vertices + for_headers);
    }

    /// The result refers to the @p fluxes.
    template <int dim, int spacedim>
    typename Equation<dim, spacedim>::Function flux_of(const NeumannFluxes<spacedim> &fluxes)
    {
      return [&fluxes](const SolutionPoint<dim, spacedim> &at, const unsigned int component)
      {
        const auto &flux = fluxes.at(at.boundary_id);
        const std::vector<double> values = flux ? flux(at.point) : std::vector<double>();
        PPR_REQUIRE(values.size() == at.values.size(), ExcInvalidData,
                    "The Neumann function of boundary id ", at.boundary_id,
                    " is a null pointer, or has not the element's ", at.values.size(),
                    " components. Pass one that has, or leave that id out.");
        return values[component];
      };
    }

    /// The whole algorithm. Components with the same element go through it together, and a
    /// complex solution is two real ones.
    template <int dim, int spacedim>
    std::vector<EstimateOfCells<dim, spacedim>>
    estimate_solutions(Context<dim, spacedim> &context,
                       const std::vector<VectorInput> &solutions,
                       const NeumannFluxes<spacedim> &fluxes)
    {
      BoundaryIds neumann_ids;
      for (const auto &entry : fluxes)
        neumann_ids.insert(entry.first);
      Equation<dim, spacedim> equation;
      if (context.communicator.any(!fluxes.empty()))
        equation.flux = flux_of<dim, spacedim>(fluxes);

      std::vector<EstimateOfCells<dim, spacedim>> estimates;
      estimates.reserve(solutions.size());
      for (const VectorInput &solution : solutions)
        estimates.emplace_back(context, solution, solution, false, &equation, &neumann_ids);

      for (const ComponentGroup &components : context.groups)
      {
        // Stages 1 to 6: from deal.II's objects to samples on a mesh.
        GroupSetup group = set_up_group(context, components);

        // Stage 7 finds a patch around each vertex and factorises its fit, and add() runs the
        // stages 8 to 11. A single real solution needs each fit only once, so for it none is
        // stored.
        if (solutions.size() == 1 && solutions[0].n_parts == 1 && can_recover_once(group))
          estimates[0].add(group,
                           [&](Values &values, const Isometries &across_seams) {
                             return recover_field_once(group, values, across_seams,
                                                       context.communicator, context.workers);
                           });
        else
        {
          store_patches(group, context.communicator, context.workers);
          for (EstimateOfCells<dim, spacedim> &estimate : estimates)
            estimate.add(group);
        }
      }
      return estimates;
    }
  } // namespace

  template <int dim, int spacedim>
  std::vector<double> estimate_once(const MappingArgument<dim, spacedim> &mappings,
                                    const dealii::DoFHandler<dim, spacedim> &dof_handler,
                                    const std::vector<VectorInput> &solutions,
                                    const std::vector<dealii::Vector<float> *> &indicators,
                                    const EstimatorOptions<spacedim> &options)
  {
    const SuspendedTraps suspended_traps;
    Task<dim, spacedim> task{FieldKind::gradient, options.settings, options.coefficient};
    task.max_threads = options.n_threads;

    Communicator(communicator_of_dofs(dof_handler))
      .run_and_throw_on_all_ranks(
        [&]()
        {
          PPR_REQUIRE(!solutions.empty() && solutions.size() == indicators.size(), ExcInvalidData,
                      "There are ", solutions.size(), " solutions and ", indicators.size(),
                      " vectors for indicators. Pass as many of each, and at least one.");
          for (std::size_t i = 0; i < solutions.size(); ++i)
            PPR_REQUIRE(solutions[i].read && indicators[i] != nullptr, ExcInvalidData,
                        "Solution or indicator vector ", i,
                        " is a null pointer. Pass pointers to vectors.");
        });

    SharedBlock block(least_bytes_needed(dof_handler));
    const SharedBlock::Use use(block);
    Context<dim, spacedim> context(dof_handler, mappings.copy(), task);
    for (const VectorInput &solution : solutions)
      context.check_size(solution);

    // The caller's vectors change only when nothing can throw any more.
    std::vector<double> global_estimates;
    std::vector<dealii::Vector<float>> results;
    results.reserve(solutions.size());
    for (EstimateOfCells<dim, spacedim> &estimate :
         estimate_solutions(context, solutions, options.neumann_fluxes))
    {
      CellSums<dim, spacedim> &squares = estimate.inner_products;
      squares.filter(options.subdomain_id, options.material_id);
      results.push_back(squares.square_roots());
      global_estimates.push_back(std::sqrt(squares.global_sum()));
    }
    for (std::size_t i = 0; i < results.size(); ++i)
      indicators[i]->swap(results[i]);
    return global_estimates;
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template std::vector<double> estimate_once(                                                      \
    const MappingArgument<dim, spacedim> &, const dealii::DoFHandler<dim, spacedim> &,             \
    const std::vector<VectorInput> &, const std::vector<dealii::Vector<float> *> &,                \
    const EstimatorOptions<spacedim> &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
