#include "refinement.h"
#include "solvers.h"
#include "support/plans.h"
#include "true_error.h"

#include <deal.II/distributed/solution_transfer.h>
#include <deal.II/distributed/tria.h>

namespace Tests
{
  namespace
  {
    /// The plan for the interpolant of @p function. Its tolerance is a part of the estimate.
    template <int dim>
    PPR::RefinementPlan<dim> plan_for(const Triangulation<dim> &mesh,
                                      const FiniteElement<dim> &fe,
                                      const Function<dim> &function,
                                      const double part,
                                      const PPR::PlanLimits &limits = {})
    {
      const Field<dim> field(mesh, fe, function);
      return {field.recovery(), field.values, part * field.indicators().l2_norm(), limits};
    }

    template <int dim>
    void expect_exact_prediction(const FiniteElement<dim> &fe)
    {
      // The error of x^(k+1) falls by exactly 2^-k with each level. The slope makes it small
      // beside the energy of each cell, so that the plan takes the solution for resolved.
      Triangulation<dim> mesh;
      if constexpr (dim == 2)
        if (!fe.reference_cell().is_hyper_cube())
          GridGenerator::subdivided_hyper_cube_with_simplices(mesh, 3);
      if (mesh.n_cells() == 0)
        GridGenerator::subdivided_hyper_cube(mesh, 3);
      const Polynomial<dim> power({{1., {{fe.degree + 1, 0, 0}}}, {10., {{1, 0, 0}}}});
      const unsigned int n_cells = mesh.n_active_cells();
      PPR::RefinementPlan<dim> plan = plan_for(mesh, fe, power, 1.4 * std::pow(0.5, fe.degree));
      EXPECT_EQ(plan.get_level_changes(), std::vector<int>(n_cells, 1));
      carry_out(plan, mesh);

      const PPR::PlanPrediction &prediction = plan.get_prediction();
      EXPECT_EQ(mesh.n_active_cells(), n_cells << dim);
      EXPECT_EQ(prediction.n_cells, n_cells << dim);
      EXPECT_NEAR(prediction.error / Field<dim>(mesh, fe, power).true_errors(power).l2_norm(), 1.,
                  1e-6);
      EXPECT_FALSE(prediction.is_intermediate || prediction.is_limited_by_cells ||
                   prediction.is_limited_by_level);
    }

    TEST(Plan, PredictsPolynomialsExactly)
    {
      expect_exact_prediction(FE_Q<1>(2));
      expect_exact_prediction(FE_Q<2>(1));
      expect_exact_prediction(FE_Q<2>(3));
      expect_exact_prediction(FE_DGQ<2>(2));
      expect_exact_prediction(FE_SimplexP<2>(1));
      expect_exact_prediction(FE_Q<3>(1));
    }

    /// Returns the number of solves, the true error and the unknowns.
    template <int dim>
    std::array<double, 3>
    solve_to_tolerance(const Examples::Problem<dim> &problem,
                       const unsigned int degree,
                       const double tolerance,
                       const bool uses_plans,
                       const typename Triangulation<dim>::MeshSmoothing smoothing = {})
    {
      Triangulation<dim> mesh(smoothing);
      problem.make_mesh(mesh);
      mesh.refine_global(mesh.n_active_cells() > 1 ? 1 : 2);
      Examples::Discretization<dim> space(mesh, FE_Q<dim>(degree));
      Vector<float> indicators;
      for (double n_solves = 1;; ++n_solves)
      {
        Examples::solve_continuous(problem, space);
        const PPR::GradientRecovery<dim> recovery(space.dofs, {},
                                                  Examples::energy_coefficient(problem));
        if (recovery.estimate(space.solution, indicators) <= tolerance ||
            n_solves > (uses_plans ? 12 : 100))
          return {
            {n_solves, Examples::true_errors(problem, space).l2_norm(), 1. * space.dofs.n_dofs()}};
        if (uses_plans)
        {
          PPR::RefinementPlan<dim> plan(recovery, space.solution, tolerance);
          carry_out(plan, mesh);
        }
        else
          Examples::refine_bulk(mesh, indicators);
      }
    }

    TEST(Plan, MeetsAToleranceInFewSolves)
    {
      for (const auto &[problem, degree, tolerance] :
           {std::tuple(Examples::l_shape_problem<2>(), 2U, 2e-3),
            std::tuple(Examples::slit_problem(), 1U, 5e-2),
            std::tuple(Examples::wave_front_problem<2>(), 2U, 4e-2)})
      {
        const auto [n_solves, error, n_unknowns] =
          solve_to_tolerance(problem, degree, tolerance, true);
        EXPECT_LE(n_solves, 6);
        EXPECT_LE(error, 1.1 * tolerance);
        EXPECT_LE(n_unknowns, 1.3 * solve_to_tolerance(problem, degree, tolerance, false)[2]);
      }
    }

    TEST(Plan, GradesTowardKelloggsPoint)
    {
      const auto [n_solves, error, n_unknowns] =
        solve_to_tolerance(Examples::kellogg_problem(false), 2, 2e-2, true);
      EXPECT_LE(n_solves, 10);
      EXPECT_LE(error, 1.1 * 2e-2);
    }

    /// The most levels that the plan for a quarter of the estimate gives a cell.
    template <int dim>
    int most_levels_for(const Field<dim> &field)
    {
      const PPR::RefinementPlan<dim> plan(field.recovery(), field.values,
                                          field.indicators().l2_norm() / 4);
      return *std::max_element(plan.get_level_changes().begin(), plan.get_level_changes().end());
    }

    TEST(Plan, GradesOnlyTowardSingularitiesThatTheSolutionHas)
    {
      // A level divides the smooth error of Q3 by 8, and that of r^(2/3) by 1.6.
      Triangulation<2> mesh;
      GridGenerator::hyper_shell(mesh, Point<2>(), 1., 4., 8);
      mesh.refine_global();
      Field<2> around_hole(mesh, FE_Q<2>(3));
      around_hole.use(MappingQ<2>(3));
      around_hole.interpolate(
        Formula<2>([](const Point<2> &p) { return p[0] + p[0] / p.square(); }));
      EXPECT_EQ(most_levels_for(around_hole), 1);

      const Examples::Problem<2> corner = Examples::l_shape_problem<2>();
      mesh.clear();
      corner.make_mesh(mesh);
      mesh.refine_global();
      EXPECT_EQ(most_levels_for(Field<2>(
                  mesh, FE_Q<2>(3),
                  Formula<2>([](const Point<2> &p) { return std::sin(3. * p[0] + 4. * p[1]); }))),
                1);
      EXPECT_GE(most_levels_for(Field<2>(mesh, FE_Q<2>(3), Formula<2>(corner.solution))), 3);
    }

    TEST(Plan3D, MeetsAToleranceAtCornersAndEdges)
    {
      // The example also computes the gradient at the corner, which the tests' traps forbid.
      Examples::Problem<3> fichera = Examples::fichera_problem<3>();
      fichera.boundary_values = [](const Point<3> &p) { return std::sqrt(p.norm()); };
      for (const auto &[problem, tolerance] :
           {std::pair(fichera, 0.03), std::pair(Examples::l_shape_problem<3>(), 0.04)})
      {
        const auto [n_solves, error, n_unknowns] = solve_to_tolerance(problem, 2, tolerance, true);
        // The cells along an edge share their fate, so the plan overshoots. Compare at its error.
        const auto by_bulk = solve_to_tolerance(problem, 2, error, false);
        EXPECT_LE(n_solves, 4);
        EXPECT_LE(error, 1.1 * tolerance);
        EXPECT_LE(n_unknowns, 1.3 * by_bulk[2]);
      }
    }

    TEST(Plan, WorksWithSmoothing)
    {
      using Mesh = Triangulation<2>;
      for (const Mesh::MeshSmoothing smoothing :
           {Mesh::smoothing_on_coarsening, Mesh::maximum_smoothing})
      {
        const auto [n_solves, error, n_unknowns] =
          solve_to_tolerance(Examples::l_shape_problem<2>(), 2, 3e-3, true, smoothing);
        EXPECT_LE(n_solves, 6);
        EXPECT_LE(error, 1.1 * 3e-3);
      }
    }

    TEST(Plan, RefinesALoneCellDespiteSmoothing)
    {
      // Only the middle cell has an error, and deal.II would take its flag away.
      Triangulation<2> mesh(Triangulation<2>::eliminate_refined_inner_islands);
      GridGenerator::subdivided_hyper_cube(mesh, 5);
      set_materials(mesh, [](const Point<2> &p) { return p.distance({0.5, 0.5}) < 0.1 ? 1 : 0; });
      Field<2> field(mesh, FE_DGQ<2>(2));
      field.interpolate([](const auto &cell, const Point<2> &p, unsigned int)
                        { return cell->material_id() * std::pow(p[0] * p[1], 2); });
      PPR::RefinementPlan<2> plan(field.recovery(with(PPR::Method::ppr)), field.values,
                                  field.indicators(with(PPR::Method::ppr)).l2_norm() / 2);
      carry_out(plan, mesh);
      EXPECT_TRUE(std::next(mesh.begin(0), 12)->has_children());
    }

    TEST(Plan, RefinesAnIslandThatBalanceMade)
    {
      // The cell at (0.3, 0.3) is refined only for the vertex that it shares with finer ones.
      using Mesh = Triangulation<2>;
      Mesh mesh(Mesh::MeshSmoothing(Mesh::limit_level_difference_at_vertices |
                                    Mesh::eliminate_refined_inner_islands));
      GridGenerator::subdivided_hyper_cube(mesh, 5);
      const auto island = std::next(mesh.begin(0), 6);
      refine_where(mesh, [](const auto &cell)
                   { return cell->center()[0] > 0.4 && cell->center()[1] > 0.4; });
      refine_where(mesh, [](const auto &cell) { return cell->level() == 1; });
      ASSERT_TRUE(island->has_children());
      set_materials(mesh, [&](const Point<2> &p) { return island->point_inside(p) ? 1 : 0; });
      Field<2> field(mesh, FE_DGQ<2>(2));
      field.interpolate([](const auto &cell, const Point<2> &p, unsigned int)
                        { return cell->material_id() * std::pow(p[0], 3); });
      PPR::RefinementPlan<2> plan(field.recovery(), field.values, field.indicators().l2_norm() / 2);
      carry_out(plan, mesh);
      for (const auto &child : island->child_iterators())
        EXPECT_TRUE(child->has_children());
    }

    TEST(Plan, CoarsensWhatIsNotNeeded)
    {
      Triangulation<2> mesh;
      GridGenerator::hyper_cube(mesh);
      mesh.refine_global(5);

      // The error of x^2 doubles with each level.
      PPR::RefinementPlan<2> plan =
        plan_for(mesh, FE_Q<2>(1), Polynomial<2>({{1., {{2, 0, 0}}}}), 5.);
      EXPECT_EQ(plan.get_level_changes(), std::vector<int>(1024, -2));
      carry_out(plan, mesh);
      EXPECT_EQ(mesh.n_active_cells(), 64U);

      const auto coarsen_zero = [&](const double tolerance, const unsigned int min_level)
      {
        const Field<2> zero(mesh, FE_Q<2>(1));
        PPR::PlanLimits limits;
        limits.min_level = min_level;
        plan = PPR::RefinementPlan<2>(zero.recovery(), zero.values, tolerance, limits);
        EXPECT_EQ(plan.get_prediction().error, 0.);
        carry_out(plan, mesh);
        return mesh.n_active_cells();
      };
      EXPECT_EQ(coarsen_zero(1e-300, 2), 16U);
      mesh.begin_active()->set_material_id(1);
      EXPECT_EQ(coarsen_zero(1., 0), 7U);
      mesh.begin_active(2)->set_material_id(0);
      EXPECT_EQ(coarsen_zero(HUGE_VAL, 0), 1U);
    }

    TEST(Plan, CoarsensNoCellsOfDifferentElements)
    {
      Triangulation<2> mesh;
      GridGenerator::hyper_cube(mesh);
      mesh.refine_global(2);
      const Field<2> zero(mesh, hp::FECollection<2>(FE_Q<2>(1), FE_Q<2>(2)),
                          [](const auto &cell) { return cell->active_cell_index() == 0 ? 1 : 0; });
      PPR::RefinementPlan<2> plan(zero.recovery(), zero.values, 1.);
      carry_out(plan, mesh);
      EXPECT_EQ(mesh.n_active_cells(), 4U + 3U);
    }

    TEST(Plan, KeepsToItsLimits)
    {
      const Formula<2> bump = bump_at<2>(0.3);
      for (const unsigned int initial_level : {4, 6})
      {
        Triangulation<2> mesh;
        GridGenerator::hyper_cube(mesh);
        mesh.refine_global(initial_level);
        PPR::PlanLimits limits;
        limits.max_cells = 700;
        PPR::RefinementPlan<2> plan = plan_for(mesh, FE_Q<2>(1), bump, 1e-9, limits);
        EXPECT_TRUE(plan.get_prediction().is_limited_by_cells);
        carry_out(plan, mesh);
        EXPECT_LE(mesh.n_active_cells(), 700U);
        EXPECT_GE(mesh.n_active_cells(), 600U);

        // It is better than the uniform mesh of 1024 cells.
        Triangulation<2> uniform;
        GridGenerator::subdivided_hyper_cube(uniform, 32);
        EXPECT_LT(Field<2>(mesh, FE_Q<2>(1), bump).indicators().l2_norm(),
                  0.8 * Field<2>(uniform, FE_Q<2>(1), bump).indicators().l2_norm());
      }

      Triangulation<2> mesh;
      GridGenerator::hyper_cube(mesh);
      mesh.refine_global(4);
      PPR::PlanLimits limits;
      limits.max_level = 5;
      PPR::RefinementPlan<2> plan = plan_for(mesh, FE_Q<2>(1), bump, 1e-3, limits);
      EXPECT_TRUE(plan.get_prediction().is_limited_by_level);
      EXPECT_FALSE(plan.get_prediction().is_limited_by_cells);
      carry_out(plan, mesh);
      EXPECT_EQ(mesh.n_levels(), 6U);
      EXPECT_LT(mesh.n_active_cells(), 512U);
    }

    template <int dim>
    void expect_stage(const Function<dim> &function, const unsigned int n)
    {
      Triangulation<dim> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, n);
      const double n_cells = mesh.n_active_cells();
      PPR::RefinementPlan<dim> plan = plan_for(mesh, FE_Q<dim>(1), function, 1e-6);
      EXPECT_TRUE(plan.get_prediction().is_intermediate);
      EXPECT_LE(plan.get_prediction().n_cells, 16 * n_cells);
      carry_out(plan, mesh);
      EXPECT_GT(mesh.n_active_cells(), 4 * n_cells);
      // Balance adds some.
      EXPECT_LE(mesh.n_active_cells(), 1.25 * plan.get_prediction().n_cells);
    }

    TEST(Plan, GoesALongWayInStages)
    {
      expect_stage(bump_at<2>(0.5), 8);
      expect_stage(bump_at<3>(0.5), 8);
      expect_stage(Formula<2>([](const Point<2> &p) { return p.square(); }), 8);
      expect_stage(Formula<3>([](const Point<3> &p) { return p.square(); }), 4);
    }

    TEST(Plan, KeepsToItsSizes)
    {
      Triangulation<2> mesh;
      GridGenerator::hyper_rectangle(mesh, Point<2>(), Point<2>(1., 0.7));
      mesh.refine_global(4);
      PPR::PlanLimits limits;
      limits.min_size = 1. / 32;
      limits.max_size = 1. / 8;
      PPR::RefinementPlan<2> plan = plan_for(mesh, FE_Q<2>(1), bump_at<2>(0.1), 0.01, limits);
      EXPECT_TRUE(plan.get_prediction().is_limited_by_level);
      carry_out(plan, mesh);
      EXPECT_EQ(mesh.begin_active()->level(), 3);
      EXPECT_EQ(mesh.n_levels(), 6U);

      limits.min_size = 1.;
      expect_error<PPR::ExcInvalidSettings>(
        "min_size", [&]() { plan_for(mesh, FE_Q<2>(1), bump_at<2>(0.1), 0.1, limits); });
    }

    TEST(Plan, SaysWhenBalanceFillsTheMesh)
    {
      // The prediction has room to spare, but the cells for balance take it.
      const Formula<2> cusp(
        [](const Point<2> &p) {
          return std::pow(p.distance({0.49, 0.49}), 0.6);
        });
      unsigned int n_filled = 0;
      for (const double tolerance : {0.3, 0.2, 0.1, 0.05, 0.03, 0.02})
      {
        Triangulation<2> mesh;
        GridGenerator::hyper_cube(mesh);
        mesh.refine_global(3);
        PPR::PlanLimits limits;
        limits.min_level = 3;
        limits.max_cells =
          plan_for(mesh, FE_Q<2>(2), cusp, tolerance, limits).get_prediction().n_cells;
        PPR::RefinementPlan<2> plan = plan_for(mesh, FE_Q<2>(2), cusp, tolerance, limits);
        if (plan.get_prediction().is_limited_by_cells)
          continue;
        carry_out(plan, mesh);
        EXPECT_LE(mesh.n_active_cells(), limits.max_cells);
        n_filled += plan.get_prediction().is_limited_by_cells ? 1 : 0;
      }
      EXPECT_GT(n_filled, 0U);
    }

    TEST(Plan, RefusesMeshesThatCannotBeRefined)
    {
      Triangulation<3> mesh;
      GridGenerator::subdivided_hyper_cube_with_simplices(mesh, 2);
      expect_error<PPR::ExcInvalidMesh>("SizeField", [&]()
                                        { plan_for(mesh, FE_SimplexP<3>(1), Wave<3>(), 0.5); });
    }

    template <int dim>
    void
    expect_same_plan(const Partition partition, const double part, const unsigned int max_cells)
    {
      const MeshPair<dim> meshes(partition, 2,
                                 [](Triangulation<dim> &mesh)
                                 {
                                   GridGenerator::subdivided_hyper_cube(mesh, dim == 2 ? 3 : 2);
                                   mesh.refine_global(dim == 2 ? 3 : 2);
                                 });
      const std::size_t first_length = meshes.whole->begin_active()->id().to_string().size();
      PPR::PlanLimits limits;
      limits.max_cells = max_cells;

      for (Triangulation<dim> *const mesh : {meshes.whole.get(), meshes.spread.get()})
      {
        PPR::RefinementPlan<dim> plan =
          plan_for_nodal_values(*mesh, 1, bump_at<dim>(0.2), part, limits);
        carry_out(plan, *mesh);
        EXPECT_LE(mesh->n_global_active_cells(), max_cells);
      }
      const std::set<std::string> ids = ids_of_cells(*meshes.whole);
      EXPECT_TRUE(ids == ids_of_cells(*meshes.spread));

      // Levels were both added and taken away.
      const auto [shortest, longest] = std::minmax_element(
        ids.begin(), ids.end(), [](const auto &a, const auto &b) { return a.size() < b.size(); });
      EXPECT_LT(shortest->size(), first_length);
      EXPECT_GT(longest->size(), first_length);
    }

    TEST(Partitions, PlanGivesTheSameMesh)
    {
      for (const Partition partition :
           {Partition::p4est, Partition::shared, Partition::shared_with_artificial_cells})
      {
        expect_same_plan<2>(partition, 0.2, 100000);
        expect_same_plan<2>(partition, 0.01, 900);
      }
    }

    TEST(Partitions, PlanRefinesALoneCellDespiteSmoothing)
    {
      // On several ranks, the neighbors that must be refined along with it have other owners.
      parallel::distributed::Triangulation<2> mesh(
        MPI_COMM_WORLD, Triangulation<2>::eliminate_refined_inner_islands);
      GridGenerator::subdivided_hyper_cube(mesh, 5);
      const Point<2> middle(0.5, 0.5);
      set_materials(mesh, [&](const Point<2> &p) { return p.distance(middle) < 0.1 ? 1 : 0; });
      DoFHandler<2> dofs(mesh);
      dofs.distribute_dofs(FE_DGQ<2>(2));
      LinearAlgebra::distributed::Vector<double> values(dofs.locally_owned_dofs(), MPI_COMM_WORLD);
      for (const auto &cell : dofs.active_cell_iterators())
        if (cell->is_locally_owned() && cell->material_id() == 1)
          values[cell->dof_index(8)] = 1.;
      const PPR::GradientRecovery<2> recovery(dofs, with(PPR::Method::ppr));
      Vector<float> indicators;
      PPR::RefinementPlan<2> plan(recovery, values, recovery.estimate(values, indicators) / 2);
      carry_out(plan, mesh);
      for (const auto &cell : mesh.active_cell_iterators())
        EXPECT_FALSE(cell->is_locally_owned() && cell->center().distance(middle) < 1e-10);
    }

    TEST(Partitions3D, PlanGivesTheSameMesh)
    {
      expect_same_plan<3>(Partition::p4est, 0.1, 1500);
    }

    /// A few cells of an L-shape on p4est, so that some ranks have none, and a solution on them.
    struct DistributedCorner
    {
      explicit DistributedCorner(const MPI_Comm communicator = MPI_COMM_WORLD)
        : mesh(communicator)
        , space((problem.make_mesh(mesh), mesh.refine_global(), mesh), FE_Q<2>(2))
      {
        Examples::solve_continuous(problem, space);
      }

      PPR::RefinementPlan<2> plan(const double tolerance, const PPR::PlanLimits &limits = {}) const
      {
        return {PPR::GradientRecovery<2>(space.dofs), space.solution, tolerance, limits};
      }

      const Examples::Problem<2> problem = Examples::l_shape_problem<2>();
      parallel::distributed::Triangulation<2> mesh;
      Examples::Discretization<2> space;
    };

    TEST(Partitions, PlanLetsSolutionsBeTransferred)
    {
      DistributedCorner alone(MPI_COMM_SELF);
      PPR::RefinementPlan<2> plan = alone.plan(5e-3);
      carry_out(plan, alone.mesh);
      EXPECT_GE(alone.mesh.n_levels(), 6U);

      DistributedCorner corner;
      auto &[problem, mesh, space] = corner;
      const double norm = Examples::estimate_and_error(problem, space, 0.)[1].value_or(0.);
      plan = corner.plan(5e-3);
      while (plan.flag_next_step(mesh))
      {
        parallel::distributed::SolutionTransfer<2, Examples::ParallelVector> transfer(space.dofs);
        mesh.prepare_coarsening_and_refinement();
        transfer.prepare_for_coarsening_and_refinement(space.solution);
        mesh.execute_coarsening_and_refinement();
        space.distribute_dofs();
        space.constraints.close();
        Examples::ParallelVector transferred = space.make_vector();
        transfer.interpolate(transferred);
        space.set_solution(transferred);
      }
      EXPECT_TRUE(ids_of_cells(mesh) == ids_of_cells(alone.mesh));
      // The function is still the same, and so is its error.
      EXPECT_NEAR(Examples::estimate_and_error(problem, space, 0.)[1].value_or(0.), norm,
                  1e-4 * norm);

      DistributedCorner repartitioned;
      plan = repartitioned.plan(5e-3);
      for (repartitioned.mesh.repartition(); plan.flag_next_step(repartitioned.mesh);
           repartitioned.mesh.repartition())
        repartitioned.mesh.execute_coarsening_and_refinement();
      EXPECT_TRUE(ids_of_cells(repartitioned.mesh) == ids_of_cells(alone.mesh));
    }

    TEST(Partitions, PlanStopsAtTheFinestLevelOfP4est)
    {
      const Examples::Problem<2> problem = Examples::kellogg_problem(true);
      parallel::distributed::Triangulation<2> mesh(MPI_COMM_WORLD);
      problem.make_mesh(mesh);
      mesh.refine_global(2);
      Examples::Discretization<2> space(mesh, FE_Q<2>(1));
      Examples::solve_continuous(problem, space);
      PPR::RefinementPlan<2> plan(
        PPR::GradientRecovery<2>(space.dofs, {}, Examples::energy_coefficient(problem)),
        space.solution, 1e-3);
      EXPECT_TRUE(plan.get_prediction().is_limited_by_level);
      carry_out(plan, mesh);
      EXPECT_EQ(mesh.n_global_levels(), P4EST_QMAXLEVEL);
    }

    TEST(Partitions, PlanRejectsBadInput)
    {
      DistributedCorner corner;
      for (const double tolerance : {0., -1., std::nan("")})
        expect_error<PPR::ExcInvalidSettings>("positive", [&]() { corner.plan(tolerance); });
      expect_error<PPR::ExcInvalidSettings>("max_cells", [&]() { corner.plan(1., {0}); });
      expect_error<PPR::ExcInvalidSettings>("min_level", [&]() { corner.plan(1., {10, 3, 2}); });
      if (Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1)
        expect_error<PPR::ExcInvalidSettings>(
          "differs", [&]() { corner.plan(1. + Utilities::MPI::this_mpi_process(MPI_COMM_WORLD)); });

      EXPECT_NO_THROW(corner.plan(1. + 1e-15 * Utilities::MPI::this_mpi_process(MPI_COMM_WORLD)));

      const auto expect_noticed =
        [](const bool after_a_step, const std::function<void(Triangulation<2> &)> &change)
      {
        DistributedCorner changed;
        PPR::RefinementPlan<2> plan = changed.plan(5e-3);
        if (after_a_step && plan.flag_next_step(changed.mesh))
          changed.mesh.execute_coarsening_and_refinement();
        change(changed.mesh);
        expect_error<PPR::ExcOutdated>("new plan", [&]() { plan.flag_next_step(changed.mesh); });
      };
      for (const bool after_a_step : {false, true})
      {
        expect_noticed(after_a_step, [](Triangulation<2> &mesh) { GridTools::scale(2., mesh); });
        expect_noticed(
          after_a_step,
          [](Triangulation<2> &mesh)
          {
            refine_where(
              mesh,
              [](const auto &cell) {
                return cell->is_locally_owned() && cell->center().distance({0.75, 0.75}) < 0.1;
              });
          });
      }

      PPR::RefinementPlan<2> plan = corner.plan(5e-3);
      EXPECT_TRUE(plan.flag_next_step(corner.mesh));
      expect_error<PPR::ExcOutdated>("not carried out",
                                     [&]() { plan.flag_next_step(corner.mesh); });
    }
  } // namespace
} // namespace Tests
