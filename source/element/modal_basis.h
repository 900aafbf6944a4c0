#ifndef ppr_element_modal_basis_h
#define ppr_element_modal_basis_h

#include "base/contraction.h"
#include "element/point_rule.h"

namespace PPR::internal
{
  /// Orthonormal polynomials for the mean over a reference cell: Legendre's for Q_p on a
  /// hypercube, and Dubiner's for P_p on a simplex. They are sorted by degree, so the first is 1,
  /// and the basis of a lower degree is the start of this one.
  class ModalBasis
  {
  public:
    /// The degree along each axis.
    using Mode = std::array<unsigned int, 3>;

    ModalBasis(Shape shape, unsigned int dim, unsigned int degree);

    unsigned int size() const { return modes.size(); }

    /// The numbers (point, mode), differentiated along @p axis unless that is invalid_index.
    Matrix tabulate(const std::vector<Coordinates> &points, Index axis = invalid_index) const;

    /// The least p for which the space holds this mode.
    unsigned int degree_of(const Mode &mode) const;

    /// A number c with |v - P v| <= c |grad v| in L2, where P projects on this space.
    double poincare_constant() const;

    Shape shape;
    unsigned int dim;
    unsigned int degree;
    std::vector<Mode> modes;
  };

  /// The integral from 0 of the mode L_n of a line is a_(n+1) L_(n+1) - a_n L_(n-1), and vanishes
  /// at
  /// 1. For n = 0 the second term is 1/2. This is a_n.
  inline double legendre_integral(const unsigned int n)
  {
    return 0.5 / std::sqrt(4. * n * n - 1);
  }
} // namespace PPR::internal

#endif
