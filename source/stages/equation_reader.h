#ifndef ppr_stages_equation_reader_h
#define ppr_stages_equation_reader_h

#include "stages/group_setup.h"
#include "stated/stated_data.h"

#include <ppr/equation.h>

#include <set>

namespace PPR::internal
{
  using BoundaryIds = std::set<dealii::types::boundary_id>;

  /// Throws unless the @p constraints can be those of a DoFHandler with @p n_dofs.
  void check_size_of_constraints(const dealii::AffineConstraints<double> &constraints,
                                 GlobalIndex n_dofs);

  /// Collective. What @p equation states for one group of components and one part of a solution.
  /// The result refers to the arguments, and is null if nothing is stated. Throws if the
  /// constraints are not those of the solution.
  ///
  /// @param is_dual Whether the solution is that of the dual problem, which is prescribed in the
  /// places of the constraints, but to other values.
  /// @param neumann_ids If it is not null, the flux holds only on these sides, and they are
  /// natural.
  template <int dim, int spacedim>
  std::unique_ptr<StatedData> read_equation(const Context<dim, spacedim> &context,
                                            const GroupSetup &group,
                                            const Equation<dim, spacedim> &equation,
                                            const VectorInput &solution,
                                            unsigned int part,
                                            bool is_dual,
                                            const BoundaryIds *neumann_ids = nullptr);
} // namespace PPR::internal

#endif
