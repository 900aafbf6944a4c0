#ifndef ppr_bound_gaps_h
#define ppr_bound_gaps_h

#include "parallel/communicator.h"

#include <bitset>
#include <string>

namespace PPR::internal
{
  /// An assumption of the bound's proof that does not hold.
  enum class Gap
  {
    curved_cell,
    curved_boundary,
    degenerate_cell,
    displaced_vertex,
    asymmetric_coefficient,
    rough_coefficient,
    discontinuous_solution,
    tied_face,
    ambiguous_face,
    increasing_data,
    convection,
    unbalanced_data,
    rough_data,
    discontinuous_boundary_values,
    rough_boundary_values,
    n_kinds
  };

  /// The gaps that this rank has found.
  class Gaps
  {
  public:
    void add_if(const bool is_found, const Gap gap)
    {
      if (is_found)
        found.set(static_cast<std::size_t>(gap));
    }

    /// Collective. The cause and the remedy of each gap that some rank has found.
    std::string explain(const Communicator &communicator) const;

  private:
    std::bitset<static_cast<std::size_t>(Gap::n_kinds)> found;
  };
} // namespace PPR::internal

#endif
