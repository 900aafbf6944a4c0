#ifndef ppr_singularity_elastic_fan_h
#define ppr_singularity_elastic_fan_h

#include "singularity/sector_fan.h"

namespace PPR::internal
{
  /// A Sector of an isotropic material in plane strain.
  struct ElasticSector
  {
    double angle;
    double shear_modulus;

    /// Kolosov's constant, 3 - 4 nu.
    double kappa;
  };

  /// The conditions on the two components at one end of a fan. A roller prescribes only the normal
  /// one.
  struct ElasticEnd
  {
    BoundaryKind tangential;
    BoundaryKind normal;
  };

  /// The least real part of an s for which r^s U(angle) solves the equations of plane strain on the
  /// fan, or 1 if there is none between 0.02 and 0.99. See Williams, "Stress singularities
  /// resulting from various boundary conditions in angular corners of plates in extension".
  double
  least_elastic_exponent(std::vector<ElasticSector> sectors, ElasticEnd first, ElasticEnd last);
} // namespace PPR::internal

#endif
