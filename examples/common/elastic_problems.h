#ifndef ppr_examples_elastic_problems_h
#define ppr_examples_elastic_problems_h

#include "problem.h"

// These problems are plane strain without load, with E = 1 and nu = 0.3. The displacement is the
// symmetric mode r^0.544 of a notch with traction-free faces at theta = 3 pi / 4 and -3 pi / 4.
namespace Examples
{
  /// For E = 1 and Poisson's ratio @p nu.
  SymmetricTensor<4, 2> plane_strain_tensor(double nu);

  /// Problem 3 of Mitchell's collection: the mode for theta from 0 to 2 pi on the slit square,
  /// with the displacement given on the whole boundary.
  Problem<2> elastic_slit_problem();

  /// The mode on an L-shape that is turned to |theta| < 3 pi / 4. The two faces of the notch
  /// are free of traction, and the displacement is given on the others.
  Problem<2> elastic_notch_problem();

  /// The mode for nu = 1/2 on that domain, which is the velocity of a Stokes flow without
  /// forces. It is given on the whole boundary, and its norm is the H1 seminorm.
  Problem<2> stokes_notch_problem();
} // namespace Examples

#endif
