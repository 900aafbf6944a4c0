#include "experiments.h"
#include "measurements.h"

#include <deal.II/dofs/dof_accessor.h>

#include <deal.II/fe/fe_q_hierarchical.h>

#include <deal.II/grid/grid_generator.h>

namespace Examples::Papers
{
  namespace
  {
    /// Zhang's element families keep the inner modes of total degree up to k + surplus.
    struct Family
    {
      std::string name;
      unsigned int surplus;
    };

    const std::vector<Family> families = {
      {"serendipity", 0}, {"P(k+1) in Q(k)", 1}, {"P(k+2) in Q(k)", 2}, {"Q(k)", 100}};

    void solve_in_family(Problem<2> problem, const Family &family, Discretization<2> &space)
    {
      problem.constrain = [&](const DoFHandler<2> &dofs, AffineConstraints<double> &constraints)
      {
        const unsigned int k = dofs.get_fe().degree;
        for (const auto &cell : dofs.active_cell_iterators())
          for (unsigned int mode = 0; mode < (k - 1) * (k - 1); ++mode)
            if (mode % (k - 1) + mode / (k - 1) + 4 > k + family.surplus)
              constraints.add_line(cell->dof_index(mode));
      };
      solve_continuous(problem, space);
    }

    /// On a non-uniform mesh the widths alternate 1 : 2 and the heights 3 : 2.
    void make_rectangles(Triangulation<2> &mesh, const unsigned int n, const bool is_uniform)
    {
      std::vector<std::vector<double>> steps(2);
      for (unsigned int i = 0; i < n; ++i)
      {
        const double sign = is_uniform ? 0. : i % 2 == 0 ? 1. : -1.;
        steps[0].push_back((1. - sign / 3) / n);
        steps[1].push_back((1. + sign / 5) / n);
      }
      GridGenerator::subdivided_hyper_rectangle(mesh, steps, Point<2>(0., 0.), Point<2>(1., 1.));
    }

    struct Study
    {
      std::string title;
      bool is_uniform;
      std::string method;
      std::vector<unsigned int> degrees;

      /// The claim: order k + gain for the families from this one on.
      unsigned int gain;
      unsigned int first_family;
    };

    Table run_study(const Study &study, const bool is_quick)
    {
      const Problem<2> problem = sine_problem<2>();
      PPR::Settings settings = settings_for(study.method);
      settings.fit_space = PPR::FitSpace::intermediate;

      // A family that has all inner modes is the full Q(k), and is listed as that.
      const auto for_each_space =
        [&](const std::function<void(unsigned int, unsigned int, const std::string &)> &visit)
      {
        for (const unsigned int k : study.degrees)
          for (unsigned int f = 0; f < families.size(); ++f)
            if (f + 1 == families.size() || (k > 1 && families[f].surplus < k))
              visit(k, f, "k = " + std::to_string(k) + ", " + families[f].name);
      };

      Table table(study.title, "n");
      for (unsigned int n = 4; n <= (is_quick ? 16 : 32); n *= 2)
      {
        Triangulation<2> mesh;
        make_rectangles(mesh, n, study.is_uniform);
        table.add_mesh(n);
        for_each_space(
          [&](const unsigned int k, const unsigned int f, const std::string &label)
          {
            Discretization<2> space(mesh, FE_Q_Hierarchical<2>(k));
            solve_in_family(problem, families[f], space);
            table.add_error(label, error_at_inner_vertices(problem, space, settings));
          });
      }
      for_each_space(
        [&](const unsigned int k, const unsigned int f, const std::string &label)
        {
          if (f >= study.first_family)
            table.claim_order(label, k + study.gain);
        });
      return table;
    }
  } // namespace

  std::vector<Table> zhang(const bool is_quick)
  {
    return {
      run_study({"SPR on non-uniform rectangles: largest error at inner vertices",
                 false,
                 "spr",
                 {1, 2, 3, 4},
                 1,
                 1},
                is_quick),
      run_study({"SPR on uniform rectangles, even degrees: largest error at inner vertices",
                 true,
                 "spr",
                 {2, 4},
                 2,
                 2},
                is_quick),
      run_study({"Averaging on uniform rectangles, odd degrees: largest error at inner vertices",
                 true,
                 "averaging",
                 {1, 3},
                 1,
                 1},
                is_quick)};
  }
} // namespace Examples::Papers
