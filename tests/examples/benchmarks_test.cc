// The quick sizes of the benchmarks, against the bounds that the manual promises.
#include "sections.h"

#include <gtest/gtest.h>

namespace Tests
{
  namespace
  {
    namespace Benchmarks = Examples::Benchmarks;

    Benchmarks::Options rows(const std::vector<std::string> &filters,
                             const unsigned int max_unknowns)
    {
      Benchmarks::Options options;
      options.filters = filters;
      options.is_quick = true;
      options.compares = false;
      options.max_unknowns = max_unknowns;
      return options;
    }

    void expect_effectivities(const std::vector<Benchmarks::Run> &runs,
                              const std::size_t n_runs,
                              const double lowest,
                              const double highest)
    {
      EXPECT_EQ(runs.size(), n_runs);
      for (const Benchmarks::Run &run : runs)
      {
        const std::optional<Benchmarks::Range> range = run.effectivities(run.steps);
        ASSERT_TRUE(range) << "No mesh of " << run.name << " counts.";
        EXPECT_GT(range->low, lowest) << run.name;
        EXPECT_LT(range->high, highest) << run.name;
      }
    }

    /// The raw stress needs more than twice the unknowns, or has not got there by then.
    TEST(PeakStress, NeedsHalfTheUnknownsWithTheEquation)
    {
      for (const auto &[filter, max_unknowns] :
           {std::pair("Q1 adaptive", 5500U), std::pair("Q2 adaptive", 1200U)})
      {
        const Benchmarks::Table table =
          Benchmarks::stress_section(false, rows({filter}, max_unknowns));
        ASSERT_EQ(table.rows.size(), 2U);
        for (const Benchmarks::Row &row : table.rows)
        {
          const unsigned long raw = std::stoul(row[1].substr(row[1][0] == '>' ? 1 : 0));
          ASSERT_NE(row[4][0], '>') << row[0];
          EXPECT_LE(2 * std::stoul(row[4]), raw) << row[0];
        }
      }
    }

    TEST(MovingFront, StaysWithinItsTolerance)
    {
      Benchmarks::Options options;
      options.filters = {"front Q1, Kelly", "front Q1, travel"};
      const Benchmarks::Table table = Benchmarks::front_section(options);
      ASSERT_EQ(table.rows.size(), 2U);
      const Benchmarks::Row &row = table.rows[1];
      const std::string &errors = row[2];
      EXPECT_LT(std::stod(errors.substr(errors.size() - 4)), 1.25) << errors;
      EXPECT_LT(std::stod(row[5]), 1.4) << "This is the error over Kelly's, at equal unknowns.";
      const std::string &transfers = row[6];
      EXPECT_GT(std::count(transfers.begin(), transfers.end(), '1'), 11 / 2) << transfers;
    }

    TEST(Singularities, CornersAreWithinTenPercent)
    {
      expect_effectivities(Benchmarks::named_runs("mitchell", rows({"l_shape", "slit"}, 1000)), 20,
                           0.9, 1.1);
    }

    TEST(Singularities, OnOtherMeshesIn3DAndAtInterfaces)
    {
      expect_effectivities(Benchmarks::meshes_section(rows({}, 1000)), 7, 0.8, 1.25);
      expect_effectivities(Benchmarks::named_runs("3d", rows({}, 2000)), 4, 0.8, 1.25);
      expect_effectivities(Benchmarks::named_runs("mitchell", rows({"kellogg"}, 1000)), 10, 0.8,
                           1.25);
    }

    TEST(Singularities, ElasticNotch)
    {
      expect_effectivities(Benchmarks::notch_section(rows({"notch Q"}, 1500)), 5, 0.8, 1.25);

      // The drop-in estimates the H1 seminorm. For degree 5 that is itself over 1.5 times the
      // energy norm.
      expect_effectivities(Benchmarks::notch_section(rows({"drop_in_h1"}, 1500)), 5, 0.75, 1.1);
      expect_effectivities(
        Benchmarks::notch_section(rows({"energy Q1", "energy Q2", "energy Q3", "energy Q4"}, 1500)),
        4, 1 / 1.5, 1.5);
    }

    TEST(Unresolved, FrontsLayersAndWaves)
    {
      expect_effectivities(Benchmarks::named_runs(
                             "mitchell", rows({"wave_front Q", "boundary_layer", "peak Q"}, 1500)),
                           15, 1 / 1.5, 1.5);
      expect_effectivities(Benchmarks::coarse_wave_section(rows({}, 1500)), 5, 0.9, 1.1);
    }

    TEST(Unresolved, CoefficientsAndMaterials)
    {
      expect_effectivities(Benchmarks::random_coefficient_section(rows({}, 1000)), 6, 0.8, 1.25);
      const Benchmarks::Table ratios = Benchmarks::material_ids_section(rows({}, 1000));
      EXPECT_EQ(ratios.rows.size(), 5U);
      for (const Benchmarks::Row &row : ratios.rows)
        EXPECT_NEAR(std::stod(row.at(1)), 1., 0.05) << row[0];
    }

    TEST(Unresolved, WigglesOfConvectionStillCount)
    {
      Benchmarks::Options options =
        rows({"convection_smooth Q1 uniform", "convection_smooth Q2 uniform"}, 1000);
      options.compares = true;
      const std::vector<Benchmarks::Run> runs = Benchmarks::other_equations_section(options);
      EXPECT_EQ(runs.size(), 2U);
      for (const Benchmarks::Run &run : runs)
        EXPECT_LT(run.worst_change().value_or(2.), 1.1) << run.name;
    }

    TEST(Unresolved, EngineeringProblemsWithTheirEquations)
    {
      expect_effectivities(
        Benchmarks::named_runs(
          "engineering", rows({"t4", "heated_notch", "electrode", "beam Q3", "rubber Q3"}, 2000),
          Benchmarks::Estimator::told_everything),
        17, 0.8, 1.25);
    }

    TEST(GoalErrors, AreWithinTheirBounds)
    {
      expect_effectivities(Benchmarks::goal_section(rows({"point_value Q1"}, 3000)), 1, 0.85, 1.15);
      expect_effectivities(Benchmarks::goal_section(rows({"l_shape_mean"}, 3000)), 2, 0.8, 1.2);
    }
  } // namespace
} // namespace Tests
