#ifndef ppr_side_side_fit_h
#define ppr_side_side_fit_h

#include "side/side_faces.h"

namespace PPR::internal
{
  /// Takes the derivatives along the boundary, at the nodes of the owned faces, from the trace of
  /// u_h alone. A patch of cells has to extrapolate to the boundary, and the trace does not.
  ///
  /// A face and its neighbours on the same side are fitted by degree k + 1 or more over the face's
  /// plane: both their positions and the values there, which gives tangents and the slopes along
  /// them. On a curved side, or one of a single face, that is not exact for degree k + 1. So the
  /// fit's error for q is taken off, where q is the polynomial of that degree whose gradient is
  /// nearest to the recovered one.
  void fit_along_sides(SideFaces &faces, const Workers &workers);
} // namespace PPR::internal

#endif
