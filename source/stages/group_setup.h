#ifndef ppr_stages_group_setup_h
#define ppr_stages_group_setup_h

#include "estimate/cell_integrals.h"
#include "input/dof_import.h"
#include "patch/factorized_patches.h"
#include "seams/seams.h"
#include "stages/context.h"

#include <list>
#include <mutex>
#include <optional>

namespace PPR::internal
{
  /// All that does not depend on the solution, for one group of components.
  struct GroupSetup
  {
    std::size_t memory_consumption() const;

    /// Belongs to the Context.
    const ComponentGroup &components;
    MethodDescriptor method;
    Mesh mesh;
    CellList cells;
    MeshNorm norm;

    /// Reads nothing for quadrature data.
    DofImport dof_import;
    FieldConstraints constraints;
    PatchSpaceCollection spaces;

    /// Empty if the method fits none, or if they are still to be found.
    std::optional<FactorizedPatches> patches;

    /// The vertices whose patch crosses a border, once the patches are found.
    std::vector<Index> crossing_anchors;

    bool has_local_problems;

    /// For the local problems: the constraints of the solution's own space, across borders too,
    /// with their cases but without their rules.
    CellConstraints constraint_cases;

    /// Those that the set-up was asked to cross.
    Seams seams;

    /// The set-ups for solutions that have other seams, made on first use.
    struct Variants;
    std::shared_ptr<Variants> variants;
  };

  struct GroupSetup::Variants
  {
    std::mutex mutex;
    std::list<GroupSetup> setups;
  };

  /// Collective. Stages 1 to 6 of the algorithm: from deal.II's objects to samples on a Mesh. It
  /// crosses the periodic faces of the triangulation.
  template <int dim, int spacedim>
  GroupSetup set_up_group(Context<dim, spacedim> &context, const ComponentGroup &components);

  /// The same for any @p seams.
  template <int dim, int spacedim>
  GroupSetup set_up_group(const Context<dim, spacedim> &context,
                          const ComponentGroup &components,
                          Seams seams,
                          Communicator &communicator);

  /// Collective. Returns [node][component], for the real (0) or imaginary (1) @p part.
  template <int dim, int spacedim>
  Values read_solution(const Context<dim, spacedim> &context,
                       const GroupSetup &group,
                       const VectorInput &solution,
                       unsigned int part);
} // namespace PPR::internal

#endif
