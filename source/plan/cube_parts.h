#ifndef ppr_plan_cube_parts_h
#define ppr_plan_cube_parts_h

#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <bitset>
#include <set>

// Relates the lines and faces of a child to those of its parent, in any dimension.
namespace PPR::internal
{
  /// A vertex, a line, a face or the inside of a hypercube. A vertex's number has a bit for each
  /// direction, and the part holds the vertices that differ from @p vertex only in @p directions.
  struct CubePart
  {
    CubePart(const unsigned int vertex, const unsigned int directions)
      : vertex(vertex & ~directions)
      , directions(directions)
    {
    }

    unsigned int dimension() const { return std::bitset<3>(directions).count(); }

    /// Below n_indices.
    unsigned int index() const { return 8 * directions + vertex; }
    static constexpr unsigned int n_indices = 64;

    /// The smallest part of the parent that holds this part of its @p child.
    CubePart in_parent(const unsigned int child) const
    {
      return {child, directions | (vertex ^ child)};
    }

    unsigned int vertex;
    unsigned int directions;
  };

  /// Calls function(part) for the lines and faces of a hypercube, but not for its inside.
  template <int dim, typename Function>
  void for_lines_and_faces(const Function &function)
  {
    constexpr unsigned int n_vertices = 1U << dim;
    for (unsigned int directions = 1; directions < n_vertices - 1; ++directions)
      for (unsigned int vertex = 0; vertex < n_vertices; ++vertex)
        if ((vertex & directions) == 0)
          function(CubePart(vertex, directions));
  }

  /// Returns function(iterator), with deal.II's iterator to a part of @p cell other than a
  /// vertex.
  template <int dim, typename Cell, typename Function>
  auto with_part(const Cell &cell, const CubePart part, const Function &function)
  {
    if constexpr (dim > 1)
      if (part.dimension() == dim - 1)
      {
        unsigned int normal = 0;
        while ((part.directions >> normal & 1U) != 0)
          ++normal;
        return function(cell->face(2 * normal + (part.vertex >> normal & 1U)));
      }
    if constexpr (dim == 3)
      if (part.dimension() == 1)
      {
        using Cube = dealii::GeometryInfo<3>;
        unsigned int line = 0;
        while (Cube::line_to_cell_vertices(line, 0) != part.vertex ||
               Cube::line_to_cell_vertices(line, 1) != (part.vertex | part.directions))
          ++line;
        return function(cell->line(line));
      }
    AssertDimension(part.dimension(), dim);
    return function(cell);
  }

  /// The part must be a line or a face.
  template <int dim, typename Cell>
  dealii::types::boundary_id boundary_id_of(const Cell &cell, const CubePart part)
  {
    return with_part<dim>(cell, part, [](const auto &object) { return object->boundary_id(); });
  }

  /// In 3D, the lines at the boundary that a locally owned cell shares with the parents of finer
  /// ones. Their ids are in use.
  template <int dim, int spacedim>
  class LinesInUse
  {
  public:
    explicit LinesInUse(const dealii::Triangulation<dim, spacedim> &triangulation)
    {
      if constexpr (dim == 3)
        for (const auto &cell : triangulation.active_cell_iterators())
          if (cell->is_locally_owned())
            for (const unsigned int l : cell->line_indices())
              if (const auto line = cell->line(l); line->at_boundary() && line->has_children())
                indices.insert(line->index());
    }

    template <typename Cell>
    bool has(const Cell &cell, const CubePart part) const
    {
      return part.dimension() < dim - 1 &&
             indices.count(
               with_part<dim>(cell, part, [](const auto &line) { return line->index(); })) > 0;
    }

  private:
    std::set<int> indices;
  };
} // namespace PPR::internal

#endif
