#ifndef ppr_patch_stencil_h
#define ppr_patch_stencil_h

#include "fit/least_squares.h"
#include "method/patch_space_collection.h"
#include "patch/lattice_shape.h"

namespace PPR::internal
{
  /// Linear fields use a polynomial only at its anchor. Others are also probed at
  /// the centre of the first core cell, and at that of the last one or, if the
  /// anchor is a cell, at its last vertex.
  inline unsigned int n_probes(const PatchSpaceCollection &spaces)
  {
    return spaces.is_linear ? 1 : 3;
  }

  /// Whether patches of this shape get a Stencil. That costs as much as the fits of a hundred
  /// patches or more, so only shapes get one that fill the inside of a mesh, or a side or an
  /// edge of its boundary. The answer depends on the shape alone, and so not on the partition.
  bool deserves_stencil(const Mesh &mesh,
                        const PatchSpaceCollection &spaces,
                        Anchor anchor,
                        const LatticeShape &shape);

  /// The fit for all patches of one lattice shape, as an explicit matrix. It is
  /// built from the shape alone, so it is the same on every rank.
  struct Stencil
  {
    Stencil(const Mesh &mesh,
            const PatchSpaceCollection &spaces,
            Anchor anchor,
            const LatticeShape &shape);

    struct Sample
    {
      /// The cell's place in the patch, and the sample's in the cell.
      unsigned int cell;
      unsigned int number;
    };

    std::size_t memory_consumption() const
    {
      return sizeof(*this) + bytes_of(samples) + matrix.memory_consumption();
    }

    std::vector<Sample> samples;
    Matrix matrix;
    Standardization standardization{};
    FitQuality quality;

    /// A patch of this shape with more vertices has a slit.
    Index n_vertices = 0;
  };
} // namespace PPR::internal

#endif
