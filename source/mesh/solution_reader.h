#ifndef ppr_mesh_solution_reader_h
#define ppr_mesh_solution_reader_h

#include "mesh/cell_mappings.h"
#include "mesh/dof_import.h"

namespace PPR::internal
{
  /// Numbers the nodes of the owned cells, and reads a solution's values there.
  template <int dim, int spacedim>
  class SolutionReader
  {
  public:
    /// Collective. Fills Mesh::nodes() but for the positions; the borders must be split.
    SolutionReader(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                   const CellMappings<dim, spacedim> &mappings,
                   const ComponentGroup &group,
                   const CellList &cells,
                   Communicator &communicator,
                   const Workers &workers,
                   Mesh &mesh);

    /// Collective. Returns [node][component].
    std::vector<double> read(const VectorInput &vector, unsigned int part) const;

    std::size_t memory_consumption() const
    {
      return import.memory_consumption() + bytes_of(first_new_nodes);
    }

  private:
    /// For each cell type, some of an element's DoFs.
    using LocalDofs = std::vector<std::vector<unsigned int>>;

    /// Their global numbers, [cell][stride].
    std::vector<GlobalIndex> read_dofs(const dealii::DoFHandler<dim, spacedim> &handler,
                                       const LocalDofs &local_dofs,
                                       std::size_t stride) const;

    /// Nodes with the same first DoF are one. Returns the DoFs [node][width].
    std::vector<GlobalIndex> number_shared_nodes(const dealii::DoFHandler<dim, spacedim> &handler,
                                                 const LocalDofs &local_dofs,
                                                 std::size_t width,
                                                 Mesh &target) const;

    /// A Lagrange element of the same degree tells which nodes cells share.
    void number_nodes_by_lagrange_element(Mesh &target) const;

    std::vector<double> evaluate_at_nodes(const std::vector<double> &dof_values) const;

    void check_finite(const std::vector<double> &node_values) const;

    const dealii::DoFHandler<dim, spacedim> &dof_handler;
    const CellMappings<dim, spacedim> &mappings;
    const ComponentGroup &group;
    const CellList &cells;
    const Communicator &communicator;
    const Workers &workers;
    const Mesh &mesh;

    DofImport import;
    Index n_nodes = 0;

    /// Only for elements without nodal values: the DoFs of a cell, and the first
    /// node that no earlier cell has.
    std::size_t dofs_per_cell = 0;
    std::vector<Index> first_new_nodes;
  };

  /// Gives each owned cell points of its own, as many as count(cell type).
  void number_unshared_points(const Mesh &mesh,
                              const std::function<unsigned int(const CellType &)> &count,
                              CellPoints &points);
} // namespace PPR::internal

#endif
