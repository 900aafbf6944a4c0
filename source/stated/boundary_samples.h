#ifndef ppr_stated_boundary_samples_h
#define ppr_stated_boundary_samples_h

#include "equation/boundary_quadrature.h"
#include "stated/stated_data.h"

namespace PPR::internal
{
  /// Evaluates a stated function on the LocalDomain::boundary_faces: the flux at the points of the
  /// BoundaryQuadrature, or the boundary values at the nodes of degree k + 2.
  class BoundarySamples
  {
  public:
    /// The object refers to its arguments.
    BoundarySamples(const BoundaryQuadrature &boundary, StatedData &data, Term term);

    /// See StatedData::evaluate().
    std::vector<double> evaluate(std::size_t face, unsigned int component);

  private:
    const BoundaryQuadrature &boundary;
    StatedData &data;
    const Term term;
    std::map<const BoundaryQuadrature::ReferenceFace *, SampleTable> tables;
  };
} // namespace PPR::internal

#endif
