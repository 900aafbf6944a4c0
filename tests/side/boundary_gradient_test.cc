// The recovered gradient on the boundary, when an Equation states the flux and the constraints.
#include "support/partitions.h"

#include <deal.II/numerics/vector_tools_constraints.h>

namespace Tests::BoundaryGradients
{
  namespace
  {
    /// Whether a component is prescribed on the face with this centre.
    template <int dim>
    using Supports = std::function<bool(const Point<dim> &, unsigned int)>;

    /// The flux, row by row, that belongs to a gradient at a point.
    template <int dim>
    using Law = std::function<Tensor<2, dim>(const Point<dim> &, const Tensor<2, dim> &)>;

    template <int dim>
    struct Material
    {
      PPR::Coefficient<dim> coefficient;
      Law<dim> law;
    };

    template <int dim>
    Material<dim> elastic(const double lambda = 1.5)
    {
      const SymmetricTensor<4, dim> tensor =
        2. * identity_tensor<dim>() +
        lambda * outer_product(unit_symmetric_tensor<dim>(), unit_symmetric_tensor<dim>());
      return {tensor, [=](const Point<dim> &, const Tensor<2, dim> &gradient)
              { return Tensor<2, dim>(tensor * symmetrize(gradient)); }};
    }

    /// A full matrix that varies, and is @p jump times as large for x > 1/2.
    template <int dim>
    Material<dim> conductor(const double jump = 1.)
    {
      const auto matrix = [=](const Point<dim> &p, types::material_id = 0)
      {
        Tensor<2, dim> result;
        for (unsigned int i = 0; i < dim; ++i)
          for (unsigned int j = 0; j < dim; ++j)
            result[i][j] = (i == j ? 2. + i + p.square() : 0.5) * (p[0] > 0.5 ? jump : 1.);
        return result;
      };
      return {std::function<Tensor<2, dim>(const Point<dim> &, types::material_id)>(matrix),
              [=](const Point<dim> &p, const Tensor<2, dim> &gradient)
              { return gradient * matrix(p); }};
    }

    template <int dim>
    Tensor<2, dim> gradient_of(const Function<dim> &u, const Point<dim> &p)
    {
      Tensor<2, dim> rows;
      for (unsigned int c = 0; c < u.n_components; ++c)
        rows[c] = u.gradient(p, c);
      return rows;
    }

    /// The flux of @p u, plus terms in the value and the gradient that vanish for @p u.
    template <int dim>
    typename PPR::Equation<dim>::Function
    flux_of(const Function<dim> &u, const Law<dim> &law, const double robin = 0.)
    {
      return [&u, law, robin](const PPR::SolutionPoint<dim> &at, const unsigned int c)
      {
        return law(at.point, gradient_of(u, at.point))[c] * at.normal +
               robin * (u.value(at.point, c) - at.values[c] + u.gradient(at.point, c)[0] -
                        at.gradients[c][0]);
      };
    }

    /// Only the places of the constraints matter, so their values are zero.
    template <int dim>
    AffineConstraints<double> constraints_of(const DoFHandler<dim> &dofs,
                                             const Supports<dim> &supports)
    {
      AffineConstraints<double> constraints;
      for (const auto &cell : dofs.active_cell_iterators())
        for (const unsigned int f : cell->face_indices())
          if (!cell->is_artificial() && cell->at_boundary(f))
          {
            std::vector<types::global_dof_index> indices(cell->get_fe().n_dofs_per_face(f));
            cell->face(f)->get_dof_indices(indices, cell->active_fe_index());
            for (unsigned int i = 0; i < indices.size(); ++i)
              if (supports(cell->face(f)->center(),
                           cell->get_fe().face_system_to_component_index(i, f).first))
                constraints.add_line(indices[i]);
          }
      constraints.close();
      return constraints;
    }

    /// Rollers on the planes x_d = 0.
    template <int dim>
    bool rollers(const Point<dim> &centre, const unsigned int component)
    {
      return std::abs(centre[component]) < 1e-10;
    }

    template <int dim>
    bool no_supports(const Point<dim> &, unsigned int)
    {
      return false;
    }

    /// All components are held on a part of the side y = 0.
    template <int dim>
    bool clamp(const Point<dim> &centre, unsigned int)
    {
      return std::abs(centre[dim - 1]) < 1e-10 && centre[0] < 0.6;
    }

    /// A field's recovered gradient, with and without its conditions.
    template <int dim>
    struct Recovered
    {
      Recovered(const Field<dim> &field,
                const Material<dim> &material,
                const Supports<dim> &supports,
                const typename PPR::Equation<dim>::Function &flux)
        : field(field)
        , constraints(constraints_of(field.dofs, supports))
        , recovery(field.recovery({}, material.coefficient))
      {
        recovery.recover(field.values, plain);
        recovery.set_equation({&constraints, {}, flux, {}});
        recovery.recover(field.values, gradient);
      }

      double error(const Function<dim> &u) const
      {
        return field.largest_error(recovery.get_dof_handler(), gradient,
                                   [&](const auto &, const Point<dim> &p, const unsigned int c)
                                   { return u.gradient(p, c / dim)[c % dim]; });
      }

      /// One of the two fields at each node of each cell.
      std::vector<std::pair<Point<dim>, Tensor<2, dim>>> nodes(const Vector<double> &values) const
      {
        const FiniteElement<dim> &fe = recovery.get_dof_handler().get_fe();
        FEValues<dim> at_nodes(field.mappings[0], fe,
                               Quadrature<dim>(fe.base_element(0).get_unit_support_points()),
                               update_values | update_quadrature_points);
        std::vector numbers(at_nodes.n_quadrature_points, Vector<double>(fe.n_components()));
        std::vector<std::pair<Point<dim>, Tensor<2, dim>>> result;
        for (const auto &cell : recovery.get_dof_handler().active_cell_iterators())
        {
          at_nodes.reinit(cell);
          at_nodes.get_function_values(values, numbers);
          for (const unsigned int q : at_nodes.quadrature_point_indices())
          {
            result.emplace_back(at_nodes.quadrature_point(q), Tensor<2, dim>());
            for (unsigned int i = 0; i < fe.n_components(); ++i)
              result.back().second[i / dim][i % dim] = numbers[q][i];
          }
        }
        return result;
      }

      const Field<dim> &field;
      const AffineConstraints<double> constraints;
      PPR::GradientRecovery<dim> recovery;
      Vector<double> plain;
      Vector<double> gradient;
    };

    template <int dim>
    FESystem<dim> lagrange(const Triangulation<dim> &mesh,
                           const unsigned int degree,
                           const unsigned int n_components)
    {
      if (mesh.all_reference_cells_are_hyper_cube())
        return {FE_Q<dim>(degree), n_components};
      return {FE_SimplexP<dim>(degree), n_components};
    }

    /// The polynomials are not symmetric about the rollers.
    template <int dim>
    void expect_exact(const Triangulation<dim> &mesh,
                      const unsigned int degree,
                      const unsigned int mapping_degree = 1)
    {
      for (const unsigned int n_components : std::set<unsigned int>{1, dim})
      {
        const Polynomial<dim> u(degree + 1, 3, n_components);
        const Material<dim> material = n_components == 1 ? conductor<dim>() : elastic<dim>();
        Field<dim> field(mesh, lagrange(mesh, degree, n_components));
        if (mapping_degree > 1)
          field.use(MappingQ<dim>(mapping_degree));
        field.interpolate(u);
        for (const Supports<dim> supports : {rollers<dim>, clamp<dim>})
          EXPECT_LT(
            Recovered<dim>(field, material, supports, flux_of(u, material.law, 2.)).error(u), 1e-9)
            << field.dofs.get_fe().get_name() << " on " << mesh.n_active_cells() << " cells";
      }
    }

    TEST(BoundaryGradient, IsExactOnStraightCells)
    {
      Triangulation<1> line;
      make_random_mesh(line, 1);
      expect_exact(line, 2);
      for (const bool is_simplex : {false, true})
      {
        Triangulation<2> square;
        make_random_mesh(square, 2, is_simplex);
        for (unsigned int degree = 1; degree <= (is_simplex ? 2 : 5); ++degree)
          expect_exact(square, degree);
        Triangulation<3> cube;
        make_random_mesh(cube, 2, is_simplex);
        for (const unsigned int degree : {1, 2})
          expect_exact(cube, degree);
      }
      Triangulation<2> l_shape;
      GridGenerator::hyper_L(l_shape);
      l_shape.refine_global(2);
      expect_exact(l_shape, 2);
    }

    TEST(BoundaryGradient, IsExactOnCurvedSidesAndTheirPolygons)
    {
      Triangulation<2> ring;
      GridGenerator::quarter_hyper_shell(ring, Point<2>(), 0.25, 1., 2);
      ring.refine_global(2);
      Triangulation<3> shell;
      GridGenerator::quarter_hyper_shell(shell, Point<3>(), 0.5, 1.);
      shell.refine_global(1);
      for (const unsigned int degree : {1, 2, 3})
        for (const unsigned int mapping_degree : {1, 3})
          expect_exact(ring, degree, mapping_degree);
      expect_exact(shell, 1);
      expect_exact(shell, 2, 2);
    }

    TEST(BoundaryGradient, IsExactAtBordersAndBetweenDegrees)
    {
      Triangulation<3> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 4);
      const Polynomial<3> u(2);
      const Material<3> layers = conductor<3>(10.);
      const Field<3> field(mesh, FE_Q<3>(1), u);
      EXPECT_LT(Recovered<3>(field, layers, clamp<3>, flux_of(u, layers.law)).error(u), 1e-9);

      const Polynomial<3> cubic(3);
      Field<3> mixed(mesh, hp::FECollection<3>(FE_Q<3>(3), FE_Q<3>(4)),
                     [](const auto &cell) { return chance(cell->id(), 1) < 0.5 ? 0 : 1; });
      mixed.interpolate(cubic);
      const Material<3> material = conductor<3>();
      EXPECT_LT(Recovered<3>(mixed, material, clamp<3>, flux_of(cubic, material.law)).error(cubic),
                1e-9);
    }

    TEST(BoundaryGradient, IsExactWhereTheCoefficientVanishes)
    {
      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 4);
      const Polynomial<2> u(2);
      const Field<2> field(mesh, FE_Q<2>(1), u);
      for (const double exponent : {0.25, 1., 2.})
      {
        const auto matrix = [=](const Point<2> &p, types::material_id = 0)
        { return Tensor<2, 2>(std::pow(std::abs(p[0]), exponent) * unit_symmetric_tensor<2>()); };
        const Material<2> material{
          std::function<Tensor<2, 2>(const Point<2> &, types::material_id)>(matrix),
          [=](const Point<2> &p, const Tensor<2, 2> &gradient) { return gradient * matrix(p); }};
        EXPECT_LT(Recovered<2>(field, material, clamp<2>, flux_of(u, material.law)).error(u), 1e-9)
          << "exponent " << exponent;
      }
    }

    /// The first component is not selected, and a quarter of the square has no unknowns.
    TEST(BoundaryGradient, IsExactWithAMaskAndEmptyCells)
    {
      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 8);
      const Polynomial<2> u(3, 1, 2);
      Field<2> field(mesh,
                     hp::FECollection<2>(FESystem<2>(FE_Q<2>(1), 1, FE_Q<2>(2), 1),
                                         FESystem<2>(FE_Nothing<2>(), 1, FE_Nothing<2>(), 1)),
                     [](const auto &cell)
                     { return cell->center()[0] > 0.5 && cell->center()[1] > 0.5 ? 1 : 0; });
      field.interpolate(u);
      PPR::Settings settings;
      settings.component_mask = ComponentMask(std::vector<bool>{false, true});
      const Material<2> material = conductor<2>();
      PPR::GradientRecovery<2> recovery = field.recovery(settings, material.coefficient);
      const AffineConstraints<double> constraints = constraints_of<2>(field.dofs, clamp<2>);
      recovery.set_equation({&constraints, {}, flux_of(u, material.law, 2.), {}});
      Vector<double> gradient;
      recovery.recover(field.values, gradient);
      EXPECT_LT(field.largest_error(recovery.get_dof_handler(), gradient,
                                    [&](const auto &, const Point<2> &p, const unsigned int d)
                                    { return u.gradient(p, 1)[d]; }),
                1e-9);
    }

    template <int dim>
    void make_rough(Field<dim> &field)
    {
      field.interpolate([](const auto &, const Point<dim> &p, const unsigned int c)
                        { return p[c] * std::sin(40. * p.square() + p[0] + c); });
    }

    /// The solution has nothing to do with the load, so only the conditions can give the traction.
    template <int dim>
    void expect_traction(const bool is_simplex, const unsigned int degree, const double lambda)
    {
      Triangulation<dim> mesh;
      make_distorted_cube(mesh, 3, 1, is_simplex);
      Field<dim> field(mesh, lagrange(mesh, degree, dim));
      make_rough(field);

      // Its shear vanishes on the rollers.
      const auto stress = [](const Point<dim> &p)
      {
        Tensor<2, dim> result;
        for (unsigned int i = 0; i < dim; ++i)
          for (unsigned int j = 0; j < dim; ++j)
            result[i][j] = i == j ? std::cos(p.square() + i) : std::sin(p[i] * p[j]);
        return result;
      };
      const Material<dim> material = elastic<dim>(lambda);
      const Recovered<dim> recovered(field, material, rollers<dim>,
                                     [&](const PPR::SolutionPoint<dim> &at, const unsigned int c)
                                     { return stress(at.point)[c] * at.normal; });
      const auto before = recovered.nodes(recovered.plain);
      const auto after = recovered.nodes(recovered.gradient);
      for (std::size_t i = 0; i < after.size(); ++i)
      {
        const auto &[p, gradient] = after[i];
        const Tensor<2, dim> miss = material.law(p, gradient) - stress(p);
        bool is_inside = true;
        for (unsigned int d = 0; d < dim; ++d)
        {
          const bool is_roller = p[d] < 1e-10;
          if (!is_roller && p[d] < 1. - 1e-10)
            continue;
          is_inside = false;
          for (unsigned int c = 0; c < dim; ++c)
            if (!is_roller || c != d)
            {
              EXPECT_NEAR(miss[c][d], 0., 1e-10 * lambda) << "at " << p;
              EXPECT_TRUE(!is_roller || std::abs(gradient[d][c]) < 1e-9) << "at " << p;
            }
        }
        EXPECT_TRUE(!is_inside || (gradient - before[i].second).norm() < 1e-12) << "at " << p;
      }
    }

    TEST(BoundaryGradient, HasTheTractionAndTheSymmetry)
    {
      for (const bool is_simplex : {false, true})
        for (const unsigned int degree : {1, 2})
        {
          expect_traction<2>(is_simplex, degree, 1.5);
          expect_traction<3>(is_simplex, degree, 1.5);
        }
      expect_traction<2>(false, 2, 5000.);
    }

    TEST(BoundaryGradient, ConvergesOneOrderFasterThanTheElement)
    {
      const Wave<2> u(2);
      const Material<2> material = elastic<2>();
      for (const unsigned int degree : {1, 2})
      {
        Triangulation<2> mesh;
        GridGenerator::quarter_hyper_shell(mesh, Point<2>(), 0.5, 1., 3);
        mesh.refine_global(2);
        std::array<double, 2> errors{};
        for (double &error : errors)
        {
          mesh.refine_global();
          Field<2> field(mesh, lagrange(mesh, degree, 2));
          field.use(MappingQ<2>(degree));
          field.interpolate(u);
          error = Recovered<2>(field, material, rollers<2>, flux_of(u, material.law)).error(u);
        }
        EXPECT_GT(std::log2(errors[0] / errors[1]), degree + 0.8);
      }
    }

    /// No patch fits exp(2 y). On the side y = 1 the trace and the flux give its gradient exactly.
    TEST(BoundaryGradient, RemovesTheErrorOfExtrapolationOnANaturalSide)
    {
      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 4);
      const auto exact = [](const Point<2> &p) {
        return Tensor<1, 2>({2. * p[0], 2. * std::exp(2. * p[1])});
      };
      for (const unsigned int degree : {1, 2})
      {
        Field<2> field(mesh, FE_Q<2>(degree));
        field.interpolate([](const auto &, const Point<2> &p, unsigned int)
                          { return p[0] * p[0] + std::exp(2. * p[1]); });
        const Recovered<2> recovered(field, {}, clamp<2>,
                                     [&](const PPR::SolutionPoint<2> &at, unsigned int)
                                     { return exact(at.point) * at.normal; });
        const auto error_on_side = [&](const Vector<double> &values)
        {
          double error = 0.;
          for (const auto &[p, gradient] : recovered.nodes(values))
            if (p[1] > 1. - 1e-10)
              error = std::max(error, (gradient[0] - exact(p)).norm());
          return error;
        };
        EXPECT_GT(error_on_side(recovered.plain), 1e-3);
        EXPECT_LT(error_on_side(recovered.gradient), 1e-9);
      }
    }

    TEST(BoundaryGradient, IsContinuousAtHangingNodes)
    {
      Triangulation<3> mesh;
      make_random_mesh(mesh, 2);
      Field<3> field(mesh, FE_Q<3>(2));
      make_rough(field);
      const Wave<3> load;
      const Material<3> material = conductor<3>();
      const Recovered<3> recovered(field, material, clamp<3>, flux_of(load, material.law));
      AffineConstraints<double> hanging;
      DoFTools::make_hanging_node_constraints(recovered.recovery.get_dof_handler(), hanging);
      hanging.close();
      Vector<double> continuous = recovered.gradient;
      hanging.distribute(continuous);
      EXPECT_LT(relative_difference(continuous, recovered.gradient), 1e-12);
      EXPECT_GT(relative_difference(recovered.plain, recovered.gradient), 0.1);
    }

    /// Both sides are insulated, and together they would allow no gradient at the corner.
    TEST(BoundaryGradient, KeepsThePeakAtAReentrantCorner)
    {
      Triangulation<2> mesh;
      GridGenerator::hyper_L(mesh);
      mesh.refine_global(3);
      const Formula<2> u(
        [](const Point<2> &p)
        {
          const double from_bisector = std::atan2(p[1] - p[0], -p[0] - p[1]);
          return std::pow(p.norm(), 2. / 3) * std::sin(2. / 3 * from_bisector);
        });
      const Field<2> field(mesh, FE_Q<2>(2), u);
      const Recovered<2> recovered(
        field, {}, [](const Point<2> &p, unsigned int) { return p.norm() > 1.; },
        [](const PPR::SolutionPoint<2> &, unsigned int) { return 0.; });
      const auto nodes = recovered.nodes(recovered.gradient);
      const auto peak = std::max_element(nodes.begin(), nodes.end(),
                                         [](const auto &a, const auto &b)
                                         { return a.second.norm() < b.second.norm(); });
      EXPECT_LT(peak->first.norm(), 0.07);
      for (const auto &[p, gradient] : nodes)
        EXPECT_TRUE(p.norm() > 1e-10 || gradient.norm() > 0.5 * peak->second.norm());
    }

    /// u = (1 - r^2) x presses on the roller around a disc, and has no shear there.
    TEST(BoundaryGradient, KeepsThePressureOnACurvedRoller)
    {
      Triangulation<2> mesh;
      GridGenerator::hyper_ball(mesh);
      mesh.refine_global(2);
      Field<2> field(mesh, lagrange(mesh, 2, 2));
      field.use(MappingQ<2>(2));
      field.interpolate([](const auto &, const Point<2> &p, const unsigned int c)
                        { return (1. - p.square()) * p[c]; });
      AffineConstraints<double> constraints;
      VectorTools::compute_no_normal_flux_constraints(field.dofs, 0, {0}, constraints,
                                                      field.mappings[0]);
      constraints.close();
      for (const PPR::Coefficient<2> &coefficient :
           {elastic<2>().coefficient, PPR::Coefficient<2>()})
      {
        PPR::GradientRecovery<2> recovery = field.recovery({}, coefficient);
        recovery.set_equation(
          {&constraints, {}, [](const auto &, unsigned int) { return 0.; }, {}});
        Vector<double> gradient;
        recovery.recover(field.values, gradient);
        EXPECT_LT(field.largest_error(recovery.get_dof_handler(), gradient,
                                      [](const auto &, const Point<2> &p, const unsigned int c) {
                                        return (c % 3 == 0 ? 1. - p.square() : 0.) -
                                               2. * p[c / 2] * p[c % 2];
                                      }),
                  1e-9);
      }
    }

    /// The support of u_y ends at 45 degrees on the outer arc, where a load in x starts.
    TEST(BoundaryGradient, TakesTheMeanLoadWhereASupportEndsOnACurve)
    {
      Triangulation<2> mesh;
      GridGenerator::quarter_hyper_shell(mesh, Point<2>(), 0.5, 1., 2);
      mesh.refine_global(3);
      const Field<2> field(mesh, lagrange(mesh, 1, 2));
      const Material<2> material = elastic<2>();
      const Recovered<2> recovered(
        field, material,
        [](const Point<2> &p, const unsigned int c)
        { return c == 1 && p.norm() > 0.99 && p[0] > p[1]; },
        [](const PPR::SolutionPoint<2> &at, const unsigned int c)
        { return c == 0 && at.cell->center()[0] < at.cell->center()[1] ? 1. : 0.; });
      const Point<2> end(std::sqrt(0.5), std::sqrt(0.5));
      unsigned int n_found = 0;
      for (const auto &[p, gradient] : recovered.nodes(recovered.gradient))
        if (p.distance(end) < 1e-10)
        {
          ++n_found;
          EXPECT_NEAR(material.law(p, gradient)[0] * end, 0.5 / std::cos(numbers::PI / 64), 1e-9);
          EXPECT_LT(material.law(p, gradient).norm(), 1.);
        }
      EXPECT_EQ(n_found, 2U);
    }

    /// A sector of a ring with periodic sides gives what the whole ring gives.
    TEST(BoundaryGradient, CrossesSeams)
    {
      const auto recover = [](const Triangulation<2> &mesh)
      {
        Field<2> field(mesh, lagrange(mesh, 1, 2));
        field.interpolate(
          [](const auto &, const Point<2> &p, const unsigned int c)
          {
            const double angle = 4 * std::atan2(p[1], p[0]);
            return p[c] * std::sin(angle + p.norm()) + cross_product_2d(p)[c] * std::cos(angle);
          });
        const Recovered<2> recovered(field, elastic<2>(), no_supports<2>,
                                     [](const PPR::SolutionPoint<2> &at, const unsigned int c) {
                                       return at.normal[c] * std::cos(at.point[0] * at.point[1]);
                                     });
        EXPECT_GT(relative_difference(recovered.plain, recovered.gradient), 0.1);
        return recovered.nodes(recovered.gradient);
      };
      Triangulation<2> ring;
      GridGenerator::hyper_shell(ring, Point<2>(), 0.5, 1., 8);
      ring.refine_global(2);
      Triangulation<2> sector;
      GridGenerator::quarter_hyper_shell(sector, Point<2>(), 0.5, 1., 2, true);
      std::vector<GridTools::PeriodicFacePair<Triangulation<2>::cell_iterator>> pairs;
      FullMatrix<double> rotation(2, 2);
      rotation(0, 1) = 1.;
      rotation(1, 0) = -1.;
      GridTools::collect_periodic_faces(sector, 2, 3, 1, pairs, Tensor<1, 2>(), rotation);
      sector.add_periodicity(pairs);
      sector.refine_global(2);

      const auto whole = recover(ring);
      for (const auto &node : recover(sector))
      {
        const auto twin =
          std::find_if(whole.begin(), whole.end(),
                       [&](const auto &other) { return other.first.distance(node.first) < 1e-10; });
        ASSERT_NE(twin, whole.end());
        EXPECT_LT((twin->second - node.second).norm(), 1e-9) << "at " << node.first;
      }
    }

    TEST(BoundaryGradient, NeedsBothTheFluxAndTheConstraints)
    {
      Triangulation<2> mesh;
      make_random_mesh(mesh, 1);
      Field<2> field(mesh, FE_Q<2>(2));
      make_rough(field);
      const auto one = [](const PPR::SolutionPoint<2> &, unsigned int) { return 1.; };
      Recovered<2> recovered(field, {}, clamp<2>, one);
      EXPECT_NE(recovered.gradient, recovered.plain);
      for (const PPR::Equation<2> &equation :
           {PPR::Equation<2>{&recovered.constraints, one, {}, one},
            PPR::Equation<2>{nullptr, one, one, one}, PPR::Equation<2>{}})
      {
        recovered.recovery.set_equation(equation);
        recovered.recovery.recover(field.values, recovered.gradient);
        EXPECT_EQ(recovered.gradient, recovered.plain);
      }

      recovered.recovery.set_equation(
        {&recovered.constraints, {}, [](const auto &, unsigned int) { return std::nan(""); }, {}});
      expect_error<PPR::ExcInvalidData>(
        "Equation::flux is not finite",
        [&]() { recovered.recovery.recover(field.values, recovered.gradient); });
      EXPECT_EQ(recovered.gradient, recovered.plain);
    }

    template <int dim>
    void expect_same_on_all_partitions(const Partition partition,
                                       const bool is_simplex,
                                       const unsigned int degree)
    {
      SCOPED_TRACE(std::to_string(dim) + "D, partition " + std::to_string(int(partition)));
      const MeshPair<dim> meshes(
        partition, 1,
        [&](Triangulation<dim> &mesh)
        {
          Triangulation<dim> coarse;
          make_distorted_cube(coarse, dim == 2 ? 6 : 3, 1, is_simplex);
          const auto [points, cells, faces] = GridTools::get_coarse_mesh_description(coarse);
          mesh.create_triangulation(points, cells, SubCellData());
          set_materials(mesh, [](const Point<dim> &p) { return dim == 2 && p[1] > 0.5 ? 1 : 0; });
          if (!is_simplex)
            refine_where(mesh, [](const auto &cell) { return cell->center()[0] < 0.3; });
        });
      FieldPair<dim> fields(meshes, hp::FECollection<dim>(lagrange(*meshes.whole, degree, dim)));
      make_rough(fields.serial);
      fields.copy_values();
      const Wave<dim> load(dim);
      const Material<dim> material = elastic<dim>();
      const Recovered<dim> whole(fields.serial, material, rollers<dim>,
                                 flux_of(load, material.law, 1.));

      const AffineConstraints<double> constraints = constraints_of<dim>(fields.dofs, rollers<dim>);
      PPR::GradientRecovery<dim> spread(fields.serial.mappings, fields.dofs, {},
                                        material.coefficient);
      typename FieldPair<dim>::ParallelVector gradient;
      spread.set_equation({&constraints, {}, flux_of(load, material.law, 1.), {}});
      spread.recover(fields.values, gradient);
      fields.expect_same_field(whole.recovery.get_dof_handler(), whole.gradient,
                               spread.get_dof_handler(), gradient);
    }

    TEST(Partitions, GiveTheSameGradientOnTheBoundary)
    {
      expect_same_on_all_partitions<2>(Partition::p4est, false, 2);
      expect_same_on_all_partitions<2>(Partition::shared_with_artificial_cells, false, 1);
      expect_same_on_all_partitions<2>(Partition::shared, true, 2);
      expect_same_on_all_partitions<3>(Partition::shared_with_artificial_cells, false, 1);
      expect_same_on_all_partitions<3>(Partition::fully_distributed, true, 1);
    }
  } // namespace
} // namespace Tests::BoundaryGradients
