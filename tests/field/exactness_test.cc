#include "base/simd.h"
#include "support/field.h"

namespace Tests
{
  namespace
  {
    template <int dim>
    void expect_exact(const Triangulation<dim> &mesh,
                      const FiniteElement<dim> &fe,
                      const unsigned int seed)
    {
      for (const PPR::Method method : all_methods)
      {
        SCOPED_TRACE(fe.get_name() + ", seed " + std::to_string(seed) + ", method " +
                     std::to_string(int(method)));
        const Polynomial<dim> u(fe.degree + (is_preserving(method) ? 1 : 0), seed);
        const Field<dim> field(mesh, fe, u);
        EXPECT_LT(field.gradient_error(u, with(method)), 1e-10);
        // On distorted cells the two integrands are rational, and the formulas differ.
        if (is_preserving(method))
          EXPECT_LT(relative_difference(field.indicators(with(method)), field.true_errors(u)),
                    fe.reference_cell().is_simplex() ? 1e-6 : 1e-3);
        else
          EXPECT_LT(field.indicators(with(method)).linfty_norm(), 1e-10);
      }
    }

    template <int dim>
    void expect_exact_on_random_meshes(
      const std::function<std::unique_ptr<FiniteElement<dim>>(unsigned int)> &make_element,
      const unsigned int max_degree)
    {
      for (unsigned int degree = 1; degree <= max_degree; ++degree)
        for (unsigned int seed = 1; seed <= (dim == 3 ? 2 : 4); ++seed)
        {
          const std::unique_ptr<FiniteElement<dim>> fe = make_element(degree);
          Triangulation<dim> mesh;
          make_random_mesh(mesh, 10 * degree + seed, !fe->reference_cell().is_hyper_cube());
          expect_exact(mesh, *fe, seed);
        }
    }

    template <template <int, int> class Element, int dim>
    void expect_family_exact(const unsigned int max_degree)
    {
      expect_exact_on_random_meshes<dim>(
        [](const unsigned int k) { return Element<dim, dim>(k).clone(); }, max_degree);
    }

    TEST(Exactness, Lines)
    {
      expect_family_exact<FE_Q, 1>(5);
    }
    TEST(Exactness, Quadrilaterals)
    {
      expect_family_exact<FE_Q, 2>(4);
    }
    TEST(Exactness, Triangles)
    {
      expect_family_exact<FE_SimplexP, 2>(2);
    }
    TEST(Exactness3D, Hexahedra)
    {
      expect_family_exact<FE_Q, 3>(3);
    }
    TEST(Exactness3D, Tetrahedra)
    {
      expect_family_exact<FE_SimplexP, 3>(2);
    }

    TEST(Exactness, Discontinuous)
    {
      expect_family_exact<FE_DGQ, 2>(3);
      expect_family_exact<FE_SimplexDGP, 2>(2);
    }

    TEST(Exactness3D, Discontinuous)
    {
      expect_family_exact<FE_DGQ, 3>(1);
      expect_family_exact<FE_SimplexDGP, 3>(1);
    }

    TEST(Exactness, OtherNodes)
    {
      expect_exact_on_random_meshes<2>(
        [](const unsigned int k) { return FE_Q<2>(QIterated<1>(QTrapezoid<1>(), k)).clone(); }, 3);
      expect_exact_on_random_meshes<2>(
        [](const unsigned int k) { return FE_DGQArbitraryNodes<2>(QGauss<1>(k + 1)).clone(); }, 2);
    }

    TEST(Exactness, HighDegrees)
    {
      Triangulation<2> mesh;
      make_distorted_cube(mesh, 3, 1);
      refine_randomly(mesh, 2, 1);
      for (const unsigned int degree : {5, 7, 9})
      {
        const Polynomial<2> u(degree + 1);
        EXPECT_LT(Field<2>(mesh, FE_Q<2>(degree), u).gradient_error(u), 1e-9) << degree;
      }
    }

    TEST(Exactness, CongruentPatchesAndEveryRegisterWidth)
    {
      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 8);
      GridTools::transform([](const Point<2> &p)
                           { return Point<2>(p[0] + 0.4 * p[1], 0.2 * p[0] + 0.9 * p[1]); },
                           mesh);
      refine_where(mesh, [](const auto &cell) { return cell->center()[0] < 0.5; });
      for (const unsigned int width : {2, 4, 8})
        for (unsigned int degree = 1; degree <= 3; ++degree)
        {
          PPR::internal::limit_register_width(width);
          expect_exact(mesh, FE_Q<2>(degree), width);
          const Polynomial<2> u(degree + 1);
          const Field<2> field(mesh, FE_Q<2>(degree), u);
          EXPECT_LT(relative_difference(field.indicators(), field.true_errors(u)), 1e-6);
          const PPR::Statistics statistics = field.recovery().get_statistics();
          EXPECT_GT(2 * statistics.n_congruent_patches, statistics.n_patches);
        }
    }

    /// Moving the vertices by next to nothing gives each patch a fit of its own.
    TEST(Stencils, ServeTheMirrorImagesOfAPatch)
    {
      for (const unsigned int degree : {1, 2})
      {
        Triangulation<3> mesh;
        GridGenerator::subdivided_hyper_rectangle(mesh, {5, 6, 7}, {0., 0., 0.}, {1., 1., 1.});
        Field<3> field(mesh, FE_Q<3>(degree));
        field.interpolate([](const auto &, const Point<3> &p, unsigned int)
                          { return std::sin(137. * p[0] + 91. * p[2] * p[0] + 53. * p[1]); });
        const Vector<float> shared = field.indicators(without_local_problems());
        const PPR::Statistics statistics = field.recovery().get_statistics();
        // Each corner has its own fit, and so have the six vertices of the boundary next to it.
        EXPECT_EQ(statistics.n_congruent_patches, statistics.n_patches - 8 * 7);

        GridTools::distort_random(1e-10, mesh, false);
        EXPECT_EQ(field.recovery().get_statistics().n_congruent_patches, 0U);
        EXPECT_LT(relative_difference(shared, field.indicators(without_local_problems())), 1e-6);
      }
    }

    /// Sheared boxes of many sizes with hanging nodes, whose fits use sum factorisation.
    template <int dim>
    void expect_exact_on_parallel_cells(const FiniteElement<dim> &fe)
    {
      Triangulation<dim> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, dim == 2 ? 5 : 3);
      GridTools::transform(
        [](Point<dim> p)
        {
          for (unsigned int d = 0; d < dim; ++d)
            p[d] *= 0.7 + 0.3 * p[d];
          p[0] += 0.25 * p[dim - 1];
          return p;
        },
        mesh);
      refine_randomly(mesh, fe.degree, 1);
      expect_exact(mesh, fe, fe.degree);
    }

    TEST(Exactness, ParallelCells)
    {
      for (unsigned int degree = 3; degree <= 4; ++degree)
        expect_exact_on_parallel_cells(FE_Q<2>(degree));
      expect_exact_on_parallel_cells(FE_DGQ<2>(3));
    }
    TEST(Exactness3D, ParallelCells)
    {
      expect_exact_on_parallel_cells(FE_Q<3>(3));
    }

    TEST(Exactness, WithoutStoredFitsInAFractionOfTheMemory)
    {
      Triangulation<3> mesh;
      make_random_mesh(mesh, 2);
      for (const PPR::Method method :
           {PPR::Method::weighted_ppr, PPR::Method::mppr, PPR::Method::spr})
      {
        PPR::Settings lean = with(method);
        lean.store_fits = false;
        const Polynomial<3> u(is_preserving(method) ? 3 : 2);
        EXPECT_LT(Field<3>(mesh, FE_Q<3>(2), u).gradient_error(u, lean), 1e-10);

        const Field<3> inexact(mesh, FE_Q<3>(2), Polynomial<3>(5));
        EXPECT_EQ(relative_difference(inexact.indicators(lean), inexact.indicators(with(method))),
                  0.);
        EXPECT_LT(4 * inexact.recovery(lean).memory_consumption(),
                  inexact.recovery(with(method)).memory_consumption());
      }
    }

    TEST(Exactness, CurvedCells)
    {
      Triangulation<2> mesh;
      GridGenerator::hyper_shell(mesh, Point<2>(), 0.5, 1.);
      mesh.refine_global(2);
      for (unsigned int degree = 1; degree <= 4; ++degree)
      {
        const Polynomial<2> u(degree + 1);
        Field<2> field(mesh, FE_Q<2>(degree));
        field.use(MappingQ<2>(degree + 1));
        field.interpolate(u);
        EXPECT_LT(field.gradient_error(u), 1e-10) << degree;
      }
    }

    TEST(Exactness3D, FacesOfAnyOrientation)
    {
      Triangulation<3> mesh;
      GridGenerator::hyper_ball_balanced(mesh);
      mesh.reset_all_manifolds();
      mesh.set_all_manifold_ids(numbers::flat_manifold_id);
      refine_randomly(mesh, 3, 1);
      const Polynomial<3> u(4);
      EXPECT_LT(Field<3>(mesh, FE_Q<3>(3), u).gradient_error(u), 1e-10);
    }

    template <int dim>
    void expect_conforming(const Field<dim> &field, const PPR::Method method)
    {
      const PPR::GradientRecovery<dim> recovery = field.recovery(with(method));
      Vector<double> gradient;
      recovery.recover(field.values, gradient);
      AffineConstraints<double> constraints;
      DoFTools::make_hanging_node_constraints(recovery.get_gradient_dof_handler(), constraints);
      constraints.close();
      ASSERT_GT(constraints.n_constraints(), 0U);
      Vector<double> constrained = gradient;
      constraints.distribute(constrained);
      EXPECT_LT(relative_difference(gradient, constrained), 1e-12) << int(method);
    }

    template <int dim>
    void expect_continuous_gradients()
    {
      for (const PPR::Method method :
           {PPR::Method::weighted_ppr, PPR::Method::spr, PPR::Method::averaging})
      {
        Triangulation<dim> mesh;
        make_random_mesh(mesh, 5);
        for (unsigned int degree = 1; degree <= 2; ++degree)
        {
          expect_conforming(Field<dim>(mesh, FE_Q<dim>(degree), Wave<dim>()), method);
          expect_conforming(Field<dim>(mesh, FE_DGQ<dim>(degree), Wave<dim>()), method);
        }
      }
    }

    TEST(Exactness, GradientIsContinuousAtHangingNodes)
    {
      expect_continuous_gradients<2>();

      // Only triangles have masters that hang themselves.
      Triangulation<2> triangles;
      make_distorted_cube(triangles, 3, 1, true);
      refine_randomly(triangles, 4, 4);
      for (unsigned int degree = 1; degree <= 2; ++degree)
        expect_conforming(Field<2>(triangles, FE_SimplexP<2>(degree), Wave<2>()), PPR::Method::ppr);

      Triangulation<2> mesh;
      make_random_mesh(mesh, 6);
      Field<2> field(mesh, hp::FECollection<2>(FE_Q<2>(1), FE_Q<2>(2), FE_Q<2>(4)),
                     [](const auto &cell) { return unsigned(3 * chance(cell->id(), 1)); });
      field.interpolate(Wave<2>());
      expect_conforming(field, PPR::Method::weighted_ppr);
    }

    TEST(Exactness3D, GradientIsContinuousAtHangingNodes)
    {
      expect_continuous_gradients<3>();
    }
  } // namespace
} // namespace Tests
