#include "seams/tied_faces.h"

#include "base/instantiate.h"

#include <deal.II/dofs/dof_accessor.h>

namespace PPR::internal
{
  namespace
  {
    using DofList = std::vector<dealii::types::global_dof_index>;

    /// The DoFs on a coarse face of the boundary.
    struct Trace
    {
      /// A constraint with more entries than a cell has DoFs, such as a mean value, is no periodic
      /// one.
      void add(const dealii::types::global_dof_index dof,
               const dealii::AffineConstraints<double> &constraints,
               const std::size_t most_entries)
      {
        dofs.push_back(dof);
        if (const auto *const entries = constraints.get_constraint_entries(dof);
            entries != nullptr && entries->size() <= most_entries)
          for (const auto &entry : *entries)
            masters.push_back(entry.first);
        else
          masters.push_back(dof);
      }

      void sort()
      {
        for (DofList *const list : {&dofs, &masters})
        {
          std::sort(list->begin(), list->end());
          list->erase(std::unique(list->begin(), list->end()), list->end());
        }
      }

      /// Whether it depends on DoFs elsewhere, after sort().
      bool is_tied() const
      {
        return !std::includes(dofs.begin(), dofs.end(), masters.begin(), masters.end());
      }

      DofList dofs;

      /// The free DoFs that those depend on.
      DofList masters;
    };

    /// Whether two faces with the same masters touch, and all their DoFs follow one.
    bool is_one_electrode(const Trace &a, const Trace &b)
    {
      return a.masters.size() == 1 &&
             std::find_first_of(a.dofs.begin(), a.dofs.end(), b.dofs.begin(), b.dofs.end()) !=
               a.dofs.end();
    }

    std::vector<FacePair> pair_traces(std::map<CoarseFace, Trace> traces)
    {
      std::map<DofList, std::vector<CoarseFace>> with_masters;
      for (auto &[face, trace] : traces)
      {
        trace.sort();
        with_masters[trace.masters].push_back(face);
      }
      std::vector<FacePair> pairs;
      for (const auto &[masters, faces] : with_masters)
        if (std::any_of(faces.begin(), faces.end(),
                        [&](const CoarseFace &face) { return traces.at(face).is_tied(); }))
        {
          // With so few free DoFs that more than two faces share them, the pairs are not known.
          if (faces.size() > 2)
            return {};
          if (faces.size() == 2 && !is_one_electrode(traces.at(faces[0]), traces.at(faces[1])))
            pairs.push_back({{faces[0], faces[1]}});
        }
      std::sort(pairs.begin(), pairs.end());
      return pairs;
    }

    /// The face of level 0 that holds a face of the boundary.
    template <typename Cell>
    CoarseFace coarse_face_of(Cell cell, unsigned int number)
    {
      for (; cell->level() > 0; cell = cell->parent())
        if constexpr (Cell::AccessorType::dimension > 1)
        {
          const auto face = cell->face(number);
          for (const unsigned int f : cell->parent()->face_indices())
          {
            const auto of_parent = cell->parent()->face(f);
            bool holds = of_parent == face;
            for (unsigned int c = 0; c < of_parent->n_children(); ++c)
              holds = holds || of_parent->child(c) == face;
            number = holds ? f : number;
          }
        }
      return {cell->index(), number};
    }
  } // namespace

  template <int dim, int spacedim>
  std::vector<FacePair> tied_faces(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                                   const std::vector<unsigned int> &components,
                                   const dealii::AffineConstraints<double> &constraints)
  {
    // Constraints that do not fit the DoFs are reported when the equation is read.
    if (const auto size = constraints.get_local_lines().size();
        size != 0 && size != dof_handler.n_dofs())
      return {};
    std::map<CoarseFace, Trace> traces;
    std::vector<dealii::types::global_dof_index> dofs;
    for (const auto &cell : dof_handler.active_cell_iterators())
      for (const unsigned int f : cell->face_indices())
        if (cell->at_boundary(f))
        {
          const dealii::FiniteElement<dim, spacedim> &fe = cell->get_fe();
          dofs.resize(fe.n_dofs_per_cell());
          cell->get_dof_indices(dofs);
          Trace &trace = traces[coarse_face_of(
            typename dealii::Triangulation<dim, spacedim>::cell_iterator(cell), f)];
          for (unsigned int i = 0; i < fe.n_dofs_per_face(f); ++i)
            for (const unsigned int component : components)
              if (const unsigned int in_cell = fe.face_to_cell_index(i, f);
                  fe.get_nonzero_components(in_cell)[component] &&
                  constraints.can_store_line(dofs[in_cell]))
                trace.add(dofs[in_cell], constraints, dofs.size());
        }
    return pair_traces(std::move(traces));
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template std::vector<FacePair> tied_faces(const dealii::DoFHandler<dim, spacedim> &,             \
                                            const std::vector<unsigned int> &,                     \
                                            const dealii::AffineConstraints<double> &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
