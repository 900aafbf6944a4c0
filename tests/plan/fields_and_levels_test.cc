// Plans for several fields at once, and for levels that vary in space.

#include "support/plans.h"

#include <deal.II/distributed/tria.h>

namespace Tests
{
  namespace
  {
    void make_refined_square(Triangulation<2> &mesh, const unsigned int level)
    {
      GridGenerator::hyper_cube(mesh);
      mesh.refine_global(level);
    }

    TEST(SeveralFields, PredictsEachPolynomialExactly)
    {
      // A level divides the first error by 2 and the second by 4. The first field needs one level
      // and the second two. The slopes make the plan take both for resolved.
      Triangulation<2> mesh;
      make_refined_square(mesh, 2);
      const Field<2> first(mesh, FE_Q<2>(1),
                           Polynomial<2>({{1e3, {{2, 0, 0}}}, {1e4, {{1, 0, 0}}}}));
      const Field<2> second(mesh, FE_DGQ<2>(2),
                            Polynomial<2>({{1e-3, {{0, 3, 0}}}, {1e-2, {{0, 1, 0}}}}));
      const double first_error = 1e3 / 4 / std::sqrt(3.);
      const double second_error = 1e-3 / 16 / std::sqrt(20.);
      PPR::RefinementPlan<2> plan({{first.recovery(), first.values, 0.7 * first_error},
                                   {second.recovery(), second.values, 0.2 * second_error}});

      EXPECT_EQ(plan.get_level_changes(), std::vector<int>(16, 2));
      carry_out(plan, mesh);
      EXPECT_EQ(mesh.n_active_cells(), 256U);
      const PPR::PlanPrediction &prediction = plan.get_prediction();
      ASSERT_EQ(prediction.errors.size(), 2U);
      EXPECT_NEAR(prediction.errors[0] / first_error, 1. / 4, 1e-6);
      EXPECT_NEAR(prediction.errors[1] / second_error, 1. / 16, 1e-6);
      EXPECT_EQ(prediction.error, prediction.errors[0]);
    }

    TEST(SeveralFields, MeetEachToleranceWithNoCellsToSpare)
    {
      const auto n_cells_for = [](const double first_tolerance, const double second_tolerance)
      {
        Triangulation<2> mesh;
        make_refined_square(mesh, 3);
        Vector<float> indicators;
        for (unsigned int n_plans = 0; n_plans < 6; ++n_plans)
        {
          const Field<2> first(mesh, FE_Q<2>(1), bump_at<2>(0.2));
          const Field<2> second(mesh, FE_Q<2>(3), bump_at<2>(0.8));
          if (first.indicators().l2_norm() <= first_tolerance &&
              second.indicators().l2_norm() <= second_tolerance)
            return mesh.n_active_cells();
          PPR::RefinementPlan<2> plan({{first.recovery(), first.values, first_tolerance},
                                       {second.recovery(), second.values, second_tolerance}});
          carry_out(plan, mesh);
        }
        ADD_FAILURE() << "The plans do not reach the tolerances.";
        return 0U;
      };
      EXPECT_LT(n_cells_for(0.08, 1e-4),
                1.1 * (n_cells_for(0.08, HUGE_VAL) + n_cells_for(HUGE_VAL, 1e-4)));
    }

    TEST(SeveralFields, ThatAreAlikeGetTheMeshOfOne)
    {
      std::array<Triangulation<2>, 2> meshes;
      for (Triangulation<2> &mesh : meshes)
        make_refined_square(mesh, 4);
      PPR::RefinementPlan<2> for_one = plan_for_nodal_values(meshes[0], 2, bump_at<2>(0.3), 0.4);
      const NodalValues<2> field(meshes[1], 2, bump_at<2>(0.3));
      const NodalValues<2> zero(meshes[1], 1, Functions::ZeroFunction<2>());
      PPR::RefinementPlan<2> for_all({zero.for_plan(1.), field.for_plan(0.4), field.for_plan(0.4)});
      carry_out(for_one, meshes[0]);
      carry_out(for_all, meshes[1]);
      EXPECT_TRUE(ids_of_cells(meshes[0]) == ids_of_cells(meshes[1]));
    }

    TEST(SeveralFields, KeepTheElementsOfEachDoFHandler)
    {
      Triangulation<2> mesh;
      make_refined_square(mesh, 2);
      const Field<2> first(mesh, FE_Q<2>(1));
      const Field<2> second(mesh, hp::FECollection<2>(FE_Nothing<2>(), FE_Q<2>(2)),
                            [](const auto &cell)
                            { return cell->active_cell_index() == 0 ? 1 : 0; });
      PPR::RefinementPlan<2> plan(
        {{first.recovery(), first.values, 1.}, {second.recovery(), second.values, 1.}});
      carry_out(plan, mesh);
      EXPECT_EQ(mesh.n_active_cells(), 4U + 3U);
    }

    /// A function for LocalPlanLimits with one level on the left half, and one on the right.
    auto levels_of_halves(const unsigned int left, const unsigned int right)
    {
      return [=](const auto &cell) { return cell->center()[0] < 0.5 ? left : right; };
    }

    /// The lowest and highest level among the cells between two values of x.
    std::pair<int, int>
    levels_between(const Triangulation<2> &mesh, const double from, const double to)
    {
      std::set<int> levels;
      for (const auto &cell : mesh.active_cell_iterators())
        if (cell->center()[0] > from && cell->center()[0] < to)
          levels.insert(cell->level());
      return {*levels.begin(), *levels.rbegin()};
    }

    TEST(LocalLevels, AreReachedWhateverTheError)
    {
      for (const double travel : {0., 0.05})
      {
        Triangulation<2> mesh;
        make_refined_square(mesh, 4);
        PPR::PlanLimits limits;
        limits.travel = travel;
        PPR::LocalPlanLimits<2> local_limits;
        local_limits.lowest_level = levels_of_halves(6, 0);
        local_limits.highest_level = levels_of_halves(6, 2);

        // All of the error lies where cells must go. Only those for balance may stay.
        PPR::RefinementPlan<2> plan =
          plan_for_nodal_values(mesh, 1, bump_at<2>(0.8), 1.5, limits, local_limits);
        EXPECT_TRUE(plan.get_prediction().is_limited_by_level);
        carry_out(plan, mesh);
        EXPECT_EQ(levels_between(mesh, 0., 0.5), std::pair(6, 6));
        EXPECT_EQ(levels_between(mesh, 0.75, 1.), std::pair(2, 2));

        plan =
          plan_for_nodal_values(mesh, 1, Functions::ZeroFunction<2>(), 1., limits, local_limits);
        carry_out(plan, mesh);
        EXPECT_EQ(levels_between(mesh, 0., 0.5), std::pair(6, 6));
      }
    }

    TEST(LocalLevels, GiveWayToThePlanLimits)
    {
      const auto levels_within =
        [](const PPR::PlanLimits &limits, const unsigned int level, const bool is_limited_by_cells)
      {
        Triangulation<2> mesh;
        make_refined_square(mesh, 3);
        PPR::LocalPlanLimits<2> local_limits;
        local_limits.lowest_level = local_limits.highest_level = levels_of_halves(level, level);
        PPR::RefinementPlan<2> plan =
          plan_for_nodal_values(mesh, 1, Functions::ZeroFunction<2>(), 1., limits, local_limits);
        carry_out(plan, mesh);
        EXPECT_EQ(plan.get_prediction().is_limited_by_cells, is_limited_by_cells);
        return levels_between(mesh, 0., 1.);
      };
      EXPECT_EQ(levels_within({100000, 0, 4}, 20, false), std::pair(4, 4));
      EXPECT_EQ(levels_within({100000, 2}, 0, false), std::pair(2, 2));
      EXPECT_EQ(levels_within({2000}, 20, true), std::pair(5, 5));
    }

    TEST(LocalLevels, AreNotImpliedByThePlanLimits)
    {
      // Programs use these two to say "never coarsen" and "never refine".
      for (const PPR::PlanLimits &limits :
           {PPR::PlanLimits{100000, 20}, PPR::PlanLimits{100000, 0, 0}})
      {
        Triangulation<2> mesh;
        make_refined_square(mesh, 3);
        const Polynomial<2> square({{1., {{2, 0, 0}}}});
        EXPECT_FALSE(plan_for_nodal_values(mesh, 1, square, 1.2, limits).flag_next_step(mesh));
      }
    }

    TEST(Partitions, PlanRejectsBadFieldsAndLevels)
    {
      using Plan = PPR::RefinementPlan<2>;
      parallel::distributed::Triangulation<2> mesh(MPI_COMM_WORLD);
      parallel::distributed::Triangulation<2> other_mesh(MPI_COMM_WORLD);
      make_refined_square(mesh, 3);
      make_refined_square(other_mesh, 3);
      const NodalValues<2> field(mesh, 1, bump_at<2>(0.4));
      const NodalValues<2> other(other_mesh, 1, bump_at<2>(0.4));
      const Plan::Field good = field.for_plan(0.5);
      const auto plan =
        [](const std::vector<Plan::Field> &fields, const PPR::LocalPlanLimits<2> &local_limits = {})
      { return [=]() { const Plan made(fields, {}, local_limits); }; };
      expect_error<PPR::ExcInvalidSettings>("no field", plan({}));
      expect_error<PPR::ExcInvalidSettings>("positive", plan({good, field.for_plan(-1.)}));
      expect_error<PPR::ExcInvalidMesh>("different triangulations",
                                        plan({good, other.for_plan(1.)}));

      PPR::LocalPlanLimits<2> local_limits;
      local_limits.lowest_level = levels_of_halves(1, 1);
      local_limits.highest_level = [](const auto &cell)
      { return cell->center().norm() < 0.1 ? 0 : 5; };
      expect_error<PPR::ExcInvalidSettings>("(0.0625, 0.0625), and highest_level is 0",
                                            plan({good}, local_limits));
      local_limits.highest_level = [](const auto &cell)
      {
        AssertThrow(cell->center().norm() > 0.1, ExcMessage("The user's own."));
        return 5;
      };
      expect_error<ExceptionBase>("The user's own.", plan({good}, local_limits));

      if (const unsigned int rank = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD);
          Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1)
        expect_error<PPR::ExcInvalidSettings>("numbers of fields",
                                              plan(std::vector(rank == 0 ? 1 : 2, good)));
    }
  } // namespace
} // namespace Tests
