// Tolerances that no mesh meets.

#include "support/plans.h"

#include <deal.II/fe/fe_nedelec.h>
#include <deal.II/fe/fe_raviart_thomas.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparse_matrix.h>

#include <deal.II/numerics/matrix_tools.h>
#include <deal.II/numerics/vector_tools.h>

#include <ppr/size_field.h>

namespace Tests
{
  namespace
  {
    /// Solves -Laplace u = a unit load at each of the @p points, with these boundary values.
    template <int dim>
    void solve_for_loads(const std::vector<Point<dim>> &points,
                         const Function<dim> &boundary_values,
                         Field<dim> &field)
    {
      AffineConstraints<double> constraints;
      DoFTools::make_hanging_node_constraints(field.dofs, constraints);
      VectorTools::interpolate_boundary_values(field.dofs, 0, boundary_values, constraints);
      constraints.close();
      DynamicSparsityPattern entries(field.dofs.n_dofs());
      DoFTools::make_sparsity_pattern(field.dofs, entries, constraints, true);
      SparsityPattern pattern;
      pattern.copy_from(entries);
      SparseMatrix<double> matrix(pattern);
      MatrixCreator::create_laplace_matrix(field.dofs, QGauss<dim>(field.dofs.get_fe().degree + 1),
                                           matrix);
      Vector<double> load(field.dofs.n_dofs());
      for (const Point<dim> &point : points)
      {
        Vector<double> one(load.size());
        VectorTools::create_point_source_vector(field.dofs, point, one);
        load += one;
      }
      constraints.condense(matrix, load);
      SolverControl control(10000, 1e-10 * load.l2_norm());
      PreconditionSSOR<SparseMatrix<double>> preconditioner;
      preconditioner.initialize(matrix);
      SolverCG<Vector<double>>(control).solve(matrix, field.values, load, preconditioner);
      constraints.distribute(field.values);
    }

    struct LoopEnd
    {
      unsigned int n_solves;
      double estimate;
      PPR::PlanPrediction prediction;
    };

    /// The loop of the manual, up to the plan that says to stop.
    template <int dim>
    LoopEnd loop_to(const double tolerance,
                    const unsigned int degree,
                    const std::function<void(Field<dim> &)> &solve)
    {
      Triangulation<dim> mesh;
      GridGenerator::hyper_cube(mesh);
      mesh.refine_global(3);
      for (LoopEnd end = {1, 0., {}};; ++end.n_solves)
      {
        Field<dim> field(mesh, FE_Q<dim>(degree));
        solve(field);
        const PPR::GradientRecovery<dim> recovery = field.recovery();
        Vector<float> indicators;
        end.estimate = recovery.estimate(field.values, indicators);
        if (end.estimate <= tolerance || end.n_solves == 12)
          return end;
        PPR::RefinementPlan<dim> plan(recovery, field.values, tolerance);
        end.prediction = plan.get_prediction();
        if (end.prediction.is_out_of_reach())
          return end;
        carry_out(plan, mesh);
      }
    }

    template <int dim>
    void
    expect_infinite_energy(const double tolerance,
                           const unsigned int degree,
                           const std::vector<Point<dim>> &loads,
                           const Function<dim> &boundary_values = Functions::ZeroFunction<dim>())
    {
      SCOPED_TRACE("tolerance " + std::to_string(tolerance) + ", degree " + std::to_string(degree));
      const LoopEnd end =
        loop_to<dim>(tolerance, degree,
                     [&](Field<dim> &field) { solve_for_loads(loads, boundary_values, field); });
      EXPECT_LE(end.n_solves, 6U);
      EXPECT_TRUE(end.prediction.has_infinite_energy);
      EXPECT_GT(end.prediction.error, tolerance);
    }

    TEST(OutOfReach, PointLoads)
    {
      for (const double tolerance : {0.03, 0.15})
        for (const unsigned int degree : {1, 3})
          expect_infinite_energy<2>(tolerance, degree, {{0.5, 0.5}});
      expect_infinite_energy<2>(0.05, 2, {{0.31, 0.57}});
      expect_infinite_energy<2>(0.1, 1, {{0.25, 0.25}, {0.7, 0.3}, {0.6, 0.8}});
      expect_infinite_energy<3>(0.5, 1, {{0.5, 0.5, 0.5}});
    }

    TEST(OutOfReach, BoundaryValuesThatJump)
    {
      const Formula<2> lid([](const Point<2> &p) { return p[1] == 1. ? 1. : 0.; });
      for (const unsigned int degree : {1, 2})
        expect_infinite_energy<2>(0.1, degree, {}, lid);
    }

    TEST(OutOfReach, NotForANarrowSource)
    {
      for (const double width : {1e-2, 1e-3, 3e-4})
      {
        const Formula<2> potential(
          [width](const Point<2> &p) {
            return std::log(p.distance_square({0.5, 0.43}) + width * width);
          });
        const LoopEnd end =
          loop_to<2>(0.1, 2, [&](Field<2> &field) { field.interpolate(potential); });
        EXPECT_LE(end.estimate, 0.1);
        EXPECT_LE(end.n_solves, 7U);
      }
    }

    TEST(OutOfReach, NotForALayerOnAFineMesh)
    {
      for (const double width : {2e-4, 3e-4, 6e-4})
      {
        Triangulation<1> mesh;
        GridGenerator::hyper_cube(mesh);
        mesh.refine_global(12);
        const Formula<1> layer([width](const Point<1> &p)
                               { return p[0] - std::exp((p[0] - 1.) / width); });
        EXPECT_FALSE(
          plan_for_nodal_values(mesh, 1, layer, 0.1).get_prediction().is_limited_by_level);
      }
    }

    TEST(OutOfReach, RoundOff)
    {
      const LoopEnd end =
        loop_to<2>(1e-20, 2,
                   [](Field<2> &field) {
                     field.interpolate(Polynomial<2>({{0.3, {{2, 0, 0}}}, {0.7, {{0, 1, 0}}}}));
                   });
      EXPECT_EQ(end.n_solves, 1U);
      EXPECT_TRUE(end.prediction.is_limited_by_level);
      EXPECT_FALSE(end.prediction.has_infinite_energy);
    }

    TEST(OutOfReach, ElementsWithoutAllLinearFunctions)
    {
      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 4);
      const auto expect_refusal = [&](const FiniteElement<2> &fe)
      {
        const Field<2> field(mesh, fe);
        expect_error<PPR::ExcUnsupportedElement>(
          "higher degree", [&]() { PPR::RefinementPlan<2>(field.recovery(), field.values, 1.); });
        expect_error<PPR::ExcUnsupportedElement>(
          "higher degree", [&]() { PPR::SizeField<2>(field.recovery(), field.values, 1.); });
      };
      expect_refusal(FE_Nedelec<2>(0));
      expect_refusal(FE_RaviartThomas<2>(0));

      // The next one has terms of degree 2, but its error falls as h.
      Field<2> field(mesh, FE_Nedelec<2>(1));
      const auto estimate = [&]()
      {
        field.project([](const auto &, const Point<2> &p, const unsigned int c)
                      { return p[c] * (10. + p[c]); });
        return field.indicators().l2_norm();
      };
      const double before = estimate();
      PPR::RefinementPlan<2> plan(field.recovery(), field.values, 0.6 * before);
      EXPECT_NEAR(plan.get_prediction().error / before, 0.5, 1e-6);
    }
  } // namespace
} // namespace Tests
