#include "adapt/thresholds.h"

#include "tuning/plans.h"

#include <cmath>

namespace PPR::internal
{
  namespace
  {
    double coarsening_threshold_of(const ThresholdIndex index)
    {
      return Tuning::coarsening_over_refinement * threshold_of(index);
    }

    /// Collective. The power in "squared error = cells^-power", 2k/d, for the cells with most
    /// error.
    double power_of_convergence(const MeshModel &mesh,
                                const unsigned int dim,
                                const Communicator &communicator)
    {
      double weighted_degrees = 0.;
      for (const CellModel &cell : mesh.cells)
        weighted_degrees += cell.squared_error * cell.degree;
      return 2. * std::clamp(communicator.sum(weighted_degrees), 1., 4.) / dim;
    }
  } // namespace

  double sum_squared_errors(const std::vector<CellModel> &cells, const Communicator &communicator)
  {
    double sum = 0.;
    for (const CellModel &cell : cells)
      sum += cell.squared_error;
    return communicator.sum(sum);
  }

  bool
  is_worth_coarsening(const MeshModel &mesh, const std::size_t cell, const ThresholdIndex index)
  {
    return mesh.family_sizes[cell] > 0 &&
           gain_of_refinement(parent_of({&mesh.cells[cell], mesh.family_sizes[cell]})) <
             coarsening_threshold_of(index);
  }

  Outcome predict_mesh(const MeshModel &mesh,
                       const Thresholds &thresholds,
                       const Communicator &communicator,
                       std::vector<int> *const levels)
  {
    AssertDimension(mesh.cells.size(), mesh.family_sizes.size());
    const double for_refinement = threshold_of(thresholds.refinement);
    const double for_coarsening = coarsening_threshold_of(thresholds.coarsening);
    if (levels != nullptr)
      levels->clear();
    Outcome sum;
    for (std::size_t cell = 0, n = 1; cell < mesh.cells.size(); cell += n)
    {
      Outcome outcome;
      if (is_worth_coarsening(mesh, cell, thresholds.coarsening))
      {
        // p4est keeps active siblings on one rank, but not their cousins. To be independent of
        // the partition, further levels are predicted from the parent alone.
        n = mesh.family_sizes[cell];
        outcome = coarsen_while_loss_is_below(parent_of({&mesh.cells[cell], n}), for_coarsening);
        --outcome.levels;
      }
      else
      {
        n = 1;
        outcome = refine_while_priority_exceeds(mesh.cells[cell], for_refinement);
      }
      sum.n_cells += outcome.n_cells;
      sum.squared_error += outcome.squared_error;
      sum.levels = std::max(sum.levels, outcome.levels);
      if (levels != nullptr)
        levels->insert(levels->end(), n, outcome.levels);
    }
    return {communicator.sum(sum.n_cells), communicator.sum(sum.squared_error),
            static_cast<int>(communicator.max(sum.levels))};
  }

  Thresholds choose_thresholds(const MeshModel &mesh,
                               const unsigned int dim,
                               const double tolerance,
                               const double max_cells,
                               const Communicator &communicator)
  {
    // A mesh that meets the tolerance is only coarsened.
    const bool refines = tolerance < 1.;
    const auto predict = [&](const ThresholdIndex refinement, const ThresholdIndex coarsening)
    {
      return predict_mesh(mesh, {refines ? refinement : highest_threshold, coarsening},
                          communicator);
    };
    Thresholds result;

    // 1. The error that remains at the finest level. Coming close to it would take ever more cells.
    const double squared_tolerance = tolerance * tolerance;
    const double remainder = predict(lowest_threshold, lowest_threshold).squared_error;
    result.is_limited_by_level = refines && remainder >= squared_tolerance;

    // A miss costs a solve, so the aim has the margin that a few more cells buy.
    const double power = power_of_convergence(mesh, dim, communicator);
    const double aim = result.is_limited_by_level
                         ? Tuning::margin_at_finest_level * remainder
                         : std::max(squared_tolerance * std::pow(Tuning::margin_in_cells, -power),
                                    refines ? (remainder + squared_tolerance) / 2 : 0.);

    // 2. The highest threshold that meets the aim, or else the lowest within the cap.
    ThresholdIndex index = find_lowest_threshold(
      lowest_threshold, highest_threshold,
      [&](const ThresholdIndex g) { return predict(g + 1, g + 1).squared_error > aim; });
    const auto fits = [&](const ThresholdIndex g) { return predict(g, g).n_cells <= max_cells; };
    if (!fits(index))
    {
      index = find_lowest_threshold(index, highest_threshold, fits);
      result.is_limited_by_cells = predict(index, index).squared_error > squared_tolerance;
    }
    result.coarsening = index;
    result.refinement = refines ? index : highest_threshold;

    // 3. The descendants of a cell are all refined alike, however the error is spread among them,
    // and the estimate on a coarse mesh may be far off. So a long way is gone in stages, of which
    // the last starts with about a third of the final cells. Since many cells may share a gain, a
    // stage ends with the first mesh beyond its goal: the last one short of it might be the
    // present. The bound on growth cannot have that effect, since it is above that of one level.
    const Outcome last = predict(index, index);
    const double n_now = communicator.sum(static_cast<double>(mesh.cells.size()));
    const bool is_far = !result.is_limited_by_cells &&
                        last.squared_error * std::pow(Tuning::growth_without_stages, power) < 1.;
    if (refines && (is_far || last.n_cells > Tuning::growth_in_one_stage * n_now))
    {
      const double goal = last.squared_error * std::pow(Tuning::growth_in_last_stage, power);
      result.refinement = find_lowest_threshold(
        index, highest_threshold,
        [&](const ThresholdIndex g)
        {
          return predict(g + 1, index).squared_error >
                   std::min(goal, Tuning::most_left_by_a_stage) &&
                 predict(g, index).n_cells <= Tuning::growth_in_one_stage * n_now;
        });
      result.is_intermediate = predict(result.refinement, index).n_cells < last.n_cells;
    }
    return result;
  }
} // namespace PPR::internal
