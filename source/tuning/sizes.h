#ifndef ppr_tuning_sizes_h
#define ppr_tuning_sizes_h

// The tuned numbers of SizeField.
namespace PPR::internal::Tuning
{
  /// For a metric, the eigenvalues of a matrix coefficient K are raised to this part of its trace,
  /// since the metric needs K^(-1/2). At that ratio even the largest aspect ratio, 1e5, is used up.
  constexpr double least_conductivity = 1e-10;
} // namespace PPR::internal::Tuning

#endif
