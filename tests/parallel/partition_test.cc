#include "support/partitions.h"

#include <deal.II/distributed/tria.h>

#include <deal.II/fe/fe_q_hierarchical.h>
#include <deal.II/fe/fe_raviart_thomas.h>

#include <ppr/effectivity.h>
#include <ppr/hessian_recovery.h>
#include <ppr/quadrature_data_recovery.h>
#include <ppr/solution_recovery.h>

namespace Tests
{
  namespace
  {
    /// Distorts only the coarse mesh, so that all ranks agree.
    template <int dim>
    std::function<void(Triangulation<dim> &)> random_mesh(const unsigned int seed,
                                                          const bool is_simplex = false,
                                                          const bool has_materials = false)
    {
      return [=](Triangulation<dim> &mesh)
      {
        Triangulation<dim> coarse;
        make_distorted_cube(coarse, dim == 3 ? 3 : 5, seed, is_simplex);
        if (has_materials)
          set_materials(coarse,
                        [](const Point<dim> &p) { return p[0] < 0.4   ? 0
                                                         : p[0] < 0.6 ? 1
                                                                      : 2; });
        const auto [points, cells, faces] = GridTools::get_coarse_mesh_description(coarse);
        mesh.create_triangulation(points, cells, SubCellData());
        if (!is_simplex || dim == 2)
          refine_randomly(mesh, seed, dim == 3 ? 1 : 3);
      };
    }

    template <int dim>
    void expect_same_for_all_methods(const MeshPair<dim> &meshes, const FiniteElement<dim> &fe)
    {
      const FieldPair<dim> pair(meshes, hp::FECollection<dim>(fe));
      for (const PPR::Method method : all_methods)
        pair.expect_same_recovery(with(method));
    }

    template <int dim>
    void expect_same_on_p4est()
    {
      const MeshPair<dim> meshes(Partition::p4est, 0, random_mesh<dim>(1));
      for (unsigned int degree = 1; degree <= (dim == 2 ? 4 : 2); ++degree)
        expect_same_for_all_methods(meshes, FE_Q<dim>(degree));
      expect_same_for_all_methods(meshes, FE_DGQ<dim>(1));

      const MeshPair<dim> regular(Partition::p4est, 0,
                                  [](Triangulation<dim> &mesh)
                                  {
                                    GridGenerator::hyper_L(mesh);
                                    mesh.refine_global(4 - dim);
                                    refine_where(mesh, [](const auto &cell)
                                                 { return cell->center().norm() < 0.5; });
                                  });
      expect_same_for_all_methods(regular, FE_Q<dim>(4 - dim));
    }

    TEST(Partitions, P4est)
    {
      expect_same_on_p4est<2>();
    }
    TEST(Partitions3D, P4est)
    {
      expect_same_on_p4est<3>();
    }

    TEST(Partitions, WithoutStoredFits)
    {
      const MeshPair<2> meshes(Partition::p4est, 0, random_mesh<2>(3, false, true));
      const FieldPair<2> pair(meshes, hp::FECollection<2>(FE_Q<2>(2)));
      for (const PPR::Method method : all_methods)
      {
        PPR::Settings settings = with(method);
        settings.store_fits = false;
        pair.expect_same_recovery(settings);
      }
    }

    TEST(Partitions, RanksWithoutCells)
    {
      for (const unsigned int n : {1, 2})
      {
        const MeshPair<2> meshes(Partition::p4est, 0,
                                 [n](Triangulation<2> &mesh)
                                 { GridGenerator::subdivided_hyper_cube(mesh, n); });
        expect_same_for_all_methods(meshes, FE_Q<2>(2));
        expect_same_for_all_methods(meshes, FE_Q<2>(1));
      }
    }

    template <int dim>
    void expect_same_in_random_case(const unsigned int seed)
    {
      std::mt19937 random(seed);
      const auto partition = Partition(1 + seed % 3);
      const bool is_simplex = dim > 1 && random() % 2 == 0;
      const bool has_materials = random() % 2 == 0;
      const unsigned int degree = 1 + random() % 2;
      const bool is_continuous = random() % 3 != 0;
      SCOPED_TRACE("seed " + std::to_string(seed));

      const MeshPair<dim> meshes(partition, random(),
                                 random_mesh<dim>(seed, is_simplex, has_materials));
      if constexpr (dim > 1)
        if (is_simplex)
          return expect_same_for_all_methods(meshes, is_continuous
                                                       ? *FE_SimplexP<dim>(degree).clone()
                                                       : *FE_SimplexDGP<dim>(degree).clone());
      expect_same_for_all_methods(meshes, is_continuous ? *FE_Q<dim>(degree).clone()
                                                        : *FE_DGQ<dim>(degree).clone());
    }

    TEST(Partitions, RandomMeshesElementsAndPartitions)
    {
      for (unsigned int seed = 0; seed < 3; ++seed)
        expect_same_in_random_case<1>(seed);
      for (unsigned int seed = 0; seed < 18; ++seed)
        expect_same_in_random_case<2>(seed);
    }

    TEST(Partitions3D, RandomMeshesElementsAndPartitions)
    {
      for (unsigned int seed = 0; seed < 6; ++seed)
        expect_same_in_random_case<3>(seed);
    }

    TEST(Partitions, LocalProblemsThatEndNearAnotherRank)
    {
      // A spike on a cubic moves along the diagonal, so that its local problems end at each
      // distance from the ranks' borders.
      for (const bool is_simplex : {false, true})
      {
        const MeshPair<2> meshes(Partition::shared, 0,
                                 [&](Triangulation<2> &mesh)
                                 { make_distorted_cube(mesh, 12, 1, is_simplex); });
        FieldPair<2> pair(meshes, hp::FECollection<2>(*(is_simplex ? FE_SimplexP<2>(2).clone()
                                                                   : FE_Q<2>(2).clone())));
        const Polynomial<2> cubic(3);
        for (unsigned int step = 0; step < 12; ++step)
        {
          const Point<2> spike(step / 11., step / 11.);
          pair.serial.interpolate(
            [&](const auto &, const Point<2> &p, unsigned int)
            { return cubic.value(p) + (p.distance(spike) < 0.04 ? 0.01 : 0.); });
          pair.copy_values();
          Vector<float> indicators;
          PPR::ErrorEstimator<2>::estimate(pair.serial.mappings, pair.dofs, QGauss<1>(1), {},
                                           pair.values, indicators);
          pair.expect_same_indicators(pair.serial.indicators(), indicators);
        }
      }
    }

    TEST(Partitions, CoefficientsThatVaryWithinSomeCells)
    {
      const MeshPair<2> meshes(Partition::p4est, 0, random_mesh<2>(2));
      FieldPair<2> pair(meshes, hp::FECollection<2>(FE_Q<2>(1)));
      pair.serial.interpolate([](const auto &, const Point<2> &p, unsigned int)
                              { return std::sin(137. * p[0] + 91. * p[1] * p[0]); });
      pair.copy_values();
      const Formula<2> a([](const Point<2> &p) { return 1. + std::max(p[0] - 0.8, 0.); });
      pair.expect_same_recovery({}, a);
    }

    TEST(Partitions, OtherElements)
    {
      const MeshPair<2> meshes(Partition::p4est, 0, random_mesh<2>(2));
      expect_same_for_all_methods(meshes, FE_Q_Hierarchical<2>(2));
      expect_same_for_all_methods(meshes, FESystem<2>(FE_Q<2>(2), 2, FE_DGP<2>(1), 1, FE_DGQ<2>(0),
                                                      1, FE_RaviartThomas<2>(0), 1));

      const auto choose = [](const auto &cell)
      { return cell->center()[1] > 0.8 ? 3 : unsigned(3 * chance(cell->id(), 1)); };
      const FieldPair<2> hp_pair(
        meshes, hp::FECollection<2>(FE_Q<2>(1), FE_Q<2>(2), FE_Q<2>(4), FE_Nothing<2>()), choose);
      for (const PPR::Method method : all_methods)
        hp_pair.expect_same_recovery(with(method));
    }

    TEST(Partitions3D, DifferentDegrees)
    {
      const MeshPair<3> meshes(Partition::p4est, 0, random_mesh<3>(2));
      const auto choose = [](const auto &cell) { return unsigned(3 * chance(cell->id(), 1)); };
      FieldPair<3>(meshes, hp::FECollection<3>(FE_Q<3>(1), FE_Q<3>(2), FE_Q<3>(4)), choose)
        .expect_same_recovery();
    }

    TEST(Partitions, WidePatchesCoefficientsAndCurvedCells)
    {
      const MeshPair<2> meshes(Partition::p4est, 0,
                               [](Triangulation<2> &mesh)
                               {
                                 GridGenerator::hyper_ball_balanced(mesh);
                                 mesh.refine_global();
                                 refine_randomly(mesh, 1, 2);
                                 // As many programs do: on owned cells only.
                                 for (const auto &cell : mesh.active_cell_iterators())
                                   if (cell->is_locally_owned() && cell->center()[1] > 0.)
                                     cell->set_material_id(1);
                               });
      FieldPair<2> pair(meshes, hp::FECollection<2>(FE_Q<2>(2)));
      pair.serial.use(MappingQ<2>(3));
      const Formula<2> a([](const Point<2> &p) { return p[0] < 0. ? 1. : 10. + p[1]; });
      PPR::Settings settings;
      for (settings.min_layers = 1; settings.min_layers <= 3; ++settings.min_layers)
        pair.expect_same_recovery(settings, a);
    }

    template <int dim>
    void expect_same_other_fields()
    {
      const MeshPair<dim> meshes(Partition::p4est, 0, random_mesh<dim>(3, false, true));
      const FieldPair<dim> pair(meshes, hp::FECollection<dim>(FE_Q<dim>(4 - dim)));
      Vector<double> expected;
      LinearAlgebra::distributed::Vector<double> field;

      const PPR::HessianRecovery<dim> hessians[] = {PPR::HessianRecovery<dim>(pair.serial.dofs),
                                                    PPR::HessianRecovery<dim>(pair.dofs)};
      hessians[0].recover(pair.serial.values, expected);
      hessians[1].recover(pair.values, field);
      pair.expect_same_field(hessians[0].get_hessian_dof_handler(), expected,
                             hessians[1].get_hessian_dof_handler(), field);

      const PPR::SolutionRecovery<dim> solutions[] = {PPR::SolutionRecovery<dim>(pair.serial.dofs),
                                                      PPR::SolutionRecovery<dim>(pair.dofs)};
      solutions[0].recover(pair.serial.values, expected);
      solutions[1].recover(pair.values, field);
      pair.expect_same_field(solutions[0].get_recovered_dof_handler(), expected,
                             solutions[1].get_recovered_dof_handler(), field);

      const PPR::QuadratureDataRecovery<dim> data[] = {{pair.serial.dofs, QGauss<dim>(2), 2},
                                                       {pair.dofs, QGauss<dim>(2), 2}};
      const auto noise = [](const auto &cell, const unsigned int q, const ArrayView<double> &values)
      {
        EXPECT_TRUE(cell->is_locally_owned());
        values[0] = chance(cell->id(), q);
        values[1] = chance(cell->id(), q + 100);
      };
      data[0].recover(noise, expected);
      data[1].recover(noise, field);
      pair.expect_same_field(data[0].get_field_dof_handler(), expected,
                             data[1].get_field_dof_handler(), field);

      const PPR::GradientRecovery<dim> gradients[] = {pair.serial.recovery(),
                                                      PPR::GradientRecovery<dim>(pair.dofs)};
      EXPECT_NEAR(gradients[1].enhance_eigenvalue(0., pair.values) /
                    gradients[0].enhance_eigenvalue(0., pair.serial.values),
                  1., 1e-12);

      const auto statistics = [](const auto &gradient, const auto &solution, const auto &values,
                                 const Triangulation<dim> &mesh)
      {
        Vector<float> first;
        Vector<float> second;
        gradient.estimate(values, first);
        solution.estimate(values, second);
        return PPR::compute_effectivity(mesh, first, Vector<double>(second),
                                        [](const auto &cell) { return cell->center()[1] < 0.7; });
      };
      const PPR::Effectivity whole =
        statistics(gradients[0], solutions[0], pair.serial.values, *meshes.whole);
      const PPR::Effectivity spread =
        statistics(gradients[1], solutions[1], pair.values, *meshes.spread);
      EXPECT_EQ(spread.n_cells, whole.n_cells);
      for (const auto figure : {&PPR::Effectivity::global, &PPR::Effectivity::mean,
                                &PPR::Effectivity::standard_deviation})
        EXPECT_NEAR(spread.*figure / whole.*figure, 1., 1e-7);
    }

    TEST(Partitions, OtherFields)
    {
      expect_same_other_fields<2>();
    }
    TEST(Partitions3D, OtherFields)
    {
      expect_same_other_fields<3>();
    }

    /// Each rank has one coarse cell of a row, a square or a cube of them.
    template <int dim>
    void expect_bounded_traffic(const unsigned int n_levels)
    {
      const unsigned int n_ranks = Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD);
      std::vector<unsigned int> n_blocks(dim, 1);
      for (unsigned int rest = n_ranks, axis = 0; rest > 1; axis = (axis + 1) % dim)
      {
        const unsigned int factor = rest % 2 == 0 ? 2 : rest;
        n_blocks[axis] *= factor;
        rest /= factor;
      }
      Point<dim> corner;
      for (unsigned int d = 0; d < dim; ++d)
        corner[d] = n_blocks[d];
      parallel::distributed::Triangulation<dim> mesh(MPI_COMM_WORLD);
      make_box(mesh, n_blocks, corner);
      mesh.refine_global(n_levels);
      DoFHandler<dim> dofs(mesh);
      dofs.distribute_dofs(FE_Q<dim>(2));

      const PPR::GradientRecovery<dim> recovery(dofs);
      const PPR::Statistics own = recovery.get_statistics();
      const auto most = [](const std::size_t count)
      { return Utilities::MPI::max<unsigned long>(count, MPI_COMM_WORLD); };
      const std::array<unsigned long, 5> counts = {
        {most(own.n_message_rounds), most(own.n_partners), most(own.n_fetched_cells),
         most(own.n_bytes_sent), most(recovery.memory_consumption())}};
      if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
        std::printf("| %dD | %u | %lu | %lu | %lu | %lu | %lu |\n", dim, n_ranks, counts[0],
                    counts[1], counts[2], counts[3], counts[4]);

      // A block has at most 3^dim - 1 neighbours, and no patch reaches past two layers.
      const double edge = 1U << n_levels;
      const double two_layers = std::pow(edge + 4, dim) - std::pow(edge, dim);
      EXPECT_LE(counts[0], 4U);
      EXPECT_LT(counts[1], std::pow(3, dim));
      EXPECT_LE(counts[2], two_layers);
      EXPECT_LE(counts[3], (dim == 2 ? 500 : 1200) * two_layers);
      EXPECT_LE(counts[4], (dim == 2 ? 600 : 3000) * (std::pow(edge, dim) + two_layers));
    }

    TEST(Traffic, DependsOnlyOnTheSurface)
    {
      expect_bounded_traffic<2>(6);
      expect_bounded_traffic<3>(4);
    }
  } // namespace
} // namespace Tests
