#ifndef ppr_equation_boundary_conditions_h
#define ppr_equation_boundary_conditions_h

#include "singularity/sector_fan.h"
#include "space/space_hierarchy.h"

namespace PPR::internal
{
  /// Calls function(node) for the nodes of an element on the entity with these vertices and its
  /// rim.
  template <typename Function>
  void for_nodes_on(const EnrichedElement &element,
                    const unsigned int vertices,
                    const Function &function)
  {
    for (unsigned int node = 0; node < element.size(); ++node)
      if ((element.supports[node] & ~vertices) == 0)
        function(node);
  }

  /// Collective. For each free point, the sum of @p amounts over the boundary faces on which its
  /// shape function is not zero, with positive weights. @p amounts has one for each of
  /// LocalDomain::boundary_faces, or none for ones.
  PointVector mark_boundary(const ConformingSpace &space, const std::vector<double> &amounts = {});

  /// The conditions on the error e = u - u_h at the LocalDomain::boundary_faces.
  struct BoundaryConditions
  {
    /// Collective. The cutoffs of @p space, which fall to zero where the error is prescribed.
    PointVector cutoffs(const ConformingSpace &space) const;

    /// For each face, to find the singularities.
    std::vector<BoundaryKind> kinds;

    /// For each face: 0 where the error is free, rising to 1 where it is prescribed.
    std::vector<double> dirichlet_weights;

    /// The prescribed error in the space of degree k + 1, and zero at the other points.
    PointVector values;
  };
} // namespace PPR::internal

#endif
