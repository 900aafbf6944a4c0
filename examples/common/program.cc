#include "program.h"

#include "input_files.h"

#include <deal.II/base/mpi.h>

#include <boost/algorithm/string.hpp>
#include <boost/algorithm/string/trim_all.hpp>

#include <iostream>
#include <thread>

namespace Examples
{
  namespace
  {
    /// Bad input stops all ranks, and then one of them speaks. A rank that fails
    /// alone must not leave the others waiting.
    void report_failure(const std::string &message, const MPI_Comm failures)
    {
      MPI_Request barrier = MPI_REQUEST_NULL;
      MPI_Ibarrier(failures, &barrier);
      int all_failed = 0;
      for (unsigned int wait = 0; wait < 2000 && all_failed == 0; ++wait)
      {
        std::this_thread::sleep_for(std::chrono::milliseconds(5));
        MPI_Test(&barrier, &all_failed, MPI_STATUS_IGNORE);
      }
      if (all_failed == 0 || dealii::Utilities::MPI::this_mpi_process(failures) == 0)
        std::cerr << "Error: " << message << std::endl;
      if (all_failed == 0)
        MPI_Abort(MPI_COMM_WORLD, 1);
    }
  } // namespace

  std::string message_of(const std::exception &error)
  {
    std::ostringstream text;
    if (const auto *own = dynamic_cast<const dealii::ExceptionBase *>(&error))
      own->print_info(text);
    else
      text << error.what();
    return boost::algorithm::trim_all_copy(boost::replace_all_copy(text.str(), "\n", " "));
  }

  std::string unquoted(const std::string &text)
  {
    return boost::trim_copy_if(text, boost::is_any_of("\"'"));
  }

  void print_line(const std::string &line)
  {
    if (dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      std::cout << line << std::endl;
  }

  std::filesystem::path Program::find_input(const std::string &path) const
  {
    std::error_code ignored;
    const std::filesystem::path beside_parameters = parameter_folder / unquoted(path);
    return std::filesystem::exists(beside_parameters, ignored)
             ? beside_parameters
             : std::filesystem::path(unquoted(path));
  }

  bool Program::parse(const std::vector<std::string> &arguments, const std::string &name)
  {
    std::string overrides;
    bool prints_parameters = false;
    for (auto argument = arguments.begin(); argument != arguments.end(); ++argument)
      if (*argument == "--help" || *argument == "-h")
      {
        print_line(description + "\n\nUsage: [mpirun -np N] " + name +
                   " [FILE] [--set 'KEY = VALUE']... [--print-parameters]\n\n"
                   "  FILE                a parameter file; without one, the defaults apply\n"
                   "  --set               overrides one parameter\n"
                   "  --print-parameters  prints a parameter file with comments, and stops");
        return false;
      }
      else if (*argument == "--print-parameters")
        prints_parameters = true;
      else if (*argument == "--set" && argument + 1 != arguments.end())
        overrides += "set " + *++argument + '\n';
      else if (boost::starts_with(*argument, "-"))
        throw std::runtime_error("The option '" + *argument +
                                 "' is unknown or lacks its value. See --help.");
      else
      {
        std::istringstream text(read_text_file(*argument, "parameter file"));
        parameters.parse_input(text, *argument);
        parameter_folder = std::filesystem::path(*argument).parent_path();
      }
    std::istringstream text(overrides);
    parameters.parse_input(text, "--set");

    if (prints_parameters && dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      parameters.print_parameters(std::cout, dealii::ParameterHandler::PRM |
                                               dealii::ParameterHandler::KeepDeclarationOrder);
    return !prints_parameters;
  }

  int Program::run(int argc, char **argv, const std::function<void()> &body)
  {
    const std::string name = std::filesystem::path(argv[0]).filename();
    const std::vector<std::string> arguments(argv + 1, argv + argc);
    // PETSc would answer --help itself.
    argc = 1;
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    const dealii::Utilities::MPI::DuplicatedCommunicator failures(MPI_COMM_WORLD);
    try
    {
      if (parse(arguments, name))
        body();
      return 0;
    }
    catch (const std::exception &error)
    {
      report_failure(message_of(error), *failures);
      return 1;
    }
  }
} // namespace Examples
