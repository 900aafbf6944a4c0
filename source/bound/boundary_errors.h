#ifndef ppr_bound_boundary_errors_h
#define ppr_bound_boundary_errors_h

#include "bound/equation_sampler.h"
#include "bound/piece_tree.h"
#include "flux/cell_fluxes.h"

#include <optional>

namespace PPR::internal
{
  /// The error of the boundary values, which is the stated function less u_h, on the prescribed
  /// faces of the owned cells. It is for one thread.
  class BoundaryErrors
  {
  public:
    /// On the faces of one type of cell.
    struct Rule : PieceRule
    {
      Rule(const FluxTables &tables, unsigned int degree);

      /// From modes to those of the derivative along each axis.
      std::vector<LaneMatrix> slopes;
    };

    /// Of a function in a cell.
    struct Norms
    {
      double energy;
      double l2;
    };

    /// @param extra_degree That of the rules, beyond the solution's.
    BoundaryErrors(const CellFluxes &cells,
                   const FaceMesh &faces,
                   EquationSampler &equation,
                   unsigned int extra_degree);

    const Rule &rule_of(Index cell);

    /// Calls visit(face) for the faces of one kind, with their fields in #on_face.
    void for_faces(Index cell, FaceList::Kind kind, const std::function<void(unsigned int)> &visit);

    /// The error at some @p points of the face at hand. The result lives until the next call.
    /// @param to_points From the nodes of the face's fields.
    const std::vector<double> &sample(Index cell,
                                      unsigned int face,
                                      const std::vector<Coordinates> &points,
                                      const Matrix &to_points);

    /// At least the norms of a lifting of r, the error on the face at hand less a polynomial.
    ///
    /// If r vanishes on the face's rim, r(x) max(1 - y / e, 0) lifts it into this cell alone. On
    /// the unit cube that has the energy e |grad r|^2 / 3 + |r|^2 / e, whose least value is
    /// 2 / sqrt(3) |r| |grad r|. On a simplex, where r is carried along the rays to the opposite
    /// vertex, the factor is at most 16 dim. In 2D, r does vanish at the vertices. In 3D it need
    /// not on the edges, so the result is doubled, and is only an estimate.
    ///
    /// @param trace The polynomial at the points of the Rule. It is zero if that is empty.
    /// @param depth,tolerance As for PieceTree::build().
    Norms bound_remainder(Index cell,
                          unsigned int face,
                          const std::vector<double> &trace,
                          unsigned int depth,
                          double tolerance);

    Fields on_face;

    /// For each owned cell, the largest absolute value that sample() has seen.
    std::vector<double> largest;

    /// Whether the quadrature of each remainder has converged.
    bool are_resolved = true;

  private:
    /// Adds the squares of the L2 norms of r and of its gradient on a piece of the #tree, where r
    /// is the error less the polynomial with these @p modes there.
    void add_squares(const Rule &rule,
                     Index number,
                     std::vector<double> modes,
                     std::array<double, 2> &squares) const;

    const CellFluxes &cells;
    const FaceMesh &faces;
    EquationSampler &equation;
    const unsigned int extra_degree;

    /// For each cell type.
    std::vector<std::optional<Rule>> rules;

    CellSampler sampler;
    PieceTree tree;
    Fields at_points;
    std::vector<double> errors;
  };
} // namespace PPR::internal

#endif
