#ifndef ppr_singularity_sector_fan_h
#define ppr_singularity_sector_fan_h

#include <vector>

namespace PPR::internal
{
  /// The part of a cell next to a vertex in 2D, or an edge in 3D. A linear map turns its
  /// coefficient into a multiple of the identity, and these are its angle and that multiple
  /// afterwards.
  struct Sector
  {
    double angle;
    double conductivity;
  };

  /// The boundary condition on a face.
  enum class BoundaryKind
  {
    /// The face is an inner one. A fan with such ends goes all the way round.
    none,
    dirichlet,
    natural,

    /// One of those two.
    uncertain
  };

  /// Gives an uncertain end the kind of the other one, or takes both for prescribed.
  void settle_uncertain_ends(BoundaryKind &first, BoundaryKind &last);

  /// The least exponent s > 0 for which r^s g(angle) solves the diffusion equation on the fan, or 1
  /// if there is none below 1. This is an eigenvalue problem of Sturm and Liouville for g; see
  /// Kellogg, "On the Poisson equation with intersecting interfaces".
  double least_exponent(const std::vector<Sector> &sectors, BoundaryKind first, BoundaryKind last);
} // namespace PPR::internal

#endif
