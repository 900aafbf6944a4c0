#ifndef ppr_examples_sections_h
#define ppr_examples_sections_h

#include "run.h"

// The sections of the program. Each returns the rows that the options select, and
// docs/appendix.md says what they mean. MPI must be initialized, but only 'ranks' is
// collective.
namespace Examples::Benchmarks
{
  using Runs = std::vector<Run>;

  /// The named problems whose Trial has this @p section.
  Runs
  named_runs(const std::string &section, const Options &options, Estimator tested = Estimator::ppr);

  /// The same problems when the library is told nothing, the constraints, or the whole equation.
  /// Each of the three makes its own meshes.
  Table told_section(const std::string &section, const Options &options);

  /// Only the last of those, also on the meshes that do not count.
  Table stated_section(const std::string &section, const Options &options);

  Runs meshes_section(const Options &options);
  Runs notch_section(const Options &options);
  Runs coarse_wave_section(const Options &options);
  Runs random_coefficient_section(const Options &options);
  Runs other_equations_section(const Options &options);

  /// Time steps, Stokes flow and a nonlinear problem, with the columns of told_section().
  Table recipes_section(const Options &options);

  /// The error of a step is J(u) - J(u_h).
  Runs goal_section(const Options &options);
  Table tabulate_goals(const Runs &runs);

  /// Goals with stated equations, most of them at the boundary, and plans for those.
  Table boundary_goal_section(bool is_set_aside, const Options &options);
  Table goal_plan_section(bool is_set_aside, const Options &options);

  Table ablation_section(const Options &options);
  Table layers_section(const Options &options);
  Table material_ids_section(const Options &options);
  Table smooth_section(const Options &options);
  Table l2_section(const Options &options);
  Table anisotropic_section(const Options &options);

  /// The unknowns that the peak stress needs, on the problems that the method was made with or on
  /// those that were set aside.
  Table stress_section(bool is_set_aside, const Options &options);

  Table hp_section(const Options &options);
  Table choice_section(const Options &options);
  Table plan_section(const Options &options);

  /// Plans on the named problems of a @p section, told the constraints or the whole equation.
  Table told_plan_section(const std::string &section, const Options &options);
  Table remesh_section(const Options &options);

  /// Plans in time: on the fronts that set their constants, and on problems that were set aside.
  Table front_section(const Options &options);
  Table moving_section(const Options &options);

  Table bound_section(const Options &options);
  Table bound_cost_section(const Options &options);

  struct Section
  {
    std::string key;
    std::string title;
    std::function<Table(const Options &)> measure;
  };

  /// Those on time and memory.
  std::vector<Section> timing_sections();
} // namespace Examples::Benchmarks

#endif
