#ifndef ppr_boundary_shared_dofs_h
#define ppr_boundary_shared_dofs_h

#include "parallel/exchange.h"

#include <ppr/internal/vector_input.h>

#include <deal.II/lac/affine_constraints.h>

namespace PPR::internal
{
  /// Numbers at the DoFs of SharedDofs.
  using DofVector = std::vector<double>;

  /// The DoFs of this rank's cells in a numbering of their own, with the constraints that keep a
  /// function continuous. A dealii::LinearAlgebra::distributed::Vector cannot stand in for it,
  /// since the owned DoFs of a block system are not contiguous.
  class SharedDofs
  {
  public:
    /// Collective.
    /// @param of_cells The DoFs of the owned cells, which may repeat.
    /// @param hanging The closed constraints of the hanging nodes alone.
    SharedDofs(std::vector<GlobalIndex> of_cells,
               const dealii::IndexSet &owned,
               const dealii::AffineConstraints<double> &hanging,
               Communicator &communicator);

    std::size_t size() const { return is_owned.size(); }

    /// The number of a DoF, or invalid_index if this rank does not have it.
    Index number(GlobalIndex dof) const;

    /// Collective. Takes each rank's part of some moments to their sums, on all ranks. A hanging
    /// DoF gives its moment to its masters.
    DofVector compress(DofVector moments) const { return sum_up(std::move(moments), false); }

    /// Collective. The same with the absolute values of the weights, for marks.
    DofVector compress_marks(DofVector marks) const { return sum_up(std::move(marks), true); }

    /// Gives the hanging DoFs the values that follow from their masters.
    DofVector distribute(DofVector values) const;

    /// Collective.
    double dot(const DofVector &left, const DofVector &right) const;

    const Communicator &communicator;
    std::vector<bool> is_owned;
    std::vector<bool> is_hanging;

  private:
    struct Link
    {
      Index hanging;
      Index master;
      double weight;
    };

    DofVector sum_up(DofVector x, bool is_absolute) const;

    dealii::IndexSet dofs;
    std::vector<Link> links;
    Exchange exchange;
  };
} // namespace PPR::internal

#endif
