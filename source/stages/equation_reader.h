#ifndef ppr_stages_equation_reader_h
#define ppr_stages_equation_reader_h

#include "stages/group_setup.h"
#include "stated/stated_data.h"

#include <ppr/equation.h>

namespace PPR::internal
{
  /// Collective. What @p equation states for one group of components and one part of a solution.
  /// The result refers to the arguments, and is null if nothing is stated. Throws if the
  /// constraints are not those of the solution.
  ///
  /// @param is_dual Whether the solution is that of the dual problem, which shares only the places
  /// that are prescribed.
  template <int dim, int spacedim>
  std::unique_ptr<StatedData> read_equation(const Context<dim, spacedim> &context,
                                            const GroupSetup &group,
                                            const Equation<dim, spacedim> &equation,
                                            const VectorInput &solution,
                                            unsigned int part,
                                            bool is_dual);
} // namespace PPR::internal

#endif
