#ifndef ppr_mesh_stars_h
#define ppr_mesh_stars_h

#include "base/threads.h"
#include "mesh/mesh.h"

namespace PPR::internal
{
  /// Finds the cells at each vertex among the owned and ghost cells, and flags
  /// hanging vertices and their cells.
  void build_stars(Mesh &mesh, const std::vector<HangingVertex> &hanging, const Workers &workers);

  /// Whether @p other holds a whole face of @p cell, which is not the coarser one.
  bool holds_face_of(const Mesh &mesh, Index other, Index cell, bool look_across_borders);
} // namespace PPR::internal

#endif
