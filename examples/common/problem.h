#ifndef ppr_examples_problem_h
#define ppr_examples_problem_h

#include <deal.II/base/point.h>
#include <deal.II/base/symmetric_tensor.h>

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/grid/tria.h>

#include <deal.II/lac/affine_constraints.h>

#include <functional>
#include <map>
#include <optional>
#include <set>

namespace Examples
{
  using namespace dealii;

  /// A boundary value problem. Empty functions are zero, but K is then 1.
  ///
  /// For a scalar u it is -div(K grad u + b u) + c u = f, with (K grad u + b u) . n + r u = g on
  /// the Neumann boundary. For a vector field it is -div(C grad u) = f. In both, u is prescribed on
  /// every boundary id that is not named below.
  template <int dim>
  struct Problem
  {
    using Scalar = std::function<double(const Point<dim> &)>;
    using Field = std::function<Tensor<1, dim>(const Point<dim> &)>;
    using Matrix = std::function<Tensor<2, dim>(const Point<dim> &)>;

    template <typename Value>
    using OnBoundary = std::function<Value(const Point<dim> &, const Tensor<1, dim> &normal)>;

    /// Creates the coarse mesh.
    std::function<void(Triangulation<dim> &)> make_mesh;

    /// Whether the cells follow the mesh's manifolds, with a mapping of the element's degree, or
    /// two more if the true error comes from the least energy.
    bool is_curved = false;

    /// Where u is not prescribed.
    std::set<types::boundary_id> neumann_ids;

    /// Adds other constraints, such as periodic ones or values inside the domain.
    std::function<void(const DoFHandler<dim> &, AffineConstraints<double> &)> constrain;

    /// For a scalar u: K, b, c, f, the prescribed values, g and r.
    Matrix diffusion;
    Field convection;
    Scalar reaction;
    Scalar source;
    Scalar boundary_values;
    OnBoundary<double> boundary_flux;
    OnBoundary<double> robin_coefficient;

    /// For a vector field: C, f, the loaded sides, and the sides on which one component is held.
    /// Without C the operator is the Laplacian.
    std::optional<SymmetricTensor<4, dim>> elasticity;
    Field body_force;
    std::map<types::boundary_id, OnBoundary<Tensor<1, dim>>> tractions;
    std::map<types::boundary_id, unsigned int> rollers;

    /// The solution, where it is known. A vector field takes its prescribed values from it.
    Scalar solution;
    Field gradient;
    Field vector_solution;
    Matrix vector_gradient;

    /// J(u) = a(u, u) / 2 - l(u), for a symmetric problem whose solution is not known. It gives
    /// the true error if the elements hold the prescribed values exactly.
    std::optional<double> least_energy;

    /// The part of a cell's squared error to which true_error() integrates it. A gradient from
    /// finite differences is too rough for a small one.
    double quadrature_tolerance = 2e-4;

    unsigned int n_components() const { return elasticity || vector_solution ? dim : 1; }

    bool has_solution() const { return gradient || vector_gradient; }

    bool is_prescribed(const types::boundary_id id, const unsigned int component) const
    {
      return rollers.count(id) > 0 ? rollers.at(id) == component
                                   : neumann_ids.count(id) + tractions.count(id) == 0;
    }

    /// In this function and the next, row c of a tensor belongs to the component c.
    Tensor<2, dim> gradient_at(const Point<dim> &point) const
    {
      if (vector_gradient)
        return vector_gradient(point);
      Tensor<2, dim> rows;
      rows[0] = gradient(point);
      return rows;
    }

    /// The flux or stress of a field with the gradient @p rows, where K is @p conductivity.
    Tensor<2, dim> flux(const Tensor<2, dim> &conductivity, Tensor<2, dim> rows) const
    {
      if (elasticity)
        return *elasticity * symmetrize(rows);
      rows[0] = conductivity * rows[0];
      return rows;
    }

    Tensor<2, dim> diffusion_at(const Point<dim> &point) const
    {
      return diffusion ? diffusion(point) : Tensor<2, dim>(unit_symmetric_tensor<dim>());
    }

    /// Sets the solution, and the boundary data from it.
    void set_solution(const Scalar &value, const Field &derivative)
    {
      solution = boundary_values = value;
      gradient = derivative;
      boundary_flux = [known = *this](const Point<dim> &p, const Tensor<1, dim> &normal)
      {
        return (known.diffusion_at(p) * known.gradient(p) +
                (known.convection ? known.convection(p) * known.solution(p) : Tensor<1, dim>())) *
               normal;
      };
    }
  };

  /// The product of sin(pi x) over all axes, times @p amplitude, on the unit cube.
  template <int dim>
  Problem<dim> sine_problem(double amplitude = 1.);

  /// The same solution with a full matrix K, reaction, a Neumann side x = 1 and,
  /// if asked for, convection.
  template <int dim>
  Problem<dim> general_problem(bool has_convection);

  /// r^(2/3) sin(2 theta / 3) on (-1, 1)^2 less the fourth quadrant; extruded in 3D.
  template <int dim>
  Problem<dim> l_shape_problem();

  /// The first Dirichlet eigenvalue of that domain in 2D.
  constexpr double l_shape_eigenvalue = 9.6397238440219;

  /// r^(2/3) sin((2 theta - pi) / 3) around @p corner, for a domain that lacks
  /// the quadrant above and to the right of it. It has no mesh.
  Problem<2> corner_problem(const Point<2> &corner);

  /// r^(1/2) sin(theta / 2) on (-1, 1)^2, slit along the positive x axis.
  Problem<2> slit_problem();

  /// The upper half of that, with a natural condition on the negative x axis.
  Problem<2> half_slit_problem();

  /// exp(-alpha r^2) with r measured from @p centre, on the unit cube.
  template <int dim>
  Problem<dim> peak_problem(double alpha, const Point<dim> &centre);

  /// exp(-1000 r^2) around the centre of the unit cube.
  template <int dim>
  Problem<dim> peak_problem();

  /// atan(alpha (r - radius)) with r measured from @p centre, on the unit cube.
  template <int dim>
  Problem<dim> wave_front_problem(double alpha, const Point<dim> &centre, double radius);

  /// atan(20 (r - 0.7)) with r measured from (-0.05, -0.05, ...), on the unit cube.
  template <int dim>
  Problem<dim> wave_front_problem();

  /// r^(1/2) on (-1, 1)^dim less the positive orthant.
  template <int dim>
  Problem<dim> fichera_problem();

  /// Kellogg's checkerboard, r^tau mu(theta) with tau = 0.1 if @p is_hard, else 0.25.
  Problem<2> kellogg_problem(bool is_hard);
} // namespace Examples

#endif
