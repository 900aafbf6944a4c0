#ifndef ppr_field_recovered_field_h
#define ppr_field_recovered_field_h

#include "constraints/distributed_constraints.h"
#include "mesh/cell_batch.h"

namespace PPR::internal
{
  /// How the field ties together the nodes of different cells.
  struct FieldConstraints
  {
    /// Nodes over which to take the mean.
    DistributedConstraints common_nodes;
    DistributedConstraints constraints;
  };

  /// The nodal values of a recovered field. Only those that other cells depend on
  /// are stored; the others are computed batch by batch when they are needed.
  class RecoveredField
  {
  public:
    /// Writes a batch's values [field][node] before any constraint is applied, and the variances if
    /// it has any and they are wanted.
    using CellEvaluator = std::function<void(CellBatch &, Lanes *values, Lanes *variances)>;

    /// Collective. @p move takes the field across the seams, and is needed only in here.
    RecoveredField(const Mesh &mesh,
                   const FieldConstraints &field_constraints,
                   const Communicator &communicator,
                   const Workers &workers,
                   unsigned int n_fields,
                   const FieldMotion &move,
                   CellEvaluator evaluate_cells);

    /// Writes [field][node]. For a blend of polynomials, @p variances can get for each field how
    /// much they disagree; see Blender.
    void evaluate(CellBatch &batch, Lanes *out, Lanes *variances = nullptr) const;

    const unsigned int n_fields;

  private:
    void evaluate_unconstrained(CellBatch &batch, Lanes *out, Lanes *variances) const;

    /// The values [row][node][field] of the sources of @p sources.
    std::vector<double> tabulate(const DistributedConstraints &sources,
                                 const FieldMotion &move,
                                 const Workers &workers,
                                 const CellEvaluator &evaluate_batch) const;

    /// A source may be constrained itself, on this rank or another.
    void resolve_chains(const FieldMotion &move, const Communicator &communicator);

    /// Calls function(node, field, value) for each row of the entry's rule.
    template <typename Function>
    void interpolate(const DistributedConstraints &sources,
                     const CellConstraints::Entry &entry,
                     const std::vector<double> &table,
                     const Function &function) const;

    const Mesh &mesh;
    const FieldConstraints &field_constraints;
    CellEvaluator evaluate_cells;
    std::size_t row_length = 0;
    std::vector<double> neighbor_values;
    std::vector<double> master_values;
  };
} // namespace PPR::internal

#endif
