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
} // namespace PPR::internal::Tuning

#endif
