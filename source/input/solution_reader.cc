#include "input/solution_reader.h"

#include "base/instantiate.h"
#include "base/require.h"
#include "element/conversions.h"
#include "mesh/first_uses.h"

#include <deal.II/fe/fe_values.h>

namespace PPR::internal
{
  template <int dim, int spacedim>
  Values SolutionReader<dim, spacedim>::evaluate_at_nodes(const Values &dof_values) const
  {
    const std::size_t width = group.n_components();
    const std::size_t dofs_per_cell = group.max_dofs_per_cell();
    Values values(mesh.n_owned_nodes * width);
    std::vector<std::unique_ptr<dealii::FEValues<dim, spacedim>>> evaluators(workers.size() *
                                                                             mesh.types.size());
    for_first_uses(
      mesh, mesh.nodes(), workers,
      [&](const unsigned int worker, const Index cell, const Index first_new)
      {
        const ComponentGroup::Element &element = group.elements[mesh.cell_types[cell]];
        auto &evaluator = evaluators[worker * mesh.types.size() + mesh.cell_types[cell]];
        if (!evaluator)
          evaluator = std::make_unique<dealii::FEValues<dim, spacedim>>(
            mappings[element.fe_index], dof_handler.get_fe(element.fe_index),
            to_quadrature<dim>(element.basis.nodes), dealii::update_values);
        evaluator->reinit(cells.get(dof_handler, cell));
        for (unsigned int n = 0; n < element.basis.size(); ++n)
          if (const Index node = mesh.nodes().of(cell)[n]; node >= first_new)
            for (std::size_t c = 0; c < width; ++c)
            {
              double sum = 0.;
              for (std::size_t i = 0; i < element.dofs.size(); ++i)
                sum += dof_values[cell * dofs_per_cell + i] *
                       evaluator->shape_value_component(element.dofs[i], n, group.components[c]);
              values[node * width + c] = sum;
            }
      });
    return values;
  }

  template <int dim, int spacedim>
  void SolutionReader<dim, spacedim>::check_finite(const Values &node_values) const
  {
    const std::size_t width = group.n_components();
    const auto cell_of = [&](const std::size_t node)
    {
      const LargeArray<Index> &ids = mesh.nodes().ids;
      return name_of_cell(
        cells.get(dof_handler,
                  (std::find(ids.begin(), ids.end(), node) - ids.begin()) / mesh.nodes().stride));
    };
    workers.for_chunks(
      node_values.size(), 16384,
      [&](unsigned int, const std::size_t begin, const std::size_t end)
      {
        const double *const values = node_values.data();
        const std::size_t bad =
          std::find_if(values + begin, values + end,
                       [](const double value) { return !std::isfinite(value); }) -
          values;
        PPR_REQUIRE(bad == end, ExcInvalidData, "The solution is not finite: component ",
                    group.components[bad % width], " is ", values[bad], " on ",
                    cell_of(bad / width),
                    ". Check the solver, or leave that component out of the component mask.");
      });
  }

  template <int dim, int spacedim>
  Values SolutionReader<dim, spacedim>::read(const VectorInput &vector,
                                             const unsigned int part) const
  {
    Values values = import.read(vector, part, communicator);
    communicator.run_and_throw_on_all_ranks(
      [&]()
      {
        if (!group.is_nodal)
          values = evaluate_at_nodes(values);
        check_finite(values);
      });
    return values;
  }

#define PPR_INSTANTIATE(dim, spacedim) template struct SolutionReader<dim, spacedim>;
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
