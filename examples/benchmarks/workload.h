#ifndef ppr_examples_workload_h
#define ppr_examples_workload_h

#include "discretization.h"
#include "nodal_values.h"
#include "timing.h"

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>

#include <deal.II/numerics/error_estimator.h>

#include <ppr/error_estimator.h>
#include <ppr/gradient_recovery.h>

namespace Examples::Benchmarks
{
  enum class MeshKind
  {
    uniform,
    adaptive,
    distorted,
    simplices,
    ball
  };

  /// At least 60,000 cells in 2D and 30,000 in 3D, times @p size_factor.
  template <int dim>
  void make_mesh(Triangulation<dim> &mesh, const MeshKind kind, const unsigned int size_factor = 1)
  {
    if (kind == MeshKind::simplices)
      GridGenerator::subdivided_hyper_cube_with_simplices(mesh, dim == 2 ? 180 : 19);
    else if (kind == MeshKind::ball)
    {
      GridGenerator::hyper_ball_balanced(mesh);
      mesh.refine_global(dim == 2 ? 7 : 4);
    }
    else if (kind == MeshKind::adaptive)
    {
      // Three levels around a front.
      GridGenerator::hyper_cube(mesh);
      mesh.refine_global(dim == 2 ? 7 : 4);
      for (const double width : {0.13, dim == 2 ? 0.05 : 0.065})
      {
        for (const auto &cell : mesh.active_cell_iterators())
          if (const double r = cell->center().norm();
              std::abs(r - 0.7) < width || (dim == 2 && width > 0.1 && std::sin(70 * r) > 0.))
            cell->set_refine_flag();
        mesh.execute_coarsening_and_refinement();
      }
    }
    else
    {
      GridGenerator::subdivided_hyper_cube(
        mesh, static_cast<unsigned int>(std::ceil(8 * std::pow(size_factor, 1. / dim) - 1e-9)));
      mesh.refine_global(dim == 2 ? 5 : 2);
    }
    if (kind == MeshKind::distorted || kind == MeshKind::simplices)
      GridTools::distort_random(0.2, mesh);
  }

  /// A cube of @p n cells along each axis, of which one in ten is refined, at random.
  template <int dim>
  void make_scattered_mesh(Triangulation<dim> &mesh, const unsigned int n, const bool is_distorted)
  {
    GridGenerator::subdivided_hyper_cube(mesh, n);
    if (is_distorted)
      GridTools::distort_random(0.2, mesh);
    std::mt19937 random(1);
    for (const auto &cell : mesh.active_cell_iterators())
      if (random() % 10 == 0)
        cell->set_refine_flag();
    mesh.execute_coarsening_and_refinement();
  }

  enum class Field
  {
    /// A wave that the mesh resolves.
    smooth,

    /// The product of sin(pi x) over the axes. On a few cells it starts local problems, as real
    /// fields do.
    arch,

    /// No polynomial fits anywhere, which is the worst case for the local problems.
    random
  };

  /// A field on a mesh, and the calls to be timed on it.
  template <int dim>
  class Workload
  {
  public:
    /// With several elements, they alternate in stripes.
    Workload(const Triangulation<dim> &mesh,
             const hp::FECollection<dim> &elements,
             const Mapping<dim> &mapping,
             const Field field = Field::smooth)
      : mapping(mapping.clone())
      , dofs(mesh)
    {
      if (elements.size() > 1)
        for (const auto &cell : dofs.active_cell_iterators())
          cell->set_active_fe_index(static_cast<unsigned int>(8 * cell->center()[0]) %
                                    elements.size());
      dofs.distribute_dofs(elements);
      for (unsigned int i = 0; i < elements.size(); ++i)
        face_rules.push_back(gauss_rule<dim - 1>(elements[i]));
      solution.reinit(dofs.locally_owned_dofs(), DoFTools::extract_locally_relevant_dofs(dofs),
                      mesh.get_communicator());
      if (field == Field::smooth)
        interpolate_wave(mapping, dofs, solution);
      else if (field == Field::arch)
        VectorTools::interpolate(mapping, dofs, ScalarFunctionFromFunctionObject<dim>(arch<dim>),
                                 solution);
      else
        draw_random_values(solution);
      distribute_constraints(dofs, solution);
      solution.update_ghost_values();
    }

    /// With the continuous Lagrange element that fits the mesh.
    Workload(const Triangulation<dim> &mesh,
             const unsigned int degree,
             const Field field = Field::smooth)
      : Workload(mesh,
                 lagrange_elements(mesh, degree),
                 *Discretization<dim>(mesh, lagrange_elements(mesh, 1)).mapping,
                 field)
    {
    }

    /// The time of a @p job over Kelly's.
    double over_kelly(const Job &job, const unsigned int n_runs)
    {
      const std::vector<double> t = time_in_turns({{[&]() { kelly(); }}, job}, n_runs);
      return t[1] / t[0];
    }

    void kelly()
    {
      indicators.reinit(dofs.get_triangulation().n_active_cells());
      KellyErrorEstimator<dim>::estimate(*mapping, dofs, face_rules, {}, solution, indicators,
                                         mask);
    }

    void one_shot(const unsigned int n_threads = 1)
    {
      PPR::ErrorEstimator<dim>::estimate(*mapping, dofs, face_rules, {}, solution, indicators, mask,
                                         nullptr, n_threads);
    }

    PPR::GradientRecovery<dim> set_up(const PPR::Method method = PPR::Method::weighted_ppr,
                                      const bool store_fits = true) const
    {
      PPR::Settings settings;
      settings.method = method;
      settings.component_mask = mask;
      settings.store_fits = store_fits;
      return {*mapping, dofs, settings};
    }

    std::size_t count_local_problems()
    {
      const PPR::GradientRecovery<dim> recovery = set_up(PPR::Method::weighted_ppr, false);
      apply(recovery);
      return recovery.get_statistics().n_local_problems;
    }

    void apply(const PPR::GradientRecovery<dim> &recovery)
    {
      recovery.estimate(solution, indicators);
    }

    /// The least that any estimator does through deal.II. For scalar elements.
    void evaluate_gradients()
    {
      FEValues<dim> values(*mapping, dofs.get_fe(), gauss_rule<dim>(dofs.get_fe()),
                           update_gradients | update_JxW_values);
      std::vector<Tensor<1, dim>> gradients(values.n_quadrature_points);
      for (const auto &cell : dofs.active_cell_iterators())
      {
        values.reinit(cell);
        values.get_function_gradients(solution, gradients);
        double sum = 0.;
        for (const unsigned int q : values.quadrature_point_indices())
          sum += gradients[q].norm_square() * values.JxW(q);
        indicators[cell->active_cell_index()] = static_cast<float>(sum);
      }
    }

    /// That of the one-shot call, over the bytes of the Laplace matrix and its SparsityPattern.
    double relative_peak_memory()
    {
      DynamicSparsityPattern pattern(dofs.n_dofs());
      DoFTools::make_sparsity_pattern(dofs, pattern);
      return 1. * peak_heap_bytes([&]() { one_shot(); }) /
             (pattern.n_nonzero_elements() * (sizeof(double) + sizeof(types::global_dof_index)) +
              dofs.n_dofs() * sizeof(std::size_t));
    }

    /// The components to estimate.
    ComponentMask mask;

  private:
    template <int rule_dim>
    static Quadrature<rule_dim> gauss_rule(const FiniteElement<dim> &fe)
    {
      return fe.reference_cell().is_hyper_cube()
               ? Quadrature<rule_dim>(QGauss<rule_dim>(fe.degree + 1))
               : QGaussSimplex<rule_dim>(fe.degree + 1);
    }

    std::unique_ptr<Mapping<dim>> mapping;
    DoFHandler<dim> dofs;
    hp::QCollection<dim - 1> face_rules;
    Solution solution;
    Vector<float> indicators;
  };
} // namespace Examples::Benchmarks

#endif
