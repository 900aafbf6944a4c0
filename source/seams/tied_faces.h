#ifndef ppr_seams_tied_faces_h
#define ppr_seams_tied_faces_h

#include "seams/seams.h"

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/lac/affine_constraints.h>

namespace PPR::internal
{
  /// The faces of a serial mesh that closed @p constraints make periodic in these @p components.
  ///
  /// The values on two such faces depend on the same free DoFs, however they are refined and
  /// whichever matrix turns them.
  template <int dim, int spacedim>
  std::vector<FacePair> tied_faces(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                                   const std::vector<unsigned int> &components,
                                   const dealii::AffineConstraints<double> &constraints);
} // namespace PPR::internal

#endif
