#include "constraints/distributed_constraints.h"

#include <numeric>

namespace PPR::internal
{
  DistributedConstraints::DistributedConstraints(const Mesh &mesh,
                                                 CellConstraints new_constraints,
                                                 Communicator &communicator)
    : constraints(std::move(new_constraints))
    , exist_anywhere(communicator.any(!constraints.entries.empty()))
  {
    if (!exist_anywhere)
      return;

    rows.assign(mesh.n_cells(), invalid_index);
    std::vector<Exchange::Import> imports;
    const auto add_source = [&](const Index cell)
    {
      if (rows[cell] != invalid_index)
        return rows[cell];
      if (cell < mesh.n_owned_cells)
        owned_sources.push_back(cell);
      else
        imports.push_back(
          {mesh.cell_owners[cell], mesh.cell_keys[cell], n_rows, mesh.motion_of(cell)});
      return rows[cell] = n_rows++;
    };
    starts.assign(mesh.n_owned_cells + 1, 0);
    for (CellConstraints::Entry &entry : constraints.entries)
    {
      entry.source = add_source(entry.source);
      ++starts[entry.cell + 1];
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    exchange = Exchange(communicator, imports,
                        [&](const Key key) { return add_source(mesh.find_owned_cell(key)); });
  }
} // namespace PPR::internal
