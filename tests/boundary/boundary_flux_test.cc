#include "problem_equation.h"
#include "solvers.h"
#include "support/partitions.h"
#include "true_error.h"

#include <deal.II/dofs/dof_renumbering.h>

#include <deal.II/fe/fe_q_hierarchical.h>

#include <deal.II/numerics/data_out_faces.h>
#include <deal.II/numerics/vector_tools.h>

#include <ppr/boundary_flux.h>

namespace Tests
{
  namespace
  {
    constexpr types::boundary_id inner_id = numbers::internal_face_boundary_id;

    /// For each boundary id, the integrals of an exact flux, of its miss times a weight, and of its
    /// squared miss.
    template <int dim>
    std::map<types::boundary_id, std::array<double, 3>>
    compare_fluxes(const PPR::BoundaryFlux<dim> &flux,
                   const hp::MappingCollection<dim> &mappings,
                   const DoFHandler<dim> &dofs,
                   const std::function<Tensor<1, dim>(const Point<dim> &)> &exact)
    {
      std::map<types::boundary_id, std::array<double, 3>> sums;
      for (const auto &cell : dofs.active_cell_iterators())
        for (const unsigned int f : cell->face_indices())
          if (cell->at_boundary(f))
          {
            const bool is_triangle = dim == 3 && cell->n_vertices() == 4;
            Quadrature<dim - 1> rule = QGauss<dim - 1>(dim == 3 ? 4 : 8);
            if constexpr (dim == 3)
              if (is_triangle)
                rule = QGaussSimplex<2>(4);
            FEFaceValues<dim> values(
              mappings[std::min<unsigned int>(cell->active_fe_index(), mappings.size() - 1)],
              cell->get_fe(), rule,
              update_quadrature_points | update_normal_vectors | update_JxW_values);
            values.reinit(cell, f);
            for (const unsigned int q : values.quadrature_point_indices())
            {
              const Point<dim> &p = values.quadrature_point(q);
              const double expected = exact(p) * values.normal_vector(q);
              const double miss = flux.value(cell, f, p) - expected;
              std::array<double, 3> &sum = sums[cell->face(f)->boundary_id()];
              sum[0] += expected * values.JxW(q);
              sum[1] += miss * std::exp(p[0]) * values.JxW(q);
              sum[2] += miss * miss * values.JxW(q);
            }
          }
      return sums;
    }

    /// The elements hold u, which is prescribed on the sides 0 and 2 and loaded on the others.
    template <int dim>
    void expect_exact_flux(const hp::FECollection<dim> &elements)
    {
      SCOPED_TRACE(elements[0].get_name());
      Triangulation<dim> mesh;
      make_random_mesh(mesh, 2, !elements[0].reference_cell().is_hyper_cube());
      name_sides(mesh);
      Field<dim> field(mesh, elements,
                       [&](const auto &cell) {
                         return static_cast<unsigned int>(elements.size() * chance(cell->id(), 2));
                       });
      const Polynomial<dim> u(std::min(elements[0].degree, 2U));
      field.interpolate(u);
      Tensor<2, dim> a = 2. * Tensor<2, dim>(unit_symmetric_tensor<dim>());
      a[0][dim - 1] = a[dim - 1][0] = 0.5;

      AffineConstraints<double> constraints;
      DoFTools::make_hanging_node_constraints(field.dofs, constraints);
      for (const types::boundary_id id : {0, 2})
        DoFTools::make_zero_boundary_constraints(field.dofs, id, constraints);
      constraints.close();
      PPR::Equation<dim> all;
      all.constraints = &constraints;
      all.source = [&](const PPR::SolutionPoint<dim> &at, unsigned int)
      {
        double f = u.value(at.point) - at.values[0];
        for (unsigned int i = 0; i < dim; ++i)
          for (unsigned int j = 0; j < dim; ++j)
            f -= a[i][j] * u.derivative(at.point, 0, {i, j});
        return f;
      };
      all.flux = [&](const PPR::SolutionPoint<dim> &at, unsigned int)
      {
        const Point<dim> p =
          field.mappings[0].transform_unit_to_real_cell(at.cell, at.reference_point);
        return at.boundary_id == 0 ? NAN : a * u.gradient(p) * at.normal;
      };

      PPR::GradientRecovery<dim> recovery = field.recovery({}, a);
      for (const PPR::Equation<dim> &equation : {all, PPR::Equation<dim>{&constraints, {}, {}, {}},
                                                 PPR::Equation<dim>{nullptr, all.source, {}, {}}})
      {
        recovery.set_equation(equation);
        const PPR::BoundaryFlux<dim> flux(recovery, field.values);
        for (const auto &[id, sums] :
             compare_fluxes<dim>(flux, field.mappings, field.dofs,
                                 [&](const Point<dim> &p) { return a * u.gradient(p); }))
        {
          EXPECT_NEAR(flux.integrate(id), sums[0], 1e-9) << "on side " << id;
          EXPECT_LT(std::sqrt(sums[2]), 1e-8) << "on side " << id;
        }
        EXPECT_NEAR(flux.get_imbalance(), 0., 1e-10);
      }
    }

    TEST(BoundaryFlux, IsExactOnEachSideForAnExactSolution)
    {
      for (unsigned int degree = 1; degree <= 2; ++degree)
      {
        expect_exact_flux(hp::FECollection<1>(FE_Q<1>(degree)));
        expect_exact_flux(hp::FECollection<2>(FE_Q<2>(degree)));
        expect_exact_flux(hp::FECollection<3>(FE_Q<3>(degree)));
        expect_exact_flux(hp::FECollection<2>(FE_SimplexP<2>(degree)));
        expect_exact_flux(hp::FECollection<3>(FE_SimplexP<3>(degree)));
      }
      expect_exact_flux(hp::FECollection<2>(FE_Q<2>(2), FE_Q<2>(3), FE_Q<2>(5)));
      expect_exact_flux(hp::FECollection<3>(FE_Q<3>(1), FE_Q<3>(2)));
    }

    /// Galerkin's solution of a problem, assembled with the usual k + 1 points, and its flux.
    template <int dim>
    struct SolvedFlux
    {
      SolvedFlux(const Examples::Problem<dim> &problem,
                 const Triangulation<dim> &mesh,
                 const unsigned int degree)
        : space(mesh, problem, degree)
        , equation(Examples::equation_of(problem, space.constraints))
      {
        space.n_extra_points = 1;
        Examples::solve_continuous(problem, space);
        recovery.emplace(space.mappings, space.dofs, PPR::Settings(),
                         Examples::energy_coefficient(problem));
      }

      PPR::BoundaryFlux<dim> flux()
      {
        recovery->set_equation(equation);
        return {*recovery, space.solution};
      }

      Examples::Discretization<dim> space;
      PPR::Equation<dim> equation;
      std::optional<PPR::GradientRecovery<dim>> recovery;
    };

    /// The sides 0 and 2 are cold, 1 has the flux cos(y), and the others are insulated. The source
    /// exp(3 x) has the integral (e^3 - 1) / 3.
    template <int dim>
    Examples::Problem<dim> heated_cube()
    {
      Examples::Problem<dim> problem;
      problem.neumann_ids = {1, 3, 4, 5};
      problem.source = [](const Point<dim> &p) { return std::exp(3 * p[0]); };
      problem.boundary_flux = [](const Point<dim> &p, const Tensor<1, dim> &normal)
      { return normal[0] > 0.5 ? std::cos(p[1]) : 0.; };
      return problem;
    }

    template <int dim>
    void expect_balance(const PPR::BoundaryFlux<dim> &flux)
    {
      EXPECT_NEAR(flux.integrate(0) + flux.integrate(2), -std::expm1(3.) / 3 - std::sin(1.), 1e-12);
      EXPECT_NEAR(flux.integrate(1), std::sin(1.), 1e-13);
      for (types::boundary_id id = 3; id < 2 * dim; ++id)
        EXPECT_EQ(flux.integrate(id), 0.) << "on side " << id;
      EXPECT_EQ(flux.integrate(inner_id), 0.);
    }

    template <int dim>
    void expect_balance_on_random_mesh(const unsigned int degree, const bool is_simplex)
    {
      SCOPED_TRACE(std::to_string(dim) + "D, degree " + std::to_string(degree));
      Triangulation<dim> mesh;
      make_random_mesh(mesh, 2, is_simplex);
      name_sides(mesh);
      const Examples::Problem<dim> problem = heated_cube<dim>();
      const PPR::BoundaryFlux<dim> flux = SolvedFlux<dim>(problem, mesh, degree).flux();
      expect_balance(flux);
      if (degree == 1)
      {
        EXPECT_GT(std::abs(flux.get_imbalance()), 1e-9) << "from the solver's quadrature";
      }
      EXPECT_LT(std::abs(flux.get_imbalance()), 0.01);
    }

    TEST(BoundaryFlux, BalancesASourceThatTheSolverIntegratedRoughly)
    {
      for (const bool is_simplex : {false, true})
      {
        for (unsigned int degree = 1; degree <= (is_simplex ? 2 : 3); ++degree)
          expect_balance_on_random_mesh<2>(degree, is_simplex);
        // With tetrahedra, an insulated face in a corner has all its vertices on the cold sides.
        expect_balance_on_random_mesh<3>(1, is_simplex);
      }
      expect_balance_on_random_mesh<3>(2, true);
    }

    Examples::Problem<2> wave_on(const std::set<types::boundary_id> &neumann_ids)
    {
      Examples::Problem<2> problem;
      problem.neumann_ids = neumann_ids;
      problem.set_solution([](const Point<2> &p) { return Wave<2>().value(p); },
                           [](const Point<2> &p) { return Wave<2>().gradient(p); });
      problem.source = [](const Point<2> &p)
      { return (3.1 * 3.1 + 2.4 * 2.4) * Wave<2>().value(p); };
      return problem;
    }

    /// The orders of the integral over side 0, of a weighted one, and of the L2 error there.
    std::array<double, 3> orders_of(const Examples::Problem<2> &problem,
                                    const unsigned int degree,
                                    const bool is_source_stated = true)
    {
      std::array<double, 3> orders{};
      for (const int sign : {1, -1})
      {
        Triangulation<2> mesh;
        problem.make_mesh(mesh);
        mesh.refine_global((degree < 3 ? 4 : 2) + (sign > 0 ? 0 : 1));
        SolvedFlux<2> solved(problem, mesh, degree);
        if (!is_source_stated)
          solved.equation.source = {};
        const PPR::BoundaryFlux<2> flux = solved.flux();
        const std::array<double, 3> sums =
          compare_fluxes<2>(flux, solved.space.mappings, solved.space.dofs, problem.gradient)[0];
        orders[0] += sign * std::log2(std::abs(flux.integrate(0) - sums[0]));
        orders[1] += sign * std::log2(std::abs(sums[1]));
        orders[2] += sign * std::log2(sums[2]) / 2;
      }
      return orders;
    }

    TEST(BoundaryFlux, ConvergesFasterThanTheGradient)
    {
      Examples::Problem<2> between_loads = wave_on({2, 3});
      Examples::Problem<2> between_corners = wave_on({});
      between_loads.make_mesh = between_corners.make_mesh = [](Triangulation<2> &mesh)
      { GridGenerator::hyper_cube(mesh, 0., 1., true); };
      Examples::Problem<2> ring = wave_on({});
      ring.is_curved = true;
      ring.make_mesh = [](Triangulation<2> &mesh)
      { GridGenerator::hyper_shell(mesh, Point<2>(), 0.5, 1., 4, true); };
      for (unsigned int k = 1; k <= 3; ++k)
      {
        SCOPED_TRACE("degree " + std::to_string(k));
        for (const Examples::Problem<2> &problem : {between_loads, ring})
        {
          const std::array<double, 3> orders = orders_of(problem, k);
          EXPECT_GT(orders[0], 2 * k - 0.25);
          EXPECT_GT(orders[1], 2 * k - 0.25);
          EXPECT_GT(orders[2], k + 0.75);
        }

        // Two prescribed sides share their corner as the recovered gradient says.
        const std::array<double, 3> orders = orders_of(between_corners, k);
        EXPECT_GT(orders[0], std::min(2 * k, k + 2) - 0.25);
        EXPECT_GT(orders[2], k + 0.75);
        EXPECT_GT(orders_of(between_loads, k, false)[2], k + 0.75);
      }
    }

    TEST(BoundaryFlux, ConvergesFasterThanTheGradientOnTriangles)
    {
      // The cells in the corners have errors of the order k, which costs half an order.
      Examples::Problem<2> problem = wave_on({2, 3});
      problem.make_mesh = [](Triangulation<2> &mesh)
      {
        GridGenerator::subdivided_hyper_cube_with_simplices(mesh, 1);
        name_sides(mesh);
      };
      for (unsigned int k = 1; k <= 2; ++k)
      {
        const std::array<double, 3> orders = orders_of(problem, k);
        EXPECT_GT(orders[0], 2 * k - 0.25);
        EXPECT_GT(orders[1], 2 * k - 0.25);
        EXPECT_GT(orders[2], k + 0.4);
      }
    }

    TEST(BoundaryFlux, GivesTheReactionOfACantileverWhateverIsStated)
    {
      Examples::Problem<2> problem;
      problem.elasticity = outer_product(unit_symmetric_tensor<2>(), unit_symmetric_tensor<2>()) +
                           2. * identity_tensor<2>();
      problem.neumann_ids = {2, 3};
      problem.body_force = [](const Point<2> &) { return Tensor<1, 2>({0., -0.5}); };
      problem.tractions[1] = [](const Point<2> &, const Tensor<1, 2> &) {
        return Tensor<1, 2>({2., -1.});
      };
      Triangulation<2> mesh;
      make_box(mesh, {12, 4}, Point<2>(3., 1.));
      for (unsigned int degree = 1; degree <= 2; ++degree)
      {
        SolvedFlux<2> solved(problem, mesh, degree);
        for (unsigned int n_left_out = 0; n_left_out <= 3; ++n_left_out)
        {
          SCOPED_TRACE(std::to_string(n_left_out) + " members left out");
          solved.equation.flux = n_left_out < 1 ? solved.equation.flux : nullptr;
          solved.equation.source = n_left_out < 2 ? solved.equation.source : nullptr;
          solved.equation.constraints = n_left_out < 3 ? solved.equation.constraints : nullptr;
          const PPR::BoundaryFlux<2> flux = solved.flux();
          EXPECT_NEAR(flux.integrate(0, 0), -2., 1e-7);
          EXPECT_NEAR(flux.integrate(0, 1), 1. + 1.5, 1e-7);
          EXPECT_NEAR(flux.integrate(1, 1), -1., 1e-7);
          EXPECT_NEAR(flux.integrate(3, 0), 0., 1e-7);
        }
      }
    }

    TEST(BoundaryFlux, CountsAnElectrodeAndPeriodicSides)
    {
      // u = x (1/2 - x) on the left of the electrode x = 1/2, and the same on its right.
      Examples::Problem<2> problem;
      problem.neumann_ids = {2, 3};
      problem.source = [](const Point<2> &) { return 2.; };
      problem.constrain = [](const DoFHandler<2> &dofs, AffineConstraints<double> &constraints)
      {
        std::vector<Point<2>> points(dofs.n_dofs());
        DoFTools::map_dofs_to_support_points(MappingQ<2>(1), dofs, points);
        for (unsigned int i = 0; i < points.size(); ++i)
          if (std::abs(points[i][0] - 0.5) < 1e-12)
            constraints.add_line(i);
      };
      Triangulation<2> mesh;
      make_box(mesh, {6, 6}, Point<2>(1., 1.));
      const PPR::BoundaryFlux<2> with_electrode = SolvedFlux<2>(problem, mesh, 2).flux();
      EXPECT_NEAR(with_electrode.integrate(0), -0.5, 1e-9);
      EXPECT_NEAR(with_electrode.integrate(inner_id), -1., 1e-9);

      // u = sin(pi x) sin(2 pi y) has the flux 4 through y = 1. The stated one is zero there.
      problem.source = [](const Point<2> &p)
      {
        return 5 * numbers::PI * numbers::PI * std::sin(numbers::PI * p[0]) *
               std::sin(2 * numbers::PI * p[1]);
      };
      problem.constrain = [](const DoFHandler<2> &dofs, AffineConstraints<double> &constraints)
      { DoFTools::make_periodicity_constraints(dofs, 2, 3, 1, constraints); };
      Triangulation<2> periodic;
      GridGenerator::hyper_cube(periodic, 0., 1., true);
      periodic.refine_global(4);
      const PPR::BoundaryFlux<2> flux = SolvedFlux<2>(problem, periodic, 2).flux();
      EXPECT_NEAR(flux.integrate(3), 4., 1e-3);
      EXPECT_NEAR(flux.integrate(2), -flux.integrate(3), 1e-8);
    }

    TEST(BoundaryFlux, BalancesRobinSidesAlone)
    {
      Examples::Problem<2> problem = heated_cube<2>();
      problem.neumann_ids = {0, 1, 2, 3};
      problem.boundary_flux = {};
      problem.robin_coefficient = [](const Point<2> &, const Tensor<1, 2> &normal)
      { return normal[1] > 0.5 ? 0. : 3.; };
      Triangulation<2> mesh;
      make_box(mesh, {4, 4}, Point<2>(1., 1.));
      const PPR::BoundaryFlux<2> flux = SolvedFlux<2>(problem, mesh, 1).flux();
      EXPECT_NEAR(flux.integrate(0) + flux.integrate(1) + flux.integrate(2), -std::expm1(3.) / 3,
                  1e-12);
      EXPECT_EQ(flux.integrate(3), 0.);
    }

    TEST(BoundaryFlux, EndsAtCellsWithoutDofsAndSkipsOtherComponents)
    {
      Triangulation<2> mesh;
      make_box(mesh, {4, 4}, Point<2>(1., 1.));
      Field<2> field(mesh,
                     hp::FECollection<2>(FESystem<2>(FE_DGQ<2>(1), 1, FE_Q<2>(2), 1),
                                         FESystem<2>(FE_DGQ<2>(1), 1, FE_Nothing<2>(), 1)),
                     [](const auto &cell) { return cell->center()[0] > 0.75 ? 1 : 0; });
      field.interpolate([](const auto &, const Point<2> &p, unsigned int)
                        { return p[0] * (1 + p[0]); });
      PPR::Settings settings;
      settings.component_mask = ComponentMask(std::vector<bool>{false, true});
      const PPR::BoundaryFlux<2> flux(field.recovery(settings), field.values);
      EXPECT_NEAR(flux.integrate(0, 1), -1., 1e-10);
      EXPECT_NEAR(flux.integrate(inner_id, 1), 2.5, 1e-10);
      expect_error<PPR::ExcInvalidData>("component_mask", [&]() { flux.integrate(0, 0); });
      expect_error<PPR::ExcInvalidData>("boundary id 1", [&]() { flux.integrate(1, 1); });
    }

    TEST(BoundaryFlux, TakesTrianglesBesideQuadrilaterals)
    {
      using Pieces = std::vector<std::vector<unsigned int>>;
      Triangulation<2> mesh;
      make_cut_cube(mesh, 4,
                    [](const unsigned int box) {
                      return box % 3 == 0 ? Pieces{{0, 1, 2}, {3, 2, 1}} : Pieces{{0, 1, 2, 3}};
                    });
      name_sides(mesh);
      const Examples::Problem<2> problem = heated_cube<2>();
      expect_balance(SolvedFlux<2>(problem, mesh, 2).flux());
    }

    TEST(BoundaryFlux, JumpsAtTheCornersOfItsOutput)
    {
      struct Output : DataOutFaces<2>
      {
        using DataOutFaces<2>::get_patches;
      };
      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 3);
      Field<2> field(mesh, FESystem<2>(FE_Q<2>(1), 2));
      field.interpolate([](const auto &, const Point<2> &p, const unsigned int c)
                        { return (1. + c) * p[c]; });
      const PPR::BoundaryFlux<2> flux(field.recovery(), field.values);
      Output output;
      output.add_data_vector(field.dofs, field.values, flux);
      output.build_patches(2);
      ASSERT_EQ(output.get_patches().size(), 12U);
      for (const auto &patch : output.get_patches())
        for (unsigned int c = 0; c < 2; ++c)
        {
          const double middle = (patch.vertices[0][c] + patch.vertices[1][c]) / 2;
          const double normal = middle < 0.01 ? -1. : middle > 0.99 ? 1. : 0.;
          for (unsigned int q = 0; q < 3; ++q)
            EXPECT_NEAR(patch.data(c, q), (1. + c) * normal, 1e-6);
        }
    }

    /// Expects the flux of u = x + 2 y at points that lie this far outside of the faces.
    void expect_flux_of_a_plane(const Triangulation<2> &mesh,
                                const FiniteElement<2> &fe,
                                const double gap_over_width,
                                const double tolerance)
    {
      const Point<2> origin = mesh.begin()->vertex(0);
      const Tensor<1, 2> gradient({1., 2.});
      Field<2> field(mesh, fe);
      field.interpolate([&](const auto &, const Point<2> &p, unsigned int)
                        { return gradient * (p - origin); });
      const PPR::BoundaryFlux<2> flux(field.recovery(), field.values);
      for (const auto &cell : mesh.active_cell_iterators())
        for (const unsigned int f : cell->face_indices())
          if (const auto face = cell->face(f); face->at_boundary())
          {
            const Tensor<1, 2> edge = face->vertex(1) - face->vertex(0);
            Tensor<1, 2> normal = cross_product_2d(edge);
            normal *= normal * (face->center() - cell->center()) > 0. ? 1. : -1.;
            EXPECT_NEAR(flux.value(cell, f, face->vertex(0) + 0.3 * edge + gap_over_width * normal),
                        gradient * normal / normal.norm(), tolerance);
          }
    }

    TEST(BoundaryFlux, TakesPointsBesideTheFaces)
    {
      // Those of a curved boundary lie there.
      for (const bool is_simplex : {false, true})
      {
        Triangulation<2> mesh;
        make_distorted_cube(mesh, 4, 1, is_simplex);
        for (const double gap : {-0.05, 0.05})
          is_simplex ? expect_flux_of_a_plane(mesh, FE_SimplexP<2>(2), gap, 1e-10)
                     : expect_flux_of_a_plane(mesh, FE_Q<2>(3), gap, 1e-10);
      }

      // The middle of each quarter of the circle.
      Triangulation<2> disc;
      GridGenerator::hyper_ball(disc);
      const Field<2> field(disc, FE_Q<2>(1), Polynomial<2>({{1., {{1, 0, 0}}}}));
      const PPR::BoundaryFlux<2> flux(field.recovery(), field.values);
      for (const auto &cell : disc.active_cell_iterators())
        for (const unsigned int f : cell->face_indices())
          if (const Point<2> point = cell->face(f)->center(true); cell->at_boundary(f))
          {
            EXPECT_NEAR(flux.value(cell, f, point), point[0], 1e-10);
          }
    }

    TEST(BoundaryFlux, TakesAnyUnitsAndOrigin)
    {
      for (const auto &[width, origin] : {std::pair(1e-12, 0.), {1e6, 0.}, {30., 5e6}})
      {
        Triangulation<2> mesh;
        make_distorted_cube(mesh, 4, 1, true);
        GridTools::scale(width, mesh);
        GridTools::shift(Point<2>(origin, origin), mesh);
        expect_flux_of_a_plane(mesh, FE_SimplexP<2>(1), 0., 1e-7);
      }
    }

    TEST(BoundaryFlux, TakesLevelsThatNoCellIdHolds)
    {
      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 2);
      for (int level = 0; level < std::min(80, PPR::internal::finest_level_of_any_mesh); ++level)
        refine_where(mesh, [](const auto &cell) { return cell->vertex(0).norm() == 0.; });
      expect_flux_of_a_plane(mesh, FE_Q<2>(1), 0., 1e-9);
    }

    TEST(BoundaryFlux, SeesHangingNodesBetweenCellsOfOneLevel)
    {
      Triangulation<2> mesh;
      make_box(mesh, {4, 4}, Point<2>(1., 1.));
      for (const auto &cell : mesh.active_cell_iterators())
        cell->set_refine_flag(RefinementCase<2>::cut_axis(cell->center()[0] < 0.5 ? 0 : 1));
      mesh.execute_coarsening_and_refinement();
      expect_flux_of_a_plane(mesh, FE_Q<2>(1), 0., 1e-10);
    }

    TEST(BoundaryFlux, TellsLargeIdsApart)
    {
      constexpr types::boundary_id first = 100000000;
      Triangulation<2> mesh;
      make_box(mesh, {6, 6}, Point<2>(1., 1.));
      for (const auto &face : mesh.active_face_iterators())
        if (face->at_boundary())
          face->set_boundary_id(first + face->boundary_id());
      Examples::Problem<2> problem = heated_cube<2>();
      problem.neumann_ids = {first + 1, first + 3};
      problem.source = [](const Point<2> &) { return 1.; };
      SolvedFlux<2> solved(problem, mesh, 1);
      solved.equation.flux = {};
      EXPECT_NEAR(solved.flux().integrate(first + 3), 0., 1e-9);
    }

    TEST(BoundaryFlux, TakesAComponentThatIsOnlyNoise)
    {
      // Poiseuille's flow u = (y (1 - y), 0) leaves through side 1.
      Triangulation<2> mesh;
      make_box(mesh, {4, 4}, Point<2>(1., 1.));
      Field<2> field(mesh, FESystem<2>(FE_Q<2>(2), 2));
      field.interpolate([](const auto &, const Point<2> &p, const unsigned int c)
                        { return p[1] * (1 - p[1]) * (c == 0 ? 1. : 1e-12 * p[0] * p[0]); });
      AffineConstraints<double> constraints;
      for (const types::boundary_id id : {0, 2, 3})
        DoFTools::make_zero_boundary_constraints(field.dofs, id, constraints);
      constraints.close();
      PPR::GradientRecovery<2> recovery = field.recovery();
      recovery.set_equation({&constraints,
                             [](const auto &, const unsigned int c) { return c == 0 ? 2. : 0.; },
                             [](const auto &, unsigned int) { return 0.; },
                             {}});
      EXPECT_NEAR(PPR::BoundaryFlux<2>(recovery, field.values).integrate(2, 0), -1., 1e-10);
    }

    TEST(BoundaryFlux, DoesNotDependOnTheUnitsOfAnotherComponent)
    {
      Triangulation<2> mesh;
      make_box(mesh, {8, 8}, Point<2>(1., 1.));
      Field<2> field(mesh, FESystem<2>(FE_Q<2>(1), 1, FE_Q<2>(3), 1));
      const auto integral_beside = [&](const double size)
      {
        field.interpolate(
          [&](const auto &, const Point<2> &p, const unsigned int c)
          {
            return c == 0 ? size * std::sin(numbers::PI * p[0]) * std::sin(numbers::PI * p[1])
                          : std::sin(5 * p[0] + 3 * p[1]);
          });
        return PPR::BoundaryFlux<2>(field.recovery(), field.values).integrate(0, 1);
      };
      EXPECT_NEAR(integral_beside(1e20), integral_beside(1.), 1e-11);
    }

    TEST(BoundaryFlux, NamesWhatItCannotUse)
    {
      Triangulation<2> mesh;
      make_box(mesh, {4, 4}, Point<2>(1., 1.));
      const auto compute = [](const auto &recovery, const auto &solution)
      { return [&]() { const PPR::BoundaryFlux<2> flux(recovery, solution); }; };
      for (const Field<2> &other :
           {Field<2>(mesh, FE_DGQ<2>(1)), Field<2>(mesh, FE_Q_Hierarchical<2>(2))})
        expect_error<PPR::ExcUnsupportedElement>("continuous Lagrange",
                                                 compute(other.recovery(), other.values));

      const Field<2> field(mesh, FE_Q<2>(1), Polynomial<2>(1));
      PPR::GradientRecovery<2> recovery = field.recovery();
      expect_error<PPR::ExcInvalidData>("entries", compute(recovery, Vector<double>(3)));
      expect_error<PPR::ExcInvalidData>("real",
                                        compute(recovery, Vector<std::complex<double>>(25)));
      expect_error<PPR::ExcInvalidData>(
        "face on the boundary",
        [&]() { PPR::BoundaryFlux<2>(recovery, field.values).value(mesh.begin_active(), 1, {}); });
      for (const Point<2> &point : {Point<2>(0.25, 0.1), Point<2>(0., 0.6), Point<2>(NAN, 0.)})
        expect_error<PPR::ExcInvalidData>(
          "does not lie on face 0",
          [&]() { PPR::BoundaryFlux<2>(recovery, field.values).value(mesh.begin(), 0, point); });

      // These constraints lack the prescribed values, so all sides seem to be insulated.
      AffineConstraints<double> constraints;
      constraints.close();
      const auto zero = [](const PPR::SolutionPoint<2> &, unsigned int) { return 0.; };
      recovery.set_equation({&constraints, zero, zero, {}});
      expect_error<PPR::ExcInvalidData>("Add all prescribed values",
                                        compute(recovery, field.values));
      Vector<double> constant(25);
      constant = 300.;
      EXPECT_EQ(PPR::BoundaryFlux<2>(recovery, constant).integrate(0), 0.);

      recovery.set_equation(
        {nullptr, [](const PPR::SolutionPoint<2> &, unsigned int) { return NAN; }, {}, {}});
      expect_error<PPR::ExcInvalidData>("source is not finite", compute(recovery, field.values));
    }

    TEST(BoundaryFlux, KeepsOnlyItsIntegralsWhenTheMeshChanges)
    {
      Triangulation<2> mesh;
      make_box(mesh, {4, 4}, Point<2>(1., 1.));
      const Field<2> field(mesh, FE_Q<2>(1), Polynomial<2>({{3., {{1, 0, 0}}}}));
      const PPR::BoundaryFlux<2> flux(field.recovery(), field.values);
      mesh.refine_global();
      EXPECT_NEAR(flux.integrate(1), 3., 1e-12);
      expect_error<PPR::ExcOutdated>("mesh changed",
                                     [&]() { flux.value(mesh.begin_active(), 0, {}); });
    }

    template <int dim>
    void expect_same_flux(const Partition partition, const unsigned int degree)
    {
      SCOPED_TRACE(std::to_string(dim) + "D, partition " +
                   std::to_string(static_cast<int>(partition)));
      const MeshPair<dim> meshes(partition, 1,
                                 [](Triangulation<dim> &mesh)
                                 {
                                   GridGenerator::subdivided_hyper_cube(mesh, 3, 0., 1., true);
                                   refine_randomly(mesh, 1, 4 - dim);
                                 });
      const Examples::Problem<dim> problem = heated_cube<dim>();
      SolvedFlux<dim> whole(problem, *meshes.whole, degree);
      SolvedFlux<dim> spread(problem, *meshes.spread, degree);
      expect_balance(spread.flux());
      EXPECT_NEAR(spread.flux().integrate(0), whole.flux().integrate(0), 1e-8);
      whole.equation = spread.equation = {};
      for (const types::boundary_id id : {0, 1, 3})
        EXPECT_NEAR(spread.flux().integrate(id), whole.flux().integrate(id), 1e-8);
    }

    TEST(Partitions, BoundaryFluxOfABlockSystemOnFewCells)
    {
      const MeshPair<2> meshes(
        Partition::p4est, 0,
        [](Triangulation<2> &mesh) {
          GridGenerator::subdivided_hyper_rectangle(mesh, {2, 2}, {0., 0.}, {1., 1.}, true);
        });
      DoFHandler<2> dofs(*meshes.spread);
      dofs.distribute_dofs(FESystem<2>(FE_Q<2>(2), 1, FE_Q<2>(3), 1));
      DoFRenumbering::component_wise(dofs);
      Examples::ParallelVector solution(dofs.locally_owned_dofs(), MPI_COMM_WORLD);
      const Polynomial<2> u(2, 1, 2);
      VectorTools::interpolate(dofs, u, solution);
      const PPR::BoundaryFlux<2> flux(PPR::GradientRecovery<2>(dofs), solution);
      for (unsigned int c = 0; c < 2; ++c)
        EXPECT_NEAR(flux.integrate(3, c), u.gradient({0.5, 1.}, c)[1], 1e-9);
    }

    TEST(Partitions, BoundaryFluxOnAFullyDistributedMesh)
    {
      const MeshPair<2> meshes(Partition::fully_distributed, 1,
                               [](Triangulation<2> &mesh)
                               {
                                 GridGenerator::subdivided_hyper_cube(mesh, 3, 0., 1., true);
                                 refine_randomly(mesh, 1, 2);
                               });
      FieldPair<2> fields(meshes, hp::FECollection<2>(FE_Q<2>(1)));
      fields.serial.interpolate(Wave<2>());
      fields.copy_values();
      const PPR::BoundaryFlux<2> whole(fields.serial.recovery(), fields.serial.values);
      const PPR::BoundaryFlux<2> spread(PPR::GradientRecovery<2>(fields.dofs), fields.values);
      for (types::boundary_id id = 0; id < 4; ++id)
        EXPECT_NEAR(spread.integrate(id), whole.integrate(id), 1e-10);
    }

    TEST(Partitions, BoundaryFlux)
    {
      expect_same_flux<2>(Partition::p4est, 2);
      expect_same_flux<2>(Partition::shared, 1);
      expect_same_flux<3>(Partition::p4est, 2);
    }
  } // namespace
} // namespace Tests
