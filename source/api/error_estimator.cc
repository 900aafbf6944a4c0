#include <ppr/error_estimator.h>

#include "base/floating_point.h"
#include "base/instantiate.h"
#include "base/require.h"
#include "stages/cell_sums.h"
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

    /// The whole algorithm. Components with the same element go through it together, and a
    /// complex solution is two real ones.
    template <int dim, int spacedim>
    std::vector<CellSums<dim, spacedim>> estimate_squares(Context<dim, spacedim> &context,
                                                          const std::vector<VectorInput> &solutions)
    {
      Communicator &communicator = context.communicator;
      const Workers &workers = context.workers;
      const bool is_single = solutions.size() == 1 && solutions[0].n_parts == 1;
      std::vector<CellSums<dim, spacedim>> squares(solutions.size(),
                                                   CellSums<dim, spacedim>(context));
      for (const ComponentGroup &components : context.groups)
      {
        // Stages 1 to 6: from deal.II's objects to samples on a mesh.
        GroupSetup group = set_up_group(context, components);

        // Stage 7: a patch around each vertex, and the factorisation of its fit.
        if (!is_single)
          store_patches(group, communicator, workers);

        for (std::size_t i = 0; i < solutions.size(); ++i)
          for (unsigned int part = 0; part < solutions[i].n_parts; ++part)
          {
            Values values = read_solution(context, group, solutions[i], part);
            if (!has_estimate(group))
              continue;

            // Stages 8 and 9: a polynomial on each patch, and their blend G u_h.
            const RecoveredField field =
              is_single
                ? recover_field_once(group, values, communicator, workers)
                : recover_field(group, values, components.n_components(), communicator, workers);

            // Stage 10: the norm of G u_h - grad u_h on each cell. Stage 11: local problems where
            // no polynomial fits.
            squares[i].add(group, estimate_cells(group, {values, components.n_components(), &field},
                                                 communicator, workers)
                                    .inner_products);
          }
      }
      return squares;
    }
  } // namespace

  template <int dim, int spacedim>
  void estimate_once(const MappingArgument<dim, spacedim> &mappings,
                     const dealii::DoFHandler<dim, spacedim> &dof_handler,
                     const std::vector<VectorInput> &solutions,
                     const std::vector<dealii::Vector<float> *> &indicators,
                     const EstimatorOptions<spacedim> &options)
  {
    const SuspendedTraps suspended_traps;
    Task<dim, spacedim> task{FieldKind::gradient, {}};
    task.settings.component_mask = options.component_mask;
    if (options.coefficient != nullptr)
      task.coefficient = *options.coefficient;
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
    std::vector<dealii::Vector<float>> results;
    results.reserve(solutions.size());
    for (CellSums<dim, spacedim> &squares : estimate_squares(context, solutions))
    {
      squares.filter(options.subdomain_id, options.material_id);
      results.push_back(squares.square_roots());
    }
    for (std::size_t i = 0; i < results.size(); ++i)
      indicators[i]->swap(results[i]);
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template void estimate_once(                                                                     \
    const MappingArgument<dim, spacedim> &, const dealii::DoFHandler<dim, spacedim> &,             \
    const std::vector<VectorInput> &, const std::vector<dealii::Vector<float> *> &,                \
    const EstimatorOptions<spacedim> &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
