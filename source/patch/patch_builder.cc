#include "patch/patch_builder.h"

#include "tuning/fits.h"

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    ArrayView<const Index> samples_of(const Mesh &mesh, const Index cell)
    {
      return {mesh.samples().of(cell), mesh.type_of(cell).samples.size()};
    }
  } // namespace

  PatchBuilder::PatchBuilder(const Mesh &mesh, const PatchRule &rule)
    : mesh(mesh)
    , rule(rule)
    , is_in_patch(mesh.n_cells())
    , n_shared_vertices(mesh.n_cells())
    , is_point_taken(
        std::max(mesh.vertices.size(), mesh.samples_are_shared ? mesh.samples().size() : 0))
  {
    Assert(mesh.stage >= Mesh::Stage::has_samples && !mesh.stars.starts.empty(),
           dealii::ExcInternalError());
  }

  template <typename Function>
  void PatchBuilder::for_cells_at(const Index vertex, const Function &function) const
  {
    for (const Index cell : mesh.star(vertex))
      function(cell);
    if (crosses_borders)
      for (const Index cell : mesh.across(vertex))
        function(cell);
  }

  void PatchBuilder::add(const Index cell)
  {
    // Cells that are fetched later need a new builder.
    AssertIndexRange(cell, is_in_patch.size());
    if (is_in_patch[cell] != 0)
      return;
    is_in_patch[cell] = 1;
    cells.push_back(cell);
  }

  bool PatchBuilder::all_loaded(const std::vector<Index> &list)
  {
    const std::size_t n_missing = missing_cells.size();
    for (const Index cell : list)
      if (cell >= mesh.n_owned_cells && (mesh.cell_flags[cell] & CellFlag::loaded) == 0)
        missing_cells.push_back(cell);
    return missing_cells.size() == n_missing;
  }

  bool PatchBuilder::add_layer()
  {
    for (std::size_t i = 0, n = cells.size(); i < n; ++i)
      for (const Index vertex : mesh.vertices_of(cells[i]))
        for_cells_at(vertex, [&](const Index cell) { add(cell); });
    return all_loaded(cells);
  }

  void PatchBuilder::list_inner_vertices(std::vector<Index> &inner_vertices)
  {
    inner_vertices.clear();
    for (const Index cell : cells)
      for (const Index vertex : mesh.vertices_of(cell))
        if ((mesh.vertices.flags[vertex] & PointFlag::on_boundary) == 0 &&
            std::exchange(is_point_taken[vertex], 1) == 0)
          inner_vertices.push_back(vertex);
    for (const Index vertex : inner_vertices)
      is_point_taken[vertex] = 0;
  }

  bool PatchBuilder::add_inner_stars()
  {
    list_inner_vertices(candidates);
    for (unsigned int layer = 0; candidates.empty() && layer < Tuning::max_boundary_layers; ++layer)
    {
      if (!add_layer())
        return false;
      list_inner_vertices(candidates);
    }
    for (const Index vertex : candidates)
      for (const Index cell : mesh.star(vertex))
        add(cell);
    return all_loaded(cells);
  }

  bool PatchBuilder::find_donors(const Index vertex, std::vector<Index> &donors)
  {
    cells.assign(mesh.star(vertex).begin(), mesh.star(vertex).end());
    if (!all_loaded(cells))
      return false;
    list_inner_vertices(donors);
    return true;
  }

  bool PatchBuilder::add_face_neighbors()
  {
    bool is_complete = true;
    for (std::size_t i = 0, n = cells.size(); i < n; ++i)
    {
      const Index cell = cells[i];
      candidates.clear();
      for (const Index vertex : mesh.vertices_of(cell))
        for_cells_at(vertex,
                     [&](const Index other)
                     {
                       if (is_in_patch[other] == 0 && n_shared_vertices[other]++ == 0)
                         candidates.push_back(other);
                     });

      // Only their own vertices tell which finer cells share a face.
      const bool is_master = (mesh.cell_flags[cell] & CellFlag::master) != 0;
      if (is_master && !all_loaded(candidates))
        is_complete = false;
      for (const Index other : candidates)
        if (std::exchange(n_shared_vertices[other], 0) >= mesh.dim ||
            (is_master && is_complete && holds_face_of(mesh, cell, other, crosses_borders)))
          add(other);
    }
    return all_loaded(cells) && is_complete;
  }

  bool PatchBuilder::add_surroundings(const Index anchor, unsigned int growth)
  {
    if (rule.anchor == Anchor::cell)
    {
      if (!add_face_neighbors())
        return false;
      const bool is_at_boundary = cells.size() <= mesh.type_of(anchor).n_faces();
      growth += std::max(rule.min_layers, is_at_boundary ? 2U : 1U) - 1;
    }
    else
    {
      for_cells_at(anchor, [&](const Index cell) { add(cell); });
      if (!all_loaded(cells))
        return false;
      if ((mesh.vertices.flags[anchor] & PointFlag::on_boundary) != 0 && !add_inner_stars())
        return false;
      for (unsigned int layer = 1; layer < rule.min_layers; ++layer)
        if (!add_layer())
          return false;
    }
    for (; growth > 0; --growth)
      if (!add_face_neighbors())
        return false;
    return true;
  }

  bool PatchBuilder::build(const Index anchor, const PatchExtent extent)
  {
    crosses_borders = extent.crosses_borders;
    if (rule.anchor == Anchor::cell)
      cells.assign(1, anchor);
    else
      cells.assign(mesh.star(anchor).begin(), mesh.star(anchor).end());
    n_core_cells = cells.size();

    is_inner_star = rule.anchor == Anchor::vertex && rule.min_layers == 1 && extent.growth == 0 &&
                    (mesh.vertices.flags[anchor] & PointFlag::on_boundary) == 0;
    if (is_inner_star || is_lone_cell(anchor))
      return all_loaded(cells);

    for (const Index cell : cells)
      is_in_patch[cell] = 1;
    const bool is_complete = add_surroundings(anchor, extent.growth);
    for (const Index cell : cells)
      is_in_patch[cell] = 0;
    return is_complete;
  }

  void PatchBuilder::append_samples(std::vector<Index> &samples)
  {
    const CellPoints &points = mesh.samples();
    if (!mesh.samples_are_shared)
    {
      for (const Index cell : cells)
        std::copy_if(points.of(cell), points.of(cell) + mesh.type_of(cell).samples.size(),
                     std::back_inserter(samples),
                     [&](const Index sample)
                     { return (points.flags[sample] & PointFlag::constrained) == 0; });
      return;
    }

    // Without branches: whether a sample is new is hard to predict. A cell's samples differ, so
    // their marks can wait until all are read, and no load has to wait for a store.
    Index *const first = at_least(candidates, cells.size() * points.stride).data();
    Index *last = first;
    std::uint8_t *const is_taken = is_point_taken.data();
    const std::uint8_t *const flags = points.flags.data();
    for (const Index cell : cells)
    {
      const Index *const first_new = last;
      for (const Index sample : samples_of(mesh, cell))
      {
        AssertIndexRange(sample, is_point_taken.size());
        const bool counts = (is_taken[sample] | (flags[sample] & PointFlag::constrained)) == 0;
        *last = sample;
        last += counts ? 1 : 0;
      }
      for (const Index *sample = first_new; sample != last; ++sample)
        is_taken[*sample] = 1;
    }
    for (const Index *sample = first; sample != last; ++sample)
      is_taken[*sample] = 0;
    samples.insert(samples.end(), first, last);
  }

  Index PatchBuilder::append_samples_in_place(std::vector<Index> &samples)
  {
    Index *const first = at_least(candidates, cells.size() * mesh.samples().stride).data();
    Index *last = first;
    Index n_left_out = 0;

    // Samples that cells do not share have no marks, and need none.
    std::uint8_t *const is_taken = mesh.samples_are_shared ? is_point_taken.data() : nullptr;
    const std::uint8_t *const flags = mesh.samples().flags.data();
    for (const Index cell : cells)
    {
      for (const Index sample : samples_of(mesh, cell))
      {
        const Index is_left_out =
          (flags[sample] & PointFlag::constrained) / PointFlag::constrained |
          (is_taken != nullptr ? is_taken[sample] : 0);
        if (is_taken != nullptr)
          is_taken[sample] = 1;
        *last++ = sample | (invalid_index * is_left_out);
        n_left_out += is_left_out;
      }
    }
    if (is_taken != nullptr)
      for (const Index cell : cells)
        for (const Index sample : samples_of(mesh, cell))
          is_taken[sample] = 0;
    samples.insert(samples.end(), first, last);
    return last - first - n_left_out;
  }

  Index PatchBuilder::count_vertices()
  {
    Index count = 0;
    for (const Index cell : cells)
      for (const Index vertex : mesh.vertices_of(cell))
        count += 1 - std::exchange(is_point_taken[vertex], 1);
    for (const Index cell : cells)
      for (const Index vertex : mesh.vertices_of(cell))
        is_point_taken[vertex] = 0;
    return count;
  }

  bool PatchBuilder::meets_border() const
  {
    return std::any_of(cells.begin(), cells.end(),
                       [&](const Index cell) { return mesh.touches_border(cell); });
  }
} // namespace PPR::internal
