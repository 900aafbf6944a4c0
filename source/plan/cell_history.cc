#include "plan/cell_history.h"

#include <algorithm>
#include <cmath>

namespace PPR::internal
{
  namespace
  {
    using CurvePosition = std::pair<Key, Key>;

    /// Each rank computes its own vertices, so they may differ by round-off.
    bool is_centre_of(const Leaf &leaf, const Coordinates &point)
    {
      for (unsigned int d = 0; d < 3; ++d)
        if (!(std::abs(leaf.centre[d] - point[d]) <=
              1e-6 * leaf.diameter + 1e-14 * std::abs(point[d])))
          return false;
      return true;
    }
  } // namespace

  std::vector<ModelledLeaf> fetch_former_cells(const std::vector<ModelledLeaf> &former,
                                               const std::vector<Leaf> &present,
                                               Communicator &communicator)
  {
    // Each rank owned one stretch of the curve, and owns one now.
    Message stretch;
    if (!former.empty())
      stretch.write(std::array<Key, 4>{{former.front().leaf.tree, former.front().leaf.begin,
                                        former.back().leaf.tree, former.back().leaf.end}});
    std::vector<Message> stretches = communicator.all_gather(std::move(stretch));

    Communicator::Requests requests;
    for (unsigned int rank = 0; rank < stretches.size() && !present.empty(); ++rank)
      if (!stretches[rank].is_exhausted())
      {
        const auto owned = stretches[rank].read<std::array<Key, 4>>();
        const CurvePosition from(present.front().tree, present.front().begin);
        const CurvePosition to(present.back().tree, present.back().end);
        if (CurvePosition(owned[0], owned[1]) < to && from < CurvePosition(owned[2], owned[3]))
          requests[rank] = {from.first, from.second, to.first, to.second};
      }

    const auto answer = [&](unsigned int, const std::vector<Key> &wanted, Message &message)
    {
      for (const ModelledLeaf &cell : former)
        if (CurvePosition(cell.leaf.tree, cell.leaf.begin) < CurvePosition(wanted[2], wanted[3]) &&
            CurvePosition(wanted[0], wanted[1]) < CurvePosition(cell.leaf.tree, cell.leaf.end))
          message.write(cell);
    };
    std::map<unsigned int, Message> answers;
    if (const auto own = requests.extract(communicator.this_rank()))
    {
      Message message;
      answer(own.key(), own.mapped(), message);
      answers[own.key()] = Message(std::move(message).finish());
    }
    communicator.ask(requests, answer,
                     [&](const unsigned int rank, Message &message)
                     { answers[rank] = std::move(message); });

    std::vector<ModelledLeaf> overlapping;
    for (auto &[rank, message] : answers)
      while (!message.is_exhausted())
        overlapping.push_back(message.read<ModelledLeaf>());
    return overlapping;
  }

  std::optional<std::vector<CellModel>> inherit_models(const std::vector<ModelledLeaf> &former,
                                                       const std::vector<Leaf> &present,
                                                       const bool was_adapted)
  {
    std::vector<CellModel> models;
    models.reserve(present.size());
    std::vector<CellModel> children;
    auto source = former.begin();
    for (const Leaf &leaf : present)
    {
      if (source == former.end())
        return {};
      const Leaf &old = source->leaf;
      if (leaf.level == old.level && is_centre_of(old, leaf.centre))
        models.push_back((source++)->model);
      else if (was_adapted && leaf.level == old.level + 1 &&
               is_centre_of(old, leaf.centre_of_parent))
      {
        models.push_back(child_of(source->model, leaf.child));
        if (leaf.child + 1 == leaf.n_siblings)
          ++source;
      }
      else if (was_adapted && leaf.level + 1 == old.level &&
               is_centre_of(leaf, old.centre_of_parent) && former.end() - source >= old.n_siblings)
      {
        children.clear();
        while (children.size() < old.n_siblings)
          children.push_back((source++)->model);
        models.push_back(parent_of(dealii::make_array_view(std::as_const(children))));
      }
      else
        return {};
    }
    return models;
  }
} // namespace PPR::internal
