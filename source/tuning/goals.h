#ifndef ppr_tuning_goals_h
#define ppr_tuning_goals_h

// The numbers with which the boundary values of a dual solution are inferred. None is fitted.
namespace PPR::internal::Tuning
{
  /// Two faces with one boundary id lie on one side if their normals have this cosine. That holds
  /// for a circle of eight faces, and not at a right angle.
  constexpr double least_cosine_on_side = 0.6;

  /// A monomial is fitted if this part of it is new beside the lower ones. On evenly spread nodes
  /// that part is more than a half, and where they lie on too few lines it comes from curvature.
  constexpr double least_new_part = 0.1;

  /// Values that differ by less than this part of the largest one at the boundary are equal.
  constexpr double round_off_of_values = 1e-13;

  /// A gradient that changes along a side by less than this part of itself is constant there.
  constexpr double round_off_of_gradients = 1e-6;

  /// A wave of height 1 in the trace takes a flux of at most this times A k^2 d / h^2, on a face of
  /// width h of a cell of diameter d. It is twice what the shortest wave takes for Q1 on cubes.
  constexpr double most_flux_of_wave = 10.;

  /// Stated values contradict a solution if they miss it by this part of its size. The wrong sign
  /// misses by 2, and a factor of two by a half.
  constexpr double least_contradiction = 0.25;
} // namespace PPR::internal::Tuning

#endif
