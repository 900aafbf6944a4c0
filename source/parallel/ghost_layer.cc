#include "parallel/ghost_layer.h"

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    /// A master, as seen from one of the finer cells.
    struct MasterRecord
    {
      Key key;
      unsigned int owner;
      std::uint16_t type;

      /// The vertex of the finer cell that hangs, and where.
      unsigned int vertex;
      Coordinates position;

      /// The master's vertices, and their numbers in the finer cell if it has them.
      std::array<Coordinates, 8> corners;
      std::array<Index, 8> shared_corners;
    };

    MasterRecord describe_master(const Mesh &mesh, const Index cell, const HangingVertex &hanging)
    {
      const ArrayView<const Index> vertices = mesh.vertices_of(cell);
      const auto number_in_cell = [&](const Index vertex) -> Index
      {
        const Index *const found = std::find(vertices.begin(), vertices.end(), vertex);
        return found == vertices.end() ? invalid_index : found - vertices.begin();
      };
      const Index master = hanging.master;
      MasterRecord record{mesh.cell_keys[master],
                          mesh.cell_owners[master],
                          mesh.cell_types[master],
                          number_in_cell(hanging.vertex),
                          hanging.position,
                          {},
                          {}};
      const ArrayView<const Index> corners = mesh.vertices_of(master);
      for (unsigned int v = 0; v < corners.size(); ++v)
      {
        std::copy_n(mesh.vertices.position(corners[v]), mesh.spacedim, record.corners[v].begin());
        record.shared_corners[v] = number_in_cell(corners[v]);
      }
      return record;
    }
  } // namespace

  void ask_about_ghosts(const Mesh &mesh,
                        Communicator &communicator,
                        const std::function<void(Index, Message &)> &write,
                        const std::function<void(Index, Message &)> &read)
  {
    Communicator::Requests requests;
    std::map<unsigned int, std::vector<Index>> cells;
    const Index end = mesh.stage < Mesh::Stage::is_split ? mesh.n_cells() : mesh.unsplit.n_cells;
    for (Index cell = mesh.n_owned_cells; cell < end; ++cell)
    {
      requests[mesh.cell_owners[cell]].push_back(mesh.cell_keys[cell]);
      cells[mesh.cell_owners[cell]].push_back(cell);
    }
    communicator.ask(
      requests,
      [&](unsigned int, const std::vector<Key> &keys, Message &message)
      {
        for (const Key key : keys)
          write(mesh.find_owned_cell(key), message);
      },
      [&](const unsigned int rank, Message &message)
      {
        for (const Index cell : cells[rank])
          read(cell, message);
      });
  }

  void add_missing_masters(Mesh &mesh, Communicator &communicator)
  {
    std::multimap<Index, HangingVertex> masters;
    for (const HangingVertex &h : mesh.hanging)
      masters.emplace(h.vertex, h);
    const Index n_known = mesh.n_cells();
    std::unordered_map<Key, Index> cells;
    for (Index cell = 0; cell < n_known; ++cell)
      if (mesh.motion_of(cell).is_identity())
        cells[mesh.cell_keys[cell]] = cell;
    std::set<std::pair<Index, Index>> added;

    const auto write = [&](const Index cell, Message &message)
    {
      std::vector<MasterRecord> records;
      for (const Index vertex : mesh.vertices_of(cell))
        for (auto [h, end] = masters.equal_range(vertex); h != end; ++h)
          if (mesh.motion_of(h->second.master).is_identity())
            records.push_back(describe_master(mesh, cell, h->second));
      message.write(records.size());
      message.write(records.data(), records.size());
    };

    const auto add = [&](const Index cell, const MasterRecord &record)
    {
      if (!mesh.motion_of(cell).is_identity())
        return;
      const auto [entry, is_new] = cells.try_emplace(record.key, mesh.n_cells());
      const Index master = entry->second;
      if (master < n_known)
        return;
      if (is_new)
        mesh.cell_types[mesh.add_foreign_cell({record.key}, record.owner)] = record.type;

      CellPoints &vertices = mesh.vertices;
      for (unsigned int v = 0; v < mesh.type_of(master).n_vertices(); ++v)
        if (record.shared_corners[v] != invalid_index)
          vertices.of(master)[v] = vertices.of(cell)[record.shared_corners[v]];
        else if (is_new)
        {
          vertices.of(master)[v] = vertices.size();
          vertices.resize(vertices.size() + 1);
          std::copy_n(record.corners[v].begin(), mesh.spacedim,
                      vertices.position(vertices.size() - 1));
        }

      const Index vertex = vertices.of(cell)[record.vertex];
      if (added.emplace(vertex, master).second)
        mesh.hanging.push_back({vertex, master, record.position});
      // Without the master, its edge may have looked like the boundary.
      if (mesh.dim == 2)
        vertices.flags[vertex] &= ~PointFlag::on_boundary;
    };

    ask_about_ghosts(mesh, communicator, write,
                     [&](const Index cell, Message &message)
                     {
                       for (auto n = message.read<std::size_t>(); n > 0; --n)
                         add(cell, message.read<MasterRecord>());
                     });
  }

  void update_ghost_labels(const Mesh &mesh,
                           std::vector<unsigned int> &labels,
                           Communicator &communicator)
  {
    labels.resize(mesh.n_cells());
    ask_about_ghosts(
      mesh, communicator, [&](const Index cell, Message &message) { message.write(labels[cell]); },
      [&](const Index cell, Message &message) { labels[cell] = message.read<unsigned int>(); });
  }
} // namespace PPR::internal
