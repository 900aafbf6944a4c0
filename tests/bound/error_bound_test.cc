#include "engineering_problems.h"
#include "problems.h"
#include "support/partitions.h"

#include <deal.II/base/multithread_info.h>

#include <deal.II/grid/manifold_lib.h>

namespace Tests::Bound
{
  namespace
  {
    using numbers::PI;

    /// Its sides are named.
    template <int dim>
    Triangulation<dim> unit_cube(const unsigned int n, const bool is_simplex = false)
    {
      Triangulation<dim> mesh;
      is_simplex ? GridGenerator::subdivided_hyper_cube_with_simplices(mesh, n)
                 : GridGenerator::subdivided_hyper_cube(mesh, n);
      name_sides(mesh);
      return mesh;
    }

    template <int dim>
    Triangulation<dim> mesh_of(const Problem<dim> &problem, const unsigned int n_refinements)
    {
      Triangulation<dim> mesh;
      problem.make_mesh(mesh);
      mesh.refine_global(n_refinements);
      return mesh;
    }

    /// Changes the free DoFs.
    template <int dim>
    void change_solution(Solved<dim> &solved, const std::function<double(double)> &change)
    {
      Examples::ParallelVector owned = solved.space.make_vector();
      for (const types::global_dof_index i : owned.locally_owned_elements())
        owned[i] = change(solved.space.solution[i]);
      owned.compress(VectorOperation::insert);
      solved.space.set_solution(owned);
    }

    /// sin(k x) exp(-k y), which is harmonic.
    Problem<2> layer_problem(const double k)
    {
      Problem<2> problem;
      problem.set_solution(
        [=](const Point<2> &x) { return std::sin(k * x[0]) * std::exp(-k * x[1]); },
        [=](const Point<2> &x) {
          return Tensor<1, 2>({std::cos(k * x[0]), -std::sin(k * x[0])}) * k * std::exp(-k * x[1]);
        });
      return problem;
    }

    template <int dim>
    void make_periodic_in_x(Problem<dim> &problem, const double offset = 0.)
    {
      problem.neumann_ids.insert({0, 1});
      problem.constrain = [=](const DoFHandler<dim> &dofs, AffineConstraints<double> &constraints)
      {
        DoFTools::make_periodicity_constraints(dofs, 0, 1, 0, constraints);
        const IndexSet left = DoFTools::extract_boundary_dofs(dofs, {}, {0});
        const IndexSet right = DoFTools::extract_boundary_dofs(dofs, {}, {1});
        for (const auto &line : constraints.get_lines())
          if (offset != 0. && (left.is_element(line.index) || right.is_element(line.index)))
            constraints.set_inhomogeneity(line.index,
                                          left.is_element(line.index) ? -offset : offset);
      };
    }

    /// Draws a mesh, degrees, a coefficient, a solution, the kinds of the sides, and a solver.
    template <int dim>
    void check_random_problem(const unsigned int seed)
    {
      SCOPED_TRACE("seed " + std::to_string(seed));
      std::mt19937 random(seed);
      const auto draw = [&]() { return (random() % 2001) / 1000. - 1.; };
      const auto draw_vector = [&]()
      {
        Tensor<1, dim> vector;
        for (unsigned int d = 0; d < dim; ++d)
          vector[d] = draw();
        return vector;
      };

      const bool is_simplex = random() % 3 == 0;
      const unsigned int n = 2 + random() % (dim == 2 ? 4 : 1);
      Triangulation<dim> mesh;
      is_simplex ? make_distorted_cube(mesh, n, seed, true) : make_turned_cube(mesh, n, seed);
      name_sides(mesh);
      const double width = std::pow(10., draw() * (random() % 2));
      GridTools::transform([&](Point<dim> x) { return x[0] *= width, x; }, mesh);
      std::vector<unsigned int> degrees = {
        1 + static_cast<unsigned int>(random() % (is_simplex || dim == 3 ? 2 : 4))};
      if (!is_simplex && random() % 3 == 0)
        degrees.push_back(degrees[0] + 1);
      if (!is_simplex || dim == 2)
        refine_randomly(mesh, seed, random() % (dim == 2 ? 3 : 2));

      Terms<dim> terms;
      const Tensor<1, dim> fibre = draw_vector();
      terms.matrix += std::pow(10., 1.5 * draw()) * outer_product(fibre, fibre);
      terms.matrix *= std::pow(10., 3 * draw());
      terms.growth = draw_vector() * (random() % 2 / std::max(width, 1.));
      terms.reaction = random() % 2 * terms.matrix[0][0] * std::pow(10., 1 + draw());
      terms.robin = random() % 2 * terms.matrix[0][0] * std::pow(10., draw());
      const bool is_floating = terms.reaction + terms.robin > 0. && random() % 3 == 0;
      for (types::boundary_id id = is_floating ? 0 : 1; id < 2 * dim; ++id)
        if (is_floating || random() % 2 == 0)
          terms.natural_ids.insert(id);
      const std::vector<Tensor<1, dim>> waves = {draw_vector() * (3. / std::max(width, 1.)),
                                                 draw_vector() *
                                                   ((dim == 2 ? 12. : 5.) / std::max(width, 1.))};

      typename Solved<dim>::Solver solver{{}, 1};
      if (random() % 2 == 0)
        solver.reduction = std::pow(10., -2.5 + 2 * draw());
      Solved<dim> solved(wave_problem(waves, terms), mesh, degrees, solver);
      solved.expect_within(HUGE_VAL);
    }

    template <typename Exception, typename Recovery, typename Solution>
    void
    expect_refusal(const Recovery &recovery, const Solution &solution, const std::string &words)
    {
      Vector<float> indicators({7.F});
      try
      {
        PPR::bound_error(recovery, solution, indicators);
        ADD_FAILURE() << "No exception for: " << words;
      }
      catch (const Exception &exception)
      {
        EXPECT_NE(std::string(exception.what()).find(words), std::string::npos) << exception.what();
      }
      EXPECT_EQ(indicators, Vector<float>({7.F}));
    }

    template <int dim>
    void expect_same_bound(const MeshPair<dim> &meshes,
                           const Problem<dim> &problem,
                           const std::vector<unsigned int> &degrees)
    {
      // The rule is inexact, so that the drain has something to carry.
      Solved<dim> whole(problem, *meshes.whole, degrees, {{}, 1});
      Solved<dim> spread(problem, *meshes.spread, degrees, {{}, 1});
      const auto twin_of = [&](const auto &cell)
      {
        const auto twin = meshes.whole->create_cell_iterator(cell->id());
        return typename DoFHandler<dim>::active_cell_iterator(meshes.whole.get(), twin->level(),
                                                              twin->index(), &whole.space.dofs);
      };
      LinearAlgebra::distributed::Vector<double> solution(
        spread.space.dofs.locally_owned_dofs(), spread.space.relevant_dofs, MPI_COMM_WORLD);
      for (const auto &cell : spread.space.dofs.active_cell_iterators())
        if (cell->is_locally_owned())
        {
          Vector<double> values(cell->get_fe().n_dofs_per_cell());
          twin_of(cell)->get_dof_values(whole.space.solution, values);
          cell->set_dof_values(values, solution);
        }
      solution.zero_out_ghost_values();

      const PPR::ErrorBound expected = whole.bound();
      const PPR::ErrorBound bound =
        PPR::bound_error(spread.recovery(), solution, spread.indicators);
      EXPECT_TRUE(bound.is_guaranteed) << bound.reason;
      EXPECT_NEAR(bound.value, expected.value, 1e-8 * expected.value);
      for (const auto &cell : spread.space.dofs.active_cell_iterators())
        EXPECT_NEAR(spread.indicators[cell->active_cell_index()],
                    cell->is_locally_owned() ? whole.indicators[twin_of(cell)->active_cell_index()]
                                             : 0.F,
                    1e-6 * expected.value);
    }
  } // namespace

  TEST(ErrorBound, IsSharpForASmoothSolution)
  {
    Terms<2> terms;
    terms.matrix[0][1] = terms.matrix[1][0] = 0.5;
    terms.natural_ids = {1, 2};
    Triangulation<2> mesh;
    make_turned_cube(mesh, 6, 1);
    refine_randomly(mesh, 1, 1);
    for (unsigned int degree = 1; degree <= 3; ++degree)
      Solved<2>(wave_problem<2>({some_wave<2>()}, terms), mesh, {degree}).expect_within(1.25);
    Solved<2>(wave_problem<2>({some_wave<2>()}, terms), unit_cube<2>(8, true), {2})
      .expect_within(1.25);
    Solved<3>(wave_problem<3>({some_wave<3>()}), unit_cube<3>(3), {2}).expect_within(1.25);
    Solved<3>(wave_problem<3>({some_wave<3>()}), unit_cube<3>(3, true), {1}).expect_within(1.25);
  }

  TEST(ErrorBound, IsSharpAtCorners)
  {
    const Problem<2> l_shape = Examples::l_shape_problem<2>();
    for (const unsigned int degree : {1, 3, 5})
      Solved<2>(l_shape, mesh_of(l_shape, 1), {degree}).expect_within(1.25);

    // The square of this source has no integral.
    const Problem<3> fichera = Examples::fichera_problem<3>();
    Solved<3>(fichera, mesh_of(fichera, 1), {2}, {{}, 6}).expect_within(1.5);
  }

  /// The cell that touches the edge without a face is the coarse one.
  TEST(ErrorBound, LiftsTheValuesOnAReentrantEdge)
  {
    const Triangulation<3> coarse = mesh_of(Examples::l_shape_problem<3>(), 0);
    Triangulation<3> mesh;
    mesh.copy_triangulation(coarse);
    refine_where(mesh, [](const auto &cell) { return cell->center()[0] * cell->center()[1] > 0.; });
    Solved<3>(wave_problem<3>({Tensor<1, 3>({0., 0., 2.})}), mesh, {1}).expect_within(1.5);
  }

  TEST(ErrorBound, SharesAddUpAndFollowTheError)
  {
    const Problem<2> problem = Examples::l_shape_problem<2>();
    const Triangulation<2> mesh = mesh_of(problem, 3);
    Solved<2> solved(problem, mesh, {1});
    const double bound = solved.bound().value;
    EXPECT_NEAR(solved.indicators.l2_norm(), bound, 1e-6 * bound);
    const Vector<double> errors = Examples::true_errors(problem, solved.space);
    for (unsigned int cell = 0; cell < errors.size(); ++cell)
      EXPECT_NEAR(solved.indicators[cell], errors[cell], 0.05 * bound);
  }

  TEST(ErrorBound, VanishesForASolutionInTheSpace)
  {
    Problem<2> problem;
    problem.set_solution([](const Point<2> &x) { return 300. + x[0] * x[0] - 2 * x[0] * x[1]; },
                         [](const Point<2> &x) {
                           return Tensor<1, 2>({2 * (x[0] - x[1]), -2 * x[0]});
                         });
    problem.source = [](const Point<2> &) { return -2.; };
    problem.neumann_ids = {1};
    Triangulation<2> mesh;
    make_turned_cube(mesh, 3, 2);
    refine_randomly(mesh, 2, 2);
    for (const Problem<2> &solvable : {problem, Problem<2>()})
    {
      const PPR::ErrorBound bound = Solved<2>(solvable, mesh, {2}).bound();
      EXPECT_TRUE(bound.is_guaranteed) << bound.reason;
      EXPECT_LT(bound.value, 1e-9);
    }
  }

  /// In each of these the mesh sees nearly nothing of the data, so one term holds all the error.
  TEST(ErrorBound, HasATermForEachKindOfOscillation)
  {
    for (const bool is_simplex : {false, true})
    {
      const Triangulation<2> mesh = unit_cube<2>(2, is_simplex);
      Problem<2> source;
      source.set_solution(
        [](const Point<2> &x) { return std::sin(16 * PI * x[0]) * std::sin(16 * PI * x[1]); },
        [](const Point<2> &x)
        {
          return Tensor<1, 2>({std::cos(16 * PI * x[0]) * std::sin(16 * PI * x[1]),
                               std::sin(16 * PI * x[0]) * std::cos(16 * PI * x[1])}) *
                 16 * PI;
        });
      source.source = [=](const Point<2> &x) { return 512 * PI * PI * source.solution(x); };
      const Problem<2> values = layer_problem(8 * PI);
      Problem<2> flux = layer_problem(16 * PI);
      flux.neumann_ids = {2};
      for (const Problem<2> &problem : {source, values, flux})
      {
        Solved<2> solved(problem, mesh, {1});
        change_solution(solved, [](double) { return 0.; });
        solved.expect_within(is_simplex ? 15. : 4.);
      }
    }
  }

  TEST(ErrorBound, FindsAPeakBetweenTheNodesOfOneCell)
  {
    const Problem<2> problem = Examples::peak_problem(1e5, Point<2>(0.51, 0.117));
    const Triangulation<2> mesh = mesh_of(problem, 0);
    Solved<2> solved(problem, mesh, {2});
    change_solution(solved, [](double) { return 0.; });

    // The energy of a Gaussian in the plane is pi.
    const PPR::ErrorBound bound = solved.bound();
    EXPECT_TRUE(bound.is_guaranteed) << bound.reason;
    EXPECT_GE(bound.value, std::sqrt(PI));
    EXPECT_LE(bound.value, 3 * std::sqrt(PI));
  }

  /// The solutions depend on x alone, and have a kink just beside a line of the mesh or across
  /// cells.
  TEST(ErrorBound, SeesJumpsOfTheDataWithinCells)
  {
    const Triangulation<2> mesh = unit_cube<2>(24);
    const auto expect_sharp = [&](const Problem<2> &problem)
    {
      // The jumps lie between the points of this rule.
      Solved<2> solved(problem, mesh, {2});
      FEValues<2> values(*solved.space.fe,
                         QAnisotropic<2>(QIterated<1>(QMidpoint<1>(), 250), QMidpoint<1>()),
                         update_gradients | update_quadrature_points | update_JxW_values);
      std::vector<Tensor<1, 2>> gradients(values.n_quadrature_points);
      double square = 0.;
      for (const auto &cell : solved.space.dofs.active_cell_iterators())
      {
        values.reinit(cell);
        values.get_function_gradients(solved.space.solution, gradients);
        for (const unsigned int q : values.quadrature_point_indices())
          square += problem.diffusion_at(values.quadrature_point(q))[0][0] * values.JxW(q) *
                    (problem.gradient(values.quadrature_point(q)) - gradients[q]).norm_square();
      }
      solved.expect_within(1.5, std::sqrt(square));
    };
    for (const double jump : {0.5005, 0.52})
    {
      Problem<2> source;
      source.set_solution([=](const Point<2> &x) { return std::pow(std::max(x[0] - jump, 0.), 2); },
                          [=](const Point<2> &x) {
                            return Tensor<1, 2>({2 * std::max(x[0] - jump, 0.), 0.});
                          });
      source.source = [=](const Point<2> &x) { return x[0] > jump ? -2. : 0.; };
      source.neumann_ids = {2, 3};
      expect_sharp(source);

      Problem<2> coefficient;
      const auto a = [=](const Point<2> &x) { return x[0] > jump ? 10. : 1.; };
      coefficient.diffusion = [=](const Point<2> &x)
      { return Tensor<2, 2>(a(x) * unit_symmetric_tensor<2>()); };
      coefficient.set_solution([=](const Point<2> &x) { return (x[0] - jump) / a(x); },
                               [=](const Point<2> &x) {
                                 return Tensor<1, 2>({1. / a(x), 0.});
                               });
      coefficient.neumann_ids = {2, 3};
      expect_sharp(coefficient);
    }
  }

  TEST(ErrorBound, HoldsForASolverThatNeverStarted)
  {
    Terms<2> terms;
    terms.natural_ids = {1, 2, 3};
    const Triangulation<2> mesh = unit_cube<2>(12);
    Solved<2> solved(wave_problem<2>({some_wave<2>()}, terms), mesh, {2});
    change_solution(solved, [](double) { return 0.; });
    solved.expect_within(1.25);
  }

  TEST(ErrorBound, HoldsWithoutAPrescribedFace)
  {
    // Two squares that do not touch, each with a constant of its own.
    Triangulation<2> mesh;
    Triangulation<2> second = unit_cube<2>(4);
    GridTools::shift(Tensor<1, 2>({2., 0.}), second);
    GridGenerator::merge_triangulations(unit_cube<2>(5), second, mesh);
    Terms<2> terms;
    terms.natural_ids = {0};
    Problem<2> neumann = wave_problem<2>({some_wave<2>()}, terms);
    neumann.constrain = [](const DoFHandler<2> &dofs, AffineConstraints<double> &constraints)
    {
      constraints.add_line(0);
      constraints.add_line(dofs.n_dofs() - 1);
    };
    Solved<2> solved(neumann, mesh, {2}, {{}, 4});
    solved.expect_within(1.25);
    solved.equation.flux = [](const PPR::SolutionPoint<2> &, unsigned int) { return 1.; };
    solved.expect_gap("add up to zero");

    // With a reaction c, an error of a constant s has the energy c s^2 on each square.
    terms.reaction = 3.;
    Solved<2> reacting(wave_problem<2>({some_wave<2>()}, terms), mesh, {2});
    reacting.expect_within(1.25);
    const double before = reacting.bound().value;
    change_solution(reacting, [](const double u) { return u + 0.1; });
    const PPR::ErrorBound after = reacting.bound();
    EXPECT_TRUE(after.is_guaranteed) << after.reason;
    EXPECT_NEAR(after.value, std::sqrt(before * before + 2 * 3. * 0.01), 1e-4);
  }

  TEST(ErrorBound, HoldsForRadiationAndANonlinearSource)
  {
    const Triangulation<2> mesh = unit_cube<2>(6);
    for (const std::set<types::boundary_id> &natural :
         {std::set<types::boundary_id>{1}, {0, 1, 2, 3}})
    {
      Terms<2> terms;
      terms.natural_ids = natural;
      terms.robin = 1.;
      Solved<2> solved(wave_problem<2>({some_wave<2>()}, terms), mesh, {2});
      change_solution(solved, [](const double u) { return 1.01 * u + 0.01; });
      for (PPR::Equation<2>::Function *const function :
           {&solved.equation.source, &solved.equation.flux})
        *function = [&, linear = *function](const PPR::SolutionPoint<2> &at, const unsigned int c)
        {
          return linear(at, c) + std::pow(solved.problem.solution(at.point), 3) -
                 std::pow(at.values[0], 3);
        };

      // Without a prescribed face, the bound holds the energy of the error's mean too.
      solved.expect_within(natural.size() == 1 ? 1.25 : 3.);
    }
  }

  TEST(ErrorBound, TakesInnerElectrodesAndRobinSides)
  {
    for (const Problem<2> &problem : {Examples::electrode_problem(), Examples::t4_problem()})
    {
      Triangulation<2> mesh = mesh_of(problem, 0);
      refine_randomly(mesh, 5, 2);
      for (const unsigned int degree : {1, 2})
        Solved<2>(problem, mesh, {degree}).expect_within(1.25);
    }
  }

  /// Their vertices are all prescribed, but neither the edges across a strip nor a natural
  /// triangle in the corner between two prescribed sides are.
  TEST(ErrorBound, TellsFreeFacesWithoutDofsFromPrescribedOnes)
  {
    Problem<2> strip;
    strip.set_solution([](const Point<2> &x) { return x[1] * (1 - x[1]); },
                       [](const Point<2> &x) {
                         return Tensor<1, 2>({0., 1 - 2 * x[1]});
                       });
    strip.source = [](const Point<2> &) { return 2.; };
    Triangulation<2> mesh;
    GridGenerator::subdivided_hyper_rectangle(mesh, {8, 1}, Point<2>(), Point<2>(1., 1.));
    Solved<2>(strip, mesh, {1}).expect_within(3.);
    name_sides(mesh);
    strip.neumann_ids = {0, 1};
    Solved<2>(strip, mesh, {1}).expect_gap("do not tell");

    Terms<3> terms;
    terms.natural_ids = {4, 5};
    const Triangulation<3> tetrahedra = unit_cube<3>(2, true);
    Solved<3> solved(wave_problem<3>({some_wave<3>()}, terms), tetrahedra, {1});
    solved.equation.boundary_values = [&](const PPR::SolutionPoint<3> &at, unsigned int)
    { return at.boundary_id < 4 ? solved.problem.solution(at.point) : 1e3; };
    solved.expect_within(1.5);
  }

  /// On one cell of degree 1 with the boundary values x (1 - x) (1 - y), u_h is 0. So the error is
  /// u.
  TEST(ErrorBound, LiftsValuesThroughALayerAndAThreshold)
  {
    const Triangulation<2> mesh = unit_cube<2>(1);
    Problem<2> problem;
    problem.boundary_values = [](const Point<2> &x) { return x[0] * (1 - x[0]) * (1 - x[1]); };

    // A sink that starts at u = 0.01 confines u to a layer of width 1/1000, with an energy of more
    // than 1000 / 2 times the integral of (u - 0.01)^2 along y = 0, which exceeds 0.03.
    Solved<2> with_sink(problem, mesh, {1});
    with_sink.equation.source = [](const PPR::SolutionPoint<2> &at, unsigned int)
    { return -1e6 * std::max(at.values[0] - 0.01, 0.); };
    EXPECT_GT(with_sink.bound().value, std::sqrt(15.) * 0.99);

    // The first sine mode of the values alone has the energy 1e4 pi tanh(0.02 pi) (8 / pi^3)^2 / 2
    // in the layer.
    problem.diffusion = [](const Point<2> &x)
    { return Tensor<2, 2>((x[1] < 0.02 ? 1e4 : 1.) * unit_symmetric_tensor<2>()); };
    Solved<2> with_layer(problem, mesh, {1});
    EXPECT_GT(with_layer.bound().value, 8.);
  }

  TEST(ErrorBound, DoesNotExtendAnElectrodeToTheWall)
  {
    Problem<2> problem = Examples::electrode_problem();
    problem.neumann_ids = {};
    problem.source = [](const Point<2> &) { return 1.; };
    problem.constrain = [at_one = problem.constrain](const DoFHandler<2> &dofs,
                                                     AffineConstraints<double> &constraints)
    {
      at_one(dofs, constraints);
      for (const auto &line : constraints.get_lines())
        constraints.set_inhomogeneity(line.index, 0.);
    };

    // A finer solution has less energy than the exact one, so this error is too low if anything.
    const Triangulation<2> coarse = unit_cube<2>(4);
    const Triangulation<2> fine = unit_cube<2>(32);
    Solved<2> solved(problem, coarse, {1});
    const double least_energy =
      Examples::discrete_energies(problem, Solved<2>(problem, fine, {2}).space).first;
    solved.expect_within(
      3., std::sqrt(2 * (Examples::discrete_energies(problem, solved.space).first - least_energy)));
  }

  TEST(ErrorBound, CrossesPeriodicFaces)
  {
    const Problem<2> cell = Examples::periodic_cell_problem();
    Triangulation<2> mesh = mesh_of(cell, 0);
    refine_randomly(mesh, 1, 1);
    Solved<2>(cell, mesh, {2}).expect_within(1.25);

    // Periodic plus linear, as in homogenisation. The flux of the periodic sides is not used.
    const Problem<2> wave = wave_problem<2>({Tensor<1, 2>({2 * PI, 1.})});
    Problem<2> problem = wave;
    problem.set_solution([=](const Point<2> &x) { return wave.solution(x) + 2 * x[0]; },
                         [=](const Point<2> &x) {
                           return wave.gradient(x) + Tensor<1, 2>({2., 0.});
                         });
    problem.boundary_flux = nullptr;
    make_periodic_in_x(problem, 2.);
    Solved<2>(problem, unit_cube<2>(8), {2}).expect_within(1.25);
  }

  /// x y (x^2 - y^2) is harmonic, and does not change in a quarter turn.
  TEST(ErrorBound, CrossesTheSidesOfASector)
  {
    Problem<2> problem;
    problem.set_solution([](const Point<2> &x)
                         { return x[0] * x[1] * (x[0] * x[0] - x[1] * x[1]); },
                         [](const Point<2> &x)
                         {
                           return Tensor<1, 2>({x[1] * (3 * x[0] * x[0] - x[1] * x[1]),
                                                x[0] * (x[0] * x[0] - 3 * x[1] * x[1])});
                         });
    problem.boundary_flux = nullptr;
    problem.neumann_ids = {0, 2};
    problem.constrain = [](const DoFHandler<2> &dofs, AffineConstraints<double> &constraints)
    {
      std::vector<Point<2>> points(dofs.n_dofs());
      DoFTools::map_dofs_to_support_points(MappingQ<2>(1), dofs, points);
      for (unsigned int i = 0; i < points.size(); ++i)
        for (unsigned int j = 0; j < points.size(); ++j)
          if (i != j && points[i][0] == 0. &&
              points[j].distance(Point<2>(points[i][1], 0.)) < 1e-12)
          {
            constraints.add_line(i);
            constraints.add_entry(i, j, 1.);
          }
    };
    Solved<2>(problem, unit_cube<2>(6), {2}).expect_within(1.25);
  }

  TEST(RandomBounds, AreNeverBelowTheErrorIn2D)
  {
    for (unsigned int seed = 0; seed < 100; ++seed)
      check_random_problem<2>(seed);
  }

  TEST(RandomBounds, AreNeverBelowTheErrorIn3D)
  {
    for (unsigned int seed = 0; seed < 12; ++seed)
      check_random_problem<3>(seed);
  }

  TEST(BoundGaps, OfTheGeometry)
  {
    Problem<2> problem = wave_problem<2>({some_wave<2>()});
    Triangulation<2> disc;
    GridGenerator::hyper_ball(disc);
    Solved<2>(problem, disc, {2}).expect_gap("manifold curves the boundary");

    Triangulation<2> displaced = unit_cube<2>(2);
    refine_where(displaced, [](const auto &cell) { return cell->index() == 0; });
    displaced.begin(1)->vertex(3) += Tensor<1, 2>({0.01, 0.});
    Solved<2>(problem, displaced, {2}).expect_within(1.5);
    displaced.begin(0)->face(1)->child(0)->vertex(1) += Tensor<1, 2>({0.01, 0.});
    Solved<2>(problem, displaced, {2}).expect_gap("hanging vertex lies off");

    Triangulation<2> flat;
    GridGenerator::general_cell(flat, {{0., 0.}, {1., 0.}, {0., 1.}, {0.5, 0.5}});
    Solved<2>(problem, flat, {2}).expect_gap("Jacobian may vanish");

    // A mapping of higher degree is fine as long as it bends no cell.
    problem.is_curved = true;
    Solved<2>(problem, disc, {2}).expect_gap("cells are curved");
    Solved<2>(problem, unit_cube<2>(4), {2}).expect_within(1.25);
  }

  TEST(BoundGaps, OfTheOperator)
  {
    const Triangulation<2> mesh = unit_cube<2>(4);
    Terms<2> terms;
    terms.natural_ids = {1};
    const auto solve = [&]()
    { return Solved<2>(wave_problem<2>({some_wave<2>()}, terms), mesh, {2}); };
    terms.reaction = -1.;
    solve().expect_gap("increases with u");
    terms.reaction = 0.;
    terms.robin = -0.1;
    solve().expect_gap("increases with u");
    terms.robin = 0.;
    terms.matrix[0][1] = 0.1;
    solve().expect_gap("not symmetric");
    Solved<2>(Examples::general_problem<2>(true), mesh, {2}).expect_gap("gradient of u");

    Problem<2> rough = wave_problem<2>({some_wave<2>()});
    rough.diffusion = [](const Point<2> &x) {
      return Tensor<2, 2>(std::exp(3 * std::sin(1e5 * x[0] * x[1])) * unit_symmetric_tensor<2>());
    };
    Solved<2>(rough, unit_cube<2>(1), {2}).expect_gap("coefficient varies too much");
  }

  TEST(BoundGaps, OfTheDataAndTheSolution)
  {
    Triangulation<2> mesh = unit_cube<2>(2);
    refine_where(mesh, [](const auto &cell) { return cell->index() == 0; });
    Solved<2> solved(wave_problem<2>({some_wave<2>()}), mesh, {2});
    const PPR::Equation<2> sound = solved.equation;
    solved.equation.source = [](const PPR::SolutionPoint<2> &at, unsigned int)
    { return std::pow(at.point[0], -1.4); };
    solved.expect_gap("did not converge");

    solved.equation = sound;
    solved.equation.boundary_values = [&](const PPR::SolutionPoint<2> &at, unsigned int)
    { return solved.problem.solution(at.point) + (at.boundary_id == 3 ? 0.01 : 0.); };
    solved.expect_gap("values jump");
    solved.equation.boundary_values = [&](const PPR::SolutionPoint<2> &at, unsigned int)
    { return solved.problem.solution(at.point) + (at.point[0] > 0.7 ? 1. : 0.); };
    solved.expect_gap("do not resolve the boundary values");

    solved.equation = sound;
    Vector<double> solution(solved.space.solution);
    for (const auto &line : solved.space.constraints.get_lines())
      solution[line.index] += line.entries.empty() ? 0. : 5e-5;
    const PPR::ErrorBound bound = PPR::bound_error(solved.recovery(), solution, solved.indicators);
    EXPECT_NE(bound.reason.find("solution jumps"), std::string::npos) << bound.reason;

    // A conductor of unknown potential.
    Problem<2> floating = wave_problem<2>({some_wave<2>()});
    floating.neumann_ids = {0, 1, 3};
    floating.constrain = [](const DoFHandler<2> &dofs, AffineConstraints<double> &constraints)
    {
      const IndexSet tied = DoFTools::extract_boundary_dofs(dofs, {}, {3});
      for (unsigned int i = 1; i < tied.n_elements(); ++i)
      {
        constraints.add_line(tied.nth_index_in_set(i));
        constraints.add_entry(tied.nth_index_in_set(i), tied.nth_index_in_set(0), 1.);
      }
    };
    Solved<2>(floating, mesh, {2}).expect_gap("tie a face");
  }

  TEST(BoundRefusals, OfMissingData)
  {
    Terms<2> terms;
    terms.natural_ids = {1};
    Triangulation<2> mesh = unit_cube<2>(3);
    Solved<2> solved(wave_problem<2>({some_wave<2>()}, terms), mesh, {2});
    const Vector<double> solution(solved.space.solution);
    const PPR::Equation<2> whole = solved.equation;
    const auto expect_need_of = [&](auto member, const std::string &name)
    {
      solved.equation = whole;
      solved.equation.*member = nullptr;
      expect_refusal<PPR::ExcInvalidData>(solved.recovery(), solution, "needs Equation::" + name);
    };
    expect_need_of(&PPR::Equation<2>::constraints, "constraints");
    expect_need_of(&PPR::Equation<2>::source, "source");
    expect_need_of(&PPR::Equation<2>::flux, "flux");
    expect_need_of(&PPR::Equation<2>::boundary_values, "boundary_values");

    solved.equation = whole;
    expect_refusal<PPR::ExcInvalidData>(solved.recovery(), Vector<double>(3), "entries");
    expect_refusal<PPR::ExcInvalidData>(solved.recovery(),
                                        Vector<std::complex<double>>(solution.size()), "real");
    PPR::GradientRecovery<2> singular(solved.space.dofs, {}, Tensor<2, 2>({{1., 0.}, {0., 0.}}));
    singular.set_equation(whole);
    expect_refusal<PPR::ExcInvalidCoefficient>(singular, solution, "positive definite");

    const PPR::GradientRecovery<2> outdated = solved.recovery();
    mesh.refine_global();
    expect_refusal<PPR::ExcOutdated>(outdated, solution, "reinit()");
  }

  TEST(BoundRefusals, OfOtherElements)
  {
    const Triangulation<2> mesh = unit_cube<2>(3);
    const auto expect_unsupported = [](const auto &field, const std::string &words)
    { expect_refusal<PPR::ExcUnsupportedElement>(field.recovery(), field.values, words); };
    expect_unsupported(Field<2>(mesh, FESystem<2>(FE_Q<2>(1), 2)), "elasticity");
    expect_unsupported(Field<2>(mesh, FE_DGQ<2>(1)), "continuous Lagrange");
    expect_unsupported(Field<2>(mesh, hp::FECollection<2>(FE_Q<2>(1), FE_Nothing<2>()),
                                [](const auto &cell) { return cell->index() == 0 ? 1U : 0U; }),
                       "every cell");
    Triangulation<1> line;
    GridGenerator::subdivided_hyper_cube(line, 4);
    expect_unsupported(Field<1>(line, FE_Q<1>(1)), "2D or 3D");
  }

  TEST(BoundPartitions, DoNotChangeTheBound)
  {
    Terms<2> terms;
    terms.growth[0] = 1.;
    terms.robin = 2.;
    unsigned int seed = 0;
    for (const Partition partition :
         {Partition::p4est, Partition::shared, Partition::shared_with_artificial_cells,
          Partition::fully_distributed})
      for (const bool is_floating : {false, true})
      {
        SCOPED_TRACE(++seed);
        terms.natural_ids = {1, 2, 3};
        if (is_floating)
          terms.natural_ids.insert(0);
        const bool is_simplex = partition == Partition::shared_with_artificial_cells && is_floating;
        const auto build = [&](Triangulation<2> &mesh)
        {
          Triangulation<2> coarse;
          is_simplex ? make_distorted_cube(coarse, 5, seed, true)
                     : make_turned_cube(coarse, 5, seed);
          mesh.copy_triangulation(coarse);
          name_sides(mesh);
          refine_randomly(mesh, seed, is_simplex ? 0 : 2);
        };
        expect_same_bound(MeshPair<2>(partition, seed, build),
                          wave_problem<2>({some_wave<2>() * 3.}, terms),
                          partition == Partition::p4est ? std::vector<unsigned int>{1, 2}
                                                        : std::vector<unsigned int>{2});
      }
  }

  TEST(BoundPartitions, DoNotChangeTheBoundIn3D)
  {
    Terms<3> terms;
    terms.natural_ids = {1, 4};
    for (const bool is_simplex : {false, true})
    {
      const auto build = [&](Triangulation<3> &mesh)
      {
        Triangulation<3> coarse;
        is_simplex ? make_distorted_cube(coarse, 2, 1, true) : make_turned_cube(coarse, 3, 1);
        mesh.copy_triangulation(coarse);
        name_sides(mesh);
        refine_randomly(mesh, 1, is_simplex ? 0 : 1);
      };
      expect_same_bound(MeshPair<3>(is_simplex ? Partition::shared : Partition::p4est, 1, build),
                        wave_problem<3>({some_wave<3>()}, terms), {1});
    }
  }

  TEST(BoundPartitions, DoNotChangeElectrodesOrPeriodicFaces)
  {
    Problem<2> problem = Examples::electrode_problem();
    const auto build = [&](Triangulation<2> &mesh)
    {
      problem.make_mesh(mesh);
      std::vector<GridTools::PeriodicFacePair<Triangulation<2>::cell_iterator>> pairs;
      GridTools::collect_periodic_faces(mesh, 0, 1, 0, pairs);
      mesh.add_periodicity(pairs);
      refine_randomly(mesh, 3, 2);
    };
    const MeshPair<2> meshes(Partition::p4est, 1, build);
    expect_same_bound(meshes, problem, {1});
    make_periodic_in_x(problem);
    problem.source = [](const Point<2> &x) { return std::sin(2 * PI * x[0]); };
    expect_same_bound(meshes, problem, {2});
  }

  TEST(BoundPartitions, ThrowTogether)
  {
    const MeshPair<2> meshes(Partition::p4est, 1,
                             [](Triangulation<2> &mesh)
                             { GridGenerator::subdivided_hyper_cube(mesh, 4); });
    Solved<2> solved(wave_problem<2>({some_wave<2>()}), *meshes.spread, {1});
    const PPR::Equation<2> sound = solved.equation;
    for (const auto member : {&PPR::Equation<2>::source, &PPR::Equation<2>::boundary_values})
    {
      solved.equation = sound;
      solved.equation.*member = [](const PPR::SolutionPoint<2> &at, unsigned int)
      { return at.point.norm() < 0.1 ? HUGE_VAL : 0.; };
      expect_refusal<PPR::ExcInvalidData>(solved.recovery(), solved.space.solution,
                                          "finite number");
    }
  }

  TEST(ErrorBound, IsTheSameOnAnyNumberOfThreads)
  {
    Terms<2> terms;
    terms.growth[1] = 1.;
    Triangulation<2> mesh;
    make_turned_cube(mesh, 40, 1);
    refine_randomly(mesh, 1, 1);
    Solved<2> solved(wave_problem<2>({some_wave<2>()}, terms), mesh, {1});
    const double alone = solved.bound().value;
    const Vector<float> indicators = solved.indicators;
    MultithreadInfo::set_thread_limit(3);
    EXPECT_EQ(solved.bound().value, alone);
    MultithreadInfo::set_thread_limit(1);
    EXPECT_EQ(solved.indicators, indicators);
  }
} // namespace Tests::Bound
