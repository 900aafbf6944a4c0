// A seam must not show: a periodic problem has the same indicators wherever its seam lies, and a
// sector has those of the whole ring.

#include "support/partitions.h"

#include <deal.II/base/function.h>

#include <deal.II/distributed/fully_distributed_tria.h>

#include <deal.II/fe/mapping_q_eulerian.h>

#include <deal.II/grid/tria_description.h>

#include <ppr/hessian_recovery.h>
#include <ppr/solution_recovery.h>

namespace Tests
{
  namespace
  {
    constexpr double full_turn = 2 * numbers::PI;

    /// Indicators are floats.
    constexpr double same_floats = 1e-6;

    /// Numbers for each cell, by the rounded position of its centre.
    using ByCentre = std::map<std::array<long, 3>, std::vector<double>>;

    template <int dim>
    using Move = std::function<Point<dim>(const Point<dim> &)>;

    template <int dim, typename Numbers>
    ByCentre
    by_centre(const DoFHandler<dim> &dofs, const Move<dim> &move, const Numbers &numbers_of)
    {
      ByCentre result;
      for (const auto &cell : dofs.active_cell_iterators())
      {
        std::array<long, 3> key{};
        for (unsigned int d = 0; d < dim; ++d)
          key[d] = std::lround(4096 * move(cell->center())[d] + 0.123);
        result[key] = numbers_of(cell);
      }
      return result;
    }

    /// The largest difference on the cells of @p part, over the largest number.
    double difference_on(const ByCentre &part, const ByCentre &whole)
    {
      std::vector<double> actual;
      std::vector<double> expected;
      for (const auto &[centre, numbers] : part)
      {
        actual.insert(actual.end(), numbers.begin(), numbers.end());
        expected.insert(expected.end(), whole.at(centre).begin(), whole.at(centre).end());
      }
      return relative_difference(actual, expected);
    }

    template <int dim>
    struct Outcome
    {
      Outcome(
        const Field<dim> &field,
        const PPR::GradientRecovery<dim> &recovery,
        const Move<dim> &move = [](const Point<dim> &p) { return p; })
      {
        Vector<float> errors;
        recovery.estimate(field.values, errors);
        indicators = by_centre(field.dofs, move,
                               [&](const auto &cell) -> std::vector<double>
                               { return {errors[cell->active_cell_index()]}; });
        Vector<double> gradient;
        recovery.recover(field.values, gradient);
        gradients = by_centre(recovery.get_gradient_dof_handler(), move,
                              [&](const auto &cell)
                              {
                                std::vector<double> values(cell->get_fe().n_dofs_per_cell());
                                if (!values.empty())
                                  cell->get_dof_values(gradient, values.begin(), values.end());
                                return values;
                              });
      }

      void expect_part_of(const Outcome &whole, const double tolerance = same_floats) const
      {
        EXPECT_LT(difference_on(indicators, whole.indicators), tolerance);
        EXPECT_LT(difference_on(gradients, whole.gradients), 1e-10);
      }

      ByCentre indicators;
      ByCentre gradients;
    };

    template <int dim>
    using FacePairs =
      std::vector<GridTools::PeriodicFacePair<typename Triangulation<dim>::cell_iterator>>;

    /// A problem on the unit box that is periodic along its first axes, seen through a window that
    /// is shifted by whole cells.
    template <int dim>
    struct PeriodicBox
    {
      /// Where a point of the window lies in the problem.
      Point<dim> place(Point<dim> p) const
      {
        for (unsigned int d = 0; d < n_periodic; ++d)
          p[d] = std::fmod(p[d] + static_cast<double>(shift) / n_cells[d], 1.);
        return p;
      }

      bool is_inclusion(const Point<dim> &p) const
      {
        return place(p)[0] < 0.5 && place(p)[dim - 1] < 0.5;
      }

      void build(Triangulation<dim> &mesh) const
      {
        Point<dim> corner;
        for (unsigned int d = 0; d < dim; ++d)
          corner[d] = 1.;
        make_box<dim>(mesh, n_cells, corner);
        FacePairs<dim> pairs;
        for (unsigned int d = 0; d < n_periodic && tells_mesh; ++d)
          GridTools::collect_periodic_faces(mesh, 2 * d, 2 * d + 1, d, pairs);
        mesh.add_periodicity(pairs);

        // The second round keeps the balance, so that deal.II adds no cells of its own.
        for (unsigned int round = 0; round < n_rounds; ++round)
          refine_where(mesh,
                       [&](const auto &cell)
                       {
                         double sum = 0.;
                         for (unsigned int d = 0; d < dim; ++d)
                           sum += (d + 2) * (d + 3) * place(cell->center())[d];
                         return round + 1 < n_rounds || std::sin(sum * sum) > 0.3;
                       });
        if (has_inclusion)
          set_materials(mesh, [&](const Point<dim> &p) { return is_inclusion(p); });
      }

      /// Too rough for the fits, so that local problems take over on some cells.
      double periodic_part(const Point<dim> &p, const unsigned int component) const
      {
        double sum = 0.;
        for (unsigned int d = 0; d < dim; ++d)
          sum += std::sin((d < n_periodic ? full_turn : 2.) * place(p)[d] + d + component + 0.4);
        return std::exp(sum) + 0.1 * sum;
      }

      /// On the faces of the coarse cells it is their interpolant, and so has no gap at any hanging
      /// node.
      double
      value(const Point<dim> &p, const unsigned int component, const unsigned int degree) const
      {
        const FE_DGQ<1> line(degree);
        std::array<double, dim> first{};
        bool is_on_face = false;
        for (unsigned int d = 0; d < dim; ++d)
        {
          first[d] = std::floor(p[d] * n_cells[d] + 1e-9);
          is_on_face = is_on_face || p[d] * n_cells[d] - first[d] < 1e-9;
        }
        double sum = is_on_face ? 0. : periodic_part(p, component);
        for (unsigned int i = 0; is_on_face && i < Utilities::pow(degree + 1, dim); ++i)
        {
          Point<dim> node;
          double weight = 1.;
          for (unsigned int d = 0, rest = i; d < dim; ++d, rest /= degree + 1)
          {
            node[d] = (first[d] + line.unit_support_point(rest % (degree + 1))[0]) / n_cells[d];
            weight *= line.shape_value(rest % (degree + 1), Point<1>(p[d] * n_cells[d] - first[d]));
          }
          sum += weight * periodic_part(node, component);
        }
        return sum + slope * (p[0] + static_cast<double>(shift) / n_cells[0]);
      }

      void interpolate(Field<dim> &field) const
      {
        const bool is_continuous = field.dofs.get_fe().n_dofs_per_vertex() > 0;
        field.interpolate(
          [&](const auto &cell, const Point<dim> &p, const unsigned int c)
          {
            const FiniteElement<dim> &fe = field.dofs.get_fe();
            return value(p, c, fe.base_element(fe.component_to_base_index(c).first).degree) +
                   (is_continuous ? 0. : 0.01 * periodic_part(cell->center(), c + 2));
          });
      }

      /// The last side that is not periodic is prescribed.
      AffineConstraints<double> constraints_of(const DoFHandler<dim> &dofs) const
      {
        AffineConstraints<double> constraints;
        constraints.reinit(DoFTools::extract_locally_relevant_dofs(dofs));
        DoFTools::make_hanging_node_constraints(dofs, constraints);
        for (unsigned int d = 0; d < n_periodic; ++d)
          DoFTools::make_periodicity_constraints(dofs, 2 * d, 2 * d + 1, d, constraints);
        if (n_periodic < dim)
          DoFTools::make_zero_boundary_constraints(dofs, 2 * dim - 1, constraints);
        constraints.close();
        return constraints;
      }

      enum class Told
      {
        nothing,
        constraints,
        equation
      };

      Outcome<dim>
      run(const FiniteElement<dim> &fe, const PPR::Settings &settings, const Told told) const
      {
        Triangulation<dim> mesh;
        build(mesh);
        Field<dim> field(mesh, fe);
        interpolate(field);
        const ScalarFunctionFromFunctionObject<dim> coefficient(
          [&](const Point<dim> &p) { return is_inclusion(p) ? 20. : 1.; });
        PPR::GradientRecovery<dim> recovery =
          field.recovery(settings, has_inclusion ? coefficient : PPR::Coefficient<dim>());
        const AffineConstraints<double> constraints =
          told == Told::nothing ? AffineConstraints<double>() : constraints_of(field.dofs);
        PPR::Equation<dim> equation;
        equation.constraints = &constraints;
        if (told == Told::equation)
        {
          equation.source = [&](const auto &at, const unsigned int c)
          { return 30 * periodic_part(at.point, c + 1); };
          equation.flux = [&](const auto &at, const unsigned int c)
          { return periodic_part(at.point, c); };
        }
        if (told != Told::nothing)
          recovery.set_equation(equation);
        return {field, recovery, [&](const Point<dim> &p) { return place(p); }};
      }

      void expect_same_when_shifted(const FiniteElement<dim> &fe,
                                    const PPR::Settings &settings = {},
                                    const Told told = Told::nothing) const
      {
        SCOPED_TRACE(fe.get_name() + ", method " + std::to_string(int(settings.method)) + ", " +
                     std::to_string(n_periodic) + " seams, " + std::to_string(n_cells[0]) +
                     " cells, " + std::to_string(n_rounds) + " rounds, told " +
                     std::to_string(int(told)));
        PeriodicBox shifted = *this;
        shifted.shift = 1;
        shifted.tells_mesh = true;
        run(fe, settings, told).expect_part_of(shifted.run(fe, settings, told));
      }

      std::vector<unsigned int> n_cells;
      unsigned int n_periodic;
      unsigned int n_rounds = 0;
      bool has_inclusion = false;

      /// Of a linear function that is added.
      double slope = 0.;

      /// Whether add_periodicity() is called.
      bool tells_mesh = true;
      unsigned int shift = 0;
    };

    TEST(Seams, DoNotShowWithAnyMethod)
    {
      for (const PPR::Method method : all_methods)
        for (unsigned int degree = 1; degree <= 3; ++degree)
        {
          PeriodicBox<1>{{5}, 1, 1}.expect_same_when_shifted(FE_Q<1>(degree), with(method));
          for (const unsigned int n_periodic : {1, 2})
            for (const unsigned int n_rounds : {0, 1, 2})
              PeriodicBox<2>{{5, 4}, n_periodic, n_rounds}.expect_same_when_shifted(FE_Q<2>(degree),
                                                                                    with(method));
        }
    }

    TEST(Seams, DoNotShowIn3D)
    {
      for (unsigned int n_periodic = 1; n_periodic <= 3; ++n_periodic)
        for (unsigned int degree = 1; degree <= 2; ++degree)
          PeriodicBox<3>{{3, 2, 3}, n_periodic, 1}.expect_same_when_shifted(FE_Q<3>(degree));
      PeriodicBox<3>{{4, 2, 2}, 3, 1, true}.expect_same_when_shifted(FE_Q<3>(1));
    }

    TEST(Seams, DoNotShowAtBordersOrWithAConstantJump)
    {
      for (unsigned int degree = 1; degree <= 3; ++degree)
        for (const double slope : {0., 3.})
        {
          const PeriodicBox<2> box{{4, 6}, 2, 1, true, slope};
          box.expect_same_when_shifted(FE_Q<2>(degree));
          box.expect_same_when_shifted(FESystem<2>(FE_Q<2>(degree), 2, FE_Q<2>(1), 1));
        }
    }

    TEST(Seams, DoNotShowInDiscontinuousFields)
    {
      for (const PPR::Method method : all_methods)
        for (unsigned int degree = 1; degree <= 2; ++degree)
          PeriodicBox<2>{{6, 5}, 2, 1}.expect_same_when_shifted(FE_DGQ<2>(degree), with(method));
    }

    TEST(Seams, DoNotShowInAStatedEquation)
    {
      using Told = PeriodicBox<2>::Told;
      for (const Told told : {Told::constraints, Told::equation})
        for (unsigned int degree = 1; degree <= 3; ++degree)
          for (const unsigned int n_periodic : {1, 2})
            for (const bool tells_mesh : {true, false})
              PeriodicBox<2>{{4, 6}, n_periodic, 1, true, 0., tells_mesh}.expect_same_when_shifted(
                FE_Q<2>(degree), {}, told);
      PeriodicBox<3>{{4, 3, 2}, 2, 0, true, 0., false}.expect_same_when_shifted(
        FE_Q<3>(2), {}, PeriodicBox<3>::Told::equation);
    }

    TEST(Seams, ShortPeriodsActAsTheirRepetitions)
    {
      const auto run =
        [](const unsigned int n_cells, const unsigned int n_periods, const unsigned int degree)
      {
        Triangulation<2> mesh;
        make_box<2>(mesh, {n_cells * n_periods, 3 * n_periods}, {1. * n_periods, 1. * n_periods});
        FacePairs<2> pairs;
        for (unsigned int d = 0; d < 2; ++d)
          GridTools::collect_periodic_faces(mesh, 2 * d, 2 * d + 1, d, pairs);
        mesh.add_periodicity(pairs);
        refine_where(mesh, [](const auto &cell) { return std::fmod(cell->center()[1], 1.) < 0.3; });
        Field<2> field(mesh, FE_Q<2>(degree));
        const PeriodicBox<2> box{{n_cells, 3}, 2};
        field.interpolate([&](const auto &, const Point<2> &p, unsigned int)
                          { return box.value(p, 0, degree); });
        return Outcome<2>(field, field.recovery());
      };
      for (const unsigned int n_cells : {1, 2})
        for (unsigned int degree = 1; degree <= 3; ++degree)
          run(n_cells, 1, degree).expect_part_of(run(n_cells, 4, degree));
    }

    TEST(Seams, RecoveredSolutionsAndHessiansCrossThem)
    {
      const auto run = [](const unsigned int shift)
      {
        const PeriodicBox<2> box{{5, 4}, 2, 1, false, 3., true, shift};
        Triangulation<2> mesh;
        box.build(mesh);
        Field<2> field(mesh, FE_Q<2>(2));
        box.interpolate(field);
        const Move<2> place = [&](const Point<2> &p) { return box.place(p); };

        Vector<float> errors;
        PPR::SolutionRecovery<2>(field.dofs).estimate(field.values, errors);
        const PPR::HessianRecovery<2> recovery(field.dofs);
        Vector<double> hessian;
        recovery.recover(field.values, hessian);
        return std::pair(by_centre(field.dofs, place,
                                   [&](const auto &cell) -> std::vector<double>
                                   { return {errors[cell->active_cell_index()]}; }),
                         by_centre(recovery.get_hessian_dof_handler(), place,
                                   [&](const auto &cell)
                                   {
                                     std::vector<double> values(cell->get_fe().n_dofs_per_cell());
                                     cell->get_dof_values(hessian, values.begin(), values.end());
                                     return values;
                                   }));
      };
      const auto [errors, hessians] = run(0);
      const auto [shifted_errors, shifted_hessians] = run(2);
      EXPECT_LT(difference_on(errors, shifted_errors), same_floats);
      EXPECT_LT(difference_on(hessians, shifted_hessians), 1e-10);
    }

    TEST(Seams, AreBoundariesForFieldsThatAreNotPeriodic)
    {
      using numbers::PI;
      const std::vector<std::function<double(const Point<2> &)>> functions = {
        [](const Point<2> &p) { return std::exp(p[0]) * std::sin(3 * p[1]); },
        // These agree on both sides, or differ by a constant, but have a kink.
        [](const Point<2> &p) { return std::sin(PI * p[0]) * std::sin(PI * p[1]); },
        [](const Point<2> &p) { return p[0] * p[0] + p[1] * p[1]; }};
      const auto run =
        [](const auto &function, const FiniteElement<2> &fe, const unsigned int n_periodic)
      {
        Triangulation<2> mesh;
        PeriodicBox<2>{{12, 12}, n_periodic}.build(mesh);
        Field<2> field(mesh, fe);
        field.interpolate([&](const auto &, const Point<2> &p, unsigned int)
                          { return function(p); });
        Vector<float> of_one_call;
        PPR::ErrorEstimator<2>::estimate(field.dofs, QGauss<1>(1), {}, field.values, of_one_call);
        EXPECT_EQ(of_one_call, field.indicators());
        return Outcome<2>(field, field.recovery());
      };
      for (const auto &function : functions)
      {
        run(function, FE_Q<2>(1), 2).expect_part_of(run(function, FE_Q<2>(1), 0));
        run(function, FE_DGQ<2>(1), 2).expect_part_of(run(function, FE_DGQ<2>(1), 0));
      }

      const auto in_x_only = [](const Point<2> &p)
      { return std::sin(full_turn * p[0] + 1) * std::exp(p[1]); };
      const Outcome<2> with_one_seam = run(in_x_only, FE_Q<2>(2), 1);
      run(in_x_only, FE_Q<2>(2), 2).expect_part_of(with_one_seam);
      EXPECT_GT(difference_on(with_one_seam.gradients, run(in_x_only, FE_Q<2>(2), 0).gradients),
                1e-4);
    }

    TEST(Seams, EndWhereTheElementEnds)
    {
      const auto run = [](const unsigned int shift)
      {
        const PeriodicBox<2> box{{6, 6}, 2, 1, false, 0., true, shift};
        Triangulation<2> mesh;
        box.build(mesh);
        Field<2> field(mesh, hp::FECollection<2>(FE_Q<2>(2), FE_Nothing<2>()),
                       [&](const auto &cell) { return box.is_inclusion(cell->center()); });
        box.interpolate(field);
        return Outcome<2>(field, field.recovery(), [&](const Point<2> &p) { return box.place(p); });
      };
      run(0).expect_part_of(run(1));
    }

    TEST(Seams, DoNotShowBetweenDegrees)
    {
      const auto run = [](const unsigned int shift)
      {
        const PeriodicBox<2> box{{6, 5}, 2, 1, false, 0., true, shift};
        Triangulation<2> mesh;
        box.build(mesh);
        Field<2> field(mesh, hp::FECollection<2>(FE_Q<2>(2), FE_Q<2>(3)),
                       [&](const auto &cell) { return box.is_inclusion(cell->center()); });
        field.interpolate([&](const auto &, const Point<2> &p, unsigned int)
                          { return box.value(p, 0, 2); });
        return Outcome<2>(field, field.recovery(), [&](const Point<2> &p) { return box.place(p); });
      };
      run(0).expect_part_of(run(1));
    }

    TEST(Seams, DoNotShowOnTrianglesThatOnlyConstraintsTie)
    {
      const auto run = [](const unsigned int shift, const unsigned int degree)
      {
        const PeriodicBox<2> box{{4, 4}, 1, 0, false, 0., false, shift};
        Triangulation<2> mesh;
        GridGenerator::subdivided_hyper_cube_with_simplices(mesh, 4);
        mesh.refine_global();
        Field<2> field(mesh, FE_SimplexP<2>(degree));
        field.interpolate([&](const auto &, const Point<2> &p, unsigned int)
                          { return box.periodic_part(p, 0); });

        std::vector<Point<2>> nodes(field.dofs.n_dofs());
        DoFTools::map_dofs_to_support_points(field.mappings[0], field.dofs, nodes);
        AffineConstraints<double> constraints;
        for (unsigned int i = 0; i < nodes.size(); ++i)
          for (unsigned int j = 0; j < nodes.size(); ++j)
            if (nodes[i].distance(nodes[j] + Point<2>(1., 0.)) < 1e-9)
            {
              constraints.add_line(i);
              constraints.add_entry(i, j, 1.);
            }
        constraints.close();
        PPR::Equation<2> equation;
        equation.constraints = &constraints;
        PPR::GradientRecovery<2> recovery = field.recovery();
        recovery.set_equation(equation);
        return Outcome<2>(field, recovery, [&](const Point<2> &p) { return box.place(p); });
      };
      for (unsigned int degree = 1; degree <= 2; ++degree)
        run(0, degree).expect_part_of(run(2, degree));
    }

    /// The three pairs of sides have only two independent motions.
    TEST(Seams, DoNotShowInAWallOfBricks)
    {
      const auto estimate = [](const double shift)
      {
        Triangulation<2> mesh;
        make_box<2>(mesh, {4, 4}, {1., 1.});
        for (const auto &cell : mesh.active_cell_iterators())
          for (const unsigned int f : {2, 3})
            if (cell->at_boundary(f) && cell->center()[0] > 0.5)
              cell->face(f)->set_boundary_id(f + 2);
        FacePairs<2> pairs;
        GridTools::collect_periodic_faces(mesh, 0, 1, 0, pairs);
        GridTools::collect_periodic_faces(mesh, 2, 5, 1, pairs, Point<2>(0.5, 0.));
        GridTools::collect_periodic_faces(mesh, 4, 3, 1, pairs, Point<2>(-0.5, 0.));
        mesh.add_periodicity(pairs);
        mesh.refine_global();
        Field<2> field(mesh, FE_Q<2>(2));
        field.interpolate(
          [&](const auto &, const Point<2> &p, unsigned int)
          {
            const double x = p[0] + shift;
            const double y = p[1] + shift;
            return std::exp(std::sin(full_turn * (x - y / 2) + 1) + std::cos(full_turn * y));
          });
        return field.indicators().l2_norm();
      };
      EXPECT_FLOAT_EQ(estimate(0.), estimate(3. / 8));
    }

    TEST(Seams, FollowAMappingUnlessItTearsThem)
    {
      const auto run = [](const unsigned int shift, const double tear, const bool tells_mesh)
      {
        const PeriodicBox<2> box{{6, 5}, 2, 0, false, 0., tells_mesh, shift};
        Triangulation<2> mesh;
        box.build(mesh);
        Field<2> displacement(mesh, FESystem<2>(FE_Q<2>(2), 2));
        displacement.interpolate([&](const auto &, const Point<2> &p, const unsigned int c)
                                 { return 0.003 * box.periodic_part(p, c) + tear * p[0] * p[1]; });
        Field<2> field(mesh, FE_Q<2>(2));
        box.interpolate(field);
        field.use(MappingQEulerian<2>(2, displacement.dofs, displacement.values));
        return Outcome<2>(field, field.recovery(), [&](const Point<2> &p) { return box.place(p); });
      };
      run(0, 0., true).expect_part_of(run(1, 0., true));
      run(0, 0.1, true).expect_part_of(run(0, 0.1, false));
    }

    template <int dim>
    Tensor<2, dim> rotation_by(const double angle)
    {
      Tensor<2, dim> rotation = unit_symmetric_tensor<dim>();
      rotation[0][0] = rotation[1][1] = std::cos(angle);
      rotation[0][1] = -(rotation[1][0] = std::sin(angle));
      return rotation;
    }

    /// A problem that a turn around the z-axis by a part of the circle leaves as it is.
    template <int dim>
    struct Ring
    {
      /// The sector above the x-axis, or all sectors.
      void build(Triangulation<dim> &mesh, const bool is_whole, const bool tells_mesh = true) const
      {
        const double angle = full_turn / n_sectors;
        std::vector<unsigned int> n_cells(dim, 3);
        n_cells[dim - 1] = dim == 3 ? 2 : 3;
        Point<dim> corner;
        for (unsigned int d = 0; d < dim; ++d)
          corner[d] = 1.;
        Triangulation<dim> sector;
        make_box<dim>(sector, n_cells, corner);
        // Without a hole, the sector is the unit box.
        if (has_hole)
          GridTools::transform(
            [&](Point<dim> p)
            {
              const double turn = angle * std::exchange(p[1], 0.);
              p[0] += 1.;
              return Point<dim>(rotation_by<dim>(turn) * p);
            },
            sector);
        Triangulation<dim> all;
        all.copy_triangulation(sector);
        for (unsigned int i = 1; i < n_sectors && is_whole; ++i)
        {
          GridTools::transform(
            [&](const Point<dim> &p) { return Point<dim>(rotation_by<dim>(angle) * p); }, sector);
          GridGenerator::merge_triangulations(all, sector, all, 1e-10);
        }
        mesh.copy_triangulation(all);
        FacePairs<dim> pairs;
        if (!is_whole)
        {
          FullMatrix<double> back(dim);
          back.copy_from(rotation_by<dim>(-angle));
          GridTools::collect_periodic_faces(mesh, has_hole ? 3 : 0, 2, 1, pairs, Tensor<1, dim>(),
                                            back);
        }
        if (tells_mesh)
          mesh.add_periodicity(pairs);

        // The ring's walls have one boundary id, so the sector's must not end at the seam.
        for (const auto &face : mesh.active_face_iterators())
          if (!is_whole && !has_hole && face->at_boundary() &&
              std::max(face->center()[0], face->center()[1]) > 1. - 1e-9)
            face->set_boundary_id(1);
        if (is_refined)
          refine_where(mesh,
                       [&](const auto &cell) {
                         return std::sin(phase(cell->center()) + 5 * cell->center().norm()) > 0.;
                       });
      }

      double phase(const Point<dim> &p) const { return n_sectors * std::atan2(p[1], p[0]); }

      /// The components from @p first on are a vector, and the others scalars.
      double value(const Point<dim> &p, const unsigned int c, const unsigned int first) const
      {
        const double radius = std::hypot(p[0], p[1]);
        const auto scalar = [&](const unsigned int i)
        { return std::exp(radius / 2 * std::sin(phase(p) + i) + std::sin(i + p.square())); };
        if (c < first || c >= first + dim)
          return scalar(c);
        return c == first       ? p[0] * scalar(0) - p[1] * scalar(1)
               : c == first + 1 ? p[1] * scalar(0) + p[0] * scalar(1)
                                : scalar(2);
      }

      /// The values at hanging nodes come from the whole ring, which has no seam to constrain.
      void expect_sector_as_whole(const FiniteElement<dim> &fe,
                                  const unsigned int first_of_vector,
                                  const PPR::Settings &settings = {},
                                  const PPR::Coefficient<dim> &coefficient = {},
                                  const double tolerance = same_floats) const
      {
        SCOPED_TRACE(fe.get_name() + ", method " + std::to_string(int(settings.method)) + ", " +
                     std::to_string(n_sectors) + (has_hole ? " with" : " without") + " a hole" +
                     (is_refined ? ", refined" : ""));
        std::array<Triangulation<dim>, 2> meshes;
        build(meshes[0], true);
        build(meshes[1], false);
        Field<dim> whole(meshes[0], fe);
        whole.interpolate([&](const auto &, const Point<dim> &p, const unsigned int c)
                          { return value(p, c, first_of_vector); });
        Field<dim> sector(meshes[1], fe);
        Vector<double> values(fe.n_dofs_per_cell());
        for (const auto &cell : sector.dofs.active_cell_iterators())
          for (const auto &twin : whole.dofs.active_cell_iterators())
            if (twin->center().distance(cell->center()) < 1e-9)
            {
              twin->get_dof_values(whole.values, values);
              cell->set_dof_values(values, sector.values);
            }
        Outcome<dim>(sector, sector.recovery(settings, coefficient))
          .expect_part_of({whole, whole.recovery(settings, coefficient)}, tolerance);
      }

      unsigned int n_sectors;
      bool has_hole;
      bool is_refined;
    };

    constexpr unsigned int no_vector = 100;

    TEST(Seams, SectorsOfScalarsActAsTheWholeRing)
    {
      // Single cells at hanging nodes differ in the fifth digit, between the sectors of the whole
      // ring too.
      constexpr double symmetry_of_q3 = 1e-5;
      for (const bool is_refined : {false, true})
      {
        for (unsigned int degree = 1; degree <= 3; ++degree)
          for (const Ring<2> &ring : {Ring<2>{4, true, is_refined}, Ring<2>{7, true, is_refined},
                                      Ring<2>{2, true, is_refined}, Ring<2>{4, false, is_refined}})
            ring.expect_sector_as_whole(FE_Q<2>(degree), no_vector, {}, {},
                                        degree == 3 && is_refined ? symmetry_of_q3 : same_floats);
        Ring<3>{4, true, is_refined}.expect_sector_as_whole(FE_Q<3>(1), no_vector);

        // Where the axis meets the boundary, one face of the sector stands for four in the guess
        // of the condition.
        constexpr double at_the_axis = 0.01;
        Ring<3>{4, false, is_refined}.expect_sector_as_whole(FE_Q<3>(1), no_vector, {}, {},
                                                             at_the_axis);
      }
    }

    TEST(Seams, SectorsTurnVectorsAndTensors)
    {
      const FESystem<2> stokes(FE_Q<2>(2), 2, FE_Q<2>(1), 1);
      const PPR::Coefficient<2>::MatrixFunction radial = [](const Point<2> &p, types::material_id)
      { return Tensor<2, 2>(unit_symmetric_tensor<2>()) + outer_product(p, p); };
      for (const PPR::Method method : all_methods)
        for (const Ring<2> &ring : {Ring<2>{7, true, true}, Ring<2>{4, false, true}})
        {
          PPR::Settings settings = without_local_problems(with(method));
          // A tensor product would follow the axes of some cell, and so not turn with the ring.
          settings.fit_space = PPR::FitSpace::total_degree;
          ring.expect_sector_as_whole(stokes, 0, settings, radial);
          ring.expect_sector_as_whole(FESystem<2>(FE_Q<2>(1), 4), 1, settings);
          settings.component_mask = stokes.component_mask(FEValuesExtractors::Vector(0));
          ring.expect_sector_as_whole(stokes, 0, settings);
        }
      Ring<3>{5, true, true}.expect_sector_as_whole(FESystem<3>(FE_Q<3>(1), 3), 0,
                                                    without_local_problems());
    }

    TEST(Seams, LocalProblemsTurnVectors)
    {
      const SymmetricTensor<4, 2> elasticity =
        2. * identity_tensor<2>() +
        outer_product(unit_symmetric_tensor<2>(), unit_symmetric_tensor<2>());
      for (unsigned int degree = 1; degree <= 2; ++degree)
      {
        const FESystem<2> fe(FE_Q<2>(degree), 2);
        for (const bool has_hole : {true, false})
          Ring<2>{4, has_hole, true}.expect_sector_as_whole(fe, 0, {}, elasticity);

        // The solver scales each component by itself, so under other turns than by right angles
        // the whole ring is not symmetric either, by 2%.
        Ring<2>{7, true, true}.expect_sector_as_whole(fe, 0, {}, elasticity, 0.02);
      }
    }

    TEST(Seams, LocalProblemsTurnAVectorBesideAScalar)
    {
      // With a stated source all weights are 1, so the components do not disturb each other.
      const Ring<2> ring{4, true, false};
      Triangulation<2> mesh;
      ring.build(mesh, false);
      Field<2> field(mesh, FESystem<2>(FE_Q<2>(2), 3));
      field.interpolate([&](const auto &, const Point<2> &p, const unsigned int c)
                        { return ring.value(p, c, 0); });
      const auto squared_estimate = [&](const std::vector<bool> &mask)
      {
        PPR::Settings settings;
        settings.component_mask = ComponentMask(mask);
        PPR::GradientRecovery<2> recovery = field.recovery(settings);
        PPR::Equation<2> equation;
        equation.source = [](const PPR::SolutionPoint<2> &, unsigned int) { return 0.; };
        recovery.set_equation(equation);
        Vector<float> indicators;
        return std::pow(recovery.estimate(field.values, indicators), 2);
      };
      EXPECT_NEAR((squared_estimate({true, true, false}) + squared_estimate({false, false, true})) /
                    squared_estimate({true, true, true}),
                  1., 1e-3);
    }

    TEST(Seams, AreNotFoundInAMeanValue)
    {
      // The field is symmetric in x and y, so a quarter turn would take one side to the other.
      Triangulation<2> mesh;
      GridGenerator::hyper_cube(mesh);
      mesh.refine_global(3);
      const Field<2> field(mesh, FE_Q<2>(1),
                           Formula<2>([](const Point<2> &p) { return std::exp(p.square()); }));
      AffineConstraints<double> constraints;
      constraints.add_line(0);
      for (const types::global_dof_index dof : DoFTools::extract_boundary_dofs(field.dofs))
        if (dof != 0)
          constraints.add_entry(0, dof, -1.);
      constraints.close();
      PPR::GradientRecovery<2> recovery = field.recovery();
      Vector<double> alone;
      recovery.recover(field.values, alone);
      recovery.set_equation({&constraints, {}, {}, {}});
      Vector<double> stated;
      recovery.recover(field.values, stated);
      EXPECT_LT(relative_difference(stated, alone), 1e-12);
    }

    /// Without elasticity the whole ring weighs each component by itself, and the sector both
    /// together. With a stated source all weights are 1.
    TEST(Seams, StatedVectorsTurnInTheConstraintsAlone)
    {
      const Ring<2> ring{4, true, false};
      const auto run = [&](const bool is_whole, const bool tells_mesh)
      {
        Triangulation<2> mesh;
        ring.build(mesh, is_whole, tells_mesh);
        mesh.refine_global();
        Field<2> field(mesh, FESystem<2>(FE_Q<2>(2), 2));
        field.interpolate([&](const auto &, const Point<2> &p, const unsigned int c)
                          { return ring.value(p, c, 0); });

        AffineConstraints<double> constraints;
        if (!is_whole)
        {
          FullMatrix<double> back(2);
          back.copy_from(rotation_by<2>(-full_turn / 4));
          std::vector<GridTools::PeriodicFacePair<DoFHandler<2>::cell_iterator>> pairs;
          GridTools::collect_periodic_faces(field.dofs, 3, 2, 1, pairs, Tensor<1, 2>(), back);
          DoFTools::make_periodicity_constraints<2, 2, double>(pairs, constraints, {}, {0});
        }
        constraints.close();
        PPR::Equation<2> equation;
        equation.constraints = &constraints;
        equation.source = [&](const auto &at, const unsigned int c)
        { return ring.value(at.point, c, 0); };
        equation.flux = equation.source;
        PPR::GradientRecovery<2> recovery = field.recovery();
        recovery.set_equation(equation);
        return Outcome<2>(field, recovery);
      };
      for (const bool tells_mesh : {true, false})
        run(false, tells_mesh).expect_part_of(run(true, false));
    }

    template <int dim>
    void expect_same_on_all_partitions(const PeriodicBox<dim> &box,
                                       const FiniteElement<dim> &fe,
                                       const std::vector<PPR::Method> &methods)
    {
      for (const Partition partition : {Partition::p4est, Partition::shared})
      {
        SCOPED_TRACE("partition " + std::to_string(int(partition)) + ", " +
                     std::to_string(box.n_cells[0]) + " cells");
        const MeshPair<dim> meshes(partition, 1,
                                   [&](Triangulation<dim> &mesh) { box.build(mesh); });
        FieldPair<dim> fields(meshes, hp::FECollection<dim>(fe));
        box.interpolate(fields.serial);
        fields.copy_values();
        for (const PPR::Method method : methods)
          fields.expect_same_recovery(with(method));
      }
    }

    TEST(SeamsInParallel, BoxesAreTheSameOnAnyPartition)
    {
      for (unsigned int degree = 1; degree <= 2; ++degree)
      {
        expect_same_on_all_partitions<2>({{5, 4}, 2, 2}, FE_Q<2>(degree), all_methods);
        expect_same_on_all_partitions<2>({{4, 6}, 1, 1, true, 3.}, FE_Q<2>(degree), all_methods);
        expect_same_on_all_partitions<2>({{1, 3}, 2, 1}, FE_Q<2>(degree), all_methods);
        expect_same_on_all_partitions<3>({{3, 2, 3}, 3, 1}, FE_Q<3>(degree),
                                         {PPR::Method::weighted_ppr});
      }
      expect_same_on_all_partitions<2>({{6, 5}, 2, 1}, FE_DGQ<2>(1), all_methods);
    }

    TEST(SeamsInParallel, StatedEquationsAreTheSameOnAnyPartition)
    {
      const PeriodicBox<2> box{{4, 6}, 1, 1, true};
      const auto estimate = [&](const DoFHandler<2> &dofs, const auto &values)
      {
        const AffineConstraints<double> constraints = box.constraints_of(dofs);
        PPR::Equation<2> equation;
        equation.constraints = &constraints;
        equation.source = [&](const auto &at, unsigned int)
        { return 30 * box.periodic_part(at.point, 1); };
        PPR::GradientRecovery<2> recovery(dofs);
        recovery.set_equation(equation);
        Vector<float> indicators;
        recovery.estimate(values, indicators);
        return indicators;
      };
      for (const Partition partition : {Partition::p4est, Partition::shared})
      {
        const MeshPair<2> meshes(partition, 1, [&](Triangulation<2> &mesh) { box.build(mesh); });
        FieldPair<2> fields(meshes, hp::FECollection<2>(FE_Q<2>(2)));
        box.interpolate(fields.serial);
        fields.copy_values();
        fields.expect_same_indicators(estimate(fields.serial.dofs, fields.serial.values),
                                      estimate(fields.dofs, fields.values));
      }
    }

    TEST(SeamsInParallel, FullyDistributedMeshesHaveThem)
    {
      const PeriodicBox<2> box{{10, 8}, 2};
      MeshPair<2> meshes(Partition::fully_distributed, 1,
                         [&](Triangulation<2> &mesh) { box.build(mesh); });

      // Only a description of a periodic mesh has the ghosts beyond the seams.
      Triangulation<2> partitioned;
      box.build(partitioned);
      GridTools::partition_triangulation_zorder(Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD),
                                                partitioned);
      meshes.spread =
        std::make_unique<parallel::fullydistributed::Triangulation<2>>(MPI_COMM_WORLD);
      meshes.spread->create_triangulation(
        TriangulationDescription::Utilities::create_description_from_triangulation(partitioned,
                                                                                   MPI_COMM_WORLD));
      FacePairs<2> pairs;
      for (unsigned int d = 0; d < 2; ++d)
        GridTools::collect_periodic_faces(*meshes.spread, 2 * d, 2 * d + 1, d, pairs);
      meshes.spread->add_periodicity(pairs);

      FieldPair<2> fields(meshes, hp::FECollection<2>(FE_Q<2>(2)));
      box.interpolate(fields.serial);
      fields.copy_values();
      fields.expect_same_recovery();
    }

    TEST(SeamsInParallel, SectorsAreTheSameOnAnyPartition)
    {
      for (const Partition partition : {Partition::p4est, Partition::shared})
        for (const Ring<2> &ring : {Ring<2>{7, true, false}, Ring<2>{4, false, false}})
        {
          const MeshPair<2> meshes(partition, 1,
                                   [&](Triangulation<2> &mesh)
                                   {
                                     ring.build(mesh, false);
                                     mesh.refine_global();
                                   });
          FieldPair<2> fields(meshes,
                              hp::FECollection<2>(FESystem<2>(FE_Q<2>(2), 2, FE_Q<2>(1), 1)));
          fields.serial.interpolate([&](const auto &, const Point<2> &p, const unsigned int c)
                                    { return ring.value(p, c, 0); });
          fields.copy_values();
          for (const PPR::Method method : all_methods)
            fields.expect_same_recovery(with(method));
        }
    }
  } // namespace
} // namespace Tests
