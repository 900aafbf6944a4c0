#include "support/field.h"

#include <deal.II/fe/mapping_q_cache.h>

#include <ppr/hessian_recovery.h>
#include <ppr/quadrature_data_recovery.h>

namespace Tests
{
  namespace
  {
    /// u = x^2 on the unit square, which the cache stretches.
    class CachedMapping : public testing::Test
    {
    protected:
      CachedMapping()
      {
        mesh.refine_global(2);
        distribute();
        stretch(1.);
      }

      void distribute()
      {
        field.dofs.distribute_dofs(FE_Q<2>(2));
        field.interpolate(Polynomial<2>({{1., {{2, 0, 0}}}}));
      }

      void stretch(const double factor)
      {
        cache->initialize(
          MappingQ<2>(1), mesh,
          [=](const auto &, const Point<2> &p) { return Point<2>(factor * p[0], p[1]); }, false);
      }

      template <typename Recovery>
      double largest_derivative(const Recovery &recovery) const
      {
        Vector<double> derivatives;
        recovery.recover(field.values, derivatives);
        return derivatives.linfty_norm();
      }

      static const Triangulation<2> &one_cell(Triangulation<2> &mesh)
      {
        GridGenerator::hyper_cube(mesh);
        return mesh;
      }

      Triangulation<2> mesh;
      Field<2> field{one_cell(mesh), FE_Q<2>(2)};
      std::unique_ptr<MappingQCache<2>> cache = std::make_unique<MappingQCache<2>>(2);
    };

    TEST_F(CachedMapping, ReinitSeesNewPoints)
    {
      PPR::GradientRecovery<2> gradients(*cache, field.dofs);
      PPR::HessianRecovery<2> hessians(*cache, field.dofs);
      for (const double factor : {2., 4.})
      {
        if (factor == 4.)
        {
          mesh.refine_global();
          distribute();
          expect_error<PPR::ExcInvalidMesh>("MappingQCache is empty",
                                            [&]() { gradients.reinit(); });
        }
        stretch(factor);
        gradients.reinit();
        hessians.reinit();
        EXPECT_NEAR(largest_derivative(gradients), 2 / factor, 1e-10);
        EXPECT_NEAR(largest_derivative(hessians), 2 / (factor * factor), 1e-9);
      }
    }

    TEST_F(CachedMapping, CopyServesUntilTheMeshChanges)
    {
      stretch(2.);
      PPR::GradientRecovery<2> gradients(*cache, field.dofs);
      PPR::GradientRecovery<2> of_temporary(MappingQ<2>(2), field.dofs);
      cache.reset();
      gradients.reinit();
      EXPECT_NEAR(largest_derivative(gradients), 1., 1e-10);

      mesh.refine_global();
      distribute();
      expect_error<PPR::ExcInvalidMesh>("old copy", [&]() { gradients.reinit(); });
      of_temporary.reinit();
      EXPECT_NEAR(largest_derivative(of_temporary), 2., 1e-10);
    }

    TEST_F(CachedMapping, CollectionMustBeReplacedAfterRefinement)
    {
      hp::MappingCollection<2> mappings(*cache);
      PPR::GradientRecovery<2> gradients(mappings, field.dofs);
      mesh.refine_global();
      distribute();
      stretch(2.);
      expect_error<PPR::ExcInvalidMesh>("old copy", [&]() { gradients.reinit(); });

      mappings = hp::MappingCollection<2>(*cache);
      gradients.reinit();
      EXPECT_NEAR(largest_derivative(gradients), 1., 1e-10);

      // The second replacement may get the address of the first.
      for (const double factor : {3., 4.})
      {
        mesh.refine_global();
        distribute();
        stretch(factor);
        mappings = hp::MappingCollection<2>(*cache);
      }
      gradients.reinit();
      EXPECT_NEAR(largest_derivative(gradients), 0.5, 1e-9);

      // A replacement before the change is as old as what it replaced.
      mappings = hp::MappingCollection<2>(*cache);
      mesh.refine_global();
      distribute();
      expect_error<PPR::ExcInvalidMesh>("old copy", [&]() { gradients.reinit(); });
    }

    TEST(ChangingMeshes, VertexThatNoCellHas)
    {
      CellData<2> cell;
      cell.vertices = {0, 1, 2, 3};
      Triangulation<2> mesh;
      mesh.create_triangulation({{0., 0.}, {1., 0.}, {0., 1.}, {1., 1.}, {5., 5.}}, {cell}, {});
      mesh.refine_global(2);
      for (unsigned int degree = 1; degree <= 2; ++degree)
      {
        const Polynomial<2> u(degree + 1);
        EXPECT_LT(Field<2>(mesh, FE_Q<2>(degree), u).gradient_error(u), 1e-11);
      }
    }

    TEST(ChangingMeshes, FieldDoesNotHinderCoarsening)
    {
      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 2);
      mesh.refine_global(2);
      const FE_Nothing<2> nothing;
      const hp::FECollection<2> elements(FESystem<2>(FE_Q<2>(1), nothing),
                                         FESystem<2>(nothing, FE_Q<2>(1)),
                                         FESystem<2>(nothing, FE_Q<2>(2)));
      Field<2> field(mesh, elements,
                     [](const auto &cell)
                     { return cell->center()[0] < 0.5 ? 0 : 1 + cell->index() % 2; });
      PPR::Settings settings;
      settings.component_mask = ComponentMask(std::vector<bool>{true, false});
      PPR::GradientRecovery<2> recovery = field.recovery(settings);
      const DoFHandler<2> &gradient_dofs = recovery.get_gradient_dof_handler();

      for (const auto &cell : mesh.active_cell_iterators())
        cell->set_coarsen_flag();
      mesh.execute_coarsening_and_refinement();
      field.dofs.distribute_dofs(elements);
      recovery.reinit();
      EXPECT_EQ(gradient_dofs.n_dofs(), 2 * 3 * 5U);
    }

    TEST(ChangingMeshes, FieldWithMoreDofsThanIndices)
    {
      if (sizeof(types::global_dof_index) > 4)
        GTEST_SKIP() << "No test mesh overflows 64 bits.";
      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 4);
      const Field<2> field(mesh, FE_Q<2>(1));
      const PPR::QuadratureDataRecovery<2> recovery(field.dofs, QGauss<2>(2), 1U << 28U);
      expect_error<PPR::ExcInvalidMesh>("64-bit indices",
                                        [&]() { recovery.get_field_dof_handler(); });
    }
  } // namespace
} // namespace Tests
