#include "boundary/face_polynomial.h"

#include "element/conversions.h"

namespace PPR::internal
{
  namespace
  {
    /// Adds to the orthonormal @p axes what they leave of @p vector, unless that is round-off.
    template <int dim>
    void extend_axes(std::vector<dealii::Tensor<1, dim>> &axes, dealii::Tensor<1, dim> vector)
    {
      for (const dealii::Tensor<1, dim> &axis : axes)
        vector -= (vector * axis) * axis;
      if (vector.norm() > 1e-8)
        axes.push_back(vector / vector.norm());
    }
  } // namespace

  template <int dim>
  typename FacePolynomial<dim>::Foot
  FacePolynomial<dim>::project(const dealii::Point<dim> &point) const
  {
    const auto node_at = [&](const unsigned int node)
    { return to_point<dim>(basis.nodes.points[node].data()); };
    dealii::Point<dim> foot;
    std::vector<dealii::Tensor<1, dim>> axes;
    for (const unsigned int node : nodes)
    {
      foot += node_at(node) / static_cast<double>(nodes.size());
      extend_axes(axes, node_at(node) - node_at(nodes[0]));
    }
    AssertDimension(axes.size(), dim - 1);

    // The position or its derivative. Differences spare it the round-off of a far origin.
    const auto from_first_node = [&](const Index derivative)
    {
      const std::vector<double> shapes = basis.evaluate(to_coordinates(foot), derivative);
      dealii::Tensor<1, dim> sum;
      for (unsigned int i = 0; i < nodes.size(); ++i)
        sum += shapes[nodes[i]] * (positions[i] - positions[0]);
      return sum;
    };
    const auto miss = [&]() { return point - positions[0] - from_first_node(invalid_index); };

    // At the tip of a quarter-point element, each step only halves the way.
    constexpr unsigned int most_steps = 24;
    for (unsigned int n_steps = 0; n_steps < most_steps && dim > 1; ++n_steps)
    {
      dealii::Tensor<2, dim> slopes;
      for (unsigned int d = 0; d < dim; ++d)
        slopes[d] = from_first_node(d);

      // The normal equations, with a 1 on the diagonal for the direction across the face.
      dealii::Tensor<2, dim> tangents;
      for (unsigned int a = 0; a < axes.size(); ++a)
        tangents[a] = axes[a] * slopes;
      dealii::Tensor<2, dim> metric = tangents * transpose(tangents);
      metric[dim - 1][dim - 1] = 1.;
      const dealii::Tensor<1, dim> step = invert(metric) * (tangents * miss());
      for (unsigned int a = 0; a < axes.size(); ++a)
        foot += step[a] * axes[a];
      if (!(step.norm() > 1e-12))
        break;
    }
    return {to_coordinates(foot), miss().norm()};
  }

  template <int dim>
  double FacePolynomial<dim>::value(const Coordinates &in_reference_cell) const
  {
    const std::vector<double> shapes = basis.evaluate(in_reference_cell);
    double sum = 0.;
    for (unsigned int i = 0; i < nodes.size(); ++i)
      sum += shapes[nodes[i]] * values[i];
    return sum;
  }

  template struct FacePolynomial<1>;
  template struct FacePolynomial<2>;
  template struct FacePolynomial<3>;
} // namespace PPR::internal
