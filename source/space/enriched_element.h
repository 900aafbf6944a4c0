#ifndef ppr_space_enriched_element_h
#define ppr_space_enriched_element_h

#include "element/integration.h"
#include "space/entities.h"
#include "space/sum_factorization.h"

#include <optional>

namespace PPR::internal
{
  /// A Lagrange element of the solution's degree or a higher one, on one type of cell.
  struct EnrichedElement
  {
    EnrichedElement(const CellType &type,
                    unsigned int extra_degree,
                    const std::vector<ReferenceEntity> &entities,
                    const PointRule &quadrature);

    unsigned int size() const { return basis.size(); }

    const std::vector<unsigned int> &inner_nodes() const { return ordered_nodes.back()[0]; }

    /// The nodes on the entity with these @p vertices and on its rim.
    const std::vector<unsigned int> &nodes_on(const unsigned int vertices) const
    {
      AssertIndexRange(vertices, closures.size());
      Assert(!closures[vertices].empty(), dealii::ExcInternalError());
      return closures[vertices];
    }

    /// Its nodes on the edges are those of Gauss and Lobatto on all shapes, so that quadrilaterals
    /// and triangles can share them.
    LagrangeBasis basis;
    Interpolation to_quadrature;
    Integration from_quadrature;

    /// The vertices of the entity of each node.
    std::vector<unsigned int> supports;

    /// The nodes [entity][orientation] of each entity, in an order on which all cells agree.
    std::vector<std::vector<std::vector<unsigned int>>> ordered_nodes;

    /// The inverse of that, for one node.
    struct NodePlace
    {
      unsigned int entity;

      /// Among the entity's nodes, for each orientation of up to four vertices.
      std::array<std::uint16_t, 24> positions;
    };
    std::vector<NodePlace> places;

    /// Those that are not inner_nodes().
    std::vector<unsigned int> rim_nodes;

    /// For each axis a row d with v . S v <= sum of d_i v_i^2 for all v, where S is the matrix of
    /// the integrals of the shape functions' slopes along that axis.
    Matrix stiffness_bounds;

    /// If SumFactorization::serves() the basis.
    std::optional<SumFactorization> kernels;

  private:
    /// By the entity's vertices.
    std::vector<std::vector<unsigned int>> closures;
  };
} // namespace PPR::internal

#endif
