#include "goal/trace_fit.h"

#include "tuning/goals.h"

#include <deal.II/base/exceptions.h>

#include <cmath>
#include <map>
#include <numeric>

namespace PPR::internal
{
  std::vector<double> fit_trace(const std::vector<SidePoint> &points,
                                const std::vector<double> &values,
                                const unsigned int degree)
  {
    AssertIndexRange(values.size(), points.size() + 1);
    using Column = std::vector<double>;
    const auto dot = [&](const Column &left, const Column &right)
    { return std::inner_product(left.data(), left.data() + values.size(), right.data(), 0.); };
    const auto add = [](Column &sum, const double factor, const Column &column)
    {
      for (std::size_t i = 0; i < sum.size(); ++i)
        sum[i] += factor * column[i];
    };

    // The orthonormal polynomials, by the exponents of their leading monomials. As in Arnoldi's
    // method each comes from a lower one times a coordinate, which is stable for any degree.
    std::map<std::array<unsigned int, 2>, Column> polynomials;
    Column fit(points.size());
    for (unsigned int total = 0; total <= degree; ++total)
      for (unsigned int second = 0; second <= total; ++second)
      {
        Column column(points.size(), 1.);
        if (total > 0)
        {
          const unsigned int axis = second < total ? 0 : 1;
          std::array<unsigned int, 2> exponents = {{total - second, second}};
          --exponents[axis];
          const auto lower = polynomials.find(exponents);
          if (lower == polynomials.end())
            continue;
          for (std::size_t i = 0; i < points.size(); ++i)
            column[i] = lower->second[i] * points[i][axis];
        }

        const double before = std::sqrt(dot(column, column));
        for (const auto &[exponents, polynomial] : polynomials)
          add(column, -dot(column, polynomial), polynomial);
        const double after = std::sqrt(dot(column, column));
        if (!(after > Tuning::least_new_part * before))
          continue;
        for (double &entry : column)
          entry /= after;
        add(fit, dot(column, values), column);
        polynomials[{{total - second, second}}] = std::move(column);
      }
    return fit;
  }
} // namespace PPR::internal
