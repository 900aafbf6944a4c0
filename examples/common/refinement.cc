#include "refinement.h"

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <deal.II/hp/refinement.h>

namespace Examples
{
  namespace
  {
    /// Equal runs of cells, depth first, which keeps children together.
    template <int dim>
    void partition_in_tree_order(Triangulation<dim> &mesh, const unsigned int n_ranks)
    {
      std::vector<typename Triangulation<dim>::cell_iterator> pending;
      for (const auto &cell : mesh.cell_iterators_on_level(0))
        pending.push_back(cell);
      for (std::size_t place = 0; !pending.empty();)
      {
        const auto cell = pending.back();
        pending.pop_back();
        // In deal.II 9.6, n_children() is 8 even for a tetrahedron that has none.
        if (cell->is_active())
          cell->set_subdomain_id(place++ * n_ranks / mesh.n_active_cells());
        else
          for (unsigned int c = 0; c < cell->n_children(); ++c)
            pending.push_back(cell->child(c));
      }
    }
  } // namespace

  template <int dim>
  std::unique_ptr<Triangulation<dim>> make_parallel_mesh(Triangulation<dim> &coarse,
                                                         const MPI_Comm communicator,
                                                         const bool is_replicated)
  {
    std::unique_ptr<Triangulation<dim>> mesh;
    if (coarse.all_reference_cells_are_hyper_cube() && !is_replicated)
      mesh = std::make_unique<parallel::distributed::Triangulation<dim>>(communicator);
    else
    {
      using Shared = parallel::shared::Triangulation<dim>;
      mesh = std::make_unique<Shared>(communicator, Triangulation<dim>::none, false,
                                      Shared::partition_custom_signal);
      const unsigned int n_ranks = Utilities::MPI::n_mpi_processes(communicator);
      partition_in_tree_order(coarse, n_ranks);
      mesh->signals.post_refinement.connect([shared = mesh.get(), n_ranks]()
                                            { partition_in_tree_order(*shared, n_ranks); });
    }
    mesh->copy_triangulation(coarse);
    return mesh;
  }

  // deal.II's refine_and_coarsen_fixed_fraction() does this too, but its serial
  // and parallel versions break ties differently, and neither takes shared meshes.
  template <int dim>
  void flag_bulk(Triangulation<dim> &mesh, Vector<float> indicators, const double fraction)
  {
    if (dim == 3 && !mesh.all_reference_cells_are_hyper_cube())
      return mesh.set_all_refine_flags();

    // p4est has a finest level.
    if (dynamic_cast<parallel::distributed::Triangulation<dim> *>(&mesh) != nullptr)
      for (const auto &cell : mesh.active_cell_iterators())
        if (cell->level() >= (dim == 2 ? P4EST_QMAXLEVEL : P8EST_QMAXLEVEL) - 1)
          indicators[cell->active_cell_index()] = 0.;

    const MPI_Comm communicator = mesh.get_communicator();
    const auto squares_from = [&](const double threshold)
    {
      double sum = 0.;
      for (const double indicator : indicators)
        sum += indicator >= threshold ? indicator * indicator : 0.;
      return Utilities::MPI::sum(sum, communicator);
    };
    const double goal = fraction * fraction * squares_from(0.);
    double low = 0.;
    double high = 2. * Utilities::MPI::max<double>(indicators.linfty_norm(), communicator);
    for (unsigned int step = 0; step < 30; ++step)
      (squares_from((low + high) / 2) >= goal ? low : high) = (low + high) / 2;

    // Cells that differ only by round-off, as symmetric ones do, share their fate.
    std::vector<int> flags(indicators.size());
    for (unsigned int i = 0; i < flags.size(); ++i)
      flags[i] = indicators[i] > low * (1. - 1e-5) ? 1 : 0;
    const bool is_shared = dynamic_cast<parallel::shared::Triangulation<dim> *>(&mesh) != nullptr;
    if (is_shared)
      Utilities::MPI::max(flags, communicator, flags);
    for (const auto &cell : mesh.active_cell_iterators())
      if ((is_shared || cell->is_locally_owned()) && flags[cell->active_cell_index()] != 0)
        cell->set_refine_flag();
  }

  template <int dim>
  void execute_h_and_p(Triangulation<dim> &mesh, const DoFHandler<dim> &dofs)
  {
    if (dofs.has_hp_capabilities())
    {
      hp::Refinement::choose_p_over_h(dofs);
      mesh.prepare_coarsening_and_refinement();
      hp::Refinement::limit_p_level_difference(dofs);
    }
    mesh.execute_coarsening_and_refinement();
  }

  template void execute_h_and_p(Triangulation<2> &, const DoFHandler<2> &);
  template void execute_h_and_p(Triangulation<3> &, const DoFHandler<3> &);
  template std::unique_ptr<Triangulation<2>> make_parallel_mesh(Triangulation<2> &, MPI_Comm, bool);
  template std::unique_ptr<Triangulation<3>> make_parallel_mesh(Triangulation<3> &, MPI_Comm, bool);
  template void flag_bulk(Triangulation<2> &, Vector<float>, double);
  template void flag_bulk(Triangulation<3> &, Vector<float>, double);
} // namespace Examples
