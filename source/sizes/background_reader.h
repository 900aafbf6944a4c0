#ifndef ppr_sizes_background_reader_h
#define ppr_sizes_background_reader_h

#include "sizes/absolute_hessians.h"
#include "sizes/vertex_sizes.h"

namespace PPR::internal
{
  /// The whole mesh and its errors, in an order that does not depend on the partition.
  template <int spacedim>
  struct Background
  {
    BackgroundMesh mesh;
    BackgroundErrors<spacedim> errors;

    /// For each vertex, its DoF of the first component.
    std::vector<GlobalIndex> first_dofs;
  };

  /// Collective. Gathers the cells of all ranks on each. The @p vertex_dofs are of degree 1. The
  /// @p hessians may be empty.
  template <int dim, int spacedim>
  Background<spacedim> read_background(const RecoveryImplementation<dim, spacedim> &recovery,
                                       const dealii::DoFHandler<dim, spacedim> &vertex_dofs,
                                       const ErrorAnalysis<dim> &analysis,
                                       const VertexHessians<dim, spacedim> &hessians);
} // namespace PPR::internal

#endif
