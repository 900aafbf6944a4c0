#ifndef ppr_examples_run_h
#define ppr_examples_run_h

#include "named_problems.h"
#include "options.h"
#include "simulation.h"
#include "table.h"

namespace Examples::Benchmarks
{
  /// The figures of one mesh.
  struct Step
  {
    types::global_dof_index n_unknowns = 0;
    double estimate = 0.;
    double error = 0.;

    /// The rest is there only if the run measures it. This is the error over the solution's norm.
    double relative_error = 0.;
    types::global_dof_index n_unconstrained = 0;

    /// The estimate of the recovery alone, or those of an ablation.
    std::vector<double> variants = {};

    /// The processor time of the run up to this estimate, without that for true errors.
    double seconds = 0.;
  };

  using Steps = std::vector<Step>;

  /// Prints a row for each mesh, if the options ask for that.
  void report(const Options &options, const std::string &name, const Steps &steps);

  /// The name, the tolerance, the solves, the last error over the tolerance, and the last unknowns.
  Row row_to_tolerance(const std::string &name, double tolerance, const Steps &steps);

  struct Range
  {
    double low;
    double high;

    /// The least factor within which the whole range is of 1.
    double factor() const
    {
      return low > 0. ? std::max(high, 1. / low) : std::numeric_limits<double>::infinity();
    }
  };

  std::string to_text(const std::optional<Range> &range);

  /// The figures of a sequence of meshes, which make one row of a table.
  struct Run
  {
    std::string name;
    Trial trial;
    Steps steps = {};

    /// The same run with Kelly's estimator, on its own meshes.
    Steps by_kelly = {};

    /// Only meshes with at least so many unknowns count.
    unsigned int least_unknowns = 0;

    /// Those of @p all that count.
    Steps counted(const Steps &all) const;

    /// The effectivities of those, or of a @p variant on them. There are none if no step counts.
    std::optional<Range> effectivities(const Steps &all,
                                       std::optional<unsigned int> variant = {}) const;

    /// The largest factor by which the estimate is farther from 1 than the first variant, on a
    /// step that counts.
    std::optional<double> worst_change() const;
  };

  /// If the options ask for an ablation and the run's last step counts, this may give it an
  /// @p estimate without each correction.
  void ablate(Run &run, const Options &options, const std::function<double()> &estimate);

  /// A row for each run, and a closing count of those that are judged.
  Table tabulate(const std::vector<Run> &runs);

  /// How to run a problem. The defaults make an adaptive run with bulk marking.
  template <int dim>
  struct Procedure
  {
    Trial trial;

    /// Its indicators make the meshes.
    Estimator tested = Estimator::ppr;

    /// As for a Simulation.
    unsigned int degree = 1;
    unsigned int min_cells = 12;
    hp::FECollection<dim> elements = {};

    /// The run ends at the trial's tolerance, or after so many meshes, or with the first mesh that
    /// has so many unknowns.
    unsigned int max_meshes = 1000;
    unsigned int max_unknowns = 20000;
    unsigned int quick_max_unknowns = 3000;

    /// In place of Galerkin's method, of the problem's energy norm, and of bulk marking.
    std::function<void(Simulation<dim> &)> solve = {};
    std::optional<Problem<dim>> norm = {};
    std::function<void(Simulation<dim> &, const Vector<float> &)> refine = {};
  };

  /// Solves, measures, estimates and refines until the procedure ends. Unless the options ask for
  /// a quick run or set a size, a run that is judged grows to as much as ten times its unknowns,
  /// until three meshes count.
  template <int dim>
  Run run_adaptively(const std::string &name,
                     const Problem<dim> &problem,
                     const Options &options,
                     const Procedure<dim> &procedure);
} // namespace Examples::Benchmarks

#endif
