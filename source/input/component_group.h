#ifndef ppr_input_component_group_h
#define ppr_input_component_group_h

#include "element/lagrange_basis.h"

#include <deal.II/hp/fe_collection.h>

namespace PPR::internal
{
  /// Selected components that have the same element on every cell, and so share
  /// their patches and fits.
  struct ComponentGroup
  {
    struct Element
    {
      unsigned int fe_index;

      /// Holds the element, or interpolates it on cells that are not affine.
      LagrangeBasis basis;
      bool is_continuous;

      /// Whether the element spans all continuous functions that lie in the basis' space on each
      /// cell.
      bool is_lagrange_space;

      /// The highest k for which it holds all of P_k, so that the error of its gradient goes as
      /// h^k.
      unsigned int complete_degree;

      /// If the group is_nodal, the cell's DoF for [node][component]; else the
      /// DoFs that contribute to the components.
      std::vector<unsigned int> dofs;
    };

    unsigned int n_components() const { return components.size(); }

    std::size_t max_dofs_per_cell() const
    {
      std::size_t most = 0;
      for (const Element &element : elements)
        most = std::max(most, element.dofs.size());
      return most;
    }

    /// Their numbers in the finite element, and among the selected ones.
    std::vector<unsigned int> components;
    std::vector<unsigned int> selected_numbers;

    /// One for each cell type: an active finite element other than FE_Nothing.
    std::vector<Element> elements;

    /// The cell type of each finite element index, or invalid_index.
    std::vector<Index> cell_types;

    /// Whether the DoFs are the values at the nodes.
    bool is_nodal = true;
  };

  template <int dim, int spacedim>
  std::vector<ComponentGroup>
  find_component_groups(const dealii::hp::FECollection<dim, spacedim> &fe_collection,
                        const dealii::ComponentMask &mask);
} // namespace PPR::internal

#endif
