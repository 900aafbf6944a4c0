#ifndef ppr_sizes_vertex_sizes_h
#define ppr_sizes_vertex_sizes_h

#include "adapt/error_model.h"
#include "sizes/size_tensor.h"

#include <ppr/size_field.h>

namespace PPR::internal
{
  /// What is known of the error on a BackgroundMesh.
  template <int spacedim>
  struct BackgroundErrors
  {
    struct Cell
    {
      double squared_error;
      double volume;

      /// Zero on a cell that has no error to estimate.
      unsigned int degree;
    };

    std::vector<Cell> cells;

    /// For each vertex, the lambda of its singularity, or 1.
    std::vector<double> exponents;

    /// For each vertex, a positive multiple of the Hessian's absolute value. If it is zero, the new
    /// cells are isotropic.
    std::vector<dealii::SymmetricTensor<2, spacedim>> hessians;
  };

  /// Sets BackgroundMesh::values to the sizes that meet @p tolerance with the fewest cells, or else
  /// give the least error with @p max_cells. Returns what it predicts for them.
  template <int spacedim>
  SizePrediction choose_vertex_sizes(const BackgroundErrors<spacedim> &errors,
                                     const SizeLimiter<spacedim> &limiter,
                                     double tolerance,
                                     double max_cells,
                                     double max_aspect_ratio,
                                     BackgroundMesh &mesh);
} // namespace PPR::internal

#endif
