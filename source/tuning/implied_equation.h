#ifndef ppr_tuning_implied_equation_h
#define ppr_tuning_implied_equation_h

#include "tuning/local_problems.h"

// The tuned numbers that infer the equation from u_h, or that correct the estimate where the
// inferred one is far from the true one. The names of problems are those of the benchmarks.
namespace PPR::internal::Tuning
{
  // ---- The source
  // Fitted to analytic, peak, wave_front, both inner lines, convection_smooth, boundary_layer and
  // the goal on the L-shape.

  /// The lumped mass matrix gives a smooth f to high order, and these steps of Richardson's
  /// iteration add most of the rest.
  constexpr unsigned int source_iterations = 3;

  /// A node of a simplex tells f if the integral of its shape function is at least this part of the
  /// mean one. That leaves out the vertices of quadratic simplices, where it is zero or negative.
  constexpr double least_mass = 0.5;

  /// An extrapolation's last term d is multiplied by 1 - most_damping times this ramp of |d / f|,
  /// with the nearest known value f. There f falls too steeply for the mesh to resolve it.
  constexpr Transition steep_source = doubling_from(1.);
  constexpr double most_damping = 0.5;

  /// One quantity far exceeds another by this ramp of their ratio. It tells where the source jumps,
  /// where it lies on a border, and where a flux was inferred badly; see find_source_jumps(),
  /// BorderSources and hold_unexplained_faces().
  constexpr Transition jump_contrast = {30., 90.};

  // ---- The boundary
  // T and F are the variances of the trace and of the flux; see ImpliedBoundary.

  /// The error on a face is held by this ramp of F / T, so the smoother of the two wins.
  constexpr Transition rough_flux = {0.5, 2.};

  /// The face has a kind for the exponents of singularities if T or F is below this part of the
  /// other. On a smooth solution the two are alike, and must not seem to change the condition.
  constexpr double clearly_smoother = 0.05;

  // ---- Fronts
  // E is a cell's squared estimate, H_1 and H_2 are the energies of the highest mode and the two
  // highest modes of u_h, and S is that which the highest mode of the source causes. Fitted to
  // analytic, both peaks, the wave fronts, both inner lines and multiple.

  /// At a front, E is multiplied by (T / E)^t, where T is the error that H_1 and H_2 suggest, and t
  /// is the product of these ramps of S / E and of E / H_2.
  constexpr Transition front_source = {0., 4.};
  constexpr Transition front_error = {0., 0.01};

  /// T / E is kept between these, for T is rough: a mode may vanish by symmetry, and those of a
  /// smooth peak fall late.
  constexpr double lowest_front_scale = 0.1;
  constexpr double highest_front_scale = 3.5;

  /// T comes from this many steps toward a fixed point, which keeps it finite if the modes do not
  /// fall.
  constexpr unsigned int trend_steps = 8;

  /// For k = 2, E is multiplied by (G / E)^t if the recovery's squared estimate G is larger. t is
  /// front_source times 1 less this ramp of G / E. Fitted to convection_smooth.
  constexpr Transition too_large_for_wiggles = doubling_from(3.);
} // namespace PPR::internal::Tuning

#endif
