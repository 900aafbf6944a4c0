#include "parallel/halo.h"

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    /// Follows the key of a point, unless the message has described it before.
    struct PointRecord
    {
      Coordinates position;
      std::uint8_t flags;
    };

    void write_point(const CellPoints &points, const Index point, Message &message)
    {
      message.write(points.position(point), points.spacedim);
      message.write(points.flags[point]);
    }

    PointRecord read_point(const Mesh &mesh, const Motion &motion, Message &message)
    {
      PointRecord record{};
      message.read(record.position.data(), mesh.spacedim);
      if (!motion.is_identity())
        mesh.periodicity.move(motion, record.position.data());
      record.flags = message.read<std::uint8_t>();
      return record;
    }

    /// What Halo::write_cell_names() wrote.
    void skip_cell_names(const Mesh &mesh, Message &message)
    {
      message.skip(message.read<Index>() *
                   (sizeof(Key) + (mesh.has_seams() ? sizeof(Motion) : 0) + sizeof(unsigned int)));
    }

    /// The number that a shared sample of @p cell has in @p other, or invalid_index.
    Index number_in_other_cell(const Mesh &mesh,
                               const Index cell,
                               const unsigned int sample,
                               const Index other)
    {
      const CellType &type = mesh.type_of(cell);
      const CellType &other_type = mesh.type_of(other);
      const unsigned int support = type.support(type.samples.points[sample]);
      // Elements of different degree share nothing but vertices.
      if (type.degree() != other_type.degree() && (support & (support - 1)) != 0)
        return invalid_index;
      const std::vector<double> weights = type.linear.evaluate(type.samples.points[sample]);
      Coordinates position{};
      for (unsigned int v = 0; v < type.n_vertices(); ++v)
        if ((support >> v & 1U) != 0)
        {
          unsigned int w = 0;
          while (mesh.unsplit_vertex(other, w) != mesh.unsplit_vertex(cell, v))
            if (++w == other_type.n_vertices())
              return invalid_index;
          for (unsigned int d = 0; d < 3; ++d)
            position[d] += weights[v] * other_type.linear.nodes.points[w][d];
        }
      return other_type.samples.find(position);
    }

    /// The numbers of the set entries, from @p first on.
    std::vector<Index> list_set_entries(const std::vector<bool> &is_set, const Index first = 0)
    {
      std::vector<Index> list;
      for (Index i = first; i < is_set.size(); ++i)
        if (is_set[i])
          list.push_back(i);
      return list;
    }

    /// Marks the vertices that another rank may describe: those of ghost cells, those that hang on
    /// them, and those on borders.
    std::vector<bool> vertices_at_other_ranks(const Mesh &mesh)
    {
      std::vector<bool> is_listed(mesh.n_owned_vertices);
      const auto list = [&](const Index vertex)
      {
        if (vertex < mesh.n_owned_vertices)
          is_listed[vertex] = true;
      };
      std::for_each(mesh.vertices.of(mesh.n_owned_cells), mesh.vertices.of(mesh.n_cells()), list);
      for (const HangingVertex &hanging : mesh.hanging)
        if (hanging.master >= mesh.n_owned_cells)
          list(hanging.vertex);
      for (const auto &[vertex, cells] : mesh.stars.cells_across)
        list(vertex);
      return is_listed;
    }

    Index append(CellPoints &points, const PointRecord &record)
    {
      points.positions.insert(points.positions.end(), record.position.begin(),
                              record.position.begin() + points.spacedim);
      points.flags.push_back(record.flags);
      return points.size() - 1;
    }
  } // namespace

  Halo::Halo(Mesh &mesh, Communicator &communicator)
    : mesh(mesh)
    , communicator(communicator)
  {
    Assert(mesh.stage == Mesh::Stage::has_samples, dealii::ExcInternalError());
    for (Index cell = mesh.n_owned_cells; cell < mesh.n_cells(); ++cell)
      known_cells.insert({mesh.cell_keys[cell], mesh.motion_of(cell)}, cell);

    const std::vector<bool> is_at_other_rank = vertices_at_other_ranks(mesh);
    std::vector<bool> touches_other_rank(mesh.n_owned_cells);
    for (const Index vertex : list_set_entries(is_at_other_rank))
    {
      known_vertices.insert(vertex_name(vertex), vertex);
      for (const Index cell : mesh.star(vertex))
        if (cell < mesh.n_owned_cells)
          touches_other_rank[cell] = true;
    }
    if (mesh.samples_are_vertices || !mesh.samples_are_shared)
      return;

    // A cell shares a sample only if it shares the whole vertex, edge or face that holds it.
    std::vector<std::vector<unsigned int>> supports(mesh.types.size());
    for (std::size_t t = 0; t < mesh.types.size(); ++t)
      for (const Coordinates &point : mesh.types[t].samples.points)
        supports[t].push_back(mesh.types[t].support(point));
    for (const Index cell : list_set_entries(touches_other_rank))
    {
      if (mesh.touches_seam(cell))
        name_samples_on_seams(cell);
      unsigned int shared_vertices = 0;
      for (unsigned int v = 0; v < mesh.type_of(cell).n_vertices(); ++v)
        shared_vertices |= is_at_other_rank[mesh.vertices.of(cell)[v]] ? 1U << v : 0U;
      const std::vector<unsigned int> &of_type = supports[mesh.cell_types[cell]];
      for (unsigned int s = 0; s < of_type.size(); ++s)
        if (const Index sample = mesh.samples().of(cell)[s]; (of_type[s] & ~shared_vertices) == 0)
          known_samples.insert(sample_name(sample), sample);
    }
  }

  /// Every rank that knows the whole star finds the same name.
  ImageName Halo::vertex_name(const Index vertex) const
  {
    ImageName name;
    const unsigned int stride = mesh.vertices.stride;
    for (const Index cell : mesh.star(vertex))
      if (const Key first = mesh.cell_keys[cell] * stride; first <= name.key)
      {
        const Index *const vertices = mesh.vertices.of(cell);
        if (const Key v = std::find(vertices, vertices + stride, vertex) - vertices; v < stride)
          name.take_least({first + v, mesh.motion_of(cell)});
      }
    return name;
  }

  ImageName Halo::sample_name(const Index sample) const
  {
    const auto found = seam_samples.find(sample);
    return found != seam_samples.end() ? found->second : ImageName{mesh.sample_keys[sample]};
  }

  /// As a vertex, a sample is named after the first cell that has it. The highest bit sets the name
  /// apart from those of DoFs.
  void Halo::name_samples_on_seams(const Index cell)
  {
    const CellType &type = mesh.type_of(cell);
    for (unsigned int s = 0; s < type.samples.size(); ++s)
    {
      const unsigned int support = type.support(type.samples.points[s]);
      Index vertex = invalid_index;
      bool is_on_seam = seam_samples.count(mesh.samples().of(cell)[s]) == 0;
      for (unsigned int v = 0; v < type.n_vertices() && is_on_seam; ++v)
        if ((support >> v & 1U) != 0)
        {
          vertex = mesh.vertices.of(cell)[v];
          is_on_seam = (mesh.vertices.flags[vertex] & PointFlag::on_seam) != 0;
        }
      if (!is_on_seam)
        continue;

      ImageName name;
      bool has_image = false;
      for (const ArrayView<const Index> &cells : {mesh.star(vertex), mesh.across(vertex)})
        for (const Index other : cells)
          if (const Index number = number_in_other_cell(mesh, cell, s, other);
              number != invalid_index)
          {
            name.take_least(
              {Key(1) << 63U | (mesh.cell_keys[other] * mesh.samples().stride + number),
               mesh.motion_of(other)});
            has_image = has_image || !mesh.motion_of(other).is_identity();
          }
      if (has_image)
        seam_samples[mesh.samples().of(cell)[s]] = name;
    }
  }

  void Halo::write_name(const ImageName &name, Message &message) const
  {
    message.write(name.key);
    if (mesh.has_seams())
      message.write(name.motion);
  }

  ImageName Halo::read_name(const Motion &motion, Message &message) const
  {
    ImageName name{message.read<Key>()};
    if (mesh.has_seams())
      name.motion = mesh.periodicity.compose(message.read<Motion>(), motion);
    return name;
  }

  void Halo::write_cell_names(const ArrayView<const Index> &cells, Message &message) const
  {
    message.write<Index>(cells.size());
    for (const Index cell : cells)
    {
      write_name({mesh.cell_keys[cell], mesh.motion_of(cell)}, message);
      message.write(mesh.cell_owners[cell]);
    }
  }

  template <typename Cells>
  void Halo::read_cell_names(const Motion &motion, Message &message, Cells &cells)
  {
    for (auto n = message.read<Index>(); n > 0; --n)
    {
      const ImageName name = read_name(motion, message);
      const auto owner = message.read<unsigned int>();
      if (mesh.n_owned_cells > 0 && owner == mesh.cell_owners[0] && name.motion.is_identity())
        cells.push_back(mesh.find_owned_cell(name.key));
      else
      {
        const auto [cell, is_new] = known_cells.insert(name, mesh.n_cells());
        if (is_new)
          mesh.add_foreign_cell(name, owner);
        cells.push_back(cell);
      }
    }
  }

  void Halo::write_cell(const Index cell, Described &described, Message &message) const
  {
    message.write(mesh.cell_types[cell]);
    message.write(mesh.cell_flags[cell]);
    for (const Index vertex : mesh.vertices_of(cell))
    {
      const auto [place, is_new] = described.vertices.insert(vertex, described.vertex_names.size());
      if (is_new)
        described.vertex_names.push_back(vertex_name(vertex));
      write_name(described.vertex_names[place], message);
      message.write(is_new);
      if (!is_new)
        continue;
      write_point(mesh.vertices, vertex, message);
      write_cell_names(mesh.star(vertex), message);
      write_cell_names(mesh.across(vertex), message);
    }

    if (mesh.samples_are_vertices)
      return;
    for (unsigned int s = 0; s < mesh.type_of(cell).samples.size(); ++s)
    {
      const Index sample = mesh.samples().of(cell)[s];
      if (mesh.samples_are_shared)
      {
        const bool is_new = !described.samples[sample];
        described.samples[sample] = true;
        write_name(sample_name(sample), message);
        message.write(is_new);
        if (!is_new)
          continue;
      }
      write_point(mesh.samples(), sample, message);
    }
  }

  Index Halo::read_vertex(const Motion &motion, Message &message)
  {
    const auto [vertex, is_new] =
      known_vertices.insert(read_name(motion, message), mesh.vertices.size());
    if (!message.read<bool>())
      return vertex;

    const PointRecord record = read_point(mesh, motion, message);
    if (!is_new)
    {
      skip_cell_names(mesh, message);
      skip_cell_names(mesh, message);
      return vertex;
    }
    std::vector<Index> across;
    read_cell_names(motion, message, mesh.stars.cells);
    read_cell_names(motion, message, across);
    mesh.stars.starts.push_back(mesh.stars.cells.size());
    if (!across.empty())
      mesh.stars.cells_across[vertex] = std::move(across);
    return append(mesh.vertices, record);
  }

  Index Halo::read_sample(const Motion &motion, Message &message)
  {
    CellPoints &samples = mesh.samples();
    if (!mesh.samples_are_shared)
      return append(samples, read_point(mesh, motion, message));

    const auto [sample, is_new] = known_samples.insert(read_name(motion, message), samples.size());
    if (message.read<bool>())
      if (const PointRecord record = read_point(mesh, motion, message); is_new)
        append(samples, record);
    return sample;
  }

  void Halo::read_cell(const Index cell, Message &message)
  {
    CellPoints &samples = mesh.samples();
    const Index first_new_sample = samples.size();
    const Motion motion = mesh.motion_of(cell);
    mesh.cell_types[cell] = message.read<std::uint16_t>();
    mesh.cell_flags[cell] = message.read<std::uint8_t>();
    const CellType &type = mesh.type_of(cell);
    for (unsigned int v = 0; v < type.n_vertices(); ++v)
    {
      const Index vertex = read_vertex(motion, message);
      mesh.vertices.of(cell)[v] = vertex;
    }

    // Cells that are only named have no samples, and need no room for them.
    if (const std::size_t size = std::size_t(cell + 1) * samples.stride; samples.ids.size() < size)
      samples.ids.resize(size, invalid_index);
    for (unsigned int s = 0; s < type.samples.size(); ++s)
    {
      if (!mesh.samples_are_vertices)
        samples.of(cell)[s] = read_sample(motion, message);
      if (const Index sample = samples.of(cell)[s]; sample >= first_new_sample)
        sample_imports.push_back(
          {mesh.cell_owners[cell], mesh.cell_keys[cell] * samples.stride + s, sample, motion});
    }
  }

  void Halo::fetch(std::vector<Index> cells)
  {
    std::vector<bool> is_wanted(mesh.n_cells());
    for (const Index cell : cells)
      is_wanted[cell] = true;
    cells = list_set_entries(is_wanted, mesh.n_owned_cells);
    if (mesh.has_seams())
      std::stable_sort(cells.begin(), cells.end(),
                       [&](const Index a, const Index b)
                       { return mesh.motion_of(a) < mesh.motion_of(b); });

    // With another motion, a point that was described is a new one. This mark tells the owner.
    constexpr Key new_motion = Key(1) << 63U;
    Communicator::Requests requests;
    std::map<unsigned int, std::vector<Index>> cells_of_rank;
    for (const Index cell : cells)
    {
      const unsigned int owner = mesh.cell_owners[cell];
      std::vector<Index> &earlier = cells_of_rank[owner];
      const bool goes_on =
        !earlier.empty() && mesh.motion_of(earlier.back()) == mesh.motion_of(cell);
      requests[owner].push_back(mesh.cell_keys[cell] | (goes_on ? 0 : new_motion));
      earlier.push_back(cell);
      n_fetched_cells += owner != mesh.cell_owners[0] ? 1 : 0;
    }
    communicator.ask(
      requests,
      [&](unsigned int, const std::vector<Key> &keys, Message &message)
      {
        Described described;
        for (const Key key : keys)
        {
          if ((key & new_motion) != 0)
            described = {{}, {}, std::vector<bool>(mesh.samples().size())};
          write_cell(mesh.find_owned_cell(key & ~new_motion), described, message);
        }
      },
      [&](const unsigned int rank, Message &message)
      {
        for (const Index cell : cells_of_rank[rank])
          read_cell(cell, message);
      });
  }

  Exchange Halo::make_sample_exchange()
  {
    const CellPoints &samples = mesh.samples();
    return {communicator, sample_imports, [&](const Key key) {
              return samples.of(mesh.find_owned_cell(key / samples.stride))[key % samples.stride];
            }};
  }
} // namespace PPR::internal
