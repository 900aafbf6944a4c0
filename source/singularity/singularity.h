#ifndef ppr_singularity_singularity_h
#define ppr_singularity_singularity_h

#include "base/types.h"

namespace PPR::internal
{
  /// A ridge of a cell, which is a vertex in 2D or an edge in 3D, at which the angles, the boundary
  /// conditions and the coefficient admit a solution r^exponent with an exponent below 1.
  struct Singularity
  {
    /// In the numbering of the cells that goes with the list which holds this.
    Index cell;

    /// deal.II's number of the vertex or the line in that cell.
    unsigned int ridge;
    double exponent;

    /// The energies |e_2|^2 and |e_2 - e_1|^2 on the cell, for the block of components that has
    /// the singularity; see LocalErrors. They tell whether the solution has the singularity that
    /// is admitted: the second is then a large part of the first, however small the cell is.
    double local_energy = 0.;
    double increment_energy = 0.;
  };
} // namespace PPR::internal

#endif
