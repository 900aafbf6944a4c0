#include "bound/gaps.h"

namespace PPR::internal
{
  namespace
  {
    const char *explanation_of(const Gap gap)
    {
      switch (gap)
      {
        case Gap::curved_cell:
          return "Some cells are curved, and the proof takes only straight ones.";
        case Gap::curved_boundary:
          return "A manifold curves the boundary, and the bound is for the domain of the straight "
                 "cells. If that is your domain, reset the manifolds.";
        case Gap::degenerate_cell:
          return "A cell's Jacobian may vanish, as at a straight or re-entrant corner of it. Mend "
                 "or refine that cell.";
        case Gap::displaced_vertex:
          return "A hanging vertex lies off the face that it hangs on, so the cells leave a gap. "
                 "Refine without a curved manifold.";
        case Gap::asymmetric_coefficient:
          return "The coefficient is not symmetric, and only its symmetric part was used.";
        case Gap::rough_coefficient:
          return "The coefficient varies too much within the cells to be integrated. Refine the "
                 "mesh, or let its faces follow the jumps.";
        case Gap::discontinuous_solution:
          return "The solution jumps across a face by more than round-off. Distribute the "
                 "constraints on it, in double precision.";
        case Gap::tied_face:
          return "The constraints tie a face of the boundary to other DoFs, but not to a periodic "
                 "copy that this rank knows. It was taken for a natural face.";
        case Gap::ambiguous_face:
          return "A part of the boundary has no DoFs but those of other, prescribed parts, so the "
                 "constraints do not tell whether it is prescribed. Refine it once.";
        case Gap::increasing_data:
          return "The source or the flux increases with u, or is not finite near u_h, so the "
                 "operator may not be coercive.";
        case Gap::convection:
          return "The source or the flux depends on the gradient of u, so the operator may not be "
                 "coercive.";
        case Gap::unbalanced_data:
          return "On a part of the domain without a prescribed face, the source and the flux do "
                 "not add up to zero. Check them and the constraints.";
        case Gap::rough_data:
          return "The adaptive quadrature of the source or the flux did not converge. Refine the "
                 "mesh where they are rough, unless they are not integrable.";
        case Gap::discontinuous_boundary_values:
          return "The prescribed values jump, or differ between periodic faces, so the solution "
                 "may have no finite energy.";
        case Gap::rough_boundary_values:
          return "The faces do not resolve the boundary values. Refine the mesh where those are "
                 "rough.";
        case Gap::n_kinds:
          break;
      }
      Assert(false, dealii::ExcInternalError());
      return "";
    }
  } // namespace

  std::string Gaps::explain(const Communicator &communicator) const
  {
    std::string text;
    for (std::size_t kind = 0; kind < found.size(); ++kind)
      if (communicator.any(found[kind]))
        text.append(text.empty() ? "" : " ").append(explanation_of(static_cast<Gap>(kind)));
    return text;
  }
} // namespace PPR::internal
