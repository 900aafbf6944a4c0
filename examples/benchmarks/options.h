#ifndef ppr_examples_options_h
#define ppr_examples_options_h

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

namespace Examples::Benchmarks
{
  /// What to measure, and on how large meshes.
  struct Options
  {
    /// Only rows whose name contains one of these are measured; all, if there is none.
    std::vector<std::string> filters;

    /// Whether to use small meshes.
    bool is_quick = false;

    /// Whether to measure the recovery alone and Kelly's estimator too.
    bool compares = true;

    /// Whether to estimate the meshes also without each correction of the local problems.
    bool ablates = false;

    /// Overrides the number of unknowns at which an adaptive run ends.
    std::optional<unsigned int> max_unknowns;

    /// The cells that are refined have this part of the estimate's l2 norm.
    double bulk_fraction = 0.5;

    /// Whether to print each mesh of a run.
    bool is_verbose = false;

    bool selects(const std::string &name) const
    {
      return filters.empty() || std::any_of(filters.begin(), filters.end(),
                                            [&](const std::string &filter)
                                            { return name.find(filter) != std::string::npos; });
    }
  };

  /// A row's name, such as "l_shape Q2".
  inline std::string
  row_name(const std::string &problem, const unsigned int degree, const char element = 'Q')
  {
    return problem + ' ' + element + std::to_string(degree);
  }
} // namespace Examples::Benchmarks

#endif
