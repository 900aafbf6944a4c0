#ifndef ppr_space_space_hierarchy_h
#define ppr_space_space_hierarchy_h

#include "space/conforming_space.h"

namespace PPR::internal
{
  /// The spaces of the degrees k, k + 1 and k + 2 on a LocalDomain, by their extra degree 0 to 2.
  class SpaceHierarchy
  {
  public:
    static constexpr unsigned int n_spaces = 3;

    /// Collective.
    SpaceHierarchy(const LocalDomain &domain,
                   const CellConstraints &constraints,
                   Communicator &communicator,
                   const Workers &workers);

    const ConformingSpace &operator[](const unsigned int extra_degree) const
    {
      return spaces[extra_degree];
    }

    /// On each cell, the values at the nodes of degree k + @p to of a function of degree k + @p
    /// from.
    CellVector interpolate(unsigned int from, unsigned int to, const CellVector &values) const;

    /// The transpose of that: it takes a functional's values for the shape functions of degree
    /// k + @p to.
    CellVector
    interpolate_transposed(unsigned int from, unsigned int to, const CellVector &moments) const;

    /// See LocalDomain::for_each_batch().
    void for_each_batch(const std::function<void(std::size_t, Scratch &)> &visit) const
    {
      domain.for_each_batch(workers, visit);
    }

    const LocalDomain &domain;
    const Workers &workers;

    /// For each cell type.
    std::vector<std::vector<ReferenceEntity>> reference_entities;

    /// For each cell type: a formula that is exact for the matrices of all spaces on affine cells.
    std::vector<PointRule> quadratures;

  private:
    /// Applies transfer(type, in, out, scratch) to each component on each batch.
    template <typename Transfer>
    CellVector transfer_cells(const ConformingSpace &from,
                              const ConformingSpace &to,
                              const CellVector &in,
                              const Transfer &transfer) const;

    std::vector<ConformingSpace> spaces;

    /// [from][to][cell type]
    std::array<std::array<std::vector<Interpolation>, n_spaces>, n_spaces> interpolations;
  };
} // namespace PPR::internal

#endif
