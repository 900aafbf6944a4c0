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
  } // namespace

  LocalSolution::LocalSolution(const SpaceHierarchy &spaces, const SolutionBlock &block)
    : block(block)
    , values(gather_solution(spaces, block))
  {
  }
} // namespace PPR::internal
