#include "named_problems.h"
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

    void expect_failure(const std::string &words, const std::function<void()> &work)
    {
      try
      {
        work();
        ADD_FAILURE() << "No exception, but expected one with: " << words;
      }
      catch (const std::runtime_error &error)
      {
        EXPECT_NE(std::string(error.what()).find(words), std::string::npos) << error.what();
      }
    }

    /// The unit square with the ids 0 to 3, and with hanging nodes.
    void make_square_with_ids(Triangulation<2> &mesh)
    {
      GridGenerator::subdivided_hyper_cube(mesh, 4, 0., 1., true);
      refine_where(mesh, [](const auto &cell) { return cell->center()[0] < 0.25; });
    }

    TEST(ExampleSolvers, HoldARobinCondition)
    {
      // u = x^2 + x y has du/dn + r u = g on the sides x = 1 and y = 1, with r = 1 + x + y.
      Examples::Problem<2> problem;
      problem.set_solution([](const Point<2> &p) { return p[0] * (p[0] + p[1]); },
                           [](const Point<2> &p) {
                             return Tensor<1, 2>({2 * p[0] + p[1], p[0]});
                           });
      problem.source = [](const Point<2> &) { return -2.; };
      problem.neumann_ids = {1, 3};
      problem.robin_coefficient = [](const Point<2> &p, const Tensor<1, 2> &)
      { return 1 + p[0] + p[1]; };
      problem.boundary_flux = [known = problem](const Point<2> &p, const Tensor<1, 2> &normal)
      { return known.gradient(p) * normal + (1 + p[0] + p[1]) * known.solution(p); };

      Triangulation<2> mesh;
      make_square_with_ids(mesh);
      Examples::Discretization<2> space(mesh, problem, 2);
      Examples::solve_continuous(problem, space);
      EXPECT_LT(Examples::true_error(problem, space).global, 1e-10);
      Examples::Discretization<2> discontinuous(mesh, FE_DGQ<2>(2));
      Examples::solve_interior_penalty(problem, {24., 1.}, discontinuous);
      EXPECT_LT(Examples::true_error(problem, discontinuous).global, 1e-10);
    }

    TEST(ExampleSolvers, FindTheErrorFromTheLeastEnergy)
    {
      // -u'' = 2 with u(0) = 1 and u'(1) + 3 u(1) = 0 has u = 1 + x / 2 - x^2, and
      // J = (7/12 + 3/4) / 2 - 11/6. Linear elements are exact at their nodes, with the error
      // h / sqrt(3).
      Examples::Problem<2> problem;
      problem.source = [](const Point<2> &) { return 2.; };
      problem.boundary_values = [](const Point<2> &) { return 1.; };
      problem.neumann_ids = {1, 2, 3};
      problem.robin_coefficient = [](const Point<2> &, const Tensor<1, 2> &normal)
      { return 3 * normal[0]; };
      problem.least_energy = -7. / 6;

      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 8, 0., 1., true);
      Examples::Discretization<2> space(mesh, problem, 1);
      Examples::solve_continuous(problem, space);
      EXPECT_NEAR(Examples::true_error(problem, space).global, 1. / 8 / std::sqrt(3.), 1e-10);
      problem.least_energy = -1.;
      expect_failure("more accurate", [&]() { Examples::true_error(problem, space); });
    }

    TEST(ExampleSolvers, HoldRollersTractionsAndBodyForces)
    {
      // With the stress equal to the strain, u = (3 x - x^2, 2 y) has f = (2, 0), and the tractions
      // (1, 0) at x = 1 and (0, 2) at y = 1. Rollers hold it at x = 0 and y = 0.
      Examples::Problem<2> problem;
      problem.elasticity = identity_tensor<2>();
      problem.body_force = [](const Point<2> &) { return Tensor<1, 2>({2., 0.}); };
      problem.rollers = {{0, 0}, {2, 1}};
      problem.tractions[1] = [](const Point<2> &, const Tensor<1, 2> &normal) { return normal; };
      problem.tractions[3] = [](const Point<2> &, const Tensor<1, 2> &normal)
      { return 2. * normal; };
      problem.vector_gradient = [](const Point<2> &p) {
        return Tensor<2, 2>({{3 - 2 * p[0], 0.}, {0., 2.}});
      };

      Triangulation<2> mesh;
      make_square_with_ids(mesh);
      Examples::Discretization<2> space(mesh, problem, 2);
      Examples::solve_continuous(problem, space);
      EXPECT_LT(Examples::true_error(problem, space).global, 1e-10);
    }

    TEST(ExampleSolvers, IntegrateTheErrorAtASingularity)
    {
      // The L-shape's energy is (4/9) r^(-2/3) over six triangles, or 2 cos^(-4/3) over (0, pi /
      // 4).
      double energy = 0.;
      const QGauss<1> rule(12);
      for (unsigned int q = 0; q < rule.size(); ++q)
        energy += std::pow(std::cos(numbers::PI / 4 * rule.point(q)[0]), -4. / 3) * numbers::PI /
                  2 * rule.weight(q);

      const Examples::Problem<2> &problem = Examples::problem_named<2>("l_shape");
      std::array<Triangulation<2>, 2> meshes;
      problem.make_mesh(meshes[0]);
      GridGenerator::convert_hypercube_to_simplex_mesh(meshes[0], meshes[1]);
      for (const Triangulation<2> &mesh : meshes)
      {
        Examples::Discretization<2> space(mesh, problem, 1);
        space.distribute_dofs();
        space.solution = space.make_vector();
        const Examples::TrueError error = Examples::true_error(problem, space);
        EXPECT_NEAR(error.global, std::sqrt(energy), 1e-5);
        EXPECT_NEAR(error.solution_norm, std::sqrt(energy), 1e-5);
      }
    }

    TEST(NamedProblems, AnUnknownNameListsTheOthers)
    {
      expect_failure("kellogg_hard", []() { Examples::problem_named<2>("kelog"); });
      expect_failure("fichera", []() { Examples::problem_named<3>("kellogg"); });
    }
  } // namespace
} // namespace Tests
