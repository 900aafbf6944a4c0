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

  /// Whether deal.II takes the children or the flag from a cell that has no refined neighbor,
  /// whatever ids or errors those have.
  template <int dim, int spacedim>
  bool removes_refined_islands(const dealii::Triangulation<dim, spacedim> &triangulation)
  {
    using Mesh = dealii::Triangulation<dim, spacedim>;
    const auto smoothing = triangulation.get_mesh_smoothing();
    return dim > 1 &&
           (smoothing & (Mesh::eliminate_refined_inner_islands |
                         Mesh::eliminate_refined_boundary_islands)) != 0 &&
           (smoothing & Mesh::patch_level_1) == 0;
  }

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
