#ifndef ppr_space_point_constraints_h
#define ppr_space_point_constraints_h

#include "constraints/cell_constraints.h"
#include "space/enriched_element.h"

#include <memory>

namespace PPR::internal
{
  /// The points at the nodes of all local cells, ghosts included.
  struct PointNumbering
  {
    Index operator()(const Index local_cell, const unsigned int node) const
    {
      return points[starts[local_cell] + std::size_t(node) * n_lanes];
    }

    /// Those of the owned cells stand as the numbers of a CellVector do.
    std::vector<Index> points;
    std::vector<std::size_t> starts;

    /// The entity of each point.
    std::vector<Index> entities;
  };

  /// The points of a ConformingSpace that follow others, at hanging vertices and between degrees.
  ///
  /// All points of an entity follow the same sources, by a small dense matrix. A mesh has only a
  /// few of those matrices, so the entities that share one are computed n_lanes at a time.
  class PointConstraints
  {
  public:
    /// The points of one entity, as linear combinations of other points.
    struct Constraint
    {
      Index matrix;

      /// Its targets and then its sources start here in the list of points.
      std::size_t first_point;

      /// Whether it lowers the degree of a cell's own trace. The targets are then sources too.
      bool is_restriction;
    };

    PointConstraints() = default;

    /// Makes the rules of the solution's @p cell_constraints again for the @p elements. An entity
    /// gets the rule of highest priority on the cell that speaks for it, if this rank owns that
    /// cell. Sources outside the domain do not move, and neither do the points that depend on
    /// them, so those get no constraint.
    PointConstraints(const LocalDomain &domain,
                     const std::vector<EnrichedElement> &elements,
                     const CellConstraints &cell_constraints,
                     const PointNumbering &numbering,
                     const Entities &entities);

    ArrayView<const Index> targets(const Constraint &constraint) const;
    ArrayView<const Index> sources(const Constraint &constraint) const;

    /// Gives each of the constraints its round, from 0 to @p n_rounds - 1. The sources of a
    /// constraint must be no targets of another one in the same or a later round. It empties the
    /// list of #constraints.
    void sort_into_rounds(const std::vector<unsigned int> &round_of_constraint,
                          unsigned int n_rounds);

    std::size_t n_rounds() const { return rounds.size(); }

    /// Overwrites the targets of one round in @p values.
    /// @param is_absolute Whether to take the absolute values of the weights.
    void distribute(std::size_t round, bool is_absolute, double *values) const;

    /// The transpose of that: it moves the numbers at the targets to their sources.
    void condense(std::size_t round, bool is_absolute, double *values) const;

    std::vector<Constraint> constraints;

  private:
    /// The part of a ConstraintRule that concerns one entity.
    struct EntityMatrix
    {
      EntityMatrix(const std::vector<const ConstraintRule::Row *> &rows,
                   unsigned int n_source_nodes);

      std::vector<unsigned int> target_nodes;
      std::vector<unsigned int> source_nodes;

      /// The weights (target, source) and their transposes, as they are and as absolute values.
      std::array<Matrix, 2> weights;
      std::array<Matrix, 2> transposes;
    };

    /// Constraints of one round that have the same matrix. Spare lanes hold any valid point.
    struct Batch
    {
      Index matrix;
      unsigned int size;

      /// Its targets and then its sources start here in #points_in_lanes.
      std::size_t first;
    };

    /// Adds a matrix for each entity that @p rule constrains, and returns their numbers.
    std::vector<Index> add_matrices(const ConstraintRule &rule,
                                    const EnrichedElement &element,
                                    const EnrichedElement &source);

    /// Growing the list would copy their tables.
    std::vector<std::shared_ptr<const EntityMatrix>> matrices;
    std::vector<Index> points;

    /// [batch][point][lane]
    std::vector<Index> points_in_lanes;
    std::vector<std::vector<Batch>> rounds;
  };
} // namespace PPR::internal

#endif
