#ifndef ppr_input_cell_list_h
#define ppr_input_cell_list_h

#include "base/large_array.h"
#include "base/types.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

namespace PPR::internal
{
  /// A bit for each vertex of @p cell that its line or face @p object has.
  template <typename Cell, typename Object>
  unsigned int vertices_of_object(const Cell &cell, const Object &object)
  {
    unsigned int mask = 0;
    for (const unsigned int v : cell->vertex_indices())
      for (unsigned int w = 0; w < object->n_vertices(); ++w)
        if (cell->vertex_index(v) == object->vertex_index(w))
          mask |= 1U << v;
    return mask;
  }

  /// The way back from the cells of a Mesh to deal.II's.
  class CellList
  {
  public:
    template <typename Iterator>
    void push_back(const Iterator &cell)
    {
      levels.push_back(cell->level());
      indices.push_back(cell->index());
    }

    void append(const CellList &other)
    {
      levels.insert(levels.end(), other.levels.begin(), other.levels.end());
      indices.insert(indices.end(), other.indices.begin(), other.indices.end());
    }

    void reserve(const std::size_t n)
    {
      levels.reserve(n);
      indices.reserve(n);
    }

    /// New entries are undefined until they are overwritten.
    void resize(const std::size_t n)
    {
      levels.resize(n);
      indices.resize(n);
    }

    void overwrite(const Index first, const CellList &other)
    {
      AssertIndexRange(first + other.size(), size() + 1);
      std::copy(other.levels.begin(), other.levels.end(), levels.begin() + first);
      std::copy(other.indices.begin(), other.indices.end(), indices.begin() + first);
    }

    template <int dim, int spacedim>
    typename dealii::DoFHandler<dim, spacedim>::active_cell_iterator
    get(const dealii::DoFHandler<dim, spacedim> &dof_handler, const Index cell) const
    {
      return {&dof_handler.get_triangulation(), levels[cell], indices[cell], &dof_handler};
    }

    Index size() const { return indices.size(); }

    TransientArray<std::uint16_t> levels;
    TransientArray<int> indices;
  };
} // namespace PPR::internal

#endif
