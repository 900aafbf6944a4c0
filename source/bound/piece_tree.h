#ifndef ppr_bound_piece_tree_h
#define ppr_bound_piece_tree_h

#include "flux/cell_fields.h"

namespace PPR::internal
{
  /// Adaptive quadrature on a cell or a face. It projects a function on the polynomials of each
  /// piece, and cuts the piece on which that leaves the most.
  class PieceTree
  {
  public:
    struct Piece
    {
      /// Into the whole.
      AffineMap map;
      unsigned int depth;
      Index parent;

      /// Its children follow each other. A leaf has invalid_index.
      Index first_child;

      /// On a leaf, the root mean square of the function less its projection.
      double tail;
    };

    /// Sets the values at the rule's points on a piece, from the fields there.
    using Function = std::function<void(const Piece &piece, Fields &at_points, double *values)>;

    /// What a function that has no modes on the piece counts, per unit of its L2 norm.
    using Weight = std::function<double(const Piece &piece)>;

    /// Cuts the whole @p depth times, and goes on until the weighted tails have at most the norm
    /// @p tolerance. Returns false if they neither get there nor fall much on the way.
    bool build(const PieceRule &rule,
               const Fields &fields,
               unsigned int depth,
               double tolerance,
               const Function &function,
               const Weight &weight);

    /// The part of the whole that a piece fills.
    double volume_of(const Piece &piece) const;

    /// The projection of the function on a piece. The first is the whole.
    const double *modes_of(const Index piece) const { return &modes[piece * n_modes]; }

    /// The projection on a piece less that on its parent.
    std::vector<double> detail_on(Index piece) const;

    /// A number c with mean((function - its projection) v) <= c |grad v|, if the @p weight is such
    /// a number on each piece for the functions of norm 1 without modes there.
    ///
    /// The difference is the sum of the details of each piece's children, and of the tails. Each
    /// has no modes on its piece. Small pieces have small weights, so the sum may converge even if
    /// the function's square has no integral.
    double oscillation(const Weight &weight) const;

    std::vector<Piece> pieces;

    /// The norm of the weighted tails.
    double leaf_error = 0.;

  private:
    /// Samples a leaf, or cuts it until its pieces have this depth.
    void descend(Index piece, const Fields &fields, unsigned int depth, const Function &function);

    /// The fields on a piece, from those on the whole.
    Fields fields_on(Index piece, const Fields &fields) const;

    void project_on_parents();

    const PieceRule *rule = nullptr;
    std::size_t n_modes = 0;
    std::vector<double> modes;

    Fields at_points;
    std::vector<double> values;
    std::vector<double> scratch;
  };
} // namespace PPR::internal

#endif
