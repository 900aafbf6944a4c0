// A plan changes which cells there are, and nothing else about the model.

#include "support/plans.h"

#include <deal.II/distributed/tria.h>

#include <deal.II/grid/manifold.h>

#include <deal.II/numerics/solution_transfer.h>

namespace Tests
{
  namespace
  {
    template <int dim>
    void make_refined_cube(Triangulation<dim> &mesh, const unsigned int n_levels)
    {
      GridGenerator::hyper_cube(mesh);
      mesh.refine_global(n_levels);
    }

    /// The sum of measure(cell) over the owned cells of all ranks.
    template <int dim, typename Measure>
    double sum_over_cells(const Triangulation<dim> &mesh, const Measure &measure)
    {
      double sum = 0.;
      for (const auto &cell : mesh.active_cell_iterators())
        sum += cell->is_locally_owned() ? measure(cell) : 0.;
      return Utilities::MPI::sum(sum, mesh.get_communicator());
    }

    template <int dim>
    double volume_of_material(const Triangulation<dim> &mesh, const types::material_id id)
    {
      return sum_over_cells(mesh, [&](const auto &cell)
                            { return cell->material_id() == id ? cell->measure() : 0.; });
    }

    TEST(PlanKeepsTheModel, BoundaryIds)
    {
      // Two faces that have one parent keep that, and two that have not keep themselves.
      for (const auto &[low, n_cells] : {std::pair(0.25, 7U), std::pair(0.375, 16U)})
      {
        Triangulation<2> mesh;
        make_refined_cube(mesh, 3);
        for (const auto &face : mesh.active_face_iterators())
          if (face->center()[0] == 1. && face->center()[1] > low && face->center()[1] < low + 0.25)
            face->set_boundary_id(1);
        PPR::RefinementPlan<2> plan =
          plan_for_nodal_values(mesh, 1, Polynomial<2>({{1., {{1, 0, 0}}}}), 1e15);
        carry_out(plan, mesh);

        double length = 0.;
        for (const auto &face : mesh.active_face_iterators())
          if (face->boundary_id() == 1)
          {
            length += face->measure();
            EXPECT_LT(std::abs(face->center()[1] - low - 0.125), 0.1);
          }
        EXPECT_EQ(length, 0.25);
        EXPECT_EQ(mesh.n_active_cells(), n_cells);
        EXPECT_EQ(plan.get_prediction().n_cells, n_cells);
      }
    }

    TEST(PlanKeepsTheModel, BoundaryIdsOfLines)
    {
      // A line along an edge of the cube survives in the coarse cell, and one across a face cannot.
      for (const auto &[y, n_cells] : {std::pair(0., 1U), std::pair(0.5, 8U)})
      {
        Triangulation<3> mesh;
        make_refined_cube(mesh, 2);
        const auto for_lines_at_y = [&, y = y](const auto &function)
        {
          for (const auto &cell : mesh.active_cell_iterators())
            for (const unsigned int l : cell->line_indices())
              if (cell->line(l)->center()[1] == y && cell->line(l)->center()[2] == 1.)
                function(cell->line(l));
        };
        for_lines_at_y([](const auto &line) { line->set_boundary_id(7); });
        coarsen_fully(mesh);
        EXPECT_EQ(mesh.n_active_cells(), n_cells);
        for_lines_at_y([](const auto &line) { EXPECT_EQ(line->boundary_id(), 7U); });
      }
    }

    TEST(PlanKeepsTheModel, ManifoldIds)
    {
      for (const bool is_on_face : {false, true})
      {
        Triangulation<2> mesh;
        make_refined_cube(mesh, 3);
        mesh.set_manifold(3, FlatManifold<2>());
        const auto cell = mesh.begin_active();
        is_on_face ? cell->face(1)->set_manifold_id(3) : cell->set_manifold_id(3);
        coarsen_fully(mesh);
        EXPECT_EQ(mesh.n_active_cells(), 10U);
        EXPECT_TRUE(cell->used() && cell->is_active());
      }

      // What came from the coarse mesh holds nothing back.
      Triangulation<3> shell;
      GridGenerator::hyper_shell(shell, Point<3>(), 1., 2., 6);
      shell.refine_global(2);
      coarsen_fully(shell);
      EXPECT_EQ(shell.n_active_cells(), 6U);
      Triangulation<2> plate;
      GridGenerator::plate_with_a_hole(plate);
      plate.refine_global(2);
      coarsen_fully(plate);
      EXPECT_EQ(plate.n_levels(), 1U);
    }

    TEST(PlanKeepsTheModel, MovedVertices)
    {
      // A hill that no manifold describes.
      Triangulation<2> mesh;
      make_refined_cube(mesh, 4);
      GridTools::transform(
        [](const Point<2> &p)
        { return p + Point<2>(0., p[1] == 1. && p[0] < 0.25 ? p[0] * (0.25 - p[0]) : 0.); },
        mesh);
      const double volume = volume_of_material(mesh, 0);
      ASSERT_GT(volume, 1.002);
      coarsen_fully(mesh);
      EXPECT_NEAR(volume_of_material(mesh, 0), volume, 1e-14);
      EXPECT_LT(mesh.n_active_cells(), 30U);
    }

    TEST(PlanKeepsTheModel, MaterialsDespiteSmoothing)
    {
      // deal.II would remove the last refined cell, as an island.
      for (const unsigned int n_marked : {1, 4})
      {
        Triangulation<2> mesh(Triangulation<2>::smoothing_on_coarsening);
        GridGenerator::subdivided_hyper_cube(mesh, 5);
        mesh.refine_global();
        for (unsigned int c = 0; c < n_marked; ++c)
          std::next(mesh.begin(0), 12)->child(c)->set_material_id(1);
        coarsen_fully(mesh);
        EXPECT_NEAR(volume_of_material(mesh, 1), 0.01 * n_marked, 1e-14);
        EXPECT_EQ(mesh.n_active_cells(), n_marked == 4 ? 25U : 25U + 5 * 3);
      }
    }

    TEST(PlanKeepsTheModel, LeavesNoIslandForTheNextStepToRemove)
    {
      // The marked cell is in the middle, or in a corner.
      for (const unsigned int index : {12, 0})
      {
        Triangulation<2> mesh(Triangulation<2>::smoothing_on_coarsening);
        GridGenerator::subdivided_hyper_cube(mesh, 5);
        mesh.refine_global();
        const auto marked = std::next(mesh.begin(0), index);
        marked->child(3)->set_material_id(1);
        refine_where(mesh,
                     [&](const auto &cell) {
                       return cell->parent() == marked && (index > 0 || cell != marked->child(3));
                     });
        ASSERT_EQ(mesh.n_levels(), 3U);
        coarsen_fully(mesh);
        EXPECT_EQ(mesh.n_levels(), 2U);
        mesh.execute_coarsening_and_refinement();
        EXPECT_NEAR(volume_of_material(mesh, 1), 0.01, 1e-14);
      }
    }

    TEST(PlanKeepsTheModel, LinesThatACoarserNeighborUses)
    {
      Triangulation<3> mesh;
      make_box(mesh, {2, 1, 1}, Point<3>(2., 1., 1.));
      const auto coarse = mesh.begin(0);
      refine_where(mesh, [&](const auto &cell) { return cell != coarse; });
      coarse->face(5)->set_all_boundary_ids(7);
      coarsen_fully(mesh);
      EXPECT_EQ(mesh.n_active_cells(), 9U);
      for (const unsigned int l : coarse->face(5)->line_indices())
        EXPECT_EQ(coarse->face(5)->line(l)->boundary_id(), 7U);
    }

    TEST(PlanKeepsTheModel, FieldsOnCellsThatStay)
    {
      for (const auto smoothing :
           {Triangulation<2>::none, Triangulation<2>::limit_level_difference_at_vertices,
            Triangulation<2>::smoothing_on_refinement, Triangulation<2>::maximum_smoothing})
      {
        Triangulation<2> mesh(smoothing);
        make_refined_cube(mesh, 4);
        const Formula<2> ring(
          [](const Point<2> &p) {
            return std::tanh(60. * (p.distance({0.3, 0.35}) - 0.15));
          });
        PPR::RefinementPlan<2> plan = plan_for_nodal_values(mesh, 1, ring, 0.4);

        // Each cell carries its number.
        DoFHandler<2> dofs(mesh);
        dofs.distribute_dofs(FE_DGQ<2>(0));
        Vector<double> values(dofs.n_dofs());
        std::map<CellId, double> before;
        for (const auto &cell : dofs.active_cell_iterators())
          before[cell->id()] = values[cell->dof_index(0)] = cell->active_cell_index();
        while (plan.flag_next_step(mesh))
        {
          SolutionTransfer<2> transfer(dofs);
          mesh.prepare_coarsening_and_refinement();
          const Vector<double> old = values;
          transfer.prepare_for_coarsening_and_refinement(old);
          mesh.execute_coarsening_and_refinement();
          dofs.distribute_dofs(FE_DGQ<2>(0));
          values.reinit(dofs.n_dofs());
          transfer.interpolate(old, values);
        }

        std::array<unsigned int, 3> n_coarser_same_finer = {};
        for (const auto &cell : dofs.active_cell_iterators())
        {
          ++n_coarser_same_finer[std::clamp(cell->level() - 3, 0, 2)];
          if (cell->level() == 4)
          {
            EXPECT_EQ(values[cell->dof_index(0)], before[cell->id()]);
          }
        }
        for (const unsigned int n : n_coarser_same_finer)
          EXPECT_GT(n, 0U);
      }
    }

    TEST(PlanKeepsTheModel, MeshesWithTrianglesAreNotCoarsened)
    {
      Triangulation<2> mesh;
      make_cut_cube<2>(mesh, 2,
                       [](const unsigned int box)
                       {
                         return box == 0
                                  ? std::vector<std::vector<unsigned int>>{{0, 1, 2}, {3, 2, 1}}
                                  : std::vector<std::vector<unsigned int>>{{0, 1, 2, 3}};
                       });
      mesh.refine_global(2);
      const Field<2> zero(mesh, hp::FECollection<2>(FE_Q<2>(1), FE_SimplexP<2>(1)),
                          [](const auto &cell) { return cell->n_vertices() == 3 ? 1 : 0; });
      PPR::RefinementPlan<2> plan(zero.recovery(), zero.values, 1.);
      EXPECT_EQ(plan.get_prediction().n_cells, 80U);
      EXPECT_FALSE(plan.flag_next_step(mesh));
    }

    TEST(Partitions, PlanNeedsIdsOnlyOnOwnedCells)
    {
      for (const Partition partition :
           {Partition::p4est, Partition::shared, Partition::shared_with_artificial_cells})
      {
        const MeshPair<2> meshes(partition, 1,
                                 [](Triangulation<2> &mesh) { GridGenerator::hyper_cube(mesh); });
        Triangulation<2> &mesh = *meshes.spread;
        const auto set_ids = [&]()
        {
          for (const auto &cell : mesh.active_cell_iterators())
            if (cell->is_locally_owned())
              cell->set_material_id(cell->center()[0] > 0.75 ? 1 : 0);
        };
        for (unsigned int level = 0; level < 4; ++level)
        {
          mesh.refine_global();
          set_ids();
        }
        coarsen_fully(mesh, set_ids);
        EXPECT_EQ(mesh.n_global_active_cells(), 2U + 8U);
        EXPECT_EQ(volume_of_material(mesh, 1), 0.25);
      }
    }

    TEST(Partitions, PlanPredictsWhatAFixedPartitionLeaves)
    {
      using Mesh = parallel::distributed::Triangulation<2>;
      for (const bool repartitions : {false, true})
      {
        Mesh mesh(MPI_COMM_WORLD, Mesh::none, Mesh::no_automatic_repartitioning);
        make_refined_cube(mesh, 3);
        mesh.repartition();
        PPR::RefinementPlan<2> plan = plan_for_nodal_values(mesh, 1, Functions::ZeroFunction<2>());
        carry_out(plan, mesh, [&]() { repartitions ? mesh.repartition() : void(); });
        EXPECT_EQ(mesh.n_global_active_cells(), repartitions ? 1 : plan.get_prediction().n_cells);
      }
    }
  } // namespace
} // namespace Tests
