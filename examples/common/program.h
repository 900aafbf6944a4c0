#ifndef ppr_examples_program_h
#define ppr_examples_program_h

#include <deal.II/base/parameter_handler.h>

#include <filesystem>
#include <functional>

namespace Examples
{
  /// The frame of an example: MPI, the command line, the parameter file and errors.
  class Program
  {
  public:
    explicit Program(std::string description)
      : description(std::move(description))
    {
    }

    /// Reads the parameters and calls @p body. Returns the exit code.
    int run(int argc, char **argv, const std::function<void()> &body);

    /// A relative path in a parameter file starts at that file's folder, if it exists there.
    std::filesystem::path find_input(const std::string &path) const;

    dealii::ParameterHandler parameters;

  private:
    /// Returns false if the command line asked only for information.
    bool parse(const std::vector<std::string> &arguments, const std::string &name);

    std::string description;
    std::filesystem::path parameter_folder;
  };

  /// An exception's text, without deal.II's source locations and stack trace.
  std::string message_of(const std::exception &error);

  /// Without the quotes that people put around a path with spaces.
  std::string unquoted(const std::string &text);

  /// Prints on rank 0 of MPI_COMM_WORLD.
  void print_line(const std::string &line);
} // namespace Examples

#endif
