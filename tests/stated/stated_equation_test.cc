#include "api/recovery_implementation.h"
#include "elastic_problems.h"
#include "engineering_problems.h"
#include "problem_equation.h"
#include "solvers.h"
#include "support/partitions.h"
#include "true_error.h"

#include <deal.II/numerics/vector_tools.h>

#include <ppr/refinement.h>
#include <ppr/size_field.h>

namespace Tests
{
  namespace
  {
    template <int dim>
    typename PPR::Equation<dim>::Function everywhere(const double value)
    {
      return [=](const PPR::SolutionPoint<dim> &, unsigned int) { return value; };
    }

    /// The hanging nodes, and zero on the faces, inner ones too, whose centre is chosen.
    template <int dim>
    void hold_faces(const DoFHandler<dim> &dofs,
                    const std::function<bool(const Point<dim> &, unsigned int)> &is_held,
                    AffineConstraints<double> &constraints)
    {
      constraints.reinit(DoFTools::extract_locally_relevant_dofs(dofs));
      DoFTools::make_hanging_node_constraints(dofs, constraints);
      const FiniteElement<dim> &fe = dofs.get_fe();
      std::vector<types::global_dof_index> indices(fe.n_dofs_per_face());
      for (const auto &cell : dofs.active_cell_iterators())
        for (unsigned int f = 0; f < cell->n_faces() && !cell->is_artificial(); ++f)
        {
          cell->face(f)->get_dof_indices(indices, 0);
          for (unsigned int i = 0; i < indices.size(); ++i)
            if (is_held(cell->face(f)->center(), fe.face_system_to_component_index(i).first) &&
                !constraints.is_constrained(indices[i]))
              constraints.add_line(indices[i]);
        }
      constraints.close();
    }

    template <int dim>
    double estimate_with(const PPR::Equation<dim> &equation,
                         const Field<dim> &field,
                         const PPR::Settings &settings = {})
    {
      PPR::GradientRecovery<dim> recovery = field.recovery(settings);
      recovery.set_equation(equation);
      Vector<float> indicators;
      return recovery.estimate(field.values, indicators);
    }

    /// Galerkin's solution of a problem on a serial mesh, and a recovery that knows the equation.
    template <int dim>
    struct StatedProblem
    {
      StatedProblem(const Examples::Problem<dim> &problem,
                    const Triangulation<dim> &mesh,
                    const unsigned int degree)
        : space(mesh, problem, degree)
        , equation(Examples::equation_of(problem, space.constraints))
        , recovery(space.mappings,
                   (Examples::solve_continuous(problem, space), space.dofs),
                   {},
                   Examples::energy_coefficient(problem))
        , error(Examples::true_error(problem, space).global)
      {
      }

      double effectivity()
      {
        recovery.set_equation(equation);
        return recovery.estimate(space.solution, indicators) / error;
      }

      Examples::Discretization<dim> space;
      PPR::Equation<dim> equation;
      PPR::GradientRecovery<dim> recovery;
      const double error;
      Vector<float> indicators;
    };

    /// u = x (1 + y) for degrees above 1, and else x, is prescribed at x = 0 and has a flux through
    /// other sides. Each cell holds it, so there is no error.
    template <int dim>
    void expect_no_error_on_loaded_sides(const FiniteElement<dim> &fe)
    {
      SCOPED_TRACE(fe.get_name());
      Triangulation<dim> mesh;
      make_random_mesh(mesh, 2, !fe.reference_cell().is_hyper_cube());
      for (const double bend : {0., dim > 1 && fe.degree > 1 ? 1. : 0.})
      {
        const Polynomial<dim> u{{{1., {{1, 0, 0}}}, {bend, {{1, dim > 1 ? 1U : 0U, 0}}}}};
        const Field<dim> field(mesh, fe, u);
        AffineConstraints<double> constraints;
        hold_faces<dim>(
          field.dofs, [](const Point<dim> &p, unsigned int) { return p[0] == 0.; }, constraints);
        PPR::Equation<dim> equation;
        equation.constraints = &constraints;
        equation.source = everywhere<dim>(0.);
        if (bend == 0.)
        {
          EXPECT_LT(estimate_with(equation, field), 1e-9) << "with the flux inferred";
        }

        // The second terms are zero, as those of a reaction and of Robin's condition.
        equation.source = [&](const PPR::SolutionPoint<dim> &at, unsigned int)
        { return u.value(at.point) - at.values[0]; };
        equation.flux = [&](const PPR::SolutionPoint<dim> &at, unsigned int)
        { return u.gradient(at.point) * at.normal + 3 * (u.value(at.point) - at.values[0]); };
        equation.boundary_values = everywhere<dim>(0.);
        EXPECT_LT(estimate_with(equation, field), 1e-9);
      }
    }

    TEST(StatedEquation, ExactSolutionWithLoadedSidesHasNoError)
    {
      for (unsigned int degree = 1; degree <= 2; ++degree)
      {
        expect_no_error_on_loaded_sides(FE_Q<1>(degree));
        expect_no_error_on_loaded_sides(FE_Q<2>(degree));
        expect_no_error_on_loaded_sides(FE_Q<3>(degree));
        expect_no_error_on_loaded_sides(FE_SimplexP<2>(degree));
        expect_no_error_on_loaded_sides(FE_SimplexP<3>(degree));
      }
      expect_no_error_on_loaded_sides(FE_Q<2>(4));
    }

    template <int dim>
    void expect_right_with_any_members(const unsigned int degree, const bool is_simplex)
    {
      Examples::Problem<dim> problem = Examples::general_problem<dim>(true);
      Triangulation<dim> mesh;
      make_distorted_cube(mesh, dim == 2 ? 10 : 4, 1, is_simplex);
      for (const auto &face : mesh.active_face_iterators())
        if (face->at_boundary() && face->center()[0] > 1. - 1e-9)
          face->set_boundary_id(*problem.neumann_ids.begin());
      StatedProblem<dim> stated(problem, mesh, degree);
      const PPR::Equation<dim> whole = stated.equation;
      for (unsigned int members = dim == 2 ? 1 : 15; members < 16; ++members)
      {
        stated.equation = {(members & 1U) != 0 ? whole.constraints : nullptr,
                           (members & 2U) != 0 ? whole.source : nullptr,
                           (members & 4U) != 0 ? whole.flux : nullptr,
                           (members & 8U) != 0 ? whole.boundary_values : nullptr};
        EXPECT_NEAR(stated.effectivity(), 1., 0.1)
          << stated.space.fe->get_name() << " with the members " << members;
      }
    }

    TEST(StatedEquation, EachMemberIsOptional)
    {
      for (unsigned int degree = 1; degree <= 2; ++degree)
        for (const bool is_simplex : {false, true})
        {
          expect_right_with_any_members<2>(degree, is_simplex);
          expect_right_with_any_members<3>(degree, is_simplex);
        }
    }

    /// The source of exp(-alpha r^2), which is far narrower than the cells that it lies between.
    template <int dim>
    PPR::Equation<dim> hidden_peak(const double alpha)
    {
      PPR::Equation<dim> equation;
      equation.source = [=](const PPR::SolutionPoint<dim> &at, unsigned int)
      {
        double square = 0.;
        for (unsigned int d = 0; d < dim; ++d)
          square += Utilities::fixed_power<2>(at.point[d] - 0.36 - 0.02 * d);
        return (2 * dim - 4 * alpha * square) * alpha * std::exp(-alpha * square);
      };
      return equation;
    }

    template <int dim>
    void expect_to_see_peak(const FiniteElement<dim> &fe, const double alpha)
    {
      Triangulation<dim> mesh;
      make_distorted_cube(mesh, 2, 1, !fe.reference_cell().is_hyper_cube());
      const Field<dim> field(mesh, fe);
      const double error = std::sqrt(dim * alpha * std::pow(numbers::PI / (2 * alpha), dim / 2.));
      const double effectivity = estimate_with(hidden_peak<dim>(alpha), field) / error;
      EXPECT_GT(effectivity, 0.5) << fe.get_name() << " and alpha = " << alpha;
      EXPECT_LT(effectivity, 2.) << fe.get_name() << " and alpha = " << alpha;
    }

    TEST(StatedEquation, SeesAPeakBetweenTheNodes)
    {
      for (const double alpha : {1e3, 1e5})
        for (unsigned int degree = 1; degree <= 2; ++degree)
        {
          expect_to_see_peak(FE_Q<1>(degree), alpha);
          expect_to_see_peak(FE_Q<2>(degree), alpha);
          expect_to_see_peak(FE_SimplexP<2>(degree), alpha);
        }
      expect_to_see_peak(FE_Q<3>(1), 1e3);
      expect_to_see_peak(FE_SimplexP<3>(1), 1e3);
    }

    TEST(StatedEquation, SourceBesideAPrescribedSideCausesLittleError)
    {
      // The source of u = x^0.75 - x has no finite integral, but u has the energy 1/8.
      Triangulation<1> mesh;
      GridGenerator::hyper_cube(mesh);
      const Field<1> field(mesh, FE_Q<1>(1));
      AffineConstraints<double> constraints;
      DoFTools::make_zero_boundary_constraints(field.dofs, constraints);
      constraints.close();
      PPR::Equation<1> equation;
      equation.constraints = &constraints;
      equation.source = [](const PPR::SolutionPoint<1> &at, unsigned int)
      { return 0.1875 * std::pow(at.point[0], -1.25); };
      EXPECT_NEAR(estimate_with(equation, field) / std::sqrt(0.125), 1., 0.25);
    }

    TEST(StatedEquation, SolvesConvergeOnThinCellsAndInRubber)
    {
      for (const Examples::Problem<2> &problem :
           {Examples::slender_beam_problem(), Examples::cook_problem(true)})
      {
        Triangulation<2> mesh;
        problem.make_mesh(mesh);
        mesh.refine_global();
        EXPECT_NEAR(StatedProblem<2>(problem, mesh, 3).effectivity(), 1., 0.2);
      }
    }

    TEST(StatedEquation, SeesBoundaryValuesBetweenTheNodes)
    {
      // The harmonic function sin(8 pi x) exp(-8 pi y) has the energy 4 pi, and is zero at all
      // nodes.
      Triangulation<2> mesh;
      make_box(mesh, {8, 8}, Point<2>(1., 1.));
      const Field<2> field(mesh, FE_Q<2>(1));
      AffineConstraints<double> constraints;
      DoFTools::make_zero_boundary_constraints(field.dofs, constraints);
      constraints.close();
      PPR::Equation<2> equation;
      equation.constraints = &constraints;
      equation.boundary_values = [](const PPR::SolutionPoint<2> &at, unsigned int) {
        return std::sin(8 * numbers::PI * at.point[0]) * std::exp(-8 * numbers::PI * at.point[1]);
      };
      EXPECT_NEAR(estimate_with(equation, field) / std::sqrt(4 * numbers::PI), 1., 0.1);
    }

    TEST(StatedEquation, RollersHoldOneComponent)
    {
      // u = grad(-cos(pi x) cos(pi y)) / pi has no shear on the sides, and f = 2 pi^2 C_1111 u.
      using numbers::PI;
      Examples::Problem<2> problem;
      problem.elasticity = Examples::plane_strain_tensor(0.3);
      problem.rollers = {{0, 0}, {1, 0}, {2, 1}, {3, 1}};
      problem.vector_solution = [](const Point<2> &p)
      {
        return Tensor<1, 2>(
          {std::sin(PI * p[0]) * std::cos(PI * p[1]), std::cos(PI * p[0]) * std::sin(PI * p[1])});
      };
      problem.vector_gradient = [](const Point<2> &p)
      {
        Tensor<2, 2> rows;
        rows[0][0] = rows[1][1] = PI * std::cos(PI * p[0]) * std::cos(PI * p[1]);
        rows[0][1] = rows[1][0] = -PI * std::sin(PI * p[0]) * std::sin(PI * p[1]);
        return rows;
      };
      problem.body_force = [known = problem](const Point<2> &p)
      { return 2 * PI * PI * (*known.elasticity)[0][0][0][0] * known.vector_solution(p); };

      Triangulation<2> mesh;
      make_box(mesh, {3, 3}, Point<2>(1., 1.));
      for (unsigned int degree = 1; degree <= 3; ++degree)
      {
        StatedProblem<2> stated(problem, mesh, degree);
        stated.equation.flux = [](const PPR::SolutionPoint<2> &at, const unsigned int component)
        {
          EXPECT_NEAR(at.normal[component], 0., 1e-12);
          return 0.;
        };
        stated.equation.boundary_values =
          [](const PPR::SolutionPoint<2> &at, const unsigned int component)
        {
          EXPECT_NEAR(std::abs(at.normal[component]), 1., 1e-12);
          return 0.;
        };
        EXPECT_NEAR(stated.effectivity(), 1., 0.05) << "for degree " << degree;
      }
    }

    TEST(StatedEquation, KinkAtAnInnerElectrodeIsNoError)
    {
      Triangulation<2> mesh;
      make_box(mesh, {8, 8}, Point<2>(1., 1.));
      refine_randomly(mesh, 1, 2);
      for (unsigned int degree = 1; degree <= 3; ++degree)
      {
        const Field<2> field(mesh, FE_Q<2>(degree),
                             Formula<2>([](const Point<2> &p) { return std::abs(p[1] - 0.5); }));
        AffineConstraints<double> constraints;
        hold_faces<2>(
          field.dofs, [](const Point<2> &p, unsigned int) { return p[1] == 0.5; }, constraints);
        PPR::Equation<2> equation;
        EXPECT_GT(estimate_with(equation, field), 0.01);
        equation.constraints = &constraints;
        equation.source = everywhere<2>(0.);
        EXPECT_LT(estimate_with(equation, field), 1e-9) << "for degree " << degree;
      }
    }

    TEST(StatedEquation, TipsOfAnElectrodeHaveTheExponentOneHalf)
    {
      const Examples::Problem<2> problem = Examples::electrode_problem();
      Triangulation<2> mesh;
      problem.make_mesh(mesh);
      for (unsigned int degree = 1; degree <= 2; ++degree)
      {
        StatedProblem<2> stated(problem, mesh, degree);
        stated.equation = {&stated.space.constraints, {}, {}, {}};
        EXPECT_NEAR(stated.effectivity(), 1., 0.15);
        const auto analysis = PPR::internal::implementation_of(stated.recovery)
                                .analyze(PPR::internal::make_input(stated.space.solution), false);
        EXPECT_EQ(analysis.singularities.size(), 8U);
        for (const PPR::internal::Singularity &singularity : analysis.singularities)
          EXPECT_NEAR(singularity.exponent, 0.5, 1e-6);
      }
    }

    TEST(StatedEquation, StatedFluxLeavesPeriodicSidesAlone)
    {
      using numbers::PI;
      Examples::Problem<2> problem = Examples::periodic_cell_problem();
      problem.diffusion = {};
      problem.set_solution([](const Point<2> &p) { return std::sin(2 * PI * p[0] + 1); },
                           [](const Point<2> &p) {
                             return Tensor<1, 2>({2 * PI * std::cos(2 * PI * p[0] + 1), 0.});
                           });
      problem.boundary_flux = {};
      problem.source = [u = problem.solution](const Point<2> &p) { return 4 * PI * PI * u(p); };
      Triangulation<2> mesh;
      problem.make_mesh(mesh);
      for (unsigned int degree = 1; degree <= 3; ++degree)
        EXPECT_NEAR(StatedProblem<2>(problem, mesh, degree).effectivity(), 1., 0.1) << degree;
    }

    TEST(StatedEquation, PointsKnowTheirCellAndAllComponents)
    {
      Triangulation<2> mesh;
      GridGenerator::hyper_shell(mesh, Point<2>(), 1., 2., 6, true);
      set_materials(mesh, [](const Point<2> &) { return 7; });
      const MappingQ<2> mapping(2);
      Field<2> field(mesh, FESystem<2>(FE_Q<2>(3), 1, FE_Q<2>(2), 1));
      field.use(mapping);
      field.interpolate([](const auto &, const Point<2> &p, const unsigned int c) { return p[c]; });
      PPR::Settings settings;
      settings.component_mask = ComponentMask(std::vector<bool>{false, true});

      std::map<types::boundary_id, unsigned int> n_calls;
      PPR::Equation<2> equation;
      equation.source =
        equation.flux = [&](const PPR::SolutionPoint<2> &at, const unsigned int component)
      {
        ++n_calls[at.boundary_id];
        EXPECT_EQ(component, 1U);
        EXPECT_EQ(at.material_id, 7U);
        EXPECT_LT(
          mapping.transform_unit_to_real_cell(at.cell, at.reference_point).distance(at.point),
          1e-12);
        for (unsigned int c = 0; c < 2; ++c)
        {
          EXPECT_NEAR(at.values.at(c), at.point[c], 1e-12);
          EXPECT_LT((at.gradients.at(c) - Point<2>::unit_vector(c)).norm(), 1e-10);
        }
        const double outward = at.boundary_id == 0 ? -1. : at.boundary_id == 1 ? 1. : 0.;
        EXPECT_NEAR(at.normal * at.point / at.point.norm(), outward, 1e-2);
        return at.normal[1];
      };
      EXPECT_LT(estimate_with(equation, field, settings), 1e-9);
      EXPECT_EQ(n_calls.size(), 3U);
    }

    TEST(StatedEquation, HoldsForGoals)
    {
      // With the load as the goal, the dual solution is u, and the goal's error the squared error.
      const Examples::Problem<2> problem = Examples::heated_notch_problem();
      Triangulation<2> mesh;
      problem.make_mesh(mesh);
      for (unsigned int degree = 1; degree <= 2; ++degree)
      {
        StatedProblem<2> stated(problem, mesh, degree);
        stated.recovery.set_equation(stated.equation);
        const auto &u = stated.space.solution;
        EXPECT_NEAR(stated.recovery.estimate_goal(u, u, stated.indicators) / stated.error /
                      stated.error,
                    1., 0.2);
      }
    }

    TEST(StatedEquation, HoldsForPlansAndSizesAndThroughReinit)
    {
      Triangulation<2> mesh;
      make_box(mesh, {4, 4}, Point<2>(1., 1.));
      const Field<2> field(mesh, FE_Q<2>(1));
      PPR::GradientRecovery<2> recovery = field.recovery();
      recovery.set_equation(hidden_peak<2>(1e3));
      recovery.reinit();
      PPR::RefinementPlan<2> plan(recovery, field.values, 0.5);
      EXPECT_GT(PPR::SizeField<2>(recovery, field.values, 0.5).get_predicted_n_cells(), 16.);

      Vector<float> indicators;
      recovery.set_equation({});
      EXPECT_EQ(recovery.estimate(field.values, indicators), 0.);

      ASSERT_TRUE(plan.flag_next_step(mesh));
      EXPECT_TRUE(
        GridTools::find_active_cell_around_point(mesh, Point<2>(0.36, 0.38))->refine_flag_set());
    }

    TEST(StatedEquation, HoldsForTheChoiceOfHOrP)
    {
      // With Legendre's polynomial u' = P_3(2 x - 1) and one cell along x, u_h = 0 for degree 3.
      // One more degree removes all of the error.
      Triangulation<2> mesh;
      make_box(mesh, {1, 2}, Point<2>(1., 1.));
      const Field<2> field(mesh, FE_Q<2>(3));
      PPR::Equation<2> equation;
      equation.source = [](const PPR::SolutionPoint<2> &at, unsigned int)
      { return 3. - 15 * Utilities::fixed_power<2>(2 * at.point[0] - 1); };
      equation.flux = [](const PPR::SolutionPoint<2> &at, unsigned int)
      { return std::abs(at.normal[0]); };
      PPR::GradientRecovery<2> recovery = field.recovery();
      recovery.set_equation(equation);
      const auto analysis = PPR::internal::implementation_of(recovery).analyze(
        PPR::internal::make_input(field.values), true);
      EXPECT_NEAR(14 * analysis.squared_gains.at(0), 1., 0.1);
      EXPECT_LT(14 * analysis.squared_second_gains.at(0), 0.01);
    }

    TEST(StatedEquation, DegreesMayVaryAndTheElementMayEnd)
    {
      // u = x on the part x < 3/4 has the flux 1 toward FE_Nothing.
      Triangulation<2> mesh;
      make_box(mesh, {4, 4}, Point<2>(1., 1.));
      refine_where(mesh, [](const auto &cell)
                   { return cell->center()[0] < 0.5 && cell->center()[1] < 0.5; });
      Field<2> field(mesh, hp::FECollection<2>(FE_Q<2>(1), FE_Q<2>(3), FE_Nothing<2>()),
                     [](const auto &cell) {
                       return cell->center()[0] > 0.75 ? 2 : chance(cell->id(), 1) < 0.5 ? 0 : 1;
                     });
      field.interpolate(Formula<2>([](const Point<2> &p) { return p[0]; }));
      AffineConstraints<double> constraints;
      DoFTools::make_hanging_node_constraints(field.dofs, constraints);
      DoFTools::make_zero_boundary_constraints(field.dofs, 0, constraints);
      constraints.close();
      PPR::Equation<2> equation;
      equation.constraints = &constraints;
      equation.source = everywhere<2>(0.);
      EXPECT_LT(estimate_with(equation, field), 1e-9);
      equation.flux = [](const PPR::SolutionPoint<2> &at, unsigned int) { return at.normal[0]; };
      EXPECT_LT(estimate_with(equation, field), 1e-9);

      // Without that flux the solution is 0, and the error is u itself.
      equation.flux = everywhere<2>(0.);
      EXPECT_NEAR(estimate_with(equation, field), std::sqrt(0.75), 0.05);
    }

    /// An electrode on half of the plane x = 1/2, a roller and a clamped side.
    template <int dim>
    void expect_same_with_equation(const Partition partition, const unsigned int degree)
    {
      const MeshPair<dim> meshes(partition, degree,
                                 [](Triangulation<dim> &mesh)
                                 {
                                   GridGenerator::subdivided_hyper_cube(mesh, dim == 2 ? 8 : 4);
                                   refine_randomly(mesh, 3, dim == 2 ? 2 : 1);
                                 });
      FieldPair<dim> pair(meshes, hp::FECollection<dim>(FESystem<dim>(FE_Q<dim>(degree), dim)));
      pair.serial.interpolate(
        [](const auto &, const Point<dim> &p, const unsigned int c)
        { return std::abs(p[0] - 0.5) * std::sin(3 * p[0] + (c + 2) * p[1]); });
      pair.copy_values();
      const auto is_held = [](const Point<dim> &p, const unsigned int c)
      { return (p[0] == 0.5 && p[1] < 0.5) || (p[1] == 1. && c == 1) || p[0] == 0.; };
      const SymmetricTensor<4, dim> tensor =
        identity_tensor<dim>() +
        outer_product(unit_symmetric_tensor<dim>(), unit_symmetric_tensor<dim>());

      for (const bool is_whole : {false, true})
      {
        const auto indicators_of = [&](const DoFHandler<dim> &dofs, const auto &values)
        {
          AffineConstraints<double> constraints;
          hold_faces<dim>(dofs, is_held, constraints);
          PPR::Equation<dim> equation;
          equation.constraints = &constraints;
          if (is_whole)
            equation.source = equation.flux =
              equation.boundary_values = [](const PPR::SolutionPoint<dim> &at, const unsigned int c)
            {
              EXPECT_TRUE(at.cell->is_locally_owned());
              return at.values[c] + 0.1 * std::cos(9 * at.point[1]);
            };
          PPR::GradientRecovery<dim> recovery(dofs, {}, tensor);
          recovery.set_equation(equation);
          Vector<float> indicators;
          recovery.estimate(values, indicators);
          return indicators;
        };
        const Vector<float> on_whole = indicators_of(pair.serial.dofs, pair.serial.values);
        pair.expect_same_indicators(on_whole, indicators_of(pair.dofs, pair.values));
      }
    }

    TEST(Partitions, StatedEquation)
    {
      for (const Partition partition : {Partition::p4est, Partition::shared_with_artificial_cells})
        for (unsigned int degree = 1; degree <= 2; ++degree)
          expect_same_with_equation<2>(partition, degree);
    }

    TEST(Partitions3D, StatedEquation)
    {
      expect_same_with_equation<3>(Partition::shared_with_artificial_cells, 1);
    }

    TEST(Partitions, BadEquationThrowsOnAllRanks)
    {
      const MeshPair<2> meshes(Partition::p4est, 1,
                               [](Triangulation<2> &mesh) {
                                 make_box(mesh, {8, 8}, Point<2>(1., 1.));
                               });
      FieldPair<2> pair(meshes, hp::FECollection<2>(FE_Q<2>(1)));
      pair.serial.interpolate(Formula<2>([](const Point<2> &p) { return std::exp(p[0] + p[1]); }));
      pair.copy_values();
      PPR::GradientRecovery<2> recovery(pair.dofs);
      Vector<float> indicators(1);
      const auto run = [&](const PPR::Equation<2> &equation)
      {
        return [&, equation]()
        {
          recovery.set_equation(equation);
          recovery.estimate(pair.values, indicators);
        };
      };

      // Only one cell, and so one rank, fails.
      const auto is_last = [](const PPR::SolutionPoint<2> &at)
      { return at.point[0] + at.point[1] > 1.9; };
      for (const auto member :
           {&PPR::Equation<2>::source, &PPR::Equation<2>::flux, &PPR::Equation<2>::boundary_values})
      {
        PPR::Equation<2> equation;
        equation.*member = [&](const PPR::SolutionPoint<2> &at, unsigned int)
        { return is_last(at) ? std::numeric_limits<double>::quiet_NaN() : 0.; };
        expect_error<PPR::ExcInvalidData>("is not finite", run(equation));
        equation.*member = [&](const PPR::SolutionPoint<2> &at, unsigned int)
        {
          AssertThrow(!is_last(at), ExcMessage("Out of the table."));
          return 0.;
        };
        expect_error<ExcMessage>("Out of the table.", run(equation));
      }

      // Those of a finer and of a coarser mesh, with and without their size.
      for (const unsigned int n : {16, 4})
        for (const bool has_size : {true, false})
        {
          Triangulation<2> other_mesh;
          make_box(other_mesh, {n, n}, Point<2>(1., 1.));
          const Field<2> other(other_mesh, FE_Q<2>(1));
          AffineConstraints<double> constraints;
          if (has_size)
            constraints.reinit(other.dofs.locally_owned_dofs());
          DoFTools::make_zero_boundary_constraints(other.dofs, constraints);
          constraints.close();
          expect_error<PPR::ExcInvalidData>("on its present mesh", run({&constraints, {}, {}, {}}));
        }
      expect_error<PPR::ExcOutdated>("no longer exist",
                                     [&]() { recovery.estimate(pair.values, indicators); });
      EXPECT_EQ(indicators.size(), 1U);

      expect_error<PPR::ExcInvalidSettings>("has none",
                                            [&]()
                                            {
                                              PPR::GradientRecovery<2>(pair.dofs,
                                                                       without_local_problems())
                                                .set_equation(hidden_peak<2>(1.));
                                            });
    }
  } // namespace
} // namespace Tests
