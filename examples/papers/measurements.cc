#include "measurements.h"

#include "adaptive_loop.h"
#include "input_files.h"
#include "true_error.h"

#include <deal.II/grid/grid_generator.h>

namespace Examples::Papers
{
  void read_mesh(Triangulation<2> &mesh, const std::string &name)
  {
    read_mesh_file(std::filesystem::path(PAPERS_MESH_FOLDER) / name, mesh);
  }

  void make_pattern(Triangulation<2> &mesh, const std::string &pattern, const unsigned int n)
  {
    if (pattern == "quad")
      return GridGenerator::subdivided_hyper_cube(mesh, n);
    if (pattern == "delaunay")
    {
      read_mesh_file(std::filesystem::path(GEOMETRY_FOLDER) / "delaunay-square.msh", mesh);
      return mesh.refine_global(n);
    }

    std::vector<Point<2>> points;
    for (unsigned int j = 0; j <= n; ++j)
      for (unsigned int i = 0; i <= n; ++i)
        points.emplace_back(1. * i / n, 1. * j / n);
    std::vector<CellData<2>> cells;
    const auto add = [&](const unsigned int a, const unsigned int b, const unsigned int c) {
      cells.emplace_back(3).vertices = {a, b, c};
    };
    for (unsigned int j = 0; j < n; ++j)
      for (unsigned int i = 0; i < n; ++i)
      {
        // Counterclockwise from the lower left.
        const unsigned int v[] = {j * (n + 1) + i, j * (n + 1) + i + 1, (j + 1) * (n + 1) + i + 1,
                                  (j + 1) * (n + 1) + i};
        if (pattern == "criss-cross")
        {
          for (unsigned int side = 0; side < 4; ++side)
            add(v[side], v[(side + 1) % 4], points.size());
          points.emplace_back((i + 0.5) / n, (j + 0.5) / n);
          continue;
        }
        const bool rises = pattern == "regular" || (pattern == "chevron" ? i : i + j) % 2 == 0;
        add(v[0], v[1], v[rises ? 2 : 3]);
        add(v[2], v[3], v[rises ? 0 : 1]);
      }
    mesh.create_triangulation(points, cells, {});
  }

  CellFilter inner_cells(const Triangulation<2> &mesh, const double distance)
  {
    std::vector<std::pair<Point<2>, Tensor<1, 2>>> edges;
    for (const auto &cell : mesh.cell_iterators_on_level(0))
      for (const auto &face : cell->face_iterators())
        if (face->at_boundary())
          edges.emplace_back(face->vertex(0), face->vertex(1) - face->vertex(0));

    std::vector<bool> is_inner;
    for (const Point<2> &vertex : mesh.get_vertices())
      is_inner.push_back(std::all_of(
        edges.begin(), edges.end(),
        [&](const auto &edge)
        {
          const auto &[start, way] = edge;
          return vertex.distance(
                   start + std::clamp((vertex - start) * way / way.norm_square(), 0., 1.) * way) >
                 distance - 1e-10;
        }));
    return [is_inner](const Triangulation<2>::active_cell_iterator &cell)
    {
      const auto vertices = cell->vertex_indices();
      return std::all_of(vertices.begin(), vertices.end(),
                         [&](const unsigned int v) { return is_inner[cell->vertex_index(v)]; });
    };
  }

  Errors::Errors(const Problem<2> &problem,
                 const Discretization<2> &space,
                 const PPR::Settings &settings)
    : mesh(space.dofs.get_triangulation())
    , errors(true_errors(problem, space))
  {
    const PPR::GradientRecovery<2> recovery(*space.mapping, space.dofs, settings,
                                            energy_coefficient(problem));
    recovery.estimate(space.solution, indicators);
    recovered_errors = recovery_errors(problem, space, recovery);
  }

  Norms Errors::on(const CellFilter &filter) const
  {
    return {PPR::compute_effectivity(mesh, indicators, errors, filter),
            PPR::compute_effectivity(mesh, indicators, recovered_errors, filter).error};
  }

  PPR::Settings settings_for(const std::string &method)
  {
    PPR::Settings settings;
    settings.method = method_named(method);
    return settings;
  }

  double error_at_inner_vertices(const Problem<2> &problem,
                                 const Discretization<2> &space,
                                 const PPR::Settings &settings)
  {
    const PPR::GradientRecovery<2> recovery(space.dofs, settings);
    Vector<double> gradient;
    recovery.recover(space.solution, gradient);
    double largest = 0.;
    for (const auto &cell : recovery.get_gradient_dof_handler().active_cell_iterators())
      if (const Point<2> p = cell->vertex(0);
          std::max(std::abs(p[0] - 0.5), std::abs(p[1] - 0.5)) < 0.25 + 1e-10)
        largest = std::max(largest, (Point<2>(gradient[cell->vertex_dof_index(0, 0)],
                                              gradient[cell->vertex_dof_index(0, 1)]) -
                                     problem.gradient(p))
                                      .norm());
    return largest;
  }
} // namespace Examples::Papers
