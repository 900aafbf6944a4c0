#ifndef ppr_flux_cell_fields_h
#define ppr_flux_cell_fields_h

#include "base/small_matrix.h"
#include "estimate/cell_integrals.h"
#include "flux/flux_element.h"

// Everything in this folder is done on reference cells. With the Jacobian J of a cell and the
// volume V of its reference cell, the coefficient there is B = V det(J) J^-1 A J^-T, a flux is
// V det(J) J^-1 sigma, and a source is V det(J) f. An integral over the cell is then a mean.
namespace PPR::internal
{
  /// What the cells of one type share, for a solution of degree k. Their fluxes have the degree
  /// p = k + 1.
  struct FluxTables
  {
    explicit FluxTables(const CellType &type);

    unsigned int degree() const { return source_rule.basis.degree; }
    const LagrangeBasis &field_basis() const { return source_rule.field_basis; }

    /// The matrix from the nodal values of @p basis to the modes [face][mode] of their traces.
    LaneMatrix traces_of(const LagrangeBasis &basis) const;

    const std::vector<ReferenceFace> faces;

    /// Of the degrees 0, p and p + 1 on the cell, and p on a face.
    const PieceRule metric_rule;
    const PieceRule source_rule;
    const PieceRule flux_rule;
    const PieceRule face_rule;

    const FluxElement element;

    /// To the nodes of the fields: from those of the geometry and of the solution, and from
    /// themselves for the slopes [axis][node].
    Matrix from_geometry;
    Matrix from_solution;
    Matrix slopes;

    /// For each face, from the nodes of the fields to those on it.
    std::vector<Matrix> to_faces;

    /// The means of each linear shape function times a source, of its gradient times a flux, and of
    /// its traces times those of a flux.
    LaneMatrix source_moments;
    LaneMatrix flux_moments;
    LaneMatrix trace_moments;
  };

  /// The position, the Jacobian, the solution and its reference gradient, at some nodes or points.
  /// They are polynomials, so their values at the nodes of a piece give them on all of it. The
  /// entries of a position or a gradient follow each other, and in 2D the third is zero.
  class Fields
  {
  public:
    unsigned int size() const { return n_points; }

    /// Sets all to zero at @p n points.
    void reinit(const unsigned int n)
    {
      n_points = n;
      numbers.assign(2 * std::size_t(n), Lanes{});
    }

    /// Sets this to the product of @p matrix (point, node) and @p nodal.
    void interpolate(const Matrix &matrix, const Fields &nodal)
    {
      AssertDimension(matrix.n_cols(), nodal.size());
      n_points = matrix.n_rows();
      contract(matrix, nodal.numbers.data(), at_least(numbers, 2 * std::size_t(n_points)).data(),
               2);
    }

    double &position(const unsigned int q, const unsigned int d) { return at(q, d); }
    double &value(const unsigned int q) { return at(q, 3); }
    double &slope(const unsigned int q, const unsigned int axis) { return at(q, 4 + axis); }
    double &jacobian(const unsigned int q, const unsigned int d, const unsigned int axis)
    {
      return at(q, 7 + 3 * d + axis);
    }

    /// Returns the determinant.
    template <unsigned int dim>
    double invert_jacobian(const unsigned int q, double (&inverse)[dim][dim])
    {
      double matrix[dim][dim];
      for (unsigned int d = 0; d < dim; ++d)
        for (unsigned int axis = 0; axis < dim; ++axis)
          matrix[d][axis] = jacobian(q, d, axis);
      return invert<dim>(matrix, inverse);
    }

  private:
    double &at(const unsigned int q, const unsigned int field)
    {
      AssertIndexRange(q, n_points);
      return numbers[field / n_lanes * n_points + q][field % n_lanes];
    }

    unsigned int n_points = 0;
    LaneVector numbers;
  };

  inline double reference_volume(const Shape shape, const unsigned int dim)
  {
    return shape == Shape::hypercube ? 1. : dim == 2 ? 1. / 2 : 1. / 6;
  }

  /// A scalar solution on the owned cells of a mesh, and its coefficient.
  struct ScalarSolution
  {
    ScalarSolution(const Mesh &mesh, const MeshNorm &norm, const Values &values);

    Index n_cells() const { return mesh.n_owned_cells; }
    const FluxTables &tables_of(const Index cell) const { return *tables[mesh.cell_types[cell]]; }

    const Mesh &mesh;
    const MeshNorm &norm;
    const Values &values;

    /// For each cell type. It is null if this rank owns no such cell.
    std::vector<std::unique_ptr<const FluxTables>> tables;
  };

  /// Evaluates the fields and the coefficient B on one cell after another. Each job needs its own.
  class CellSampler
  {
  public:
    explicit CellSampler(const ScalarSolution &solution);

    /// Sets #nodal.
    void reinit(Index new_cell);

    /// Sets #at_points, #coefficients and #inverses from fields of the cell or of a piece of it.
    /// Throws unless the coefficient is positive definite.
    void sample(const Matrix &to_points, const Fields &fields);

    /// A number m with B^-1 <= m diag(weights) on the cell, if the last sample holds the extremes
    /// of A. It is infinite unless the Jacobian's determinant provably keeps its sign.
    double bound_inverse(const Coordinates &weights) const;

    /// The same at the points of the last sample only.
    double bound_sampled_inverses(const Coordinates &weights) const;

    /// Whether the cell's geometry is more than that of its vertices.
    bool is_curved();

    /// The same for the symmetry of A, at the first point of the last sample.
    bool has_symmetric_coefficient();

    Fields nodal;
    Fields at_points;
    std::vector<Metric> coefficients;
    std::vector<Metric> inverses;

  private:
    template <unsigned int dim>
    [[gnu::flatten]] void transform_coefficients();

    template <unsigned int dim>
    double bound_inverse_in(const Coordinates &weights) const;

    const ScalarSolution &solution;
    const std::unique_ptr<EnergyNorm> coefficient;
    Index cell = invalid_index;

    std::vector<double> positions;
    std::vector<double> matrices;
    LaneVector scratch;
  };

  /// Gershgorin's bound on the eigenvalues.
  double largest_eigenvalue(const Metric &metric);
} // namespace PPR::internal

#endif
