#include "support/field.h"

#include <deal.II/fe/fe_pyramid_p.h>
#include <deal.II/fe/fe_wedge_p.h>
#include <deal.II/fe/mapping_q_eulerian.h>

namespace Tests
{
  namespace
  {
    template <int dim>
    void expect_linear_is_exact(const std::vector<unsigned int> &n_cells, const Point<dim> &corner)
    {
      Triangulation<dim> mesh;
      make_box(mesh, n_cells, corner);
      const Polynomial<dim> u(1);
      for (unsigned int degree = 1; degree <= 2; ++degree)
        for (const PPR::Method method : all_methods)
        {
          SCOPED_TRACE(std::to_string(degree) + ' ' + std::to_string(int(method)));
          const Field<dim> field(mesh, FE_Q<dim>(degree), u);
          EXPECT_LT(field.gradient_error(u, with(method)), 1e-12);
          EXPECT_LT(field.indicators(with(method)).linfty_norm(), 1e-12);
        }
    }

    TEST(HardMeshes, SingleCellsAndRows)
    {
      expect_linear_is_exact<1>({1}, Point<1>(2.));
      expect_linear_is_exact<2>({1, 1}, {2., 1.});
      expect_linear_is_exact<3>({1, 1, 1}, {2., 1., 3.});
      expect_linear_is_exact<3>({5, 1, 1}, {5., 1., 1.});
      expect_linear_is_exact<3>({1, 4, 4}, {1., 1., 1.});
    }

    TEST(HardMeshes, StripKeepsWhatItDetermines)
    {
      const Polynomial<2> along({{1., {{2, 0, 0}}}, {1., {{1, 1, 0}}}, {2., {{0, 1, 0}}}});
      for (const double angle : {0., 0.5, numbers::PI / 2})
        for (const PPR::Method method :
             {PPR::Method::weighted_ppr, PPR::Method::ppr, PPR::Method::mppr})
        {
          const Tensor<2, 2> turn(
            {{std::cos(angle), -std::sin(angle)}, {std::sin(angle), std::cos(angle)}});
          Triangulation<2> mesh;
          make_box<2>(mesh, {5, 1}, {5., 1.});
          GridTools::rotate(angle, mesh);
          const Field<2> field(
            mesh, FE_Q<2>(1),
            Formula<2>([&](const Point<2> &p) { return along.value(Point<2>(p * turn)); }));
          EXPECT_LT(field.gradient_error([&](const auto &, const Point<2> &p, const unsigned int c)
                                         { return (turn * along.gradient(Point<2>(p * turn)))[c]; },
                                         with(method)),
                    1e-11);
          const PPR::Statistics statistics = field.recovery(with(method)).get_statistics();
          EXPECT_EQ(statistics.n_lowered_patches, statistics.n_patches);
        }
    }

    TEST(LongStrip, PatchesStayBounded)
    {
      Triangulation<2> mesh;
      make_box<2>(mesh, {100000, 1}, {1., 1e-5});
      const PPR::Statistics statistics = Field<2>(mesh, FE_Q<2>(1)).recovery().get_statistics();
      EXPECT_EQ(statistics.n_patches, 200002U);
      EXPECT_LE(statistics.max_patch_cells, 2U * (1 + 3 + 4));
    }

    TEST(HardMeshes, TetrahedraAtCorners)
    {
      const Polynomial<3> u(
        {{1., {{2, 0, 0}}}, {1., {{1, 1, 0}}}, {-2., {{0, 2, 0}}}, {1., {{0, 1, 1}}}});
      for (const unsigned int n : {2, 3, 4})
      {
        Triangulation<3> mesh;
        GridGenerator::subdivided_hyper_cube_with_simplices(mesh, n);
        for (const PPR::Method method :
             {PPR::Method::weighted_ppr, PPR::Method::ppr, PPR::Method::mppr})
          EXPECT_LT(Field<3>(mesh, FE_SimplexP<3>(1), u).gradient_error(u, with(method)), 1e-11)
            << n << ' ' << int(method);
      }
    }

    template <int dim>
    void expect_exact_toward_a_corner(const unsigned int n_coarse)
    {
      Triangulation<dim> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, n_coarse);
      for (unsigned int step = 0; step < 12; ++step)
        refine_where(mesh, [](const auto &cell) { return cell->vertex(0).norm() == 0.; });
      for (unsigned int degree = 1; degree <= 2; ++degree)
        for (const PPR::Method method :
             {PPR::Method::weighted_ppr, PPR::Method::ppr, PPR::Method::mppr})
          EXPECT_LT(Field<dim>(mesh, FE_Q<dim>(degree), saddle<dim>())
                      .gradient_error(saddle<dim>(), with(method)),
                    1e-10)
            << n_coarse << degree << int(method);
    }

    TEST(HardMeshes, TwelveRefinementsTowardACorner)
    {
      for (const unsigned int n_coarse : {1, 2})
      {
        expect_exact_toward_a_corner<2>(n_coarse);
        expect_exact_toward_a_corner<3>(n_coarse);
      }
    }

    TEST(HardMeshes, StretchedAndTurnedCells)
    {
      const Polynomial<2> u(3);
      for (const double aspect : {1e4, 1e6})
        for (const bool is_distorted : {false, true})
        {
          Triangulation<2> mesh;
          GridGenerator::subdivided_hyper_cube(mesh, 6);
          if (is_distorted)
            GridTools::distort_random(0.2, mesh);
          GridTools::transform([=](const Point<2> &p) { return Point<2>(p[0], p[1] / aspect); },
                               mesh);
          GridTools::rotate(numbers::PI / 6, mesh);
          // Round-off in u, over the short edge.
          EXPECT_LT(Field<2>(mesh, FE_Q<2>(2), u).gradient_error(u), 2e-13 * aspect) << aspect;
          EXPECT_EQ(Field<2>(mesh, FE_Q<2>(2)).recovery().get_statistics().n_lowered_patches, 0U);
        }
    }

    TEST(HardMeshes, GradedBoundaryLayerKeepsItsEffectivity)
    {
      struct Layer : Function<2>
      {
        double value(const Point<2> &p, unsigned int) const override
        {
          return std::exp(-1e4 * p[1]) * std::sin(2 * p[0] + 1);
        }
        Tensor<1, 2> gradient(const Point<2> &p, unsigned int) const override
        {
          return std::exp(-1e4 * p[1]) *
                 Point<2>(2 * std::cos(2 * p[0] + 1), -1e4 * std::sin(2 * p[0] + 1));
        }
      } const u;
      Triangulation<2> mesh;
      make_box<2>(mesh, {16, 80}, {1., 1.});
      GridTools::transform([](const Point<2> &p)
                           { return Point<2>(p[0], std::expm1(10 * p[1]) / std::expm1(10)); },
                           mesh);
      for (unsigned int degree = 1; degree <= 2; ++degree)
      {
        const Field<2> field(mesh, FE_Q<2>(degree), u);
        EXPECT_NEAR(field.indicators().l2_norm() / field.true_errors(u).l2_norm(), 1., 0.05)
          << degree;
      }
    }

    template <int dim>
    void expect_scaling_laws()
    {
      for (const bool is_distorted : {false, true})
      {
        Triangulation<dim> mesh;
        if (is_distorted)
          make_random_mesh(mesh, 2);
        else
          GridGenerator::subdivided_hyper_cube(mesh, 5);
        const Field<dim> field(mesh, FE_Q<dim>(2), Wave<dim>());
        const Vector<float> plain = field.indicators();
        const auto expect_factor =
          [&](const Field<dim> &changed, const double factor, const double tolerance)
        {
          Vector<double> expected(plain);
          expected *= factor;
          EXPECT_LT(relative_difference(changed.indicators(), expected), tolerance) << factor;
        };

        for (const double size : {1e25, 1e-25})
        {
          Field<dim> scaled(mesh, FE_Q<dim>(2), Wave<dim>());
          scaled.values *= size;
          expect_factor(scaled, size, 1e-6);
        }
        for (const double s : {1e6, 1e-6})
        {
          GridTools::scale(s, mesh);
          expect_factor(field, std::pow(s, dim / 2. - 1), 1e-6);
          GridTools::scale(1 / s, mesh);
        }
        GridTools::shift(1e6 * GeometryInfo<dim>::unit_cell_vertex((1U << dim) - 1), mesh);
        expect_factor(field, 1., 1e-5);
      }
    }

    TEST(HardMeshes, ScalingAndShifting)
    {
      expect_scaling_laws<1>();
      expect_scaling_laws<2>();
      expect_scaling_laws<3>();
    }

    TEST(HardMeshes, SidesOfASlitShareNothing)
    {
      // The slit runs down from the centre. Only patches near its tip see the jump.
      Triangulation<2> mesh;
      GridGenerator::hyper_cube_slit(mesh, -1., 1.);
      mesh.refine_global(3);
      const auto side = [](const auto &cell) { return cell->center()[0] > 0. ? 1. : -1.; };
      for (unsigned int degree = 1; degree <= 2; ++degree)
      {
        Field<2> field(mesh, FE_Q<2>(degree));
        field.interpolate([&](const auto &cell, const Point<2> &p, unsigned int)
                          { return saddle<2>().value(p) + (p[1] < -1e-9 ? side(cell) : 0.); });
        const PPR::GradientRecovery<2> recovery = field.recovery();
        Vector<double> gradient;
        recovery.recover(field.values, gradient);
        for (const auto &cell : recovery.get_gradient_dof_handler().active_cell_iterators())
          if (const Point<2> p = cell->vertex(0); p[1] < -0.3)
          {
            EXPECT_NEAR(gradient[cell->vertex_dof_index(0, 0)], saddle<2>().gradient(p)[0], 1e-11)
              << p;
          }
      }
    }

    TEST(HardMeshes, PeriodicFacesAreBoundariesOfPolynomials)
    {
      Triangulation<2> mesh;
      make_box<2>(mesh, {4, 4}, {1., 1.});
      std::vector<GridTools::PeriodicFacePair<Triangulation<2>::cell_iterator>> pairs;
      GridTools::collect_periodic_faces(mesh, 0, 1, 0, pairs);
      mesh.add_periodicity(pairs);
      refine_randomly(mesh, 1, 2);
      EXPECT_LT(Field<2>(mesh, FE_Q<2>(1), saddle<2>()).gradient_error(saddle<2>()), 1e-11);
    }

    template <int dim>
    void expect_exact_after_anisotropic_refinement(const unsigned int seed)
    {
      Triangulation<dim> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 3);
      for (unsigned int round = 0; round < (dim == 2 ? 4 : 2); ++round)
      {
        for (const auto &cell : mesh.active_cell_iterators())
          if (chance(cell->id(), seed + round) < 0.3)
            cell->set_refine_flag(
              RefinementCase<dim>::cut_axis(unsigned(dim * chance(cell->id(), 77 + round))));
        mesh.execute_coarsening_and_refinement();
      }
      for (unsigned int degree = 1; degree <= 2; ++degree)
      {
        // deal.II has no hanging node constraints for such meshes in 3D.
        const Polynomial<dim> u(degree + 1);
        const Field<dim> field(
          mesh, dim == 2 ? *FE_Q<dim>(degree).clone() : *FE_DGQ<dim>(degree).clone(), u);
        EXPECT_LT(field.gradient_error(u), 1e-10) << seed << ' ' << degree;
      }
    }

    TEST(HardMeshes, AnisotropicRefinement)
    {
      for (unsigned int seed = 10; seed < 60; seed += 10)
        expect_exact_after_anisotropic_refinement<2>(seed);
      expect_exact_after_anisotropic_refinement<3>(1);
    }

    template <int dim>
    void expect_exact_on_mixed_mesh(const Triangulation<dim> &mesh,
                                    const hp::FECollection<dim> &elements)
    {
      Field<dim> field(mesh, elements,
                       [&](const auto &cell)
                       {
                         unsigned int index = 0;
                         while (elements[index].reference_cell() != cell->reference_cell())
                           ++index;
                         return index;
                       });
      for (const PPR::Method method : all_methods)
      {
        const Polynomial<dim> u(elements[0].degree + (is_preserving(method) ? 1 : 0));
        field.interpolate(u);
        EXPECT_LT(field.gradient_error(u, with(method)), 1e-10)
          << elements[0].get_name() << int(method);
        if (is_preserving(method))
        {
          EXPECT_LT(relative_difference(field.indicators(with(method)), field.true_errors(u)),
                    elements[0].reference_cell() == ReferenceCells::Pyramid ? 0.1 : 1e-6);
        }
      }
    }

    TEST(HardMeshes, MixedCellsWedgesAndPyramids)
    {
      using Pieces = std::vector<std::vector<unsigned int>>;
      Triangulation<2> mixed;
      make_cut_cube(mixed, 5,
                    [](const unsigned int box) {
                      return box % 3 == 0 ? Pieces{{0, 1, 2}, {3, 2, 1}} : Pieces{{0, 1, 2, 3}};
                    });
      Triangulation<3> wedges;
      make_cut_cube(wedges, 3,
                    [](unsigned int) {
                      return Pieces{{0, 1, 2, 4, 5, 6}, {3, 2, 1, 7, 6, 5}};
                    });
      Triangulation<3> pyramids;
      make_cut_cube(pyramids, 3,
                    [](unsigned int)
                    {
                      return Pieces{{0, 1, 2, 3, 8}, {4, 6, 5, 7, 8}, {0, 4, 1, 5, 8},
                                    {2, 3, 6, 7, 8}, {0, 2, 4, 6, 8}, {1, 5, 3, 7, 8}};
                    });
      for (unsigned int degree = 1; degree <= 2; ++degree)
      {
        expect_exact_on_mixed_mesh(mixed,
                                   hp::FECollection<2>(FE_SimplexP<2>(degree), FE_Q<2>(degree)));
        expect_exact_on_mixed_mesh(wedges, hp::FECollection<3>(FE_WedgeP<3>(degree)));
      }
      expect_exact_on_mixed_mesh(pyramids, hp::FECollection<3>(FE_PyramidP<3>(1)));
    }

    TEST(HardMeshes, MappingThatMovesTheVertices)
    {
      Triangulation<2> mesh;
      make_random_mesh(mesh, 1);
      Field<2> displacement(mesh, FESystem<2>(FE_Q<2>(1), 2));
      displacement.interpolate([](const auto &, const Point<2> &p, const unsigned int c)
                               { return c == 0 ? 3 - 2 * p[1] : p[0] - 0.5 * p[1]; });
      const Polynomial<2> u(3);
      Field<2> field(mesh, FE_Q<2>(2));
      field.use(MappingQEulerian<2>(1, displacement.dofs, displacement.values));
      field.interpolate(u);
      EXPECT_LT(field.gradient_error(u), 1e-9);
      EXPECT_LT(relative_difference(field.indicators(), field.true_errors(u)), 1e-3);
    }

    template <int dim>
    double
    sphere_error(const unsigned int degree, const unsigned int level, const PPR::Method method)
    {
      Triangulation<dim, dim + 1> mesh;
      GridGenerator::hyper_sphere(mesh);
      mesh.refine_global(level);
      Field<dim, dim + 1> field(mesh, FE_Q<dim, dim + 1>(degree));
      field.use(MappingQ<dim, dim + 1>(degree));
      field.interpolate(Formula<dim + 1>([](const Point<dim + 1> &p) { return p[dim]; }));
      return field.gradient_error([](const auto &, const Point<dim + 1> &p, const unsigned int c)
                                  { return (c == dim ? 1. : 0.) - p[dim] * p[c]; },
                                  with(method));
    }

    TEST(HardMeshes, TangentialGradientSuperconvergesOnSpheres)
    {
      for (const PPR::Method method :
           {PPR::Method::weighted_ppr, PPR::Method::ppr, PPR::Method::mppr})
        for (unsigned int degree = 1; degree <= 2; ++degree)
        {
          EXPECT_GT(
            std::log2(sphere_error<2>(degree, 3, method) / sphere_error<2>(degree, 4, method)),
            degree + 0.8)
            << int(method);
          EXPECT_GT(
            std::log2(sphere_error<1>(degree, 3, method) / sphere_error<1>(degree, 4, method)),
            degree + 0.8)
            << int(method);
        }
    }

    template <int dim>
    void expect_exact_on_a_flat_surface()
    {
      Triangulation<dim, 3> mesh;
      GridGenerator::hyper_cube(mesh);
      mesh.refine_global(2);
      refine_randomly(mesh, 1, 2);
      const Tensor<1, 3> axes[] = {Point<3>(2., 1., 2.) / 3, Point<3>(1., 2., -2.) / 3};
      GridTools::transform(
        [&](const Point<3> &p) { return Point<3>(p[0] * axes[0] + p[1] * axes[1]); }, mesh);
      for (const PPR::Method method : all_methods)
      {
        const Polynomial<3> u(is_preserving(method) ? 3 : 2);
        const auto tangential = [&](const auto &, const Point<3> &p, const unsigned int c)
        {
          return u.gradient(p) * axes[0] * axes[0][c] +
                 (dim == 2 ? u.gradient(p) * axes[1] * axes[1][c] : 0.);
        };
        EXPECT_LT(
          (Field<dim, 3>(mesh, FE_Q<dim, 3>(2), u).gradient_error(tangential, with(method))), 1e-10)
          << int(method);
      }
    }

    TEST(HardMeshes, FlatSurfacesAndLinesInSpace)
    {
      expect_exact_on_a_flat_surface<1>();
      expect_exact_on_a_flat_surface<2>();
    }
  } // namespace
} // namespace Tests
