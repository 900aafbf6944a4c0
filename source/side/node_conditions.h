#ifndef ppr_side_node_conditions_h
#define ppr_side_node_conditions_h

#include "side/side_faces.h"

namespace PPR::internal
{
  /// A node of the boundary as one of its faces has it.
  struct NodeOfFace
  {
    const SideFace *face;
    const SideFace::Node *node;
  };

  /// Changes the @p gradient [component][dim] at a node as little as it takes to meet what its
  /// faces say. Each condition is linear, and one that the gradient meets already changes nothing.
  ///
  /// Facets of one smooth side give the mean of their conditions. Where sides meet there are more
  /// conditions than unknowns, so each of these decides only what the earlier ones leave open:
  /// 1. The flux of each component that no face prescribes at the node.
  /// 2. The derivatives of prescribed components along their sides.
  /// 3. The derivatives along sides on which the whole block is natural.
  /// 4. Those along other sides.
  ///
  /// A re-entrant corner keeps its gradient. The true one is unbounded there, while the conditions
  /// of two free sides would make it zero.
  void impose_conditions(const SideFaces &faces,
                         const std::vector<NodeOfFace> &at_node,
                         std::vector<double> &gradient);
} // namespace PPR::internal

#endif
