#ifndef ppr_stated_prescribed_parts_h
#define ppr_stated_prescribed_parts_h

#include "equation/boundary_conditions.h"
#include "equation/local_solution.h"
#include "stated/stated_data.h"

namespace PPR::internal
{
  /// Where the caller's constraints prescribe the components of one block.
  ///
  /// A vertex, edge, face or cell is prescribed if all DoFs on it and on its rim are. But one
  /// without DoFs of its own may only join two parts of the boundary, as the edge across a strip
  /// does for degree 1. If all its DoFs lie on the boundary, it must belong to a prescribed face.
  struct PrescribedParts
  {
    /// Without constraints, no part is known to be prescribed.
    PrescribedParts(const SpaceHierarchy &spaces, const SolutionBlock &block);

    /// Collective.
    PrescribedParts(const SpaceHierarchy &spaces,
                    const SolutionBlock &block,
                    const StatedData &data);

    /// Collective. The cutoffs [component][point] of @p space, which are zero on the #others. On
    /// the boundary they follow the @p weights; see cut_off_at_boundary().
    PointVector cutoffs(const ConformingSpace &space, const FaceNumbers &weights) const;

    bool is_stated = false;

    /// 1 on the LocalDomain::boundary_faces that are prescribed, and else 0.
    FaceNumbers boundary;

    /// For each component, the other parts. They need not be faces.
    std::vector<std::vector<LocalDomain::Face>> others;

    /// The faces inside the domain on which some component is prescribed.
    std::vector<LocalDomain::Face> inner_faces;
  };
} // namespace PPR::internal

#endif
