#ifndef ppr_boundary_face_polynomial_h
#define ppr_boundary_face_polynomial_h

#include "element/lagrange_basis.h"

#include <deal.II/base/point.h>

#include <deal.II/lac/vector.h>

namespace PPR::internal
{
  /// A function on a face of a cell. The face has the shape that interpolates its nodes.
  template <int dim>
  struct FacePolynomial
  {
    struct Foot
    {
      Coordinates in_reference_cell;
      double distance;
    };

    /// The nearest point on the face or its continuation, by the Gauss-Newton method.
    ///
    /// dealii::Mapping::transform_real_to_unit_cell() will not do. A point on a curved boundary
    /// lies beside the face, and the tolerance of dealii::MappingFE depends on the units.
    Foot project(const dealii::Point<dim> &point) const;

    double value(const Coordinates &in_reference_cell) const;

    /// That of the cell, and the face's nodes in it.
    const LagrangeBasis &basis;
    std::vector<unsigned int> nodes;

    /// At those nodes.
    std::vector<dealii::Point<dim>> positions;
    dealii::Vector<double> values;
  };
} // namespace PPR::internal

#endif
