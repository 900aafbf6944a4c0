#include "solvers.h"

#include "dirichlet_lines.h"
#include "matrix_product.h"

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_values.h>

#include <deal.II/hp/fe_values.h>

#include <deal.II/numerics/vector_tools.h>

namespace Examples
{
  namespace
  {
    constexpr UpdateFlags all_updates()
    {
      return static_cast<UpdateFlags>(int(update_values) | int(update_gradients) |
                                      int(update_quadrature_points) | int(update_JxW_values));
    }

    template <int dim>
    class Assembler
    {
    public:
      using Cell = typename DoFHandler<dim>::active_cell_iterator;

      Assembler(const Problem<dim> &problem,
                Discretization<dim> &space,
                const bool couples_neighbors = false)
        : rhs(space.make_vector())
        , problem(problem)
        , space(space)
        , all_face_values(space.mappings,
                          space.elements,
                          space.template quadratures<dim - 1>(),
                          all_updates() | update_normal_vectors)
      {
        space.prepare(matrix, couples_neighbors);
      }

      /// The cell and Neumann terms, and whatever @p add_more adds for a cell.
      void assemble(const std::function<void(Assembler &, const Cell &)> &add_more = {},
                    const bool has_diffusion = true)
      {
        hp::FEValues<dim> values(space.mappings, space.elements, space.quadratures(),
                                 all_updates());
        std::vector<types::global_dof_index> indices;
        for (const Cell &cell : space.dofs.active_cell_iterators())
          if (cell->is_locally_owned())
          {
            indices.resize(cell->get_fe().n_dofs_per_cell());
            cell->get_dof_indices(indices);
            start(indices.size());
            values.reinit(cell);
            add_cell_terms(values.get_present_fe_values(), has_diffusion);
            for (const unsigned int f : cell->face_indices())
              if (cell->at_boundary(f) &&
                  problem.neumann_ids.count(cell->face(f)->boundary_id()) > 0 &&
                  problem.boundary_flux)
              {
                const FEFaceValues<dim> &face_values = values_on_face(cell, f);
                for (const unsigned int q : face_values.quadrature_point_indices())
                {
                  const double flux = problem.boundary_flux(face_values.quadrature_point(q),
                                                            face_values.normal_vector(q)) *
                                      face_values.JxW(q);
                  for (const unsigned int i : face_values.dof_indices())
                    local_rhs(i) += flux * face_values.shape_value(i, q);
                }
              }
            finish(indices);
            if (add_more)
              add_more(*this, cell);
          }
        matrix.compress(VectorOperation::add);
        rhs.compress(VectorOperation::add);

        const bool is_finite = std::isfinite(matrix.frobenius_norm()) &&
                               std::isfinite(Utilities::MPI::sum(
                                 std::accumulate(rhs.begin(), rhs.end(), 0.), space.communicator));
        if (!is_finite)
          throw std::runtime_error("The problem's data is not finite everywhere. Check the "
                                   "formulas for divisions by zero.");
      }

      /// The terms of a face of @p cell, on the Dirichlet boundary or else whole in its
      /// neighbour. FEInterfaceValues would not take triangles with hanging nodes.
      void add_penalty_terms(const Cell &cell, const unsigned int f, const Penalty &penalty)
      {
        const FEFaceValues<dim> &face_values = values_on_face(cell, f);
        const std::vector<Point<dim>> &points = face_values.get_quadrature_points();
        const std::vector<double> &weights = face_values.get_JxW_values();
        const double sigma =
          penalty.sigma /
          std::pow(std::accumulate(weights.begin(), weights.end(), 0.), penalty.beta);

        const unsigned int n_own = face_values.dofs_per_cell;
        std::vector<types::global_dof_index> indices(n_own);
        cell->get_dof_indices(indices);
        std::optional<FEValues<dim>> outside;
        if (!cell->at_boundary(f))
        {
          const Cell neighbor = cell->neighbor(f);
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
        start(n);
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
        finish(indices);
      }

      TrilinosWrappers::SparseMatrix matrix;
      ParallelVector rhs;

    private:
      const FEFaceValues<dim> &values_on_face(const Cell &cell, const unsigned int f)
      {
        all_face_values.reinit(cell, f);
        return all_face_values.get_present_fe_values();
      }

      void start(const unsigned int n_dofs)
      {
        local_matrix.reinit(n_dofs, n_dofs);
        local_rhs.reinit(n_dofs);
      }

      void finish(const std::vector<types::global_dof_index> &indices)
      {
        space.constraints.distribute_local_to_global(local_matrix, local_rhs, indices, matrix, rhs);
      }

      void add_cell_terms(const FEValues<dim> &values, const bool has_diffusion)
      {
        std::vector<Tensor<1, dim>> gradients(values.dofs_per_cell);
        std::vector<double> shapes(values.dofs_per_cell);
        for (const unsigned int q : values.quadrature_point_indices())
        {
          const Point<dim> &point = values.quadrature_point(q);
          const Tensor<2, dim> k = has_diffusion ? problem.diffusion_at(point) : Tensor<2, dim>();
          const Tensor<1, dim> b =
            problem.convection ? problem.convection(point) : Tensor<1, dim>();
          const double c = problem.reaction ? problem.reaction(point) : 0.;
          const double f = problem.source ? problem.source(point) : 0.;
          for (const unsigned int i : values.dof_indices())
          {
            gradients[i] = values.shape_grad(i, q);
            shapes[i] = values.shape_value(i, q);
          }
          for (const unsigned int i : values.dof_indices())
          {
            const Tensor<1, dim> on_gradient = gradients[i] * k * values.JxW(q);
            const double on_value = (gradients[i] * b + c * shapes[i]) * values.JxW(q);
            for (const unsigned int j : values.dof_indices())
              local_matrix(i, j) += on_gradient * gradients[j] + on_value * shapes[j];
            local_rhs(i) += f * shapes[i] * values.JxW(q);
          }
        }
      }

      const Problem<dim> &problem;
      Discretization<dim> &space;
      hp::FEFaceValues<dim> all_face_values;
      FullMatrix<double> local_matrix;
      Vector<double> local_rhs;
    };

    /// For the DoFs on re-entrant edges that interpolate_boundary_values() misses.
    void constrain_dirichlet_edges(const Function<3> &values,
                                   const std::set<types::boundary_id> &neumann_ids,
                                   Discretization<3> &space)
    {
      const std::vector<bool> is_dirichlet_line =
        find_dirichlet_lines(space.dofs.get_triangulation(), neumann_ids);
      std::vector<types::global_dof_index> indices;
      for (const auto &cell : space.dofs.active_cell_iterators())
        for (const unsigned int l : cell->line_indices())
        {
          if (cell->is_artificial() || !is_dirichlet_line[cell->line(l)->index()])
            continue;
          const FiniteElement<3> &fe = cell->get_fe();
          indices.resize(fe.n_dofs_per_cell());
          cell->get_dof_indices(indices);
          const unsigned int first = fe.get_first_line_index() + l * fe.n_dofs_per_line();
          for (unsigned int i = first; i < first + fe.n_dofs_per_line(); ++i)
            if (!space.constraints.is_constrained(indices[i]))
            {
              space.constraints.add_line(indices[i]);
              space.constraints.set_inhomogeneity(
                indices[i], values.value(space.mapping->transform_unit_to_real_cell(
                              cell, fe.unit_support_point(i))));
            }
        }
    }

    template <int dim>
    void constrain_dirichlet_boundary(const Problem<dim> &problem, Discretization<dim> &space)
    {
      const ScalarFunctionFromFunctionObject<dim> values(
        [&](const Point<dim> &p)
        { return problem.boundary_values ? problem.boundary_values(p) : 0.; });
      for (const types::boundary_id id : space.dofs.get_triangulation().get_boundary_ids())
        if (problem.neumann_ids.count(id) > 0)
          continue;
        else if (space.fe->has_support_points())
          VectorTools::interpolate_boundary_values(space.mappings, space.dofs, id, values,
                                                   space.constraints);
        else
          VectorTools::project_boundary_values(*space.mapping, space.dofs, {{id, &values}},
                                               space.template quadrature<dim - 1>(),
                                               space.constraints);
      if constexpr (dim == 3)
        if (space.fe->has_support_points() && !space.is_simplex())
          constrain_dirichlet_edges(values, problem.neumann_ids, space);
    }
  } // namespace

  template <int dim>
  void solve_continuous(const Problem<dim> &problem,
                        Discretization<dim> &space,
                        const std::function<void()> &constrain)
  {
    space.distribute_dofs();
    if (constrain)
      constrain();
    constrain_dirichlet_boundary(problem, space);
    Assembler<dim> system(problem, space);
    system.assemble();

    ParallelVector solution = space.make_vector();
    if (problem.convection || !space.fe->has_support_points())
      solve_directly(system.matrix, system.rhs, solution);
    else
      MultigridSolver(system.matrix, space.elements.max_degree() > 1).solve(system.rhs, solution);
    space.set_solution(solution);
  }

  template <int dim>
  void solve_interior_penalty(const Problem<dim> &problem,
                              const Penalty &penalty,
                              Discretization<dim> &space)
  {
    space.distribute_dofs();
    Assembler<dim> system(problem, space, true);
    system.assemble(
      [&](Assembler<dim> &assembler, const auto &cell)
      {
        // Each inner face is visited once: from its finer side, or from the lesser cell.
        for (const unsigned int f : cell->face_indices())
          if (cell->at_boundary(f) ? problem.neumann_ids.count(cell->face(f)->boundary_id()) == 0
                                   : cell->neighbor(f)->is_active() &&
                                       (cell->neighbor_level(f) < cell->level() ||
                                        cell->global_active_cell_index() <
                                          cell->neighbor(f)->global_active_cell_index()))
            assembler.add_penalty_terms(cell, f, penalty);
      });

    // Over-penalisation makes the condition number too large for multigrid.
    ParallelVector solution = space.make_vector();
    solve_directly(system.matrix, system.rhs, solution);
    space.set_solution(solution);
  }

  template <int dim>
  double solve_eigenproblem(Discretization<dim> &space)
  {
    Problem<dim> laplace;
    Problem<dim> identity;
    identity.reaction = identity.source = [](const Point<dim> &) { return 1.; };
    space.distribute_dofs();
    constrain_dirichlet_boundary(laplace, space);
    Assembler<dim> stiffness(laplace, space);
    Assembler<dim> mass(identity, space);
    stiffness.assemble();
    mass.assemble({}, false);

    // Inverse iteration. Constrained entries start at zero and stay there.
    const MultigridSolver solver(stiffness.matrix, space.fe->degree > 1);
    ParallelVector load = mass.rhs;
    ParallelVector mode = space.make_vector();
    ParallelVector change = load;
    double eigenvalue = 0.;
    for (unsigned int step = 0; step < 200 && change.l2_norm() > 1e-10 * load.l2_norm(); ++step)
    {
      change = load;
      solver.solve(load, mode);
      const double energy = mode * load;
      MatrixProduct{mass.matrix}.vmult(load, mode);
      const double norm = std::sqrt(mode * load);
      eigenvalue = energy / (norm * norm);
      load /= norm;
      change -= load;
      // The best guess for the next solve.
      mode /= norm * eigenvalue;
    }
    mode *= eigenvalue;
    space.set_solution(mode);
    return eigenvalue;
  }

  template void
  solve_continuous(const Problem<2> &, Discretization<2> &, const std::function<void()> &);
  template void
  solve_continuous(const Problem<3> &, Discretization<3> &, const std::function<void()> &);
  template void solve_interior_penalty(const Problem<2> &, const Penalty &, Discretization<2> &);
  template void solve_interior_penalty(const Problem<3> &, const Penalty &, Discretization<3> &);
  template double solve_eigenproblem(Discretization<2> &);
} // namespace Examples
