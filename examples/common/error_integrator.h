#ifndef ppr_examples_interpolation_error_h
#define ppr_examples_interpolation_error_h

#include "model.h"

#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature.h>

#include <deal.II/fe/fe.h>

#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

#include <map>

namespace Examples::Benchmarks
{
  /// Integrals over one cell of w = u - I u, where I u is the cell's interpolant.
  struct InterpolationError
  {
    /// (K grad w, grad w)
    double energy = 0.;

    /// (K grad w, grad phi_i)
    Vector<double> flux_moments;

    /// (b w, grad phi_i) + (c w, phi_i), or empty if the equation has no such terms.
    Vector<double> lower_order_moments;
  };

  /// Computes an InterpolationError by adaptive quadrature, for a Lagrange element on straight
  /// cells. Components beyond those of the model are left out.
  ///
  /// The unit cube is cut into boxes with a Gauss rule on each. A box is halved along the axis
  /// on which that changes the integrals most, so the boxes grade themselves toward singular
  /// vertices, edges and lines, and follow fronts. A simplex is taken as a collapsed cube, on
  /// which its polynomials are tensor products too.
  template <int dim>
  class InterpolationErrorIntegrator
  {
  public:
    /// @param largest_box No box has a larger diameter, so that a narrow peak is not overlooked.
    InterpolationErrorIntegrator(const Model<dim> &model,
                                 const FiniteElement<dim> &fe,
                                 double largest_box);

    /// @param stiffness The size of (K grad phi_i, grad phi_i), which relates moments to energies.
    InterpolationError integrate(const typename Triangulation<dim>::cell_iterator &cell,
                                 const Vector<double> &interpolant,
                                 double stiffness);

  private:
    /// The start and the length of a box along one axis.
    using Interval = std::pair<double, double>;
    using Box = std::array<Interval, dim>;

    /// The Gauss rule on an interval, and the 1D basis at its points: entry 0 of an array holds
    /// the values, and entry 1 the derivatives.
    struct Rule
    {
      std::vector<double> points;
      std::vector<double> weights;
      std::array<FullMatrix<double>, 2> to_points;
      std::array<FullMatrix<double>, 2> to_moments;
    };

    /// The integrals over a box. The moments are those of the tensor product basis, component by
    /// component, and then the lower order ones.
    struct Sums
    {
      double energy = 0.;
      std::vector<double> moments;
    };

    /// A box, its better integrated halves, and what halving it changed.
    struct Piece
    {
      std::array<Box, 2> halves;
      std::array<Sums, 2> sums;
      double energy_change = 0.;
      double moment_change = 0.;

      double energy() const { return sums[0].energy + sums[1].energy; }

      /// The change in a squared error of about the size @p total.
      double change(const double total) const
      {
        return energy_change + moment_change * std::sqrt(total);
      }
    };

    const Rule &rule_on(const Interval &interval);
    Sums integrate_box(const Box &box);
    Piece halve(const Box &box, const Sums &whole, double stiffness);

    const Model<dim> &model;
    const double largest_box;
    const ReferenceCell reference_cell;
    const Quadrature<1> gauss;
    std::vector<Polynomials::Polynomial<double>> basis;
    std::map<Interval, Rule> rules;

    /// Takes the element's coefficients to those of the tensor product basis.
    FullMatrix<double> embedding;

    /// The cell at hand: the images of the cube's corners, and I u in the tensor product basis.
    std::array<Point<dim>, (1U << dim)> corners;
    Vector<double> coefficients;

    /// For each component, the derivatives along the axes and then the value, at a box's points.
    std::array<std::array<std::vector<double>, dim + 1>, dim> fields;
    std::vector<double> scratch;
  };
} // namespace Examples::Benchmarks

#endif
