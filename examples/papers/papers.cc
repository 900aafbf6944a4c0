// Runs the experiments of the papers behind the library's methods, and prints
// their tables in Markdown.

#include "experiments.h"
#include "program.h"

#include <deal.II/base/mpi.h>

int main(int argc, char **argv)
{
  using namespace Examples;
  Program program(
    "Reproduces the experiments of four papers, and says which of their claims hold.");
  std::string chosen = "all";
  bool is_quick = false;
  program.parameters.add_parameter(
    "paper", chosen, "One of all|naga_zhang|zhang|song_zhang|wu.",
    dealii::Patterns::Selection("all|naga_zhang|zhang|song_zhang|wu"));
  program.parameters.add_parameter("quick", is_quick, "Leave out the finest meshes.");

  struct Paper
  {
    const char *key;
    const char *authors;
    std::vector<Papers::Table> (*run)(bool);
  };
  const Paper papers[] = {{"naga_zhang", "Naga and Zhang", Papers::naga_zhang},
                          {"zhang", "Zhang", Papers::zhang},
                          {"song_zhang", "Song and Zhang", Papers::song_zhang},
                          {"wu", "Wu", Papers::wu}};

  return program.run(argc, argv,
                     [&]()
                     {
                       if (dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) > 0)
                         return;
                       for (const Paper &paper : papers)
                         if (chosen == "all" || chosen == paper.key)
                         {
                           print_line(std::string("## ") + paper.authors + '\n');
                           for (const Papers::Table &table : paper.run(is_quick))
                             print_line(table.to_markdown());
                         }
                     });
}
