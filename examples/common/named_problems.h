#ifndef ppr_examples_named_problems_h
#define ppr_examples_named_problems_h

#include "problem.h"

#include <limits>
#include <string>
#include <string_view>
#include <vector>

// The problems that the programs know by name. To add one, add an entry in named_problems.cc.
namespace Examples
{
  /// The error limit with which every mesh counts.
  constexpr double every_mesh = std::numeric_limits<double>::infinity();

  /// How the program 'benchmarks' runs a problem.
  struct Trial
  {
    /// The section that has a row for each degree. If it is empty, none has. A new one
    /// also needs a line in all_sections() of benchmarks.cc.
    std::string section = {};
    unsigned int max_degree = 0;

    /// Only meshes with a smaller relative error count.
    double error_limit = 0.1;

    /// Whether the runs enter the closing count, or are only reported.
    bool is_judged = true;

    /// The relative error at which a run ends. With Problem::least_energy it must be several
    /// times what that resolves.
    double tolerance = 1e-4;
  };

  template <int dim>
  struct NamedProblem
  {
    std::string name;
    Problem<dim> problem;
    Trial trial = {};
  };

  template <int dim>
  const std::vector<NamedProblem<dim>> &named_problems();
  template <>
  const std::vector<NamedProblem<2>> &named_problems<2>();
  template <>
  const std::vector<NamedProblem<3>> &named_problems<3>();

  /// If there is none, the exception lists the names.
  template <int dim>
  const Problem<dim> &problem_named(std::string_view name);

  /// The solution of sine_problem() in a constant wind, whose length is the Peclet number.
  Problem<2> sine_in_wind_problem(const Tensor<1, 2> &wind);
} // namespace Examples

#endif
