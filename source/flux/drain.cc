#include "flux/drain.h"

#include <algorithm>
#include <numeric>

namespace PPR::internal
{
  Drain::Drain(const FaceMesh &mesh,
               const std::vector<double> &conductances,
               const std::vector<Coordinates> &centres,
               const Communicator &communicator)
    : floating_parts(mesh.list.n_owned, invalid_index)
    , mesh(mesh)
    , conductances(conductances)
    , communicator(communicator)
    , first_links(mesh.list.n_owned + 1)
    , heights(mesh.list.cells.size(), HUGE_VAL)
    , descending(mesh.list.n_owned)
  {
    const auto for_ends = [&](const auto &visit)
    {
      for (Index l = 0; l < mesh.links.size(); ++l)
        for (const Index cell : {mesh.links[l].from, mesh.links[l].to})
          if (cell < mesh.list.n_owned)
            visit(cell, l);
    };
    for_ends([&](const Index cell, Index) { ++first_links[cell]; });
    std::partial_sum(first_links.begin(), first_links.end(), first_links.begin());
    cell_links.resize(first_links.back());
    for_ends([&](const Index cell, const Index link) { cell_links[--first_links[cell]] = link; });

    Front front;
    for (Index l = 0; l < mesh.links.size(); ++l)
      if (mesh.links[l].to == invalid_index)
        reach(mesh.links[l].from, l, front);
    spread(front);
    while (add_floating_part(centres))
      ;

    std::iota(descending.begin(), descending.end(), 0);
    std::sort(descending.begin(), descending.end(),
              [&](const Index a, const Index b) { return heights[a] > heights[b]; });
  }

  ArrayView<const Index> Drain::links_of(const Index cell) const
  {
    return {cell_links.data() + first_links[cell], first_links[cell + 1] - first_links[cell]};
  }

  Index Drain::beyond(const Index link, const Index cell) const
  {
    return mesh.links[link].from == cell ? mesh.links[link].to : mesh.links[link].from;
  }

  void Drain::reach(const Index cell, const Index link, Front &front)
  {
    const Index other = beyond(link, cell);
    const double start = other == invalid_index ? 0. : heights[other];

    // Each cell needs a lower neighbour, however small the resistance is.
    const double height = std::max(start + 1. / conductances[link], start * (1. + 1e-15));
    if (height < heights[cell])
      front.emplace(heights[cell] = height, cell);
  }

  void Drain::spread(Front &front)
  {
    const Index n_owned = mesh.list.n_owned;
    do
    {
      while (!front.empty())
      {
        const auto [height, cell] = front.top();
        front.pop();
        if (height == heights[cell])
          for (const Index link : links_of(cell))
            if (const Index other = beyond(link, cell); other < n_owned)
              reach(other, link, front);
      }
      mesh.list.ghosts.run(heights.data(), heights.data(), 1);
      for (Index l = 0; l < mesh.links.size() && heights.size() > n_owned; ++l)
        if (const FaceMesh::Link &link = mesh.links[l];
            link.to != invalid_index && std::max(link.from, link.to) >= n_owned)
          reach(std::min(link.from, link.to), l, front);
    } while (communicator.any(!front.empty()));
  }

  bool Drain::add_floating_part(const std::vector<Coordinates> &centres)
  {
    std::vector<Index> unreached;
    for (Index cell = 0; cell < mesh.list.n_owned; ++cell)
      if (heights[cell] == HUGE_VAL)
        unreached.push_back(cell);
    if (!communicator.any(!unreached.empty()))
      return false;

    // The choice goes by position, so that it does not depend on the partition. Only cells that
    // lie on top of each other need their keys.
    std::vector<Index> candidates = unreached;
    for (unsigned int d = 0; d <= 3; ++d)
    {
      const auto measure = [&](const Index cell)
      { return d < 3 ? centres[cell][d] : static_cast<double>(mesh.list.cells[cell].key); };
      double largest = -HUGE_VAL;
      for (const Index cell : candidates)
        largest = std::max(largest, measure(cell));
      largest = communicator.max(largest);
      candidates.erase(std::remove_if(candidates.begin(), candidates.end(),
                                      [&](const Index cell) { return measure(cell) < largest; }),
                       candidates.end());
    }
    Front front;
    for (const Index cell : candidates)
      front.emplace(heights[cell] = 0., cell);
    spread(front);

    for (const Index cell : unreached)
      if (heights[cell] < HUGE_VAL)
        floating_parts[cell] = n_floating_parts;
    ++n_floating_parts;
    return true;
  }

  std::vector<double> Drain::carry(std::vector<double> amounts) const
  {
    AssertDimension(amounts.size(), mesh.list.n_owned);
    amounts.resize(heights.size());
    std::vector<double> flows(mesh.links.size());
    do
    {
      for (const Index cell : descending)
      {
        const double amount = std::exchange(amounts[cell], 0.);
        if (amount == 0. || heights[cell] == 0.)
          continue;

        // These shares are continuous in the heights, so ties need no rule.
        const auto share_of = [&](const Index link)
        {
          const Index other = beyond(link, cell);
          return conductances[link] *
                 std::max(heights[cell] - (other == invalid_index ? 0. : heights[other]), 0.);
        };
        double total = 0.;
        for (const Index link : links_of(cell))
          total += share_of(link);
        Assert(total > 0., dealii::ExcInternalError());
        for (const Index link : links_of(cell))
          if (const double share = share_of(link); share > 0.)
          {
            const double flow = amount * (share / total);
            flows[link] += mesh.links[link].from == cell ? flow : -flow;
            if (const Index other = beyond(link, cell); other != invalid_index)
              amounts[other] += flow;
          }
      }
      mesh.list.ghosts.return_to_owners(amounts.data());
    } while (communicator.any(
      std::any_of(amounts.begin(), amounts.end(), [](const double x) { return x != 0.; })));
    return flows;
  }
} // namespace PPR::internal
