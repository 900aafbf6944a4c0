#include "experiments.h"
#include "measurements.h"

namespace Examples::Papers
{
  namespace
  {
    Problem<2> bubble_problem()
    {
      const auto bubble = [](const double t) { return t * (1 - t); };
      Problem<2> problem;
      problem.set_solution(
        [=](const Point<2> &p) { return bubble(p[0]) * bubble(p[1]); }, [=](const Point<2> &p)
        { return Point<2>((1 - 2 * p[0]) * bubble(p[1]), bubble(p[0]) * (1 - 2 * p[1])); });
      problem.source = [=](const Point<2> &p) { return 2 * (bubble(p[0]) + bubble(p[1])); };
      return problem;
    }

    /// Errors on [0.1, 0.9]^2.
    Table smooth_case(const std::string &name,
                      const Problem<2> &problem,
                      const std::string &pattern,
                      const unsigned int degree,
                      const bool is_quick)
    {
      Table table(name + ", " + pattern + " mesh, degree " + std::to_string(degree), "n");
      for (unsigned int n = 10; n <= (is_quick ? 20 : 40); n *= 2)
      {
        Triangulation<2> mesh;
        make_pattern(mesh, pattern, n);
        Discretization<2> space(mesh, *lagrange_element(mesh, degree, false));
        const CellFilter inside = inner_cells(mesh, 0.1);
        table.add_mesh(n);
        // The usual method needs a larger sigma to be stable.
        for (const auto &[label, penalty] : {std::pair("beta = 3", Penalty{1., 3.}),
                                             std::pair("beta = 1", Penalty{10. * degree, 1.})})
        {
          solve_interior_penalty(problem, penalty, space);
          PPR::Settings settings = settings_for("ppr");
          const Norms narrow = Errors(problem, space, settings).on(inside);
          settings.min_layers = 2;
          table.add_error(label + std::string(": error"), narrow.error);
          table.add_error(label + std::string(": recovered, 2h"), narrow.recovered_error);
          table.add_error(label + std::string(": recovered, 4h"),
                          Errors(problem, space, settings).on(inside).recovered_error);
          table.add_value(label + std::string(": effectivity, 2h"), narrow.global);
        }
      }
      table.claim_order("beta = 3: recovered, 2h", degree + 1);
      if (degree == 1)
        table.claim_order("beta = 3: recovered, 4h", degree + 1);
      return table;
    }

    /// Errors at least 0.08 from the boundary.
    Table corner_case(const bool is_quick)
    {
      const Problem<2> problem = corner_problem({0.5, 0.5});
      Table table("Case 3, graded L-shape, degree 1, sigma = 1/19", "N");
      Triangulation<2> mesh;
      read_mesh(mesh, "graded-l-shape.msh");
      for (unsigned int level = 0; level < (is_quick ? 2 : 3); ++level)
      {
        mesh.refine_global();
        Discretization<2> space(mesh, *lagrange_element(mesh, 1, false));
        solve_interior_penalty(problem, {1. / 19, 3.}, space);
        const Norms norms = Errors(problem, space, settings_for("ppr")).on(inner_cells(mesh, 0.08));
        table.add_mesh(space.dofs.n_dofs());
        table.add_error("error", norms.error);
        table.add_error("recovered error", norms.recovered_error);
        table.add_error("effectivity - 1", norms.global - 1.);
      }
      table.claim("the recovered gradient converges faster than the computed one",
                  table.rate("recovered error") > table.rate("error") + 0.125);
      table.claim_order("recovered error", 1.46);
      table.claim_order("effectivity - 1", 2.19);
      return table;
    }
  } // namespace

  std::vector<Table> song_zhang(const bool is_quick)
  {
    std::vector<Table> tables;
    for (const auto &[name, problem] :
         {std::pair("Case 1", bubble_problem()), std::pair("Case 2", sine_problem<2>(2.))})
      for (const unsigned int degree : {1, 2})
        for (const char *pattern : {"regular", "chevron"})
          tables.push_back(smooth_case(name, problem, pattern, degree, is_quick));
    tables.push_back(corner_case(is_quick));
    return tables;
  }
} // namespace Examples::Papers
