#ifndef ppr_sizes_absolute_hessians_h
#define ppr_sizes_absolute_hessians_h

#include "api/recovery_implementation.h"

namespace PPR::internal
{
  /// By active cell index and the cell's vertex.
  template <int dim, int spacedim>
  using VertexHessians = std::vector<std::array<dealii::SymmetricTensor<2, spacedim>, 1U << dim>>;

  /// Collective. For elements of degree 1, the sum over the solution's components of the absolute
  /// values of their recovered Hessians, on the locally owned cells.
  template <int dim, int spacedim>
  VertexHessians<dim, spacedim>
  recover_absolute_hessians(const RecoveryImplementation<dim, spacedim> &recovery,
                            const VectorInput &solution);
} // namespace PPR::internal

#endif
