#ifndef ppr_adapt_error_model_h
#define ppr_adapt_error_model_h

#include "base/types.h"

namespace PPR::internal
{
  constexpr std::uint32_t first_vertex_bit = 1U << 12U;

  /// What is known of a cell, or predicted for one that does not exist yet.
  ///
  /// Where the solution is smooth, each of the 2^d children has 2^-(2k+d) of the squared error.
  /// At a singularity r^lambda, where r is the distance from a vertex or from an edge,
  /// a child that touches it has 2^-(2 lambda+d-2), and the other children are smooth.
  struct CellModel
  {
    double squared_error = 0.;

    /// e^2 / (e^2 + E), for the squared error e^2 and the energy E of the solution on the cell.
    /// Where that is not small, the cell does not resolve the solution, and the error falls more
    /// slowly than 4^-k.
    double relative_squared_error = 0.;

    /// The lambda of the singular ridges.
    double exponent = 1.;

    /// Bit i is set if the cell's vertex i in 2D, or its line i in 3D, is singular. The vertices of
    /// a hexahedron follow its lines, from first_vertex_bit on.
    std::uint32_t singular_ridges = 0;

    std::uint8_t dim = 0;

    /// The k of the element. It is zero on a cell that has no error to estimate.
    std::uint8_t degree = 0;

    /// How often the cell may still be refined, and how often coarsened.
    std::uint8_t refinements_left = 0;
    std::uint8_t coarsenings_left = 0;

    /// How often it must be, to come within the user's levels.
    std::uint8_t refinements_required = 0;
    std::uint8_t coarsenings_required = 0;

    /// How often it is refined whatever that gains, for the next solve to see a point better.
    std::uint8_t levels_forced = 0;

    /// Whether the plan has made it from its children. It then must not split it again, or a
    /// transferred field would be averaged on cells that the mesh had before and has after.
    bool is_merged = false;

    /// Whether the gain counts together with that of the previous field of a MeshModel.
    bool adds_to_previous = false;
  };

  /// The squared error of the cell beside a singular one, over that of the singular one.
  double ratio_beside_singularity(unsigned int degree, double exponent);

  /// The child at the parent's vertex number @p child.
  CellModel child_of(const CellModel &parent, unsigned int child);

  CellModel parent_of(const ArrayView<const CellModel> &children);

  /// The parent of the cell, if its siblings are like it. The cell must not be singular.
  CellModel parent_of_alike(const CellModel &child);

  /// The part of a smooth cell's squared error that its children have together, 4^-k.
  double smooth_remainder(const CellModel &cell);

  /// By how much the squared error falls if the cell is refined once.
  double gain_of_refinement(const CellModel &cell);

  /// Whether all descendants of a level are alike, and each level divides their gain by 2^(2k+d).
  bool is_smooth(const CellModel &cell);

  /// One of those, after so many @p levels.
  CellModel descendant_of(const CellModel &smooth_cell, int levels);

  /// The ridges that a child shares with its parent. They have the same numbers in both.
  unsigned int ridges_of_child(unsigned int dim, unsigned int child);
} // namespace PPR::internal

#endif
