#ifndef ppr_bound_lifting_h
#define ppr_bound_lifting_h

#include "bound/data_terms.h"
#include "constraints/cell_constraints.h"

namespace PPR::internal
{
  /// What the lifting is computed from. The vectors have an entry for each owned cell.
  struct LiftingInput
  {
    const CellFluxes &cells;
    const FaceMesh &faces;
    const CellConstraints &constraints;
    const DataTerms &data;
    EquationSampler &equation;

    /// How often to cut a face at least, and the norm to which its remainder is integrated.
    const std::vector<unsigned int> &depths;
    const std::vector<double> &tolerances;

    /// Of u_h, on all ranks.
    double largest_value;

    Communicator &communicator;
    const Workers &workers;
    Gaps &gaps;
  };

  /// A function w that is continuous, and has the error of the boundary values as its trace.
  ///
  /// It is the sum of a finite element function of degree k + 1 and one of degree k + 4, which
  /// are zero at all nodes off the prescribed faces, and of a remainder. The first alone has
  /// nearly the least energy for the error's leading term. The second is added only
  /// where the remainder would be large.
  struct Lifting
  {
    struct Cell
    {
      /// The energy norm of the finite element functions, and a bound on that of the remainder.
      double norm = 0.;
      double remainder = 0.;

      /// The integral of |F(u_h + w) - F(u_h)| |w|, for the source and the flux.
      double coupling = 0.;
    };

    std::vector<Cell> cells;

    /// The jumps of w across periodic faces, and its traces on electrodes. Both should be zero.
    FaceVector jumps;
  };

  /// Collective.
  Lifting lift_boundary_values(const LiftingInput &input);
} // namespace PPR::internal

#endif
