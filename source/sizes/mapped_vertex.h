#ifndef ppr_sizes_mapped_vertex_h
#define ppr_sizes_mapped_vertex_h

#include "element/conversions.h"

#include <deal.II/fe/mapping.h>

namespace PPR::internal
{
  /// The errors and Hessians belong to the mapped cells, and so must the mesh for the mesher.
  template <int dim, int spacedim, typename Cell>
  dealii::Point<spacedim> mapped_vertex(const dealii::Mapping<dim, spacedim> &mapping,
                                        const Cell &cell,
                                        const unsigned int v)
  {
    if (mapping.preserves_vertex_locations())
      return cell->vertex(v);
    const PointRule corners = lagrange_nodes(to_shape(cell->reference_cell()), dim, 1);
    return mapping.transform_unit_to_real_cell(cell, to_point<dim>(corners.points[v].data()));
  }
} // namespace PPR::internal

#endif
