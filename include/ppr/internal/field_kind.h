#ifndef ppr_internal_field_kind_h
#define ppr_internal_field_kind_h

namespace PPR::internal
{
  /// The field that a recovery computes.
  enum class FieldKind
  {
    gradient,
    solution,
    quadrature_data
  };
} // namespace PPR::internal

#endif
