#ifndef ppr_bound_face_reader_h
#define ppr_bound_face_reader_h

#include "bound/gaps.h"
#include "flux/face_mesh.h"
#include "stages/group_setup.h"
#include "stated/stated_data.h"

#include <ppr/equation.h>

namespace PPR::internal
{
  /// Collective. Finds the sides of each face, and from the constraints its kind. It follows
  /// vertices, so neither orientations nor anisotropic refinement need cases of their own.
  ///
  /// @param stated What read_equation() made of the @p equation.
  template <int dim>
  FaceList read_faces(const dealii::DoFHandler<dim> &dof_handler,
                      const GroupSetup &group,
                      const Equation<dim> &equation,
                      const StatedData &stated,
                      Communicator &communicator,
                      Gaps &gaps);
} // namespace PPR::internal

#endif
