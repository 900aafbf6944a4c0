#include "run.h"

#include "refinement.h"
#include "true_error.h"

#include <ppr/internal/corrections.h>

#include <iostream>

namespace Examples::Benchmarks
{
  void report(const Options &options, const std::string &name, const Steps &steps)
  {
    const auto if_measured = [](const char *format, const double value)
    { return value != 0. ? formatted(format, value) : no_entry; };
    Table table{{"unknowns", "estimate", "error", "seconds", "relative error", "effectivity"}};
    for (const Step &step : steps)
      table.rows.push_back(
        {std::to_string(step.n_unknowns), formatted("%.3e", step.estimate),
         if_measured("%.3e", step.error), if_measured("%.4f", step.seconds),
         if_measured("%.2e", step.relative_error),
         if_measured("%#.4g", step.error != 0. ? step.estimate / step.error : 0.)});
    if (options.is_verbose)
      std::cout << "### " << name << "\n\n" << table.to_markdown() << std::endl;
  }

  Row row_to_tolerance(const std::string &name, const double tolerance, const Steps &steps)
  {
    return {name, formatted("%.2g", tolerance), std::to_string(steps.size()),
            two_places(steps.back().error / tolerance), std::to_string(steps.back().n_unknowns)};
  }

  std::string to_text(const std::optional<Range> &range)
  {
    if (!range)
      return no_entry;
    const std::string low = two_places(range->low);
    const std::string high = two_places(range->high);
    return low == high ? low : low + "–" + high;
  }

  Steps Run::counted(const Steps &all) const
  {
    Steps result;
    std::copy_if(all.begin(), all.end(), std::back_inserter(result),
                 [&](const Step &step) {
                   return step.relative_error < trial.error_limit &&
                          step.n_unknowns >= least_unknowns;
                 });
    return result;
  }

  std::optional<Range> Run::effectivities(const Steps &all,
                                          const std::optional<unsigned int> variant) const
  {
    std::optional<Range> range;
    for (const Step &step : counted(all))
      if (!variant || *variant < step.variants.size())
      {
        const double value = (variant ? step.variants[*variant] : step.estimate) / step.error;
        range = range ? Range{std::min(range->low, value), std::max(range->high, value)}
                      : Range{value, value};
      }
    return range;
  }

  std::optional<double> Run::worst_change() const
  {
    std::optional<double> worst;
    for (const Step &step : counted(steps))
      if (!step.variants.empty())
      {
        const double before = step.variants[0] / step.error;
        const double after = step.estimate / step.error;
        worst = std::max(worst.value_or(0.),
                         Range{after, after}.factor() / Range{before, before}.factor());
      }
    return worst;
  }

  void ablate(Run &run, const Options &options, const std::function<double()> &estimate)
  {
    Step &step = run.steps.back();
    if (!options.ablates || run.counted({step}).empty())
      return;
    // Large meshes cost the most and differ the least, so only those that doubled are taken.
    for (const Step &earlier : run.steps)
      if (!earlier.variants.empty() && step.n_unknowns > 1000 &&
          step.n_unknowns < 2 * earlier.n_unknowns)
        return;
    for (const auto &entry : PPR::internal::correction_names)
    {
      const PPR::internal::WithoutCorrection without(entry.first);
      step.variants.push_back(estimate());
    }
  }

  Table tabulate(const std::vector<Run> &runs)
  {
    // Where nothing is judged by its effectivity, the change by the local problems matters.
    const bool shows_change =
      std::none_of(runs.begin(), runs.end(), [](const Run &run) { return run.trial.is_judged; });
    Table table{{"run", "meshes", "last unknowns", "last error", "default", "no local problems",
                 "Kelly", "Kelly's last unknowns", "Kelly's last error"}};
    if (shows_change)
      table.titles.emplace_back("worst change");

    std::vector<double> factors;
    unsigned int n_judged = 0;
    for (const Run &run : runs)
    {
      const std::optional<Range> range = run.effectivities(run.steps);
      Row row = {run.trial.is_judged || shows_change ? run.name : '(' + run.name + ')',
                 std::to_string(run.counted(run.steps).size()),
                 std::to_string(run.steps.back().n_unknowns),
                 formatted("%.1e", run.steps.back().relative_error),
                 to_text(range),
                 to_text(run.effectivities(run.steps, 0)),
                 to_text(run.effectivities(run.by_kelly)),
                 run.by_kelly.empty() ? no_entry : std::to_string(run.by_kelly.back().n_unknowns),
                 run.by_kelly.empty() ? no_entry
                                      : formatted("%.1e", run.by_kelly.back().relative_error)};
      if (const std::optional<double> change = run.worst_change(); change && shows_change)
        row.push_back(two_places(*change));
      table.rows.push_back(row);
      n_judged += run.trial.is_judged ? 1 : 0;
      if (run.trial.is_judged && range)
        factors.push_back(range->factor());
    }
    if (factors.empty())
      return table;

    const auto n_within = [&](const double limit)
    {
      return std::to_string(std::count_if(factors.begin(), factors.end(),
                                          [&](const double factor) { return factor <= limit; }));
    };
    table.closing = "Of " + std::to_string(factors.size()) + " runs, " + n_within(1.25) +
                    " stay within a factor of 1.25 and " + n_within(1.5) + " within 1.5.";
    if (n_judged > factors.size())
      table.closing += " No mesh counts in " + std::to_string(n_judged - factors.size()) + " more.";
    if (n_judged < runs.size())
      table.closing += " Runs in brackets are left out.";
    return table;
  }

  template <int dim>
  Run run_adaptively(const std::string &name,
                     const Problem<dim> &problem,
                     const Options &options,
                     const Procedure<dim> &procedure)
  {
    const unsigned int max_unknowns = options.max_unknowns.value_or(
      options.is_quick ? procedure.quick_max_unknowns : procedure.max_unknowns);
    const bool may_grow = procedure.trial.is_judged && !options.is_quick && !options.max_unknowns;

    Simulation<dim> simulation(problem, procedure.degree, procedure.min_cells, procedure.elements);
    const Discretization<dim> &space = simulation.space;
    Run run{name, procedure.trial};
    while (true)
    {
      procedure.solve ? procedure.solve(simulation) : simulation.solve();
      const TrueError error =
        procedure.norm
          ? true_error(*procedure.norm, space)
          : true_error(problem, space, space.fe->is_primitive() ? &*simulation.cache : nullptr);
      const Vector<float> indicators = simulation.estimate(procedure.tested);
      Step &step = run.steps.emplace_back(Step{
        space.dofs.n_dofs(), indicators.l2_norm(), error.global, error.global / error.solution_norm,
        space.dofs.n_dofs() - space.constraints.n_constraints()});
      // Beside the drop-in, the recovery alone would have the advantage of a tensor.
      if (options.compares && procedure.tested == Estimator::ppr)
        step.variants = {simulation.estimate(Estimator::recovery_alone).l2_norm()};
      ablate(run, options, [&]() { return simulation.estimate(procedure.tested).l2_norm(); });

      const unsigned int growth = may_grow && run.counted(run.steps).size() < 3 ? 10 : 1;
      if (step.relative_error <= procedure.trial.tolerance ||
          step.n_unknowns >= growth * max_unknowns || run.steps.size() >= procedure.max_meshes)
        break;

      if (procedure.refine)
        procedure.refine(simulation, indicators);
      else if (indicators.all_zero())
        simulation.mesh.refine_global();
      else
        refine_bulk(simulation.mesh, indicators, options.bulk_fraction);
    }
    report(options, name, run.steps);

    // Kelly's estimator does not take triangles with hanging nodes.
    if (options.compares && procedure.tested != Estimator::kelly && !space.is_simplex())
    {
      Procedure<dim> peer = procedure;
      peer.tested = Estimator::kelly;
      run.by_kelly = run_adaptively(name + ", Kelly", problem, options, peer).steps;
    }
    return run;
  }

  template Run
  run_adaptively(const std::string &, const Problem<2> &, const Options &, const Procedure<2> &);
  template Run
  run_adaptively(const std::string &, const Problem<3> &, const Options &, const Procedure<3> &);
} // namespace Examples::Benchmarks
