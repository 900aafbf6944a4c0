#ifndef ppr_boundary_source_fit_h
#define ppr_boundary_source_fit_h

#include "element/lagrange_basis.h"

namespace PPR::internal
{
  /// A node of a cell whose moment a(u_h, v) holds no flux, and so is about f there times its mass.
  struct SourceSample
  {
    Coordinates node;
    double mass;
    double moment;
  };

  /// Fits a source to the @p samples of a cell with this @p basis, and returns it at some reference
  /// @p points. There must be a sample, and all must have a positive mass.
  ///
  /// On a hypercube the lumped masses are so accurate that the fit has the degree k - 1, but at
  /// most 3. On a simplex it is a constant.
  std::vector<double> fit_source(const LagrangeBasis &basis,
                                 const std::vector<SourceSample> &samples,
                                 const std::vector<Coordinates> &points);
} // namespace PPR::internal

#endif
