#include "experiments.h"
#include "measurements.h"
#include "refinement.h"

#include <deal.II/grid/grid_tools.h>

#include <ppr/gradient_recovery.h>

namespace Examples::Papers
{
  namespace
  {
    /// The L-shape, cut out of a pattern.
    void make_l_shape(Triangulation<2> &mesh, const std::string &pattern)
    {
      Triangulation<2> square;
      make_pattern(square, pattern, 8);
      GridTools::transform([](const Point<2> &p) { return Point<2>(2 * p[0] - 1, 2 * p[1] - 1); },
                           square);
      std::vector<Point<2>> points = square.get_vertices();
      std::vector<CellData<2>> cells;
      for (const auto &cell : square.active_cell_iterators())
        if (cell->center()[0] < 0. || cell->center()[1] > 0.)
        {
          cells.emplace_back(cell->n_vertices());
          for (const unsigned int v : cell->vertex_indices())
            cells.back().vertices[v] = cell->vertex_index(v);
        }
      SubCellData none;
      GridTools::delete_unused_vertices(points, cells, none);
      mesh.create_triangulation(points, cells, none);
    }

    /// Calls solve(space), which returns the indicators, and record() each time that
    /// the unknowns have grown fourfold.
    void adapt(Table &table,
               const std::string &pattern,
               const bool is_quick,
               const std::function<Vector<float>(Discretization<2> &)> &solve,
               const std::function<void()> &record)
    {
      Triangulation<2> mesh;
      make_l_shape(mesh, pattern);
      Discretization<2> space(mesh, *lagrange_element(mesh, 1));
      for (unsigned int goal = 500; goal <= (is_quick ? 8000 : 32000);)
      {
        const Vector<float> indicators = solve(space);
        if (space.dofs.n_dofs() >= goal)
        {
          table.add_mesh(space.dofs.n_dofs());
          record();
          goal *= 4;
        }
        refine_bulk(mesh, indicators, 0.7);
      }
    }

    Table adaptive_corner(const std::string &pattern, const bool is_quick)
    {
      const Problem<2> problem = l_shape_problem<2>();
      Table table("Adaptive L-shape from a " + pattern + " mesh, mppr", "N");
      Norms norms;
      adapt(
        table, pattern, is_quick,
        [&](Discretization<2> &space)
        {
          solve_continuous(problem, space);
          const Errors errors(problem, space, settings_for("mppr"));
          norms = errors.on();
          return errors.indicators;
        },
        [&]()
        {
          table.add_error("error", norms.error);
          table.add_error("recovered error", norms.recovered_error);
          table.add_value("effectivity", norms.global);
        });
      table.claim_order("error", 0.5);
      table.claim("the recovered gradient converges faster than the computed one",
                  table.rate("recovered error") > table.rate("error") + 0.125);
      table.claim("the effectivity is within 2% of 1",
                  std::abs(table.last("effectivity") - 1.) < 0.02);
      return table;
    }

    Table adaptive_eigenvalue(const std::string &pattern, const bool is_quick)
    {
      Table table("First eigenvalue of the adaptive L-shape from a " + pattern + " mesh, mppr",
                  "N");
      double computed = 0.;
      double enhanced = 0.;
      adapt(
        table, pattern, is_quick,
        [&](Discretization<2> &space)
        {
          computed = solve_eigenproblem(space);
          const PPR::GradientRecovery<2> recovery(space.dofs, settings_for("mppr"));
          enhanced = recovery.enhance_eigenvalue(computed, space.solution);
          Vector<float> indicators;
          recovery.estimate(space.solution, indicators);
          return indicators;
        },
        [&]()
        {
          table.add_error("computed", computed - l_shape_eigenvalue);
          table.add_error("enhanced", enhanced - l_shape_eigenvalue);
        });
      table.claim("the enhanced eigenvalue converges faster than the computed one",
                  table.rate("enhanced") > table.rate("computed") + 0.125);
      return table;
    }

    Table uniform_eigenvalue(const std::string &pattern, const bool is_quick)
    {
      const double exact = 2 * numbers::PI * numbers::PI;
      Table table("First eigenvalue of the unit square, " + pattern + " mesh", "n");
      for (unsigned int n = 16; n <= (is_quick ? 64 : 128); n *= 2)
      {
        Triangulation<2> mesh;
        make_pattern(mesh, pattern, n);
        Discretization<2> space(mesh, *lagrange_element(mesh, 1));
        const double computed = solve_eigenproblem(space);
        table.add_mesh(n);
        table.add_error("computed", computed - exact);
        for (const std::string method : {"ppr", "mppr"})
          table.add_error("enhanced, " + method,
                          PPR::GradientRecovery<2>(space.dofs, settings_for(method))
                              .enhance_eigenvalue(computed, space.solution) -
                            exact);
      }
      table.claim_order("enhanced, ppr", 4);
      table.claim_order("enhanced, mppr", 4);
      return table;
    }
  } // namespace

  std::vector<Table> wu(const bool is_quick)
  {
    std::vector<Table> tables;
    for (const auto experiment : {adaptive_corner, adaptive_eigenvalue, uniform_eigenvalue})
      for (const char *pattern : {"regular", "quad"})
        tables.push_back(experiment(pattern, is_quick));
    return tables;
  }
} // namespace Examples::Papers
