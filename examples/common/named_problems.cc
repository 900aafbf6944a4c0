#include "named_problems.h"

#include "elastic_problems.h"
#include "engineering_problems.h"

#include <deal.II/grid/grid_generator.h>

namespace Examples
{
  namespace
  {
    using numbers::PI;

    /// A function of one variable, with its first two derivatives.
    using Profile = std::function<std::array<double, 3>(double)>;

    void make_centred_square(Triangulation<2> &mesh)
    {
      GridGenerator::subdivided_hyper_cube(mesh, 2, -1., 1.);
    }

    /// Poisson's equation on the unit square, for u = f(x) g(y).
    Problem<2> product_problem(const Profile &f, const Profile &g)
    {
      Problem<2> problem;
      problem.make_mesh = [](Triangulation<2> &mesh) { GridGenerator::hyper_cube(mesh); };
      problem.set_solution([=](const Point<2> &p) { return f(p[0])[0] * g(p[1])[0]; },
                           [=](const Point<2> &p)
                           {
                             const auto x = f(p[0]);
                             const auto y = g(p[1]);
                             return Tensor<1, 2>({x[1] * y[0], x[0] * y[1]});
                           });
      problem.source = [=](const Point<2> &p)
      {
        const auto x = f(p[0]);
        const auto y = g(p[1]);
        return -x[2] * y[0] - x[0] * y[2];
      };
      return problem;
    }

    std::array<double, 3> constant_profile(double)
    {
      return {{1., 0., 0.}};
    }

    /// max(t, 0)^power
    std::array<double, 3> power_profile(const double t, const double power)
    {
      if (t <= 0.)
        return {};
      const double slope = power * std::pow(t, power - 1);
      return {{slope * t / power, slope, (power - 1) * slope / t}};
    }

    /// Adds the solution and the source of @p term to those of @p sum.
    void superpose(Problem<2> &sum, const Problem<2> &term)
    {
      sum.source = [f = sum.source, g = term.source](const Point<2> &p)
      { return (f ? f(p) : 0.) + g(p); };
      sum.set_solution(
        [f = sum.solution, g = term.solution](const Point<2> &p) { return f(p) + g(p); },
        [f = sum.gradient, g = term.gradient](const Point<2> &p) { return f(p) + g(p); });
    }

    /// (16 x (1 - x) y (1 - y))^10
    Problem<2> analytic_problem()
    {
      const Profile bump = [](const double t)
      {
        const double s = 4 * t * (1 - t);
        const double slope = 4 - 8 * t;
        const double s8 = Utilities::fixed_power<8>(s);
        return std::array<double, 3>{
          {s8 * s * s, 10 * s8 * s * slope, s8 * (90 * slope * slope - 80 * s)}};
      };
      return product_problem(bump, bump);
    }

    /// Heat conduction in a thermal battery of five materials. Its solution is not known.
    Problem<2> battery_problem()
    {
      static constexpr std::array<double, 5> x = {{0., 6.1, 6.5, 8., 8.4}};
      static constexpr std::array<double, 8> y = {{0., 0.8, 1.6, 3.6, 18.8, 21.2, 23.2, 24.}};
      struct Material
      {
        double conductivity_x, conductivity_y, source;
      };
      const auto material_at = [](const Point<2> &p)
      {
        static constexpr Material materials[] = {
          {25., 25., 0.}, {7., 0.8, 1.}, {5., 1e-4, 1.}, {0.2, 0.2, 0.}, {0.05, 0.05, 0.}};
        static constexpr unsigned int rows_from_bottom[7][4] = {
          {1, 1, 1, 1}, {5, 4, 5, 1}, {2, 4, 5, 1}, {3, 4, 5, 1},
          {2, 4, 5, 1}, {5, 5, 5, 1}, {1, 1, 1, 1}};
        const auto column = std::upper_bound(x.begin() + 1, x.end() - 1, p[0]) - (x.begin() + 1);
        const auto row = std::upper_bound(y.begin() + 1, y.end() - 1, p[1]) - (y.begin() + 1);
        return materials[rows_from_bottom[row][column] - 1];
      };

      Problem<2> problem;
      problem.make_mesh = [](Triangulation<2> &mesh)
      {
        std::vector<std::vector<double>> steps(2);
        for (unsigned int i = 1; i < x.size(); ++i)
          steps[0].push_back(x[i] - x[i - 1]);
        for (unsigned int i = 1; i < y.size(); ++i)
          steps[1].push_back(y[i] - y[i - 1]);
        GridGenerator::subdivided_hyper_rectangle(mesh, steps, Point<2>(),
                                                  Point<2>(x.back(), y.back()), true);
      };
      problem.diffusion = [=](const Point<2> &p)
      {
        const Material material = material_at(p);
        Tensor<2, 2> conductivity;
        conductivity[0][0] = material.conductivity_x;
        conductivity[1][1] = material.conductivity_y;
        return conductivity;
      };
      problem.source = [=](const Point<2> &p) { return material_at(p).source; };

      const auto by_side = [](const double right, const double bottom, const double top)
      {
        return [=](const Point<2> &, const Tensor<1, 2> &normal) {
          return normal[0] > 0.5 ? right : normal[1] < -0.5 ? bottom : normal[1] > 0.5 ? top : 0.;
        };
      };
      problem.neumann_ids = {0, 1, 2, 3};
      problem.robin_coefficient = by_side(2., 3., 1.);
      problem.boundary_flux = by_side(2., 1., 3.);
      return problem;
    }

    /// sin(1 / (alpha + r)) with alpha = 1 / (10 pi), for -Laplace u - u / (alpha + r)^4 = f.
    Problem<2> oscillation_problem()
    {
      const auto phase = [](const Point<2> &p) { return 1 / (1 / (10 * PI) + p.norm()); };
      Problem<2> problem;
      problem.make_mesh = [](Triangulation<2> &mesh) { GridGenerator::hyper_cube(mesh); };
      problem.reaction = [=](const Point<2> &p) { return -Utilities::fixed_power<4>(phase(p)); };
      problem.source = [=](const Point<2> &p)
      {
        const double s = phase(p);
        return s * s * std::cos(s) * (1 / p.norm() - 2 * s);
      };
      problem.set_solution([=](const Point<2> &p) { return std::sin(phase(p)); },
                           [=](const Point<2> &p)
                           {
                             const double s = phase(p);
                             return Tensor<1, 2>(p) * (-s * s * std::cos(s) / p.norm());
                           });
      return problem;
    }

    /// cos(pi y / 2) + max(x - beta (y - 1), 0)^alpha
    Problem<2> inner_line_problem(const double alpha, const double beta)
    {
      const auto kink = [=](const Point<2> &p)
      { return power_profile(p[0] - beta * (p[1] - 1), alpha); };
      Problem<2> problem;
      problem.make_mesh = make_centred_square;
      problem.source = [=](const Point<2> &p)
      { return PI * PI / 4 * std::cos(PI / 2 * p[1]) - (1 + beta * beta) * kink(p)[2]; };
      problem.set_solution(
        [=](const Point<2> &p) { return std::cos(PI / 2 * p[1]) + kink(p)[0]; },
        [=](const Point<2> &p)
        {
          const double slope = kink(p)[1];
          return Tensor<1, 2>({slope, -PI / 2 * std::sin(PI / 2 * p[1]) - beta * slope});
        });
      return problem;
    }

    /// A corner, a wave front through it, a peak on the front and a boundary layer.
    Problem<2> multiple_problem()
    {
      Problem<2> problem = l_shape_problem<2>();
      superpose(problem, wave_front_problem(200., Point<2>(0., -0.75), 0.75));
      superpose(problem, peak_problem(1000., Point<2>(-std::sqrt(5.) / 4, -0.25)));
      superpose(problem, product_problem(constant_profile,
                                         [](const double y)
                                         {
                                           const double u = std::exp(-100 * (1 + y));
                                           return std::array<double, 3>{{u, -100 * u, 1e4 * u}};
                                         }));
      return problem;
    }

    /// (1 - e^((x - 1) / epsilon)) (1 - e^((y - 1) / epsilon)) cos(pi (x + y)) on (-1, 1)^2, for
    /// -epsilon Laplace u + 2 u_x + u_y = f. The equation is divided by epsilon, so that the
    /// energy norm is the H1 seminorm.
    Problem<2> boundary_layer_problem(const double epsilon)
    {
      const Profile layer = [=](const double t)
      {
        const double e = std::exp((t - 1) / epsilon);
        return std::array<double, 3>{{1 - e, -e / epsilon, -e / (epsilon * epsilon)}};
      };
      const Problem<2> envelope = product_problem(layer, layer);
      const Tensor<1, 2> wave_vector({PI, PI});
      const Tensor<1, 2> wind({2 / epsilon, 1 / epsilon});

      Problem<2> problem;
      problem.make_mesh = make_centred_square;
      problem.convection = [=](const Point<2> &) { return -wind; };
      problem.set_solution([=](const Point<2> &p)
                           { return envelope.solution(p) * std::cos(wave_vector * p); },
                           [=](const Point<2> &p)
                           {
                             return envelope.gradient(p) * std::cos(wave_vector * p) -
                                    envelope.solution(p) * std::sin(wave_vector * p) * wave_vector;
                           });
      problem.source = [=, gradient = problem.gradient](const Point<2> &p)
      {
        return (envelope.source(p) + wave_vector.norm_square() * envelope.solution(p)) *
                 std::cos(wave_vector * p) +
               2 * (envelope.gradient(p) * wave_vector) * std::sin(wave_vector * p) +
               wind * gradient(p);
      };
      return problem;
    }

    /// A plane wave, for -Laplace u - k^2 u = 0 with k = 10.
    Problem<2> helmholtz_problem()
    {
      const Tensor<1, 2> k({8., 6.});
      Problem<2> problem;
      problem.make_mesh = sine_problem<2>().make_mesh;
      problem.reaction = [=](const Point<2> &) { return -k.norm_square(); };
      problem.set_solution([=](const Point<2> &p) { return std::sin(k * p); },
                           [=](const Point<2> &p) { return std::cos(k * p) * k; });
      return problem;
    }

    /// The least energies resolve relative errors of 1e-3, and that of the rubber 4e-3.
    Trial engineering_trial(const unsigned int max_degree = 3, const double tolerance = 2e-3)
    {
      return {"engineering", max_degree, 0.1, true, tolerance};
    }

    /// Nothing in the library was chosen with a view to these problems.
    Trial reserved_trial(const unsigned int max_degree = 3)
    {
      return {"reserved", max_degree, 0.1, true, 2e-3};
    }
  } // namespace

  template <>
  const std::vector<NamedProblem<2>> &named_problems<2>()
  {
    // W. F. Mitchell, "A collection of 2D elliptic problems for testing adaptive grid refinement
    // algorithms", Applied Mathematics and Computation 220 (2013), in its order.
    const Trial mitchell{"mitchell", 5};
    // The errors of x^0.6 and of Kellogg's problems fall too slowly for a limit.
    const Trial slow{"mitchell", 5, every_mesh};
    constexpr bool not_judged = false;

    static const std::vector<NamedProblem<2>> problems = {
      {"analytic", analytic_problem(), mitchell},
      {"l_shape", l_shape_problem<2>(), mitchell},
      {"slit", slit_problem(), mitchell},
      {"half_slit", half_slit_problem(), mitchell},
      {"elastic_slit", elastic_slit_problem(), mitchell},
      {"peak", peak_problem<2>(), mitchell},
      {"peak_sharp", peak_problem(1e5, Point<2>(0.51, 0.117)), mitchell},
      {"battery", battery_problem(), {"mitchell", 5, 0.1, not_judged, 5e-3}},
      {"boundary_layer", boundary_layer_problem(0.1), mitchell},
      {"boundary_line",
       product_problem([](const double x) { return power_profile(x, 0.6); }, constant_profile),
       {"mitchell", 5, every_mesh, not_judged}},
      {"oscillation", oscillation_problem(), {"mitchell", 5, 0.1, not_judged}},
      {"wave_front", wave_front_problem<2>(), mitchell},
      {"wave_front_steep", wave_front_problem(1000., Point<2>(-0.05, -0.05), 0.7), mitchell},
      {"wave_front_well", wave_front_problem(50., Point<2>(0.5, 0.5), 0.25), mitchell},
      {"inner_line", inner_line_problem(2.5, 0.), mitchell},
      {"inner_line_oblique", inner_line_problem(1.5, 0.6), mitchell},
      {"kellogg", kellogg_problem(false), slow},
      {"kellogg_hard", kellogg_problem(true), slow},
      {"multiple", multiple_problem(), mitchell},

      {"t4", t4_problem(), engineering_trial()},
      {"heated_notch", heated_notch_problem(), engineering_trial()},
      {"electrode", electrode_problem(), engineering_trial()},
      {"periodic_cell", periodic_cell_problem(), engineering_trial()},
      {"slender_beam", slender_beam_problem(), engineering_trial()},
      {"cook", cook_problem(false), engineering_trial()},
      {"cook_rubber", cook_problem(true), engineering_trial(3, 8e-3)},
      {"fin", fin_problem(), engineering_trial()},
      {"cantilever", cantilever_problem(), engineering_trial()},
      {"plate_with_hole", plate_with_hole_problem(), engineering_trial()},
      {"t4_triangles", on_triangles(t4_problem()), engineering_trial(2)},
      {"electrode_triangles", on_triangles(electrode_problem()), engineering_trial(2)},
      {"cook_triangles", on_triangles(cook_problem(false)), engineering_trial(2)},

      {"bracket", bracket_problem(), reserved_trial()},
      {"thermal_bridge", thermal_bridge_problem(), reserved_trial()},
      {"chip", chip_problem(), reserved_trial()},
      {"footing", footing_problem(), reserved_trial()},
      {"coaxial_line", coaxial_line_problem(), reserved_trial()},
      {"cracked_plate", cracked_plate_problem(), reserved_trial()},
      {"bracket_triangles", on_triangles(bracket_problem()), reserved_trial(2)},
      {"chip_triangles", on_triangles(chip_problem()), reserved_trial(2)},

      {"notch", elastic_notch_problem(), {"notch", 5}},
      {"sine", sine_problem<2>()},
      {"general", general_problem<2>(false)},
      {"convection_smooth", sine_in_wind_problem(Tensor<1, 2>({2000., 1000.}))},
      {"convection_layer", boundary_layer_problem(0.01)},
      {"helmholtz", helmholtz_problem()}};
    return problems;
  }

  template <>
  const std::vector<NamedProblem<3>> &named_problems<3>()
  {
    static const std::vector<NamedProblem<3>> problems = {
      {"fichera", fichera_problem<3>(), {"3d", 2}},
      {"edge", l_shape_problem<3>(), {"3d", 2}},
      {"heated_notch_3d", extruded(heated_notch_problem(), 0.5), engineering_trial(2)},
      {"cook_3d", extruded(cook_problem(false), 16.), engineering_trial(2)},
      {"coaxial_line_3d", extruded(coaxial_line_problem(), 0.25), reserved_trial(2)},
      {"footing_3d", extruded(footing_problem(), 2.), reserved_trial(2)},
      {"l_shape", l_shape_problem<3>()},
      {"peak", peak_problem<3>()},
      {"wave_front", wave_front_problem<3>()},
      {"sine", sine_problem<3>()},
      {"general", general_problem<3>(false)}};
    return problems;
  }

  template <int dim>
  const Problem<dim> &problem_named(const std::string_view name)
  {
    std::string names;
    for (const NamedProblem<dim> &named : named_problems<dim>())
    {
      if (named.name == name)
        return named.problem;
      names += (names.empty() ? "" : ", ") + named.name;
    }
    throw std::runtime_error("There is no problem '" + std::string(name) + "' in " +
                             std::to_string(dim) + "D. Choose one of " + names + '.');
  }

  template const Problem<2> &problem_named(std::string_view);
  template const Problem<3> &problem_named(std::string_view);

  Problem<2> sine_in_wind_problem(const Tensor<1, 2> &wind)
  {
    const Problem<2> sine = sine_problem<2>();
    Problem<2> problem = sine;
    problem.convection = [=](const Point<2> &) { return -wind; };
    problem.source = [=](const Point<2> &p) { return sine.source(p) + wind * sine.gradient(p); };
    return problem;
  }
} // namespace Examples
