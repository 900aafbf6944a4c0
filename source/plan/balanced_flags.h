#ifndef ppr_plan_balanced_flags_h
#define ppr_plan_balanced_flags_h

#include "plan/plan_mesh.h"

// deal.II and p4est change the flags that they are given, to keep the mesh balanced and smooth, and
// what deal.II does depends on the partition. A plan therefore hands them only flags that they
// leave as they are. All functions are collective.
namespace PPR::internal
{
  /// The value is the change of the cell's level.
  enum class Flag : std::int8_t
  {
    coarsen = -1,
    none = 0,
    refine = 1
  };

  /// One for each planned cell.
  using Flags = std::vector<Flag>;

  /// Raises the @p wanted flags until balance and smoothing have nothing left to change. It never
  /// adds a flag for coarsening. The triangulation's own flags serve as scratch.
  template <int dim, int spacedim>
  Flags balance_flags(const PlanMesh<dim, spacedim> &mesh,
                      Flags wanted,
                      dealii::Triangulation<dim, spacedim> &triangulation);

  /// Replaces the triangulation's flags.
  template <int dim, int spacedim>
  void set_flags(const PlanMesh<dim, spacedim> &mesh,
                 const Flags &flags,
                 dealii::Triangulation<dim, spacedim> &triangulation);

  /// Whether any rank has a flag.
  bool has_flags(const Flags &flags, const Communicator &communicator);

  /// The active cells of all ranks after a step with these balanced flags.
  double count_future_cells(const Flags &flags, unsigned int dim, const Communicator &communicator);
} // namespace PPR::internal

#endif
