#include "boundary/source_fit.h"

#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

#include <algorithm>

namespace PPR::internal
{
  std::vector<double> fit_source(const LagrangeBasis &basis,
                                 const std::vector<SourceSample> &samples,
                                 const std::vector<Coordinates> &points)
  {
    double largest = 0.;
    for (const SourceSample &sample : samples)
      largest = std::max(largest, sample.mass);
    Assert(largest > 0., dealii::ExcInternalError());

    const unsigned int degree =
      basis.shape == Shape::hypercube ? std::min(basis.degree - 1, 3U) : 0;
    const auto monomials = [&](const Coordinates &point)
    {
      std::vector<double> values;
      for (unsigned int z = 0; z <= (basis.dim > 2 ? degree : 0); ++z)
        for (unsigned int y = 0; y + z <= degree && (basis.dim > 1 || y == 0); ++y)
          for (unsigned int x = 0; x + y + z <= degree; ++x)
            values.push_back(std::pow(point[0] - 0.5, x) * std::pow(point[1] - 0.5, y) *
                             std::pow(point[2] - 0.5, z));
      return dealii::Vector<double>(values.begin(), values.end());
    };

    // A small penalty on all monomials but the constant leaves out those that the samples do not
    // determine.
    constexpr double penalty = 1e-9;
    const unsigned int n = monomials({}).size();
    dealii::FullMatrix<double> normal(n, n);
    dealii::Vector<double> right(n);
    for (const SourceSample &sample : samples)
    {
      dealii::Vector<double> row = monomials(sample.node);
      row *= sample.mass / largest;
      right.add(sample.moment / largest, row);
      for (unsigned int i = 0; i < n; ++i)
        for (unsigned int j = 0; j < n; ++j)
          normal(i, j) += row[i] * row[j];
    }
    for (unsigned int i = 1; i < n; ++i)
      normal(i, i) += penalty;
    normal.gauss_jordan();
    dealii::Vector<double> coefficients(n);
    normal.vmult(coefficients, right);

    std::vector<double> values;
    values.reserve(points.size());
    for (const Coordinates &point : points)
      values.push_back(monomials(point) * coefficients);
    return values;
  }
} // namespace PPR::internal
