#ifndef ppr_adapt_cell_models_h
#define ppr_adapt_cell_models_h

#include "adapt/error_model.h"
#include "api/error_analysis.h"
#include "api/recovery_implementation.h"

namespace PPR::internal
{
  /// Collective. Throws unless @p tolerance is positive and the same on all ranks up to round-off.
  /// Returns one value for all, so that they take the same decisions.
  double agree_on_tolerance(double tolerance, const Communicator &communicator);

  /// Throws unless these bound a range of sizes.
  void check_size_range(double min_size, double max_size);

  /// Collective. Throws unless the @p limits, the members of the struct @p name, are the same on
  /// all ranks up to round-off.
  void check_same_on_all_ranks(std::initializer_list<double> limits,
                               const char *name,
                               const Communicator &communicator);

  /// The lowest degree among the components that have an error to estimate, since theirs falls
  /// slowest; zero if there are none.
  unsigned int degree_of_estimate(const std::vector<GroupSetup> &groups, unsigned int fe_index);

  /// Collective. The error, the degree and the singularities that the solution has, by active cell
  /// index, on the locally owned cells. Throws if the error is not finite.
  template <int dim, int spacedim>
  std::vector<CellModel> make_cell_models(const RecoveryImplementation<dim, spacedim> &recovery,
                                          const ErrorAnalysis<dim> &analysis);
} // namespace PPR::internal

#endif
