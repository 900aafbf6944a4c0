#ifndef ppr_flux_piece_rule_h
#define ppr_flux_piece_rule_h

#include "element/lagrange_basis.h"
#include "element/modal_basis.h"
#include "flux/lane_matrix.h"

#include <mutex>

namespace PPR::internal
{
  /// No symmetry of a mesh keeps this direction, so one number along it stands for a vector.
  constexpr Coordinates generic_direction = {{0.83, 0.47, 0.29}};

  /// Takes a reference cell to a piece of a cell or of a face. By default it is the identity.
  struct AffineMap
  {
    /// The map that takes the vertices 0, 1, ... of a simplex to these @p corners.
    static AffineMap through(const std::vector<Coordinates> &corners);

    Coordinates operator()(const Coordinates &point) const;
    std::vector<Coordinates> operator()(std::vector<Coordinates> points) const;

    /// This after @p inner.
    AffineMap operator*(const AffineMap &inner) const;

    /// At least the largest factor by which it stretches a vector.
    double stretch() const;

    Coordinates origin{};
    std::array<Coordinates, 3> axes = {{{{1., 0., 0.}}, {{0., 1., 0.}}, {{0., 0., 1.}}}};
  };

  /// A face of a reference cell.
  struct ReferenceFace
  {
    /// Rising, which is also the order of the vertices of the face's own reference cell.
    std::vector<unsigned int> vertices;

    /// A bit for each of them.
    unsigned int mask;
    AffineMap map;

    /// The outward normal, times the face's area over the cell's volume. With it the mean of a
    /// divergence is the sum over the faces of the mean flux.
    Coordinates normal;
  };

  std::vector<ReferenceFace> reference_faces(Shape shape, unsigned int dim);

  /// A vertex of a line, a triangle or a square.
  inline Coordinates vertex_of_face(const unsigned int number)
  {
    return {{number % 2 == 1 ? 1. : 0., number > 1 ? 1. : 0., 0.}};
  }

  inline Shape shape_of_faces(const Shape shape, const unsigned int dim)
  {
    return dim == 3 ? shape : Shape::hypercube;
  }

  /// Samples a function on a piece, and projects it on the polynomials of some degree p. All
  /// integrals are means.
  ///
  /// The points are those of Gauss for degree 2 p + 3, and then one close to each vertex. The
  /// latter enter no integral. They notice a jump or a singularity in the rim that the former
  /// leave unseen.
  class PieceRule
  {
  public:
    /// A child of the reference cell, which has 2^dim of equal volume.
    struct Child
    {
      AffineMap map;

      /// From the nodes of the fields to the child's.
      Matrix fields;

      /// From the modes to the child's, and its transpose.
      LaneMatrix restriction;
      LaneMatrix transposed;
    };

    /// @param field_degree That of the polynomials which give the geometry and the solution.
    PieceRule(Shape shape, unsigned int dim, unsigned int degree, unsigned int field_degree);

    unsigned int size() const { return points.size(); }

    /// From values at the points to modes.
    void project(const double *values, double *modes) const { projection.multiply(values, modes); }

    /// From modes to values at the points.
    void evaluate(const double *modes, double *values) const { evaluation.multiply(modes, values); }

    /// The root mean square of what the projection @p modes lacks of the @p values. This
    /// overwrites @p scratch, which has an entry for each point.
    double tail(const double *values, const double *modes, double *scratch) const;

    /// They are built on first use.
    const std::vector<Child> &children() const;

    const ModalBasis basis;
    const LagrangeBasis field_basis;

    std::vector<Coordinates> points;
    unsigned int n_gauss_points;

    /// Those of Gauss add up to 1, and the others to about the part of the piece that those miss.
    std::vector<double> weights;

    /// From the nodes of the fields to the points.
    Matrix fields_at_points;

  private:
    LaneMatrix projection;
    LaneMatrix evaluation;

    mutable std::once_flag has_children;
    mutable std::vector<Child> child_list;
  };

  /// The matrix (mode, column) of the projections of the columns of @p values (point, column).
  Matrix project_columns(const PieceRule &rule, const Matrix &values);

  /// Sets the entries to zero that are round-off beside 1.
  Matrix without_round_off(Matrix matrix);
} // namespace PPR::internal

#endif
