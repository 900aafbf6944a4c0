#ifndef ppr_tuning_local_problems_h
#define ppr_tuning_local_problems_h

#include "tuning/transition.h"

// The tuned numbers of the local problems, whatever their equation. The names of problems are those
// of the benchmarks. E is a cell's squared estimate, and m its squared misfit.
namespace PPR::internal::Tuning
{
  /// Below this part of the squares that a number is made of, its own square counts as round-off.
  constexpr double squared_round_off = 1e-22;

  // ---- Where they are solved
  // These were chosen on the L-shape, the half slit, Kellogg's problems, the peak and the Fichera
  // corner, unless they name another problem.

  /// A cell's weight is this ramp of m / (E + M), where M is the mean of (1 - w0) E over all cells
  /// and w0 is the ramp of m / E. At its start the recovery is about a tenth off. The misfit of
  /// degree 1 has only one of its two parts.
  constexpr Transition misfit = doubling_from(0.06);
  constexpr Transition misfit_of_degree_1 = doubling_from(0.04);

  /// At a border m counts this many times. Where regions meet in a strong singularity, u_h hardly
  /// shows it, and both the estimate and the misfit are far too small.
  constexpr float sensitivity_at_borders = 10.F;

  /// Where a patch crosses a border, m counts this many times and M is left out. The patch fits a
  /// kink, and its neighbours fit the same one, so their misfit understates the harm.
  constexpr float sensitivity_at_crossings = 400.F;

  /// From this degree on, the fits at the boundary miss even a resolved solution by enough to start
  /// local problems. For a wave and Q4 in 3D those took four times as long as the recovery, and
  /// moved the estimate by 0.3%. So the weights of such cells are multiplied by the larger of the
  /// next two ramps.
  constexpr unsigned int high_degree = 3;

  /// Of sum(w m) / sum(M) over the mesh. At its start the misfits may move the estimate by 1%.
  constexpr Transition harmful_total = doubling_from(0.02);

  /// Of the largest m / (E + M), which a singularity takes far beyond it.
  constexpr Transition harmful_misfit = doubling_from(1.);

  // ---- The solver

  /// Chebyshev's iteration makes n = a + b p steps for the degree p, since the condition number on
  /// a few cells grows as p^2. The diagonal is a looser bound on simplices. Chosen on the same
  /// problems.
  constexpr unsigned int least_steps = 7;
  constexpr unsigned int steps_per_degree = 2;
  constexpr unsigned int least_steps_on_simplices = 6;
  constexpr unsigned int steps_per_degree_on_simplices = 3;

  /// With this s, they reduce the error by 1 / cosh(2 s) = 4% on the eigenvalues from (s / n)^2
  /// to 1.
  constexpr double sharpness = 2.;

  /// The solve is repeated with twice the steps until it misses less than this part of the energy,
  /// but at most so often. Neither is fitted.
  constexpr double negligible_energy = 0.01;
  constexpr unsigned int most_doublings = 5;

  /// With stated constraints, a mesh gets one more doubling for each halving that its nodes stay
  /// below this number, up to twice as many in all. A coarse mesh that locks has an error as large
  /// as the solution, and needs them.
  constexpr double few_nodes = 32768.;

  // ---- The quadrature of a stated source
  // These trade time for the width of the narrowest peak that is found. None is fitted.

  /// All cells of a coarse mesh are halved as long as that leaves at most so many pieces.
  constexpr double first_pieces = 4096.;

  /// A piece is halved while the squared error of its unresolved source is above this part of the
  /// cell's, but into at most 2^most_halvings parts.
  constexpr double negligible_source = 1e-3;
  constexpr unsigned int most_halvings = 12;

  // ---- Singularities

  /// Edges of neighbouring cells are the same if the cosine between them is above this. It allows
  /// for a coarse straight edge and its half whose end lies on a curve. Faces belong to one side of
  /// the domain if each normal has such a cosine with their mean.
  constexpr double least_cosine = 0.97;

  /// An inner vertex is examined if a weighted sum of the coefficient's entries differs by this
  /// factor between its cells. Smaller jumps give exponents close to 1. It is no round number, so
  /// that no coefficient lies on it.
  constexpr double least_coefficient_ratio = 1.0317;

  /// A cell with the exponent s counts as regular by this ramp of s, so that it turns singular
  /// gradually. The exponent 2/3 of a re-entrant right angle is well below it.
  constexpr Transition regularity = {0.8, 1.};

  /// The remainder of a regular cell is extrapolated as that of this exponent. Where no polynomial
  /// fits, the error falls faster with the degree than at any corner, but not yet exponentially.
  constexpr double regular_exponent = 2.;

  /// The error that spreads from a singular cell of size h in a domain of size L multiplies E by
  /// 1 + pollution_strength (1 - s)^pollution_power (1 - (reach_in_cells h / L)^(2 s)).
  /// Fitted to s = 2/3, 1/2, 1/4 and 1/10.
  constexpr double pollution_strength = 2.1;
  constexpr double pollution_power = 3.;
  constexpr double reach_in_cells = 4.;
} // namespace PPR::internal::Tuning

#endif
