#include "base/simd.h"
#include "support/field.h"

#include <deal.II/base/function_lib.h>

#include <ppr/internal/corrections.h>

namespace Tests
{
  namespace
  {
    /// No polynomial fits these values anywhere.
    template <int dim>
    double rough_value(const Point<dim> &p, const unsigned int component)
    {
      return std::sin(137. * p[0] + 91. * p[dim - 1] * p[0] + 3. * component);
    }

    template <int dim>
    void make_rough(Field<dim> &field)
    {
      field.interpolate([](const auto &, const Point<dim> &p, const unsigned int c)
                        { return rough_value(p, c); });
    }

    // Layers one cell thick, with a = 1 and 40 in turn:
    //
    //     | 1 | 40 | 1 | 40 |      u rises with the slope 1 / a.
    //
    // Then u_h = u, and the residual vanishes for every continuous test function. If the spaces of
    // the local problems had a jump anywhere, it would not.
    constexpr unsigned int n_layers = 4;

    double conductivity_of_layer(const double x)
    {
      return static_cast<int>(x * n_layers) % 2 == 0 ? 1. : 40.;
    }

    double layered_solution(const double x)
    {
      double value = 0.;
      for (unsigned int layer = 0; layer < n_layers; ++layer)
        value += std::clamp(x * n_layers - layer, 0., 1.) /
                 conductivity_of_layer((layer + 0.5) / n_layers);
      return value / n_layers;
    }

    template <int dim>
    void expect_no_error_in_layers(Triangulation<dim> &mesh,
                                   const hp::FECollection<dim> &elements,
                                   const typename Field<dim>::Choice &choose_element)
    {
      // Regions of one cell make all patches cross the kinks, on the refined mesh too.
      for (const auto &cell : mesh.active_cell_iterators())
        cell->set_material_id(cell->active_cell_index());
      Field<dim> field(mesh, elements, choose_element);
      field.interpolate([](const auto &, const Point<dim> &p, unsigned int)
                        { return layered_solution(p[0]); });

      const ScalarFunctionFromFunctionObject<dim> a([](const Point<dim> &p)
                                                    { return conductivity_of_layer(p[0]); });
      EXPECT_GT(field.indicators(without_local_problems(), a).l2_norm(), 1e-2);
      EXPECT_LT(field.indicators({}, a).l2_norm(), 1e-8);
    }

    template <int dim>
    void expect_no_error_in_layers(const hp::FECollection<dim> &elements, const bool is_refined)
    {
      SCOPED_TRACE(elements[0].get_name() + (is_refined ? ", refined" : ""));
      Triangulation<dim> mesh;
      if constexpr (dim > 1)
        if (elements[0].reference_cell().is_simplex())
          GridGenerator::subdivided_hyper_cube_with_simplices(mesh, n_layers);
      if (mesh.n_cells() == 0)
        GridGenerator::subdivided_hyper_cube(mesh, n_layers);
      if (is_refined)
        refine_randomly(mesh, 1, dim == 3 ? 1 : 2);
      expect_no_error_in_layers(
        mesh, elements,
        [&](const auto &cell)
        { return static_cast<unsigned int>(elements.size() * chance(cell->id(), 2)); });
    }

    TEST(LocalProblems, FindNoErrorInLayersOfMixedAndAnisotropicCells)
    {
      using Pieces = std::vector<std::vector<unsigned int>>;
      Triangulation<2> mixed;
      make_cut_cube(mixed, n_layers,
                    [](const unsigned int box) {
                      return box % 3 == 0 ? Pieces{{0, 1, 2}, {3, 2, 1}} : Pieces{{0, 1, 2, 3}};
                    });
      expect_no_error_in_layers(mixed, hp::FECollection<2>(FE_SimplexP<2>(2), FE_Q<2>(2)),
                                [](const auto &cell) { return cell->n_vertices() - 3; });

      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, n_layers);
      for (unsigned int round = 0; round < 2; ++round)
      {
        for (const auto &cell : mesh.active_cell_iterators())
          if (chance(cell->id(), round) < 0.3)
            cell->set_refine_flag(RefinementCase<2>::cut_axis(chance(cell->id(), 9) < 0.5 ? 0 : 1));
        mesh.execute_coarsening_and_refinement();
      }
      expect_no_error_in_layers(mesh, hp::FECollection<2>(FE_Q<2>(2)), {});
    }

    TEST(LocalProblems, EndAtCellsWithoutDofsHoweverFineThoseAre)
    {
      std::vector<Vector<float>> indicators;
      for (const bool is_refined : {false, true})
      {
        Triangulation<1> mesh;
        GridGenerator::subdivided_hyper_cube(mesh, 8);
        refine_where(mesh,
                     [&](const auto &cell) { return is_refined && cell->center()[0] > 0.75; });
        Field<1> field(mesh, hp::FECollection<1>(FE_Q<1>(2), FE_Nothing<1>()),
                       [](const auto &cell) { return cell->center()[0] > 0.75 ? 1 : 0; });
        make_rough(field);
        const Vector<float> all = field.indicators();
        indicators.emplace_back(all.begin(), all.begin() + 6);
      }
      EXPECT_LT(relative_difference(indicators[1], indicators[0]), 1e-6);
    }

    TEST(LocalProblems, TakeACoefficientThatVanishesOnAPart)
    {
      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 6);
      Field<2> field(mesh, FE_Q<2>(2));
      make_rough(field);
      const ScalarFunctionFromFunctionObject<2> a([](const Point<2> &p)
                                                  { return p[0] < 0.5 && p[1] < 0.5 ? 0. : 1e-8; });
      const Vector<float> indicators = field.indicators({}, a);
      for (const auto &cell : mesh.active_cell_iterators())
        EXPECT_EQ(indicators[cell->active_cell_index()] > 0.F, a.value(cell->center()) > 0.);
    }

    TEST(LocalProblems, FindNoErrorInAnExactLayeredSolution)
    {
      for (unsigned int degree = 1; degree <= 4; ++degree)
        for (const bool is_refined : {false, true})
          expect_no_error_in_layers(hp::FECollection<2>(FE_Q<2>(degree)), is_refined);
      for (unsigned int degree = 1; degree <= 2; ++degree)
      {
        expect_no_error_in_layers(hp::FECollection<1>(FE_Q<1>(degree)), false);
        expect_no_error_in_layers(hp::FECollection<3>(FE_Q<3>(degree)), true);
        expect_no_error_in_layers(hp::FECollection<2>(FE_SimplexP<2>(degree)), true);
      }
      expect_no_error_in_layers(hp::FECollection<3>(FE_SimplexP<3>(2)), false);
      expect_no_error_in_layers(hp::FECollection<2>(FE_Q<2>(1), FE_Q<2>(2), FE_Q<2>(4)), true);
      expect_no_error_in_layers(hp::FECollection<3>(FE_Q<3>(2), FE_Q<3>(3)), true);
    }

    TEST(LocalProblems, FindNoErrorInAnExactElasticLaminate)
    {
      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, n_layers);
      refine_randomly(mesh, 1, 1);
      Field<2> field(mesh, FESystem<2>(FE_Q<2>(2), 2));
      field.interpolate([](const auto &, const Point<2> &p, const unsigned int c)
                        { return (1. + c) * layered_solution(p[0]); });
      const PPR::Coefficient<2> elasticity(
        [](const Point<2> &p, types::material_id) -> SymmetricTensor<4, 2>
        {
          return conductivity_of_layer(p[0]) *
                 (outer_product(unit_symmetric_tensor<2>(), unit_symmetric_tensor<2>()) +
                  2. * identity_tensor<2>());
        });
      EXPECT_GT(field.indicators(without_local_problems(), elasticity).l2_norm(), 1e-2);
      EXPECT_LT(field.indicators({}, elasticity).l2_norm(), 1e-8);
    }

    TEST(LocalProblems, SeeTheErrorAlongThinLayers)
    {
      // The cells are 100 times longer than thick, and the error is that of interpolating along
      // them.
      Triangulation<2> mesh;
      make_box(mesh, {8, 4}, Point<2>(1., 0.005));
      set_materials(mesh, [](const Point<2> &p) { return static_cast<unsigned int>(p[1] * 800); });
      const Functions::FourierSineFunction<2> wave(Tensor<1, 2>({3., 0.}));
      for (unsigned int degree = 1; degree <= 3; ++degree)
      {
        const Field<2> field(mesh, FE_Q<2>(degree), wave);
        EXPECT_NEAR(field.indicators().l2_norm() / field.true_errors(wave).l2_norm(), 1., 0.1);
      }
    }

    TEST(LocalProblems, WithoutThemTheIndicatorIsTheDistanceToTheRecoveredGradient)
    {
      Triangulation<2> mesh;
      make_random_mesh(mesh, 1);
      Field<2> field(mesh, FE_Q<2>(2));
      make_rough(field);
      const QGauss<2> rule(4);
      for (const PPR::Method method : all_methods)
      {
        const PPR::GradientRecovery<2> recovery =
          field.recovery(without_local_problems(with(method)));
        Vector<double> gradient;
        recovery.recover(field.values, gradient);
        FEValues<2> own(field.dofs.get_fe(), rule, update_gradients | update_JxW_values);
        FEValues<2> recovered(recovery.get_gradient_dof_handler().get_fe(), rule, update_values);
        std::vector<Tensor<1, 2>> own_gradients(rule.size());
        std::vector<Tensor<1, 2>> recovered_gradients(rule.size());
        Vector<double> expected(mesh.n_active_cells());
        auto twin = recovery.get_gradient_dof_handler().begin_active();
        for (const auto &cell : field.dofs.active_cell_iterators())
        {
          own.reinit(cell);
          recovered.reinit(twin++);
          own.get_function_gradients(field.values, own_gradients);
          recovered[FEValuesExtractors::Vector(0)].get_function_values(gradient,
                                                                       recovered_gradients);
          double square = 0.;
          for (unsigned int q = 0; q < rule.size(); ++q)
            square += (recovered_gradients[q] - own_gradients[q]).norm_square() * own.JxW(q);
          expected[cell->active_cell_index()] = std::sqrt(square);
        }
        Vector<float> indicators;
        recovery.estimate(field.values, indicators);
        EXPECT_LT(relative_difference(indicators, expected), 1e-6);
      }
    }

    TEST(LocalProblems, SeeTheErrorOnAStripWithoutInnerNodes)
    {
      Triangulation<2> mesh;
      make_box(mesh, {12, 1}, Point<2>(12., 1.));
      const Functions::FourierSineFunction<2> wave(Tensor<1, 2>({1.3, 0.}));
      const Field<2> field(mesh, FE_Q<2>(1), wave);
      EXPECT_NEAR(std::log(field.indicators().l2_norm() / field.true_errors(wave).l2_norm()), 0.,
                  std::log(1.5));
    }

    TEST(LocalProblems, AreCountedAndSolvedOnlyWhereNoPolynomialFits)
    {
      Triangulation<2> mesh;
      make_random_mesh(mesh, 1);
      Field<2> field(mesh, FE_Q<2>(2), Polynomial<2>(3));
      const PPR::GradientRecovery<2> recovery = field.recovery();
      Vector<float> indicators;
      recovery.estimate(field.values, indicators);
      EXPECT_EQ(recovery.get_statistics().n_local_problems, 0U);

      make_rough(field);
      recovery.estimate(field.values, indicators);
      EXPECT_EQ(recovery.get_statistics().n_local_problems, mesh.n_active_cells());
      for (const PPR::Method method : all_methods)
        EXPECT_EQ(field.indicators(with(method)) ==
                    field.indicators(without_local_problems(with(method))),
                  method != PPR::Method::weighted_ppr);
    }

    TEST(LocalProblems, AreLeftOutAtHighDegreesUntilTheyMatter)
    {
      // The fits at the boundary miss this wave on both meshes, but only on the coarse one by
      // enough to show in the estimate.
      const Functions::FourierSineFunction<3> wave(Tensor<1, 3>({3.2, 2.4, 1.8}));
      for (const unsigned int n : {5, 12})
      {
        Triangulation<3> mesh;
        GridGenerator::subdivided_hyper_cube(mesh, n);
        const Field<3> field(mesh, FE_Q<3>(4), wave);
        const PPR::GradientRecovery<3> recovery = field.recovery();
        Vector<float> indicators;
        const double estimate = recovery.estimate(field.values, indicators);
        EXPECT_EQ(recovery.get_statistics().n_local_problems > 0, n == 5);
        EXPECT_NEAR(estimate / field.true_errors(wave).l2_norm(), 1., n == 5 ? 0.1 : 0.02);
      }
    }

    TEST(LocalProblems, AgreeOnBoxesAndOnShearedCells)
    {
      // Boxes have a stiffness of their own, and a slight shear takes the general one.
      std::vector<Vector<float>> indicators;
      for (const double shear : {0., 1e-9})
      {
        Triangulation<3> mesh;
        make_box(mesh, {3, 3, 2}, Point<3>(1., 0.7, 1.1));
        refine_randomly(mesh, 1, 1);
        Field<3> field(mesh, FE_Q<3>(2));
        make_rough(field);
        GridTools::transform(
          [=](const Point<3> &p) { return Point<3>(p[0] + shear * p[1], p[1], p[2]); }, mesh);
        indicators.push_back(field.indicators());
      }
      EXPECT_LT(relative_difference(indicators[0], indicators[1]), 1e-5);
    }

    TEST(LocalProblems, ScaleWithTheSolutionAndTreatComponentsApart)
    {
      Triangulation<2> mesh;
      make_random_mesh(mesh, 2);
      const auto front = [](const Point<2> &p, const unsigned int c)
      { return c == 0 ? std::atan(40 * (p.norm() - 0.6)) : std::exp(p[0]) + std::sqrt(p.norm()); };
      Vector<double> squares(mesh.n_active_cells());
      for (unsigned int c = 0; c < 2; ++c)
      {
        Field<2> scalar(mesh, FE_Q<2>(2));
        scalar.interpolate([&](const auto &, const Point<2> &p, unsigned int)
                           { return front(p, c); });
        const Vector<float> indicators = scalar.indicators();
        for (unsigned int i = 0; i < squares.size(); ++i)
          squares[i] += std::pow(indicators[i], 2);

        scalar.values.add(5.);
        scalar.values *= -1e-12;
        Vector<float> scaled = scalar.indicators();
        scaled *= 1e12F;
        EXPECT_LT(relative_difference(scaled, indicators), 1e-6);
      }

      Field<2> system(mesh, FESystem<2>(FE_Q<2>(2), 2));
      system.interpolate([&](const auto &, const Point<2> &p, const unsigned int c)
                         { return front(p, c); });
      Vector<float> together = system.indicators();
      together.scale(together);
      EXPECT_LT(relative_difference(together, squares), 1e-6);
    }

    TEST(LocalProblems, LeaveOutEachCorrectionWhileItsSwitchLives)
    {
      // Thin cells of two degrees, a re-entrant corner, materials, and a front.
      Triangulation<2> mesh;
      GridGenerator::hyper_L(mesh);
      mesh.refine_global(3);
      GridTools::transform(
        [](const Point<2> &p) { return Point<2>(p[0], p[1] * (p[1] > 0. ? 0.05 : 1.)); }, mesh);
      set_materials(mesh,
                    [](const Point<2> &p) { return p[0] < -0.875 ? 0
                                                   : p[0] < -0.5 ? 1
                                                                 : 2; });
      Field<2> field(mesh, hp::FECollection<2>(FE_Q<2>(1), FE_Q<2>(2), FE_Q<2>(3)),
                     [](const auto &cell) {
                       return cell->center()[1] > 0. ? 0 : cell->center()[0] < 0. ? 1 : 2;
                     });
      field.interpolate([](const auto &, const Point<2> &p, unsigned int)
                        { return std::atan(20 * (p.norm() - 0.6)) + std::cbrt(p.square()); });

      // A source that jumps, and a wave that a high degree resolves.
      Triangulation<2> square;
      GridGenerator::subdivided_hyper_cube(square, 16);
      const Field<2> heated(
        square, FE_Q<2>(2),
        Formula<2>([](const Point<2> &p) { return std::pow(std::max(p[0] - 0.5, 0.), 2); }));
      const Field<2> wave(square, FE_Q<2>(4),
                          Functions::FourierSineFunction<2>(Tensor<1, 2>({12., 9.})));

      const auto estimate_all = [&]() {
        return std::vector<Vector<float>>{field.indicators(), heated.indicators(),
                                          wave.indicators()};
      };
      const std::vector<Vector<float>> with_all = estimate_all();
      for (const auto &[correction, name] : PPR::internal::correction_names)
      {
        {
          const PPR::internal::WithoutCorrection without(correction);
          EXPECT_FALSE(estimate_all() == with_all) << name;
        }
        EXPECT_TRUE(estimate_all() == with_all) << name;
      }
    }

    TEST(LocalProblems, ComeInContinuously)
    {
      // A bump grows on a cubic until local problems have taken over around it. A quarter of the
      // step must at least halve the largest change of an indicator, which a jump would not allow.
      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 10);
      Field<2> field(mesh, FE_Q<2>(2), Polynomial<2>(3));
      const Vector<double> cubic = field.values;
      field.interpolate(
        [](const auto &, const Point<2> &p, unsigned int) {
          return std::exp(-150 * p.distance_square({0.43, 0.51}));
        });
      const PPR::GradientRecovery<2> recovery = field.recovery();
      const auto indicators_at = [&](const double height)
      {
        Vector<double> values = cubic;
        values.add(height, field.values);
        Vector<float> indicators;
        recovery.estimate(values, indicators);
        return indicators;
      };

      std::vector<double> changes;
      for (const unsigned int n_steps : {20, 80})
      {
        double largest = 0.;
        Vector<float> previous = indicators_at(0.);
        for (unsigned int step = 1; step <= n_steps; ++step)
        {
          const Vector<float> next = indicators_at(4e-3 * step / n_steps);
          largest = std::max(largest, relative_difference(previous, next));
          previous = next;
        }
        changes.push_back(largest);
      }
      EXPECT_GT(recovery.get_statistics().n_local_problems, 0U);
      EXPECT_LT(changes[1], changes[0] / 2);
    }

    /// The Jacobians of straight cells are computed where they are used, and those of a mapping of
    /// higher degree are stored. Only the quadrature of degree k + 1 differs.
    template <int dim>
    void expect_same_with_stored_jacobians(const unsigned int degree)
    {
      Triangulation<dim> mesh;
      make_distorted_cube(mesh, dim == 2 ? 7 : 3, 1, false);
      Field<dim> field(mesh, FE_Q<dim>(degree));
      make_rough(field);
      const Formula<dim> a([](const Point<dim> &) { return 3.; });

      // A stated source gives all cells their local problems.
      const auto estimate = [&]()
      {
        PPR::GradientRecovery<dim> recovery = field.recovery({}, a);
        PPR::Equation<dim> equation;
        equation.source = [](const auto &, unsigned int) { return 0.; };
        recovery.set_equation(equation);
        Vector<float> indicators;
        recovery.estimate(field.values, indicators);
        return indicators;
      };
      std::vector<Vector<float>> straight;
      for (const unsigned int width : {2, 4, 8})
      {
        PPR::internal::limit_register_width(width);
        straight.push_back(estimate());
      }
      field.use(MappingQ<dim>(2));
      const Vector<float> stored = estimate();
      EXPECT_GT(relative_difference(stored, field.indicators(without_local_problems(), a)), 0.1);
      for (const Vector<float> &indicators : straight)
        EXPECT_LT(relative_difference(indicators, stored), 1e-3);
    }

    TEST(LocalProblems, DoNotDependOnHowStraightCellsAreMapped)
    {
      for (const unsigned int degree : {1, 2})
      {
        expect_same_with_stored_jacobians<2>(degree);
        expect_same_with_stored_jacobians<3>(degree);
      }
    }
  } // namespace
} // namespace Tests
