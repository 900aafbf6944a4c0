#ifndef ppr_implied_source_extrapolation_h
#define ppr_implied_source_extrapolation_h

#include "implied_source/sparse_rows.h"
#include "space/conforming_space.h"

namespace PPR::internal
{
  /// Fills in the nodes of each cell at which a function is not known, from the cell's other nodes.
  ///
  /// It is exact for polynomials of degree k - 1 if the unknown nodes lie on one face. A higher
  /// degree would need other cells, and would amplify what the mesh does not resolve.
  class Extrapolation
  {
  public:
    /// @param is_unknown One component, which is positive at the unknown nodes.
    Extrapolation(const ConformingSpace &space, const CellVector &is_unknown);
    Extrapolation(const Extrapolation &) = delete;
    Extrapolation &operator=(const Extrapolation &) = delete;
    ~Extrapolation() = default;

    void apply(CellVector &cells) const;

    /// For each owned local cell, 1 if its known nodes determine what is fitted to them, and else
    /// 0.
    std::vector<double> is_determined;

  private:
    /// What is done on the cells of one type that have the same known nodes.
    struct Rule
    {
      Rule(const LagrangeBasis &basis, std::vector<bool> is_known);

      /// Axis by axis, fills in the ends of each line of nodes whose inner ones are known.
      void add_lines(const LagrangeBasis &basis, std::vector<bool> &is_known);

      /// Fits a polynomial to the known nodes by least squares.
      void add_fit(const LagrangeBasis &basis, const std::vector<bool> &is_known);

      /// In nodes. They are applied in order, and a row may use the results of earlier ones.
      SparseRows rows;

      /// For each of those, the same with one more degree, or no terms. It counts in full only if
      /// it changes the result by less than the value at the nearest known node, which is its
      /// target, and else by as little as half.
      SparseRows richer_rows;

      bool is_determined = true;
    };

    const ConformingSpace &space;

    /// By the cell type and a character for each node.
    std::map<std::pair<unsigned int, std::string>, Rule> rules;

    /// The offset of the first node of each cell that needs a rule, and that rule.
    std::vector<std::pair<std::size_t, const Rule *>> cells_and_rules;
  };
} // namespace PPR::internal

#endif
