#ifndef ppr_stages_group_values_h
#define ppr_stages_group_values_h

#include "stages/group_setup.h"

#include <deal.II/lac/affine_constraints.h>

namespace PPR::internal
{
  /// Fields of one group of components, on a set-up that crosses just the seams across which they
  /// are periodic.
  struct GroupValues
  {
    /// The group's own set-up, or one of its variants. Those have their patches stored.
    const GroupSetup &setup;

    /// For each field: its numbers [node][component], and what the motions of the seams do to them.
    std::vector<Values> values;
    std::vector<Isometries> across_seams;
  };

  /// Collective. A mesh is periodic for all its fields, but a field need not be. So this reads the
  /// fields, and reads them again for another set-up if they show a seam to be a boundary.
  /// @param constraints Null, or those of the fields. They give the seams of a serial mesh that has
  /// no periodic faces.
  template <int dim, int spacedim>
  GroupValues
  read_across_seams(const Context<dim, spacedim> &context,
                    const GroupSetup &group,
                    unsigned int n_fields,
                    const std::function<Values(const GroupSetup &setup, unsigned int field)> &read,
                    const dealii::AffineConstraints<double> *constraints);
} // namespace PPR::internal

#endif
