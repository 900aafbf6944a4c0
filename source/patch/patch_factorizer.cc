#include "patch/patch_factorizer.h"

#include "patch/box_patches.h"
#include "patch/cell_units.h"
#include "patch/kept_stencils.h"

#include <algorithm>
#include <numeric>

namespace PPR::internal
{
  namespace
  {
    template <unsigned int spacedim>
    void write_centre(const Mesh &mesh, const Index cell, const unsigned int lane, Lanes *centre)
    {
      const ArrayView<const Index> vertices = mesh.vertices_of(cell);
      for (unsigned int d = 0; d < spacedim; ++d)
      {
        double sum = 0.;
        for (const Index vertex : vertices)
          sum += mesh.vertices.position(vertex)[d];
        centre[d][lane] = sum / static_cast<double>(vertices.size());
      }
    }
  } // namespace

  PatchFactorizer::PatchFactorizer(const Mesh &mesh,
                                   const PatchRule &rule,
                                   const PatchSpaceCollection &spaces,
                                   Sink sink)
    : builder(mesh, rule)
    , mesh(mesh)
    , anchor_kind(rule.anchor)
    , spaces(spaces)
    , sink(std::move(sink))
  {
    batch.least_squares = std::make_unique<LeastSquares>();
  }

  bool PatchFactorizer::judge(PatchSearch &search,
                              const FitQuality &quality,
                              const Index n_cells,
                              const Index n_samples)
  {
    const auto may_cross = [&]() {
      return spaces.may_cross_borders && builder.build(search.anchor, {}) && builder.meets_border();
    };
    if (!search.accept(quality, may_cross))
    {
      retries.push_back(search);
      return false;
    }
    ++statistics.n_patches;
    statistics.n_grown_patches += search.extent.growth > 0 ? 1 : 0;
    statistics.n_crossing_patches += search.extent.crosses_borders ? 1 : 0;
    if (search.extent.crosses_borders)
      crossing_anchors.push_back(search.anchor);
    statistics.n_lowered_patches += quality.n_lost > 0 ? 1 : 0;
    statistics.n_samples += n_samples;
    statistics.max_patch_cells = std::max<std::size_t>(statistics.max_patch_cells, n_cells);
    statistics.max_patch_samples = std::max<std::size_t>(statistics.max_patch_samples, n_samples);
    return true;
  }

  PatchFactorizer::StencilBatch &PatchFactorizer::batch_of(const LatticeShape &standard)
  {
    const auto [entry, is_new] = stencil_batches.try_emplace(standard.code);
    if (is_new && deserves_stencil(mesh, spaces, anchor_kind, standard))
    {
      PatchBatch &new_batch = entry->second.batch;
      new_batch.stencil = kept_stencil(mesh, spaces, anchor_kind, standard);
      new_batch.space = &spaces.for_type(standard.type());
      new_batch.samples.resize(new_batch.stencil->samples.size() * n_lanes);
      new_batch.to_cell_units.resize(std::size_t(mesh.dim) * mesh.dim);
    }
    return entry->second;
  }

  const PatchFactorizer::StencilUse &PatchFactorizer::use_of_shape()
  {
    if (last_shape != nullptr && last_shape->first == shape.code)
      return last_shape->second;
    auto found = stencil_uses.find(shape.code);
    if (found == stencil_uses.end())
    {
      StencilUse use{{mesh, anchor_kind, shape}, nullptr, {}};
      use.pending = &batch_of(use.symmetry.standard);
      if (use.pending->batch.stencil)
        use.samples = use.symmetry.samples_of(*use.pending->batch.stencil);
      found = stencil_uses.emplace(shape.code, std::move(use)).first;
    }
    last_shape = &*found;
    return found->second;
  }

  void PatchFactorizer::flush(StencilBatch &pending)
  {
    std::fill(pending.batch.anchors.begin() + pending.n_filled, pending.batch.anchors.end(),
              invalid_index);
    pending.n_filled = 0;
    sink(pending.batch);
  }

  template <unsigned int dim>
  bool PatchFactorizer::attempt_stencil(PatchSearch &search,
                                        const double (&to_cell_units)[dim][dim])
  {
    if (!LatticeShape::is_possible(mesh, builder.cells) ||
        !shape.describe<dim>(mesh, builder.cells, builder.n_core_cells,
                             anchor_position(mesh, anchor_kind, search.anchor), to_cell_units))
      return false;
    const StencilUse &use = use_of_shape();
    StencilBatch &pending = *use.pending;
    if (!pending.batch.stencil)
      return false;
    const Stencil &stencil = *pending.batch.stencil;
    if (!builder.is_inner_star && builder.count_vertices() != stencil.n_vertices)
      return false;
    if (!stencil.quality.is_good())
      return false;

    judge(search, stencil.quality, builder.cells.size(), stencil.samples.size());
    ++statistics.n_congruent_patches;

    PatchBatch &target = pending.batch;
    const unsigned int lane = pending.n_filled++;
    target.anchors[lane] = search.anchor;
    for (unsigned int a = 0; a < dim; ++a)
      for (unsigned int d = 0; d < dim; ++d)
        target.to_cell_units[a * dim + d][lane] =
          use.symmetry.signs[a] * to_cell_units[use.symmetry.axes[a]][d];

    const Index *const ids = mesh.samples().ids.data();
    const std::size_t stride = mesh.samples().stride;
    const Index *const cells = builder.cells.data();
    Index *next = target.samples.data() + lane;
    for (const Stencil::Sample sample : use.samples)
    {
      *next = ids[cells[sample.cell] * stride + sample.number];
      next += n_lanes;
    }
    if (pending.n_filled == n_lanes)
      flush(pending);
    return true;
  }

  template <unsigned int dim, unsigned int spacedim>
  void PatchFactorizer::attempt(PatchSearch search)
  {
    if (!builder.build(search.anchor, search.extent))
    {
      postponed.push_back(search.anchor);
      return;
    }
    double to_cell_units[dim][spacedim];
    double jacobian[spacedim][dim];
    mean_jacobian<dim, spacedim>(mesh, builder.cells[0], jacobian);
    find_cell_units<dim, spacedim>(mesh, builder, jacobian, to_cell_units);
    if constexpr (dim == spacedim)
      if (attempt_stencil<dim>(search, to_cell_units))
        return;

    const std::vector<Index> &cells = builder.cells;
    const bool cancels = suffers_cancellation<dim, spacedim>(jacobian, to_cell_units);
    bool has_boxes = false;
    if constexpr (dim == spacedim)
      has_boxes = !cancels && are_boxes<dim>(mesh, cells, to_cell_units);

    const Index first_entry = candidate_samples.size();
    const Index first_box = has_boxes ? Index(candidate_boxes.size()) : invalid_index;
    Index n_samples = 0;
    if (has_boxes)
    {
      n_samples = builder.append_samples_in_place(candidate_samples);
      candidate_boxes.insert(candidate_boxes.end(), cells.begin(), cells.end());
    }
    else
    {
      builder.append_samples(candidate_samples);
      n_samples = candidate_samples.size() - first_entry;
    }
    candidates.push_back({search, &spaces.for_core(mesh, cells.data(), builder.n_core_cells),
                          first_entry, Index(candidate_samples.size() - first_entry), n_samples,
                          first_box, Index(cells.size()), cells[0], cells[builder.n_core_cells - 1],
                          cancels});
    for (const auto &row : to_cell_units)
      for (const double entry : row)
        candidate_cell_units.push_back(entry);
  }

  void PatchFactorizer::list_samples(const LaneCandidates &lanes, const std::size_t n_points)
  {
    batch.samples.resize(n_points * n_lanes);
    Index *const samples = batch.samples.data();
    std::array<Index, n_lanes> padding{};
    for (unsigned int lane = 0; lane < n_lanes; ++lane)
    {
      const Candidate &candidate = *lanes[lane];
      const Index *const entries = candidate_samples.data() + candidate.first_entry;
      const std::size_t n_entries = candidate.n_entries;
      padding[lane] = candidate.n_samples > 0
                        ? *std::find_if(entries, entries + n_entries,
                                        [](const Index entry) { return entry != invalid_index; })
                        : mesh.samples().of(candidate.first_core_cell)[0];
      for (std::size_t s = 0; s < n_entries; ++s)
        samples[s * n_lanes + lane] = entries[s];
      for (std::size_t s = n_entries; s < n_points; ++s)
        samples[s * n_lanes + lane] = invalid_index;
    }
    vectorized(
      [=, weights = batch.least_squares->weights.data()](auto)
      {
        const std::array<Index, n_lanes> instead = padding;
        for (std::size_t s = 0; s < n_points; ++s)
          for (unsigned int lane = 0; lane < n_lanes; ++lane)
          {
            Index &sample = samples[s * n_lanes + lane];
            const int counts = sample != invalid_index ? 1 : 0;
            sample = counts != 0 ? sample : instead[lane];
            weights[s][lane] = counts;
          }
      });
  }

  template <unsigned int dim, unsigned int spacedim>
  void PatchFactorizer::place_samples(const LaneCandidates &lanes, const Lanes *anchors)
  {
    const auto of_sample =
      [positions = mesh.samples().positions.data(), samples = batch.samples.data()](
        const std::size_t s, const unsigned int d, const unsigned int lane)
    { return positions[std::size_t(samples[s * n_lanes + lane]) * spacedim + d]; };
    Lanes *const points = batch.least_squares->points.data();
    convert_to_cell_units<dim, spacedim>(anchors, batch.to_cell_units.data(), of_sample,
                                         batch.n_samples(), points);
    for (unsigned int lane = 0; lane < n_lanes; ++lane)
      if (lanes[lane]->suffers_cancellation)
        convert_precisely<dim, spacedim>(lane, anchors, batch.to_cell_units.data(), of_sample,
                                         batch.n_samples(), points);
  }

  template <unsigned int dim>
  void PatchFactorizer::place_samples_in_boxes(const LaneCandidates &lanes, const Lanes *anchors)
  {
    // A lane with fewer boxes than the last repeats one, with zero weights.
    const std::size_t n_boxes = lanes.back()->n_cells;
    Lanes *const corners = at_least(scratch, 2 * n_boxes * dim).data();
    for (unsigned int lane = 0; lane < n_lanes; ++lane)
      for (std::size_t i = 0; i < 2 * n_boxes; ++i)
      {
        const Index cell =
          candidate_boxes[lanes[lane]->first_box + (i / 2 < lanes[lane]->n_cells ? i / 2 : 0)];
        const double *const corner =
          mesh.vertices.position(mesh.vertices.of(cell)[i % 2 * ((1U << dim) - 1)]);
        for (unsigned int d = 0; d < dim; ++d)
          corners[i * dim + d][lane] = corner[d];
      }
    convert_to_cell_units<dim, dim>(anchors, batch.to_cell_units.data(),
                                    coordinates_in<dim>(corners), 2 * n_boxes, corners);
    fill_boxes<dim>(mesh.type_of(lanes[0]->first_core_cell).samples, corners, n_boxes,
                    batch.least_squares->points.data());
  }

  template <unsigned int dim, unsigned int spacedim>
  void PatchFactorizer::factorize(const Index *order, const unsigned int n)
  {
    Assert(n >= 1 && n <= n_lanes, dealii::ExcInternalError());
    LaneCandidates lanes{};
    for (unsigned int lane = 0; lane < n_lanes; ++lane)
      lanes[lane] = &candidates[order[std::min(lane, n - 1)]];

    // Sums run over whole boxes, or else fastest over whole blocks of four samples.
    const Candidate &largest = *lanes.back();
    const bool has_boxes = largest.first_box != invalid_index;
    const std::size_t n_points =
      has_boxes ? largest.n_entries : std::max(4U, (largest.n_entries + 3) / 4 * 4);
    LeastSquares &least_squares = *batch.least_squares;
    batch.space = largest.space;
    least_squares.reinit(batch.space->model, n_points,
                         has_boxes ? mesh.type_of(largest.first_core_cell).samples.points_1d.size()
                                   : 0);
    list_samples(lanes, n_points);

    batch.to_cell_units.resize(dim * spacedim);
    Lanes probe_positions[3 * spacedim];
    for (unsigned int lane = 0; lane < n_lanes; ++lane)
    {
      const Candidate &candidate = *lanes[lane];
      const std::size_t number = &candidate - candidates.data();
      for (unsigned int i = 0; i < dim * spacedim; ++i)
        batch.to_cell_units[i][lane] = candidate_cell_units[number * dim * spacedim + i];

      const double *const anchor = anchor_position(mesh, anchor_kind, candidate.search.anchor);
      for (unsigned int d = 0; d < spacedim; ++d)
        probe_positions[d][lane] = anchor[d];
      if (n_probes(spaces) == 1)
        continue;
      write_centre<spacedim>(mesh, candidate.first_core_cell, lane, probe_positions + spacedim);
      if (anchor_kind == Anchor::vertex)
        write_centre<spacedim>(mesh, candidate.last_core_cell, lane,
                               probe_positions + 2 * spacedim);
      else
        for (unsigned int d = 0; d < spacedim; ++d)
          probe_positions[2 * spacedim + d][lane] =
            mesh.vertices.position(mesh.vertices_of(candidate.last_core_cell).end()[-1])[d];
    }

    Lanes probes[3 * dim];
    convert_to_cell_units<dim, spacedim>(probe_positions, batch.to_cell_units.data(),
                                         coordinates_in<spacedim>(probe_positions),
                                         n_probes(spaces), probes);
    if (has_boxes)
      place_samples_in_boxes<dim>(lanes, probe_positions);
    else
      place_samples<dim, spacedim>(lanes, probe_positions);
    const std::array<FitQuality, n_lanes> quality =
      least_squares.factorize(probes, n_probes(spaces), scratch);

    batch.anchors.fill(invalid_index);
    bool is_wanted = false;
    for (unsigned int lane = 0; lane < n; ++lane)
      if (Candidate &candidate = candidates[order[lane]];
          judge(candidate.search, quality[lane], candidate.n_cells, candidate.n_samples))
      {
        batch.anchors[lane] = candidate.search.anchor;
        is_wanted = true;
      }
    if (is_wanted)
      sink(batch);
  }

  void PatchFactorizer::factorize_candidates()
  {
    std::vector<Index> order(candidates.size());
    std::iota(order.begin(), order.end(), 0);
    // Boxes that have the same space have the same type, and so grids of the same size.
    const auto kind = [&](const Index i)
    { return std::make_pair(candidates[i].space, candidates[i].first_box != invalid_index); };
    const auto comes_first = [&](const Index a, const Index b)
    {
      return std::make_pair(kind(a), candidates[a].n_entries) <
             std::make_pair(kind(b), candidates[b].n_entries);
    };
    std::stable_sort(order.begin(), order.end(), comes_first);

    with_dimensions(mesh.dim, mesh.spacedim,
                    [&](auto dim, auto spacedim)
                    {
                      for (std::size_t first = 0, last = 0; first < order.size(); first = last)
                      {
                        while (last < order.size() && last < first + n_lanes &&
                               kind(order[last]) == kind(order[first]))
                          ++last;
                        this->factorize<dim, spacedim>(&order[first], last - first);
                      }
                    });
    candidates.clear();
    candidate_samples.clear();
    candidate_boxes.clear();
    candidate_cell_units.clear();
  }

  void PatchFactorizer::run(const std::vector<Index> &anchors)
  {
    std::vector<PatchSearch> searches(anchors.begin(), anchors.end());
    while (!searches.empty())
    {
      with_dimensions(mesh.dim, mesh.spacedim,
                      [&](auto dim, auto spacedim)
                      {
                        for (const PatchSearch &search : searches)
                          this->attempt<dim, spacedim>(search);
                      });
      factorize_candidates();
      searches.swap(retries);
      retries.clear();
    }
  }

  void PatchFactorizer::finish()
  {
    for (auto &[code, pending] : stencil_batches)
      if (pending.n_filled > 0)
        flush(pending);
  }
} // namespace PPR::internal
