#include "refinement.h"
#include "smooth_cases.h"
#include "solvers.h"
#include "support/field.h"
#include "true_error.h"

#include <ppr/effectivity.h>

namespace Tests
{
  namespace
  {
    using Examples::SineSolution;

    struct AdaptiveStep
    {
      double n_unknowns;
      double error;
      double effectivity;
    };

    /// Refines by half the estimate until there are @p n_unknowns. Returns the steps that have at
    /// least @p least_unknowns.
    std::vector<AdaptiveStep> solve_adaptively(const Examples::Problem<2> &problem,
                                               Triangulation<2> &mesh,
                                               const unsigned int degree,
                                               const unsigned int least_unknowns,
                                               const unsigned int n_unknowns)
    {
      problem.make_mesh(mesh);
      mesh.refine_global(2);
      Examples::Discretization<2> space(mesh, problem, degree);
      std::vector<AdaptiveStep> steps;
      for (Vector<float> indicators;; Examples::refine_bulk(mesh, indicators))
      {
        Examples::solve_continuous(problem, space);
        const double estimate =
          PPR::GradientRecovery<2>(space.dofs, {}, Examples::energy_coefficient(problem))
            .estimate(space.solution, indicators);
        if (space.dofs.n_dofs() < least_unknowns)
          continue;
        const double error = Examples::true_error(problem, space).global;
        steps.push_back({1. * space.dofs.n_dofs(), error, estimate / error});
        if (space.dofs.n_dofs() >= n_unknowns)
          return steps;
      }
    }

    TEST(Effectivity, OnSquares)
    {
      for (unsigned int degree = 1; degree <= 4; ++degree)
      {
        EXPECT_NEAR(SineSolution<2>("uniform", 8, degree).effectivity(), 1., 0.03) << degree;
        EXPECT_NEAR(SineSolution<2>("uniform", 32, degree).effectivity(), 1., 0.005) << degree;
      }
    }

    TEST(Effectivity, OnDistortedSquares)
    {
      for (unsigned int degree = 1; degree <= 4; ++degree)
        for (unsigned int seed = 5489; seed < 5499; ++seed)
          EXPECT_NEAR(SineSolution<2>("distorted", 8, degree, seed).effectivity(), 1., 0.05)
            << degree << ' ' << seed;
    }

    TEST(Effectivity, OnADisk)
    {
      for (unsigned int degree = 1; degree <= 4; ++degree)
        EXPECT_NEAR(SineSolution<2>("ball", 3, degree).effectivity(), 1., 0.03) << degree;
    }

    TEST(Effectivity, OnCubesAndTriangles)
    {
      for (unsigned int degree = 1; degree <= 2; ++degree)
      {
        EXPECT_NEAR(SineSolution<3>("uniform", 8, degree).effectivity(), 1., 0.05) << degree;
        EXPECT_NEAR(SineSolution<2>("delaunay", 2, degree).effectivity(), 1., 0.01) << degree;
      }
    }

    TEST(Effectivity, OnTheAdaptiveLShape)
    {
      for (const auto &[degree, tolerance, constant] :
           {std::tuple(1, 0.01, 0.50), std::tuple(2, 0.01, 2.25), std::tuple(3, 0.03, 21.)})
      {
        Triangulation<2> mesh;
        const AdaptiveStep last =
          solve_adaptively(Examples::l_shape_problem<2>(), mesh, degree, 52000, 52000).back();
        EXPECT_NEAR(last.effectivity, 1., tolerance) << degree;
        EXPECT_LE(last.error * std::pow(last.n_unknowns, degree / 2.), constant) << degree;
      }
    }

    TEST(Effectivity, KelloggConvergesOptimallyAndLeavesTheInterfacesAlone)
    {
      Triangulation<2> mesh;
      const std::vector<AdaptiveStep> steps =
        solve_adaptively(Examples::kellogg_problem(false), mesh, 1, 3000, 12000);
      const AdaptiveStep &early = steps.front();
      EXPECT_GT(std::log(early.error / steps.back().error) /
                  std::log(steps.back().n_unknowns / early.n_unknowns),
                0.48);

      // Away from the centre, as many cells lie along the axes as along lines beside them.
      const auto n_cells_along = [&](const double offset)
      {
        unsigned int count = 0;
        for (const auto &cell : mesh.active_cell_iterators())
          for (unsigned int d = 0; d < 2; ++d)
            if (std::abs(cell->center()[1 - d]) > 0.5 &&
                std::abs(std::abs(cell->center()[d]) - offset) < cell->extent_in_direction(d) / 2)
              ++count;
        return count;
      };
      EXPECT_GT(n_cells_along(1e-6), 0U);
      EXPECT_LE(n_cells_along(1e-6), 1.25 * n_cells_along(0.126));
    }

    TEST(EffectivityStatistics, OfASubset)
    {
      Triangulation<1> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 4);
      const Vector<float> indicators({3.F, 4.F, 0.F, 100.F});
      const Vector<double> errors({1., 4., 0., 1.});
      const PPR::Effectivity result = PPR::compute_effectivity(
        mesh, indicators, errors, [](const auto &cell) { return cell->center()[0] < 0.75; });
      EXPECT_DOUBLE_EQ(result.global, 5. / std::sqrt(17.));
      EXPECT_DOUBLE_EQ(result.mean, 2.);
      EXPECT_DOUBLE_EQ(result.standard_deviation, 1.);
      EXPECT_EQ(result.n_cells, 2U);
      expect_error<PPR::ExcInvalidData>(
        "No selected cell",
        [&]() { PPR::compute_effectivity(mesh, indicators, Vector<double>(4)); });
      expect_error<PPR::ExcInvalidData>(
        "4 active cells", [&]() { PPR::compute_effectivity(mesh, indicators, Vector<double>(3)); });
    }
  } // namespace
} // namespace Tests
