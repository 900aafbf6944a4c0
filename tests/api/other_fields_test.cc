#include "measurements.h"
#include "smooth_cases.h"
#include "support/field.h"

#include <ppr/hessian_recovery.h>
#include <ppr/quadrature_data_recovery.h>
#include <ppr/solution_recovery.h>

#include <deal.II/numerics/vector_tools.h>

namespace Tests
{
  namespace
  {
    /// Calls check(mesh, element) for both kinds of cells and two degrees.
    template <int dim, typename Check>
    void for_lagrange_spaces(const Check &check)
    {
      for (const bool is_simplex : {false, true})
        for (unsigned int degree = 1; degree <= 2; ++degree)
        {
          Triangulation<dim> mesh;
          make_random_mesh(mesh, 2 * degree, is_simplex);
          const auto fe = Examples::lagrange_element(mesh, degree);
          SCOPED_TRACE(fe->get_name());
          check(mesh, *fe);
        }
    }

    template <int dim>
    void expect_exact_data()
    {
      for_lagrange_spaces<dim>(
        [](const Triangulation<dim> &mesh, const FiniteElement<dim> &fe)
        {
          const Field<dim> field(mesh, fe);
          const Polynomial<dim> data(fe.degree, 1, 4);
          for (const unsigned int n_points : {fe.degree, fe.degree + 1})
            for (const PPR::FitSpace space :
                 {PPR::FitSpace::automatic, PPR::FitSpace::total_degree,
                  PPR::FitSpace::intermediate, PPR::FitSpace::tensor_product})
            {
              FEValues<dim> points(
                field.mappings[0], fe,
                fe.reference_cell().template get_gauss_type_quadrature<dim>(n_points),
                update_quadrature_points);
              PPR::Settings settings;
              settings.fit_space = space;
              const PPR::QuadratureDataRecovery<dim> recovery(field.dofs, points.get_quadrature(),
                                                              4, settings);
              Vector<double> recovered;
              recovery.recover(
                [&](const auto &cell, const unsigned int q, const ArrayView<double> &values)
                {
                  points.reinit(cell);
                  for (unsigned int c = 0; c < 4; ++c)
                    values[c] = data.value(points.quadrature_point(q), c);
                },
                recovered);
              EXPECT_LT(field.largest_error(recovery.get_field_dof_handler(), recovered,
                                            [&](const auto &, const Point<dim> &p,
                                                const unsigned int c) { return data.value(p, c); }),
                        1e-10);
            }
        });
    }

    TEST(QuadratureData, IsExactForDegreeK)
    {
      expect_exact_data<2>();
      expect_exact_data<3>();
    }

    /// Recovers @p function from a CellDataStorage, and returns the largest error.
    double error_from_storage(Triangulation<2> &mesh,
                              const unsigned int degree,
                              const Field<2>::Expected &function)
    {
      struct History
      {
        double strain = 0.;
      };
      const Field<2> field(mesh, FESystem<2>(FE_Q<2>(degree), 2));
      FEValues<2> points(field.dofs.get_fe(), QGauss<2>(degree + 1), update_quadrature_points);
      CellDataStorage<Triangulation<2>::cell_iterator, History> storage;
      const PPR::QuadratureDataRecovery<2> recovery(field.dofs, points.get_quadrature(), 1);
      const auto extract = [](const History &history, const ArrayView<double> &values)
      { values[0] = history.strain; };
      Vector<double> recovered;
      storage.initialize(mesh.begin_active(), 1);
      expect_error<PPR::ExcInvalidData>("CellDataStorage lacks quadrature point 1",
                                        [&]() { recovery.recover(storage, extract, recovered); });
      storage.clear();

      for (const auto &cell : field.dofs.active_cell_iterators())
      {
        storage.initialize(cell, points.n_quadrature_points);
        points.reinit(cell);
        for (const unsigned int q : points.quadrature_point_indices())
          storage.get_data(cell)[q]->strain = function(cell, points.quadrature_point(q), 0);
      }
      recovery.recover(storage, extract, recovered);
      return field.largest_error(recovery.get_field_dof_handler(), recovered, function);
    }

    TEST(QuadratureData, JumpsAtBordersEvenOfThinLayers)
    {
      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 7);
      set_materials(mesh,
                    [](const Point<2> &p) {
                      return std::abs(p[1] - 0.5) < 0.01 ? 5 : p[0] < 0.4 ? 1 : 0;
                    });
      refine_randomly(mesh, 1, 1);
      EXPECT_LT(error_from_storage(mesh, 1,
                                   [](const auto &cell, const Point<2> &p, unsigned int)
                                   { return Polynomial<2>(1, cell->material_id()).value(p); }),
                1e-12);
    }

    TEST(QuadratureData, ConvergesWithOrderKPlusOne)
    {
      for (unsigned int degree = 1; degree <= 2; ++degree)
      {
        std::vector<double> errors;
        for (const unsigned int n : {32, 64})
        {
          Triangulation<2> mesh;
          GridGenerator::subdivided_hyper_cube(mesh, n);
          errors.push_back(error_from_storage(mesh, degree,
                                              [](const auto &, const Point<2> &p, unsigned int)
                                              { return Wave<2>().value(p); }));
        }
        EXPECT_GT(std::log2(errors[0] / errors[1]), degree + 0.85);
      }
    }

    template <int dim>
    void expect_exact_hessian()
    {
      for_lagrange_spaces<dim>(
        [](const Triangulation<dim> &mesh, const FiniteElement<dim> &fe)
        {
          const Polynomial<dim> u(fe.degree + 1);
          const Field<dim> field(mesh, fe, u);
          const PPR::HessianRecovery<dim> recovery(field.dofs);
          Vector<double> hessian;
          recovery.recover(field.values, hessian);
          EXPECT_LT(field.largest_error(recovery.get_hessian_dof_handler(), hessian,
                                        [&](const auto &, const Point<dim> &p, const unsigned int c)
                                        {
                                          return u.derivative(p, 0, {c / dim, c % dim});
                                        }),
                    1e-8);
        });
    }

    TEST(Hessian, IsExactForDegreeKPlusOne)
    {
      expect_exact_hessian<2>();
      expect_exact_hessian<3>();
    }

    TEST(Hessian, HasOrderTwoOnTheRegularPattern)
    {
      const Examples::Problem<2> problem = Examples::sine_problem<2>();
      for (const PPR::Method method : {PPR::Method::weighted_ppr, PPR::Method::ppr})
      {
        std::vector<double> errors;
        for (const unsigned int n : {16, 32})
        {
          Triangulation<2> mesh;
          Examples::Papers::make_pattern(mesh, "regular", n);
          Examples::Discretization<2> space(mesh, FE_SimplexP<2>(1));
          Examples::solve_continuous(problem, space);
          const PPR::HessianRecovery<2> recovery(space.dofs, with(method));
          Vector<double> hessian;
          recovery.recover(space.solution, hessian);
          errors.push_back(0.);
          for (const auto &cell : recovery.get_hessian_dof_handler().active_cell_iterators())
            if (const Point<2> p = cell->vertex(0); p.distance({0.5, 0.5}) < 0.26)
              errors.back() =
                std::max(errors.back(), std::abs(hessian[cell->vertex_dof_index(0, 0)] +
                                                 numbers::PI * numbers::PI * problem.solution(p)));
        }
        EXPECT_GT(std::log2(errors[0] / errors[1]), 1.9);
      }
    }

    TEST(Hessian, FlagsCutAcrossTheBend)
    {
      Triangulation<3> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 3);
      refine_randomly(mesh, 1, 1);
      const Field<3> field(
        mesh, FE_Q<3>(1),
        Polynomial<3>({{1., {{2, 0, 0}}}, {0.1, {{0, 2, 0}}}, {-0.8, {{0, 0, 2}}}}));
      for (const auto &cell : mesh.active_cell_iterators())
        if (cell->level() == 1)
          cell->set_refine_flag();
      PPR::HessianRecovery<3>(field.dofs).set_anisotropic_flags(field.values, mesh);
      for (const auto &cell : mesh.active_cell_iterators())
        EXPECT_TRUE(
          cell->refine_flag_set() ==
          (cell->level() == 1 ? RefinementCase<3>::cut_xz : RefinementCase<3>::no_refinement));
    }

    TEST(Hessian, FlagsSaveTwoThirdsOnABoundaryLayer)
    {
      EXPECT_LE(3 * Examples::resolve_boundary_layer(0.5, true),
                Examples::resolve_boundary_layer(0.5, false));
    }

    template <int dim>
    void expect_exact_solution()
    {
      for_lagrange_spaces<dim>(
        [](const Triangulation<dim> &mesh, const FiniteElement<dim> &fe)
        {
          const Polynomial<dim> u(fe.degree + 1);
          const Field<dim> field(mesh, fe, u);
          const PPR::SolutionRecovery<dim> recovery(field.dofs);
          Vector<double> recovered;
          recovery.recover(field.values, recovered);
          EXPECT_EQ(recovery.get_recovered_dof_handler().get_fe().degree, fe.degree + 1);

          // Between the nodes too.
          const Quadrature<dim> rule =
            Examples::gauss_quadrature<dim>(fe.reference_cell().is_simplex(), 5);
          Vector<double> errors;
          VectorTools::integrate_difference(field.mappings[0], recovery.get_recovered_dof_handler(),
                                            recovered, u, errors, rule, VectorTools::Linfty_norm);
          EXPECT_LT(errors.linfty_norm(), 1e-11);

          Vector<float> indicators;
          recovery.estimate(field.values, indicators);
          VectorTools::integrate_difference(field.mappings[0], field.dofs, field.values, u, errors,
                                            rule, VectorTools::L2_norm);
          EXPECT_LT(relative_difference(indicators, errors), 1e-6);
        });
    }

    TEST(RecoveredSolution, IsExactForDegreeKPlusOne)
    {
      expect_exact_solution<2>();
      expect_exact_solution<3>();
    }

    TEST(RecoveredSolution, EstimatesTheL2ErrorFromDegreeTwoOn)
    {
      EXPECT_NEAR(Examples::SineSolution<2>("uniform", 16, 2).l2_effectivity(), 1., 0.02);
      EXPECT_NEAR(Examples::SineSolution<2>("uniform", 16, 3).l2_effectivity(), 1., 0.02);
      // In units of (pi h)^2 u, the Q1 interpolation error has the mean 1/6 and the
      // mean square 11/360. The nodal error, -1/12, leaves 7/720 of that.
      EXPECT_NEAR(Examples::SineSolution<2>("uniform", 64, 1).l2_effectivity(), std::sqrt(22. / 7),
                  0.01);
    }
  } // namespace
} // namespace Tests
