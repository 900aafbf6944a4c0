#include "problem.h"

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

namespace Examples
{
  namespace
  {
    using numbers::PI;

    template <int dim>
    void make_unit_cube(Triangulation<dim> &mesh)
    {
      GridGenerator::hyper_cube(mesh, 0., 1., true);
    }

    /// A derivative of the product of sines, of the given order along each axis.
    template <int dim>
    double sines(const Point<dim> &p, const int first_axis = -1, const int second_axis = -1)
    {
      double product = 1.;
      for (int d = 0; d < dim; ++d)
      {
        const int order = (d == first_axis ? 1 : 0) + (d == second_axis ? 1 : 0);
        product *= order == 1 ? PI * std::cos(PI * p[d])
                              : (order == 2 ? -PI * PI : 1.) * std::sin(PI * p[d]);
      }
      return product;
    }

    template <int dim>
    void set_sine_solution(Problem<dim> &problem, const double amplitude)
    {
      problem.make_mesh = make_unit_cube<dim>;
      problem.set_solution([=](const Point<dim> &p) { return amplitude * sines(p); },
                           [=](const Point<dim> &p)
                           {
                             Tensor<1, dim> gradient;
                             for (int d = 0; d < dim; ++d)
                               gradient[d] = amplitude * sines(p, d);
                             return gradient;
                           });
    }

    /// A function of the distance from @p centre, with its first two derivatives.
    template <int dim>
    Problem<dim> radial_problem(const Point<dim> &centre,
                                const std::function<std::array<double, 3>(double)> &profile)
    {
      Problem<dim> problem;
      problem.make_mesh = make_unit_cube<dim>;
      problem.set_solution([=](const Point<dim> &p) { return profile(p.distance(centre))[0]; },
                           [=](const Point<dim> &p)
                           {
                             const double r = p.distance(centre);
                             return (p - centre) * (r > 0. ? profile(r)[1] / r : 0.);
                           });
      problem.source = [=](const Point<dim> &p)
      {
        const double r = p.distance(centre);
        const std::array<double, 3> f = profile(r);
        return r > 0. ? -f[2] - (dim - 1) * f[1] / r : -dim * f[2];
      };
      return problem;
    }

    /// r^power mu(theta), for theta from @p first_angle on; @p angular gives mu and mu'.
    template <int dim>
    void set_polar_solution(Problem<dim> &problem,
                            const Point<2> &centre,
                            const double first_angle,
                            const double power,
                            const std::function<std::array<double, 2>(double)> &angular)
    {
      const auto polar = [=](const Point<dim> &p)
      {
        const Tensor<1, 2> offset = Point<2>(p[0], p[1]) - centre;
        const double theta = std::atan2(offset[1], offset[0]);
        return std::pair(offset.norm(), theta < first_angle - 1e-12 ? theta + 2 * PI : theta);
      };
      problem.set_solution(
        [=](const Point<dim> &p)
        {
          const auto [r, theta] = polar(p);
          return std::pow(r, power) * angular(theta)[0];
        },
        [=](const Point<dim> &p)
        {
          const auto [r, theta] = polar(p);
          const auto [mu, slope] = angular(theta);
          Tensor<1, dim> gradient;
          gradient[0] = power * mu * std::cos(theta) - slope * std::sin(theta);
          gradient[1] = power * mu * std::sin(theta) + slope * std::cos(theta);
          return gradient * std::pow(r, power - 1);
        });
    }

    template <int dim>
    void
    set_corner_solution(Problem<dim> &problem, const Point<2> &corner, const double first_angle)
    {
      set_polar_solution(
        problem, corner, first_angle, 2. / 3,
        [=](const double theta)
        {
          const double angle = 2. / 3 * (theta - first_angle);
          return std::array<double, 2>{{std::sin(angle), 2. / 3 * std::cos(angle)}};
        });
    }

    /// (-1, 1)^dim in 2^dim cells, less those for which @p is_removed(centre).
    template <int dim>
    void make_cube_less(Triangulation<dim> &mesh,
                        const std::function<bool(const Point<dim> &)> &is_removed)
    {
      Triangulation<dim> cube;
      GridGenerator::subdivided_hyper_cube(cube, 2, -1., 1.);
      std::set<typename Triangulation<dim>::active_cell_iterator> removed;
      for (const auto &cell : cube.active_cell_iterators())
        if (is_removed(cell->center()))
          removed.insert(cell);
      GridGenerator::create_triangulation_with_removed_cells(cube, removed, mesh);
    }
  } // namespace

  template <int dim>
  Problem<dim> sine_problem(const double amplitude)
  {
    Problem<dim> problem;
    set_sine_solution(problem, amplitude);
    problem.source = [=](const Point<dim> &p) { return amplitude * dim * PI * PI * sines(p); };
    return problem;
  }

  template <int dim>
  Problem<dim> general_problem(const bool has_convection)
  {
    Tensor<2, dim> k;
    Tensor<1, dim> b;
    for (int i = 0; i < dim; ++i)
    {
      b[i] = has_convection ? 1. - 1.5 * i : 0.;
      for (int j = 0; j < dim; ++j)
        k[i][j] = i == j ? 2. + i : 0.5;
    }
    Problem<dim> problem;
    problem.diffusion = [k](const Point<dim> &) { return k; };
    if (has_convection)
      problem.convection = [b](const Point<dim> &) { return b; };
    problem.reaction = [](const Point<dim> &) { return 1.; };
    problem.neumann_ids = {1};
    problem.source = [=](const Point<dim> &p)
    {
      double f = sines(p);
      for (int i = 0; i < dim; ++i)
      {
        f -= b[i] * sines(p, i);
        for (int j = 0; j < dim; ++j)
          f -= k[i][j] * sines(p, i, j);
      }
      return f;
    };
    set_sine_solution(problem, 1.);
    return problem;
  }

  template <int dim>
  Problem<dim> l_shape_problem()
  {
    Problem<dim> problem;
    problem.make_mesh = [](Triangulation<dim> &mesh)
    { make_cube_less<dim>(mesh, [](const Point<dim> &p) { return p[0] > 0. && p[1] < 0.; }); };
    set_corner_solution(problem, {}, 0.);
    return problem;
  }

  Problem<2> corner_problem(const Point<2> &corner)
  {
    Problem<2> problem;
    set_corner_solution(problem, corner, PI / 2);
    return problem;
  }

  Problem<2> slit_problem()
  {
    Problem<2> problem;
    problem.make_mesh = [](Triangulation<2> &mesh)
    {
      // The vertices 5 and 9 are the ends of the slit's lower and upper side.
      const std::vector<Point<2>> vertices = {{-1., -1.}, {0., -1.}, {1., -1.}, {-1., 0.},
                                              {0., 0.},   {1., 0.},  {-1., 1.}, {0., 1.},
                                              {1., 1.},   {1., 0.}};
      std::vector<CellData<2>> cells(4);
      cells[0].vertices = {0, 1, 3, 4};
      cells[1].vertices = {1, 2, 4, 5};
      cells[2].vertices = {3, 4, 6, 7};
      cells[3].vertices = {4, 9, 7, 8};
      mesh.create_triangulation(vertices, cells, SubCellData());
    };
    set_polar_solution(
      problem, {}, 0., 0.5,
      [](const double theta) {
        return std::array<double, 2>{{std::sin(theta / 2), std::cos(theta / 2) / 2}};
      });
    return problem;
  }

  Problem<2> half_slit_problem()
  {
    Problem<2> problem = slit_problem();
    problem.make_mesh = [](Triangulation<2> &mesh)
    {
      make_cube_less<2>(mesh, [](const Point<2> &p) { return p[1] < 0.; });
      for (const auto &face : mesh.active_face_iterators())
        if (face->center()[0] < 0. && face->center()[1] == 0.)
          face->set_boundary_id(1);
    };
    problem.neumann_ids = {1};
    problem.boundary_flux = nullptr;
    return problem;
  }

  template <int dim>
  Problem<dim> peak_problem(const double alpha, const Point<dim> &centre)
  {
    return radial_problem<dim>(
      centre,
      [alpha](const double r)
      {
        const double u = std::exp(-alpha * r * r);
        return std::array<double, 3>{
          {u, -2 * alpha * r * u, (4 * alpha * alpha * r * r - 2 * alpha) * u}};
      });
  }

  template <int dim>
  Problem<dim> peak_problem()
  {
    Point<dim> centre;
    for (int d = 0; d < dim; ++d)
      centre[d] = 0.5;
    return peak_problem(1000., centre);
  }

  template <int dim>
  Problem<dim> wave_front_problem(const double alpha, const Point<dim> &centre, const double radius)
  {
    return radial_problem<dim>(centre,
                               [alpha, radius](const double r)
                               {
                                 const double t = alpha * (r - radius);
                                 return std::array<double, 3>{
                                   {std::atan(t), alpha / (1 + t * t),
                                    -2 * alpha * alpha * t / ((1 + t * t) * (1 + t * t))}};
                               });
  }

  template <int dim>
  Problem<dim> wave_front_problem()
  {
    Point<dim> centre;
    for (int d = 0; d < dim; ++d)
      centre[d] = -0.05;
    return wave_front_problem(20., centre, 0.7);
  }

  template <int dim>
  Problem<dim> fichera_problem()
  {
    Problem<dim> problem =
      radial_problem<dim>({},
                          [](const double r)
                          {
                            // The corner is a node, where only the value is needed.
                            return r > 0. ? std::array<double, 3>{{std::sqrt(r), 0.5 / std::sqrt(r),
                                                                   -0.25 / (r * std::sqrt(r))}}
                                          : std::array<double, 3>();
                          });
    problem.make_mesh = [](Triangulation<dim> &mesh)
    {
      make_cube_less<dim>(mesh, [](const Point<dim> &p)
                          { return p[0] > 0. && p[1] > 0. && p[dim - 1] > 0.; });
    };
    return problem;
  }

  Problem<2> kellogg_problem(const bool is_hard)
  {
    const double tau = is_hard ? 0.1 : 0.25;
    const double sigma = (is_hard ? -19 : -7) * PI / 4;
    const double contrast = is_hard ? 161.4476387975881 : 25.27414236908818;
    const double rho = PI / 4;

    Problem<2> problem;
    problem.make_mesh = [](Triangulation<2> &mesh)
    { GridGenerator::subdivided_hyper_cube(mesh, 2, -1., 1.); };
    problem.diffusion = [=](const Point<2> &p) {
      return Tensor<2, 2>(((p[0] > 0.) == (p[1] > 0.) ? contrast : 1.) *
                          unit_symmetric_tensor<2>());
    };
    set_polar_solution(
      problem, {}, 0., tau,
      [=](const double theta)
      {
        const auto quadrant = static_cast<unsigned int>(std::clamp(theta / (PI / 2), 0., 3.));
        const double amplitude = std::cos(
          tau * std::array<double, 4>{{PI / 2 - sigma, rho, sigma, PI / 2 - rho}}[quadrant]);
        const double angle =
          tau * (theta - std::array<double, 4>{
                           {PI / 2 - rho, PI - sigma, PI + rho, 3 * PI / 2 + sigma}}[quadrant]);
        return std::array<double, 2>{
          {amplitude * std::cos(angle), -amplitude * tau * std::sin(angle)}};
      });
    return problem;
  }

  template Problem<2> sine_problem(double);
  template Problem<3> sine_problem(double);
  template Problem<2> general_problem(bool);
  template Problem<3> general_problem(bool);
  template Problem<2> l_shape_problem();
  template Problem<3> l_shape_problem();
  template Problem<2> peak_problem(double, const Point<2> &);
  template Problem<3> peak_problem(double, const Point<3> &);
  template Problem<2> peak_problem();
  template Problem<3> peak_problem();
  template Problem<2> wave_front_problem(double, const Point<2> &, double);
  template Problem<3> wave_front_problem(double, const Point<3> &, double);
  template Problem<2> wave_front_problem();
  template Problem<3> wave_front_problem();
  template Problem<3> fichera_problem();
} // namespace Examples
