#include "sections.h"

#include <ppr/internal/corrections.h>

namespace Examples::Benchmarks
{
  Table ablation_section(const Options &section_options)
  {
    Options options = section_options;
    options.compares = false;
    options.ablates = true;

    // Mitchell's judged runs are group 0, and all others group 1.
    Runs runs = named_runs("mitchell", options);
    const auto n_mitchell = static_cast<std::size_t>(
      std::stable_partition(runs.begin(), runs.end(),
                            [](const Run &run) { return run.trial.is_judged; }) -
      runs.begin());
    for (const Runs &more :
         {meshes_section(options), named_runs("3d", options), named_runs("notch", options),
          coarse_wave_section(options), random_coefficient_section(options),
          other_equations_section(options), goal_section(options)})
      runs.insert(runs.end(), more.begin(), more.end());
    for (Run &run : runs)
      run.steps.erase(std::remove_if(run.steps.begin(), run.steps.end(),
                                     [](const Step &step) { return step.variants.empty(); }),
                      run.steps.end());

    Table table{{"without", "Mitchell's within 1.25", "1.5", "others within 1.25", "1.5",
                 "mean factor", "runs worse", "better", "worst loss", "best gain"}};
    const auto add_row = [&](const std::string &title, const std::optional<unsigned int> variant)
    {
      std::array<unsigned int, 2> n_runs = {};
      std::array<unsigned int, 6> counts = {};
      double sum_of_logs = 0.;
      // The change of the factor, and its description.
      std::pair<double, std::string> loss(1.005, no_entry);
      std::pair<double, std::string> gain(1 / 1.005, no_entry);
      for (std::size_t r = 0; r < runs.size(); ++r)
        if (const std::optional<Range> range = runs[r].effectivities(runs[r].steps, variant))
        {
          const std::size_t group = r < n_mitchell ? 0 : 1;
          const Range before = runs[r].effectivities(runs[r].steps).value_or(*range);
          const std::pair change(range->factor() / before.factor(),
                                 runs[r].name + ": " + to_text(before) + " → " + to_text(range));
          ++n_runs[group];
          counts[2 * group] += range->factor() <= 1.25 ? 1 : 0;
          counts[2 * group + 1] += range->factor() <= 1.5 ? 1 : 0;
          counts[4] += change.first > 1.02 ? 1 : 0;
          counts[5] += change.first < 1 / 1.02 ? 1 : 0;
          sum_of_logs += std::log(range->factor());
          loss = std::max(loss, change);
          gain = std::min(gain, change);
        }
      if (n_runs[0] + n_runs[1] == 0)
        return;
      Row &row = table.rows.emplace_back(Row{title});
      for (const unsigned int count : counts)
        row.push_back(std::to_string(count));
      row.insert(row.begin() + 5,
                 formatted("%.3f", std::exp(sum_of_logs / (n_runs[0] + n_runs[1]))));
      row.insert(row.end(), {loss.second, gain.second});
      table.closing = "There are " + std::to_string(n_runs[0]) + " of Mitchell's runs and " +
                      std::to_string(n_runs[1]) + " others.";
    };
    add_row("nothing", {});
    for (unsigned int c = 0; c < PPR::internal::correction_names.size(); ++c)
      add_row(std::string("`") + PPR::internal::correction_names[c].second + '`', c);
    return table;
  }
} // namespace Examples::Benchmarks
