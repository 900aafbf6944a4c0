#include "experiments.h"
#include "measurements.h"

namespace Examples::Papers
{
  namespace
  {
    /// Linear elements; "inside" is at least 1/8 from the boundary, the "rim" is the rest.
    Table
    compare_ppr_with_spr(const std::string &title,
                         const Problem<2> &problem,
                         const unsigned int n_levels,
                         const unsigned int first_n,
                         const std::function<void(Triangulation<2> &, unsigned int)> &make_level)
    {
      Table table(title, "n");
      for (unsigned int level = 0; level < n_levels; ++level)
      {
        Triangulation<2> mesh;
        make_level(mesh, level);
        Discretization<2> space(mesh, *lagrange_element(mesh, 1));
        solve_continuous(problem, space);
        const CellFilter inside = inner_cells(mesh, 1. / 8);
        table.add_mesh(first_n << level);
        for (const std::string method : {"ppr", "spr"})
        {
          const Errors errors(problem, space, settings_for(method));
          for (const auto &[region, filter] :
               {std::pair(" inside", inside), std::pair(" rim", CellFilter(std::not_fn(inside)))})
          {
            const Norms norms = errors.on(filter);
            table.add_error(method + region + ": recovered error", norms.recovered_error);
            table.add_value(method + region + ": effectivity", norms.global);
            table.add_value(method + region + ": cell mean", norms.mean);
            table.add_error(method + region + ": cell deviation", norms.standard_deviation);
          }
        }
      }
      return table;
    }

    bool is_near_one(const Table &table, const std::string &label)
    {
      return std::abs(table.last(label) - 1.) < 0.01;
    }

    bool ppr_is_smaller(const Table &table, const std::string &quantity)
    {
      return table.last("ppr " + quantity) < table.last("spr " + quantity);
    }

    Table delaunay_example(const unsigned int n_levels)
    {
      Table table =
        compare_ppr_with_spr("Example 1, Delaunay mesh", sine_problem<2>(), n_levels, 10,
                             [](Triangulation<2> &mesh, const unsigned int level)
                             { make_pattern(mesh, "delaunay", level); });
      table.claim("PPR's effectivity is within 1% of 1, inside and on the rim",
                  is_near_one(table, "ppr inside: effectivity") &&
                    is_near_one(table, "ppr rim: effectivity"));
      table.claim("inside, PPR's cell effectivities scatter less than SPR's",
                  ppr_is_smaller(table, "inside: cell deviation"));
      table.claim("on the rim, PPR is much better than SPR (at most half the recovered error)",
                  table.last("ppr rim: recovered error") <
                    table.last("spr rim: recovered error") / 2);
      return table;
    }

    Table chevron_example(const unsigned int n_levels)
    {
      Table table = compare_ppr_with_spr("Example 1, chevron mesh", sine_problem<2>(), n_levels, 16,
                                         [](Triangulation<2> &mesh, const unsigned int level)
                                         { make_pattern(mesh, "chevron", 16U << level); });
      table.claim_order("ppr inside: recovered error", 2);
      table.claim("PPR's effectivity is within 1% of 1, inside and on the rim",
                  is_near_one(table, "ppr inside: effectivity") &&
                    is_near_one(table, "ppr rim: effectivity"));
      table.claim("PPR becomes exact in each triangle",
                  is_near_one(table, "ppr inside: cell mean") &&
                    table.rate("ppr inside: cell deviation") > 0.75);
      table.claim("SPR underestimates inside by more than 1%",
                  table.last("spr inside: effectivity") < 0.99);
      table.claim("SPR overestimates on the rim", table.last("spr rim: effectivity") > 1.);
      return table;
    }

    Table corner_example(const unsigned int n_levels)
    {
      const Point<2> corner(0.5, 0.5);
      Table table =
        compare_ppr_with_spr("Example 2, a reentrant corner", corner_problem(corner), n_levels, 5,
                             [&](Triangulation<2> &mesh, const unsigned int level)
                             {
                               read_mesh(mesh, "notched-square.msh");
                               for (const auto &cell : mesh.active_cell_iterators())
                                 for (const unsigned int v : cell->vertex_indices())
                                   if (cell->vertex(v).distance(corner) < 0.1)
                                     cell->set_refine_flag();
                               mesh.execute_coarsening_and_refinement();
                               mesh.refine_global(level);
                             });
      table.claim("inside, PPR's recovered gradient is more accurate than SPR's",
                  ppr_is_smaller(table, "inside: recovered error"));
      table.claim("inside, PPR's cell effectivities scatter less than SPR's",
                  ppr_is_smaller(table, "inside: cell deviation"));
      table.claim("the corner slows the recovered gradient down, inside too",
                  table.rate("ppr inside: recovered error") < 1.75);
      return table;
    }

    Table general_example(const unsigned int n_levels)
    {
      const Problem<2> problem = general_problem<2>(true);
      Table table(
        "Matrix coefficient, convection, reaction and a Neumann side; regular mesh, energy norm",
        "n");
      for (unsigned int n = 16; n < (16U << n_levels); n *= 2)
      {
        Triangulation<2> mesh;
        make_pattern(mesh, "regular", n);
        for (const auto &face : mesh.active_face_iterators())
          if (face->center()[0] > 1. - 1e-10)
            face->set_boundary_id(1);
        Discretization<2> space(mesh, *lagrange_element(mesh, 1));
        solve_continuous(problem, space);
        const Norms norms = Errors(problem, space, settings_for("ppr")).on();
        table.add_mesh(n);
        table.add_error("error", norms.error);
        table.add_error("recovered error", norms.recovered_error);
        table.add_value("effectivity", norms.global);
      }
      table.claim_order("recovered error", 1.5);
      table.claim("the effectivity is within 1% of 1", is_near_one(table, "effectivity"));
      return table;
    }
  } // namespace

  std::vector<Table> naga_zhang(const bool is_quick)
  {
    const unsigned int n_levels = is_quick ? 3 : 4;
    return {delaunay_example(n_levels), chevron_example(n_levels), corner_example(n_levels + 1),
            general_example(n_levels)};
  }
} // namespace Examples::Papers
