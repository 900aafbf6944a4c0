#include "equation/local_solution.h"

namespace PPR::internal
{
  namespace
  {
    /// Calls visit(number, batch) for the domain's batches, on several threads.
    void
    for_each_cell_batch(const SpaceHierarchy &spaces,
                        const std::function<void(std::size_t, CellBatch &, LaneVector &)> &visit)
    {
      const LocalDomain &domain = spaces.domain;
      spaces.workers.for_chunks(domain.batches.size(), LocalDomain::batches_per_chunk,
                                [&](unsigned int, const std::size_t begin, const std::size_t end)
                                {
                                  CellBatch batch(domain.mesh);
                                  LaneVector scratch;
                                  for (std::size_t b = begin; b < end; ++b)
                                  {
                                    batch.reinit(&domain.cells[domain.batches[b].first],
                                                 domain.batches[b].size);
                                    visit(b, batch, scratch);
                                  }
                                });
    }

    std::vector<CellPointTables> tabulate_nodes(const ConformingSpace &space)
    {
      std::vector<CellPointTables> tables;
      for (std::size_t t = 0; t < space.elements.size(); ++t)
        tables.emplace_back(space.domain.mesh.types[t], space.elements[t].basis.nodes);
      return tables;
    }

    CellVector gather_solution(const SpaceHierarchy &spaces, const SolutionBlock &block)
    {
      const ConformingSpace &space = spaces[0];
      const std::vector<CellPointTables> tables = tabulate_nodes(space);
      CellVector values(block.n_components * space.n_cell_nodes());
      for_each_cell_batch(
        spaces,
        [&](const std::size_t b, CellBatch &batch, LaneVector &scratch)
        {
          const std::size_t n_nodes = batch.type().solution.size();
          const Lanes *const all =
            batch.gather(block.solution.values.data(), block.solution.n_components);
          Lanes *const relative = at_least(scratch, n_nodes).data();
          for (std::size_t c = 0; c < block.n_components; ++c)
          {
            const Lanes *const own = all + (block.first_component + c) * n_nodes;
            for (std::size_t node = 0; node < n_nodes; ++node)
              relative[node] = Pack<2>(own[node]) - own[0];
            tables[batch.type_number].solution.values(
              relative, &values[c * space.n_cell_nodes() + space.first_nodes[b]], 1, batch.scratch);
          }
        });
      return values;
    }

    CellVector guess_interpolation_error(const SpaceHierarchy &spaces, const SolutionBlock &block)
    {
      const ConformingSpace &space = spaces[1];
      const std::size_t dim = spaces.domain.mesh.dim;
      const RecoveredField &field = *block.solution.field;
      const std::vector<CellPointTables> tables = tabulate_nodes(space);
      CellVector leading(block.n_components * space.n_cell_nodes());
      for_each_cell_batch(
        spaces,
        [&](const std::size_t b, CellBatch &batch, LaneVector &scratch)
        {
          const CellPointTables &nodes = tables[batch.type_number];
          const std::size_t n = nodes.rule.size();
          const std::size_t n_field_nodes = batch.type().field.size();
          ArrayView<Lanes> buffer = at_least(scratch, field.n_fields * n_field_nodes + dim * n);
          Lanes *const nodal = take(buffer, field.n_fields * n_field_nodes).data();
          Lanes *const gradients = take(buffer, dim * n).data();
          field.evaluate(batch, nodal);
          const Lanes *const offsets = batch.offsets(nodes);
          const double factor = 1. / (batch.type().degree() + 1);
          for (std::size_t c = 0; c < block.n_components; ++c)
          {
            nodes.field.values(nodal + (block.first_component + c) * dim * n_field_nodes, gradients,
                               dim, batch.scratch);
            Lanes *const out = &leading[c * space.n_cell_nodes() + space.first_nodes[b]];
            for (std::size_t d = 0; d < dim; ++d)
            {
              Pack<2> centre = 0.;
              for (std::size_t node = 0; node < n; ++node)
                centre += Pack<2>(offsets[d * n + node]) * (1. / static_cast<double>(n));
              for (std::size_t node = 0; node < n; ++node)
                out[node] =
                  (Pack<2>(offsets[d * n + node]) - centre) * gradients[d * n + node] * factor +
                  out[node];
            }
          }
        });
      add_to(leading, -1., spaces.interpolate(0, 1, spaces.interpolate(1, 0, leading)));
      return leading;
    }
  } // namespace

  LocalSolution::LocalSolution(const SpaceHierarchy &spaces, const SolutionBlock &block)
    : block(block)
    , values(gather_solution(spaces, block))
    , interpolation_error(guess_interpolation_error(spaces, block))
  {
  }
} // namespace PPR::internal
