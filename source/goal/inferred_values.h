#ifndef ppr_goal_inferred_values_h
#define ppr_goal_inferred_values_h

#include "goal/consistent_flux.h"

namespace PPR::internal
{
  /// Infers the boundary values of z from those of z_h.
  template <int dim>
  class InferredValues
  {
  public:
    /// Gives a number for each node of a trace.
    using AtNodes = std::function<std::vector<double>(const Trace<dim> &)>;

    explicit InferredValues(TraceReader<dim> &reader)
      : reader(reader)
    {
    }

    /// Collective. Only the owner of a DoF is sure to know whether it hangs.
    void find_hanging_dofs(const SharedDofs &shared);

    /// Where the values of z jump, a level only halves the share of the cells. It does the same
    /// to the squared error at r^(1/2), so the ridges of a jump are listed with that exponent.
    void list_jumps(const Trace<dim> &trace, std::vector<Singularity> &singularities) const;

    /// The sum of the squares of what fit_around() misses at the nodes of the @p trace.
    double roughness(const Trace<dim> &trace, const AtNodes &at_nodes) const;

    /// The errors of z_h against the inferred values.
    TraceErrors<dim> infer_errors(const ChosenTraces<dim> &chosen);

  private:
    /// The value of z on a side where it is constant, if z_h has that on a neighbor of the
    /// @p trace and leaves it only at the side's end. The values of z then jump there, as they
    /// do for the flux through one of two prescribed sides that meet.
    std::optional<double> find_constant(const Trace<dim> &trace) const;

    /// A polynomial that fits the values @p at_nodes on the @p trace and its neighbors, at the
    /// trace's nodes and then at @p more_points. Its degree is 2 k, since all terms of z up to
    /// that degree add to the integral with a smooth flux in the order h^(2 k).
    std::vector<double> fit_around(const Trace<dim> &trace,
                                   const AtNodes &at_nodes,
                                   const std::vector<dealii::Point<dim>> &more_points) const;

    TraceReader<dim> &reader;

    /// The DoFs of the traces that hang, and so do not have their boundary values.
    std::set<GlobalIndex> hanging;
  };
} // namespace PPR::internal

#endif
