#include "support/field.h"

#include <ppr/size_field.h>

#include <iterator>
#include <numeric>
#include <optional>

namespace Tests
{
  namespace
  {
    /// The coordinates and then the values of an element's line in a view.
    std::vector<double> numbers_of(std::string line)
    {
      std::replace_if(
        line.begin(), line.end(), [](const char c) { return std::strchr("(){},;", c) != nullptr; },
        ' ');
      std::istringstream numbers(line.substr(2));
      return {std::istream_iterator<double>(numbers), {}};
    }

    /// A view of sizes, searched as Gmsh searches it.
    class GmshView
    {
    public:
      template <int dim, int spacedim>
      explicit GmshView(const PPR::SizeField<dim, spacedim> &sizes)
      {
        std::stringstream file;
        sizes.write_gmsh_view(file);
        for (std::string line; std::getline(file, line);)
          if (line[0] == 'S')
            elements[line[1]].push_back(numbers_of(line));
      }

      /// The sizes of all elements that hold the point, among those of the first kind that has any.
      std::vector<double> sizes_at(const Point<3> &point) const
      {
        std::vector<double> sizes;
        for (const char kind : std::string("SHIYTQ"))
          if (sizes.empty() && elements.count(kind) > 0)
            for (const std::vector<double> &numbers : elements.at(kind))
              if (const std::optional<double> size = interpolate(kind, numbers, point))
                sizes.push_back(*size);
        return sizes;
      }

    private:
      /// The weights of the corners at a point of Gmsh's kind of element. Inside, none is negative.
      static std::vector<double> weights_at(const char kind, const Tensor<1, 3> &at)
      {
        const double u = at[0];
        const double v = at[1];
        const double w = at[2];
        const bool is_triangular = std::strchr("TSI", kind) != nullptr;
        std::vector<double> base =
          is_triangular ? std::vector<double>{1 - u - v, u, v}
                        : std::vector<double>{(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v};
        if (kind == 'T' || kind == 'Q')
          return base;
        std::vector<double> weights;
        weights.reserve(8);
        for (const double weight : base)
          weights.push_back((1 - w) * weight);
        if (kind == 'S' || kind == 'Y')
          weights.push_back(w);
        else
          for (const double weight : base)
            weights.push_back(w * weight);
        return weights;
      }

      /// By Newton's method. The @p numbers are the corners' coordinates and then their values.
      static std::optional<double>
      interpolate(const char kind, const std::vector<double> &numbers, const Point<3> &point)
      {
        const std::size_t n = numbers.size() / 4;
        const auto miss = [&](const Tensor<1, 3> &at)
        {
          const std::vector<double> weights = weights_at(kind, at);
          Tensor<1, 3> sum = -point;
          for (std::size_t i = 0; i < 3 * n; ++i)
            sum[i % 3] += weights[i / 3] * numbers[i];
          if (kind == 'T' || kind == 'Q')
            sum[2] += at[2];
          return sum;
        };
        Tensor<1, 3> at({0.3, 0.3, 0.3});
        for (unsigned int step = 0; step < 8; ++step)
        {
          // The map is linear in each coordinate.
          Tensor<2, 3> columns;
          for (unsigned int d = 0; d < 3; ++d)
            columns[d] = miss(at + Point<3>::unit_vector(d)) - miss(at);
          if (!(std::abs(determinant(columns)) > 1e-20) || at.norm() > 1e6)
            return {};
          at -= miss(at) * invert(columns);
        }
        const std::vector<double> weights = weights_at(kind, at);
        if (!(miss(at).norm() < 1e-10) ||
            *std::min_element(weights.begin(), weights.end()) < -1e-10)
          return {};
        return std::inner_product(weights.begin(), weights.end(), &numbers[3 * n], 0.);
      }

      std::map<char, std::vector<std::vector<double>>> elements;
    };

    /// The sizes are 0.1 everywhere.
    template <int dim, int spacedim>
    GmshView uniform_view_of(const Triangulation<dim, spacedim> &mesh)
    {
      const Field<dim, spacedim> zero(mesh, FE_Q<dim, spacedim>(1));
      return GmshView(PPR::SizeField<dim, spacedim>(zero.recovery(), zero.values, 1., {0.1, 0.1}));
    }

    /// At points all over the upper half of the unit sphere, or on its equator.
    void
    expect_size_on_sphere(const GmshView &view, const unsigned int n_latitudes, const double size)
    {
      for (unsigned int latitude = 0; latitude < n_latitudes; ++latitude)
        for (unsigned int longitude = 0; longitude < 23; ++longitude)
        {
          const double a = 1.5 * latitude / n_latitudes;
          const double b = 0.1 + 0.273 * longitude;
          const Point<3> point(std::cos(a) * std::cos(b), std::cos(a) * std::sin(b), std::sin(a));
          const std::vector<double> sizes = view.sizes_at(point);
          ASSERT_FALSE(sizes.empty()) << point;
          EXPECT_NEAR(sizes[0], size, 1e-6);
        }
    }

    TEST(GmshView, HasSizesOnTheCurvedGeometry)
    {
      // Without its manifold, the refined disc is still a square.
      for (const bool is_round : {true, false})
      {
        Triangulation<2> disc;
        GridGenerator::hyper_ball(disc);
        if (!is_round)
          disc.set_all_manifold_ids(numbers::flat_manifold_id);
        disc.refine_global(3);
        expect_size_on_sphere(uniform_view_of(disc), 1, 0.1);
      }

      Triangulation<3> ball;
      GridGenerator::hyper_ball(ball);
      expect_size_on_sphere(uniform_view_of(ball), 6, 0.1 / 1.35);

      Triangulation<2, 3> sphere;
      GridGenerator::hyper_sphere(sphere);
      sphere.refine_global(1);
      expect_size_on_sphere(uniform_view_of(sphere), 6, 0.1);

      Triangulation<1, 2> circle;
      GridGenerator::hyper_sphere(circle);
      circle.refine_global(1);
      expect_size_on_sphere(uniform_view_of(circle), 1, 0.1);

      // A surface has a curved rim too.
      Triangulation<2> flat;
      GridGenerator::hyper_ball(flat);
      Triangulation<2, 3> in_space;
      GridGenerator::flatten_triangulation(flat, in_space);
      in_space.set_all_manifold_ids(numbers::flat_manifold_id);
      expect_size_on_sphere(uniform_view_of(in_space), 1, 0.1);
    }

    TEST(GmshView, KeepsTheSizesOfTheCellsAcrossASlit)
    {
      // The collar of each side of the slit lies on the cells of the other.
      Triangulation<2> mesh;
      GridGenerator::hyper_cube_slit(mesh, -1., 1.);
      mesh.refine_global(2);
      const Field<2> field(mesh, FE_Q<2>(1),
                           Formula<2>([](const Point<2> &p) { return std::exp(2 * p[0] + p[1]); }));
      const PPR::SizeField<2> sizes(field.recovery(), field.values, 0.1);
      Vector<double> values;
      sizes.get_values(values);
      const GmshView view(sizes);
      for (const auto &cell : sizes.get_dof_handler().active_cell_iterators())
      {
        // The centre lies on the diagonal between the cell's two triangles.
        const std::vector<double> found = view.sizes_at({cell->center()[0], cell->center()[1], 0.});
        EXPECT_EQ(found.size(), 2);
        for (const double size : found)
          EXPECT_NEAR(
            2 * size /
              (values[cell->vertex_dof_index(0, 0)] + values[cell->vertex_dof_index(3, 0)]),
            1., 1e-5);
      }
    }

    TEST(GmshView, MetricAtACornerAsksForThePredictedCells)
    {
      Triangulation<2> mesh;
      GridGenerator::hyper_L(mesh);
      mesh.refine_global(2);
      const Field<2> field(mesh, FE_Q<2>(1),
                           Formula<2>(
                             [](const Point<2> &p)
                             {
                               const double angle =
                                 std::atan2(p[0] - p[1], -p[0] - p[1]) + 0.75 * numbers::PI;
                               return std::pow(p.norm(), 2. / 3) * std::sin(2. / 3 * angle);
                             }));
      const PPR::SizeField<2> sizes(field.recovery(), field.values, 0.01, {0., 1., 10.});
      std::stringstream file;
      sizes.write_gmsh_view(file);

      // As Gmsh does, this interpolates the metric M. A unit area has sqrt(det M) / 0.42 cells.
      double area = 0.;
      double n_cells = 0.;
      for (std::string line; std::getline(file, line);)
        if (line.rfind("TT", 0) == 0)
        {
          const std::vector<double> x = numbers_of(line);
          const double piece =
            std::abs((x[3] - x[0]) * (x[7] - x[1]) - (x[6] - x[0]) * (x[4] - x[1])) / 2;
          const auto mean = [&](const unsigned int i)
          { return (x[9 + i] + x[18 + i] + x[27 + i]) / 3; };
          area += piece;
          n_cells += piece * std::sqrt(mean(0) * mean(4) - mean(1) * mean(3)) / 0.42;
        }
      EXPECT_NEAR(area, 3., 1e-12);
      EXPECT_NEAR(n_cells / sizes.get_prediction().n_cells, 1., 0.4);
    }
  } // namespace
} // namespace Tests
