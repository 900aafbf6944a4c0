// Measures the estimator against the true error on benchmark problems, beside the recovery alone
// and Kelly's estimator, and prints the tables of the manual in Markdown.

#include "goal_section.h"
#include "markdown.h"
#include "program.h"
#include "refinement_sections.h"

#include <deal.II/base/mpi.h>

#include <iomanip>
#include <iostream>

namespace
{
  using namespace Examples::Benchmarks;
  using namespace dealii;

  struct Section
  {
    const char *key;
    const char *title;

    /// This returns an empty text if the options select no row.
    std::string (*tabulate)(const Options &);
  };

  template <auto section>
  std::string table_of(const Options &options)
  {
    const auto figures = section(options);
    return figures.empty() ? "" : to_markdown(figures);
  }

  const Section sections[] = {
    {"mitchell", "Effectivity on Mitchell's problems", table_of<mitchell_section>},
    {"meshes", "Effectivity on triangles and distorted cells", table_of<meshes_section>},
    {"3d", "Effectivity at a corner and an edge in 3D", table_of<three_d_section>},
    {"notch", "Effectivity at an elastic notch", table_of<notch_section>},
    {"wave", "Effectivity on a coarse wave", table_of<coarse_wave_section>},
    {"random", "Effectivity with a random coefficient", table_of<random_coefficient_section>},
    {"layers", "Estimate over the norm of an exact solution", table_of<layers_section>},
    {"materials", "Estimate with an id for each cell over that with one",
     table_of<material_ids_section>},
    {"goal", "Effectivity of the error in a goal", table_of<goal_section>},
    {"other", "Effectivity on other equations", table_of<other_equations_section>},
    {"hp", "Unconstrained unknowns that the hp loop needs", table_of<hp_section>},
    {"plan", "A tolerance by refinement plans", table_of<plan_section>},
    {"choice", "Unconstrained unknowns with choose_h_or_p()", table_of<choice_section>},
    {"remesh", "A tolerance by remeshing with Gmsh", table_of<remesh_section>},
    {"cost", "Time over Kelly's on adaptive meshes", table_of<cost_section>}};

  void print_help()
  {
    std::cout
      << "Usage: benchmarks [SECTION] [FILTER] [OPTION]...\n\n"
         "  SECTION       some of those below, separated by commas, or all (the default)\n"
         "  FILTER        parts of row names, separated by commas, as in 'slit Q2,kellogg'\n"
         "  --quick       uses small meshes\n"
         "  --verbose     prints each mesh\n"
         "  --alone       leaves out the estimators to compare with\n"
         "  --unknowns N  ends adaptive runs at N unknowns; in plan and remesh, only\n"
         "                those to compare with\n"
         "  --bulk X      refines the cells that have this part of the estimate (0.5);\n"
         "                goal, hp, choice and cost have their own rule\n\n";
    for (const Section &section : sections)
      std::cout << "  " << std::left << std::setw(14) << section.key << section.title << '\n';
  }

  /// Returns the options and the keys of the sections.
  std::pair<Options, std::vector<std::string>> parse(const std::vector<std::string> &arguments)
  {
    Options options;
    std::vector<std::string> words;
    for (auto argument = arguments.begin(); argument != arguments.end(); ++argument)
      if (*argument == "--quick")
        options.is_quick = true;
      else if (*argument == "--verbose")
      {
        options.on_run = [](const Run &run) { std::cout << to_markdown(run) << std::endl; };
        options.report = [](const std::string &name, const Solves &solves)
        { std::cout << to_markdown(name, solves) << std::endl; };
      }
      else if (*argument == "--alone")
        options.compares = false;
      else if (*argument == "--unknowns" && argument + 1 != arguments.end())
        options.max_unknowns = std::max(Utilities::string_to_int(*++argument), 0);
      else if (*argument == "--bulk" && argument + 1 != arguments.end())
        options.bulk_fraction = Utilities::string_to_double(*++argument);
      else if (argument->rfind('-', 0) != 0 && words.size() < 2)
        words.push_back(*argument);
      else
        throw std::runtime_error("The argument '" + *argument +
                                 "' is unknown or lacks its value. See --help.");
    if (!(options.bulk_fraction > 0. && options.bulk_fraction <= 1.))
      throw std::runtime_error("The value of --bulk must be above 0 and at most 1.");
    if (options.max_unknowns == 0U)
      throw std::runtime_error("The value of --unknowns must be at least 1.");
    if (words.size() == 2)
      options.filters = Utilities::split_string_list(words[1]);
    return {options, Utilities::split_string_list(words.empty() ? "all" : words[0])};
  }

  void print_tables(const Options &options, const std::vector<std::string> &keys)
  {
    std::vector<Section> chosen;
    for (const std::string &key : keys)
    {
      const std::size_t n_before = chosen.size();
      std::copy_if(std::begin(sections), std::end(sections), std::back_inserter(chosen),
                   [&](const Section &section) { return key == "all" || key == section.key; });
      if (chosen.size() == n_before)
        throw std::runtime_error("There is no section '" + key + "'. See --help.");
    }

    bool has_printed = false;
    for (const Section &section : chosen)
      if (const std::string table = section.tabulate(options); !table.empty())
      {
        std::cout << "## " << section.title << "\n\n" << table << std::endl;
        has_printed = true;
      }
    if (!has_printed)
      throw std::runtime_error("The filter matches no row.");
  }
} // namespace

int main(int argc, char **argv)
{
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  if (std::find(arguments.begin(), arguments.end(), "--help") != arguments.end())
  {
    print_help();
    return 0;
  }

  // PETSc would read the arguments itself.
  argc = 1;
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  try
  {
    const auto [options, keys] = parse(arguments);
    if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      print_tables(options, keys);
    return 0;
  }
  catch (const std::exception &error)
  {
    std::cerr << "Error: " << Examples::message_of(error) << std::endl;
    return 1;
  }
}
