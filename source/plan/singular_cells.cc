#include "plan/singular_cells.h"

#include "base/instantiate.h"
#include "tuning/plans.h"

namespace PPR::internal
{
  template <int dim, int spacedim>
  void find_singular_vertices(const PlanMesh<dim, spacedim> &mesh, std::vector<CellModel> &models)
  {
    if (dim < 3)
      return;

    // For r^(1/2) a cell's squared error goes as h^2, and so this is a measure of the singularity's
    // strength.
    const auto strength_of = [&](const std::size_t i)
    { return models[i].squared_error / std::pow(mesh.leaves[i].diameter, 2); };
    const std::vector<double> is_on_edge = mesh.largest_at_vertices(
      [&](const std::size_t i) { return models[i].singular_ridges != 0 ? 1. : 0.; });
    const std::vector<double> minus_weakest =
      mesh.largest_at_vertices([&](const std::size_t i) { return -strength_of(i); });

    // All cells at a singular vertex are strong, and each of their other vertices has a weak one.
    // Along a singular edge that does not hold.
    for (std::size_t i = 0; i < models.size(); ++i)
    {
      std::vector<std::pair<double, unsigned int>> weakest;
      for (const unsigned int v : mesh.cells[i]->vertex_indices())
        weakest.emplace_back(-minus_weakest[mesh.vertex_of(mesh.cells[i], v)], v);
      std::sort(weakest.rbegin(), weakest.rend());
      const auto [strength, vertex] = weakest[0];
      if (is_on_edge[mesh.vertex_of(mesh.cells[i], vertex)] > 0. &&
          strength > Tuning::least_strength_at_vertex * strength_of(i) &&
          weakest[1].first < Tuning::most_strength_elsewhere * strength)
      {
        models[i].singular_ridges = first_vertex_bit << vertex;
        models[i].exponent = Tuning::vertex_exponent;
      }
    }

    // Nor is an edge singular on a cell that is much weaker than those beside it, or whose error is
    // much like that of a smooth neighbor of its size.
    const auto density_of = [&](const std::size_t i) {
      return models[i].squared_error /
             std::pow(mesh.leaves[i].diameter, 2 * models[i].degree + dim);
    };
    const std::vector<double> of_vertices = mesh.largest_at_vertices(
      [&](const std::size_t i)
      { return models[i].singular_ridges >= first_vertex_bit ? strength_of(i) : 0.; });
    const std::vector<double> of_smooth = mesh.largest_at_vertices(
      [&](const std::size_t i) { return models[i].singular_ridges == 0 ? density_of(i) : 0.; });
    for (std::size_t i = 0; i < models.size(); ++i)
      if (models[i].singular_ridges < first_vertex_bit &&
          (strength_of(i) < Tuning::least_strength_on_edge * mesh.largest_around(i, of_vertices) ||
           Tuning::most_density_beside_edge * density_of(i) < mesh.largest_around(i, of_smooth)))
        models[i].singular_ridges = 0;
  }

  template <int dim, int spacedim>
  void return_spilled_errors(const PlanMesh<dim, spacedim> &mesh, std::vector<CellModel> &models)
  {
    // A singular cell's error shows on its neighbors too. From degree 2 on, that is far more than
    // they have of their own.
    const auto is_source = [&](const std::size_t i)
    { return models[i].singular_ridges != 0 && models[i].refinements_left > 0; };
    const std::vector<double> singular = mesh.largest_at_vertices(
      [&](const std::size_t i) { return is_source(i) ? models[i].squared_error : 0.; });
    const std::vector<double> expected = mesh.largest_at_vertices(
      [&](const std::size_t i)
      {
        const CellModel &model = models[i];
        return is_source(i)
                 ? model.squared_error * ratio_beside_singularity(model.degree, model.exponent)
                 : 0.;
      });
    double spilled = 0.;
    double of_sources = 0.;
    for (std::size_t i = 0; i < models.size(); ++i)
      if (double &error = models[i].squared_error; is_source(i))
        of_sources += error;
      else if (models[i].singular_ridges == 0)
      {
        const double excess = std::clamp(error - mesh.largest_around(i, expected), 0.,
                                         Tuning::largest_spill * mesh.largest_around(i, singular));
        error -= excess;
        spilled += excess;
      }

    spilled = mesh.communicator.sum(spilled);
    of_sources = mesh.communicator.sum(of_sources);
    for (std::size_t i = 0; i < models.size(); ++i)
      if (is_source(i) && spilled > 0.)
        models[i].squared_error *= 1. + spilled / of_sources;
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template void find_singular_vertices(const PlanMesh<dim, spacedim> &, std::vector<CellModel> &); \
  template void return_spilled_errors(const PlanMesh<dim, spacedim> &, std::vector<CellModel> &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
