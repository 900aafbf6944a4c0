#include "true_error.h"

#include "cell_cache.h"

namespace Examples
{
  namespace
  {
    /// @p field belongs to @p dofs, and is u_h or else the recovered gradient.
    template <int dim, typename VectorType>
    TrueError integrate_error(const Problem<dim> &problem,
                              const Discretization<dim> &space,
                              const DoFHandler<dim> &dofs,
                              const VectorType &field,
                              CellCache<dim> *const cache = nullptr)
    {
      std::map<unsigned int, ErrorIntegrator<dim>> integrators;
      TrueError error;
      error.cells.reinit(dofs.get_triangulation().n_active_cells());
      double solution_energy = 0.;
      Vector<double> values;
      for (const auto &cell : dofs.active_cell_iterators())
      {
        if (!cell->is_locally_owned())
          continue;
        values.reinit(cell->get_fe().n_dofs_per_cell());
        cell->get_dof_values(field, values);
        double energy = 0.;
        if (cache != nullptr)
        {
          // With w = u - I u and d = u_h - I u, the error is a(w, w) - 2 a(w, d) + a(d, d).
          const CellTerms &terms = (*cache)(cell);
          const ErrorIntegrals &w = terms.interpolation_error;
          values -= terms.interpolant;
          energy =
            w.energy - 2 * (w.flux_moments * values) + terms.stiffness.matrix_norm_square(values);
          solution_energy += w.solution_energy;
        }
        else
        {
          const unsigned int index = cell->active_fe_index();
          const ErrorIntegrals integrals =
            integrators
              .try_emplace(index, problem, space, index, cell->get_fe(), &dofs != &space.dofs)
              .first->second.integrate(cell, values);
          energy = integrals.energy;
          solution_energy += integrals.solution_energy;
        }
        error.cells[cell->active_cell_index()] = std::sqrt(std::max(energy, 0.));
      }
      // The vector's own norms assert that they are finite, which a user's formula need not be.
      error.global = std::sqrt(Utilities::MPI::sum(
        std::inner_product(error.cells.begin(), error.cells.end(), error.cells.begin(), 0.),
        space.communicator));
      error.solution_norm = std::sqrt(Utilities::MPI::sum(solution_energy, space.communicator));
      return error;
    }
  } // namespace

  template <int dim>
  TrueError true_error(const Problem<dim> &problem,
                       const Discretization<dim> &space,
                       CellCache<dim> *const cache)
  {
    if (problem.has_solution())
      return integrate_error(problem, space, space.dofs, space.solution, cache);

    if (!problem.least_energy)
      throw std::runtime_error("The true error needs the problem's solution or its least energy.");
    const auto [energy, squared_norm] = discrete_energies(problem, space);
    const double squared_error = 2 * (energy - *problem.least_energy);
    if (squared_error <= 0.)
      throw std::runtime_error("The solution is more accurate than the problem's least energy. "
                               "Give that more digits, or stop at a larger error.");
    // The norm is exact if the prescribed values are zero, and else tends to the right one.
    return {Vector<double>(), std::sqrt(squared_error), std::sqrt(squared_norm + squared_error)};
  }

  template <int dim>
  Vector<double> recovery_errors(const Problem<dim> &problem,
                                 const Discretization<dim> &space,
                                 const PPR::GradientRecovery<dim> &recovery)
  {
    LinearAlgebra::distributed::Vector<double> gradient;
    recovery.recover(space.solution, gradient);
    return integrate_error(problem, space, recovery.get_gradient_dof_handler(), gradient).cells;
  }

  template <int dim>
  std::pair<double, double> discrete_energies(const Problem<dim> &problem,
                                              const Discretization<dim> &space)
  {
    WeakForm<dim> form(problem, space);
    double squared_norm = 0.;
    double work = 0.;
    for (const auto &cell : space.dofs.active_cell_iterators())
      if (cell->is_locally_owned())
      {
        FullMatrix<double> matrix(cell->get_fe().n_dofs_per_cell());
        Vector<double> load(matrix.m());
        Vector<double> values(matrix.m());
        form.assemble(cell, matrix, load);
        cell->get_dof_values(space.solution, values);
        squared_norm += matrix.matrix_norm_square(values);
        work += load * values;
      }
    squared_norm = Utilities::MPI::sum(squared_norm, space.communicator);
    return {squared_norm / 2 - Utilities::MPI::sum(work, space.communicator), squared_norm};
  }

  template TrueError true_error(const Problem<2> &, const Discretization<2> &, CellCache<2> *);
  template TrueError true_error(const Problem<3> &, const Discretization<3> &, CellCache<3> *);
  template Vector<double>
  recovery_errors(const Problem<2> &, const Discretization<2> &, const PPR::GradientRecovery<2> &);
  template std::pair<double, double> discrete_energies(const Problem<2> &,
                                                       const Discretization<2> &);
} // namespace Examples
