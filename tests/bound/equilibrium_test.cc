#include "bound/observed_bound.h"
#include "bound/piece_tree.h"
#include "element/conversions.h"
#include "problems.h"

#include <deal.II/base/qprojector.h>

#include <deal.II/dofs/dof_tools.h>

namespace Tests::Bound
{
  namespace
  {
    namespace Internal = PPR::internal;

    /// The flux of a bound in space. It takes nothing from the library but the modes on each
    /// reference cell, and finds neighbours by position.
    template <int dim>
    class ObservedFlux
    {
    public:
      using Cell = typename DoFHandler<dim>::active_cell_iterator;

      explicit ObservedFlux(Solved<dim> &solved)
        : solved(solved)
        , fluxes(solved.space.dofs.get_triangulation().n_active_cells())
      {
        const PPR::GradientRecovery<dim> recovery = solved.recovery();
        Internal::bound_error(
          Internal::implementation_of(recovery), Internal::make_input(solved.space.solution),
          solved.indicators,
          [&](const Internal::Index cell, const Internal::ModalBasis &basis, const double *modes)
          { fluxes[cell].emplace(basis, std::vector<double>(modes, modes + dim * basis.size())); });
      }

      /// The flux through each cell's faces balances its source, and is the same on both sides of
      /// each face. On natural faces it has the stated integral.
      /// @param period From the faces of the boundary id 0 to their periodic copies, if any.
      void expect_equilibrium(const Tensor<1, dim> &period = Tensor<1, dim>()) const
      {
        for (const Cell &cell : solved.space.dofs.active_cell_iterators())
        {
          const bool is_simplex = !cell->reference_cell().is_hyper_cube();
          FEValues<dim> inside(mapping_of(cell), cell->get_fe(),
                               Examples::gauss_quadrature<dim>(is_simplex, 5),
                               update_quadrature_points | update_JxW_values);
          inside.reinit(cell);
          double balance = 0.;
          for (const unsigned int q : inside.quadrature_point_indices())
            balance += solved.problem.source(inside.quadrature_point(q)) * inside.JxW(q);
          for (const unsigned int f : cell->face_indices())
            balance += check_face(cell, f, period);
          EXPECT_NEAR(balance, 0., 1e-13) << cell->center();
        }
      }

    private:
      const Mapping<dim> &mapping_of(const Cell &cell) const
      {
        return solved.space.mappings[cell->active_fe_index()];
      }

      /// The position of a reference point, and the Jacobian there.
      static std::pair<Point<dim>, Tensor<2, dim>> place(const Cell &cell, const Point<dim> &unit)
      {
        std::pair<Point<dim>, Tensor<2, dim>> result;
        for (const unsigned int v : cell->vertex_indices())
        {
          result.first += cell->reference_cell().d_linear_shape_function(unit, v) * cell->vertex(v);
          for (unsigned int a = 0; a < dim; ++a)
          {
            const Point<dim> step = Point<dim>::unit_vector(a);
            const double slope = cell->reference_cell().d_linear_shape_function(unit + step, v) -
                                 cell->reference_cell().d_linear_shape_function(unit, v);
            result.second +=
              outer_product(Tensor<1, dim>(cell->vertex(v)), slope * Tensor<1, dim>(step));
          }
        }
        return result;
      }

      /// By Piola's transformation, at the point that Newton's method finds. It is empty unless
      /// the cell holds the point.
      std::optional<Tensor<1, dim>> at(const Cell &cell, const Point<dim> &x) const
      {
        Point<dim> unit = Internal::to_point<dim>(Internal::Coordinates{{0.3, 0.3, 0.3}}.data());
        for (unsigned int step = 0; step < 8; ++step)
        {
          const auto [position, jacobian] = place(cell, unit);
          unit += invert(jacobian) * (x - position);
        }
        const auto &[basis, modes] = *fluxes[cell->active_cell_index()];
        const bool is_simplex = basis.shape == Internal::Shape::simplex;
        const auto [position, jacobian] = place(cell, unit);
        if (!GeometryInfo<dim>::is_inside_unit_cell(unit, 1e-10) || position.distance(x) > 1e-12 ||
            (is_simplex && std::accumulate(&unit[0], &unit[0] + dim, 0.) > 1. + 1e-10))
          return {};

        const Internal::Matrix values = basis.tabulate({Internal::to_coordinates(unit)});
        Tensor<1, dim> flux;
        for (unsigned int a = 0; a < dim; ++a)
          for (unsigned int i = 0; i < basis.size(); ++i)
            flux[a] += modes[a * basis.size() + i] * values(0, i);
        return jacobian * flux /
               (std::abs(determinant(jacobian)) * Internal::reference_volume(basis.shape, dim));
      }

      /// Returns the integral of the outward flux.
      double check_face(const Cell &cell, const unsigned int f, const Tensor<1, dim> &period) const
      {
        // No point of an even rule lies on the rim of a finer face.
        const bool is_simplex = !cell->reference_cell().is_hyper_cube();
        FEFaceValues<dim> face(
          mapping_of(cell), cell->get_fe(), Examples::gauss_quadrature<dim - 1>(is_simplex, 4),
          update_quadrature_points | update_JxW_values | update_normal_vectors);
        face.reinit(cell, f);
        const types::boundary_id id = cell->face(f)->boundary_id();
        const bool is_periodic = period.norm() > 0. && id < 2;
        const Tensor<1, dim> shift = is_periodic ? (id == 0 ? period : -period) : Tensor<1, dim>();
        std::vector<Cell> near;
        for (const Cell &other : solved.space.dofs.active_cell_iterators())
          if (other != cell && other->center().distance(cell->face(f)->center() + shift) <
                                 (other->diameter() + cell->diameter()) * 0.6)
            near.push_back(other);

        double outflow = 0.;
        double stated = 0.;
        for (const unsigned int q : face.quadrature_point_indices())
        {
          const Point<dim> &x = face.quadrature_point(q);
          const double flux = at(cell, x).value() * face.normal_vector(q);
          outflow += flux * face.JxW(q);
          stated += solved.problem.boundary_flux(x, face.normal_vector(q)) * face.JxW(q);
          if (q % 5 != 0 || (cell->at_boundary(f) && !is_periodic))
            continue;
          std::optional<Tensor<1, dim>> beyond;
          for (std::size_t i = 0; i < near.size() && !beyond; ++i)
            beyond = at(near[i], x + shift);
          EXPECT_NEAR(beyond.value() * face.normal_vector(q), flux, 1e-10) << x;
        }
        if (solved.problem.neumann_ids.count(id) > 0 && !is_periodic)
        {
          EXPECT_NEAR(outflow, stated, 1e-13) << cell->face(f)->center();
        }
        return outflow;
      }

      Solved<dim> &solved;
      std::vector<std::optional<std::pair<Internal::ModalBasis, std::vector<double>>>> fluxes;
    };

    /// Its data are polynomials, which both the library and the test integrate exactly.
    template <int dim>
    Problem<dim> polynomial_load()
    {
      Problem<dim> problem;
      problem.diffusion = [](const Point<dim> &x)
      {
        Tensor<2, dim> a = (2. + x[1]) * unit_symmetric_tensor<dim>();
        a[0][1] = a[1][0] = 0.7;
        return a;
      };
      problem.source = [](const Point<dim> &x) { return 1. + 5. * x[0] * x[dim - 1]; };
      problem.boundary_flux = [](const Point<dim> &x, const Tensor<1, dim> &normal)
      { return (1. + x[1]) * (normal[0] + 2. * normal[1]); };
      problem.boundary_values = [](const Point<dim> &x)
      { return std::sin(2 * numbers::PI * x[0]); };
      problem.neumann_ids = {1, 3};
      return problem;
    }

    template <int dim>
    void expect_equilibrium(const Triangulation<dim> &mesh,
                            const std::vector<unsigned int> &degrees)
    {
      // The solver is stopped early, so that the stars alone cannot balance the cells.
      Solved<dim> solved(polynomial_load<dim>(), mesh, degrees, {1e-2});
      ObservedFlux<dim>(solved).expect_equilibrium();
    }
  } // namespace

  TEST(BoundEquilibrium, HoldsOnQuadrilateralsWithHangingNodes)
  {
    Triangulation<2> mesh;
    make_turned_cube(mesh, 3, 1);
    refine_randomly(mesh, 1, 2);
    expect_equilibrium(mesh, {1});
    expect_equilibrium(mesh, {1, 2, 4});
  }

  TEST(BoundEquilibrium, HoldsOnTurnedHexahedraWithHangingNodes)
  {
    Triangulation<3> mesh;
    make_turned_cube(mesh, 2, 2);
    refine_where(mesh, [](const auto &cell) { return cell->index() % 5 == 0; });
    unsigned int n_turned = 0;
    for (const auto &cell : mesh.active_cell_iterators())
      for (const unsigned int f : cell->face_indices())
        n_turned += cell->face_orientation(f) ? 0 : 1;
    EXPECT_GT(n_turned, 0U);
    expect_equilibrium(mesh, {1, 2});
  }

  TEST(BoundEquilibrium, HoldsAcrossAFlippedOrRotatedFace)
  {
    for (unsigned int bits = 0; bits < 8; ++bits)
    {
      Triangulation<3> mesh;
      GridGenerator::non_standard_orientation_mesh(mesh, (bits & 1U) != 0, (bits & 2U) != 0,
                                                   (bits & 4U) != 0, false);
      expect_equilibrium(mesh, {2});
      refine_where(mesh, [&](const auto &cell) { return cell->index() == int(bits % 2); });
      expect_equilibrium(mesh, {1});
    }
  }

  TEST(BoundEquilibrium, HoldsWithAnisotropicRefinement)
  {
    Triangulation<2> square;
    GridGenerator::subdivided_hyper_cube(square, 2, 0., 1., true);
    square.begin_active()->set_refine_flag(RefinementCase<2>::cut_x);
    square.execute_coarsening_and_refinement();
    expect_equilibrium(square, {1});

    // In 3D, deal.II constrains only faces that are cut both ways.
    Triangulation<3> cube;
    GridGenerator::subdivided_hyper_rectangle(cube, {1, 1, 2}, Point<3>(), Point<3>(1., 1., 1.),
                                              true);
    cube.begin_active()->set_refine_flag(RefinementCase<3>::cut_xy);
    cube.execute_coarsening_and_refinement();
    expect_equilibrium(cube, {2});
  }

  TEST(BoundEquilibrium, HoldsOnSimplices)
  {
    Triangulation<2> triangles;
    make_distorted_cube(triangles, 3, 3, true);
    name_sides(triangles);
    refine_randomly(triangles, 3, 1);
    expect_equilibrium(triangles, {2});

    Triangulation<3> tetrahedra;
    make_distorted_cube(tetrahedra, 2, 4, true);
    name_sides(tetrahedra);
    expect_equilibrium(tetrahedra, {2});
  }

  /// Without add_periodicity(), the two sides may differ by any number of levels.
  TEST(BoundEquilibrium, HoldsAcrossPeriodicFaces)
  {
    Problem<2> problem = polynomial_load<2>();
    problem.neumann_ids = {0, 1, 3};
    problem.boundary_flux = [](const Point<2> &x, const Tensor<1, 2> &n) { return x[0] * n[1]; };
    problem.constrain = [](const DoFHandler<2> &dofs, AffineConstraints<double> &constraints)
    { DoFTools::make_periodicity_constraints(dofs, 0, 1, 0, constraints); };
    Triangulation<2> mesh;
    GridGenerator::subdivided_hyper_cube(mesh, 4, 0., 1., true);
    for (unsigned int level = 0; level < 4; ++level)
    {
      Solved<2> solved(problem, mesh, {2});
      ObservedFlux<2>(solved).expect_equilibrium(Tensor<1, 2>({1., 0.}));
      refine_where(mesh,
                   [](const auto &cell) {
                     return cell->vertex(0)[0] == 0. && std::abs(cell->center()[1] - 0.375) < 0.125;
                   });
    }
  }

  /// The constant of the oscillation is checked on the functions that come closest to it: the
  /// lowest modes that the projection lacks.
  TEST(BoundEquilibrium, ModesAreOrthonormalAndObeyTheirPoincareConstant)
  {
    for (const Internal::Shape shape : {Internal::Shape::hypercube, Internal::Shape::simplex})
      for (unsigned int dim = 2; dim <= 3; ++dim)
      {
        const Internal::ModalBasis kept(shape, dim, 2);
        const Internal::PieceRule rule(shape, dim, 4, 1);
        const unsigned int n = rule.basis.size();
        const Internal::Matrix gram = project_columns(rule, rule.basis.tabulate(rule.points));
        for (unsigned int i = 0; i < n; ++i)
          for (unsigned int j = 0; j < n; ++j)
            ASSERT_NEAR(gram(i, j), i == j ? 1. : 0., 1e-12);

        // The largest |v - P v|^2 / |grad v|^2 is the norm of a block of the inverse stiffness.
        FullMatrix<double> stiffness(n - 1);
        for (unsigned int axis = 0; axis < dim; ++axis)
        {
          const Internal::Matrix slopes =
            project_columns(rule, rule.basis.tabulate(rule.points, axis));
          for (unsigned int i = 1; i < n; ++i)
            for (unsigned int j = 1; j < n; ++j)
              for (unsigned int k = 0; k < n; ++k)
                stiffness(i - 1, j - 1) += slopes(k, i) * slopes(k, j);
        }
        stiffness.gauss_jordan();
        Vector<double> x(n - 1);
        Vector<double> y(n - 1);
        std::iota(y.begin(), y.end(), 1.);
        for (unsigned int step = 0; step < 200; ++step)
        {
          x.equ(1. / y.l2_norm(), y);
          stiffness.vmult(y, x);
          std::fill_n(y.begin(), kept.size() - 1, 0.);
        }
        EXPECT_LE(std::sqrt(y.l2_norm()), kept.poincare_constant());
        EXPECT_GE(std::sqrt(y.l2_norm()), kept.poincare_constant() / 2);
      }
  }
} // namespace Tests::Bound
