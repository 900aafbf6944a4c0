#include "solvers.h"
#include "support/field.h"
#include "true_error.h"

namespace Tests
{
  namespace
  {
    TEST(ExampleSolvers, PrescribeValuesOnAReentrantEdgeOfACoarseCell)
    {
      //  +-+-+
      //  +-+-+         Of the three cells at the edge *, only the coarse one has no face on the
      //  +-+-*-+-+     boundary there.
      //  |   +-+-+
      //  +---+-+-+
      Triangulation<3> mesh;
      GridGenerator::subdivided_hyper_L(mesh, {2, 2, 1}, Point<3>(-1., -1., 0.),
                                        Point<3>(1., 1., 1.), {-1, -1, 1});
      ASSERT_EQ(mesh.n_active_cells(), 3U);
      refine_where(mesh,
                   [](const auto &cell) { return cell->center()[0] * cell->center()[1] < 0.; });

      Examples::Problem<3> problem;
      problem.set_solution([](const Point<3> &p) { return p[0] + p[1] * p[1] - p[2] * p[2]; },
                           [](const Point<3> &p) {
                             return Tensor<1, 3>({1., 2 * p[1], -2 * p[2]});
                           });
      Examples::Discretization<3> space(mesh, FE_Q<3>(2));
      Examples::solve_continuous(problem, space);
      EXPECT_LT(Examples::true_errors(problem, space).l2_norm(), 1e-6);
    }
  } // namespace
} // namespace Tests
