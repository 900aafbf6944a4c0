#ifndef ppr_sizes_absolute_hessians_h
#define ppr_sizes_absolute_hessians_h

#include "api/recovery_implementation.h"

namespace PPR::internal
{
  /// By active cell index and the cell's vertex.
  template <int dim, int spacedim>
  using VertexHessians = std::vector<std::array<dealii::SymmetricTensor<2, spacedim>, 1U << dim>>;

  /// Collective. For elements of degree 1, the absolute value of the recovered Hessians H_c of the
  /// solution's components, in the norm of the estimate, on the locally owned cells. That is the
  /// positive semi-definite M with
  ///
  ///   M K M = sum_cd W_cd H_c K H_d,
  ///
  /// if the norm's coefficient is A_cidj = W_cd K_ij. For one component and K = I it is |H|. It
  /// does not depend on the coordinates, nor on the units of the components.
  template <int dim, int spacedim>
  VertexHessians<dim, spacedim>
  recover_absolute_hessians(const RecoveryImplementation<dim, spacedim> &recovery,
                            const VectorInput &solution);
} // namespace PPR::internal

#endif
