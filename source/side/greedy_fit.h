#ifndef ppr_side_greedy_fit_h
#define ppr_side_greedy_fit_h

#include <vector>

namespace PPR::internal
{
  /// A small least-squares fit that takes its functions one by one, and refuses those that the
  /// samples do not determine. It gives no coefficients, but outputs: any numbers that depend
  /// linearly on the fitted function, such as its slopes at some points.
  class GreedyFit
  {
  public:
    /// The fit minimises the sum of (w_i (p_i - y_i))^2 with these @p weights.
    /// @param limit A function is refused if it would amplify the samples by more in an output.
    GreedyFit(std::vector<double> weights, std::size_t n_outputs, double limit);

    /// @param function Its value at each sample, and then its outputs.
    void offer(std::vector<double> function);

    /// The outputs of the fit to the @p samples.
    std::vector<double> solve(std::vector<double> samples) const;

  private:
    /// Weighs the samples, and subtracts their fit from samples and outputs alike.
    void subtract_fit(std::vector<double> &function) const;

    const std::vector<double> weights;
    const std::size_t n_outputs;
    const double limit;

    /// Their weighted samples are orthonormal, by the modified Gram-Schmidt method.
    std::vector<std::vector<double>> functions;
  };
} // namespace PPR::internal

#endif
