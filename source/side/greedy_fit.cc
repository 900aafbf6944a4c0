#include "side/greedy_fit.h"

#include <deal.II/base/exceptions.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace PPR::internal
{
  GreedyFit::GreedyFit(std::vector<double> weights, const std::size_t n_outputs, const double limit)
    : weights(std::move(weights))
    , n_outputs(n_outputs)
    , limit(limit)
  {
  }

  void GreedyFit::subtract_fit(std::vector<double> &function) const
  {
    AssertDimension(function.size(), weights.size() + n_outputs);
    for (std::size_t i = 0; i < weights.size(); ++i)
      function[i] *= weights[i];
    for (const std::vector<double> &earlier : functions)
    {
      const double share =
        std::inner_product(earlier.data(), earlier.data() + weights.size(), function.data(), 0.);
      for (std::size_t i = 0; i < function.size(); ++i)
        function[i] -= share * earlier[i];
    }
  }

  void GreedyFit::offer(std::vector<double> function)
  {
    double whole = 0.;
    for (std::size_t i = 0; i < weights.size(); ++i)
      whole += std::pow(weights[i] * function[i], 2);
    subtract_fit(function);

    // With the weighted rest r, the samples y add (r, w y) / (r, r) times the rest's outputs.
    double rest = 0.;
    double weighted_rest = 0.;
    for (std::size_t i = 0; i < weights.size(); ++i)
    {
      rest += std::pow(function[i], 2);
      weighted_rest += std::pow(weights[i] * function[i], 2);
    }
    double largest_output = 0.;
    for (std::size_t i = weights.size(); i < function.size(); ++i)
      largest_output = std::max(largest_output, std::abs(function[i]));
    constexpr double round_off = 1e-10;
    if (rest <= round_off * round_off * whole ||
        largest_output * std::sqrt(weighted_rest) > limit * rest)
      return;

    for (double &entry : function)
      entry /= std::sqrt(rest);
    functions.push_back(std::move(function));
  }

  std::vector<double> GreedyFit::solve(std::vector<double> samples) const
  {
    AssertDimension(samples.size(), weights.size());
    samples.resize(weights.size() + n_outputs);
    subtract_fit(samples);
    std::vector<double> outputs(n_outputs);
    for (std::size_t i = 0; i < n_outputs; ++i)
      outputs[i] = -samples[weights.size() + i];
    return outputs;
  }
} // namespace PPR::internal
