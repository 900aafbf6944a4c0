#include "support/partitions.h"

#include <deal.II/base/auto_derivative_function.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparse_matrix.h>

#include <deal.II/numerics/vector_tools.h>

namespace Tests
{
  namespace
  {
    /// A function whose kinks lie on faces, so that differences give its gradient inside the cells.
    template <int dim>
    class Piecewise : public AutoDerivativeFunction<dim>
    {
    public:
      explicit Piecewise(std::function<double(const Point<dim> &)> formula)
        : AutoDerivativeFunction<dim>(1e-5)
        , formula(std::move(formula))
      {
      }

      double value(const Point<dim> &p, unsigned int = 0) const override { return formula(p); }

    private:
      const std::function<double(const Point<dim> &)> formula;
    };

    /// The unit cube in n^dim boxes, and layers along x that are some of them thick.
    template <int dim>
    struct Laminate
    {
      static constexpr unsigned int n = dim == 3 ? 4 : 12;

      /// It is distorted, but the borders of the layers and the middle planes stay where they are.
      void make_mesh(Triangulation<dim> &mesh, const bool is_simplex, const bool is_refined) const
      {
        Triangulation<dim> coarse;
        if constexpr (dim > 1)
          if (is_simplex)
            GridGenerator::subdivided_hyper_cube_with_simplices(coarse, n);
        if (!is_simplex)
          GridGenerator::subdivided_hyper_cube(coarse, n);
        set_materials(coarse, [&](const Point<dim> &p)
                      { return has_ids ? static_cast<unsigned int>(p[0] * n) / thickness : 0; });
        auto [points, cells, faces] = GridTools::get_coarse_mesh_description(coarse);
        for (unsigned int v = 0; v < points.size(); ++v)
          for (unsigned int d = 0; d < dim; ++d)
            if (const unsigned int i = std::lround(points[v][d] * n);
                i % (n / 2) != 0 && (d > 0 || i % thickness != 0))
              points[v][d] += (dim == 3 ? 0.05 : 0.15) / n * std::sin(7. * v * v + d);
        mesh.create_triangulation(points, cells, SubCellData());
        if (is_refined && (!is_simplex || dim == 2))
          refine_randomly(mesh, 1, 1);
      }

      /// The solution with the flux 1 - @p source x through layers whose conductivities are 1 and
      /// 40 in turn, or else irregular.
      double solution(const double x, const double source, const bool alternates) const
      {
        const double width = static_cast<double>(thickness) / n;
        double value = 0.;
        for (unsigned int layer = 0; layer < n / thickness; ++layer)
        {
          const double start = layer * width;
          const double end = std::clamp(x, start, start + width);
          value +=
            (end - start) * (1. - source * (start + end) / 2) *
            (alternates ? (layer % 2 == 0 ? 1. : 1. / 40) : 1.5 + std::sin(7. * layer * layer));
        }
        return value;
      }

      unsigned int thickness;
      bool has_ids = true;
    };

    template <int dim>
    Field<dim> &solve_for(Field<dim> &field, const Function<dim> &u)
    {
      AffineConstraints<double> constraints;
      DoFTools::make_hanging_node_constraints(field.dofs, constraints);
      for (types::boundary_id id = 0; id < (dim == 1 ? 2 : 1); ++id)
        VectorTools::interpolate_boundary_values(field.mappings[0], field.dofs, id, u, constraints);
      constraints.close();
      DynamicSparsityPattern entries(field.dofs.n_dofs());
      DoFTools::make_sparsity_pattern(field.dofs, entries, constraints);
      SparsityPattern pattern;
      pattern.copy_from(entries);
      SparseMatrix<double> matrix(pattern);
      Vector<double> load(field.dofs.n_dofs());

      // The load a(u, v) holds the sources on faces too.
      const FiniteElement<dim> &fe = field.dofs.get_fe();
      FEValues<dim> values(field.mappings[0], fe,
                           fe.reference_cell().template get_gauss_type_quadrature<dim>(
                             fe.reference_cell().is_hyper_cube() ? fe.degree + 3 : 4),
                           update_gradients | update_quadrature_points | update_JxW_values);
      std::vector<types::global_dof_index> indices(fe.n_dofs_per_cell());
      for (const auto &cell : field.dofs.active_cell_iterators())
      {
        values.reinit(cell);
        FullMatrix<double> cell_matrix(indices.size());
        Vector<double> cell_load(indices.size());
        for (const unsigned int q : values.quadrature_point_indices())
        {
          const Tensor<1, dim> gradient = u.gradient(values.quadrature_point(q));
          for (const unsigned int i : values.dof_indices())
          {
            const Tensor<1, dim> test = values.shape_grad(i, q) * values.JxW(q);
            cell_load(i) += test * gradient;
            for (const unsigned int j : values.dof_indices())
              cell_matrix(i, j) += test * values.shape_grad(j, q);
          }
        }
        cell->get_dof_indices(indices);
        constraints.distribute_local_to_global(cell_matrix, cell_load, indices, matrix, load);
      }
      SolverControl control(5000, 1e-13 * load.l2_norm());
      SolverCG<Vector<double>>(control).solve(matrix, field.values, load, PreconditionIdentity());
      constraints.distribute(field.values);
      return field;
    }

    double squared_ramp(const double x)
    {
      return std::pow(std::max(x, 0.), 2);
    }

    template <int dim>
    double small_wave(const Point<dim> &p)
    {
      return Wave<dim>().value(p) * std::cos(2 * p[dim - 1]) / 10;
    }

    template <int dim>
    void expect_no_error_in(const Laminate<dim> &laminate,
                            const FiniteElement<dim> &fe,
                            const std::function<double(const Point<dim> &)> &u,
                            const bool also_refined = true)
    {
      for (const bool is_refined : {false, true})
        if (also_refined || !is_refined)
        {
          Triangulation<dim> mesh;
          laminate.make_mesh(mesh, !fe.reference_cell().is_hyper_cube(), is_refined);
          EXPECT_LT(Field<dim>(mesh, fe, Formula<dim>(u)).indicators().l2_norm(), 1e-8)
            << fe.get_name() << ", thickness " << laminate.thickness
            << (is_refined ? ", refined" : "");
        }
    }

    template <int dim>
    double effectivity_in(const Laminate<dim> &laminate,
                          const FiniteElement<dim> &fe,
                          const std::function<double(const Point<dim> &)> &formula)
    {
      Triangulation<dim> mesh;
      laminate.make_mesh(mesh, !fe.reference_cell().is_hyper_cube(), true);
      const Piecewise<dim> u(formula);
      Field<dim> field(mesh, fe);
      return solve_for(field, u).indicators().l2_norm() / field.true_errors(u).l2_norm();
    }

    /// Calls @p visit for Q1 to Q3, P1 and P2 in 2D, from the degree @p lowest on.
    void for_plane_elements(const unsigned int lowest,
                            const std::function<void(const FiniteElement<2> &)> &visit)
    {
      for (unsigned int degree = lowest; degree <= 3; ++degree)
        visit(FE_Q<2>(degree));
      for (unsigned int degree = lowest; degree <= 2; ++degree)
        visit(FE_SimplexP<2>(degree));
    }

    template <int dim>
    void expect_no_error_at_jumps(const FiniteElement<dim> &fe)
    {
      const double width = 1. / Laminate<dim>::n;
      expect_no_error_in<dim>(
        {Laminate<dim>::n, false}, fe,
        [](const Point<dim> &p)
        { return squared_ramp(p[0] - 0.5) + 3 * p.square() + 2 * squared_ramp(0.5 - p[dim - 1]); });
      if (dim < 3)
        expect_no_error_in<dim>(
          {1, false}, fe,
          [=](const Point<dim> &p)
          { return squared_ramp(p[0] - 0.5) - squared_ramp(p[0] - 0.5 - width); });
    }

    TEST(ImpliedSource, MayJumpOnFacesThatCrossAndAroundAStrip)
    {
      expect_no_error_at_jumps(FE_Q<1>(2));
      for_plane_elements(2, expect_no_error_at_jumps<2>);
      expect_no_error_at_jumps(FE_Q<3>(2));
      expect_no_error_at_jumps(FE_SimplexP<3>(2));
    }

    template <int dim>
    void expect_no_error_at_kinks(const FiniteElement<dim> &fe)
    {
      for (const unsigned int thickness : {1, 2})
      {
        // Degree 1 has only the alternating signs of the kinks to go by.
        const Laminate<dim> laminate{thickness};
        expect_no_error_in<dim>(laminate, fe,
                                [&](const Point<dim> &p) {
                                  return laminate.solution(p[0], 0., fe.degree == 1) + p[dim - 1];
                                });
        if (fe.degree == 1 || thickness > 1)
          continue;
        expect_no_error_in<dim>(
          laminate, fe, [&](const Point<dim> &p) { return laminate.solution(p[0], -0.5, true); });
        if (dim > 1)
          expect_no_error_in<dim>(laminate, fe,
                                  [&](const Point<dim> &p) {
                                    return laminate.solution(p[0], 0., true) * (1. + p[dim - 1]);
                                  });
      }
    }

    TEST(ImpliedSource, MayLieOnTheBordersOfThinLayers)
    {
      for (unsigned int degree = 1; degree <= 2; ++degree)
      {
        expect_no_error_at_kinks(FE_Q<1>(degree));
        expect_no_error_at_kinks(FE_Q<3>(degree));
        expect_no_error_at_kinks(FE_SimplexP<3>(degree));
      }
      for_plane_elements(1, expect_no_error_at_kinks<2>);
    }

    TEST(ImpliedSource, MayLieOnBordersBetweenDegreesAndInAVectorField)
    {
      const Laminate<2> laminate{1};
      Triangulation<2> mesh;
      laminate.make_mesh(mesh, false, true);
      Field<2> field(mesh,
                     hp::FECollection<2>(FESystem<2>(FE_Q<2>(2), 2), FESystem<2>(FE_Q<2>(3), 2)),
                     [](const auto &cell) { return cell->center()[1] < 0.5 ? 0 : 1; });
      field.interpolate([&](const auto &, const Point<2> &p, const unsigned int c)
                        { return laminate.solution(p[0], 0., c == 0); });
      const SymmetricTensor<4, 2> elasticity =
        outer_product(unit_symmetric_tensor<2>(), unit_symmetric_tensor<2>()) +
        2. * identity_tensor<2>();
      EXPECT_GT(field.indicators(without_local_problems(), elasticity).l2_norm(), 1e-2);
      EXPECT_LT(field.indicators({}, elasticity).l2_norm(), 1e-8);
    }

    TEST(ImpliedSource, LeavesTheTrueErrorBesideJumpsAndKinks)
    {
      for_plane_elements(
        1,
        [](const FiniteElement<2> &fe)
        {
          SCOPED_TRACE(fe.get_name());
          const auto jump = [](const Point<2> &p)
          { return 10 * squared_ramp(p[0] - 0.5) + small_wave(p); };
          if (fe.degree > 1)
          {
            EXPECT_NEAR(effectivity_in<2>({Laminate<2>::n, false}, fe, jump), 1., 0.1);
          }

          // Across a layer that is one cell thick, the error passes for a part of the kinks.
          for (const unsigned int thickness : {1, 2})
          {
            const Laminate<2> laminate{thickness};
            const auto kinks = [&](const Point<2> &p)
            { return laminate.solution(p[0], 0.5, true) + small_wave(p); };
            EXPECT_LT(std::abs(std::log(effectivity_in<2>(laminate, fe, kinks))),
                      std::log(thickness == 1 ? 1.5 : 1.15));
          }
        });
    }

    TEST(ImpliedSource, StaysSmoothAcrossBordersWithoutKinks)
    {
      const auto harmonic = [](const Point<2> &p)
      { return std::exp(3 * p[0]) * std::sin(3 * p[1]); };
      for_plane_elements(1,
                         [&](const FiniteElement<2> &fe)
                         {
                           SCOPED_TRACE(fe.get_name());
                           EXPECT_NEAR(effectivity_in<2>({1}, fe, small_wave<2>), 1., 0.05);

                           // The error of the boundary values is not known, and shows most for P2.
                           const bool is_p2 = fe.degree == 2 && fe.reference_cell().is_simplex();
                           EXPECT_NEAR(effectivity_in<2>({1}, fe, harmonic), 1.,
                                       is_p2 ? 0.06 : 0.05);
                         });
    }

    TEST(ImpliedSource, OnBordersLeavesTheFluxThroughLoadedSides)
    {
      // A linear function changes the flux through the sides at which the borders end.
      const Laminate<2> laminate{1};
      for_plane_elements(
        1,
        [&](const FiniteElement<2> &fe)
        {
          Triangulation<2> mesh;
          laminate.make_mesh(mesh, !fe.reference_cell().is_hyper_cube(), false);
          for (const auto &face : mesh.active_face_iterators())
            if (face->at_boundary() && std::abs(face->center()[0] - 0.5) < 0.499)
              face->set_boundary_id(1);
          const Formula<2> u([&](const Point<2> &p)
                             { return laminate.solution(p[0], 0., true) + 5 * p[0] + 10 * p[1]; });
          const Field<2> field(mesh, fe, u);
          AffineConstraints<double> constraints;
          VectorTools::interpolate_boundary_values(field.mappings[0], field.dofs, 0, u,
                                                   constraints);
          constraints.close();
          PPR::Equation<2> equation;
          equation.constraints = &constraints;
          PPR::GradientRecovery<2> recovery = field.recovery();
          recovery.set_equation(equation);
          Vector<float> indicators;
          EXPECT_LT(recovery.estimate(field.values, indicators), 1e-8) << fe.get_name();
        });
    }

    TEST(ImpliedSource, FindsJumpsAndKinksContinuously)
    {
      // They grow on a wave until they are found. Bisection follows the largest change of the
      // indicators, which must vanish with the interval.
      const Laminate<2> laminate{1};
      for (const bool is_simplex : {false, true})
      {
        Triangulation<2> mesh;
        laminate.make_mesh(mesh, is_simplex, false);
        Field<2> field =
          is_simplex ? Field<2>(mesh, FE_SimplexP<2>(2)) : Field<2>(mesh, FE_Q<2>(2));
        const Vector<double> wave = solve_for(field, Piecewise<2>(small_wave<2>)).values;
        field.interpolate(Formula<2>(
          [&](const Point<2> &p)
          { return laminate.solution(p[0], 0., true) / 5 + 4 * squared_ramp(p[1] - 0.5); }));
        const PPR::GradientRecovery<2> recovery = field.recovery();
        const auto indicators_at = [&](const double height)
        {
          Vector<double> values = wave;
          values.add(height, field.values);
          Vector<float> indicators;
          recovery.estimate(values, indicators);

          // The kind of a boundary is a decision, which changes the exponents there.
          for (const auto &cell : mesh.active_cell_iterators())
            if (cell->center().distance({0.5, 0.5}) > 0.4)
              indicators[cell->active_cell_index()] = 0.F;
          return indicators;
        };
        for (const double start : {1e-3, 4e-3, 0.016, 0.064, 0.256})
        {
          std::array<double, 2> ends = {{start, 4 * start}};
          std::array<Vector<float>, 2> at_ends = {{indicators_at(ends[0]), indicators_at(ends[1])}};
          for (unsigned int step = 0; step < 30; ++step)
          {
            const double middle = (ends[0] + ends[1]) / 2;
            const Vector<float> between = indicators_at(middle);
            const bool is_left =
              relative_difference(at_ends[0], between) > relative_difference(at_ends[1], between);
            ends[is_left ? 1 : 0] = middle;
            at_ends[is_left ? 1 : 0] = between;
          }
          EXPECT_LT(relative_difference(at_ends[0], at_ends[1]), 1e-4) << "at " << ends[0];
        }
      }
    }

    TEST(Partitions, JumpsAndKinks)
    {
      for (const unsigned int thickness : {1, 2})
        for_plane_elements(
          1,
          [&](const FiniteElement<2> &fe)
          {
            SCOPED_TRACE(fe.get_name());
            const Laminate<2> laminate{thickness};
            const MeshPair<2> meshes(
              Partition::shared_with_artificial_cells, thickness,
              [&](Triangulation<2> &mesh)
              { laminate.make_mesh(mesh, !fe.reference_cell().is_hyper_cube(), true); });
            FieldPair<2> pair(meshes, hp::FECollection<2>(fe));
            pair.serial.interpolate(Formula<2>(
              [&](const Point<2> &p) {
                return laminate.solution(p[0], 0.5, true) + 10 * squared_ramp(p[1] - 0.5) +
                       small_wave(p);
              }));
            pair.copy_values();
            Vector<float> indicators;
            PPR::GradientRecovery<2>(pair.serial.mappings, pair.dofs)
              .estimate(pair.values, indicators);
            pair.expect_same_indicators(pair.serial.indicators(), indicators);
          });
    }
  } // namespace
} // namespace Tests
