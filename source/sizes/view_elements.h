#ifndef ppr_sizes_view_elements_h
#define ppr_sizes_view_elements_h

#include "sizes/background_mesh.h"

#include <deal.II/base/point.h>

#include <functional>

namespace PPR::internal
{
  /// A corner of an element of a Gmsh view. It has the value of @p vertex, wherever it lies.
  struct ViewCorner
  {
    dealii::Point<3> position;
    Index vertex;
  };

  /// Gets Gmsh's letter for the kind of an element, and its corners in Gmsh's order.
  using ViewVisitor = std::function<void(char kind, const std::vector<ViewCorner> &corners)>;

  /// Visits elements that cover the mesh and the curved geometry for which it stands.
  ///
  /// New points on a curved boundary lie outside the straight cells, and where no element of the
  /// view holds a point, Gmsh 4.8 takes the size of the whole domain. So a collar around the
  /// boundary carries its values outward, and the cells of a surface get a thickness.
  ///
  /// The collar may overlap cells, as at a crack. Gmsh looks for a point among the triangles before
  /// the quadrilaterals, and among tetrahedra, hexahedra, prisms and pyramids in this order. So the
  /// cells are always of a kind that comes before the collar's.
  void visit_view_elements(const BackgroundMesh &mesh, const ViewVisitor &visit);
} // namespace PPR::internal

#endif
