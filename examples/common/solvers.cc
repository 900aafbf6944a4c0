#include "solvers.h"

#include "linear_system.h"
#include "weak_form.h"

namespace Examples
{
  namespace
  {
    /// Returns whether the matrix is known to be symmetric and positive definite.
    template <int dim>
    bool assemble_weak_form(const Problem<dim> &problem,
                            const Discretization<dim> &space,
                            LinearSystem<dim> &system)
    {
      WeakForm<dim> form(problem, space);
      system.assemble([&](const auto &cell, FullMatrix<double> &matrix, Vector<double> &load)
                      { form.assemble(cell, matrix, load); });
      return !Utilities::MPI::logical_or(problem.convection || form.has_negative_reaction,
                                         space.communicator);
    }

    /// The terms of a face of @p cell, on the Dirichlet boundary or else whole in its
    /// neighbour. FEInterfaceValues would not take triangles with hanging nodes.
    template <int dim>
    void add_penalty_terms(const Problem<dim> &problem,
                           const Penalty &penalty,
                           const Discretization<dim> &space,
                           const typename Discretization<dim>::Cell &cell,
                           const unsigned int f,
                           const FEFaceValues<dim> &face_values,
                           LinearSystem<dim> &system)
    {
      const std::vector<Point<dim>> &points = face_values.get_quadrature_points();
      const std::vector<double> &weights = face_values.get_JxW_values();
      const double sigma =
        penalty.sigma / std::pow(std::accumulate(weights.begin(), weights.end(), 0.), penalty.beta);

      const unsigned int n_own = face_values.dofs_per_cell;
      std::vector<types::global_dof_index> indices(n_own);
      cell->get_dof_indices(indices);
      std::optional<FEValues<dim>> outside;
      if (!cell->at_boundary(f))
      {
        const auto neighbor = cell->neighbor(f);
        std::vector<Point<dim>> unit_points(points.size());
        const Mapping<dim> &mapping = space.mappings[neighbor->active_fe_index()];
        // One point at a time, since deal.II 9.4's copies of a MappingQ lack a table that
        // transform_points_real_to_unit_cell() needs.
        for (unsigned int q = 0; q < points.size(); ++q)
          unit_points[q] = mapping.transform_real_to_unit_cell(neighbor, points[q]);
        outside
          .emplace(mapping, neighbor->get_fe(), Quadrature<dim>(unit_points, weights),
                   update_values | update_gradients)
          .reinit(neighbor);
        std::vector<types::global_dof_index> others(outside->dofs_per_cell);
        neighbor->get_dof_indices(others);
        indices.insert(indices.end(), others.begin(), others.end());
      }

      const unsigned int n = indices.size();
      FullMatrix<double> local_matrix(n);
      Vector<double> local_rhs(n);
      std::vector<double> jumps(n);
      std::vector<double> fluxes(n);
      for (unsigned int q = 0; q < points.size(); ++q)
      {
        const Tensor<1, dim> conormal =
          face_values.normal_vector(q) * problem.diffusion_at(points[q]) / (outside ? 2. : 1.);
        for (unsigned int i = 0; i < n; ++i)
        {
          jumps[i] =
            i < n_own ? face_values.shape_value(i, q) : -outside->shape_value(i - n_own, q);
          fluxes[i] = conormal * (i < n_own ? face_values.shape_grad(i, q)
                                            : outside->shape_grad(i - n_own, q));
        }
        const double datum =
          !outside && problem.boundary_values ? problem.boundary_values(points[q]) : 0.;
        for (unsigned int i = 0; i < n; ++i)
        {
          for (unsigned int j = 0; j < n; ++j)
            local_matrix(i, j) +=
              (sigma * jumps[i] * jumps[j] - fluxes[i] * jumps[j] - jumps[i] * fluxes[j]) *
              weights[q];
          local_rhs(i) += (sigma * jumps[i] - fluxes[i]) * datum * weights[q];
        }
      }
      space.constraints.distribute_local_to_global(local_matrix, local_rhs, indices, system.matrix,
                                                   system.rhs);
    }
  } // namespace

  template <int dim>
  void solve_continuous(const Problem<dim> &problem, Discretization<dim> &space)
  {
    distribute_and_constrain(problem, space);
    LinearSystem<dim> system(space);
    // The multigrid is set up for scalar Lagrange elements.
    if (assemble_weak_form(problem, space, system) && space.fe->has_support_points() &&
        problem.n_components() == 1)
      system.solve_by_multigrid();
    else
      system.solve_directly();
  }

  template <int dim>
  void solve_interior_penalty(const Problem<dim> &problem,
                              const Penalty &penalty,
                              Discretization<dim> &space)
  {
    if (problem.convection || problem.constrain || problem.n_components() > 1)
      throw std::runtime_error("The interior penalty method takes only scalar problems without "
                               "convection or constraints. Choose another problem.");
    space.distribute_dofs();
    LinearSystem<dim> system(space, true);
    WeakForm<dim> form(problem, space);
    system.assemble(
      [&](const auto &cell, FullMatrix<double> &matrix, Vector<double> &load)
      {
        form.assemble(cell, matrix, load);
        // Each inner face is visited once: from its finer side, or from the lesser cell.
        for (const unsigned int f : cell->face_indices())
          if (cell->at_boundary(f) ? problem.is_prescribed(cell->face(f)->boundary_id(), 0)
                                   : cell->neighbor(f)->is_active() &&
                                       (cell->neighbor_level(f) < cell->level() ||
                                        cell->global_active_cell_index() <
                                          cell->neighbor(f)->global_active_cell_index()))
            add_penalty_terms(problem, penalty, space, cell, f, form.values_on_face(cell, f),
                              system);
      });

    // Over-penalisation makes the condition number too large for multigrid.
    system.solve_directly();
  }

  template <int dim>
  double solve_eigenproblem(Discretization<dim> &space)
  {
    const Problem<dim> laplace;
    Problem<dim> identity;
    identity.diffusion = [](const Point<dim> &) { return Tensor<2, dim>(); };
    identity.reaction = identity.source = [](const Point<dim> &) { return 1.; };
    distribute_and_constrain(laplace, space);
    LinearSystem<dim> stiffness(space);
    LinearSystem<dim> mass(space);
    assemble_weak_form(laplace, space, stiffness);
    assemble_weak_form(identity, space, mass);
    return stiffness.solve_eigenproblem(mass);
  }

  template void solve_continuous(const Problem<2> &, Discretization<2> &);
  template void solve_continuous(const Problem<3> &, Discretization<3> &);
  template void solve_interior_penalty(const Problem<2> &, const Penalty &, Discretization<2> &);
  template void solve_interior_penalty(const Problem<3> &, const Penalty &, Discretization<3> &);
  template double solve_eigenproblem(Discretization<2> &);
} // namespace Examples
