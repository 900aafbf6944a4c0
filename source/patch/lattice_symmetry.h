#ifndef ppr_patch_lattice_symmetry_h
#define ppr_patch_lattice_symmetry_h

#include "patch/stencil.h"

namespace PPR::internal
{
  /// Reflects and swaps the axes of a patch so that its mirror images get the same shape. The
  /// patches along all sides of a box then share one Stencil, and those along all edges two.
  class LatticeSymmetry
  {
  public:
    /// It is the identity unless the anchor and the samples have the symmetries of a cube.
    LatticeSymmetry(const Mesh &mesh, Anchor anchor, const LatticeShape &shape);

    /// The samples of the @p stencil of the #standard shape, in the cells of the given one.
    std::vector<Stencil::Sample> samples_of(const Stencil &stencil) const;

    LatticeShape standard;

    /// Coordinate a of the standard shape is signs[a] times coordinate axes[a] of the given one.
    std::array<unsigned int, 3> axes = {{0, 1, 2}};
    std::array<double, 3> signs = {{1., 1., 1.}};

  private:
    /// For each cell of the standard shape and each sample in it, their numbers in the given one.
    std::vector<unsigned int> cells;
    std::vector<unsigned int> samples;
  };
} // namespace PPR::internal

#endif
