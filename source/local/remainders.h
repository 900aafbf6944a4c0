#ifndef ppr_local_remainders_h
#define ppr_local_remainders_h

#include "local/local_problems.h"

namespace PPR::internal
{
  /// Accounts for the part of a cell's error that degree k + 2 on a few cells does not find. With
  /// the energy |.|^2 on the cell, the squared error is scale * (|e_2|^2 + factor * |e_2 - e_1|^2).
  struct Remainder
  {
    double factor;
    double scale;
  };

  /// The two energies of that formula, or the products of two solutions' LocalErrors, for each
  /// owned local cell.
  struct LocalEnergies
  {
    LocalEnergies(const CellOperators &operators,
                  const LocalErrors &left,
                  const LocalErrors &right);

    std::vector<double> whole;
    std::vector<double> increments;
  };

  /// Collective. One for each owned local cell.
  /// @param recovered The recovery's squared estimate for each owned cell of the mesh.
  std::vector<Remainder> extrapolate_remainders(const LocalProblems &problems,
                                                const LocalErrors &errors,
                                                const LocalEnergies &energies,
                                                const Values &recovered,
                                                const Communicator &communicator);
} // namespace PPR::internal

#endif
