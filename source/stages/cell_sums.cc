#include "stages/cell_sums.h"

#include "base/instantiate.h"
#include "base/require.h"

#include <numeric>

namespace PPR::internal
{
  template <int dim, int spacedim>
  CellSums<dim, spacedim>::CellSums(const Context<dim, spacedim> &context)
    : context(context)
  {
  }

  template <int dim, int spacedim>
  void CellSums<dim, spacedim>::add(const GroupSetup &group, const Values &of_cells)
  {
    AssertDimension(of_cells.size(), group.mesh.n_owned_cells);
    sums.resize(context.dof_handler.get_triangulation().n_active_cells(), 0.);
    context.workers.for_each(
      of_cells.size(), [&](const Index cell)
      { sums[group.cells.get(context.dof_handler, cell)->active_cell_index()] += of_cells[cell]; });
  }

  template <int dim, int spacedim>
  void CellSums<dim, spacedim>::add_to_cell(const unsigned int active_cell_index,
                                            const double value)
  {
    sums.resize(context.dof_handler.get_triangulation().n_active_cells(), 0.);
    AssertIndexRange(active_cell_index, sums.size());
    sums[active_cell_index] += value;
  }

  template <int dim, int spacedim>
  void CellSums<dim, spacedim>::filter(const dealii::types::subdomain_id subdomain_id,
                                       const dealii::types::material_id material_id)
  {
    const bool any_subdomain = subdomain_id == dealii::numbers::invalid_subdomain_id;
    const bool any_material = material_id == dealii::numbers::invalid_material_id;
    if (sums.empty() || (any_subdomain && any_material))
      return;
    for (const auto &cell : context.dof_handler.get_triangulation().active_cell_iterators())
      if (!(any_subdomain || cell->subdomain_id() == subdomain_id) ||
          !(any_material || cell->material_id() == material_id))
        sums[cell->active_cell_index()] = 0.;
  }

  template <int dim, int spacedim>
  double CellSums<dim, spacedim>::global_sum() const
  {
    const double sum = context.communicator.sum(std::accumulate(sums.begin(), sums.end(), 0.));
    PPR_REQUIRE(std::isfinite(sum), ExcInvalidData,
                "The estimate is not finite. Check the mesh for degenerate cells, and scale the "
                "solution down.");
    return sum;
  }

  template <int dim, int spacedim>
  template <typename Function>
  dealii::Vector<float> CellSums<dim, spacedim>::to_floats(const Function &function) const
  {
    dealii::Vector<float> floats;
    floats.reinit(context.dof_handler.get_triangulation().n_active_cells(), !sums.empty());
    const auto cell_of = [&](const std::size_t index) {
      return name_of_cell(std::next(context.dof_handler.get_triangulation().begin_active(), index));
    };
    context.communicator.run_and_throw_on_all_ranks(
      [&]()
      {
        context.workers.for_each(sums.size(),
                                 [&](const std::size_t i)
                                 {
                                   const double value = function(sums[i]);
                                   PPR_REQUIRE(std::abs(value) <= std::numeric_limits<float>::max(),
                                               ExcInvalidData, "The indicator of ", cell_of(i),
                                               " is ", value,
                                               ", which no float holds. Check that cell for a "
                                               "vanishing Jacobian, and scale the solution down.");
                                   floats[i] = static_cast<float>(value);
                                 });
      });
    return floats;
  }

  template <int dim, int spacedim>
  dealii::Vector<float> CellSums<dim, spacedim>::square_roots() const
  {
    return to_floats([](const double square) { return std::sqrt(square); });
  }

  template <int dim, int spacedim>
  dealii::Vector<float> CellSums<dim, spacedim>::signed_values() const
  {
    return to_floats([](const double product) { return product; });
  }

  template <int dim, int spacedim>
  std::vector<double> CellSums<dim, spacedim>::to_vector() const
  {
    std::vector<double> result(sums.begin(), sums.end());
    result.resize(context.dof_handler.get_triangulation().n_active_cells(), 0.);
    return result;
  }

  PPR_INSTANTIATE_CLASS(CellSums);
} // namespace PPR::internal
