#ifndef ppr_space_box_stiffness_h
#define ppr_space_box_stiffness_h

#include "element/lagrange_basis.h"

namespace PPR::internal
{
  /// The stiffness matrix of a hypercube whose tensor |J| J^-1 C J^-T is a constant diagonal g, as
  /// on a box with a scalar coefficient. With the mass and stiffness matrices M and K of a line,
  /// it is g_0 M x M x K + g_1 M x K x M + g_2 K x M x M. That takes 7 steps of sum factorisation
  /// in 3D, where quadrature takes 16.
  class BoxStiffness
  {
  public:
    /// @p basis is one on a hypercube in 2D or 3D.
    explicit BoxStiffness(const LagrangeBasis &basis);

    /// Multiplies @p values with the matrix, in place. @p diagonal has an entry for each axis.
    void apply(const Lanes *diagonal, Lanes *values, LaneVector &scratch) const;

  private:
    unsigned int dim;
    unsigned int n_nodes;
    Matrix mass;
    Matrix stiffness;
  };
} // namespace PPR::internal

#endif
