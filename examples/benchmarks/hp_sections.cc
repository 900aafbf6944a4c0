#include "named_problems.h"
#include "refinement.h"
#include "sections.h"

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_series.h>

#include <deal.II/hp/refinement.h>

#include <deal.II/numerics/smoothness_estimator.h>

namespace Examples::Benchmarks
{
  namespace
  {
    /// Flags 70% of the squared estimate, and raises the degree instead of splitting a cell
    /// where its Legendre coefficients fall faster than exp(-threshold j). The degrees of neighbors
    /// differ by at most one.
    void refine_h_or_p(Simulation<2> &simulation,
                       const Vector<float> &indicators,
                       FESeries::Legendre<2> &legendre,
                       const double threshold)
    {
      flag_bulk(simulation.mesh, indicators, std::sqrt(0.7));
      Vector<float> decay(simulation.mesh.n_active_cells());
      SmoothnessEstimator::Legendre::coefficient_decay(legendre, simulation.dofs,
                                                       simulation.solution, decay,
                                                       VectorTools::Linfty_norm, 1e-10, true);
      hp::Refinement::p_adaptivity_from_absolute_threshold(simulation.dofs, decay,
                                                           static_cast<float>(threshold), 0.F);
      execute_h_and_p(simulation.mesh, simulation.dofs);
    }
  } // namespace

  std::vector<HpResult> hp_section(const Options &options)
  {
    hp::FECollection<2> elements;
    for (unsigned int degree = 2; degree <= 8; ++degree)
      elements.push_back(FE_Q<2>(degree));
    FESeries::Legendre<2> legendre = SmoothnessEstimator::Legendre::default_fe_series(elements);

    std::vector<Estimator> estimators = {Estimator::ppr, Estimator::kelly};
    if (options.compares)
      estimators.push_back(Estimator::recovery_alone);
    Options run_options = options;
    run_options.compares = false;

    std::vector<HpResult> results;
    for (const std::string problem : {"l_shape", "peak", "wave_front"})
      for (const std::string threshold : {"0.0", "0.5", "1.0", "1.5", "2.0"})
      {
        std::string name = problem;
        name += " hp " + threshold;
        if (!options.selects(name))
          continue;
        HpResult &result = results.emplace_back(HpResult{problem, std::stod(threshold), {}});
        for (const Estimator estimator : estimators)
        {
          Procedure<2> procedure;
          procedure.tested = estimator;
          procedure.is_judged = false;
          procedure.tolerance = options.is_quick ? 1e-2 : 1e-4;
          procedure.quick_max_unknowns = procedure.max_unknowns;
          procedure.refine = [&](Simulation<2> &simulation, const Vector<float> &indicators)
          { refine_h_or_p(simulation, indicators, legendre, result.threshold); };
          // This gives 4 x 4 cells on each unit square of the L-shape, and 8 x 8 on the others.
          Simulation<2> simulation(problem_named(problem), elements, 48);
          const Step last = run_adaptively(name, simulation, run_options, procedure).steps.back();
          if (last.relative_error() <= procedure.tolerance)
            result.n_unconstrained[estimator] = last.n_unconstrained;
        }
      }
    return results;
  }
} // namespace Examples::Benchmarks
