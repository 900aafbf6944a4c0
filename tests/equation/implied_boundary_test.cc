#include "named_problems.h"
#include "solvers.h"
#include "support/field.h"
#include "true_error.h"

#include <deal.II/dofs/dof_tools.h>

namespace Tests
{
  namespace
  {
    /// Galerkin's solution of a named problem on a uniform mesh, and a recovery that is told only
    /// the coefficient.
    struct UntoldProblem
    {
      UntoldProblem(const std::string &name, const unsigned int degree, const unsigned int level)
        : problem(Examples::problem_named<2>(name))
        , space((problem.make_mesh(mesh), mesh.refine_global(level), mesh), problem, degree)
        , recovery(space.mappings,
                   (Examples::solve_continuous(problem, space), space.dofs),
                   {},
                   Examples::energy_coefficient(problem))
      {
      }

      /// After adding x + 2 y, times a factor, to all components.
      double estimate(const double factor = 0.) const
      {
        std::vector<Point<2>> points(space.dofs.n_dofs());
        DoFTools::map_dofs_to_support_points(*space.mapping, space.dofs, points);
        Vector<double> values(space.solution);
        for (std::size_t i = 0; i < points.size(); ++i)
          values[i] += factor * (points[i][0] + 2 * points[i][1]);
        Vector<float> indicators;
        return recovery.estimate(values, indicators);
      }

      /// That of the cell nearest to a point.
      float entry_at(const Vector<float> &of_cells, const Point<2> &point) const
      {
        auto nearest = mesh.begin_active();
        for (const auto &cell : mesh.active_cell_iterators())
          if (cell->center().distance(point) < nearest->center().distance(point))
            nearest = cell;
        return of_cells[nearest->active_cell_index()];
      }

      const Examples::Problem<2> &problem;
      Triangulation<2> mesh;
      Examples::Discretization<2> space;
      const PPR::GradientRecovery<2> recovery;
    };

    TEST(ImpliedBoundary, LinearFunctionChangesNothing)
    {
      for (const char *name : {"half_slit", "peak", "t4", "cook"})
        for (unsigned int degree = 1; degree <= 3; ++degree)
        {
          const UntoldProblem untold(name, degree, std::string(name) == "peak" ? 4 : 1);
          for (const double factor : {1., 100.})
            EXPECT_NEAR(untold.estimate(factor) / untold.estimate(), 1., 1e-3)
              << name << " of degree " << degree;
          EXPECT_GT(untold.recovery.get_statistics().n_local_problems, 0U);
        }
    }

    TEST(ImpliedBoundary, LoadedSidesRollersThinCellsAndRubberNeedNoEquation)
    {
      for (const char *name :
           {"t4", "heated_notch", "fin", "plate_with_hole", "slender_beam", "cook_rubber"})
        for (const unsigned int degree : {2, 3})
        {
          const UntoldProblem untold(name, degree, std::string(name) == "plate_with_hole" ? 0 : 1);
          EXPECT_NEAR(untold.estimate() / Examples::true_error(untold.problem, untold.space).global,
                      1., 0.2)
            << name << " of degree " << degree;
        }
    }

    TEST(Diagnostics, ShowTheGuessedKindsAndTheElasticExponents)
    {
      using PPR::Diagnostics;
      const UntoldProblem beam("cantilever", 2, 2);
      const Diagnostics of_beam = beam.recovery.diagnose(beam.space.solution);
      EXPECT_EQ(beam.entry_at(of_beam.weights, {0., 0.}), 1.F);
      EXPECT_EQ(beam.entry_at(of_beam.weights, {5., 0.5}), 0.F);
      EXPECT_NEAR(beam.entry_at(of_beam.exponents, {0., 0.}), 0.711, 1e-3);
      EXPECT_EQ(beam.entry_at(of_beam.exponents, {0., 0.2}), 1.F);
      EXPECT_EQ(beam.entry_at(of_beam.boundary_kinds, {0., 0.2}), Diagnostics::prescribed);
      EXPECT_EQ(beam.entry_at(of_beam.boundary_kinds, {0.2, 0.}), Diagnostics::natural);
      EXPECT_EQ(beam.entry_at(of_beam.boundary_kinds, {0., 0.}),
                Diagnostics::natural + Diagnostics::prescribed);
      EXPECT_TRUE(of_beam.unconverged.all_zero());

      // The sides are loaded, and their angle is that of the L-shape.
      const UntoldProblem notch("heated_notch", 2, 0);
      const Diagnostics of_notch = notch.recovery.diagnose(notch.space.solution);
      EXPECT_NEAR(notch.entry_at(of_notch.exponents, {0.1, -0.1}), 2. / 3, 1e-6);
      EXPECT_EQ(notch.entry_at(of_notch.boundary_kinds, {0.1, -0.1}), Diagnostics::natural);
    }

    /// u = x^2 + x^4 along a strip with a material id for each layer, so that no patch fits in.
    /// Its interpolant is Galerkin's solution. Returns the effectivity and the unconverged cells.
    std::pair<double, double> estimate_along_strip(const double aspect_ratio)
    {
      Triangulation<2> mesh;
      make_box(mesh, {16, 3}, Point<2>(1., 3. / 16 / aspect_ratio));
      set_materials(mesh,
                    [&](const Point<2> &p) { return static_cast<int>(16 * aspect_ratio * p[1]); });
      const Polynomial<2> u{{{1., {{2, 0, 0}}}, {1., {{4, 0, 0}}}}};
      const Field<2> field(mesh, FE_Q<2>(1), u);
      PPR::GradientRecovery<2> recovery = field.recovery();
      PPR::Equation<2> equation;
      equation.source = [](const PPR::SolutionPoint<2> &at, unsigned int)
      { return -2 - 12 * at.point[0] * at.point[0]; };
      recovery.set_equation(equation);
      Vector<float> indicators;
      return {recovery.estimate(field.values, indicators) / field.true_errors(u).l2_norm(),
              recovery.diagnose(field.values).unconverged.l1_norm()};
    }

    TEST(Diagnostics, ShowWhereThinCellsKeepTheSolveFromConverging)
    {
      for (const double aspect_ratio : {1., 10., 50.})
      {
        const auto [effectivity, n_unconverged] = estimate_along_strip(aspect_ratio);
        EXPECT_NEAR(effectivity, 1., 0.1) << aspect_ratio;
        EXPECT_EQ(n_unconverged, 0.) << aspect_ratio;
      }

      // The recovery makes up for what the solve misses.
      const auto [effectivity, n_unconverged] = estimate_along_strip(1e4);
      EXPECT_NEAR(effectivity, 1., 0.1);
      EXPECT_GT(n_unconverged, 24.);
    }

    TEST(NeumannMap, ShowsAFluxThatTheNodesMiss)
    {
      // u = exp(-w y) cos(w x) / w has one wave for each cell, so Galerkin's solution is 0.
      constexpr double w = 16 * numbers::PI;
      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 8, 0., 1., true);
      const Field<2> field(mesh, FE_Q<2>(1));
      const Formula<2> flux([](const Point<2> &p) { return std::cos(w * p[0]); });
      const auto estimate = [&](const std::map<types::boundary_id, const Function<2> *> &map)
      {
        Vector<float> indicators;
        PPR::ErrorEstimator<2>::estimate(field.dofs, QGauss<1>(2), map, field.values, indicators);
        return indicators.l2_norm();
      };
      EXPECT_EQ(estimate({}), 0.);
      EXPECT_EQ(estimate({{7, &flux}}), 0.);
      EXPECT_NEAR(estimate({{2, &flux}}) / std::sqrt(0.5 / w), 1., 0.25);

      const Functions::ZeroFunction<2> two_components(2);
      for (const Function<2> *bad : std::vector<const Function<2> *>{nullptr, &two_components})
        expect_error<PPR::ExcInvalidData>("Neumann function of boundary id 2",
                                          [&]() {
                                            estimate({{2, bad}});
                                          });
    }
  } // namespace
} // namespace Tests
