#include "parallel/communicator.h"
#include "sizes/size_tensor.h"
#include "support/partitions.h"

#include <deal.II/fe/mapping_q_cache.h>

#include <ppr/size_field.h>

#include <complex>

namespace Tests
{
  namespace
  {
    /// The field for a tolerance that is a part of the estimate.
    template <int dim, int spacedim>
    PPR::SizeField<dim, spacedim> sizes_for(const Field<dim, spacedim> &field,
                                            const double part,
                                            const PPR::SizeLimits &limits = {})
    {
      return {field.recovery(), field.values, part * field.indicators().l2_norm(), limits};
    }

    /// By vertex index, the size or the entries of the metric.
    template <int dim, int spacedim>
    std::vector<std::vector<double>> values_at_vertices(const PPR::SizeField<dim, spacedim> &sizes)
    {
      Vector<double> values;
      sizes.get_values(values);
      const DoFHandler<dim, spacedim> &dofs = sizes.get_dof_handler();
      std::vector<std::vector<double>> result(dofs.get_triangulation().n_vertices());
      for (const auto &cell : dofs.active_cell_iterators())
        for (const unsigned int v : cell->vertex_indices())
          for (auto &entries = result[cell->vertex_index(v)];
               entries.size() < dofs.get_fe().n_components();)
            entries.push_back(
              values[cell->vertex_dof_index(v, entries.size(), cell->active_fe_index())]);
      return result;
    }

    template <int dim>
    void make_simplices(Triangulation<dim> &mesh, const unsigned int n)
    {
      GridGenerator::subdivided_hyper_cube_with_simplices(mesh, n);
    }

    PPR::SizeLimits with_aspect_ratio(const double ratio)
    {
      PPR::SizeLimits limits;
      limits.max_aspect_ratio = ratio;
      return limits;
    }

    template <int dim, int spacedim>
    void expect_sizes_to_follow_the_rate(const Triangulation<dim, spacedim> &mesh,
                                         const FiniteElement<dim, spacedim> &fe)
    {
      const Field<dim, spacedim> field(mesh, fe,
                                       Polynomial<spacedim>(fe.degree + 1, 1, fe.n_components()));
      const PPR::SizeField<dim, spacedim> coarse = sizes_for(field, 0.5);
      const PPR::SizeField<dim, spacedim> fine = sizes_for(field, 0.5 * std::pow(0.5, fe.degree));
      const auto halves = values_at_vertices(fine);
      const auto wholes = values_at_vertices(coarse);
      for (unsigned int v = 0; v < wholes.size(); ++v)
        EXPECT_NEAR(halves[v][0] / wholes[v][0], 0.5, 0.01);
      EXPECT_NEAR(fine.get_predicted_n_cells() / coarse.get_predicted_n_cells() / (1U << dim), 1.,
                  0.05);
      EXPECT_NEAR(coarse.get_predicted_error() / (0.5 * field.indicators().l2_norm()), 0.9, 0.05);
    }

    TEST(SizeField, HalvesTheSizesForTheElementsRate)
    {
      Triangulation<1> line;
      GridGenerator::subdivided_hyper_cube(line, 8);
      expect_sizes_to_follow_the_rate(line, FE_Q<1>(2));
      Triangulation<2> triangles;
      make_simplices(triangles, 6);
      expect_sizes_to_follow_the_rate(triangles, FE_SimplexP<2>(2));
      Triangulation<2, 3> surface;
      GridGenerator::subdivided_hyper_cube(surface, 5);
      expect_sizes_to_follow_the_rate(surface, FE_Q<2, 3>(1));
      Triangulation<3> tetrahedra;
      make_simplices(tetrahedra, 3);
      expect_sizes_to_follow_the_rate(tetrahedra, FESystem<3>(FE_SimplexP<3>(1), 2));
    }

    TEST(SizeField, GivesEachNewCellTheSameError)
    {
      // In 1D the squared error of a linear interpolant on a cell is u''^2 h^3 / 12.
      Triangulation<1> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 64);
      const Field<1> field(mesh, FE_Q<1>(1),
                           Formula<1>([](const Point<1> &p) { return std::exp(3 * p[0]); }));
      const PPR::SizeField<1> sizes = sizes_for(field, 0.5);
      const auto values = values_at_vertices(sizes);
      const double share = std::pow(sizes.get_predicted_error(), 2) / sizes.get_predicted_n_cells();
      // The estimate is less accurate on the two cells at the ends.
      for (unsigned int v = 2; v < 63; ++v)
        EXPECT_NEAR(std::pow(9 * std::exp(3 * mesh.get_vertices()[v][0]), 2) *
                      std::pow(values[v][0], 3) / 12 / share,
                    1., 0.02);
    }

    TEST(SizeField, SizesOfTetrahedraAreTheLengthsOfTheirEdges)
    {
      // The error of these cells goes as h^2. Their edges are those of cubes of side 1/4 and the
      // diagonals of their faces, with a mean square of 1.6 / 16 over the five cells of a cube.
      Triangulation<3> mesh;
      make_simplices(mesh, 4);
      const Field<3> field(mesh, FE_SimplexP<3>(1),
                           Formula<3>([](const Point<3> &p) { return p.square(); }));
      const PPR::SizeField<3> sizes = sizes_for(field, 0.5);
      const double expected =
        std::sqrt(1.6 / 16) * sizes.get_predicted_error() / field.indicators().l2_norm();
      for (const std::vector<double> &size : values_at_vertices(sizes))
        EXPECT_NEAR(size[0] / expected, 1., 0.15);
    }

    TEST(SizeField, KeepsToItsLimits)
    {
      Triangulation<2> mesh;
      make_simplices(mesh, 24);
      const Field<2> field(
        mesh, FE_SimplexP<2>(1),
        Formula<2>([](const Point<2> &p)
                   { return std::tanh(30 * (p[0] - 0.2 - 0.3 * p[1] * p[1])); }));
      PPR::SizeLimits limits{0.01, 0.1, 1., 0.2};
      const auto sizes = values_at_vertices(sizes_for(field, 0.05, limits));
      EXPECT_EQ(std::min_element(sizes.begin(), sizes.end())->at(0), 0.01);
      EXPECT_EQ(std::max_element(sizes.begin(), sizes.end())->at(0), 0.1);
      EXPECT_GT(sizes_for(field, 0.05, limits).get_predicted_error(),
                0.05 * field.indicators().l2_norm());

      limits.max_aspect_ratio = 4.;
      std::vector<std::array<double, 2>> axes;
      for (const std::vector<double> &m : values_at_vertices(sizes_for(field, 0.3, limits)))
      {
        const auto [large, small] = eigenvalues(SymmetricTensor<2, 2>({m[0], m[3], m[1]}));
        axes.push_back({{1 / std::sqrt(large), 1 / std::sqrt(small)}});
        EXPECT_GE(axes.back()[0], 0.01 - 1e-12);
        EXPECT_LE(axes.back()[1], std::min(0.1, 4 * axes.back()[0]) + 1e-12);
      }
      for (const auto &cell : mesh.active_cell_iterators())
        for (const unsigned int a : cell->vertex_indices())
          for (const unsigned int b : cell->vertex_indices())
          {
            const double growth = 0.2 * cell->vertex(a).distance(cell->vertex(b)) + 1e-6;
            const unsigned int from = cell->vertex_index(a);
            const unsigned int to = cell->vertex_index(b);
            EXPECT_LE(sizes[to][0], sizes[from][0] + growth);
            EXPECT_LE(axes[to][0], axes[from][0] + growth);
            EXPECT_LE(axes[to][1], axes[from][1] + growth);
          }

      limits = {};
      limits.max_cells = 3000;
      EXPECT_NEAR(sizes_for(field, 1e-6, limits).get_predicted_n_cells(), 2950, 50);

      // Without an error, the size is the domain's.
      const Field<2> zero(mesh, FE_SimplexP<2>(1));
      for (const double ratio : {1., 10.})
        for (const auto &entries : values_at_vertices(
               PPR::SizeField<2>(zero.recovery(), zero.values, 1e-3, with_aspect_ratio(ratio))))
          EXPECT_NEAR(entries[0], ratio == 1. ? std::sqrt(2.) : 0.5, 1e-12);
    }

    TEST(SizeField, PredictionNamesTheLimitThatBinds)
    {
      // A tenth of the error needs a tenth of the size 1/8, and about 100 times the 128 cells.
      Triangulation<2> mesh;
      make_simplices(mesh, 8);
      const Field<2> field(mesh, FE_SimplexP<2>(1), saddle<2>());
      for (const double min_size : {0.005, 0.03})
        for (const double max_cells : {1e3, 1e5})
        {
          const PPR::SizeField<2> sizes = sizes_for(field, 0.1, {min_size, 1., 1., 0.8, max_cells});
          const PPR::SizePrediction &prediction = sizes.get_prediction();
          EXPECT_EQ(prediction.is_limited_by_size, min_size == 0.03);
          EXPECT_EQ(prediction.is_limited_by_cells, max_cells == 1e3);
          EXPECT_EQ(prediction.error > 0.1 * field.indicators().l2_norm(),
                    min_size == 0.03 || max_cells == 1e3);
          EXPECT_EQ(prediction.error, sizes.get_predicted_error());
          EXPECT_EQ(prediction.n_cells, sizes.get_predicted_n_cells());
        }
    }

    TEST(SizeField, PredictsTheCellsWhereTheSizesVaryWidely)
    {
      // Only the cells at the kink have an error, so the size leaps within a cell beside them.
      Triangulation<1> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 16);
      const Field<1> field(mesh, FE_Q<1>(1),
                           Formula<1>([](const Point<1> &p) { return std::abs(p[0] - 0.53); }));
      const PPR::SizeField<1> sizes = sizes_for(field, 1e-3, {0., 1., 1., 100.});
      const auto h = values_at_vertices(sizes);
      double n_cells = 0.;
      double largest_leap = 0.;
      for (unsigned int v = 0; v < 16; ++v)
      {
        // The integral of 1 / h over the cell.
        const double leap = h[v + 1][0] / h[v][0];
        n_cells += (std::abs(leap - 1) < 1e-8 ? 1. : std::log(leap) / (leap - 1)) / h[v][0] / 16;
        largest_leap = std::max(largest_leap, leap);
      }
      EXPECT_GT(largest_leap, 100.);
      EXPECT_NEAR(sizes.get_prediction().n_cells / n_cells, 1., 1e-3);
    }

    TEST(SizeField, SquaredEigenvaluesGiveTheSquareOfTheMatrix)
    {
      // The first has a zero diagonal and a double eigenvalue, and the last is nearly singular.
      for (const SymmetricTensor<2, 3> &matrix :
           {SymmetricTensor<2, 3>({0., 0., 0., 1., 1., 1.}),
            SymmetricTensor<2, 3>({2., -3., 0.5, 1., -4., 0.7}),
            SymmetricTensor<2, 3>({1., 4., 9. + 1e-9, 2., 3., 6.})})
      {
        const SymmetricTensor<2, 3> square = PPR::internal::map_eigenvalues(
          matrix, [](const double value, double, double) { return value * value; });
        EXPECT_LT((square - PPR::internal::square_of(matrix)).norm(), 1e-14 * square.norm());
      }
    }

    TEST(SizeField, MetricIsAMultipleOfTheAbsoluteHessian)
    {
      // The Hessian has the eigenvalues 25 and -1, along (0.6, 0.8) and across it.
      Triangulation<2> mesh;
      make_distorted_cube(mesh, 6, 1, true);
      const Field<2> field(mesh, FE_SimplexP<2>(1),
                           Formula<2>(
                             [](const Point<2> &p) {
                               return 25 * std::pow(0.6 * p[0] + 0.8 * p[1], 2) -
                                      std::pow(0.8 * p[0] - 0.6 * p[1], 2);
                             }));
      const std::vector<double> absolute = {9.64, 11.52, 11.52, 16.36};
      Vector<std::complex<double>> turned(field.values.size());
      for (unsigned int i = 0; i < turned.size(); ++i)
        turned[i] = field.values[i] * std::polar(1., 2.);
      for (const auto &metrics :
           {values_at_vertices(sizes_for(field, 0.1, with_aspect_ratio(100.))),
            values_at_vertices(
              PPR::SizeField<2>(field.recovery(), turned, 0.1, with_aspect_ratio(100.)))})
        for (const std::vector<double> &metric : metrics)
          for (unsigned int i = 1; i < 4; ++i)
            EXPECT_NEAR(metric[i] / metric[0], absolute[i] / absolute[0], 1e-8);
    }

    /// The metric at each vertex over its trace, for a solution with these components.
    std::vector<Tensor<2, 2>>
    shapes_for(const Triangulation<2> &mesh,
               const std::vector<std::function<double(const Point<2> &)>> &components,
               const PPR::Coefficient<2> &coefficient)
    {
      const Field<2> field(mesh, FESystem<2>(FE_SimplexP<2>(1), components.size()),
                           FunctionFromFunctionObjects<2>(components));
      // The tolerance and the gradation keep all limits from binding.
      PPR::SizeLimits limits = with_aspect_ratio(1000.);
      limits.gradation = 1e6;
      std::vector<Tensor<2, 2>> shapes;
      for (const std::vector<double> &m : values_at_vertices(
             PPR::SizeField<2>(field.recovery({}, coefficient), field.values,
                               0.01 * field.indicators({}, coefficient).l2_norm(), limits)))
        shapes.push_back(Tensor<2, 2>({{m[0], m[1]}, {m[2], m[3]}}) / (m[0] + m[3]));
      return shapes;
    }

    void expect_shapes(const std::vector<Tensor<2, 2>> &shapes, const Tensor<2, 2> &expected)
    {
      for (const Tensor<2, 2> &shape : shapes)
        EXPECT_LT((shape - expected / trace(expected)).norm(), 1e-7) << shape;
    }

    TEST(SizeField, MetricWeighsTheComponentsAsTheNormDoes)
    {
      Triangulation<2> mesh;
      make_simplices(mesh, 8);
      const auto x_squared = [](const Point<2> &p) { return 1e6 * p[0] * p[0]; };
      const auto y_squared = [](const Point<2> &p) { return p[1] * p[1]; };
      const Functions::ConstantFunction<2> units(std::vector<double>{1e-12, 1.});
      expect_shapes(shapes_for(mesh, {x_squared, y_squared}, units), unit_symmetric_tensor<2>());

      // The Hessians count with the roots of their weights. Those are linear here, and the cells
      // around an inner vertex are symmetric about it.
      const FunctionFromFunctionObjects<2> varying(
        {[](const Point<2> &p) { return 1e-12 * std::pow(1 + 3 * p[0], 2); },
         [](const Point<2> &p) { return std::pow(2 - p[1], 2); }});
      const std::vector<Tensor<2, 2>> shapes = shapes_for(mesh, {x_squared, y_squared}, varying);
      for (unsigned int v = 0; v < shapes.size(); ++v)
        if (const Point<2> &p = mesh.get_vertices()[v];
            std::max(std::abs(p[0] - 0.5), std::abs(p[1] - 0.5)) < 0.49)
          expect_shapes({shapes[v]}, Tensor<2, 2>({{1 + 3 * p[0], 0.}, {0., 2 - p[1]}}));
    }

    TEST(SizeField, MetricOfAMatrixCoefficientIsThatOfTheLaplacianInOtherCoordinates)
    {
      // With y = B x, the norm of K = (B^T B)^-1 is the plain one in y. There the Hessian of u is
      // diag(2, -8), so the metric is diag(2, 8), and in x it is B^T diag(2, 8) B.
      Triangulation<2> mesh;
      make_distorted_cube(mesh, 6, 1, true);
      const Tensor<2, 2> b({{1., 2.}, {-0.5, 4.}});
      const auto u = [&](const Point<2> &x)
      { return std::pow(b[0] * x, 2) - 4 * std::pow(b[1] * x, 2); };
      expect_shapes(shapes_for(mesh, {u}, invert(transpose(b) * b)),
                    transpose(b) * Tensor<2, 2>({{2., 0.}, {0., 8.}}) * b);
    }

    TEST(SizeField, MetricOfAnElasticBodyTurnsWithIt)
    {
      Triangulation<2> mesh;
      make_distorted_cube(mesh, 6, 1, true);
      for (const double angle : {0., 0.7})
      {
        const Tensor<1, 2> along({std::cos(angle), std::sin(angle)});
        const Tensor<1, 2> across = cross_product_2d(along);
        const SymmetricTensor<2, 2> fibres = symmetrize(outer_product(along, along));
        const SymmetricTensor<2, 2> rest = unit_symmetric_tensor<2>() - fibres;
        const auto shapes_of = [&](const auto &displacement, const SymmetricTensor<4, 2> &tensor)
        {
          const auto component = [&](const unsigned int c)
          { return [&, c](const Point<2> &p) { return displacement(along * p, across * p)[c]; }; };
          return shapes_for(mesh, {component(0), component(1)}, tensor);
        };

        // The energy is 16 (du_1/dx_1)^2 + (du_2/dx_2)^2. On cells of h_1 by h_2, the squared error
        // of u = (x_1^2, x_2^2) goes as 16 h_1^2 + h_2^2. The metric allows for cells that are not
        // aligned, and goes half of that way.
        expect_shapes(shapes_of([&](const double x, const double y)
                                { return x * x * along + y * y * across; },
                                16. * outer_product(fibres, fibres) + outer_product(rest, rest)),
                      4. * fibres + rest);

        // The strain of a bending is constant along the beam, but long cells would lock. The sum
        // of the squared Hessians is diag(2, 1).
        expect_shapes(shapes_of([&](const double x, const double y)
                                { return -x * y * along + x * x / 2 * across; },
                                identity_tensor<2>()),
                      std::sqrt(2.) * fibres + rest);
      }
    }

    TEST(SizeField, MetricIgnoresTheKinkAtAJumpOfTheCoefficient)
    {
      // On both sides the Hessian is diag(2, 8).
      Triangulation<2> mesh;
      make_simplices(mesh, 8);
      const Field<2> field(
        mesh, FE_SimplexP<2>(1),
        Formula<2>([](const Point<2> &p)
                   { return p[0] * p[0] + 4 * p[1] * p[1] + 20 * std::abs(p[0] - 0.5); }));
      const Formula<2> a([](const Point<2> &p) { return p[0] < 0.5 ? 1. : 1.5; });
      const PPR::SizeField<2> sizes(field.recovery({}, a), field.values, 0.05,
                                    with_aspect_ratio(100.));
      for (const std::vector<double> &metric : values_at_vertices(sizes))
        EXPECT_NEAR(metric[3] / metric[0], 4., 1e-6);
    }

    TEST(SizeField, MetricOfAFlatDirectionKeepsTheLargestAspectRatio)
    {
      Triangulation<2> mesh;
      make_distorted_cube(mesh, 6, 1, true);
      const Field<2> field(
        mesh, FE_SimplexP<2>(1),
        Formula<2>([](const Point<2> &p) { return std::pow(0.6 * p[0] + 0.8 * p[1], 2); }));
      for (const std::vector<double> &m :
           values_at_vertices(sizes_for(field, 1e-4, with_aspect_ratio(1e5))))
      {
        const auto [large, small] = eigenvalues(SymmetricTensor<2, 2>({m[0], m[3], m[1]}));
        EXPECT_GT(small, 0.);
        EXPECT_NEAR(std::sqrt(large / small) / 1e5, 1., 0.01);
      }
    }

    TEST(SizeField, DescribesTheMappedMesh)
    {
      const auto stretch = [](const Point<2> &p) { return Point<2>(3 * p[0], p[1]); };
      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 4);
      MappingQCache<2> mapping(1);
      mapping.initialize(
        MappingQ<2>(1), mesh, [&](const auto &, const Point<2> &p) { return stretch(p); }, false);
      Field<2> mapped(mesh, FE_Q<2>(1), Polynomial<2>(2));
      mapped.use(mapping);

      Triangulation<2> stretched;
      stretched.copy_triangulation(mesh);
      GridTools::transform(stretch, stretched);
      Field<2> moved(stretched, FE_Q<2>(1));
      moved.values = mapped.values;

      const auto expected = values_at_vertices(sizes_for(moved, 0.3));
      const auto actual = values_at_vertices(sizes_for(mapped, 0.3));
      for (unsigned int v = 0; v < expected.size(); ++v)
        EXPECT_NEAR(actual[v][0] / expected[v][0], 1., 1e-4);
    }

    /// The @p n numbers that follow a keyword. Gmsh's punctuation counts as white space.
    std::vector<double>
    numbers_after(std::string text, const std::string &keyword, const unsigned int n)
    {
      std::replace_if(
        text.begin(), text.end(), [](const char c) { return std::strchr("(){},", c) != nullptr; },
        ' ');
      std::istringstream in(text.substr(text.find(keyword) + keyword.size()));
      std::vector<double> numbers(n);
      for (double &number : numbers)
        EXPECT_TRUE(in >> number) << keyword;
      return numbers;
    }

    TEST(SizeField, WritesTheFormatsOfGmshAndMmg)
    {
      Triangulation<3> mesh;
      make_simplices(mesh, 2);
      for (const auto &cell : mesh.active_cell_iterators())
        cell->set_material_id(7);
      const Field<3> field(mesh, FE_SimplexP<3>(1), Polynomial<3>(2));
      const PPR::SizeField<3> sizes = sizes_for(field, 0.3, with_aspect_ratio(10.));
      const auto metrics = values_at_vertices(sizes);
      std::ostringstream view;
      std::ostringstream solution;
      std::ostringstream cells;
      sizes.write_gmsh_view(view << std::fixed);
      sizes.write_mmg_solution(solution);
      sizes.write_mmg_mesh(cells);

      const std::vector<double> first_cell = numbers_after(view.str(), "\nTS", 12 + 36);
      const std::vector<double> corners = numbers_after(cells.str(), "Tetrahedra", 6);
      EXPECT_EQ(corners.front(), mesh.n_active_cells());
      EXPECT_EQ(corners.back(), 7);
      for (unsigned int v = 0; v < 4; ++v)
      {
        const unsigned int index = mesh.begin()->vertex_index(v);
        EXPECT_EQ(corners[1 + v], index + 1);
        for (unsigned int i = 0; i < 9; ++i)
        {
          EXPECT_EQ(first_cell[3 * v + i % 3], mesh.get_vertices()[index][i % 3]);
          EXPECT_DOUBLE_EQ(first_cell[12 + 9 * v + i], 1.35 * 1.35 * metrics[index][i]);
        }
      }

      std::vector<double> expected = {27, 1, 3};
      std::vector<double> vertices = {27};
      for (unsigned int v = 0; v < 27; ++v)
      {
        const std::vector<double> &m = metrics[v];
        const Point<3> &p = mesh.get_vertices()[v];
        expected.insert(expected.end(), {m[0], m[1], m[4], m[2], m[5], m[8]});
        vertices.insert(vertices.end(), {p[0], p[1], p[2], 0.});
      }
      EXPECT_EQ(numbers_after(solution.str(), "SolAtVertices", expected.size()), expected);
      EXPECT_EQ(numbers_after(cells.str(), "Vertices", vertices.size()), vertices);
      EXPECT_EQ(numbers_after(cells.str(), "Triangles", 1)[0], 6 * 8);

      // Gmsh gets two triangles for a quadrilateral, and MMG takes none.
      Triangulation<2> squares;
      GridGenerator::subdivided_hyper_cube(squares, 2);
      const PPR::SizeField<2> of_squares =
        sizes_for(Field<2>(squares, FE_Q<2>(1), saddle<2>()), 0.5);
      of_squares.write_gmsh_view(view);
      EXPECT_EQ(numbers_after(view.str(), "\nST", 9),
                std::vector<double>({0, 0, 0, 0.5, 0, 0, 0.5, 0.5, 0}));
      std::ostringstream placed;
      of_squares.write_gmsh_view(placed, 0.125, 3.);
      const std::vector<double> first = numbers_after(placed.str(), "\nST", 10);
      EXPECT_EQ(std::vector<double>(first.begin(), first.end() - 1),
                std::vector<double>({0, 0, 24, 4, 0, 24, 4, 4, 24}));
      EXPECT_NEAR(first.back() / values_at_vertices(of_squares)[0][0], 8., 1e-4);
      expect_error<PPR::ExcInvalidSettings>("ScalingFactor",
                                            [&]() { of_squares.write_gmsh_view(placed, 0.); });
      expect_error<PPR::ExcInvalidMesh>("only triangles",
                                        [&]() { of_squares.write_mmg_mesh(cells); });
      view.setstate(std::ios::failbit);
      expect_error<PPR::ExcInvalidData>("cannot be written",
                                        [&]() { of_squares.write_gmsh_view(view); });
    }

    /// The faces of MMG's file that have this reference, as sets of positions.
    template <int dim>
    std::set<std::set<std::vector<double>>> faces_for_mmg(const PPR::SizeField<dim> &sizes,
                                                          const unsigned int reference)
    {
      std::ostringstream file;
      sizes.write_mmg_mesh(file);
      const auto rows_after = [&](const std::string &keyword)
      {
        const auto n_rows = static_cast<unsigned int>(numbers_after(file.str(), keyword, 1)[0]);
        return numbers_after(file.str(), keyword, 1 + n_rows * (dim + 1));
      };
      const std::vector<double> vertices = rows_after("Vertices");
      const std::vector<double> rows = rows_after(dim == 2 ? "Edges" : "Triangles");
      std::set<std::set<std::vector<double>>> faces;
      for (unsigned int first = 1; first < rows.size(); first += dim + 1)
        if (rows[first + dim] == reference)
        {
          std::set<std::vector<double>> face;
          for (unsigned int v = 0; v < dim; ++v)
          {
            const double *const position =
              &vertices[1 + (static_cast<unsigned int>(rows[first + v]) - 1) * (dim + 1)];
            face.emplace(position, position + dim);
          }
          EXPECT_TRUE(faces.insert(face).second);
        }
      return faces;
    }

    template <int dim>
    void expect_interface_for_mmg()
    {
      const Formula<dim> a([](const Point<dim> &p) { return p[0] < 0.5 ? 1. + p[1] : 7.; });
      const MeshPair<dim> meshes(Partition::shared, 1,
                                 [](Triangulation<dim> &mesh) { make_simplices(mesh, 4); });
      const FieldPair<dim> pair(meshes, hp::FECollection<dim>(FE_SimplexP<dim>(1)));
      const auto faces = faces_for_mmg(
        PPR::SizeField<dim>(PPR::GradientRecovery<dim>(pair.dofs, {}, a), pair.values, 1.), 1);
      EXPECT_EQ(faces.size(), dim == 2 ? 4 : 32);
      for (const std::set<std::vector<double>> &face : faces)
        for (const std::vector<double> &position : face)
          EXPECT_EQ(position[0], 0.5);
    }

    TEST(Partitions, MmgGetsTheFacesWhereTheCoefficientJumps)
    {
      expect_interface_for_mmg<2>();
      expect_interface_for_mmg<3>();
    }

    TEST(SizeField, RejectsBadInput)
    {
      Triangulation<2> mesh;
      make_simplices(mesh, 3);
      const Field<2> field(mesh, FE_SimplexP<2>(2), Wave<2>());
      expect_error<PPR::ExcInvalidSettings>("positive", [&]() { sizes_for(field, 0.); });
      expect_error<PPR::ExcInvalidSettings>("min_size", [&]() { sizes_for(field, 1., {2., 1.}); });
      expect_error<PPR::ExcInvalidSettings>("aspect", [&]()
                                            { sizes_for(field, 1., with_aspect_ratio(0.5)); });
      expect_error<PPR::ExcInvalidSettings>("gradation",
                                            [&]() {
                                              sizes_for(field, 1., {0., 1., 1., std::nan("")});
                                            });
      expect_error<PPR::ExcUnsupportedElement>("degree 1", [&]()
                                               { sizes_for(field, 1., with_aspect_ratio(2.)); });
    }

    TEST(Partitions, LongMessagesAreGatheredInRounds)
    {
      // The first rank's message is empty, and the others end within a round or just with one.
      const PPR::internal::Communicator communicator(MPI_COMM_WORLD);
      const unsigned int n_ranks = Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD);
      PPR::internal::Message own;
      for (unsigned int i = 0; i < 5 * communicator.this_rank(); ++i)
        own.write(1000 * communicator.this_rank() + i);
      std::vector<PPR::internal::Message> messages = communicator.all_gather(own, 8 * n_ranks);
      ASSERT_EQ(messages.size(), n_ranks);
      for (unsigned int rank = 0; rank < n_ranks; ++rank)
      {
        for (unsigned int i = 0; i < 5 * rank; ++i)
          EXPECT_EQ(messages[rank].read<unsigned int>(), 1000 * rank + i);
        EXPECT_TRUE(messages[rank].is_exhausted());
      }
    }

    TEST(Partitions, SizeFieldIsTheSame)
    {
      for (const Partition partition :
           {Partition::p4est, Partition::shared, Partition::fully_distributed})
      {
        const bool is_simplex = partition != Partition::p4est;
        const MeshPair<2> meshes(partition, 2,
                                 [&](Triangulation<2> &mesh)
                                 {
                                   if (is_simplex)
                                     return make_distorted_cube(mesh, 5, 1, true);
                                   GridGenerator::subdivided_hyper_cube(mesh, 4);
                                   refine_randomly(mesh, 1, 1);
                                 });
        const FieldPair<2> pair(meshes, is_simplex ? hp::FECollection<2>(FE_SimplexP<2>(1))
                                                   : hp::FECollection<2>(FE_Q<2>(1)));
        for (const double ratio : {1., 5.})
        {
          const PPR::SizeField<2> whole(pair.serial.recovery(), pair.serial.values, 0.1,
                                        with_aspect_ratio(ratio));
          const PPR::SizeField<2> spread(PPR::GradientRecovery<2>(pair.dofs), pair.values, 0.1,
                                         with_aspect_ratio(ratio));
          Vector<double> on_whole;
          LinearAlgebra::distributed::Vector<double> on_spread;
          whole.get_values(on_whole);
          spread.get_values(on_spread);
          pair.expect_same_field(whole.get_dof_handler(), on_whole, spread.get_dof_handler(),
                                 on_spread);

          std::ostringstream of_whole;
          std::ostringstream of_spread;
          whole.write_gmsh_view(of_whole);
          spread.write_gmsh_view(of_spread);
          if (ratio == 1. && partition != Partition::fully_distributed)
          {
            EXPECT_EQ(of_whole.str(), of_spread.str());
          }
        }
      }
    }
  } // namespace
} // namespace Tests
