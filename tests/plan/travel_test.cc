// Plans that must last while the solution moves. The fields are interpolants, whose true errors
// can be had in any place.

#include "solvers.h"
#include "support/plans.h"
#include "true_error.h"

#include <deal.II/distributed/tria.h>

namespace Tests
{
  namespace
  {
    /// exp(-r^2 / width^2), summed over the centres.
    template <int dim>
    struct Spots : Function<dim>
    {
      Spots(const std::vector<Point<dim>> &centres, const double width)
        : centres(centres)
        , width(width)
      {
      }

      double value(const Point<dim> &p, unsigned int = 0) const override
      {
        double sum = 0.;
        for (const Point<dim> &centre : centres)
          sum += std::exp(-p.distance_square(centre) / (width * width));
        return sum;
      }

      Tensor<1, dim> gradient(const Point<dim> &p, unsigned int = 0) const override
      {
        Tensor<1, dim> sum;
        for (const Point<dim> &centre : centres)
          sum += 2 / (width * width) * std::exp(-p.distance_square(centre) / (width * width)) *
                 (centre - p);
        return sum;
      }

      std::vector<Point<dim>> centres;
      double width;
    };

    /// A mesh, and plans for one tolerance on it.
    template <int dim>
    struct LastingMesh
    {
      LastingMesh(const FiniteElement<dim> &fe, const double tolerance, const double travel)
        : fe(fe.clone())
        , tolerance(tolerance)
      {
        limits.travel = travel;
      }

      /// Returns the steps of one plan.
      unsigned int adapt(const Function<dim> &function)
      {
        const Field<dim> field(mesh, *fe, function);
        PPR::RefinementPlan<dim> plan(field.recovery(), field.values, tolerance, limits,
                                      local_limits);
        unsigned int n_steps = 0;
        carry_out(plan, mesh, [&]() { ++n_steps; });
        return n_steps;
      }

      /// Plans until a plan has no step, after which none ever will.
      void settle(const Function<dim> &function)
      {
        for (unsigned int n_plans = 0; adapt(function) > 0;)
          ASSERT_LT(++n_plans, 10U) << "The mesh does not settle.";
      }

      double error_over_tolerance(const Function<dim> &function) const
      {
        return Field<dim>(mesh, *fe, function).true_errors(function).l2_norm() / tolerance;
      }

      Triangulation<dim> mesh;
      const std::unique_ptr<FiniteElement<dim>> fe;
      const double tolerance;
      PPR::PlanLimits limits;
      PPR::LocalPlanLimits<dim> local_limits;
    };

    template <int dim>
    void
    expect_lasting_mesh(const FiniteElement<dim> &fe, const double width, const double tolerance)
    {
      SCOPED_TRACE(fe.get_name());
      constexpr double travel = 0.2;
      Point<dim> start;
      Tensor<1, dim> way;
      for (unsigned int d = 0; d < dim; ++d)
      {
        start[d] = 0.47 + 0.02 * d;
        way[d] = 1. + d;
      }
      const auto spot_after = [&](const double part)
      { return Spots<dim>({start + part * travel / way.norm() * way}, width); };

      LastingMesh<dim> plain(fe, tolerance, 0.);
      LastingMesh<dim> anywhere(fe, tolerance, travel);
      LastingMesh<dim> directed(fe, tolerance, travel);
      directed.local_limits.direction = [&](const auto &) { return way; };
      for (LastingMesh<dim> *const run : {&plain, &anywhere, &directed})
      {
        if constexpr (dim == 2)
          if (!fe.reference_cell().is_hyper_cube())
            GridGenerator::subdivided_hyper_cube_with_simplices(run->mesh, 16);
        if (run->mesh.n_cells() == 0)
        {
          GridGenerator::hyper_cube(run->mesh);
          run->mesh.refine_global(dim == 3 ? 3 : 4);
        }
        for (unsigned int n_plans = 0; n_plans < 3 && run == &plain; ++n_plans)
          run->adapt(spot_after(0.));
        if (run != &plain)
          run->settle(spot_after(0.));
      }

      EXPECT_GT(plain.error_over_tolerance(spot_after(1.)), 1.4);
      for (const double part : {0., 0.4, 0.7, 1.})
      {
        EXPECT_LT(anywhere.error_over_tolerance(spot_after(part)), 1.15);
        EXPECT_LT(anywhere.error_over_tolerance(spot_after(-part)), 1.15);
        EXPECT_LT(directed.error_over_tolerance(spot_after(part)), 1.15);
      }
      EXPECT_GT(directed.error_over_tolerance(spot_after(-1.)), 1.4);
      EXPECT_LT(directed.mesh.n_active_cells(), 0.8 * anywhere.mesh.n_active_cells());
    }

    TEST(Travel, KeepsTheToleranceOnTheWholeWay)
    {
      expect_lasting_mesh(FE_Q<1>(3), 0.02, 0.01);
      expect_lasting_mesh(FE_Q<2>(1), 0.06, 0.2);
      expect_lasting_mesh(FE_Q<2>(2), 0.06, 0.03);
      expect_lasting_mesh(FE_SimplexP<2>(2), 0.06, 0.05);
      expect_lasting_mesh(FE_Q<3>(1), 0.1, 0.2);
    }

    TEST(Travel, TakesOneStepAndSettlesAfterAStop)
    {
      for (const bool is_capped : {false, true})
      {
        LastingMesh<2> run(FE_Q<2>(2), 0.02, 0.03);
        if (is_capped)
          run.limits.max_cells = 250;
        GridGenerator::hyper_cube(run.mesh);
        run.mesh.refine_global(4);
        const auto spot_after = [](const unsigned int n) {
          return Spots<2>({{0.3 + 0.024 * n, 0.3 + 0.018 * n}}, 0.08);
        };
        run.settle(spot_after(0));
        const double n_first_cells = run.mesh.n_active_cells();

        unsigned int n_steps = 0;
        for (unsigned int n = 1; n <= 12; ++n)
        {
          EXPECT_EQ(run.error_over_tolerance(spot_after(n)) > 1.15, is_capped);
          n_steps += run.adapt(spot_after(n));
        }
        EXPECT_LE(n_steps, 15U);
        // The spot leaves no trail.
        EXPECT_LT(run.mesh.n_active_cells(), 1.5 * n_first_cells);
        run.settle(spot_after(12));
      }
    }

    TEST(Travel, CrossesPeriodicFacesAndTheirCorners)
    {
      LastingMesh<2> run(FE_Q<2>(2), 0.03, 0.3);
      run.local_limits.direction = [](const auto &) { return Point<2>(1., 1.); };
      GridGenerator::subdivided_hyper_cube(run.mesh, 2, 0., 1., true);
      std::vector<GridTools::PeriodicFacePair<Triangulation<2>::cell_iterator>> pairs;
      for (const unsigned int d : {0, 1})
        GridTools::collect_periodic_faces(run.mesh, 2 * d, 2 * d + 1, d, pairs);
      run.mesh.add_periodicity(pairs);
      run.mesh.refine_global(4);

      run.settle(Spots<2>({{0.88, 0.88}}, 0.03));
      EXPECT_LT(run.error_over_tolerance(Spots<2>({{0., 0.}, {1., 0.}, {0., 1.}, {1., 1.}}, 0.03)),
                1.15);
      EXPECT_LT(run.error_over_tolerance(Spots<2>({{0.09, 0.09}}, 0.03)), 1.15);
      EXPECT_GT(run.error_over_tolerance(Spots<2>({{0.09, 0.75}}, 0.03)), 3.);
    }

    TEST(Travel, TurnsWithAPeriodicSector)
    {
      LastingMesh<2> run(FE_Q<2>(2), 0.03, 0.3);
      GridGenerator::quarter_hyper_shell(run.mesh, Point<2>(), 0.4, 1.2, 2, true);
      std::vector<GridTools::PeriodicFacePair<Triangulation<2>::cell_iterator>> pairs;
      FullMatrix<double> turn(2);
      turn(0, 1) = 1.;
      turn(1, 0) = -1.;
      GridTools::collect_periodic_faces(run.mesh, 2, 3, 1, pairs, Tensor<1, 2>(), turn);
      run.mesh.add_periodicity(pairs);
      run.mesh.refine_global(4);

      // It leaves through the y axis, and comes back through the x axis at the same radius.
      run.settle(Spots<2>({{0.12, 1.05}}, 0.04));
      EXPECT_LT(run.error_over_tolerance(Spots<2>({{1.05, 0.17}}, 0.04)), 1.15);
      EXPECT_GT(run.error_over_tolerance(Spots<2>({{0.55, 0.17}}, 0.04)), 3.);
    }

    TEST(Travel, CrossesAShortPeriodManyTimes)
    {
      // A plane front moves by 0.24 along a strip, and by 11.5 periods across it.
      Triangulation<2> mesh;
      make_box(mesh, {48, 1}, Point<2>(1., 1. / 48));
      std::vector<GridTools::PeriodicFacePair<Triangulation<2>::cell_iterator>> pairs;
      GridTools::collect_periodic_faces(mesh, 2, 3, 1, pairs);
      mesh.add_periodicity(pairs);
      mesh.refine_global(1);
      PPR::PlanLimits limits;
      limits.travel = 0.24 * std::sqrt(2.);
      PPR::LocalPlanLimits<2> local_limits;
      local_limits.direction = [](const auto &) { return Point<2>(1., 1.); };
      const Formula<2> front([](const Point<2> &p) { return std::tanh((p[0] - 0.3) / 0.03); });
      const PPR::RefinementPlan<2> plan =
        plan_for_nodal_values(mesh, 1, front, 0.6, limits, local_limits);
      for (const auto &cell : mesh.active_cell_iterators())
        if (const double x = cell->center()[0]; x < 0.15 || (x > 0.32 && x < 0.52) || x > 0.7)
        {
          EXPECT_EQ(plan.get_level_changes()[cell->active_cell_index()] > 0, x > 0.3 && x < 0.6)
            << "at x = " << x;
        }
    }

    TEST(Travel, IsTheSameOnBothSidesOfCellsWithoutDofs)
    {
      // The material ends in the middle of some families, at their first or their last cells.
      std::vector<double> n_cells;
      for (const double sign : {1., -1.})
      {
        Triangulation<2> mesh;
        GridGenerator::hyper_cube(mesh, -1., 1.);
        mesh.refine_global(5);
        Field<2> field(mesh, hp::FECollection<2>(FE_Nothing<2>(), FE_Q<2>(2)),
                       [&](const auto &cell) { return sign * cell->center()[0] > 1. / 16; });
        field.interpolate(Spots<2>({{sign * 0.1, 0.03}}, 0.15));
        PPR::PlanLimits limits;
        limits.travel = 0.1;
        const PPR::RefinementPlan<2> plan(field.recovery(), field.values,
                                          field.indicators().l2_norm(), limits);
        EXPECT_FALSE(plan.get_prediction().is_intermediate);
        n_cells.push_back(plan.get_prediction().n_cells);
      }
      EXPECT_EQ(n_cells[0], n_cells[1]);
    }

    TEST(Travel, DoesNotDependOnUnitsOrTheOrigin)
    {
      std::vector<std::set<std::string>> meshes;
      for (const auto &[width, origin] : {std::pair(1., 0.), {1e-7, 0.}, {300., 5e6}})
      {
        LastingMesh<2> run(FE_Q<2>(1), 0.2, 0.125 * width);
        GridGenerator::hyper_cube(run.mesh, origin, origin + width);
        run.mesh.refine_global(4);
        run.settle(Spots<2>({{origin + 0.47 * width, origin + 0.4 * width}}, 0.06 * width));
        meshes.push_back(ids_of_cells(run.mesh));
        EXPECT_TRUE(meshes.back() == meshes.front()) << "for the width " << width;
      }
    }

    TEST(Travel, LeavesASingularityAtItsCorner)
    {
      // Cells as fine as those at the corner, within the whole distance, would be millions.
      const Examples::Problem<2> problem = Examples::l_shape_problem<2>();
      for (const auto &[degree, tolerance] :
           {std::pair(1U, 2e-2), std::pair(2U, 1e-3), std::pair(3U, 2e-4)})
      {
        std::vector<unsigned int> n_cells;
        for (const double travel : {0., 0.1})
        {
          Triangulation<2> mesh;
          problem.make_mesh(mesh);
          mesh.refine_global(2);
          Examples::Discretization<2> space(mesh, FE_Q<2>(degree));
          PPR::PlanLimits limits;
          limits.max_cells = 10000;
          limits.travel = travel;
          for (unsigned int n_plans = 0; n_plans < 6; ++n_plans)
          {
            Examples::solve_continuous(problem, space);
            PPR::RefinementPlan<2> plan(PPR::GradientRecovery<2>(space.dofs), space.solution,
                                        tolerance, limits);
            carry_out(plan, mesh);
          }
          Examples::solve_continuous(problem, space);
          EXPECT_LT(Examples::true_errors(problem, space).l2_norm(), 1.15 * tolerance);
          n_cells.push_back(mesh.n_active_cells());
        }
        EXPECT_LT(n_cells[1], 2 * n_cells[0]) << "degree " << degree;
      }
    }

    TEST(Partitions, PlanRejectsBadTravel)
    {
      parallel::distributed::Triangulation<2> mesh(MPI_COMM_WORLD);
      GridGenerator::subdivided_hyper_cube(mesh, 5);
      PPR::PlanLimits limits;
      PPR::LocalPlanLimits<2> local_limits;
      const auto plan = [&]()
      { plan_for_nodal_values(mesh, 1, bump_at<2>(0.4), 1., limits, local_limits); };
      for (const double travel : {-0.1, HUGE_VAL, std::nan("")})
      {
        limits.travel = travel;
        expect_error<PPR::ExcInvalidSettings>("travel", plan);
      }
      limits.travel = 0.1 * (1 + Utilities::MPI::this_mpi_process(MPI_COMM_WORLD));
      if (Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1)
        expect_error<PPR::ExcInvalidSettings>("differ between the ranks", plan);

      limits.travel = 0.1;
      local_limits.direction = [](const auto &cell)
      { return Point<2>(1., cell->center().norm() < 0.2 ? std::nan("") : 0.); };
      expect_error<PPR::ExcInvalidData>("not finite on the cell of level 0 at (0.1, 0.1)", plan);
    }
  } // namespace
} // namespace Tests
