#include "fit/least_squares_model.h"

#include "tuning/fits.h"

namespace PPR::internal
{
  LeastSquaresModel::LeastSquaresModel(const Monomials &space,
                                       const unsigned int required_degree,
                                       const double decay,
                                       const bool is_differentiated)
    : space(space)
    , required_degree(required_degree)
    , decay(decay)
    , is_differentiated(is_differentiated)
    , amplification_scale(std::exp(-Tuning::typical_squared_distance * decay))
    , products(space.dim, 2 * space.total_degree, 2 * space.axis_degree)
  {
    Assert(decay >= 0. && decay <= 8.,
           dealii::ExcMessage("The weights are computed by a short series."));
    for (unsigned int degree = 0; degree <= space.total_degree; ++degree)
    {
      for (Index i = 0; i < space.size(); ++i)
        if (const auto &e = space.exponents[i]; e[0] + e[1] + e[2] == degree)
          graded.push_back(i);
      if (degree <= required_degree)
        n_required = graded.size();
    }

    // Entry (i, j) of V^T W V is the sum of w x^a x^b = w x^(a + b) over the samples, where a and b
    // are the exponents of monomials i and j.
    for (unsigned int i = 0; i < graded.size(); ++i)
      for (unsigned int j = 0; j <= i; ++j)
      {
        const auto &a = space.exponents[graded[i]];
        const auto &b = space.exponents[graded[j]];
        product_of_entry.push_back(products.find({{a[0] + b[0], a[1] + b[1], a[2] + b[2]}}));
      }
  }
} // namespace PPR::internal
