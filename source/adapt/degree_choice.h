#ifndef ppr_adapt_degree_choice_h
#define ppr_adapt_degree_choice_h

#include "adapt/error_model.h"

namespace PPR::internal
{
  /// Whether raising a cell's degree k to @p next_degree gains more for each added unknown than
  /// splitting the cell. Degree k + 1 removes @p gain of its squared error, and degree k + 2
  /// removes @p second_gain beyond that.
  bool is_degree_worth_more(const CellModel &cell,
                            unsigned int next_degree,
                            double gain,
                            double second_gain);
} // namespace PPR::internal

#endif
