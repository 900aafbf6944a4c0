#ifndef ppr_equation_face_fit_h
#define ppr_equation_face_fit_h

#include "element/lagrange_basis.h"
#include "equation/face_matrix.h"

namespace PPR::internal
{
  /// Takes the values at some @p nodes of a @p basis of degree k to new ones. It keeps those that
  /// are known, and fills in the others by a fit of degree k - 1 to those.
  FaceMatrix fit_on_face(const LagrangeBasis &basis,
                         const std::vector<unsigned int> &nodes,
                         const std::vector<bool> &is_known);
} // namespace PPR::internal

#endif
