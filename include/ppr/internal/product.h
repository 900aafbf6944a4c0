#ifndef ppr_internal_product_h
#define ppr_internal_product_h

namespace PPR::internal
{
  /// The field that a recovery computes.
  enum class Product
  {
    gradient,
    solution,
    quadrature_data
  };
} // namespace PPR::internal

#endif
