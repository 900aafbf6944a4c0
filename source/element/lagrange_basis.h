#ifndef ppr_element_lagrange_basis_h
#define ppr_element_lagrange_basis_h

#include "base/contraction.h"
#include "element/point_rule.h"

namespace PPR::internal
{
  /// A nodal basis on a reference cell. Unlike a dealii::FiniteElement it costs
  /// microseconds to build, and exists on simplices for any degree.
  class LagrangeBasis
  {
  public:
    LagrangeBasis(Shape shape, unsigned int dim, unsigned int degree);

    /// The same space with other nodes.
    LagrangeBasis(Shape shape, unsigned int dim, unsigned int degree, PointRule nodes);

    /// On a hypercube, with the tensor product of these points as nodes.
    LagrangeBasis(unsigned int dim, const std::vector<double> &nodes_1d);

    unsigned int size() const { return nodes.size(); }

    /// All functions at @p point, differentiated along @p axis unless that is invalid_index.
    std::vector<double> evaluate(const Coordinates &point, Index axis = invalid_index) const;

    /// The same with a row for each point.
    Matrix tabulate(const std::vector<Coordinates> &points, Index axis = invalid_index) const;

    /// The integrals of the products of two such functions, by @p rule.
    Matrix gram_matrix(const PointRule &rule, Index axis = invalid_index) const;

    Shape shape;
    unsigned int dim;
    unsigned int degree;
    PointRule nodes;

  private:
    /// Functions that span the space on cells other than hypercubes.
    std::vector<double> evaluate_span(const Coordinates &point, Index axis) const;

    Matrix inverse_vandermonde;
  };
} // namespace PPR::internal

#endif
