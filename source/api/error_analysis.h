#ifndef ppr_api_error_analysis_h
#define ppr_api_error_analysis_h

#include "singularity/singularity.h"

#include <vector>

namespace PPR::internal
{
  /// What is known of the error beyond its size, to predict what refinement gains. The vectors of
  /// numbers have an entry for each active cell, which is zero unless this rank owns the cell.
  template <int dim>
  struct ErrorAnalysis
  {
    std::vector<double> squared_errors;

    /// What degree k + 1 removes of the squared error, and what degree k + 2 removes beyond it.
    /// Both are empty unless they were asked for and all components have local problems.
    std::vector<double> squared_gains;
    std::vector<double> squared_second_gains;

    /// Those of the owned cells where the fits miss the solution, with active cell indices. A ridge
    /// is listed for each of its cells, and again for each block of components.
    std::vector<Singularity> singularities;
  };
} // namespace PPR::internal

#endif
