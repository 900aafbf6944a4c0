#ifndef ppr_space_entities_h
#define ppr_space_entities_h

#include "space/local_domain.h"

namespace PPR::internal
{
  /// A vertex, an edge, a face or the inside of a reference cell.
  struct ReferenceEntity
  {
    /// A bit for each of its vertices, and their numbers.
    unsigned int mask;
    std::vector<unsigned int> vertices;
    unsigned int dim;
  };

  /// By rising dimension, so that the vertices come first and the inside last.
  std::vector<ReferenceEntity> reference_entities(const CellType &type);

  /// The number of a permutation of 0 to n - 1 in lexicographic order.
  unsigned int permutation_number(const unsigned int *permutation, unsigned int n);

  /// The vertices, edges, faces and insides of a LocalDomain. Cells share an entity if they have
  /// its vertices and, unless it is a vertex, the same degree.
  struct Entities
  {
    struct Entity
    {
      /// The cell that speaks for it, and its number there. On several ranks it is the cell with
      /// the lowest key, which is the same on all ranks that own one of its cells. A cell
      /// that meets its own image speaks with its lower number, and on an axis before its images.
      Index local_cell;
      unsigned int number;
      double cutoff;
    };

    /// How a cell sees one of its entities.
    struct Use
    {
      Index entity;

      /// The number of the permutation that sorts the entity's vertices by their unsplit numbers.
      unsigned int orientation;
    };

    explicit Entities(const LocalDomain &domain);

    const Use &use(const Index local_cell, const unsigned int number) const
    {
      return uses[local_cell * stride + number];
    }

    /// For each cell type.
    std::vector<std::vector<ReferenceEntity>> reference;
    std::vector<Entity> entities;

    /// The entities that lie on the axis of a seam's rotation, with that seam.
    std::map<Index, unsigned int> on_axes;

  private:
    /// Lets one more cell that has the entity, with this number, speak for it if it comes first.
    void
    choose_speaker(const LocalDomain &domain, Index entity, Index local_cell, unsigned int number);

    std::size_t stride = 0;
    std::vector<Use> uses;
  };
} // namespace PPR::internal

#endif
