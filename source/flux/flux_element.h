#ifndef ppr_flux_flux_element_h
#define ppr_flux_flux_element_h

#include "flux/piece_rule.h"

namespace PPR::internal
{
  /// A symmetric matrix of up to three rows. Unused entries are zero.
  using Metric = std::array<Coordinates, 3>;

  /// Vector fields on a reference cell whose divergence and normal traces have a degree p. On a
  /// hypercube they are those of Raviart and Thomas. On a simplex they are all such fields of
  /// degree p + 1.
  ///
  /// A field is given by its modes [axis][mode] of degree p + 1. It is the sum of three kinds:
  ///
  /// - a bubble has no trace and no divergence;
  /// - a trace field has one mode as outward flux through one face, and a constant divergence;
  /// - a source field has no trace, and minus one mode as divergence. The constant mode has none.
  class FluxElement
  {
  public:
    /// @param rule Of degree p + 1.
    FluxElement(const PieceRule &rule, const std::vector<ReferenceFace> &faces);

    /// Adds the fields from @p first on to the @p field, each times its factor. The bubbles come
    /// first, then the trace fields by face.
    void
    add_fields(unsigned int first, const ArrayView<const double> &factors, double *field) const;

    /// Adds the field whose divergence is minus the @p source, up to a constant.
    void add_source(const double *source, double *field) const;

    /// The mean of the product of @p field with each of the first fields.
    void test(const double *field, const ArrayView<double> &products) const;

    /// Multiplies a field with a constant matrix.
    void multiply(const Metric &metric, const double *field, double *product) const;

    /// The Gram matrix of the first @p n fields in this metric.
    std::vector<double> gram_matrix(const Metric &metric, unsigned int n) const;

    const unsigned int dim;
    const ModalBasis face_basis;

    /// For one axis of a field, and for a source.
    const unsigned int n_modes;
    const unsigned int n_source_modes;

    const unsigned int n_traces;
    unsigned int n_bubbles = 0;

  private:
    /// The modes of a field that are not zero.
    using SparseField = std::vector<std::pair<unsigned int, double>>;

    void span_hypercube(const ModalBasis &basis);
    void span_simplex(const PieceRule &rule, const std::vector<ReferenceFace> &faces);
    void integrate_products();

    /// The bubbles, the trace fields and the source fields.
    std::vector<SparseField> fields;

    /// The entries of the Gram matrix, for each entry (a, b <= a) of a metric.
    std::vector<SparseField> gram_entries;
  };

  /// Metrics that are nearly multiples of each other have the same class, and share matrices. A
  /// flux that is least in a metric which is wrong by a part e has a norm that is too large by at
  /// most about e^2 / 2.
  class MetricClass
  {
  public:
    MetricClass(const Metric &metric, unsigned int dim);

    /// Its determinant is 1.
    Metric representative(unsigned int dim) const;

    bool operator<(const MetricClass &other) const { return steps < other.steps; }

  private:
    /// With metric = L D L^T, the rounded logarithms of D_1 / D_0 and D_2 / D_0, and the rounded
    /// entries of L below its diagonal.
    std::array<int, 5> steps{};
  };
} // namespace PPR::internal

#endif
