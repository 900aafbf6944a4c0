#include "adapt/cell_models.h"

#include "base/instantiate.h"
#include "base/require.h"
#include "stages/estimate_cells.h"
#include "tuning/plans.h"

namespace PPR::internal
{
  namespace
  {
    /// At r^s the squared error of degree p goes as E(p) = p^(-4 s). The geometry may admit that
    /// where the solution is smooth, and then degree k + 2 gains far less beside degree k + 1 than
    /// (E(k+1) - E(k+2)) / (E(k) - E(k+1)).
    bool shows_in_solution(const Singularity &singularity, const unsigned int degree)
    {
      const auto error_of = [&](const unsigned int step)
      { return std::pow(degree + step, -4. * singularity.exponent); };
      const double first_gain = singularity.local_energy - singularity.increment_energy;
      return singularity.increment_energy * (error_of(0) - error_of(1)) >
             Tuning::least_singular_gain * first_gain * (error_of(1) - error_of(2));
    }

    /// Collective. Whether some rank's @p value, which is not negative, is below the @p largest by
    /// more than round-off.
    bool differs_between_ranks(const double value,
                               const double largest,
                               const Communicator &communicator)
    {
      return communicator.any(largest > value * (1. + 1e-12));
    }
  } // namespace

  double agree_on_tolerance(const double tolerance, const Communicator &communicator)
  {
    communicator.run_and_throw_on_all_ranks(
      [&]()
      {
        PPR_REQUIRE(tolerance > 0., ExcInvalidSettings, "The tolerance is ", tolerance,
                    ". Choose a positive one.");
      });
    const double largest = communicator.max(tolerance);
    PPR_REQUIRE(!differs_between_ranks(tolerance, largest, communicator), ExcInvalidSettings,
                "The tolerance differs between the ranks. Pass the same on all.");
    return largest;
  }

  void check_size_range(const double min_size, const double max_size)
  {
    PPR_REQUIRE(min_size >= 0. && std::isfinite(min_size) && max_size > 0. && min_size <= max_size,
                ExcInvalidSettings, "The sizes are limited to [", min_size, ", ", max_size,
                "]. Choose 0 <= min_size <= max_size, and max_size above 0.");
  }

  void check_same_on_all_ranks(const std::initializer_list<double> limits,
                               const char *const name,
                               const Communicator &communicator)
  {
    for (const double limit : limits)
      PPR_REQUIRE(!differs_between_ranks(limit, communicator.max(limit), communicator),
                  ExcInvalidSettings, "The ", name,
                  " differ between the ranks. Pass the same on all.");
  }

  unsigned int degree_of_estimate(const std::vector<GroupSetup> &groups,
                                  const unsigned int fe_index)
  {
    unsigned int lowest = 0;
    for (const GroupSetup &group : groups)
      if (const Index type = group.components.cell_types[fe_index];
          type != invalid_index && has_estimate(group))
      {
        const unsigned int degree = std::max(group.components.elements[type].complete_degree, 1U);
        lowest = lowest == 0 ? degree : std::min(lowest, degree);
      }
    return lowest;
  }

  template <int dim, int spacedim>
  std::vector<CellModel> make_cell_models(const RecoveryImplementation<dim, spacedim> &recovery,
                                          const ErrorAnalysis<dim> &analysis)
  {
    const dealii::DoFHandler<dim, spacedim> &dof_handler = recovery.context().dof_handler;
    for (const GroupSetup &group : recovery.groups())
      for (const ComponentGroup::Element &element : group.components.elements)
        PPR_REQUIRE(element.complete_degree > 0 || element.basis.degree == 0, ExcUnsupportedElement,
                    dof_handler.get_fe(element.fe_index).get_name(),
                    " does not hold all linear functions, so the error of its gradient does not "
                    "fall under refinement. Use the next higher degree, or leave those components "
                    "out of the component mask.");

    std::vector<CellModel> models(dof_handler.get_triangulation().n_active_cells());
    AssertDimension(analysis.squared_errors.size(), models.size());
    double sum = 0.;
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
      {
        CellModel &model = models[cell->active_cell_index()];
        sum += model.squared_error = analysis.squared_errors[cell->active_cell_index()];
        model.dim = dim;
        model.degree = degree_of_estimate(recovery.groups(), cell->active_fe_index());
      }
    PPR_REQUIRE(std::isfinite(recovery.context().communicator.sum(sum)), ExcInvalidData,
                "The estimate is not finite. Check the mesh for degenerate cells, and scale the "
                "solution down.");

    for (const Singularity &singularity : analysis.singularities)
      if (CellModel &model = models[singularity.cell]; shows_in_solution(singularity, model.degree))
      {
        model.singular_ridges |= 1U << singularity.ridge;
        model.exponent = std::min(model.exponent, singularity.exponent);
      }
    return models;
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template std::vector<CellModel> make_cell_models(const RecoveryImplementation<dim, spacedim> &,  \
                                                   const ErrorAnalysis<dim> &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
