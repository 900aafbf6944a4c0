#include "sizes/background_mesh.h"

#include "base/require.h"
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

    /// Gmsh's letter for a kind of cell, and deal.II's number for each of Gmsh's vertices. Gmsh
    /// goes around a quadrilateral.
    std::pair<char, std::array<unsigned int, 8>> gmsh_kind_of(const unsigned int dim,
                                                              const unsigned int n_vertices)
    {
      if (n_vertices == dim + 1 || n_vertices == 6)
        return {n_vertices == 6 ? 'I' : "LTS" [dim - 1],
                {
                  {
                    0, 1, 2, 3, 4, 5
                  }
                }};
      return {dim == 2 ? 'Q' : n_vertices == 5 ? 'Y' : 'H', {{0, 1, 3, 2, 4, 5, 7, 6}}};
    }

    void write_gmsh_value(const BackgroundMesh &mesh, const Index vertex, std::ostream &out)
    {
      const double shrinkage = Tuning::gmsh_edges_over_size[mesh.dim - 1];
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

  void write_gmsh_view(const BackgroundMesh &mesh, std::ostream &out)
  {
    write_plainly(
      out,
      [&](std::ostream &file)
      {
        file << "View \"" << (mesh.is_metric ? "metric" : "size") << "\" {\n";
        for (const BackgroundMesh::Element &cell : mesh.cells)
        {
          const auto [letter, order] = gmsh_kind_of(mesh.dim, cell.n_vertices);
          file << (mesh.is_metric ? 'T' : 'S') << letter;
          file.precision(coordinate_digits);
          for (unsigned int v = 0; v < cell.n_vertices; ++v)
            for (unsigned int d = 0; d < 3; ++d)
              file << (v + d == 0 ? '(' : ',') << mesh.vertices[cell.vertices[order[v]]][d];
          file.precision(digits_of_values(mesh));
          for (unsigned int v = 0; v < cell.n_vertices; ++v)
            write_gmsh_value(mesh, cell.vertices[order[v]], file << (v == 0 ? "){" : ","));
          file << "};\n";
        }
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
