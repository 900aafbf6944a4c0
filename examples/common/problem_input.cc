#include "problem_input.h"

#include "input_files.h"
#include "named_problems.h"
#include "run_gmsh.h"

#include <deal.II/base/function_parser.h>

#include <deal.II/grid/grid_generator.h>

namespace Examples
{
  namespace
  {
    /// One or more formulas, separated by semicolons.
    template <int dim>
    std::shared_ptr<const FunctionParser<dim>>
    parse_formula(const std::string &key,
                  const std::string &text,
                  const std::set<unsigned int> &allowed_counts = {1})
    {
      // The parser finds mistakes only when it evaluates, and then writes to std::cerr.
      std::ostringstream noise;
      std::streambuf *const cerr_buffer = std::cerr.rdbuf(noise.rdbuf());
      std::shared_ptr<FunctionParser<dim>> function;
      std::string mistake;
      try
      {
        const std::vector<std::string> formulas = Utilities::split_string_list(unquoted(text), ';');
        if (allowed_counts.count(formulas.size()) == 0)
          throw std::runtime_error("It has " + std::to_string(formulas.size()) + " entries.");
        // muParser would take "0,5" for a list, and return its last entry.
        int depth = 0;
        for (const char c : text)
          if ((depth += c == '(' ? 1 : c == ')' ? -1 : 0) == 0 && c == ',')
            throw std::runtime_error(
              "It has a comma outside brackets; write decimals with a point.");
        function = std::make_shared<FunctionParser<dim>>(formulas.size(), 0., 1e-7);
        function->initialize(FunctionParser<dim>::default_variable_names(), formulas,
                             {{"pi", numbers::PI}});
        for (unsigned int i = 0; i < formulas.size(); ++i)
          function->value(Point<dim>(), i);
      }
      catch (const std::exception &error)
      {
        mistake = message_of(error);
      }
      std::cerr.rdbuf(cerr_buffer);
      if (!mistake.empty())
        throw std::runtime_error("The formula '" + key + " = " + text + "' cannot be read. " +
                                 mistake);
      return function;
    }

    template <int dim>
    typename Problem<dim>::Scalar scalar_formula(const std::string &key, const std::string &text)
    {
      return [function = parse_formula<dim>(key, text)](const Point<dim> &p)
      { return function->value(p); };
    }

    /// The programs that read a ProblemInput solve for a scalar.
    template <int dim>
    std::set<std::string> scalar_problem_names()
    {
      std::set<std::string> names;
      for (const NamedProblem<dim> &named : named_problems<dim>())
        if (named.problem.n_components() == 1)
          names.insert(named.name);
      return names;
    }
  } // namespace

  void ProblemInput::declare(ParameterHandler &parameters)
  {
    std::set<std::string> known = scalar_problem_names<2>();
    known.merge(scalar_problem_names<3>());
    std::string names;
    for (const std::string &known_name : known)
      names += known_name + '|';
    names += "custom";
    parameters.add_parameter("dimension", dimension, "2 or 3. Most problems have only one of them.",
                             Patterns::Integer(2, 3));
    parameters.add_parameter("problem", name,
                             "One of " + names +
                               ". The last solves -div(K grad u) + c u = f with the entries from "
                               "here to 'exact solution', "
                               "whose formulas may use x, y, z and pi.",
                             Patterns::Selection(names));
    parameters.add_parameter("mesh file", mesh_file,
                             "Gmsh (.msh), Abaqus or UCD (.inp), or VTK (.vtk); empty for the unit "
                             "cube. To remesh, a Gmsh geometry (.geo).");
    parameters.add_parameter("diffusion", diffusion,
                             "K: one formula, or the matrix row by row, separated by semicolons.");
    parameters.add_parameter("reaction", reaction, "c");
    parameters.add_parameter("source", source, "f");
    parameters.add_parameter("boundary values", boundary_values,
                             "u, where the boundary has no Neumann id.");
    parameters.add_parameter("neumann ids", neumann_ids, "Boundary ids, separated by commas.");
    parameters.add_parameter("boundary flux", boundary_flux, "K grad u . n on those.");
    parameters.add_parameter("exact solution", exact_solution, "For the true error; may be empty.");
  }

  std::filesystem::path ProblemInput::find_geometry(const Program &program) const
  {
    return is_geometry_file(unquoted(mesh_file)) ? program.find_input(mesh_file) : "";
  }

  template <int dim>
  Problem<dim> ProblemInput::make_custom_problem(const Program &program) const
  {
    Problem<dim> problem;
    problem.make_mesh = [path = mesh_file.empty() ? "" : program.find_input(mesh_file),
                         ids = neumann_ids](Triangulation<dim> &mesh)
    {
      if (path.empty())
        GridGenerator::hyper_cube(mesh, 0., 1., true);
      else
        read_mesh_file(path, mesh);
      check_neumann_ids(mesh, {ids.begin(), ids.end()});
    };
    if (diffusion != "1")
      problem.diffusion =
        [function = parse_formula<dim>("diffusion", diffusion, {1, dim * dim})](const Point<dim> &p)
      {
        if (function->n_components == 1)
          return Tensor<2, dim>(function->value(p) * unit_symmetric_tensor<dim>());
        Tensor<2, dim> matrix;
        for (unsigned int i = 0; i < dim * dim; ++i)
          matrix[i / dim][i % dim] = function->value(p, i);
        return matrix;
      };
    problem.reaction = scalar_formula<dim>("reaction", reaction);
    problem.source = scalar_formula<dim>("source", source);
    problem.boundary_values = scalar_formula<dim>("boundary values", boundary_values);
    problem.neumann_ids.insert(neumann_ids.begin(), neumann_ids.end());
    problem.boundary_flux = [flux = scalar_formula<dim>("boundary flux", boundary_flux)](
                              const Point<dim> &p, const Tensor<1, dim> &) { return flux(p); };
    if (!exact_solution.empty())
      problem.gradient = [function = parse_formula<dim>("exact solution", exact_solution)](
                           const Point<dim> &p) { return function->gradient(p); };
    // That gradient comes from finite differences.
    problem.quadrature_tolerance = std::numeric_limits<double>::infinity();
    return problem;
  }

  template <int dim>
  Problem<dim> ProblemInput::make_problem(const Program &program) const
  {
    if (name == "custom")
      return make_custom_problem<dim>(program);

    const auto own_entries = [](const ProblemInput &i)
    {
      return std::tie(i.diffusion, i.reaction, i.source, i.boundary_values, i.neumann_ids,
                      i.boundary_flux, i.exact_solution);
    };
    if (own_entries(*this) != own_entries(ProblemInput()) ||
        (!mesh_file.empty() && find_geometry(program).empty()))
      throw std::runtime_error(
        "The problem '" + name +
        "' has its own mesh and formulas. To use yours, set 'problem = custom'.");

    if (scalar_problem_names<dim>().count(name) == 0)
      throw std::runtime_error("The problem '" + name +
                               "' needs 'dimension = " + (dim == 2 ? "3'." : "2'."));
    return problem_named<dim>(name);
  }

  template Problem<2> ProblemInput::make_problem(const Program &) const;
  template Problem<3> ProblemInput::make_problem(const Program &) const;
} // namespace Examples
