#include "goal_problems.h"
#include "problem_equation.h"
#include "support/plans.h"
#include "true_error.h"

#include <deal.II/fe/fe_q_bubbles.h>
#include <deal.II/fe/fe_q_hierarchical.h>

namespace Tests
{
  namespace
  {
    enum class ToldOfGoal
    {
      nothing,
      primal_equation,
      both_equations
    };

    /// Galerkin's two solutions of a goal, and a recovery for them.
    template <int dim>
    struct SolvedGoal
    {
      SolvedGoal(const Examples::GoalProblem<dim> &goal,
                 const Triangulation<dim> &mesh,
                 const unsigned int degree)
        : goal(goal)
        , space(mesh, goal.primal, degree)
        , solutions(Examples::solve_for_goal(goal, space))
        , recovery(space.mappings, space.dofs, {}, Examples::energy_coefficient(goal.primal))
      {
      }

      double estimate(const ToldOfGoal told)
      {
        const auto equation_if = [&](const bool is_told, const Examples::Problem<dim> &problem) {
          return is_told ? Examples::equation_of(problem, space.constraints) : PPR::Equation<dim>();
        };
        recovery.set_equation(equation_if(told != ToldOfGoal::nothing, goal.primal),
                              equation_if(told == ToldOfGoal::both_equations, goal.dual));
        return recovery.estimate_goal(solutions.primal, solutions.dual, shares);
      }

      double effectivity(const ToldOfGoal told) { return estimate(told) / solutions.error; }

      const Examples::GoalProblem<dim> goal;
      Examples::Discretization<dim> space;
      const Examples::GoalSolutions solutions;
      PPR::GradientRecovery<dim> recovery;
      Vector<float> shares;
    };

    /// @param least_told From this on, the effectivities must be within the @p bound of 1.
    template <int dim>
    void expect_right_goal(const Examples::GoalProblem<dim> &goal,
                           const unsigned int n_refinements,
                           const ToldOfGoal least_told,
                           const double bound = 0.1)
    {
      Triangulation<dim> mesh;
      goal.primal.make_mesh(mesh);
      mesh.refine_global(n_refinements);
      for (unsigned int degree = 1; degree <= 2; ++degree)
      {
        SolvedGoal<dim> solved(goal, mesh, degree);
        for (const ToldOfGoal told :
             {ToldOfGoal::nothing, ToldOfGoal::primal_equation, ToldOfGoal::both_equations})
          if (told >= least_told)
          {
            EXPECT_NEAR(solved.effectivity(told), 1., bound)
              << "degree " << degree << ", told " << static_cast<int>(told);
          }
      }
    }

    Examples::GoalProblem<2> flux_through_top()
    {
      return Examples::flux_goal<2>(Examples::exponential_problem(),
                                    [](const Point<2> &p) {
                                      return Tensor<1, 2>({p[1] > 1. - 1e-12 ? 1. : 0., 0.});
                                    });
    }

    TEST(BoundaryGoal, WeightedFlux)
    {
      expect_right_goal(Examples::sine_flux_goal<2>(), 4, ToldOfGoal::nothing);
      expect_right_goal(Examples::sine_flux_goal<3>(), 2, ToldOfGoal::both_equations);
    }

    TEST(BoundaryGoal, InterpolatedBoundaryValues)
    {
      expect_right_goal(Examples::mean_goal(Examples::exponential_problem(), {0.5, 0.5}, 0.25), 4,
                        ToldOfGoal::primal_equation);
    }

    TEST(BoundaryGoal, FluxThroughOneOfTwoSidesThatMeet)
    {
      expect_right_goal(flux_through_top(), 5, ToldOfGoal::primal_equation);
    }

    TEST(BoundaryGoal, HeatFlowAndReaction)
    {
      expect_right_goal(Examples::fin_goal(), 2, ToldOfGoal::both_equations);
      expect_right_goal(Examples::fin_goal(), 2, ToldOfGoal::nothing, 0.25);
      expect_right_goal(Examples::reaction_goal(1.), 3, ToldOfGoal::primal_equation);
    }

    /// A linear u has no error, so all of the goal's is that of interpolating its weight. That is
    /// inferred exactly if it has the degree 2 k.
    template <int dim>
    void expect_exact_for_polynomial_weight(const unsigned int degree, const bool is_simplex)
    {
      SCOPED_TRACE(std::to_string(dim) + "D, degree " + std::to_string(degree) +
                   (is_simplex ? ", simplices" : ""));
      Tensor<1, dim> slope;
      for (unsigned int d = 0; d < dim; ++d)
        slope[d] = 1. + d;
      Examples::Problem<dim> problem = Examples::sine_problem<dim>();
      problem.source = {};
      problem.set_solution([=](const Point<dim> &p) { return slope * p; },
                           [=](const Point<dim> &) { return slope; });
      Triangulation<dim> mesh;
      make_random_mesh(mesh, 2, is_simplex);

      // The errors of opposite sides could cancel, so one of each pair is natural.
      problem.neumann_ids = {1, 3, 5};
      for (const auto &cell : mesh.cell_iterators())
        for (const auto &face : cell->face_iterators())
          for (unsigned int d = 0; d < dim; ++d)
            if (face->center()[d] > 1. - 1e-9)
              face->set_boundary_id(2 * d + 1);
      SolvedGoal<dim> solved(
        Examples::flux_goal<dim>(problem,
                                 [=](const Point<dim> &p)
                                 {
                                   Tensor<1, dim> weight;
                                   weight[0] =
                                     std::pow(p[0] - 0.6 * p[1] + 0.3 * p[dim - 1], 2 * degree) +
                                     std::pow(p[0] + 0.5 * p[1], degree + 1);
                                   return weight;
                                 }),
        mesh, degree);
      EXPECT_NEAR(solved.effectivity(ToldOfGoal::primal_equation), 1., 1e-4);
      EXPECT_NEAR(solved.effectivity(ToldOfGoal::both_equations), 1., 1e-4);
    }

    TEST(BoundaryGoal, IsExactForPolynomialWeights)
    {
      for (unsigned int degree = 1; degree <= 2; ++degree)
        for (const bool is_simplex : {false, true})
        {
          expect_exact_for_polynomial_weight<2>(degree, is_simplex);
          expect_exact_for_polynomial_weight<3>(degree, is_simplex);
        }
      expect_exact_for_polynomial_weight<2>(3, false);
    }

    /// u = x has no error. It is prescribed at x = 0, and constant on the loaded side x = 1.
    Examples::Problem<2> loaded_rod(const double conductivity = 1., const double robin = 0.)
    {
      Examples::Problem<2> rod = Examples::exponential_problem();
      rod.source = {};
      rod.diffusion = [=](const Point<2> &)
      { return Tensor<2, 2>(conductivity * unit_symmetric_tensor<2>()); };
      rod.set_solution([](const Point<2> &p) { return p[0]; },
                       [](const Point<2> &) {
                         return Tensor<1, 2>({1., 0.});
                       });
      rod.neumann_ids = {1, 2, 3};
      rod.robin_coefficient = [=](const Point<2> &, const Tensor<1, 2> &normal)
      { return conductivity * robin * normal[0]; };
      rod.boundary_flux = [=](const Point<2> &, const Tensor<1, 2> &normal)
      { return conductivity * (1. + robin) * normal[0]; };
      return rod;
    }

    /// The flux through the end x = 1 of that rod, which is prescribed here, with a weight in y.
    Examples::GoalProblem<2> flux_out_of_rod(double (*const weight)(double),
                                             const double conductivity = 1.)
    {
      Examples::Problem<2> rod = loaded_rod(conductivity);
      rod.neumann_ids = {2, 3};
      return Examples::flux_goal<2>(rod,
                                    [=](const Point<2> &p) {
                                      return Tensor<1, 2>({p[0] * weight(p[1]), 0.});
                                    });
    }

    TEST(BoundaryGoal, DoesNotTakeALoadedSideForAPrescribedOne)
    {
      std::vector<Examples::GoalProblem<2>> goals;
      for (const double conductivity : {1., 1e4})
      {
        for (const double robin : {0., 1., 30.})
          goals.push_back(Examples::mean_goal(loaded_rod(conductivity, robin), {0.5, 0.5}, 0.25));

        // J(v) is the integral of a smooth weight, or one that jumps, times v over x = 1.
        for (const bool jumps : {false, true})
        {
          Examples::Problem<2> &dual =
            goals.emplace_back(Examples::mean_goal(loaded_rod(conductivity), {0.5, 0.5}, 0.25))
              .dual;
          dual.source = [](const Point<2> &) { return 0.; };
          dual.boundary_flux = [=](const Point<2> &p, const Tensor<1, 2> &normal)
          { return normal[0] * (jumps ? std::floor(p[1] + 0.25) : p[1] * p[1]); };
        }
      }
      Triangulation<2> mesh;
      loaded_rod().make_mesh(mesh);
      mesh.refine_global(3);
      for (std::size_t i = 0; i < goals.size(); ++i)
        for (unsigned int degree = 1; degree <= 2; ++degree)
        {
          SCOPED_TRACE("goal " + std::to_string(i) + ", degree " + std::to_string(degree));
          SolvedGoal<2> solved(goals[i], mesh, degree);
          solved.estimate(ToldOfGoal::nothing);
          EXPECT_LT(solved.shares.l1_norm(), 1e-12);

          // These values hold only where z is prescribed.
          PPR::Equation<2> dual;
          dual.boundary_values = [](const PPR::SolutionPoint<2> &, unsigned int) { return 0.; };
          solved.recovery.set_equation({}, dual);
          solved.recovery.estimate_goal(solved.solutions.primal, solved.solutions.dual,
                                        solved.shares);
          EXPECT_LT(solved.shares.l1_norm(), 1e-12);
        }
    }

    TEST(BoundaryGoal, KnowsThePrescribedEndOfARodByItsSmoothTrace)
    {
      for (const double conductivity : {1., 1e-4})
        expect_right_goal(flux_out_of_rod([](const double y) { return std::exp(y); }, conductivity),
                          5, ToldOfGoal::nothing);
    }

    TEST(BoundaryGoal, RejectsValuesThatContradictTheDualSolution)
    {
      Triangulation<2> mesh;
      loaded_rod().make_mesh(mesh);
      mesh.refine_global(4);
      for (const auto &goal :
           {Examples::sine_flux_goal<2>(), flux_out_of_rod([](const double y) { return y * y; })})
        for (const bool has_constraints : {false, true})
        {
          SolvedGoal<2> solved(goal, mesh, 1);
          const auto estimate_with = [&](const double factor)
          {
            PPR::Equation<2> primal;
            primal.constraints = has_constraints ? &solved.space.constraints : nullptr;
            PPR::Equation<2> dual;
            dual.boundary_values = [&, factor](const PPR::SolutionPoint<2> &at, unsigned int)
            { return factor * goal.dual.boundary_values(at.point); };
            solved.recovery.set_equation(primal, dual);
            return solved.recovery.estimate_goal(solved.solutions.primal, solved.solutions.dual,
                                                 solved.shares);
          };
          EXPECT_NEAR(estimate_with(1.) / solved.solutions.error, 1., 0.25);
          const Vector<float> shares = solved.shares;
          expect_error<PPR::ExcInvalidData>("they are -psi", [&]() { estimate_with(-1.); });
          if (has_constraints)
            expect_error<PPR::ExcInvalidData>("they are -psi", [&]() { estimate_with(2.); });
          EXPECT_EQ(solved.shares, shares);
        }
    }

    TEST(BoundaryGoal, AcceptsStatedValuesThatJump)
    {
      for (const auto &goal : {flux_through_top(), Examples::reaction_goal(1.),
                               flux_out_of_rod([](const double y) { return std::floor(y + 0.4); })})
        for (const unsigned int n_refinements : {1, 3})
        {
          Triangulation<2> mesh;
          goal.primal.make_mesh(mesh);
          mesh.refine_global(n_refinements);
          EXPECT_NO_THROW(SolvedGoal<2>(goal, mesh, 1).estimate(ToldOfGoal::both_equations));
        }
    }

    void make_triangles(Triangulation<2> &mesh, const unsigned int n_refinements)
    {
      Triangulation<2> square;
      GridGenerator::hyper_cube(square, 0., 1., true);
      GridGenerator::convert_hypercube_to_simplex_mesh(square, mesh);
      mesh.refine_global(n_refinements);
    }

    TEST(BoundaryGoal, TellsPrescribedSidesFromLoadedOnesOnLinearTriangles)
    {
      Triangulation<2> mesh;
      make_triangles(mesh, 3);
      SolvedGoal<2> rod(Examples::mean_goal(loaded_rod(), {0.5, 0.5}, 0.25), mesh, 1);
      rod.estimate(ToldOfGoal::nothing);
      EXPECT_LT(rod.shares.l1_norm(), 1e-12);

      // Wrong values must not pass for those of another side.
      SolvedGoal<2> sine(Examples::sine_flux_goal<2>(), mesh, 1);
      EXPECT_NEAR(sine.effectivity(ToldOfGoal::nothing), 1., 0.1);
      PPR::Equation<2> dual;
      dual.boundary_values = [&](const PPR::SolutionPoint<2> &at, unsigned int)
      { return 2. * sine.goal.dual.boundary_values(at.point); };
      sine.recovery.set_equation({}, dual);
      expect_error<PPR::ExcInvalidData>(
        "they are -psi", [&]()
        { sine.recovery.estimate_goal(sine.solutions.primal, sine.solutions.dual, sine.shares); });
    }

    /// z_h is zero, since each weight is zero at all nodes.
    template <int dim>
    void expect_unresolved_weights_to_count(const bool is_simplex)
    {
      Triangulation<dim> mesh;
      if (is_simplex)
        GridGenerator::subdivided_hyper_cube_with_simplices(mesh, 2);
      else
        GridGenerator::subdivided_hyper_cube(mesh, 2);
      Examples::Problem<dim> problem = Examples::sine_problem<dim>();
      problem.source = {};
      problem.set_solution([](const Point<dim> &p) { return p[1]; },
                           [](const Point<dim> &) { return Point<dim>::unit_vector(1); });
      for (const double exponent : {1., 0.5})
      {
        // The flux is -1 on y = 0. The integrals of |sin|^exponent are 2 / pi and 0.7628.
        const auto weight = [=](const Point<dim> &p)
        {
          Tensor<1, dim> psi;
          if (p[1] < 1e-12)
            psi[0] = std::pow(std::abs(std::sin(2. * numbers::PI * p[0])), exponent);
          return psi;
        };
        SolvedGoal<dim> solved(
          Examples::flux_goal<dim>(problem, weight, exponent == 1. ? -2. / numbers::PI : -0.7628),
          mesh, 1);
        EXPECT_NEAR(solved.effectivity(ToldOfGoal::both_equations), 1., 0.05);
      }
    }

    TEST(BoundaryGoal, AcceptsStatedValuesThatTheMeshDoesNotResolve)
    {
      for (const bool is_simplex : {false, true})
      {
        expect_unresolved_weights_to_count<2>(is_simplex);
        expect_unresolved_weights_to_count<3>(is_simplex);
      }
    }

    TEST(BoundaryGoal, ComparesEachComponentInItsOwnUnits)
    {
      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 4);
      Field<2> field(mesh, FESystem<2>(FE_Q<2>(1), 3));
      const Vector<double> zero = field.values;
      const std::array<double, 3> values{{1., 1e-8, 0.}};
      field.interpolate([&](const auto &, const Point<2> &, const unsigned int c)
                        { return values[c]; });
      AffineConstraints<double> constraints;
      DoFTools::make_zero_boundary_constraints(field.dofs, constraints);
      constraints.close();
      auto recovery = field.recovery();
      const auto estimate_with = [&](const std::array<double, 3> &stated)
      {
        PPR::Equation<2> dual;
        dual.boundary_values = [=](const PPR::SolutionPoint<2> &, const unsigned int c)
        { return stated[c]; };
        recovery.set_equation({&constraints, {}, {}, {}}, dual);
        Vector<float> shares;
        return recovery.estimate_goal(zero, field.values, shares);
      };
      EXPECT_NEAR(estimate_with({{1., 1e-8, 1e-16}}), 0., 1e-12);
      expect_error<PPR::ExcInvalidData>("component 1", [&]() { estimate_with({{1., -1e-8, 0.}}); });
    }

    TEST(BoundaryGoal, TakesAnyElementIfNothingIsStated)
    {
      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 4);
      const auto expect_no_error = [&](const FiniteElement<2> &fe)
      {
        Field<2> field(mesh, fe);
        field.project([](const auto &, const Point<2> &p, unsigned int) { return p[0]; });
        const Vector<double> primal = field.values;
        field.project([](const auto &, const Point<2> &p, unsigned int) { return p[0] * p[1]; });
        Vector<float> shares;
        EXPECT_NEAR(field.recovery().estimate_goal(primal, field.values, shares), 0., 1e-12)
          << fe.get_name();
      };
      expect_no_error(FE_Q_Hierarchical<2>(2));
      expect_no_error(FE_Q_Bubbles<2>(1));
      expect_no_error(FESystem<2>(FE_Q<2>(2), 2, FE_DGP<2>(1), 1));
    }

    TEST(BoundaryGoal, CountsBesideADiscontinuousComponent)
    {
      // For u = (x - 1) y and z = y^2 on x = 1, the term is h^2 / 6 times the flux 1 / 2 through
      // that side.
      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 4);
      Field<2> field(mesh, FESystem<2>(FE_Q<2>(1), 1, FE_DGQ<2>(1), 1));
      field.interpolate([](const auto &, const Point<2> &p, const unsigned int c)
                        { return c == 0 ? (p[0] - 1.) * p[1] : 0.; });
      const Vector<double> primal = field.values;
      field.interpolate([](const auto &, const Point<2> &p, unsigned int)
                        { return p[0] * p[1] * p[1]; });
      Vector<float> shares;
      EXPECT_NEAR(field.recovery().estimate_goal(primal, field.values, shares), 1. / 192, 1e-10);
    }

    TEST(BoundaryGoal, RejectsBadEquationsAndElements)
    {
      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 4);
      SolvedGoal<2> solved(Examples::sine_flux_goal<2>(), mesh, 1);
      const double estimate = solved.estimate(ToldOfGoal::nothing);
      const Vector<float> shares = solved.shares;
      const auto estimate_again = [&]()
      {
        return solved.recovery.estimate_goal(solved.solutions.primal, solved.solutions.dual,
                                             solved.shares);
      };

      PPR::Equation<2> dual;
      dual.constraints = &solved.space.constraints;
      dual.boundary_values = [](const PPR::SolutionPoint<2> &, unsigned int) { return HUGE_VAL; };
      expect_error<PPR::ExcInvalidData>("Only the dual equation",
                                        [&]() { solved.recovery.set_equation({}, dual); });
      EXPECT_EQ(estimate_again(), estimate);
      solved.recovery.set_equation({dual.constraints, {}, {}, {}}, dual);
      expect_error<PPR::ExcInvalidData>("boundary_values is not finite", estimate_again);
      EXPECT_EQ(solved.shares, shares);

      Field<2> field(mesh, FE_Q_Hierarchical<2>(2));
      const Vector<double> zero = field.values;
      field.project([](const auto &, const Point<2> &p, unsigned int) { return p[0] * p[0]; });
      auto recovery = field.recovery();
      dual.constraints = nullptr;
      dual.boundary_values = [](const PPR::SolutionPoint<2> &at, unsigned int)
      { return at.point[0] * at.point[0]; };
      recovery.set_equation({}, dual);
      expect_error<PPR::ExcUnsupportedElement>(
        "boundary values that vary",
        [&]() { recovery.estimate_goal(zero, field.values, solved.shares); });
    }

    /// The true error must end within 1.25 times the tolerance, but not with far too many cells.
    void expect_plans_to_reach(const Examples::GoalProblem<2> &goal,
                               const unsigned int n_refinements,
                               const unsigned int degree,
                               const double tolerance)
    {
      Triangulation<2> mesh;
      goal.primal.make_mesh(mesh);
      mesh.refine_global(n_refinements);
      PPR::PlanLimits limits;
      limits.min_level = n_refinements;
      for (unsigned int n_solves = 1; n_solves <= 6; ++n_solves)
      {
        SolvedGoal<2> solved(goal, mesh, degree);
        solved.estimate(ToldOfGoal::primal_equation);
        if (solved.shares.l1_norm() <= tolerance)
        {
          EXPECT_LT(std::abs(solved.solutions.error), 1.25 * tolerance);
          EXPECT_GT(solved.shares.l1_norm(), 0.4 * tolerance);
          return;
        }
        PPR::RefinementPlan<2> plan(solved.recovery, solved.solutions.primal, solved.solutions.dual,
                                    tolerance, limits);
        EXPECT_FALSE(plan.get_prediction().is_out_of_reach());
        carry_out(plan, mesh);
      }
      ADD_FAILURE() << "Six solves of degree " << degree << " do not reach " << tolerance;
    }

    TEST(GoalPlan, ReachesItsToleranceInSixSolves)
    {
      for (const auto &[degree, tolerance] : {std::pair(1U, 3e-5), std::pair(2U, 3e-7)})
      {
        expect_plans_to_reach(Examples::step_14_goal(), 1, degree, tolerance);
        expect_plans_to_reach(Examples::fin_goal(), 0, degree, tolerance);
      }
      expect_plans_to_reach(flux_through_top(), 3, 2, 1e-4);
    }

    template <int dim>
    void
    expect_same_goal(const Partition partition, const ToldOfGoal told, const unsigned int degree)
    {
      const Examples::GoalProblem<dim> goal = Examples::sine_flux_goal<dim>();
      const MeshPair<dim> meshes(partition, 1,
                                 [](Triangulation<dim> &mesh)
                                 {
                                   GridGenerator::subdivided_hyper_cube(mesh, 3);
                                   refine_randomly(mesh, 2, 4 - dim);
                                 });
      SolvedGoal<dim> whole(goal, *meshes.whole, degree);
      SolvedGoal<dim> spread(goal, *meshes.spread, degree);
      EXPECT_NEAR(spread.estimate(told) / whole.estimate(told), 1., 1e-7);
      const auto predict = [&](const SolvedGoal<dim> &solved)
      {
        return PPR::RefinementPlan<dim>(solved.recovery, solved.solutions.primal,
                                        solved.solutions.dual,
                                        0.3 * std::abs(whole.solutions.error))
          .get_prediction();
      };
      const PPR::PlanPrediction expected = predict(whole);
      const PPR::PlanPrediction actual = predict(spread);
      EXPECT_EQ(actual.n_cells, expected.n_cells);
      EXPECT_NEAR(actual.error / expected.error, 1., 1e-7);
    }

    TEST(Partitions, GoalsAtTheEndOfARod)
    {
      const Examples::GoalProblem<2> goal = flux_out_of_rod([](const double y) { return y * y; });
      const MeshPair<2> meshes(Partition::p4est, 1,
                               [](Triangulation<2> &mesh)
                               {
                                 loaded_rod().make_mesh(mesh);
                                 mesh.refine_global(3);
                               });
      SolvedGoal<2> spread(goal, *meshes.spread, 1);
      EXPECT_NEAR(spread.effectivity(ToldOfGoal::nothing), 1., 1e-4);

      PPR::Equation<2> dual;
      dual.boundary_values = [&](const PPR::SolutionPoint<2> &at, unsigned int)
      { return -goal.dual.boundary_values(at.point); };
      spread.recovery.set_equation({}, dual);
      expect_error<PPR::ExcInvalidData>("they are -psi",
                                        [&]() {
                                          spread.recovery.estimate_goal(spread.solutions.primal,
                                                                        spread.solutions.dual,
                                                                        spread.shares);
                                        });
    }

    TEST(Partitions, GoalsAtTheBoundary)
    {
      expect_same_goal<2>(Partition::p4est, ToldOfGoal::nothing, 2);
      expect_same_goal<2>(Partition::shared_with_artificial_cells, ToldOfGoal::both_equations, 1);
      expect_same_goal<3>(Partition::p4est, ToldOfGoal::primal_equation, 1);
    }
  } // namespace
} // namespace Tests
