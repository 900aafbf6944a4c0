#include "adapt/thresholds.h"

#include "tuning/plans.h"

#include <algorithm>
#include <cmath>

namespace PPR::internal
{
  namespace
  {
    double power_of_convergence(const FieldModel &cells, const Communicator &communicator)
    {
      double weighted_degrees = 0.;
      for (const CellModel &cell : cells)
        weighted_degrees += cell.squared_error * cell.degree;
      return 2. * std::clamp(communicator.sum(weighted_degrees), 1., 4.) /
             communicator.max(cells.empty() ? 0 : cells[0].dim);
    }

    /// The factor on the squared error that a few more cells buy.
    double margin_of(const ErrorAim &aim)
    {
      return std::pow(Tuning::margin_in_cells, aim.power);
    }

    /// Whether the @p outcome keeps to the @p bound of each aim.
    bool is_within(const MeshOutcome &outcome,
                   const std::vector<ErrorAim> &aims,
                   const double ErrorAim::*const bound = &ErrorAim::squared_error)
    {
      AssertDimension(outcome.squared_errors.size(), aims.size());
      return std::equal(aims.begin(), aims.end(), outcome.squared_errors.begin(),
                        [bound](const ErrorAim &aim, const double error)
                        { return error <= aim.*bound; });
    }

    /// The highest index whose thresholds meet the @p aims, or else the lowest.
    template <typename Function>
    ThresholdIndex find_highest_index(const MeshModel &mesh,
                                      const std::vector<ErrorAim> &aims,
                                      const Function &thresholds_for,
                                      const Communicator &communicator)
    {
      return find_lowest_threshold(
        lowest_threshold, highest_threshold,
        [&](const ThresholdIndex g)
        { return !is_within(predict_mesh(mesh, thresholds_for(g + 1), communicator), aims); });
    }

    /// The descendants of a cell are all refined alike, however the error is spread among them,
    /// and the estimate on a coarse mesh may be far off. So a long way is gone in stages, of which
    /// the last starts with about a third of the final cells. Since many cells may share a gain, a
    /// stage ends with the first mesh beyond its goal: the last one short of it might be the
    /// present. The bound on growth cannot have that effect, since it is above that of one level.
    void stop_at_a_stage(const MeshModel &mesh,
                         const std::vector<ErrorAim> &aims,
                         Thresholds &thresholds,
                         const Communicator &communicator)
    {
      const auto predict = [&](const ThresholdIndex refinement) {
        return predict_mesh(mesh, {refinement, thresholds.coarsening}, communicator);
      };
      const MeshOutcome last = predict(thresholds.refinement);
      const std::vector<double> now = sum_squared_errors(mesh, communicator);
      const double most_cells = Tuning::growth_in_one_stage *
                                communicator.sum(static_cast<double>(mesh.family_sizes.size()));

      // The field with the longest way sets the goal. Travel alone makes no way long, since it
      // comes with each plan.
      std::size_t leader = 0;
      double least_remainder = HUGE_VAL;
      bool is_far = false;
      for (std::size_t f = 0; f < aims.size(); ++f)
        if (now[f] > aims[f].squared_tolerance)
        {
          const double remainder = last.squared_errors[f] / now[f];
          is_far =
            is_far || (!aims[f].is_moved &&
                       remainder * std::pow(Tuning::growth_without_stages, aims[f].power) < 1.);
          if (remainder * (1. + 1e-6) < least_remainder)
            std::tie(leader, least_remainder) = std::pair(f, remainder);
        }
      if ((!is_far || thresholds.is_limited_by_cells) && last.n_cells <= most_cells)
        return;

      const double goal = std::min(last.squared_errors[leader] *
                                     std::pow(Tuning::growth_in_last_stage, aims[leader].power),
                                   Tuning::most_left_by_a_stage * now[leader]);
      thresholds.refinement = find_lowest_threshold(
        thresholds.refinement, highest_threshold,
        [&](const ThresholdIndex g) {
          return predict(g + 1).squared_errors[leader] > goal && predict(g).n_cells <= most_cells;
        });
      thresholds.is_intermediate = predict(thresholds.refinement).n_cells < last.n_cells;
    }
  } // namespace

  ErrorAim find_aim(const MeshModel &mesh,
                    const double tolerance,
                    const bool refines,
                    const Communicator &communicator)
  {
    AssertDimension(mesh.fields.size(), 1);
    ErrorAim aim;
    aim.squared_tolerance = tolerance * tolerance;
    aim.power = power_of_convergence(mesh.fields[0], communicator);

    // The error that remains at the finest level. Coming close to it would take ever more cells.
    const double remainder =
      refines
        ? predict_mesh(mesh, {lowest_threshold, lowest_threshold}, communicator).squared_errors[0]
        : 0.;
    aim.is_limited_by_level = refines && remainder >= aim.squared_tolerance;

    // A miss costs a solve, so the aim has a margin.
    aim.squared_error = aim.is_limited_by_level ? Tuning::margin_at_finest_level * remainder
                                                : std::max(aim.squared_tolerance / margin_of(aim),
                                                           (remainder + aim.squared_tolerance) / 2);
    return aim;
  }

  Thresholds
  find_even_thresholds(const MeshModel &mesh, const ErrorAim &aim, const Communicator &communicator)
  {
    const auto shift = static_cast<ThresholdIndex>(
      std::lround(-std::log2(Tuning::coarsening_over_refinement) * thresholds_per_octave));
    const auto thresholds_for = [shift](const ThresholdIndex g) {
      return Thresholds{g, g + shift};
    };
    return thresholds_for(find_highest_index(mesh, {aim}, thresholds_for, communicator));
  }

  Thresholds choose_thresholds(const MeshModel &mesh,
                               const std::vector<ErrorAim> &aims,
                               const bool refines,
                               const double max_cells,
                               const Communicator &communicator)
  {
    const auto thresholds_for = [refines](const ThresholdIndex g) {
      return Thresholds{refines ? g : highest_threshold, g};
    };
    const auto predict = [&](const ThresholdIndex g)
    { return predict_mesh(mesh, thresholds_for(g), communicator); };
    const auto fits = [&](const ThresholdIndex g) { return predict(g).n_cells <= max_cells; };

    ThresholdIndex index = find_highest_index(mesh, aims, thresholds_for, communicator);
    const bool is_capped = !fits(index);
    if (is_capped)
      index = find_lowest_threshold(index, highest_threshold, fits);
    Thresholds result = thresholds_for(index);
    result.is_limited_by_cells =
      is_capped && !is_within(predict(index), aims, &ErrorAim::squared_tolerance);
    if (refines)
      stop_at_a_stage(mesh, aims, result, communicator);
    return result;
  }

  bool restrict_to_one_step(MeshModel &mesh,
                            Thresholds &thresholds,
                            std::vector<ErrorAim> aims,
                            const double max_cells,
                            const Communicator &communicator)
  {
    const auto needs_steps = [](const CellModel &cell)
    { return cell.refinements_required > 1 || cell.coarsenings_required > 1; };
    if (thresholds.is_intermediate ||
        communicator.sum(static_cast<double>(mesh.family_sizes.size())) > max_cells ||
        communicator.any(std::any_of(mesh.fields[0].begin(), mesh.fields[0].end(), needs_steps)))
      return false;

    // The moved fields may use up their margin. Where the cells do not suffice for an aim, one step
    // may lose as much beyond what more steps reach.
    const MeshOutcome in_steps = predict_mesh(mesh, thresholds, communicator);
    for (std::size_t f = 0; f < aims.size(); ++f)
      if (ErrorAim &aim = aims[f]; aim.is_moved || in_steps.squared_errors[f] > aim.squared_error)
        aim.squared_error =
          margin_of(aim) * std::max(aim.squared_error, in_steps.squared_errors[f]);

    MeshModel restricted = mesh;
    for (FieldModel &field : restricted.fields)
      for (CellModel &cell : field)
      {
        cell.refinements_left = std::min<std::uint8_t>(cell.refinements_left, 1);
        cell.coarsenings_left = std::min<std::uint8_t>(cell.coarsenings_left, 1);
      }
    const auto thresholds_for = [](const ThresholdIndex g) { return Thresholds{g, g}; };
    ThresholdIndex index = find_highest_index(restricted, aims, thresholds_for, communicator);
    if (!thresholds.is_limited_by_cells)
      index = std::min(index, thresholds.refinement);
    const MeshOutcome at_once = predict_mesh(restricted, thresholds_for(index), communicator);
    if (!is_within(at_once, aims) ||
        at_once.n_cells > std::min(Tuning::worth_of_a_transfer * in_steps.n_cells, max_cells))
      return false;
    mesh = std::move(restricted);
    thresholds.refinement = thresholds.coarsening = index;
    return true;
  }
} // namespace PPR::internal
