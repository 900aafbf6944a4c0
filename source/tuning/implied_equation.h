#ifndef ppr_tuning_implied_equation_h
#define ppr_tuning_implied_equation_h

#include "tuning/transition.h"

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

  /// One square far exceeds another by this ramp of their ratio. It tells where the source jumps,
  /// and where it lies on a border; see find_source_jumps() and BorderSources.
  constexpr Transition jump_contrast = {30., 90.};

  // ---- The boundary
  // R is a cell's squared residual, in the norm that is dual to the energy. Chosen on the L-shape,
  // the half slit, Kellogg's problems, the peak and the Fichera corner.

  /// The error on a face is prescribed by this ramp of the squared flux through it over R. A
  /// smaller flux may come from extrapolating the source.
  constexpr Transition flux = {5e-4, 2e-3};

  /// Above this ratio the face counts as one of Dirichlet for the exponents of singularities. With
  /// less, a source beside an insulated side would seem to change the condition along that side.
  constexpr double clear_flux = 0.3;

  /// The interpolation error that G u_h suggests on a face is multiplied by 1 less this ramp of its
  /// energy over R. R understates a squared error by up to the start, so a larger one comes from a
  /// fit that failed.
  constexpr Transition failed_fit = {10., 40.};

  // ---- Fronts and wiggles
  // E is a cell's squared estimate, D = |e_2 - e_1|^2, and H_1 and H_2 are the energies of the
  // highest mode and the two highest modes of u_h. Fitted to analytic, peak, wave_front, both inner
  // lines and convection_smooth.

  /// At a front, E is multiplied by (T / E)^t, where T is the error that H_1 and H_2 suggest, and t
  /// is the product of these ramps of D / E and of E / H_2.
  constexpr Transition front_increment = {0., 0.27};
  constexpr Transition front_error = {0., 0.01};

  /// T / E is kept between these, for T is rough: a mode may vanish by symmetry, and those of a
  /// smooth peak fall late.
  constexpr double lowest_front_scale = 0.1;
  constexpr double highest_front_scale = 3.5;

  /// T comes from this many steps toward a fixed point, which keeps it finite if the modes do not
  /// fall.
  constexpr unsigned int trend_steps = 8;

  /// Wiggles multiply E by (G / E)^t if the recovery's squared estimate G is larger. For k = 1, t
  /// is the first ramp, of E / H_1. For k = 2 it is the second, of D / E, times 1 less front_error.
  constexpr Transition linear_wiggles = doubling_from(0.02);
  constexpr Transition quadratic_wiggles = doubling_from(0.04);

  /// t is also multiplied by 1 less this ramp of G / E, since so large a G comes from a failed fit.
  constexpr Transition too_large_for_wiggles = doubling_from(3.);
} // namespace PPR::internal::Tuning

#endif
