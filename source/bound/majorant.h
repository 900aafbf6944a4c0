#ifndef ppr_bound_majorant_h
#define ppr_bound_majorant_h

#include "bound/equation_sampler.h"
#include "constraints/cell_constraints.h"
#include "flux/cell_fluxes.h"

namespace PPR::internal
{
  /// A problem and its solution, in the terms of a Mesh.
  struct MajorantInput
  {
    const ScalarSolution &solution;
    const FaceMesh &faces;
    const CellConstraints &constraints;
    EquationSampler &equation;

    /// Of u_h, on all ranks.
    double largest_value;

    Communicator &communicator;
    const Workers &workers;
    Gaps &gaps;
  };

  /// Collective. Each owned cell's share of the square of the bound. The manual has the proof.
  Values square_majorant(const MajorantInput &input, const CellFluxes::Observer &observer);
} // namespace PPR::internal

#endif
