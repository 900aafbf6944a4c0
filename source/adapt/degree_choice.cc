#include "adapt/degree_choice.h"

#include <algorithm>
#include <cmath>

namespace PPR::internal
{
  bool is_degree_worth_more(const CellModel &cell,
                            const unsigned int next_degree,
                            const double gain,
                            const double second_gain)
  {
    Assert(cell.degree > 0 && next_degree >= cell.degree, dealii::ExcInternalError());

    // At a singularity only levels reduce the error geometrically. One degree would be cheaper than
    // one level, but all the levels that are still to come would pay for it.
    if (cell.singular_ridges != 0)
      return false;
    if (!(second_gain > 0.))
      return true;

    // The aim is exponential convergence, so a gain is the logarithm of the factor by which the
    // squared error falls. For a level that is 4^k. For a degree it is taken from the two gains
    // alone, since on a coarse mesh they agree better with each other than with the estimate.
    const unsigned int n_steps = std::max(next_degree - cell.degree, 1U);
    const double of_degree = n_steps * std::log1p(std::max(gain, 0.) / second_gain);
    const double of_level = cell.degree * std::log(4.);

    // A cell of degree k has k^d unknowns of its own, for each component.
    const auto unknowns_added_by = [&](const unsigned int degree)
    { return std::pow(degree, cell.dim) - std::pow(cell.degree, cell.dim); };
    return of_degree / unknowns_added_by(cell.degree + n_steps) >=
           of_level / unknowns_added_by(2 * cell.degree);
  }
} // namespace PPR::internal
