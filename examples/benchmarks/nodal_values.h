#ifndef ppr_examples_nodal_values_h
#define ppr_examples_nodal_values_h

#include "problem.h"

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_values.h>

#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <deal.II/numerics/vector_tools_interpolate.h>

#include <random>

namespace Examples::Benchmarks
{
  using Solution = LinearAlgebra::distributed::Vector<double>;

  /// A plane wave in each component, on no axis of the mesh.
  template <int dim>
  class Wave : public Function<dim>
  {
  public:
    Wave(const double wavenumber, const unsigned int n_components)
      : Function<dim>(n_components)
      , wavenumber(wavenumber)
    {
    }

    double value(const Point<dim> &point, const unsigned int component) const override
    {
      constexpr double direction[] = {0.8, 0.6, 0.45};
      double phase = 0.3 + component;
      for (unsigned int d = 0; d < dim; ++d)
        phase += wavenumber * direction[d] * point[d];
      return std::sin(phase);
    }

  private:
    double wavenumber;
  };

  template <int dim>
  double arch(const Point<dim> &point)
  {
    double value = 1.;
    for (unsigned int d = 0; d < dim; ++d)
      value *= std::sin(numbers::PI * point[d]);
    return value;
  }

  /// For scalar elements whose DoFs are no values at points: on each cell, the least-squares fit at
  /// the Gauss-Lobatto points. If the element spans Q(k), that is the continuous interpolant.
  template <int dim>
  void fit_on_cells(const Mapping<dim> &mapping,
                    const DoFHandler<dim> &dofs,
                    const Function<dim> &function,
                    Solution &solution)
  {
    const FiniteElement<dim> &fe = dofs.get_fe();
    const QGaussLobatto<dim> points(fe.degree + 1);
    FullMatrix<double> shape_values(points.size(), fe.n_dofs_per_cell());
    for (unsigned int q = 0; q < points.size(); ++q)
      for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
        shape_values(q, i) = fe.shape_value(i, points.point(q));
    FullMatrix<double> fit(fe.n_dofs_per_cell(), points.size());
    fit.left_invert(shape_values);

    FEValues<dim> geometry(mapping, fe, points, update_quadrature_points);
    Vector<double> values(points.size());
    Vector<double> coefficients(fe.n_dofs_per_cell());
    for (const auto &cell : dofs.active_cell_iterators())
    {
      geometry.reinit(cell);
      for (unsigned int q = 0; q < points.size(); ++q)
        values[q] = function.value(geometry.quadrature_point(q));
      fit.vmult(coefficients, values);
      cell->set_dof_values(coefficients, solution);
    }
  }

  /// The wave gets shorter with the degree, so that its error stays above round-off.
  template <int dim>
  void
  interpolate_wave(const Mapping<dim> &mapping, const DoFHandler<dim> &dofs, Solution &solution)
  {
    const FiniteElement<dim> &fe = dofs.get_fe();
    const Wave<dim> wave((dim == 2 ? 2. : 1.) * fe.degree, fe.n_components());
    if (fe.has_support_points() || fe.n_components() > 1)
      VectorTools::interpolate(mapping, dofs, wave, solution);
    else
      fit_on_cells(mapping, dofs, wave, solution);
  }

  inline void draw_random_values(Solution &solution)
  {
    std::mt19937 random(1);
    std::uniform_real_distribution<double> draw(-1., 1.);
    for (double &value : solution)
      value = draw(random);
  }

  /// Makes @p solution continuous at hanging nodes and between degrees.
  template <int dim>
  void distribute_constraints(const DoFHandler<dim> &dofs, Solution &solution)
  {
    if (!dofs.get_triangulation().has_hanging_nodes() && dofs.get_fe_collection().size() == 1)
      return;
    AffineConstraints<double> constraints;
    DoFTools::make_hanging_node_constraints(dofs, constraints);
    constraints.close();
    constraints.distribute(solution);
  }
} // namespace Examples::Benchmarks

#endif
