#include "simulation.h"

#include "kelly.h"
#include "linear_system.h"
#include "problem_equation.h"
#include "true_error.h"

#include <deal.II/grid/grid_generator.h>

#include <ppr/error_estimator.h>

namespace Examples::Benchmarks
{
  namespace
  {
    /// Whether the diffusion is a multiple of the identity, judged by the coarse cells.
    template <int dim>
    bool is_isotropic(const Simulation<dim> &simulation)
    {
      for (const auto &cell : simulation.mesh.cell_iterators_on_level(0))
        if (const Tensor<2, dim> k = simulation.problem.diffusion_at(cell->center());
            k != Tensor<2, dim>(k[0][0] * unit_symmetric_tensor<dim>()))
          return false;
      return true;
    }

    /// Steps between the @p lines that get shorter toward each of them.
    std::vector<double> graded_steps(const std::set<double> &lines, const unsigned int n_layers)
    {
      constexpr double ratio = 0.2;
      std::vector<double> steps;
      for (auto line = lines.begin(); std::next(line) != lines.end(); ++line)
      {
        const double length = *std::next(line) - *line;
        std::vector<double> layers = {length * std::pow(ratio, n_layers)};
        for (unsigned int layer = n_layers - 1; layer > 0; --layer)
          layers.push_back(length * std::pow(ratio, layer) * (1 - ratio));
        steps.insert(steps.end(), layers.begin(), layers.end());
        steps.push_back(length * (1 - 2 * ratio));
        steps.insert(steps.end(), layers.rbegin(), layers.rend());
      }
      return steps;
    }
  } // namespace

  template <int dim>
  Simulation<dim>::Simulation(const Problem<dim> &problem,
                              const unsigned int degree,
                              const unsigned int min_cells,
                              const hp::FECollection<dim> &elements)
    : problem(problem)
    , mesh(first_mesh(problem, min_cells))
    , space(elements.size() > 0 ? Discretization<dim>(mesh, elements)
                                : Discretization<dim>(mesh, problem, degree))
  {
    // The cache integrates a difficult load adaptively, so a small rule will do.
    space.n_extra_points = 2;
    cache.emplace(this->problem, space);
  }

  template <int dim>
  void Simulation<dim>::solve(const std::optional<double> reduction)
  {
    distribute_and_constrain(problem, space);
    LinearSystem<dim> system(space);
    system.assemble(
      [&](const auto &cell, FullMatrix<double> &matrix, Vector<double> &load)
      {
        const CellTerms &terms = (*cache)(cell);
        matrix = terms.matrix;
        load = terms.load;
      });
    if (reduction)
      system.solve_roughly(*reduction);
    else if (dim == 3 && !problem.convection && !problem.reaction)
      system.solve_roughly(1e-10);
    else
      system.solve_directly();
  }

  template <int dim>
  Vector<float> Simulation<dim>::estimate(const Estimator estimator,
                                          const Vector<double> &solution) const
  {
    if (estimator == Estimator::kelly)
      return estimate_by_kelly(problem, space, solution);

    const ScalarFunctionFromFunctionObject<dim> diffusion([&](const Point<dim> &p)
                                                          { return problem.diffusion(p)[0][0]; });
    const Function<dim> *const scalar =
      problem.diffusion && is_isotropic(*this) ? &diffusion : nullptr;
    const bool needs_tensor = problem.elasticity || (problem.diffusion && scalar == nullptr);

    PPR::Settings settings;
    settings.component_mask = components_of(problem, space);
    settings.local_problems = estimator != Estimator::recovery_alone;
    Vector<float> indicators;
    if (estimator != Estimator::drop_in && (estimator != Estimator::ppr || needs_tensor))
    {
      PPR::GradientRecovery<dim> recovery(space.mappings, space.dofs, settings,
                                          scalar != nullptr ? PPR::Coefficient<dim>(*scalar)
                                                            : energy_coefficient(problem));
      PPR::Equation<dim> equation;
      if (estimator == Estimator::told_constraints)
        equation.constraints = &space.constraints;
      if (estimator == Estimator::told_everything)
        equation = equation_of(problem, space.constraints);
      recovery.set_equation(equation);
      recovery.estimate(solution, indicators);
    }
    else
      PPR::ErrorEstimator<dim>::estimate(*space.mapping, space.dofs,
                                         space.template quadratures<dim - 1>(), {}, solution,
                                         indicators, settings.component_mask, scalar);
    return indicators;
  }

  double
  graded_least_energy(Problem<2> problem, const unsigned int degree, const unsigned int n_layers)
  {
    std::array<std::set<double>, 2> lines;
    const Triangulation<2> coarse = first_mesh(problem, 1);
    for (const Point<2> &vertex : coarse.get_vertices())
      for (unsigned int d = 0; d < 2; ++d)
        lines[d].insert(vertex[d]);

    problem.make_mesh = [&](Triangulation<2> &mesh)
    {
      GridGenerator::subdivided_hyper_rectangle(
        mesh, {graded_steps(lines[0], n_layers), graded_steps(lines[1], n_layers)},
        Point<2>(*lines[0].begin(), *lines[1].begin()),
        Point<2>(*lines[0].rbegin(), *lines[1].rbegin()), true);
    };
    Simulation<2> simulation(problem, degree);
    simulation.solve();
    return discrete_energies(problem, simulation.space).first;
  }

  template struct Simulation<2>;
  template struct Simulation<3>;
} // namespace Examples::Benchmarks
