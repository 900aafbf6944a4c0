#ifndef ppr_tuning_plans_h
#define ppr_tuning_plans_h

// The tuned numbers of RefinementPlan and choose_h_or_p(). "The plan runs" are those of
// `benchmarks plan`. e^2 is a cell's squared error, and E the energy of the solution on it.
namespace PPR::internal::Tuning
{
  // What a level gains.

  /// Where a cell does not resolve the solution, its children keep the part
  /// min(unresolved_factor * (e^2 / (e^2 + E))^2, unresolved_remainder) of e^2, if that is more
  /// than 4^-k. Both are fitted to the fronts and peaks of the plan runs.
  constexpr double unresolved_factor = 8.;
  constexpr double unresolved_remainder = 0.5;

  /// Below this e^2 / (e^2 + E), the error is the round-off of the fits, and no level reduces it.
  constexpr double squared_round_off = 1e-24;

  /// A cell beside one with a singularity r^s has beside_factor * s^beside_power *
  /// beside_decay^(1 - k) of that one's e^2. This follows the best approximations of
  /// r^s sin(s theta) by Q_k on [1,2] x [0,1] and on [0,1]^2, to a factor of 1.5 for
  /// 0.1 <= s <= 0.9 and k <= 3. The decay is about the square of the radius of the Bernstein
  /// ellipse through the singularity.
  constexpr double beside_factor = 0.1;
  constexpr double beside_power = 1.5;
  constexpr double beside_decay = 20.;

  /// The most of a singular cell's e^2 that the estimate shows on one neighbor. Measured on the
  /// L-shape and the slit.
  constexpr double largest_spill = 1. / 6.;

  /// The solution has a singularity that the geometry admits if degree k + 2 gains at least this
  /// part of what it would there. For Q2 to Q5, the L-shape, the slit and Kellogg's problem give
  /// 0.45 to 1.5, and smooth solutions on the same domains 0.34 or less. For Q1 on coarse cells the
  /// two overlap.
  constexpr double least_singular_gain = 0.35;

  // Singular vertices in 3D. The strength of a cell is e^2 / h^2. All are fitted to Fichera's
  // corner and to the extruded L-shape.

  /// The exponent at the vertex of a cube with one octant removed is 0.45.
  constexpr double vertex_exponent = 0.5;

  /// A vertex is singular if its weakest cell has this part of a cell's strength, and the weakest
  /// at each other vertex of that cell has less than the second part of that.
  constexpr double least_strength_at_vertex = 0.05;
  constexpr double most_strength_elsewhere = 0.2;

  /// An edge is not singular on a cell with less than this part of the strength of a singular
  /// vertex beside it, or if a smooth neighbor has the second part of its e^2 / h^(2k+3).
  constexpr double least_strength_on_edge = 0.1;
  constexpr double most_density_beside_edge = 0.3;

  // Points of infinite energy. q is the energy between the distances r and 2r from a point, over
  // that between r/2 and r. It is 1 for a point load in 2D and 1/2 in 3D.

  /// For r^s in 2D, q = 4^s. This is s = 0.04, for which 30 levels would not even halve the error.
  constexpr double least_finite_ring_ratio = 1.06;

  /// A point is suspect between these. A dipole in 2D has q = 1/4, and less is
  /// a peak. With few rings q is up to a fifth too high at a corner, which is not its cell's
  /// centre.
  constexpr double least_suspect_ring_ratio = 0.2;
  constexpr double most_suspect_ring_ratio = 1.3;

  /// A known exponent below this is too close to 0 for rings to tell the two apart.
  constexpr double least_distinct_exponent = 0.2;

  /// A narrow source looks like a point until cells resolve it. So only on this level, 4096 times
  /// finer than the coarse mesh, is it taken for one.
  constexpr unsigned int level_of_proof = 12;

  /// A front has suspect points too, but little of its error lies in them. That of a point load
  /// does not fall, and so is soon more than this part of the squared estimate.
  constexpr double least_part_of_suspects = 0.5;

  /// A cell at a suspect point becomes up to this many: 4 levels in 2D and 3 in 3D. So three plans
  /// lead from level 3 to the proof.
  constexpr double most_cells_for_a_suspect = 512.;

  /// A cell at such a point has at least this part of the squared estimate, which bounds their
  /// number; the second part of its largest neighbor's e^2; and the third as e^2 / (e^2 + E). Point
  /// loads and jumps of boundary values give several times as much. The first two are no round
  /// numbers, so that symmetric cells do not lie on them.
  constexpr double least_part_of_estimate = 1. / 251.;
  constexpr double least_part_of_neighbor = 0.23;
  constexpr double least_unresolved_error = 0.01;

  // The choice of thresholds. Growths and margins are factors on the number of cells, and were
  // chosen on the plan runs.

  /// A miss costs a solve, so the aim has the margin that this many more cells buy.
  constexpr double margin_in_cells = 1.08;

  /// If the finest level leaves too much error, the aim is this multiple of its square. Coming
  /// closer would take ever more cells.
  constexpr double margin_at_finest_level = 1.2;

  /// A plan that needs more than the first growth goes in stages, of which none exceeds the second,
  /// and the last has the third.
  constexpr double growth_without_stages = 6.;
  constexpr double growth_in_one_stage = 16.;
  constexpr double growth_in_last_stage = 3.;

  /// A stage leaves at most this part of the squared error, so that it is worth its solve.
  constexpr double most_left_by_a_stage = 0.9;

  /// The error of a parent is extrapolated, and wrong coarsening costs a solve. So it must lose
  /// less than this part of what refinement has to gain.
  constexpr double coarsening_over_refinement = 0.5;

  // Plans with PlanLimits::travel. These were chosen on `benchmarks front`, and on Gaussian spots
  // for Q1 to Q3.

  /// Where the direction is known, the way is cut into this many stretches.
  constexpr unsigned int n_stretches = 4;

  /// A cell with hanging nodes has about this part of its coarser neighbor's squared error for each
  /// volume, beyond its own. With 0, meshes for Q2 and Q3 are too fine and may not settle; with
  /// twice as much, the cells ahead of a front are too coarse.
  constexpr double part_at_hanging_nodes = 0.25;

  /// Each step costs a transfer, which is taken to be worth this factor on the cells. So a plan is
  /// made in one step unless more would save that, and in none unless it saves that or gains what
  /// those cells would buy. Smaller changes come and go with the noise of the estimate, and the
  /// mesh would never settle.
  constexpr double worth_of_a_transfer = 1.15;
} // namespace PPR::internal::Tuning

#endif
