#include "stated/samples.h"

#include "base/small_matrix.h"

namespace PPR::internal
{
  namespace
  {
    /// The sum of (a_i - shift) b_i. Its partial sums do not wait for each other.
    double dot_rows(const double *a, const double *b, const std::size_t n, const double shift = 0.)
    {
      std::array<double, 4> sums{};
      std::size_t i = 0;
      for (; i + sums.size() <= n; i += sums.size())
        for (std::size_t j = 0; j < sums.size(); ++j)
          sums[j] += (a[i + j] - shift) * b[i + j];
      for (; i < n; ++i)
        sums[0] += (a[i] - shift) * b[i];
      return (sums[0] + sums[2]) + (sums[1] + sums[3]);
    }
  } // namespace

  SampleTable::SampleTable(const LagrangeBasis &basis,
                           const std::vector<Coordinates> &points,
                           const Coordinates &normal)
    : n_axes(basis.dim)
    , normal(normal)
    , values(basis.tabulate(points))
  {
    for (unsigned int axis = 0; axis < n_axes; ++axis)
      slopes[axis] = basis.tabulate(points, axis);

    // A point on the side x = 0 must not get a negative x, of which the caller may take a root.
    constexpr double round_off = 1e-13;
    for (unsigned int point = 0; point < points.size(); ++point)
      for (unsigned int node = 0; node < basis.size(); ++node)
        if (std::abs(values(point, node)) < round_off)
          values(point, node) = 0.;
  }

  template <unsigned int dim>
  void
  SampleTable::sample_point(const Matrix &fields, const unsigned int point, Samples &samples) const
  {
    const std::size_t n_nodes = fields.n_cols();
    const auto value_of = [&](const unsigned int field)
    { return dot_rows(&fields(field, 0), &values(point, 0), n_nodes); };
    // Differences spare the slope the round-off of a large constant.
    const auto slope_of = [&](const unsigned int field, const unsigned int axis)
    { return dot_rows(&fields(field, 0), &slopes[axis](point, 0), n_nodes, fields(field, 0)); };

    double jacobian[dim][dim];
    double inverse[dim][dim];
    for (unsigned int d = 0; d < dim; ++d)
    {
      samples.reference_points[point][d] = value_of(d);
      samples.positions[point][d] = value_of(dim + d);
      for (unsigned int axis = 0; axis < dim; ++axis)
        jacobian[d][axis] = slope_of(dim + d, axis);
    }
    samples.measures[point] = std::abs(invert<dim>(jacobian, inverse));
    const auto push_forward = [&](const Coordinates &covector)
    {
      Coordinates result{};
      for (unsigned int d = 0; d < dim; ++d)
        for (unsigned int axis = 0; axis < dim; ++axis)
          result[d] += covector[axis] * inverse[axis][d];
      return result;
    };

    // Nanson's formula: n da = |J| J^-T N dA.
    if (normal != Coordinates{})
    {
      Coordinates &unit = samples.normals[point] = push_forward(normal);
      const double length = std::hypot(unit[0], unit[1], unit[2]);
      for (double &x : unit)
        x /= length;
      samples.measures[point] *= length;
    }

    const unsigned int n_components = fields.n_rows() - 2 * dim;
    for (unsigned int c = 0; c < n_components; ++c)
    {
      Coordinates gradient{};
      for (unsigned int axis = 0; axis < dim; ++axis)
        gradient[axis] = slope_of(2 * dim + c, axis);
      samples.values[point * n_components + c] = value_of(2 * dim + c);
      samples.gradients[point * n_components + c] = push_forward(gradient);
    }
  }

  Samples SampleTable::sample(const Matrix &fields) const
  {
    AssertDimension(fields.n_cols(), values.n_cols());
    const std::size_t n_points = values.n_rows();
    Samples samples;
    samples.reference_points.resize(n_points);
    samples.positions.resize(n_points);
    samples.normals.resize(n_points);
    samples.measures.resize(n_points);
    samples.values.resize(n_points * (fields.n_rows() - std::size_t(2) * n_axes));
    samples.gradients.resize(samples.values.size());
    with_dimension(n_axes,
                   [&](auto dim)
                   {
                     for (unsigned int point = 0; point < n_points; ++point)
                       sample_point<dim>(fields, point, samples);
                   });
    return samples;
  }

  Matrix multiply_rows(const Matrix &left, const Matrix &right)
  {
    AssertDimension(left.n_cols(), right.n_cols());
    Matrix product(left.n_rows(), right.n_rows());
    for (unsigned int i = 0; i < left.n_rows(); ++i)
      for (unsigned int j = 0; j < right.n_rows(); ++j)
        product(i, j) = dot_rows(&left(i, 0), &right(j, 0), left.n_cols());
    return product;
  }
} // namespace PPR::internal
