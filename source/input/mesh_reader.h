#ifndef ppr_input_mesh_reader_h
#define ppr_input_mesh_reader_h

#include "input/cell_mappings.h"
#include "seams/seams.h"

namespace PPR::internal
{
  /// A Mesh, and what deal.II says about its cells.
  struct MeshInput
  {
    Mesh mesh;
    CellList cells;

    /// Those of ghost cells are the ones that their owners have.
    std::vector<unsigned int> material_ids;
    bool materials_differ = false;
  };

  /// Collective. Copies the owned cells of a group and their neighbours from deal.II: their
  /// vertices, geometry, boundary flags and hanging vertices. The @p seams become part of the
  /// boundary if the mapping tears them open, or deal.II's ghost layer ends there.
  template <int dim, int spacedim>
  MeshInput read_mesh(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                      const CellMappings<dim, spacedim> &mappings,
                      const ComponentGroup &group,
                      std::vector<CellType> types,
                      const Seams &seams,
                      Communicator &communicator,
                      const Workers &workers);
} // namespace PPR::internal

#endif
