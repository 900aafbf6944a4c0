#ifndef ppr_stages_cell_sums_h
#define ppr_stages_cell_sums_h

#include "stages/group_setup.h"

namespace PPR::internal
{
  /// Sums over groups and parts of a number for each cell, by active cell index.
  template <int dim, int spacedim>
  class CellSums
  {
  public:
    explicit CellSums(const Context<dim, spacedim> &context);

    /// @p of_cells has an entry for each owned cell of the group.
    void add(const GroupSetup &group, const Values &of_cells);

    /// For a cell that this rank owns.
    void add_to_cell(unsigned int active_cell_index, double value);

    /// Sets those outside the subdomain or the material, if valid, to zero.
    void filter(dealii::types::subdomain_id subdomain_id, dealii::types::material_id material_id);

    /// Collective.
    double global_sum() const;

    /// Collective. For sums of squares. Throws if a root does not fit a float.
    dealii::Vector<float> square_roots() const;

    /// Collective. The sums themselves, which may be products of either sign. Throws if one does
    /// not fit a float.
    dealii::Vector<float> signed_values() const;

    /// An entry for each active cell.
    std::vector<double> to_vector() const;

  private:
    template <typename Function>
    dealii::Vector<float> to_floats(const Function &function) const;

    const Context<dim, spacedim> &context;

    /// Empty until the first add(), when the one-shot call has released its patches.
    Values sums;
  };
} // namespace PPR::internal

#endif
