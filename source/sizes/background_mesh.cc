#include "sizes/background_mesh.h"

#include "base/require.h"
#include "sizes/view_elements.h"
#include "tuning/sizes.h"

#include <algorithm>
#include <locale>
#include <ostream>

namespace PPR::internal
{
  namespace
  {
    constexpr int coordinate_digits = 17;

    /// A metric with the aspect ratio a needs 2 log10(a) digits to be positive definite.
    int digits_of_values(const BackgroundMesh &mesh)
    {
      return mesh.is_metric ? 17 : 6;
    }

    /// Writes to the caller's buffer through a stream of its own, so that neither the caller's
    /// locale nor its flags change the numbers.
    template <typename Write>
    void write_plainly(std::ostream &out, const Write &write)
    {
      std::ostream plain(nullptr);
      plain.imbue(std::locale::classic());
      if (out)
      {
        plain.rdbuf(out.rdbuf());
        write(plain);
        plain.flush();
      }
      PPR_REQUIRE(!plain.fail(), ExcInvalidData,
                  "The size field cannot be written to this stream. Check the file's path, and the "
                  "space on its disk.");
    }

    /// With the sizes divided by @p shrinkage.
    void write_gmsh_value(const BackgroundMesh &mesh,
                          const Index vertex,
                          const double shrinkage,
                          std::ostream &out)
    {
      if (!mesh.is_metric)
      {
        out << mesh.values[vertex] / shrinkage;
        return;
      }
      // Gmsh's tensors are 3 x 3. Directions that the mesh lacks repeat the first one's entry.
      const unsigned int n = mesh.spacedim;
      const double *const metric = &mesh.values[std::size_t(vertex) * n * n];
      for (unsigned int i = 0; i < 3; ++i)
        for (unsigned int j = 0; j < 3; ++j)
          out << (i + j > 0 ? "," : "")
              << shrinkage * shrinkage *
                   (i < n && j < n ? metric[i * n + j]
                    : i == j       ? metric[0]
                                   : 0.);
    }

    void write_mmg_head(const BackgroundMesh &mesh, std::ostream &out)
    {
      // Version 2 has numbers of double precision.
      out << "MeshVersionFormatted 2\n\nDimension " << mesh.spacedim << "\n\n";
    }

    template <typename Element>
    void write_mmg_elements(const std::vector<Element> &elements,
                            const unsigned int dim,
                            std::ostream &out)
    {
      if (elements.empty())
        return;
      out << '\n'
          << (dim == 1   ? "Edges"
              : dim == 2 ? "Triangles"
                         : "Tetrahedra")
          << '\n'
          << elements.size() << '\n';
      for (const BackgroundMesh::Element &element : elements)
      {
        for (const Index vertex : element.corners())
          out << vertex + 1 << ' ';
        out << element.id << '\n';
      }
    }
  } // namespace

  void write_gmsh_view(const BackgroundMesh &mesh,
                       const double scaling_factor,
                       const double z,
                       std::ostream &out)
  {
    PPR_REQUIRE(
      scaling_factor > 0. && std::isfinite(scaling_factor) && std::isfinite(z), ExcInvalidSettings,
      "The view has the scaling factor ", scaling_factor, " and the height ", z,
      ". Pass the geometry's Mesh.ScalingFactor, which is positive, and a finite height.");
    const double shrinkage = scaling_factor * Tuning::gmsh_edges_over_size[mesh.dim - 1];
    const auto write_element =
      [&](std::ostream &file, const char kind, const std::vector<ViewCorner> &corners)
    {
      file << (mesh.is_metric ? 'T' : 'S') << kind;
      file.precision(coordinate_digits);
      for (unsigned int v = 0; v < corners.size(); ++v)
        for (unsigned int d = 0; d < 3; ++d)
          file << (v + d == 0 ? '(' : ',')
               << (corners[v].position[d] + (d == 2 ? z : 0.)) / scaling_factor;
      file.precision(digits_of_values(mesh));
      for (unsigned int v = 0; v < corners.size(); ++v)
        write_gmsh_value(mesh, corners[v].vertex, shrinkage, file << (v == 0 ? "){" : ","));
      file << "};\n";
    };
    write_plainly(out,
                  [&](std::ostream &file)
                  {
                    file << "View \"" << (mesh.is_metric ? "metric" : "size") << "\" {\n";
                    visit_view_elements(mesh,
                                        [&](const char kind, const std::vector<ViewCorner> &corners)
                                        { write_element(file, kind, corners); });
                    file << "};\n";
                  });
  }

  void write_mmg_solution(const BackgroundMesh &mesh, std::ostream &out)
  {
    PPR_REQUIRE(mesh.dim > 1, ExcInvalidMesh, "MMG does not mesh curves. Write a Gmsh view.");
    write_plainly(out,
                  [&](std::ostream &file)
                  {
                    write_mmg_head(mesh, file);
                    // There is one field, whose type is 1 for a scalar and 3 for a symmetric
                    // tensor.
                    file << "SolAtVertices\n"
                         << mesh.vertices.size() << "\n1 " << (mesh.is_metric ? 3 : 1) << '\n';
                    file.precision(digits_of_values(mesh));
                    // The file has m11 m12 m22 m13 m23 m33, which is not the order of MMG's
                    // library.
                    const std::size_t n = mesh.is_metric ? mesh.spacedim : 1;
                    for (std::size_t vertex = 0; vertex < mesh.vertices.size(); ++vertex)
                      for (std::size_t j = 0; j < n; ++j)
                        for (std::size_t i = 0; i <= j; ++i)
                          file << mesh.values[(vertex * n + i) * n + j]
                               << (i + 1 == n ? '\n' : ' ');
                    file << "\nEnd\n";
                  });
  }

  void write_mmg_mesh(const BackgroundMesh &mesh, std::ostream &out)
  {
    const bool has_only_simplices = std::all_of(mesh.cells.begin(), mesh.cells.end(),
                                                [&](const BackgroundMesh::Element &cell)
                                                { return cell.n_vertices == mesh.dim + 1; });
    PPR_REQUIRE(
      mesh.dim > 1 && has_only_simplices && !mesh.has_hanging_nodes, ExcInvalidMesh,
      "MMG adapts only triangles or tetrahedra without hanging nodes. Write a Gmsh view.");
    write_plainly(out,
                  [&](std::ostream &file)
                  {
                    write_mmg_head(mesh, file);
                    file << "Vertices\n" << mesh.vertices.size() << '\n';
                    file.precision(coordinate_digits);
                    for (const Coordinates &vertex : mesh.vertices)
                    {
                      for (unsigned int d = 0; d < mesh.spacedim; ++d)
                        file << vertex[d] << ' ';
                      file << "0\n";
                    }
                    write_mmg_elements(mesh.cells, mesh.dim, file);
                    write_mmg_elements(mesh.faces, mesh.dim - 1, file);
                    file << "\nEnd\n";
                  });
  }
} // namespace PPR::internal
