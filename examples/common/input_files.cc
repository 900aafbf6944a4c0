#include "input_files.h"

#include "program.h"

#include <deal.II/grid/grid_in.h>

#include <boost/algorithm/string.hpp>
#include <boost/locale/encoding_utf.hpp>

#include <fstream>

namespace Examples
{
  namespace
  {
    std::string decode(const std::string &bytes)
    {
      const auto starts_with = [&](const char *mark) { return boost::starts_with(bytes, mark); };
      const bool has_zeros = bytes.size() > 1 && (bytes[0] == '\0' || bytes[1] == '\0');
      if (!starts_with("\xFF\xFE") && !starts_with("\xFE\xFF") && !has_zeros)
        return bytes;

      const std::size_t high = starts_with("\xFE\xFF") || bytes[0] == '\0' ? 0 : 1;
      std::u16string units;
      for (std::size_t i = 0; i + 1 < bytes.size(); i += 2)
        units.push_back(static_cast<char16_t>(static_cast<unsigned char>(bytes[i + high]) * 256U +
                                              static_cast<unsigned char>(bytes[i + 1 - high])));
      return boost::locale::conv::utf_to_utf<char>(units);
    }

    /// deal.II's reader checks neither of these, and may then never return.
    void check_gmsh(const std::string &text)
    {
      std::istringstream words(text);
      std::string word;
      double version = 0.;
      int is_binary = 0;
      if (words >> word >> version >> is_binary && word == "$MeshFormat" && is_binary != 0)
        throw std::runtime_error("It is binary; save it as ASCII.");
      for (const std::string section :
           {"MeshFormat", "PhysicalNames", "Entities", "Nodes", "Elements"})
        if (!boost::contains(text, "$End" + section) &&
            (boost::contains(text, "$" + section) || section == "Nodes" || section == "Elements"))
          throw std::runtime_error("It lacks $End" + section + "; is it complete?");
    }
  } // namespace

  std::string read_text_file(const std::filesystem::path &path, const std::string &role)
  {
    std::error_code ignored;
    std::ifstream file(path, std::ios::binary);
    if (!file || std::filesystem::is_directory(path, ignored))
      throw std::runtime_error("Cannot read the " + role + " '" + path.string() +
                               "'. Check its path.");
    std::string text = decode({std::istreambuf_iterator<char>(file), {}});
    boost::erase_all(text, "\xEF\xBB\xBF");
    boost::replace_all(text, "\xC2\xA0", " ");
    boost::replace_all(text, "\r\n", "\n");
    boost::replace_all(text, "\r", "\n");
    boost::erase_all(text, "\x1A");
    return text + '\n';
  }

  template <int dim>
  void read_mesh_file(const std::filesystem::path &path, dealii::Triangulation<dim> &mesh)
  {
    std::istringstream text(read_text_file(path, "mesh file"));
    const std::string suffix = boost::to_lower_copy(path.extension().string());
    try
    {
      dealii::GridIn<dim> reader(mesh);
      if (suffix == ".msh")
      {
        check_gmsh(text.str());
        reader.read_msh(text);
      }
      else if (suffix == ".inp" || suffix == ".ucd")
        reader.read_ucd(text);
      else if (suffix == ".vtk")
        reader.read_vtk(text);
      else
        throw std::runtime_error("Its name must end in .msh, .inp, .ucd or .vtk.");
    }
    catch (const std::exception &error)
    {
      throw std::runtime_error("The mesh file '" + path.string() + "' is not a mesh of dimension " +
                               std::to_string(dim) + " that can be read. " + message_of(error));
    }
  }

  template void read_mesh_file(const std::filesystem::path &, dealii::Triangulation<2> &);
  template void read_mesh_file(const std::filesystem::path &, dealii::Triangulation<3> &);
} // namespace Examples
