#include "sizes/background_mesh.h"

#include "base/require.h"
#include "sizes/size_tensor.h"
#include "sizes/view_elements.h"
#include "tuning/sizes.h"

#include <algorithm>
#include <locale>
#include <map>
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

    /// A corner of an element of the view, with its size or its metric.
    struct Sample
    {
      dealii::Point<3> position;
      dealii::SymmetricTensor<2, 3> value;
    };

    /// Gmsh's tensors are 3 x 3. Directions that the mesh lacks repeat the first one's entry.
    dealii::SymmetricTensor<2, 3> value_for_gmsh(const BackgroundMesh &mesh, const Index vertex)
    {
      const std::size_t n = mesh.is_metric ? mesh.spacedim : 1;
      const double *const entries = &mesh.values[vertex * n * n];
      dealii::SymmetricTensor<2, 3> value = entries[0] * dealii::unit_symmetric_tensor<3>();
      for (unsigned int i = 0; i < n; ++i)
        for (unsigned int j = 0; j <= i; ++j)
          value[i][j] = entries[i * n + j];
      return value;
    }

    void write_gmsh_element(const BackgroundMesh &mesh,
                            const char kind,
                            const std::vector<Sample> &samples,
                            std::ostream &out)
    {
      out << (mesh.is_metric ? 'T' : 'S') << kind;
      out.precision(coordinate_digits);
      for (unsigned int v = 0; v < samples.size(); ++v)
        for (unsigned int d = 0; d < 3; ++d)
          out << (v + d == 0 ? '(' : ',') << samples[v].position[d];
      out.precision(digits_of_values(mesh));
      for (unsigned int v = 0; v < samples.size(); ++v)
        for (unsigned int i = 0; i < (mesh.is_metric ? 9 : 1); ++i)
          out << (v + i == 0 ? "){" : ",") << samples[v].value[i / 3][i % 3];
      out << "};\n";
    }

    /// Gmsh interpolates a metric M, not its sizes M^(-1/2), so the small size at a singular vertex
    /// would fill all of its cells. This halves the edges of a simplex along which the size leaps.
    void write_metric_in_pieces(const BackgroundMesh &mesh,
                                const char kind,
                                const std::vector<Sample> &samples,
                                std::ostream &out)
    {
      const auto [coarse, fine] =
        std::minmax_element(samples.begin(), samples.end(),
                            [](const Sample &a, const Sample &b)
                            { return dealii::trace(a.value) < dealii::trace(b.value); });
      if (!(dealii::trace(fine->value) >
            std::pow(Tuning::leap_of_metric, 2) * dealii::trace(coarse->value)))
        return write_gmsh_element(mesh, kind, samples, out);

      const auto size_of = [](const Sample &sample)
      {
        return map_eigenvalues(sample.value, [](const double value, double, double)
                               { return 1. / std::sqrt(value); });
      };
      const Sample middle{(coarse->position + fine->position) / 2,
                          square_of(dealii::invert((size_of(*coarse) + size_of(*fine)) / 2.))};
      for (const dealii::Point<3> &end : {coarse->position, fine->position})
      {
        std::vector<Sample> half = samples;
        std::replace_if(
          half.begin(), half.end(), [&](const Sample &sample) { return sample.position == end; },
          middle);
        write_metric_in_pieces(mesh, kind, half, out);
      }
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

  const std::vector<std::vector<unsigned int>> &simplices_of(const BackgroundMesh::Element &element,
                                                             const unsigned int dim)
  {
    // By the dimension and the number of corners.
    static const std::map<std::pair<unsigned int, unsigned int>,
                          std::vector<std::vector<unsigned int>>>
      simplices = {
        {{1, 2}, {{0, 1}}},
        {{2, 3}, {{0, 1, 2}}},
        {{2, 4}, {{0, 1, 3}, {0, 3, 2}}},
        {{3, 4}, {{0, 1, 2, 3}}},
        {{3, 5}, {{0, 1, 3, 4}, {0, 3, 2, 4}}},
        {{3, 6}, {{0, 1, 2, 3}, {1, 2, 3, 4}, {2, 3, 4, 5}}},
        {{3, 8},
         {{0, 1, 3, 7}, {0, 1, 5, 7}, {0, 2, 3, 7}, {0, 2, 6, 7}, {0, 4, 5, 7}, {0, 4, 6, 7}}}};
    return simplices.at({dim, element.n_vertices});
  }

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
      std::vector<Sample> samples;
      samples.reserve(corners.size());
      for (const ViewCorner &corner : corners)
        samples.push_back({(corner.position + dealii::Point<3>(0., 0., z)) / scaling_factor,
                           value_for_gmsh(mesh, corner.vertex) *
                             (mesh.is_metric ? shrinkage * shrinkage : 1. / shrinkage)});
      // A metric's quadrilaterals are those of the collar, which have the shapes of triangles.
      if (mesh.is_metric && kind != 'H' && kind != 'I')
        write_metric_in_pieces(mesh, kind, samples, file);
      else
        write_gmsh_element(mesh, kind, samples, file);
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
