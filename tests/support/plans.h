#ifndef ppr_tests_plans_h
#define ppr_tests_plans_h

#include "partitions.h"

#include <ppr/refinement.h>

namespace Tests
{
  template <int dim, int spacedim>
  void carry_out(
    PPR::RefinementPlan<dim, spacedim> &plan,
    Triangulation<dim, spacedim> &mesh,
    const std::function<void()> &after_each_step = []() {})
  {
    while (plan.flag_next_step(mesh))
    {
      mesh.execute_coarsening_and_refinement();
      after_each_step();
    }
    for (const auto &cell : mesh.active_cell_iterators())
      EXPECT_FALSE(cell->refine_flag_set() || cell->coarsen_flag_set());
  }

  /// The values of a function at the nodes of Q_k, on any kind of mesh.
  template <int dim>
  struct NodalValues
  {
    NodalValues(const Triangulation<dim> &mesh,
                const unsigned int degree,
                const Function<dim> &function)
      : dofs(mesh)
    {
      dofs.distribute_dofs(FE_Q<dim>(degree));
      values.reinit(dofs.locally_owned_dofs(), mesh.get_communicator());
      FEValues<dim> nodes(dofs.get_fe(), Quadrature<dim>(dofs.get_fe().get_unit_support_points()),
                          update_quadrature_points);
      std::vector<types::global_dof_index> indices(nodes.dofs_per_cell);
      for (const auto &cell : dofs.active_cell_iterators())
        if (cell->is_locally_owned())
        {
          nodes.reinit(cell);
          cell->get_dof_indices(indices);
          for (const unsigned int i : nodes.dof_indices())
            if (values.in_local_range(indices[i]))
              values[indices[i]] = function.value(nodes.quadrature_point(i));
        }
      recovery.emplace(dofs);
    }

    /// Its tolerance is a part of the estimate, or 1 if that is zero.
    typename PPR::RefinementPlan<dim>::Field for_plan(const double part) const
    {
      Vector<float> indicators;
      const double estimate = recovery->estimate(values, indicators);
      return {*recovery, values, estimate > 0. ? part * estimate : 1.};
    }

    DoFHandler<dim> dofs;
    LinearAlgebra::distributed::Vector<double> values;
    std::optional<PPR::GradientRecovery<dim>> recovery;
  };

  template <int dim>
  PPR::RefinementPlan<dim> plan_for_nodal_values(const Triangulation<dim> &mesh,
                                                 const unsigned int degree,
                                                 const Function<dim> &function,
                                                 const double part = 1.,
                                                 const PPR::PlanLimits &limits = {},
                                                 const PPR::LocalPlanLimits<dim> &local_limits = {})
  {
    return PPR::RefinementPlan<dim>({NodalValues<dim>(mesh, degree, function).for_plan(part)},
                                    limits, local_limits);
  }

  /// Takes the mesh as far as a solution without error lets it go.
  template <int dim>
  void coarsen_fully(
    Triangulation<dim> &mesh, const std::function<void()> &after_each_step = []() {})
  {
    PPR::RefinementPlan<dim> plan = plan_for_nodal_values(mesh, 1, Functions::ZeroFunction<dim>());
    carry_out(plan, mesh, after_each_step);
  }

  /// The ids of the active cells of all ranks.
  template <int dim>
  std::set<std::string> ids_of_cells(const Triangulation<dim> &mesh)
  {
    std::vector<std::string> owned;
    for (const auto &cell : mesh.active_cell_iterators())
      if (cell->is_locally_owned())
        owned.push_back(cell->id().to_string());
    std::set<std::string> ids;
    for (const auto &of_rank : Utilities::MPI::all_gather(mesh.get_communicator(), owned))
      ids.insert(of_rank.begin(), of_rank.end());
    return ids;
  }

  template <int dim>
  Formula<dim> bump_at(const double centre)
  {
    return Formula<dim>(
      [centre](const Point<dim> &p)
      {
        double square = 0.;
        for (unsigned int d = 0; d < dim; ++d)
          square += std::pow(p[d] - centre - 0.03 * d, 2);
        return std::exp(-40. * square);
      });
  }
} // namespace Tests

#endif
