#ifndef ppr_examples_dirichlet_lines_h
#define ppr_examples_dirichlet_lines_h

#include <deal.II/grid/tria.h>

#include <set>

namespace Examples
{
  /// For each line of a mesh in 3D, whether it lies on a boundary face with prescribed values.
  ///
  /// A cell can touch a re-entrant edge without having a face on the boundary. If its neighbors
  /// are finer or of a higher degree, their DoFs there depend on its own, which lie on no active
  /// face of the boundary. So this looks at the faces of all levels.
  inline std::vector<bool>
  find_dirichlet_lines(const dealii::Triangulation<3> &mesh,
                       const std::set<dealii::types::boundary_id> &neumann_ids)
  {
    std::vector<bool> is_dirichlet(mesh.n_raw_lines());
    for (const auto &cell : mesh.cell_iterators())
      for (const auto &face : cell->face_iterators())
        if (face->at_boundary() && neumann_ids.count(face->boundary_id()) == 0)
          for (const unsigned int l : face->line_indices())
            is_dirichlet[face->line(l)->index()] = true;
    return is_dirichlet;
  }
} // namespace Examples

#endif
