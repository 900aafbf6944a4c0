#include "space/space_hierarchy.h"

namespace PPR::internal
{
  SpaceHierarchy::SpaceHierarchy(const LocalDomain &domain,
                                 const CellConstraints &constraints,
                                 Communicator &communicator,
                                 const Workers &workers)
    : domain(domain)
    , workers(workers)
    , entities(domain)
  {
    const std::vector<CellType> &types = domain.mesh.types;
    for (const CellType &type : types)
      quadratures.push_back(
        gauss_rule(type.shape, domain.mesh.dim,
                   type.degree() + (type.shape == Shape::simplex ? n_spaces - 1 : n_spaces)));

    spaces.reserve(n_spaces);
    for (unsigned int extra_degree = 0; extra_degree < n_spaces; ++extra_degree)
    {
      std::vector<EnrichedElement> elements;
      for (std::size_t t = 0; t < types.size(); ++t)
        elements.emplace_back(types[t], extra_degree, entities.reference[t], quadratures[t]);
      spaces.emplace_back(domain, entities, std::move(elements), constraints, communicator,
                          workers);
    }
    for (unsigned int from = 0; from < n_spaces; ++from)
      for (unsigned int to = 0; to < n_spaces; ++to)
        for (std::size_t t = 0; t < types.size() && to != from; ++t)
          interpolations[from][to].emplace_back(spaces[from].elements[t].basis,
                                                spaces[to].elements[t].basis.nodes);
  }

  void SpaceHierarchy::for_each_batch(
    const std::function<void(std::size_t, std::array<LaneVector, 2> &)> &visit) const
  {
    // A chunk has about this many nodes, which is enough work to pay for a task.
    constexpr std::size_t nodes_per_chunk = 2048;
    const std::size_t n_batches = domain.batches.size();
    std::vector<std::array<LaneVector, 2>> scratch(workers.size());
    workers.for_chunks(
      n_batches, 1 + nodes_per_chunk * n_batches / (1 + spaces.back().n_cell_nodes()),
      [&](const unsigned int worker, const std::size_t begin, const std::size_t end)
      {
        for (std::size_t batch = begin; batch < end; ++batch)
          visit(batch, scratch[worker]);
      });
  }

  template <typename Transfer>
  CellVector SpaceHierarchy::transfer_cells(const ConformingSpace &from,
                                            const ConformingSpace &to,
                                            const CellVector &in,
                                            const Transfer &transfer) const
  {
    const std::size_t n_components = from.n_cell_nodes() == 0 ? 0 : in.size() / from.n_cell_nodes();
    CellVector out(n_components * to.n_cell_nodes());
    for_each_batch(
      [&](const std::size_t batch, std::array<LaneVector, 2> &scratch)
      {
        for (std::size_t c = 0; c < n_components; ++c)
          transfer(domain.batches[batch].type,
                   &in[c * from.n_cell_nodes() + from.first_nodes[batch]],
                   &out[c * to.n_cell_nodes() + to.first_nodes[batch]], scratch[0]);
      });
    return out;
  }

  CellVector SpaceHierarchy::interpolate(const unsigned int from,
                                         const unsigned int to,
                                         const CellVector &values) const
  {
    return transfer_cells(
      spaces[from], spaces[to], values,
      [&](const unsigned int type, const Lanes *in, Lanes *out, LaneVector &scratch)
      { interpolations[from][to][type].values(in, out, 1, scratch); });
  }

  CellVector SpaceHierarchy::interpolate_transposed(const unsigned int from,
                                                    const unsigned int to,
                                                    const CellVector &moments) const
  {
    const std::vector<Integration> transposes(interpolations[from][to].begin(),
                                              interpolations[from][to].end());
    return transfer_cells(spaces[to], spaces[from], moments,
                          [&](const unsigned int type, const Lanes *in, Lanes *out,
                              LaneVector &scratch) { transposes[type].values(in, out, scratch); });
  }
} // namespace PPR::internal
