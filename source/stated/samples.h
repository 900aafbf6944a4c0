#ifndef ppr_stated_samples_h
#define ppr_stated_samples_h

#include "element/lagrange_basis.h"

namespace PPR::internal
{
  /// The geometry and the solution at some points of one cell.
  struct Samples
  {
    std::size_t size() const { return positions.size(); }

    std::vector<Coordinates> reference_points;
    std::vector<Coordinates> positions;

    /// Zero unless the points lie on a face.
    std::vector<Coordinates> normals;

    /// The volume or area per unit of the points' own coordinates.
    std::vector<double> measures;

    /// [point][component], for all components of the finite element.
    std::vector<double> values;
    std::vector<Coordinates> gradients;
  };

  /// Takes the nodal values of some fields to Samples at fixed points. The fields are the reference
  /// coordinates, the position, and then the solution's components.
  ///
  /// dealii::FEValues would have to be built anew for each piece of a cell. The fields of a piece
  /// are those of the cell, interpolated at the piece's nodes.
  class SampleTable
  {
  public:
    /// @param normal On a face, the outward normal on the reference cell. Its length is the face's
    /// area there per unit of the points' own coordinates.
    SampleTable(const LagrangeBasis &basis,
                const std::vector<Coordinates> &points,
                const Coordinates &normal = {});

    /// @param fields (field, node)
    Samples sample(const Matrix &fields) const;

  private:
    template <unsigned int dim>
    void sample_point(const Matrix &fields, unsigned int point, Samples &samples) const;

    unsigned int n_axes;
    Coordinates normal;

    /// (point, node)
    Matrix values;
    std::array<Matrix, 3> slopes;
  };

  /// The product of @p left and the transpose of @p right.
  Matrix multiply_rows(const Matrix &left, const Matrix &right);
} // namespace PPR::internal

#endif
