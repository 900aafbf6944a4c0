#ifndef ppr_examples_input_files_h
#define ppr_examples_input_files_h

#include <deal.II/grid/tria.h>

#include <filesystem>

namespace Examples
{
  /// The file as it is. @p role names it in messages.
  std::string read_bytes(const std::filesystem::path &path, const std::string &role);

  /// The file's text in UTF-8 with Unix line ends, however it was saved.
  std::string read_text_file(const std::filesystem::path &path, const std::string &role);

  /// Reads Gmsh (.msh), Abaqus (.inp), UCD (.inp, .ucd) or VTK (.vtk), and prints
  /// what the user should know about how the file was understood.
  template <int dim>
  void read_mesh_file(const std::filesystem::path &path, dealii::Triangulation<dim> &mesh);
} // namespace Examples

#endif
