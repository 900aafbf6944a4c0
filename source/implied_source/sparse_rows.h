#ifndef ppr_implied_source_sparse_rows_h
#define ppr_implied_source_sparse_rows_h

#include "base/types.h"

namespace PPR::internal
{
  /// Entries of an array that are linear combinations of other entries.
  struct SparseRows
  {
    struct Term
    {
      Index source;
      double weight;
    };

    std::size_t size() const { return targets.size(); }

    ArrayView<const Term> row(const std::size_t i) const
    {
      return {terms.data() + starts[i], starts[i + 1] - starts[i]};
    }

    /// Makes a row of the terms that were added since the last one.
    void close_row(const Index target)
    {
      targets.push_back(target);
      starts.push_back(terms.size());
    }

    std::vector<Index> targets;
    std::vector<std::size_t> starts = {0};
    std::vector<Term> terms;
  };
} // namespace PPR::internal

#endif
