// The code of the README, of docs/ and of the public headers' comments, on fields whose answers are
// known.

#include "support/field.h"

#include <deal.II/base/parameter_handler.h>

#include <deal.II/hp/refinement.h>

#include <deal.II/numerics/data_out.h>
#include <deal.II/numerics/data_out_faces.h>
#include <deal.II/numerics/vector_tools.h>

#include <ppr/boundary_flux.h>
#include <ppr/effectivity.h>
#include <ppr/error_bound.h>
#include <ppr/hessian_recovery.h>
#include <ppr/quadrature_data_recovery.h>
#include <ppr/refinement.h>
#include <ppr/size_field.h>
#include <ppr/solution_recovery.h>

#include <fstream>

namespace Tests
{
  namespace
  {
    class Manual : public testing::Test
    {
    protected:
      static constexpr int dim = 2;
      static constexpr unsigned int k = 1;

      Manual()
        : field((GridGenerator::subdivided_hyper_cube(triangulation, 4), triangulation),
                FE_Q<dim>(k),
                exact_solution)
      {
      }

      /// u = x^2 has the interpolation errors h / sqrt(3) and h^2 / sqrt(30).
      const Polynomial<dim> exact_solution{{{1., {{2, 0, 0}}}}};
      const double h1_error = 0.25 / std::sqrt(3.);

      Triangulation<dim> triangulation;
      const MappingQ<dim> mapping{1};
      Field<dim> field;
      const DoFHandler<dim> &dof_handler = field.dofs;
      const Vector<double> &solution = field.values;
      Vector<float> indicators;
    };

    TEST_F(Manual, DropIn)
    {
      PPR::ErrorEstimator<dim>::estimate(dof_handler, QGauss<dim - 1>(k + 1), {}, solution,
                                         indicators);
      const double error =
        VectorTools::compute_global_error(triangulation, indicators, VectorTools::L2_norm);

      EXPECT_NEAR(indicators.l2_norm(), h1_error, 1e-7);
      EXPECT_NEAR(error, h1_error, 1e-7);
    }

    TEST_F(Manual, BoundaryFlux)
    {
      const PPR::GradientRecovery<dim> recovery(dof_handler);
      const types::boundary_id boundary_id = 0;

      const PPR::BoundaryFlux<dim> flux(recovery, solution);
      const double heat = flux.integrate(boundary_id);

      DataOutFaces<dim> faces_out;
      faces_out.add_data_vector(dof_handler, solution, flux);
      faces_out.build_patches(mapping);

      EXPECT_NEAR(heat, 2., 1e-12);
    }

    TEST_F(Manual, ShortCall)
    {
      const double error = PPR::ErrorEstimator<dim>::estimate(dof_handler, solution, indicators);

      EXPECT_NEAR(error, h1_error, 1e-13);
      EXPECT_NEAR(indicators.l2_norm(), h1_error, 1e-7);
    }

    TEST_F(Manual, StatedEquation)
    {
      // u = x has the flux 1 = h (ambient - u) through x = 1, and no error.
      Triangulation<1> line;
      GridGenerator::subdivided_hyper_cube(line, 4);
      constexpr int dim = 1;
      const Polynomial<dim> f{{{3., {{1, 0, 0}}}}};
      const Field<dim> linear(line, FE_Q<dim>(1), Polynomial<dim>{{{1., {{1, 0, 0}}}}});
      const double c = 3.;
      const double h = 0.5;
      const double ambient = 3.;
      AffineConstraints<double> constraints;
      constraints.add_line(0);
      constraints.close();
      const DoFHandler<dim> &dof_handler = linear.dofs;

      // clang-format off
      PPR::GradientRecovery<dim> recovery(dof_handler);
      PPR::Equation<dim> equation;
      equation.constraints = &constraints;
      equation.source = [&](const PPR::SolutionPoint<dim> &at, unsigned int) {
        return f.value(at.point) - c * at.values[0]; };
      equation.flux = [&](const PPR::SolutionPoint<dim> &at, unsigned int) {
        return h * (ambient - at.values[0]); };
      recovery.set_equation(equation);
      // clang-format on

      EXPECT_LT(recovery.estimate(linear.values, indicators), 1e-12);
      EXPECT_EQ(recovery.get_statistics().n_local_problems, 4U);
    }

    TEST_F(Manual, GoalAtTheBoundary)
    {
      // u = y has the flux -1 through y = 0 and 1 through y = 1. On the first, z = -x^2.
      Triangulation<dim> square;
      GridGenerator::subdivided_hyper_cube(square, 4, 0., 1., true);
      const Field<dim> linear(square, FE_Q<dim>(1), Polynomial<dim>{{{1., {{0, 1, 0}}}}});
      const Polynomial<dim> weight{{{1., {{2, 0, 0}}}, {-1., {{2, 1, 0}}}}};
      Vector<double> dual_solution = Field<dim>(square, FE_Q<dim>(1), weight).values;
      dual_solution *= -1.;
      const Vector<double> &solution = linear.values;
      AffineConstraints<double> constraints;
      DoFTools::make_zero_boundary_constraints(linear.dofs, constraints);
      constraints.close();
      PPR::GradientRecovery<dim> recovery(linear.dofs);
      PPR::Equation<dim> equation;
      equation.constraints = &constraints;

      // clang-format off
      PPR::Equation<dim> dual_equation;
      dual_equation.boundary_values = [&](const PPR::SolutionPoint<dim> &at, unsigned int) {
        return -weight.value(at.point); };
      recovery.set_equation(equation, dual_equation);
      // clang-format on

      // The trapezoidal rule misses the integral of x^2 by h^2 / 6.
      const double error = 1. / 96;
      EXPECT_NEAR(recovery.estimate_goal(solution, dual_solution, indicators), error, 1e-12);

      const double tolerance = error / 3;
      PPR::RefinementPlan<dim> plan(recovery, solution, dual_solution, tolerance);
      EXPECT_NEAR(plan.get_prediction().error, error / 4, 1e-12);
    }

    TEST_F(Manual, Bound)
    {
      // u = x solves the equation with the flux n_x, and has no error.
      Triangulation<dim> square;
      GridGenerator::subdivided_hyper_cube(square, 3);
      const Field<dim> linear(square, FE_Q<dim>(1), Polynomial<dim>{{{1., {{1, 0, 0}}}}});
      const AffineConstraints<double> constraints;
      PPR::Equation<dim> equation;
      equation.constraints = &constraints;
      equation.source = [](const PPR::SolutionPoint<dim> &, unsigned int) { return 0.; };
      equation.flux = [](const PPR::SolutionPoint<dim> &at, unsigned int) { return at.normal[0]; };
      PPR::GradientRecovery<dim> recovery(linear.dofs);
      recovery.set_equation(equation);
      const Vector<double> &solution = linear.values;

      const PPR::ErrorBound bound = PPR::bound_error(recovery, solution, indicators);
      EXPECT_TRUE(bound.is_guaranteed) << bound.reason;
      EXPECT_LT(bound.value, 1e-10);
    }

    TEST_F(Manual, Gradient)
    {
      DataOut<dim> data_out;
      data_out.attach_dof_handler(dof_handler);

      PPR::Settings settings;
      settings.method = PPR::Method::weighted_ppr;
      const PPR::GradientRecovery<dim> recovery(mapping, dof_handler, settings);

      const double error = recovery.estimate(solution, indicators);

      LinearAlgebra::distributed::Vector<double> gradient;
      recovery.recover(solution, gradient);
      data_out.add_data_vector(recovery.get_dof_handler(), gradient, "gradient");

      const PPR::Diagnostics diagnostics = recovery.diagnose(solution);
      data_out.add_data_vector(diagnostics.weights, "weight", DataOut<dim>::type_cell_data);

      data_out.build_patches();
      EXPECT_NEAR(error, h1_error, 1e-13);
      EXPECT_NEAR(gradient.linfty_norm(), 2., 1e-12);

      // The interpolant has the slopes 1/4, 3/4, 5/4 and 7/4.
      const double tolerance = 0.01 * recovery.compute_energy_norm(solution);
      EXPECT_NEAR(tolerance, 0.01 * std::sqrt(21.) / 4, 1e-15);

      const bool misses_error = recovery.get_statistics().n_lowered_patches > 0;
      EXPECT_FALSE(misses_error);

      const Vector<double> &dual_solution = solution;
      Vector<float> energy_indicators = indicators;
      const double goal_error = recovery.estimate_goal(solution, dual_solution, indicators);
      EXPECT_NEAR(goal_error, h1_error * h1_error, 1e-13);
      indicators.swap(energy_indicators);

      const double eigenvalue = 10.;
      const double enhanced = recovery.enhance_eigenvalue(eigenvalue, solution);
      // The squared norm of the interpolant is 53/256.
      EXPECT_NEAR(enhanced, 10. - h1_error * h1_error / (53. / 256), 1e-12);

      Vector<double> errors;
      VectorTools::integrate_difference(mapping, dof_handler, solution, exact_solution, errors,
                                        QGauss<dim>(k + 2), VectorTools::H1_seminorm);
      const PPR::Effectivity effectivity = PPR::compute_effectivity(
        triangulation, indicators, errors, [](const auto &cell) { return !cell->at_boundary(); });
      EXPECT_NEAR(effectivity.mean, 1., 1e-6);
      EXPECT_EQ(effectivity.n_cells, 4U);
    }

    TEST_F(Manual, Parameters)
    {
      ParameterHandler parameters;

      PPR::Settings settings;
      parameters.enter_subsection("error estimator");
      settings.add_parameters(parameters);
      parameters.leave_subsection();

      parameters.parse_input_from_string("subsection error estimator\n set method = spr\n end");
      EXPECT_EQ(settings.method, PPR::Method::spr);
    }

    TEST_F(Manual, Elasticity)
    {
      const Field<dim> displacement(triangulation, FESystem<dim>(FE_Q<dim>(k), dim),
                                    VectorFunctionFromScalarFunctionObject<dim>(
                                      [](const Point<dim> &p) { return p[0] * p[0]; }, 0, dim));
      const DoFHandler<dim> &dof_handler = displacement.dofs;
      const Vector<double> &solution = displacement.values;
      const SymmetricTensor<4, dim> elasticity_tensor = 9. * identity_tensor<dim>();

      PPR::Settings settings;
      settings.component_mask = dof_handler.get_fe().component_mask(FEValuesExtractors::Vector(0));
      const PPR::GradientRecovery<dim> recovery(mapping, dof_handler, settings, elasticity_tensor);
      const double energy_error = recovery.estimate(solution, indicators);

      EXPECT_NEAR(energy_error, 3 * h1_error, 1e-12);
    }

    TEST_F(Manual, QuadratureData)
    {
      struct History
      {
        SymmetricTensor<2, dim> stress = 5. * unit_symmetric_tensor<dim>();
      };
      const QGauss<dim> quadrature(k + 1);
      CellDataStorage<Triangulation<dim>::cell_iterator, History> storage;
      storage.initialize(triangulation.begin(), triangulation.end(), quadrature.size());

      constexpr unsigned int n = SymmetricTensor<2, dim>::n_independent_components;
      const PPR::QuadratureDataRecovery<dim> recovery(mapping, dof_handler, quadrature, n);
      LinearAlgebra::distributed::Vector<double> stress;
      recovery.recover(
        storage,
        [](const History &point, const ArrayView<double> &values)
        {
          for (unsigned int i = 0; i < values.size(); ++i)
            values[i] = point.stress.access_raw_entry(i);
        },
        stress);

      EXPECT_NEAR(stress.l1_norm(), 2 * 5. * dof_handler.n_dofs(), 1e-10);
    }

    TEST_F(Manual, PlanAndSizes)
    {
      const PPR::GradientRecovery<dim> recovery(dof_handler);
      const double tolerance = 0.6 * h1_error;
      std::ostringstream view_file;
      {
        PPR::SizeLimits limits;
        limits.max_aspect_ratio = 100;
        const PPR::SizeField<dim> sizes(recovery, solution, tolerance, limits);
        sizes.write_gmsh_view(view_file);
      }
      EXPECT_NE(view_file.str().find("TQ("), std::string::npos);
      {
        const PPR::SizeField<dim> sizes(recovery, solution, tolerance);
        std::ofstream file("sizes.pos");
        sizes.write_gmsh_view(file);
        EXPECT_GT(file.tellp(), 0);
      }

      PPR::RefinementPlan<dim> plan(recovery, solution, tolerance);
      while (plan.flag_next_step(triangulation))
        triangulation.execute_coarsening_and_refinement();
      EXPECT_EQ(triangulation.n_active_cells(), 64U);
    }

    TEST_F(Manual, PlanForSeveralFields)
    {
      const PPR::GradientRecovery<dim> flow_recovery(dof_handler);
      Vector<double> flow = solution;
      flow *= 0.01 / h1_error / 3;
      const Field<dim> heat(triangulation, FE_DGQ<dim>(1), exact_solution);
      const PPR::GradientRecovery<dim> heat_recovery(heat.dofs);
      Vector<double> temperature = heat.values;
      temperature *= 0.5 / h1_error * 1.5;

      PPR::RefinementPlan<dim> plan(
        {{flow_recovery, flow, 1e-2}, {heat_recovery, temperature, 0.5}});

      // The first field has cells to spare, but the second needs another level.
      EXPECT_EQ(plan.get_level_changes(), std::vector<int>(16, 1));
    }

    TEST_F(Manual, PlanWithLocalLevels)
    {
      const PPR::GradientRecovery<dim> recovery(dof_handler);
      const double tolerance = 2 * h1_error;
      const PPR::PlanLimits limits;

      PPR::LocalPlanLimits<dim> local_limits;
      local_limits.lowest_level = [](const auto &cell) { return cell->center()[1] > 0.75 ? 3 : 0; };
      PPR::RefinementPlan<dim> plan(recovery, solution, tolerance, limits, local_limits);

      for (unsigned int cell = 0; cell < 16; ++cell)
        EXPECT_EQ(plan.get_level_changes()[cell], cell >= 12 ? 3 : 0);
    }

    TEST_F(Manual, PlanInTime)
    {
      const PPR::GradientRecovery<dim> recovery(dof_handler);
      const double tolerance = 0.6 * h1_error;
      const double speed = 1.;
      const double dt = 0.05;
      const auto velocity_at = [](const Point<dim> &p) { return p; };
      const auto execute_and_transfer = [&]()
      { triangulation.execute_coarsening_and_refinement(); };

      PPR::PlanLimits limits;
      limits.travel = speed * 5 * dt;
      PPR::LocalPlanLimits<dim> local_limits;
      local_limits.direction = [&](const auto &cell) { return velocity_at(cell->center()); };
      PPR::RefinementPlan<dim> plan(recovery, solution, tolerance, limits, local_limits);
      while (plan.flag_next_step(triangulation))
        execute_and_transfer();

      // The error of x^2 is the same everywhere, so travel changes nothing.
      EXPECT_EQ(triangulation.n_active_cells(), 64U);
    }

    /// The estimate with the @p equation, if the field's values on the boundary are prescribed.
    double estimate_exact_field(PPR::Equation<2> equation,
                                const Field<2> &field,
                                const PPR::Settings &settings = {})
    {
      const IndexSet indices = DoFTools::extract_boundary_dofs(field.dofs);
      AffineConstraints<double> constraints;
      for (const types::global_dof_index index : indices)
      {
        constraints.add_line(index);
        constraints.set_inhomogeneity(index, field.values[index]);
      }
      constraints.close();
      equation.constraints = &constraints;
      PPR::GradientRecovery<2> recovery = field.recovery(settings);
      recovery.set_equation(equation);
      Vector<float> indicators;
      return recovery.estimate(field.values, indicators);
    }

    TEST_F(Manual, TimeStepAndNonlinearSource)
    {
      // u = x comes from u_old = x / 2 in a step of 1/4.
      const Field<dim> now(triangulation, FE_Q<dim>(1), Polynomial<dim>{{{1., {{1, 0, 0}}}}});
      Vector<double> old_solution = now.values;
      old_solution *= 0.5;
      const FiniteElement<dim> &fe = now.dofs.get_fe();
      const double dt = 0.25;
      const Polynomial<dim> f{{{2., {{1, 0, 0}}}}};
      PPR::Equation<dim> equation;

      // clang-format off
      Vector<double> old_values(fe.n_dofs_per_cell());
      equation.source = [&](const PPR::SolutionPoint<dim> &at, unsigned int) {
        at.cell->get_dof_values(old_solution, old_values);
        double change = at.values[0];
        for (unsigned int i = 0; i < old_values.size(); ++i)
          change -= old_values[i] * fe.shape_value(i, at.reference_point);
        return f.value(at.point) - change / dt; };
      // clang-format on
      EXPECT_LT(estimate_exact_field(equation, now), 1e-12);

      const auto g = [](const Point<dim> &p) { return 2. * std::pow(p[0], 3); };
      const double c = 2.;
      // clang-format off
      equation.source = [&](const PPR::SolutionPoint<dim> &at, unsigned int) {
        return g(at.point) - c * std::pow(at.values[0], 3); };
      // clang-format on
      EXPECT_LT(estimate_exact_field(equation, now), 1e-12);
    }

    TEST_F(Manual, NavierStokes)
    {
      // u = (x + y, -y) has (u . grad) u = (x, y). The pressure is 3 x.
      Field<dim> flow(triangulation, FESystem<dim>(FE_Q<dim>(2), dim, FE_Q<dim>(1), 1));
      flow.interpolate([](const auto &, const Point<dim> &p, const unsigned int c)
                       { return c == 0   ? p[0] + p[1]
                                : c == 1 ? -p[1]
                                         : 3 * p[0]; });
      const FiniteElement<dim> &fe = flow.dofs.get_fe();
      const auto force = [](const Point<dim> &p) { return p + Point<dim>(3., 0.); };
      const double viscosity = 0.1;
      PPR::Settings settings;
      PPR::Equation<dim> equation;

      // clang-format off
      settings.component_mask = fe.component_mask(FEValuesExtractors::Vector(0));
      equation.source = [&](const PPR::SolutionPoint<dim> &at, unsigned int c) {
        double rest = force(at.point)[c] - at.gradients[dim][c];
        for (unsigned int d = 0; d < dim; ++d)
          rest -= at.values[d] * at.gradients[c][d];
        return rest / viscosity; };
      // clang-format on

      EXPECT_LT(estimate_exact_field(equation, flow, settings), 1e-11);
    }

    TEST_F(Manual, WholeLoop)
    {
      DoFHandler<dim> dof_handler(triangulation);
      Vector<double> solution;
      unsigned int n_solves = 0;
      const auto solve = [&]()
      {
        // This interpolant is Galerkin's solution too.
        dof_handler.distribute_dofs(FE_Q<dim>(k));
        solution.reinit(dof_handler.n_dofs());
        VectorTools::interpolate(dof_handler, exact_solution, solution);
        ++n_solves;
      };

      for (bool is_last = false;;)
      {
        solve();
        const PPR::GradientRecovery<dim> recovery(dof_handler);
        const double tolerance = 0.01 * recovery.compute_energy_norm(solution);
        if (recovery.estimate(solution, indicators) <= tolerance || is_last)
          break;
        PPR::RefinementPlan<dim> plan(recovery, solution, tolerance);
        while (plan.flag_next_step(triangulation))
          triangulation.execute_coarsening_and_refinement();
        is_last = plan.get_prediction().is_out_of_reach();
      }

      // The relative error is h / 2.
      EXPECT_EQ(triangulation.n_active_cells(), 64U * 64U);
      EXPECT_LE(n_solves, 4U);
    }

    TEST_F(Manual, HOrP)
    {
      const Field<dim> hp_field(triangulation, hp::FECollection<dim>(FE_Q<dim>(1), FE_Q<dim>(2)),
                                {});
      const DoFHandler<dim> &dof_handler = hp_field.dofs;
      Vector<double> solution(dof_handler.n_dofs());
      VectorTools::interpolate(dof_handler, exact_solution, solution);
      const PPR::GradientRecovery<dim> recovery(dof_handler);
      triangulation.set_all_refine_flags();

      PPR::choose_h_or_p(recovery, solution);
      hp::Refinement::choose_p_over_h(dof_handler);

      // The next degree holds x^2 exactly.
      for (const auto &cell : dof_handler.active_cell_iterators())
        EXPECT_TRUE(cell->future_fe_index() == 1 && !cell->refine_flag_set());
    }

    TEST_F(Manual, HessianAndRecoveredSolution)
    {
      triangulation.begin_active()->set_refine_flag();

      const PPR::HessianRecovery<dim> hessians(mapping, dof_handler);
      LinearAlgebra::distributed::Vector<double> hessian;
      hessians.recover(solution, hessian);
      hessians.set_anisotropic_flags(solution, triangulation);

      EXPECT_NEAR(hessian.l1_norm(), 2. * dof_handler.n_dofs(), 1e-9);
      EXPECT_TRUE(triangulation.begin_active()->refine_flag_set() == RefinementCase<dim>::cut_x);

      const PPR::SolutionRecovery<dim> recovery(mapping, dof_handler);
      const double l2_error = recovery.estimate(solution, indicators);
      LinearAlgebra::distributed::Vector<double> recovered;
      recovery.recover(solution, recovered);

      EXPECT_NEAR(l2_error, 0.0625 / std::sqrt(30.), 1e-13);
      EXPECT_EQ(recovered.size(), 81U);
    }
  } // namespace
} // namespace Tests
