// Measures the estimator's accuracy, time and memory, beside the recovery alone and Kelly's
// estimator, and prints the tables of the manual's appendix in Markdown.

#include "program.h"
#include "sections.h"

#include <deal.II/base/mpi.h>

#include <iomanip>
#include <iostream>

namespace
{
  using namespace Examples::Benchmarks;
  using namespace dealii;
  using Examples::Benchmarks::Table;

  std::vector<Section> all_sections()
  {
    const auto named = [](const std::string &key, const std::string &title)
    {
      return Section{key, title,
                     [=](const Options &options) { return tabulate(named_runs(key, options)); }};
    };
    const auto told = [](const std::string &key, const std::string &title) {
      return Section{key, title,
                     [=](const Options &options) { return told_section(key, options); }};
    };
    const auto of_runs = [](const auto measure, Table (*const to_table)(const Runs &) = tabulate)
    { return [=](const Options &options) { return to_table(measure(options)); }; };

    std::vector<Section> sections = timing_sections();
    sections.insert(
      sections.end(),
      {named("mitchell", "Effectivity on Mitchell's problems"),
       told("engineering", "Effectivity on engineering problems"),
       told("reserved", "Effectivity on engineering problems that were set aside"),
       {"told", "Effectivity on Mitchell's problems with their equations",
        [](const Options &options) { return stated_section("mitchell", options); }},
       {"bound", "The bound over the error", bound_section},
       {"bound_cost", "Time and memory of the bound", bound_cost_section},
       {"meshes", "Effectivity on triangles and distorted cells", of_runs(meshes_section)},
       named("3d", "Effectivity at a corner and an edge in 3D"),
       {"notch", "Effectivity at an elastic notch", of_runs(notch_section)},
       {"wave", "Effectivity on a coarse wave", of_runs(coarse_wave_section)},
       {"random", "Effectivity with a random coefficient", of_runs(random_coefficient_section)},
       {"layers", "Estimate over the norm of an exact solution", layers_section},
       {"materials", "Estimate with an id for each cell over that with one", material_ids_section},
       {"goal", "Effectivity of the error in a goal", of_runs(goal_section, tabulate_goals)},
       {"told_goal", "Goals with their equations",
        [](const Options &options) { return boundary_goal_section(false, options); }},
       {"reserved_goal", "Goals that were set aside",
        [](const Options &options) { return boundary_goal_section(true, options); }},
       {"goal_plan", "Plans for goals",
        [](const Options &options) { return goal_plan_section(false, options); }},
       {"reserved_goal_plan", "Plans for goals that were set aside",
        [](const Options &options) { return goal_plan_section(true, options); }},
       {"other", "Effectivity on other equations", of_runs(other_equations_section)},
       {"recipes", "Effectivity on time steps, flow and a nonlinear problem", recipes_section},
       {"ablation", "What gets worse without each correction", ablation_section},
       {"smooth", "Effectivity of each method on a smooth solution", smooth_section},
       {"l2", "Effectivity in the L2 norm", l2_section},
       {"anisotropic", "Unknowns for a layer with anisotropic refinement", anisotropic_section},
       {"stress", "Unknowns for the peak stress",
        [](const Options &options) { return stress_section(false, options); }},
       {"other_stress", "Unknowns for the peak stress on problems that were set aside",
        [](const Options &options) { return stress_section(true, options); }},
       {"hp", "Unconstrained unknowns that the hp loop needs", hp_section},
       {"plan", "A tolerance by refinement plans", plan_section},
       {"front", "Plans for a front in time", front_section},
       {"moving", "Plans for moving solutions that were set aside", moving_section},
       {"told_plan", "Plans on engineering problems",
        [](const Options &options) { return told_plan_section("engineering", options); }},
       {"reserved_plan", "Plans on engineering problems that were set aside",
        [](const Options &options) { return told_plan_section("reserved", options); }},
       {"choice", "Unconstrained unknowns with choose_h_or_p()", choice_section},
       {"remesh", "A tolerance by remeshing with Gmsh", remesh_section}});
    return sections;
  }

  void print_help()
  {
    std::cout
      << "Usage: benchmarks [SECTION] [FILTER] [OPTION]...\n\n"
         "  SECTION       some of those below, separated by commas, or all (the default)\n"
         "  FILTER        parts of row names, separated by commas, as in 'slit Q2,kellogg'\n"
         "  --quick       uses small meshes in adaptive runs\n"
         "  --verbose     prints each mesh\n"
         "  --alone       leaves out the estimators to compare with\n"
         "  --unknowns N  ends adaptive runs at N unknowns; in plan and remesh, only\n"
         "                those to compare with\n"
         "  --bulk X      refines the cells that have this part of the estimate (0.5);\n"
         "                goal, hp, choice and cost have their own rule\n\n";
    for (const Section &section : all_sections())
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
        options.is_verbose = true;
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
    const std::vector<Section> sections = all_sections();
    std::vector<Section> chosen;
    for (const std::string &key : keys)
    {
      const std::size_t n_before = chosen.size();
      std::copy_if(sections.begin(), sections.end(), std::back_inserter(chosen),
                   [&](const Section &section)
                   { return key == section.key || (key == "all" && section.key != "ranks"); });
      if (chosen.size() == n_before)
        throw std::runtime_error("There is no section '" + key + "'. See --help.");
    }

    // The other ranks only help to measure the speed-up.
    const bool is_root = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
    bool has_printed = false;
    for (const Section &section : chosen)
      if (is_root || section.key == "ranks")
        if (const Table table = section.measure(options); is_root && !table.rows.empty())
        {
          std::cout << "## " << section.title << "\n\n" << table.to_markdown() << std::endl;
          has_printed = true;
        }
    if (is_root && !has_printed)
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
    print_tables(options, keys);
    return 0;
  }
  catch (const std::exception &error)
  {
    std::cerr << "Error: " << Examples::message_of(error) << std::endl;
    return 1;
  }
}
