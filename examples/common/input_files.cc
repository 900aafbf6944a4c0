#include "input_files.h"

#include "abaqus_format.h"
#include "gmsh_format.h"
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

    std::string plain_text(const std::string &bytes)
    {
      std::string text = decode(bytes);
      boost::erase_all(text, "\xEF\xBB\xBF");
      boost::replace_all(text, "\xC2\xA0", " ");
      boost::replace_all(text, "\r\n", "\n");
      boost::replace_all(text, "\r", "\n");
      boost::erase_all(text, "\x1A");
      return text + '\n';
    }

    template <int dim, int spacedim>
    void read_with_deal_ii(const std::string &text,
                           const bool is_vtk,
                           dealii::Triangulation<dim, spacedim> &mesh)
    {
      std::istringstream in(text);
      dealii::GridIn<dim, spacedim> reader(mesh);
      if (is_vtk)
        reader.read_vtk(in);
      else
        reader.read_ucd(in);
    }

    /// deal.II would flatten a surface without a word, so try the file as one first.
    template <int dim>
    void
    read_vtk_or_ucd(const std::string &text, const bool is_vtk, dealii::Triangulation<dim> &mesh)
    {
      dealii::Triangulation<2, 3> surface;
      try
      {
        read_with_deal_ii(text, is_vtk, surface);
      }
      catch (const std::exception &)
      {
        surface.clear();
      }
      if (surface.n_cells() > 0)
        check_dimension(2, surface.get_vertices(), dim);
      read_with_deal_ii(text, is_vtk, mesh);
    }
  } // namespace

  std::string read_bytes(const std::filesystem::path &path, const std::string &role)
  {
    std::error_code ignored;
    std::ifstream file(path, std::ios::binary);
    if (!file || std::filesystem::is_directory(path, ignored))
      throw std::runtime_error("Cannot read the " + role + " '" + path.string() +
                               "'. Check its path.");
    return {std::istreambuf_iterator<char>(file), {}};
  }

  std::string read_text_file(const std::filesystem::path &path, const std::string &role)
  {
    return plain_text(read_bytes(path, role));
  }

  template <int dim>
  void read_mesh_file(const std::filesystem::path &path, dealii::Triangulation<dim> &mesh)
  {
    const std::string bytes = read_bytes(path, "mesh file");
    const std::string suffix = boost::to_lower_copy(path.extension().string());
    std::vector<std::string> remarks;
    try
    {
      const std::string contents = is_binary_gmsh(bytes) ? bytes : plain_text(bytes);
      if (boost::all(contents, boost::is_space()))
        throw std::runtime_error("It is empty. Export the mesh again.");
      if (suffix == ".msh")
        remarks = make_triangulation(parse_gmsh(contents), mesh);
      else if (suffix == ".inp" && is_abaqus(contents))
        remarks = make_triangulation(parse_abaqus(contents), mesh);
      else if (suffix == ".inp" || suffix == ".ucd" || suffix == ".vtk")
        read_vtk_or_ucd(contents, suffix == ".vtk", mesh);
      else
        throw std::runtime_error("Its name must end in .msh, .inp, .ucd or .vtk.");
    }
    catch (const std::exception &error)
    {
      throw std::runtime_error("The mesh file '" + path.string() + "' cannot be used. " +
                               message_of(error));
    }
    for (const std::string &remark : remarks)
      print_line(remark);
  }

  template void read_mesh_file(const std::filesystem::path &, dealii::Triangulation<2> &);
  template void read_mesh_file(const std::filesystem::path &, dealii::Triangulation<3> &);
} // namespace Examples
