#include "api/recovery_implementation.h"
#include "support/field.h"

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparse_matrix.h>

#include <deal.II/numerics/matrix_tools.h>

namespace Tests
{
  namespace
  {
    /// Galerkin's solution for this source, with u = 0 on boundary 0 and no flux elsewhere.
    void solve_insulated(Field<2> &field, const Function<2> &source)
    {
      DynamicSparsityPattern entries(field.dofs.n_dofs());
      DoFTools::make_sparsity_pattern(field.dofs, entries);
      SparsityPattern pattern;
      pattern.copy_from(entries);
      SparseMatrix<double> matrix(pattern);
      Vector<double> load(field.dofs.n_dofs());
      MatrixCreator::create_laplace_matrix(field.dofs, QGauss<2>(field.dofs.get_fe().degree + 3),
                                           matrix, source, load);

      AffineConstraints<double> constraints;
      DoFTools::make_zero_boundary_constraints(field.dofs, 0, constraints);
      constraints.close();
      constraints.condense(matrix, load);
      SolverControl control(1000, 1e-13 * load.l2_norm());
      SolverCG<Vector<double>>(control).solve(matrix, field.values, load, PreconditionIdentity());
    }

    TEST(ImpliedEquation, SourceBesideAnInsulatedSideMakesNoSingularity)
    {
      // The extrapolated source leaves a small flux on some faces of that side.
      Triangulation<2> mesh;
      make_box(mesh, {8, 8}, Point<2>(1., 1.));
      const Formula<2> heater(
        [](const Point<2> &p) {
          return std::exp(-30 * p.distance_square({0.6, 0.1}));
        });
      for (unsigned int degree = 1; degree <= 3; ++degree)
      {
        Field<2> field(mesh, FE_Q<2>(degree));
        solve_insulated(field, heater);
        const PPR::GradientRecovery<2> recovery = field.recovery();
        const auto analysis = PPR::internal::implementation_of(recovery).analyze(
          PPR::internal::make_input(field.values), false);
        EXPECT_GT(recovery.get_statistics().n_local_problems, 0U);
        EXPECT_EQ(analysis.singularities.size(), 0U) << "for degree " << degree;
      }
    }
  } // namespace
} // namespace Tests
