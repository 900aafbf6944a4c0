#ifndef ppr_examples_named_problems_h
#define ppr_examples_named_problems_h

#include "problem.h"

#include <string>
#include <vector>

// The scalar problems of W. F. Mitchell, "A collection of 2D elliptic problems for testing
// adaptive grid refinement algorithms", Applied Mathematics and Computation 220 (2013).
namespace Examples
{
  struct NamedProblem
  {
    std::string name;

    /// The number of the problem in Mitchell's collection.
    unsigned int number;

    Problem<2> problem;
  };

  /// All scalar problems of the collection, in its order.
  const std::vector<NamedProblem> &named_problems();

  /// Throws if no problem has this name.
  const Problem<2> &problem_named(const std::string &name);

  /// (1 - e^((x - 1) / epsilon)) (1 - e^((y - 1) / epsilon)) cos(pi (x + y)) on (-1, 1)^2, for
  /// -epsilon Laplace u + 2 u_x + u_y = f. The equation is divided by epsilon, so that the
  /// energy norm is the H1 seminorm.
  Problem<2> boundary_layer_problem(double epsilon);

  /// The solution of sine_problem() in a constant wind, whose length is the Peclet number.
  Problem<2> sine_in_wind_problem(const Tensor<1, 2> &wind);
} // namespace Examples

#endif
