#include <ppr/refinement.h>

#include "adapt/cell_models.h"
#include "adapt/degree_choice.h"
#include "base/floating_point.h"
#include "base/instantiate.h"
#include "base/require.h"

#include <deal.II/distributed/shared_tria.h>

namespace PPR::internal
{
  namespace
  {
    template <int dim, int spacedim>
    std::vector<unsigned int>
    find_next_indices(const dealii::hp::FECollection<dim, spacedim> &elements)
    {
      std::vector<unsigned int> next;
      for (unsigned int index = 0; index < elements.size(); ++index)
        try
        {
          next.push_back(elements.next_in_hierarchy(index));
        }
        catch (const std::bad_function_call &)
        {
          // In deal.II 9.4, a collection that was made from a list of elements has no hierarchy.
          next.push_back(std::min(index + 1, elements.size() - 1));
        }
      return next;
    }

    /// Collective. All ranks refine a shared mesh, but hp::Refinement::choose_p_over_h() clears
    /// only the flags of a rank's own cells. This does its work on such a mesh.
    template <int dim, int spacedim>
    void choose_p_on_all_ranks(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                               const Communicator &communicator)
    {
      using Shared = dealii::parallel::shared::Triangulation<dim, spacedim>;
      if (dynamic_cast<const Shared *>(&dof_handler.get_triangulation()) == nullptr)
        return;
      std::vector<int> gets_degree(dof_handler.get_triangulation().n_active_cells(), 0);
      for (const auto &cell : dof_handler.active_cell_iterators())
        if (cell->is_locally_owned() && cell->future_fe_index_set())
          gets_degree[cell->active_cell_index()] = 1;
      dealii::Utilities::MPI::max(gets_degree, communicator.get(), gets_degree);
      for (const auto &cell : dof_handler.active_cell_iterators())
        if (gets_degree[cell->active_cell_index()] != 0)
          cell->clear_refine_flag();
    }
  } // namespace

  template <int dim, int spacedim>
  void choose_h_or_p(const RecoveryImplementation<dim, spacedim> &recovery,
                     const VectorInput &solution)
  {
    const SuspendedTraps suspended_traps;
    const dealii::DoFHandler<dim, spacedim> &dof_handler = recovery.context().dof_handler;
    const dealii::hp::FECollection<dim, spacedim> &elements = dof_handler.get_fe_collection();
    if (elements.size() == 1)
      return recovery.check(&solution);

    const ErrorAnalysis<dim> analysis = recovery.analyze(solution, true);
    PPR_REQUIRE(!analysis.squared_gains.empty(), ExcUnsupportedElement,
                "choose_h_or_p() needs local problems: the default method and settings, continuous "
                "Lagrange elements, and dim == spacedim. Select only such components, or use "
                "deal.II's SmoothnessEstimator.");
    const std::vector<CellModel> models = make_cell_models(recovery, analysis);
    const std::vector<unsigned int> next_indices = find_next_indices(elements);

    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned() && cell->refine_flag_set())
      {
        // On a mixed mesh, the next element of the default hierarchy may be for other cells.
        const unsigned int next = next_indices[cell->active_fe_index()];
        if (elements[next].reference_cell() != cell->reference_cell())
          continue;
        const unsigned int i = cell->active_cell_index();
        const unsigned int next_degree = degree_of_estimate(recovery.groups(), next);
        const bool is_higher =
          next_degree > models[i].degree ||
          (next_degree == models[i].degree &&
           elements[next].n_dofs_per_cell() > cell->get_fe().n_dofs_per_cell());
        if (models[i].degree > 0 && is_higher &&
            is_degree_worth_more(models[i], next_degree, analysis.squared_gains[i],
                                 analysis.squared_second_gains[i]))
          cell->set_future_fe_index(next);
      }
    choose_p_on_all_ranks(dof_handler, recovery.context().communicator);
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template void choose_h_or_p(const RecoveryImplementation<dim, spacedim> &, const VectorInput &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
