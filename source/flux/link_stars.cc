#include "flux/link_stars.h"

#include "base/key_map.h"

#include <algorithm>
#include <numeric>

namespace PPR::internal
{
  namespace
  {
    constexpr Key no_cell = static_cast<Key>(-1);
    constexpr std::size_t stars_per_chunk = 2048;

    /// potentials = inverse * amounts
    void solve_star(const double *inverse,
                    const std::vector<double> &amounts,
                    std::vector<double> &potentials)
    {
      potentials.resize(amounts.size());
      for (double &potential : potentials)
      {
        potential = std::inner_product(amounts.begin(), amounts.end(), inverse, 0.);
        inverse += amounts.size();
      }
    }
  } // namespace

  struct LinkStars::Record
  {
    enum Kind : std::uint32_t
    {
      corner,
      end,
      hanging_end
    };

    Key vertex;
    Key from;
    Key to;
    Index row;
    Kind kind;
  };

  LinkStars::LinkStars(const FaceMesh &mesh,
                       const std::vector<double> &conductances,
                       Communicator &communicator,
                       const Workers &workers)
    : mesh(mesh)
    , communicator(communicator)
    , workers(workers)
    , reference{{reference_faces(Shape::hypercube, mesh.list.dim),
                 reference_faces(Shape::simplex, mesh.list.dim)}}
    , ends_per_link(1U << (mesh.list.dim - 1))
    , first_corner_row(mesh.links.size() * ends_per_link)
    , n_rows(first_corner_row + mesh.list.vertex_keys.size())
  {
    const std::vector<Record> records = collect_records(communicator);
    std::vector<double> rows(n_rows);
    for (Index row = 0; row < first_corner_row; ++row)
      rows[row] = conductances[row / ends_per_link];
    imports.run(rows.data(), rows.data(), 1);
    form_stars(records, rows);

    inverses.resize(stars.back().first_entry);
    workers.for_each(stars.size() - 1, [&](const Index star)
                     { invert_laplacian(star, false, &inverses[stars[star].first_entry]); });
  }

  bool LinkStars::is_own(const FaceMesh::Link &link) const
  {
    return mesh.list.sides[link.side].cell < mesh.list.n_owned && link.from != link.to;
  }

  Coordinates LinkStars::position_of(const FaceMesh::Link &link, const unsigned int vertex) const
  {
    return mesh.list.placements[mesh.list.sides[link.side].placement](vertex_of_face(vertex));
  }

  std::vector<LinkStars::Record> LinkStars::collect_records(Communicator &communicator)
  {
    const FaceList &list = mesh.list;
    std::vector<Record> records;
    records.reserve(n_rows);
    Communicator::Requests outgoing;
    constexpr std::size_t keys_per_record = sizeof(Record) / sizeof(Key);
    const unsigned int this_rank = communicator.this_rank();
    const auto add = [&](const Index cell, const unsigned int v, Record record)
    {
      const std::size_t place = (std::size_t(cell) << list.dim) + v;
      record.vertex = list.vertex_keys[place];
      if (list.vertex_owners.empty() || list.vertex_owners[place] == this_rank)
        return records.push_back(record);
      std::vector<Key> &keys = outgoing[list.vertex_owners[place]];
      keys.resize(keys.size() + keys_per_record);
      std::memcpy(&keys[keys.size() - keys_per_record], &record, sizeof(Record));
    };

    for (Index l = 0; l < mesh.links.size(); ++l)
      if (const FaceMesh::Link &link = mesh.links[l]; is_own(link))
      {
        const FaceList::Side &side = list.sides[link.side];
        const std::vector<unsigned int> &vertices =
          reference[list.cells[side.cell].shape == Shape::simplex][side.face].vertices;
        const bool has_pattern = mesh.faces[link.face].pattern != invalid_index;
        for (unsigned int i = 0; i < vertices.size(); ++i)
        {
          const Coordinates x = has_pattern ? position_of(link, i) : Coordinates{};
          const bool hangs = x[0] != std::round(x[0]) || x[1] != std::round(x[1]);
          add(side.cell, vertices[i],
              {0, list.cells[link.from].key,
               link.to == invalid_index ? no_cell : list.cells[link.to].key, l * ends_per_link + i,
               hangs ? Record::hanging_end : Record::end});
        }
      }
    for (Index cell = 0; cell < list.n_owned; ++cell)
      for (unsigned int v = 0;
           v < (list.cells[cell].shape == Shape::simplex ? list.dim + 1 : 1U << list.dim); ++v)
        add(cell, v,
            {0, list.cells[cell].key, no_cell, first_corner_row + v * list.n_owned + cell,
             Record::corner});

    // Messages arrive in any order, but the sums must have a fixed one.
    Communicator::Requests incoming;
    communicator.ask(
      outgoing,
      [&](const unsigned int rank, const std::vector<Key> &keys, Message &)
      { incoming[rank] = keys; },
      [](unsigned int, Message &) {});
    std::vector<Exchange::Import> wanted;
    for (const auto &[rank, keys] : incoming)
      for (std::size_t i = 0; i < keys.size(); i += keys_per_record)
      {
        Record &record = records.emplace_back();
        std::memcpy(&record, &keys[i], sizeof(Record));
        wanted.push_back({rank, record.row, n_rows});
        record.row = n_rows++;
      }
    imports = Exchange(communicator, wanted, [](const Key row) { return static_cast<Index>(row); });
    return records;
  }

  void LinkStars::form_stars(const std::vector<Record> &records,
                             const std::vector<double> &conductances)
  {
    // The records of a star form a list.
    KeyMap numbers;
    std::vector<Index> first_records;
    std::vector<Index> next_records(records.size());
    for (Index r = 0; r < records.size(); ++r)
    {
      const auto [star, is_new] = numbers.insert(records[r].vertex, first_records.size());
      if (is_new)
        first_records.push_back(invalid_index);
      next_records[r] = std::exchange(first_records[star], r);
    }

    std::vector<Key> cells;
    const auto node_of = [&](const Key cell) -> Node
    {
      if (cell == no_cell)
        return ground;
      const Node node = std::find(cells.begin(), cells.end(), cell) - cells.begin();
      if (node == cells.size())
        cells.push_back(cell);
      return node;
    };
    const std::size_t n_corners = std::count_if(
      records.begin(), records.end(), [](const Record &r) { return r.kind == Record::corner; });
    corners.reserve(n_corners);
    ends.reserve(records.size() - n_corners);
    stars.reserve(first_records.size() + 1);
    stars.push_back({});
    for (const Index first : first_records)
    {
      cells.clear();
      for (Index r = first; r != invalid_index; r = next_records[r])
        if (const Record &record = records[r]; record.kind == Record::corner)
          corners.push_back({record.row, node_of(record.from)});
        else
        {
          ends.push_back({record.row, node_of(record.from), node_of(record.to),
                          record.kind == Record::hanging_end, conductances[record.row]});
          stars.back().hangs = stars.back().hangs || ends.back().hangs;
        }
      stars.back().n_nodes = cells.size();
      stars.push_back({static_cast<Index>(ends.size()), static_cast<Index>(corners.size()),
                       stars.back().first_entry + cells.size() * cells.size(), 0, false});
    }
  }

  void LinkStars::invert_laplacian(const Index star, const bool is_grounded, double *inverse) const
  {
    const std::size_t n = stars[star].n_nodes;
    std::fill_n(inverse, n * n, 0.);
    bool is_floating = true;
    for (Index e = stars[star].first_end; e < stars[star + 1].first_end; ++e)
    {
      const End &end = ends[e];
      const Node from = is_grounded && end.hangs ? ground : end.from;
      is_floating = is_floating && from != ground && end.to != ground;
      for (const Node i : {from, end.to})
        for (const Node j : {from, end.to})
          if (i != ground && j != ground)
            inverse[i * n + j] += i == j ? end.conductance : -end.conductance;
    }

    // A floating star leaves what does not add up to zero in its cells, in proportion to the
    // diagonal d: it gets the term d d^T / sum of d. The shift is for one that falls apart.
    double trace = 0.;
    for (std::size_t i = 0; i < n; ++i)
      trace += inverse[i * n + i];
    const double factor = is_floating && trace > 0. ? 1. / trace : 0.;
    for (std::size_t i = 0; i < n; ++i)
      for (std::size_t j = 0; j < n; ++j)
        if (j != i)
          inverse[i * n + j] += factor * inverse[i * n + i] * inverse[j * n + j];
    constexpr double shift = 1e-13;
    for (std::size_t i = 0; i < n; ++i)
      inverse[i * n + i] *= 1. + factor * inverse[i * n + i] + shift;
    eliminate(inverse, n, 0, n);
  }

  bool LinkStars::solve_stars(const bool are_hanging,
                              std::vector<double> &loads,
                              std::vector<double> &rows) const
  {
    const FaceList &list = mesh.list;
    const auto for_corners = [&](const auto &visit)
    {
      for (std::size_t v = 0; v < 1U << list.dim; ++v)
        for (std::size_t cell = 0; cell < list.n_owned; ++cell)
          visit(loads[v * list.cells.size() + cell], first_corner_row + v * list.n_owned + cell);
    };
    std::vector<double> given(n_rows);
    for_corners([&](const double load, const std::size_t row) { given[row] = load; });
    imports.run(given.data(), given.data(), 1);

    rows.assign(n_rows, 0.);
    std::vector<double> amounts;
    std::vector<double> potentials;
    std::vector<double> grounded;
    bool has_loads = false;
    for (Index s = 0; s + 1 < stars.size(); ++s)
    {
      if (stars[s].hangs != are_hanging)
        continue;
      amounts.assign(stars[s].n_nodes, 0.);
      for (Index c = stars[s].first_corner; c < stars[s + 1].first_corner; ++c)
        amounts[corners[c].node] += rows[corners[c].row] = given[corners[c].row];
      if (std::all_of(amounts.begin(), amounts.end(), [](const double x) { return x == 0.; }))
        continue;

      has_loads = true;
      if (are_hanging)
        invert_laplacian(s, true, at_least(grounded, amounts.size() * amounts.size()).data());
      solve_star(are_hanging ? grounded.data() : &inverses[stars[s].first_entry], amounts,
                 potentials);
      for (Index e = stars[s].first_end; e < stars[s + 1].first_end; ++e)
        rows[ends[e].row] =
          ends[e].conductance * ((ends[e].hangs ? 0. : potentials[ends[e].from]) -
                                 (ends[e].to == ground ? 0. : potentials[ends[e].to]));
    }
    imports.return_to_owners(rows.data());
    for_corners([&](double &load, const std::size_t row) { load -= rows[row]; });
    return communicator.any(has_loads);
  }

  void LinkStars::pass_to_masters(const std::vector<double> &rows, std::vector<double> &loads) const
  {
    const FaceList &list = mesh.list;
    for (std::size_t l = 0; l < mesh.links.size(); ++l)
    {
      const FaceMesh::Link &link = mesh.links[l];
      const FaceMesh::Face &face = mesh.faces[link.face];
      if (face.pattern == invalid_index || !is_own(link))
        continue;
      const std::vector<unsigned int> &vertices =
        reference[list.cells[link.from].shape == Shape::simplex][list.sides[face.first_side].face]
          .vertices;
      for (unsigned int i = 0; i < vertices.size(); ++i)
      {
        const auto [x, y, z] = position_of(link, i);
        if (x == std::round(x) && y == std::round(y))
          continue;
        const double xy = vertices.size() == 4 ? x * y : 0.;
        const std::array<double, 4> hats = {{1 - x - y + xy, x - xy, y - xy, xy}};
        for (unsigned int j = 0; j < vertices.size(); ++j)
          loads[vertices[j] * list.cells.size() + link.from] -=
            hats[j] * rows[l * ends_per_link + i];
      }
    }
    for (std::size_t v = 0; v < 1U << list.dim; ++v)
      list.ghosts.return_to_owners(loads.data() + v * list.cells.size());
  }

  std::vector<double> LinkStars::sum_ends(const std::vector<double> &rows) const
  {
    std::vector<double> flows(mesh.links.size());
    for (std::size_t l = 0; l < flows.size(); ++l)
      for (unsigned int i = 0; i < ends_per_link; ++i)
        flows[l] += rows[l * ends_per_link + i];
    return flows;
  }

  std::vector<double> LinkStars::balance(std::vector<double> loads) const
  {
    AssertDimension(loads.size(), mesh.list.cells.size() << mesh.list.dim);

    // A hanging vertex has no hat function. Its star hands the sum of its loads to its masters,
    // whose own vertices may hang too. Whatever is left after these rounds stays in the cells.
    constexpr unsigned int most_rounds = 8;
    std::vector<double> rows;
    std::vector<double> total(n_rows);
    const auto keep_rows = [&]()
    { std::transform(rows.begin(), rows.end(), total.begin(), total.begin(), std::plus<>()); };
    for (unsigned int round = 0; round < most_rounds && solve_stars(true, loads, rows); ++round)
    {
      pass_to_masters(rows, loads);
      keep_rows();
    }
    solve_stars(false, loads, rows);
    keep_rows();
    return sum_ends(total);
  }

  std::vector<double> LinkStars::circulate(const std::vector<double> &forces) const
  {
    std::vector<double> given(n_rows);
    for (std::size_t l = 0; l < forces.size(); ++l)
      std::fill_n(&given[l * ends_per_link], ends_per_link, forces[l]);
    imports.run(given.data(), given.data(), 1);

    std::vector<double> rows(n_rows);
    const auto solve_chunk = [&](unsigned int, const std::size_t begin, const std::size_t end)
    {
      std::vector<double> amounts;
      std::vector<double> potentials;
      for (std::size_t s = begin; s < end; ++s)
      {
        const ArrayView<const End> of_star(ends.data() + stars[s].first_end,
                                           stars[s + 1].first_end - stars[s].first_end);
        amounts.assign(stars[s].n_nodes, 0.);
        for (const End &e : of_star)
        {
          amounts[e.from] += e.conductance * given[e.row];
          if (e.to != ground)
            amounts[e.to] -= e.conductance * given[e.row];
        }
        solve_star(&inverses[stars[s].first_entry], amounts, potentials);
        for (const End &e : of_star)
          rows[e.row] = e.conductance * (given[e.row] - potentials[e.from] +
                                         (e.to == ground ? 0. : potentials[e.to]));
      }
    };
    workers.for_chunks(stars.size() - 1, stars_per_chunk, solve_chunk);
    imports.return_to_owners(rows.data());
    return sum_ends(rows);
  }
} // namespace PPR::internal
