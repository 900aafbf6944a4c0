#ifndef ppr_examples_experiments_h
#define ppr_examples_experiments_h

#include "table.h"

// The experiments of each paper. If is_quick, they leave out their finest meshes.
namespace Examples::Papers
{
  /// Naga and Zhang, "A posteriori error estimates based on the polynomial preserving recovery".
  std::vector<Table> naga_zhang(bool is_quick);

  /// Zhang, "Ultraconvergence of the patch recovery technique II".
  std::vector<Table> zhang(bool is_quick);

  /// Song and Zhang, "Polynomial preserving recovery of an over-penalized symmetric
  /// interior penalty Galerkin method for elliptic problems".
  std::vector<Table> song_zhang(bool is_quick);

  /// Wu, "A modified polynomial preserving recovery and its applications to a
  /// posteriori error estimates".
  std::vector<Table> wu(bool is_quick);
} // namespace Examples::Papers

#endif
