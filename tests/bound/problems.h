#ifndef ppr_tests_bound_problems_h
#define ppr_tests_bound_problems_h

#include "linear_system.h"
#include "problem_equation.h"
#include "support/meshes.h"
#include "true_error.h"
#include "weak_form.h"

#include <deal.II/fe/fe_q.h>

#include <deal.II/grid/grid_tools.h>

#include <gtest/gtest.h>

#include <ppr/error_bound.h>

namespace Tests::Bound
{
  using Examples::Problem;

  /// Galerkin's solution of a problem, and a recovery that knows the equation.
  template <int dim>
  struct Solved
  {
    struct Solver
    {
      /// Of the residual. Without it the solver is direct.
      std::optional<double> reduction;

      /// Of the quadrature, beyond the degree.
      unsigned int n_extra_points = 2;
    };

    /// With several degrees, each cell has one at random.
    Solved(const Problem<dim> &stated,
           const Triangulation<dim> &mesh,
           const std::vector<unsigned int> &degrees,
           const Solver &solver = Solver())
      : problem(stated)
      , space(mesh, elements_for(mesh, degrees), problem.is_curved ? 2 : 1)
      , equation(Examples::equation_of(problem, space.constraints))
    {
      for (const auto &cell : space.dofs.active_cell_iterators())
        if (degrees.size() > 1 && cell->is_locally_owned())
          cell->set_active_fe_index(
            static_cast<unsigned int>(chance(cell->id(), 7) * degrees.size()));
      space.n_extra_points = solver.n_extra_points;
      Examples::distribute_and_constrain(problem, space);
      Examples::LinearSystem<dim> system(space);
      Examples::WeakForm<dim> form(problem, space);
      system.assemble([&](const auto &cell, FullMatrix<double> &matrix, Vector<double> &load)
                      { form.assemble(cell, matrix, load); });
      solver.reduction ? system.solve_roughly(*solver.reduction) : system.solve_directly();
    }

    static hp::FECollection<dim> elements_for(const Triangulation<dim> &mesh,
                                              const std::vector<unsigned int> &degrees)
    {
      hp::FECollection<dim> elements = Examples::lagrange_elements(mesh, degrees[0]);
      for (std::size_t i = 1; i < degrees.size(); ++i)
        elements.push_back(Examples::lagrange_elements(mesh, degrees[i])[0]);
      return elements;
    }

    PPR::GradientRecovery<dim> recovery() const
    {
      PPR::GradientRecovery<dim> result(space.mappings, space.dofs, {},
                                        Examples::energy_coefficient(problem));
      result.set_equation(equation);
      return result;
    }

    PPR::ErrorBound bound() { return PPR::bound_error(recovery(), space.solution, indicators); }

    /// The bound is guaranteed, at least the error, and at most @p factor times that.
    void expect_within(const double factor, const std::optional<double> error = {})
    {
      const PPR::ErrorBound result = bound();
      EXPECT_TRUE(result.is_guaranteed) << result.reason;
      const double effectivity =
        result.value / (error ? *error : Examples::true_error(problem, space).global);
      EXPECT_GE(effectivity, 1.);
      EXPECT_LE(effectivity, factor);
    }

    /// The bound is not guaranteed, for a reason that has these words.
    void expect_gap(const std::string &words)
    {
      const PPR::ErrorBound result = bound();
      EXPECT_FALSE(result.is_guaranteed) << words;
      EXPECT_NE(result.reason.find(words), std::string::npos) << result.reason;
      EXPECT_GT(result.value, 0.);
    }

    const Problem<dim> problem;
    Examples::Discretization<dim> space;
    PPR::Equation<dim> equation;
    Vector<float> indicators;
  };

  /// What a manufactured problem has beside its solution.
  template <int dim>
  struct Terms
  {
    /// The coefficient is this times exp(growth . x).
    Tensor<2, dim> matrix = unit_symmetric_tensor<dim>();
    Tensor<1, dim> growth;

    double reaction = 0.;
    double robin = 0.;
    std::set<types::boundary_id> natural_ids;
  };

  /// The solution is the sum of sin(k . x + 1) over the @p waves k.
  template <int dim>
  Problem<dim> wave_problem(const std::vector<Tensor<1, dim>> &waves,
                            const Terms<dim> &terms = Terms<dim>())
  {
    const auto sum = [waves](const auto &term)
    {
      return [=](const Point<dim> &x)
      {
        auto result = term(waves[0], waves[0] * x + 1.);
        for (std::size_t i = 1; i < waves.size(); ++i)
          result += term(waves[i], waves[i] * x + 1.);
        return result;
      };
    };
    using Wave = Tensor<1, dim>;
    const auto value = sum([](const Wave &, const double phase) { return std::sin(phase); });
    const auto gradient =
      sum([](const Wave &k, const double phase) { return k * std::cos(phase); });
    const auto curvature = sum([terms](const Wave &k, const double phase)
                               { return k * terms.matrix * k * std::sin(phase); });

    Problem<dim> problem;
    problem.diffusion = [=](const Point<dim> &x)
    { return terms.matrix * std::exp(terms.growth * x); };
    problem.source = [=](const Point<dim> &x)
    {
      return std::exp(terms.growth * x) *
               (curvature(x) - terms.growth * terms.matrix * gradient(x)) +
             terms.reaction * value(x);
    };
    problem.set_solution(value, gradient);
    problem.neumann_ids = terms.natural_ids;
    if (terms.reaction != 0.)
      problem.reaction = [=](const Point<dim> &) { return terms.reaction; };
    problem.robin_coefficient = [=](const Point<dim> &, const Wave &) { return terms.robin; };
    problem.boundary_flux =
      [=, flux = problem.boundary_flux](const Point<dim> &x, const Wave &normal)
    { return flux(x, normal) + terms.robin * value(x); };
    return problem;
  }

  template <int dim>
  Tensor<1, dim> some_wave()
  {
    Tensor<1, dim> wave;
    for (unsigned int d = 0; d < dim; ++d)
      wave[d] = 3. - d;
    return wave;
  }

  /// A distorted unit cube of n^dim boxes, each numbered from a random corner along random axes.
  template <int dim>
  void make_turned_cube(Triangulation<dim> &mesh, const unsigned int n, const unsigned int seed)
  {
    Triangulation<dim> plain;
    make_distorted_cube(plain, n, seed);
    std::mt19937 random(seed);
    std::vector<CellData<dim>> cells;
    for (const auto &cell : plain.active_cell_iterators())
    {
      std::array<unsigned int, 1U << dim> vertices;
      for (const unsigned int v : cell->vertex_indices())
        vertices[v] = cell->vertex_index(v);
      for (unsigned int turn = 0; turn < 8; ++turn)
      {
        // A quarter turn takes the bits (a, b) of a vertex to (1 - b, a).
        const unsigned int a = random() % dim;
        const unsigned int b = (a + 1) % dim;
        const auto before = vertices;
        for (unsigned int v = 0; v < vertices.size(); ++v)
          vertices[v] =
            before[(v & ~(1U << a | 1U << b)) | (~v >> b & 1U) << a | (v >> a & 1U) << b];
      }
      cells.emplace_back().vertices.assign(vertices.begin(), vertices.end());
    }
    GridTools::consistently_order_cells(cells);
    mesh.create_triangulation(plain.get_vertices(), cells, {});
    name_sides(mesh);
  }
} // namespace Tests::Bound

#endif
