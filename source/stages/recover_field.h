#ifndef ppr_stages_recover_field_h
#define ppr_stages_recover_field_h

#include "stages/group_setup.h"

// Stages 7 to 9 of the algorithm: from samples to the recovered field. All are collective.
namespace PPR::internal
{
  /// 7. Finds the patches and factorises their fits, for any number of solutions.
  void store_patches(GroupSetup &group, Communicator &communicator, const Workers &workers);

  /// 8. Fits a polynomial on each stored patch. 9. Blends the polynomials into a field.
  ///
  /// @p values is [node][width], or [sample][width] for Sampling::user_data; it may gain entries
  /// at its end. The result refers to it and to @p group. @p across_seams is what the motions of
  /// the group's seams do to those numbers.
  RecoveredField recover_field(const GroupSetup &group,
                               Values &values,
                               unsigned int width,
                               const Isometries &across_seams,
                               const Communicator &communicator,
                               const Workers &workers);

  /// Whether recover_field_once() serves the group's method.
  bool can_recover_once(const GroupSetup &group);

  /// All three for one solution. Each patch is fitted as soon as it is factorised, which saves
  /// the memory and the time to store it. This uses up @p group: it serves no further solution.
  RecoveredField recover_field_once(GroupSetup &group,
                                    Values &values,
                                    const Isometries &across_seams,
                                    Communicator &communicator,
                                    const Workers &workers);
} // namespace PPR::internal

#endif
