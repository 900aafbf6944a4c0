#include "space/space_hierarchy.h"

namespace PPR::internal
{
  SpaceHierarchy::SpaceHierarchy(const LocalDomain &domain,
                                 const CellConstraints &constraints,
                                 Communicator &communicator,
                                 const Workers &workers)
    : domain(domain)
    , workers(workers)
  {
    const Entities entities(domain);
    reference_entities = entities.reference;
    const std::vector<CellType> &types = domain.mesh.types;
    for (const CellType &type : types)
      quadratures.push_back(
        gauss_rule(type.shape, domain.mesh.dim,
                   type.degree() + (type.shape == Shape::simplex ? n_spaces - 1 : n_spaces)));

    spaces.reserve(n_spaces);
    for (unsigned int extra_degree = 0; extra_degree < n_spaces; ++extra_degree)
    {
      std::vector<EnrichedElement> elements;
      elements.reserve(types.size());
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

  template <typename Transfer>
  CellVector SpaceHierarchy::transfer_cells(const ConformingSpace &from,
                                            const ConformingSpace &to,
                                            const CellVector &in,
                                            const Transfer &transfer) const
  {
    const std::size_t n_components = from.n_components(in);
    auto out = zeros<CellVector>(n_components * to.n_cell_nodes());
    for_each_batch(
      [&](const std::size_t batch, Scratch &scratch)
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
