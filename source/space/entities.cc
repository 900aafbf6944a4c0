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

  Entities::Entities(const LocalDomain &domain)
  {
    const Mesh &mesh = domain.mesh;
    for (const CellType &type : mesh.types)
      stride = std::max(stride, reference.emplace_back(reference_entities(type)).size());
    uses.resize(domain.cells.size() * stride);

    // The entities with the same lowest vertex form a linked list. A name holds the other vertices
    // and, in front, the degree.
    using Name = std::array<Index, 4>;
    struct Link
    {
      Name name;
      Index next;
    };
    std::vector<Index> first(mesh.unsplit.n_vertices, invalid_index);
    std::vector<Link> links;

    for (Index local_cell = 0; local_cell < domain.cells.size(); ++local_cell)
    {
      const Index cell = domain.cells[local_cell];
      const std::vector<ReferenceEntity> &of_cell = reference[mesh.cell_types[cell]];
      std::array<Index, 8> corners{};
      for (unsigned int v = 0; v < mesh.type_of(cell).n_vertices(); ++v)
        corners[v] = mesh.unsplit_vertex(cell, v);

      for (unsigned int number = 0; number < of_cell.size(); ++number)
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
        Use &use = uses[local_cell * stride + number];
        if (number + 1 == of_cell.size())
        {
          use = {add({}), 0};
          continue;
        }

        std::array<unsigned int, 4> order{};
        for (unsigned int i = 0; i < vertices.size(); ++i)
          order[std::count_if(vertices.begin(), vertices.end(),
                              [&](const unsigned int v)
                              { return corners[v] < corners[vertices[i]]; })] = i;
        Name name = {{vertices.size() > 1 ? mesh.type_of(cell).degree() : 0, invalid_index,
                      invalid_index, invalid_index}};
        for (unsigned int i = 1; i < vertices.size(); ++i)
          name[i] = corners[vertices[order[i]]];

        Index &head = first[corners[vertices[order[0]]]];
        use = {head, permutation_number(order.data(), vertices.size())};
        while (use.entity != invalid_index && links[use.entity].name != name)
          use.entity = links[use.entity].next;
        if (use.entity == invalid_index)
          use.entity = head = add({name, head});
        else if (!mesh.cell_keys.empty())
          choose_speaker(domain, use.entity, local_cell, number);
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
