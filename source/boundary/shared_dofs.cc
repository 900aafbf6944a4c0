#include "boundary/shared_dofs.h"

#include <algorithm>

namespace PPR::internal
{
  SharedDofs::SharedDofs(std::vector<GlobalIndex> of_cells,
                         const dealii::IndexSet &owned,
                         const dealii::AffineConstraints<double> &hanging,
                         Communicator &communicator)
    : communicator(communicator)
    , dofs(owned)
  {
    const auto add = [&](std::vector<GlobalIndex> &list)
    {
      std::sort(list.begin(), list.end());
      list.erase(std::unique(list.begin(), list.end()), list.end());
      dofs.add_indices(list.begin(), list.end());
      dofs.compress();
    };
    add(of_cells);
    std::vector<GlobalIndex> masters;
    for (const GlobalIndex dof : of_cells)
      if (const auto *const entries = hanging.get_constraint_entries(dof))
        for (const auto &entry : *entries)
          masters.push_back(entry.first);
    add(masters);

    for (const GlobalIndex dof : dofs)
      is_owned.push_back(owned.is_element(dof));
    is_hanging.resize(size());
    for (const GlobalIndex dof : of_cells)
      if (const auto *const entries = hanging.get_constraint_entries(dof))
      {
        is_hanging[number(dof)] = true;

        // A weight that is only round-off would tie a node on the boundary to one inside.
        constexpr double round_off = 1e-13;
        for (const auto &[master, weight] : *entries)
          if (std::abs(weight) > round_off)
            links.push_back({number(dof), number(master), weight});
      }

    if (!communicator.is_parallel())
      return;
    dealii::IndexSet foreign = dofs;
    foreign.subtract_set(owned);
    const std::vector<unsigned int> owners =
      dealii::Utilities::MPI::compute_index_owner(owned, foreign, communicator.get());
    std::vector<Exchange::Import> imports;
    for (const GlobalIndex dof : foreign)
      imports.push_back({owners[imports.size()], dof, number(dof)});
    exchange = Exchange(communicator, imports, [&](const Key dof) { return number(dof); });
  }

  Index SharedDofs::number(const GlobalIndex dof) const
  {
    return dofs.is_element(dof) ? dofs.index_within_set(dof) : invalid_index;
  }

  DofVector SharedDofs::sum_up(DofVector x, const bool is_absolute) const
  {
    AssertDimension(x.size(), size());
    for (const Link &link : links)
      x[link.master] += (is_absolute ? std::abs(link.weight) : link.weight) * x[link.hanging];
    for (const Link &link : links)
      x[link.hanging] = 0.;
    exchange.return_to_owners(x.data());
    exchange.run(x.data(), x.data(), 1);
    return x;
  }

  DofVector SharedDofs::distribute(DofVector values) const
  {
    for (const Link &link : links)
      values[link.hanging] = 0.;
    for (const Link &link : links)
      values[link.hanging] += link.weight * values[link.master];
    return values;
  }

  double SharedDofs::dot(const DofVector &left, const DofVector &right) const
  {
    double sum = 0.;
    for (std::size_t i = 0; i < size(); ++i)
      sum += is_owned[i] ? left[i] * right[i] : 0.;
    return communicator.sum(sum);
  }
} // namespace PPR::internal
