#include "local/detector.h"

#include "base/ramp.h"
#include "tuning/local_problems.h"

#include <ppr/internal/corrections.h>

namespace PPR::internal
{
  std::vector<double> weigh_local_problems(const Mesh &mesh,
                                           const Values &squares,
                                           const Values &misfits,
                                           const std::vector<Index> &crossing_anchors,
                                           const Communicator &communicator)
  {
    const auto weight_of = [&](const Index cell, const double scale)
    {
      return ramp(misfits[cell], scale,
                  mesh.type_of(cell).degree() > 1 ? Tuning::misfit : Tuning::misfit_of_degree_1);
    };

    // A misfit that is small beside the error of the average cell does no harm, however small the
    // cell's own error is. The mean leaves out the estimates that may be far too high.
    double trusted = 0.;
    for (Index cell = 0; cell < mesh.n_owned_cells; ++cell)
      trusted += (1. - weight_of(cell, squares[cell])) * squares[cell];
    const double n_cells = communicator.sum(mesh.n_owned_cells);
    trusted = communicator.sum(trusted);
    const double mean = trusted / std::max(n_cells, 1.);

    std::vector<float> sensitivities(mesh.stars.cells_across.empty() ? 0 : mesh.vertices.size(),
                                     1.F);
    if (is_applied(Correction::border_sensitivity))
      for (const auto &[vertex, cells] : mesh.stars.cells_across)
        sensitivities[vertex] = Tuning::sensitivity_at_borders;
    if (is_applied(Correction::crossing_sensitivity))
      for (const Index vertex : crossing_anchors)
        sensitivities[vertex] = Tuning::sensitivity_at_crossings;
    const auto scale_of = [&](const Index cell)
    {
      float sensitivity = 1.F;
      if (!sensitivities.empty())
        for (const Index vertex : mesh.vertices_of(cell))
          sensitivity = std::max(sensitivity, sensitivities[vertex]);
      return (squares[cell] + (sensitivity == Tuning::sensitivity_at_crossings ? 0. : mean)) /
             sensitivity;
    };

    std::vector<double> weights;
    double total = 0.;
    double harm = 0.;
    for (Index cell = 0; cell < mesh.n_owned_cells; ++cell)
      if (const double scale = scale_of(cell), weight = weight_of(cell, scale); weight > 0.)
      {
        weights.resize(mesh.n_owned_cells);
        weights[cell] = weight;
        total += weight * misfits[cell];
        harm = std::max(harm, ramp(misfits[cell], scale, Tuning::harmful_misfit));
      }

    // Cells of high degree get their weights only if there is something to mend in the mesh.
    const auto is_high = [](const CellType &type) { return type.degree() >= Tuning::high_degree; };
    if (std::none_of(mesh.types.begin(), mesh.types.end(), is_high) ||
        !is_applied(Correction::high_degree_threshold))
      return weights;
    total = communicator.sum(total);
    harm = std::max(communicator.max(harm), ramp(total, trusted, Tuning::harmful_total));
    for (Index cell = 0; cell < weights.size(); ++cell)
      if (is_high(mesh.type_of(cell)))
        weights[cell] *= harm;
    if (std::none_of(weights.begin(), weights.end(),
                     [](const double weight) { return weight > 0.; }))
      weights.clear();
    return weights;
  }
} // namespace PPR::internal
