#include "refinement.h"
#include "sections.h"

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_series.h>

#include <deal.II/hp/refinement.h>

#include <deal.II/numerics/smoothness_estimator.h>

#include <ppr/refinement.h>

namespace Examples::Benchmarks
{
  namespace
  {
    const char *const hp_problems[] = {"l_shape", "peak", "wave_front"};
    const double legendre_thresholds[] = {0., 0.5, 1., 1.5, 2.};

    /// The loop of deal.II's step-27, from Q2 to Q8.
    class HpLoop
    {
    public:
      explicit HpLoop(const Options &section_options)
        : options(section_options)
      {
        options.compares = false;
        for (unsigned int degree = 2; degree <= 8; ++degree)
          procedure.elements.push_back(FE_Q<2>(degree));
        // This gives 4 x 4 cells on each unit square of the L-shape, and 8 x 8 on the others.
        procedure.min_cells = 48;
        procedure.trial.is_judged = false;
        procedure.trial.tolerance = options.is_quick ? 1e-2 : 1e-4;
        procedure.quick_max_unknowns = procedure.max_unknowns;
      }

      /// Flags 70% of the squared estimate, of which @p choose turns some into a higher degree.
      Steps run(const std::string &name,
                const std::string &problem,
                const Estimator estimator,
                const std::function<void(const Discretization<2> &)> &choose)
      {
        procedure.tested = estimator;
        procedure.refine = [&](Simulation<2> &simulation, const Vector<float> &indicators)
        {
          flag_bulk(simulation.mesh, indicators, std::sqrt(0.7));
          choose(simulation.space);
          execute_h_and_p(simulation.mesh, simulation.space.dofs);
        };
        return run_adaptively(name, problem_named<2>(problem), options, procedure).steps;
      }

      /// The unconstrained unknowns that meet the tolerance, if the degree rises where the Legendre
      /// coefficients fall faster than exp(-threshold j). It is infinite if the run ends before.
      double
      by_legendre(const std::string &problem, const Estimator estimator, const double threshold)
      {
        if (!legendre)
          legendre.emplace(SmoothnessEstimator::Legendre::default_fe_series(procedure.elements));
        const auto choose = [&](const Discretization<2> &space)
        {
          Vector<float> decay(space.dofs.get_triangulation().n_active_cells());
          SmoothnessEstimator::Legendre::coefficient_decay(*legendre, space.dofs,
                                                           Vector<double>(space.solution), decay,
                                                           VectorTools::Linfty_norm, 1e-10, true);
          hp::Refinement::p_adaptivity_from_absolute_threshold(space.dofs, decay,
                                                               static_cast<float>(threshold), 0.F);
        };
        const Step last =
          run(problem + formatted(" hp %.1f", threshold), problem, estimator, choose).back();
        return last.relative_error <= procedure.trial.tolerance ? last.n_unconstrained : never;
      }

      static constexpr double never = std::numeric_limits<double>::infinity();

    private:
      Options options;
      Procedure<2> procedure;
      std::optional<FESeries::Legendre<2>> legendre;
    };

    /// The slope b of log(error) = a - b N^(1/3) between two steps.
    std::string exponential_rate(const Step &from, const Step &to)
    {
      const double growth = std::cbrt(to.n_unconstrained) - std::cbrt(from.n_unconstrained);
      return growth > 0. ? two_places(std::log(from.error / to.error) / growth) : no_entry;
    }
  } // namespace

  Table hp_section(const Options &options)
  {
    HpLoop loop(options);
    Table table{{"problem", "threshold", "default", "no local problems", "Kelly"}};
    for (const std::string problem : hp_problems)
      for (const double threshold : legendre_thresholds)
        if (options.selects(problem + formatted(" hp %.1f", threshold)))
        {
          Row &row = table.rows.emplace_back(Row{problem, two_places(threshold)});
          for (const Estimator estimator :
               {Estimator::ppr, Estimator::recovery_alone, Estimator::kelly})
          {
            const double n = options.compares || estimator != Estimator::recovery_alone
                               ? loop.by_legendre(problem, estimator, threshold)
                               : HpLoop::never;
            row.push_back(n < HpLoop::never ? formatted("%.0f", n) : no_entry);
          }
        }
    return table;
  }

  Table choice_section(const Options &options)
  {
    HpLoop loop(options);
    Table table{{"problem", "solves", "relative error", "rate, first half", "second half",
                 "unknowns", "Kelly's best", "ratio"}};
    for (const std::string problem : hp_problems)
      if (options.selects(problem))
      {
        const Steps steps =
          loop.run(problem, problem, Estimator::ppr,
                   [](const Discretization<2> &space)
                   { PPR::choose_h_or_p(PPR::GradientRecovery<2>(space.dofs), space.solution); });
        const Step &last = steps.back();
        const Step &middle = steps[steps.size() / 2];
        Row &row = table.rows.emplace_back(
          Row{problem, std::to_string(steps.size()), formatted("%.1e", last.relative_error),
              exponential_rate(steps.front(), middle), exponential_rate(middle, last),
              std::to_string(last.n_unconstrained)});
        double best = HpLoop::never;
        for (const double threshold : legendre_thresholds)
          if (options.compares)
            best = std::min(best, loop.by_legendre(problem, Estimator::kelly, threshold));
        if (best < HpLoop::never)
          row.insert(row.end(), {formatted("%.0f", best), two_places(last.n_unconstrained / best)});
      }
    return table;
  }
} // namespace Examples::Benchmarks
