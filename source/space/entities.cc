#include "space/entities.h"

#include <algorithm>
#include <bitset>
#include <numeric>

namespace PPR::internal
{
  std::vector<ReferenceEntity> reference_entities(const CellType &type)
  {
    Assert(type.shape == Shape::hypercube || type.shape == Shape::simplex,
           dealii::ExcNotImplemented());

    const bool is_simplex = type.shape == Shape::simplex;
    std::vector<ReferenceEntity> entities;
    for (unsigned int mask = 1; mask < 1U << type.n_vertices(); ++mask)
    {
      // The bits of a hypercube's vertex are its coordinates, and an entity has all vertices that
      // agree in some of them.
      ReferenceEntity entity{mask, {}, 0};
      unsigned int varying_axes = 0;
      for (unsigned int v = 0; v < type.n_vertices(); ++v)
        if ((mask >> v & 1U) != 0)
        {
          entity.vertices.push_back(v);
          varying_axes |= v ^ entity.vertices[0];
        }
      entity.dim = is_simplex ? entity.vertices.size() - 1 : std::bitset<3>(varying_axes).count();
      if (is_simplex || entity.vertices.size() == 1U << entity.dim)
        entities.push_back(entity);
    }
    std::stable_sort(entities.begin(), entities.end(),
                     [](const ReferenceEntity &a, const ReferenceEntity &b)
                     { return a.dim < b.dim; });
    AssertDimension(entities.back().dim, type.linear.dim);
    return entities;
  }

  unsigned int permutation_number(const unsigned int *permutation, const unsigned int n)
  {
    unsigned int number = 0;
    for (unsigned int i = 0; i < n; ++i)
    {
      number *= n - i;
      for (unsigned int j = i + 1; j < n; ++j)
        number += permutation[j] < permutation[i] ? 1 : 0;
    }
    return number;
  }

  namespace
  {
    /// The degree and all vertices but the lowest, packed for a fast comparison.
    using EntityName = std::pair<Key, Key>;

    struct SortedEntity
    {
      /// Their unsplit numbers rise, and invalid_index fills up.
      std::array<Index, 4> vertices;

      /// See Entities::Use.
      unsigned int orientation;
    };

    /// @param corners The unsplit numbers of a cell's vertices, of which the entity has these @p n.
    template <unsigned int n>
    SortedEntity sort_entity(const std::array<Index, 8> &corners,
                             const std::vector<unsigned int> &vertices)
    {
      SortedEntity sorted{{{invalid_index, invalid_index, invalid_index, invalid_index}}, 0};
      std::array<unsigned int, n> order{};
      for (unsigned int i = 0; i < n; ++i)
      {
        unsigned int rank = 0;
        for (unsigned int j = 0; j < n; ++j)
          rank += corners[vertices[j]] < corners[vertices[i]] ? 1 : 0;
        order[rank] = i;
        sorted.vertices[rank] = corners[vertices[i]];
      }
      sorted.orientation = permutation_number(order.data(), n);
      return sorted;
    }
  } // namespace

  Entities::Entities(const LocalDomain &domain)
  {
    const Mesh &mesh = domain.mesh;
    for (const CellType &type : mesh.types)
      stride = std::max(stride, reference.emplace_back(reference_entities(type)).size());
    uses.resize(domain.cells.size() * stride);

    // A large mesh of hypercubes has 2^dim entities for each cell.
    const std::size_t expected = (domain.cells.size() * 5 / 4) << mesh.dim;
    entities.reserve(expected);

    // The entities with the same lowest vertex form a linked list.
    struct Link
    {
      EntityName name;
      Index next;
    };
    std::vector<Link> links;
    links.reserve(expected);
    std::vector<Index> of_vertices(mesh.unsplit.n_vertices, invalid_index);
    std::vector<Index> first(mesh.unsplit.n_vertices, invalid_index);

    for (Index local_cell = 0; local_cell < domain.cells.size(); ++local_cell)
    {
      const Index cell = domain.cells[local_cell];
      const std::vector<ReferenceEntity> &of_cell = reference[mesh.cell_types[cell]];
      const unsigned int n_vertices = mesh.type_of(cell).n_vertices();
      const unsigned int degree = mesh.type_of(cell).degree();
      std::array<Index, 8> corners{};
      for (unsigned int v = 0; v < n_vertices; ++v)
        corners[v] = mesh.unsplit_vertex(cell, v);

      for (unsigned int number = 0, n = of_cell.size(); number < n; ++number)
      {
        const std::vector<unsigned int> &vertices = of_cell[number].vertices;
        const auto add = [&](const Link &link) -> Index
        {
          double cutoff = 0.;
          for (const unsigned int v : vertices)
            cutoff = std::max(cutoff, domain.cutoffs[corners[v]]);
          entities.push_back({local_cell, number, cutoff});
          links.push_back(link);
          return links.size() - 1;
        };

        Use use{invalid_index, 0};
        if (number < n_vertices)
        {
          use.entity = of_vertices[corners[number]];
          if (use.entity == invalid_index)
            of_vertices[corners[number]] = add({});
        }
        else if (number + 1 == n)
          add({});
        else
        {
          const SortedEntity sorted = vertices.size() == 2   ? sort_entity<2>(corners, vertices)
                                      : vertices.size() == 3 ? sort_entity<3>(corners, vertices)
                                                             : sort_entity<4>(corners, vertices);
          const EntityName name = {Key(degree) << 32U | sorted.vertices[1],
                                   Key(sorted.vertices[2]) << 32U | sorted.vertices[3]};
          Index &head = first[sorted.vertices[0]];
          use = {head, sorted.orientation};
          while (use.entity != invalid_index && links[use.entity].name != name)
            use.entity = links[use.entity].next;
          if (use.entity == invalid_index)
            head = add({name, head});
        }

        if (use.entity == invalid_index)
          use.entity = entities.size() - 1;
        else if (!mesh.cell_keys.empty())
          choose_speaker(domain, use.entity, local_cell, number);
        uses[local_cell * stride + number] = use;
      }
    }
  }

  void Entities::choose_speaker(const LocalDomain &domain,
                                const Index entity,
                                const Index local_cell,
                                const unsigned int number)
  {
    const Mesh &mesh = domain.mesh;
    Entity &known = entities[entity];
    const Index cell = domain.cells[local_cell];
    const Index speaker = domain.cells[known.local_cell];
    if (std::pair(mesh.cell_keys[cell], number) < std::pair(mesh.cell_keys[speaker], known.number))
      known = {local_cell, number, known.cutoff};
    else if (mesh.cell_keys[cell] == mesh.cell_keys[speaker] && number == known.number)
      for (unsigned int seam = 0; seam < max_seams; ++seam)
        if (mesh.motion_of(cell).powers[seam] != mesh.motion_of(speaker).powers[seam])
          on_axes[entity] = seam;
  }
} // namespace PPR::internal
