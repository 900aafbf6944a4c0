#ifndef ppr_examples_error_integrator_h
#define ppr_examples_error_integrator_h

#include "discretization.h"

#include <deal.II/base/polynomial.h>

#include <deal.II/fe/fe_values.h>

#include <deal.II/lac/full_matrix.h>

namespace Examples
{
  /// Integrals over one cell of w = u - v, for the solution u and a finite element function v.
  struct ErrorIntegrals
  {
    /// (K grad w, grad w) and (K grad u, grad u)
    double energy = 0.;
    double solution_energy = 0.;

    /// (K grad w, grad phi_i) and (b w, grad phi_i) + (c w, phi_i), if they were asked for.
    Vector<double> flux_moments;
    Vector<double> lower_order_moments;
  };

  /// Computes ErrorIntegrals by adaptive quadrature, for one element. Components beyond those of
  /// the problem are left out.
  ///
  /// The unit cube is cut into boxes with a Gauss rule on each. A box is halved along the axis
  /// on which that changes the integrals most, so the boxes grade themselves toward singular
  /// vertices, edges and lines, and follow fronts. A simplex is taken as a collapsed cube. So on
  /// every cell v and the mapping are tensor products, which are cheap to evaluate on any box.
  template <int dim>
  class ErrorIntegrator
  {
  public:
    /// @param index That of the mapping in @p space.
    /// @param holds_gradient Whether the components of @p fe stand for grad v, and not for v.
    ErrorIntegrator(const Problem<dim> &problem,
                    const Discretization<dim> &space,
                    unsigned int index,
                    const FiniteElement<dim> &fe,
                    bool holds_gradient = false);

    /// @param v The coefficients on the cell.
    /// @param cell_stiffness The size of (K grad phi_i, grad phi_i), which relates moments to
    /// energies.
    ///   If it is zero, no moments are computed.
    ErrorIntegrals integrate(const typename Triangulation<dim>::cell_iterator &cell,
                             const Vector<double> &v,
                             double cell_stiffness = 0.);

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
      double solution_energy = 0.;
      std::vector<double> moments;
    };

    /// A box, its better integrated halves, and what halving it changed.
    struct Piece
    {
      std::array<Box, 2> halves;
      std::array<Sums, 2> sums;
      double energy_change = 0.;
      double moment_change = 0.;

      /// The change in a squared error of about the size @p total.
      double change(const double total) const
      {
        return energy_change + moment_change * std::sqrt(total);
      }
    };

    /// The derivatives along the axes and then the value, at a box's points.
    using Samples = std::array<std::vector<double>, dim + 1>;

    const Rule &rule_on(const Interval &interval);
    Sums integrate_box(const Box &box);
    Piece halve(const Box &box, const Sums &whole);

    const Problem<dim> &problem;
    const bool holds_gradient;
    const unsigned int n_fields;

    /// No box has a larger diameter, so that a narrow peak is not overlooked.
    const double largest_box;

    const unsigned int degree;
    const Quadrature<1> gauss;
    const std::vector<Polynomials::Polynomial<double>> basis;
    std::map<Interval, Rule> rules;

    /// At the nodes of the tensor product basis.
    FEValues<dim> nodes;

    /// Takes the element's coefficients to those of the tensor product basis.
    FullMatrix<double> embedding;

    /// The cell at hand: the mapping and v in the tensor product basis, and their samples.
    Vector<double> coordinates;
    Vector<double> coefficients;
    double stiffness = 0.;
    std::array<Samples, dim> positions;
    std::array<Samples, dim> fields;
    std::vector<double> scratch;
  };
} // namespace Examples

#endif
