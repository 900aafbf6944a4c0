#include <ppr/effectivity.h>

#include "base/floating_point.h"
#include "base/instantiate.h"
#include "base/require.h"
#include "parallel/communicator.h"

#include <ppr/internal/compatibility.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <numeric>

namespace PPR
{
  template <int dim, int spacedim>
  Effectivity compute_effectivity(
    const dealii::Triangulation<dim, spacedim> &triangulation,
    const dealii::Vector<float> &indicators,
    const dealii::Vector<double> &errors,
    const std::function<bool(
      const typename dealii::Triangulation<dim, spacedim>::active_cell_iterator &)> &is_selected)
  {
    const internal::SuspendedTraps suspended_traps;
    const internal::Communicator communicator(internal::communicator_of(triangulation));
    Effectivity result;
    std::vector<double> ratios;
    communicator.run_and_throw_on_all_ranks(
      [&]()
      {
        const std::size_t n_cells = triangulation.n_active_cells();
        PPR_REQUIRE(indicators.size() == n_cells && errors.size() == n_cells, ExcInvalidData,
                    "There are ", indicators.size(), " indicators and ", errors.size(),
                    " errors for ", n_cells, " active cells. Pass one of each for every cell.");
        for (const auto &cell : triangulation.active_cell_iterators())
          if (cell->is_locally_owned() && (!is_selected || is_selected(cell)))
          {
            const double indicator = indicators[cell->active_cell_index()];
            const double error = errors[cell->active_cell_index()];
            PPR_REQUIRE(indicator >= 0. && error >= 0. && std::isfinite(indicator + error),
                        ExcInvalidData, "On ", internal::name_of_cell(cell), " the indicator is ",
                        indicator, " and the error ", error,
                        ". Pass norms, which are finite and not negative.");
            result.estimate += indicator * indicator;
            result.error += error * error;
            if (error > 0.)
              ratios.push_back(indicator / error);
          }
      });

    const double n_ratios = communicator.sum(static_cast<double>(ratios.size()));
    PPR_REQUIRE(
      n_ratios > 0., ExcInvalidData,
      "No selected cell has an error, so the effectivity is not defined. Select other cells.");
    result.n_cells = static_cast<std::size_t>(n_ratios);
    result.estimate = std::sqrt(communicator.sum(result.estimate));
    result.error = std::sqrt(communicator.sum(result.error));
    result.global = result.estimate / result.error;
    result.mean = communicator.sum(std::accumulate(ratios.begin(), ratios.end(), 0.)) / n_ratios;

    double squares = 0.;
    for (const double ratio : ratios)
      squares += (ratio - result.mean) * (ratio - result.mean);
    result.standard_deviation = std::sqrt(communicator.sum(squares) / n_ratios);
    return result;
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template Effectivity compute_effectivity(                                                        \
    const dealii::Triangulation<dim, spacedim> &, const dealii::Vector<float> &,                   \
    const dealii::Vector<double> &,                                                                \
    const std::function<bool(const dealii::Triangulation<dim, spacedim>::active_cell_iterator &)>  \
      &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR
