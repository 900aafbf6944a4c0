#include "local/detector.h"

#include "base/ramp.h"

namespace PPR::internal
{
  namespace
  {
    /// The weight starts to rise where the squared misfit is this part of the squared estimate.
    /// There the recovery is about a tenth off. The misfit of degree 1 has only one of its two
    /// parts.
    double threshold(const CellType &type)
    {
      return type.degree() > 1 ? 0.06 : 0.04;
    }

    /// It reaches 1 at this multiple of the threshold.
    constexpr double saturation = 2.;

    /// Where regions meet in a strong singularity, u_h hardly shows it, and both the estimate and
    /// the misfit are far too small. So at borders the threshold is this many times lower.
    constexpr double sensitivity_at_borders = 10.;

    /// A patch that crosses a border fits a kink, and its neighbours fit the same one. Their misfit
    /// understates the harm, so there the threshold is this many times lower, whatever the other
    /// cells' errors are.
    constexpr double sensitivity_at_crossings = 400.;

    /// From this degree on, the fits at the boundary miss even a resolved solution by more than
    /// the threshold, and a singularity by far more than that.
    constexpr unsigned int high_degree = 3;

    /// So cells of high degree get their weights only if there is something to mend in the mesh.
    /// Either the weighted misfits add up to the first of these parts of the trusted squared
    /// estimate, and so may move the estimate by 1%. Or some cell's misfit exceeds the second,
    /// times its squared estimate plus the mean one. Each counts in full from twice as much.
    constexpr double harmful_total = 0.02;
    constexpr double harmful_misfit = 1.;
  } // namespace

  std::vector<double> weigh_local_problems(const Mesh &mesh,
                                           const Values &squares,
                                           const Values &misfits,
                                           const std::vector<Index> &crossing_anchors,
                                           const Communicator &communicator)
  {
    std::vector<double> thresholds(mesh.types.size());
    std::transform(mesh.types.begin(), mesh.types.end(), thresholds.begin(), threshold);
    const auto weight_of = [&](const Index cell, const double scale)
    {
      const double start = thresholds[mesh.cell_types[cell]];
      return ramp(misfits[cell], scale, start, saturation * start);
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
    for (const auto &[vertex, cells] : mesh.stars.cells_across)
      sensitivities[vertex] = sensitivity_at_borders;
    for (const Index vertex : crossing_anchors)
      sensitivities[vertex] = sensitivity_at_crossings;
    const auto scale_of = [&](const Index cell)
    {
      float sensitivity = 1.F;
      if (!sensitivities.empty())
        for (const Index vertex : mesh.vertices_of(cell))
          sensitivity = std::max(sensitivity, sensitivities[vertex]);
      return (squares[cell] + (sensitivity == sensitivity_at_crossings ? 0. : mean)) / sensitivity;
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
        harm =
          std::max(harm, ramp(misfits[cell], scale, harmful_misfit, saturation * harmful_misfit));
      }

    const auto is_high = [](const CellType &type) { return type.degree() >= high_degree; };
    if (std::none_of(mesh.types.begin(), mesh.types.end(), is_high))
      return weights;
    total = communicator.sum(total);
    harm = std::max(communicator.max(harm),
                    ramp(total, trusted, harmful_total, saturation * harmful_total));
    for (Index cell = 0; cell < weights.size(); ++cell)
      if (is_high(mesh.type_of(cell)))
        weights[cell] *= harm;
    if (std::none_of(weights.begin(), weights.end(),
                     [](const double weight) { return weight > 0.; }))
      weights.clear();
    return weights;
  }
} // namespace PPR::internal
