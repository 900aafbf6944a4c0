#ifndef ppr_examples_engineering_problems_h
#define ppr_examples_engineering_problems_h

#include "problem.h"

// Ordinary problems of heat, electrostatics and plane strain with E = 1. Their solutions are not
// known, but their least energies are, from adaptive Q4 solves. Sides that are not named are free.
namespace Examples
{
  /// NAFEMS T4 on (0, 0.6) x (0, 1): K = 52, u = 100 at y = 0, and the flux -750 u at x = 0.6 and
  /// y = 1.
  Problem<2> t4_problem();

  /// On (0, 10) x (0, 0.2): u = 1 at x = 0, and the flux -0.1 u on the other sides.
  Problem<2> fin_problem();

  /// On (-1, 1)^2 less (0, 1)^2: u = 0 at x = -1, and the flux 1 on the two sides at the origin.
  Problem<2> heated_notch_problem();

  /// On the unit square: u = 0 at y = 0 and 1, and u = 1 on the inner faces y = 1/2,
  /// 1/4 < x < 3/4.
  Problem<2> electrode_problem();

  /// On the unit square, periodic in x: u = y at y = 0 and 1, and K = 20 in (0, 3/8) x (3/8, 5/8).
  /// It runs on one rank.
  Problem<2> periodic_cell_problem();

  /// A beam (0, 10) x (0, 1) with nu = 0.3, clamped at x = 0, under the body force (0, -1).
  Problem<2> cantilever_problem();

  /// The same with the length 40, on cells of 8 : 1.
  Problem<2> slender_beam_problem();

  /// Cook's membrane, clamped at x = 0 and with the traction (0, 1) at x = 48. Poisson's ratio is
  /// 1/3, or 0.499 if it @p is_rubber.
  Problem<2> cook_problem(bool is_rubber);

  /// The unit square less the disc r < 1/4, with nu = 0.3, rollers on x = 0 and y = 0, and the
  /// traction (1, 0) at x = 1.
  Problem<2> plate_with_hole_problem();

  /// (0, 2)^2 less (1, 2)^2 with nu = 0.3, clamped at y = 2, and with the traction (0, -1) at x
  /// = 2.
  Problem<2> bracket_problem();

  /// A wall (0, 0.6) x (0, 0.2) with K = 0.04, but 2 in the stud (0.25, 0.3) x (0, 0.15). The flux
  /// is 8 (20 - u) at y = 0, and -25 u at y = 0.2.
  Problem<2> thermal_bridge_problem();

  /// On (0, 2) x (0, 1): u = 0 at y = 0, and K = 10 and f = 100 in (3/4, 5/4) x (3/4, 1).
  Problem<2> chip_problem();

  /// (0, 4)^2 with nu = 0.45, clamped at y = 0, with rollers on x = 0 and 4, and the traction
  /// (0, -1) at y = 4, x < 1.
  Problem<2> footing_problem();

  /// The unit square less (0, 1/4)^2: u = 1 on the inner conductor, u = 0 at x = 1 and y = 1, and
  /// K = 4 for y < 1/2.
  Problem<2> coaxial_line_problem();

  /// (0, 1) x (0, 2) with nu = 0.3, rollers on x = 1 and on y = 0, x > 1/2, and the traction (0, 1)
  /// at y = 2.
  Problem<2> cracked_plate_problem();

  /// The same problem with each cell cut into eight triangles.
  Problem<2> on_triangles(Problem<2> problem);

  /// The same solution between z = 0 and the @p depth, in two layers of cells. Both new sides are
  /// insulated, or on rollers. The problem must have a scalar K and no further constraints.
  Problem<3> extruded(const Problem<2> &flat, double depth);
} // namespace Examples

#endif
