#ifndef ppr_examples_problem_input_h
#define ppr_examples_problem_input_h

#include "problem.h"
#include "program.h"

namespace Examples
{
  /// The parameters that choose a built-in problem or describe the user's own.
  class ProblemInput
  {
  public:
    /// The members' values at this time are the defaults.
    void declare(ParameterHandler &parameters);

    template <int dim>
    Problem<dim> make_problem(const Program &program) const;

    unsigned int dimension = 2;
    std::string name = "l_shape";

  private:
    template <int dim>
    Problem<dim> make_custom_problem(const Program &program) const;

    std::string mesh_file;
    std::string diffusion = "1";
    std::string reaction = "0";
    std::string source = "1";
    std::string boundary_values = "0";
    std::vector<unsigned int> neumann_ids;
    std::string boundary_flux = "0";
    std::string exact_solution;
  };
} // namespace Examples

#endif
