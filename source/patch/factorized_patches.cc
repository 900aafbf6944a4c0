#include "patch/factorized_patches.h"

#include "parallel/halo.h"

#include <algorithm>
#include <optional>
#include <set>

namespace PPR::internal
{
  namespace
  {
    template <typename T>
    void append(std::vector<T> &from, std::vector<T> &to)
    {
      to.insert(to.end(), std::make_move_iterator(from.begin()),
                std::make_move_iterator(from.end()));
    }

    /// A linear field has nodes at the vertices only, and those that are constrained need no fit.
    /// With borders a vertex may be constrained from one side alone, so then all are fitted.
    void skip_constrained_vertices(const Mesh &mesh,
                                   const DistributedConstraints &constraints,
                                   std::vector<bool> &is_skipped)
    {
      if (constraints.exist() && mesh.stars.cells_across.empty())
        for (Index cell = 0; cell < mesh.n_owned_cells; ++cell)
          for (const CellConstraints::Entry &entry : constraints.of(cell))
            for (const ConstraintRule::Row &row : constraints.rule_of(entry).rows)
              is_skipped[mesh.vertices.of(cell)[row.node]] = true;
    }

    /// Collective. Fetches cells until the donors of all boundary vertices are known.
    Donors find_donors(const Mesh &mesh,
                       const PatchRule &rule,
                       const Communicator &communicator,
                       std::optional<Halo> &halo)
    {
      std::vector<Index> pending;
      for (Index vertex = 0; vertex < mesh.n_owned_vertices; ++vertex)
        if ((mesh.vertices.flags[vertex] & PointFlag::on_boundary) != 0)
          pending.push_back(vertex);

      Donors donors;
      for (std::vector<Index> found;;)
      {
        PatchBuilder builder(mesh, rule);
        for (const Index vertex : std::exchange(pending, {}))
          if (!builder.find_donors(vertex, found))
            pending.push_back(vertex);
          else if (!found.empty())
            donors[vertex] = found;
        if (!communicator.any(!pending.empty()))
          return donors;
        halo->fetch(std::move(builder.missing_cells));
      }
    }

    /// Anchors that wait for cells of other ranks.
    struct Postponed
    {
      std::vector<Index> anchors;
      std::vector<Index> missing_cells;
    };

    /// One pass over @p anchors, or over all if that is null. Adds to @p patches.
    Postponed factorize_loaded_patches(const Mesh &mesh,
                                       const PatchRule &rule,
                                       const PatchSpaceCollection &spaces,
                                       const std::vector<Index> *anchors,
                                       const Workers &workers,
                                       const BatchConsumer &consume,
                                       FactorizedPatches &patches)
    {
      struct Worker
      {
        std::optional<PatchFactorizer> factorizer;
        std::vector<Index> anchors;
        BatchStore kept;
      };
      std::vector<Worker> team(workers.size());

      workers.for_chunks(anchors != nullptr ? anchors->size() : patches.is_skipped.size(), 512,
                         [&](const unsigned int number, const Index begin, const Index end)
                         {
                           Worker &worker = team[number];
                           if (!worker.factorizer)
                             worker.factorizer.emplace(
                               mesh, rule, spaces,
                               [&worker, &consume, &rule, number](const PatchBatch &batch)
                               {
                                 if (consume)
                                   consume(number, batch);
                                 else if (rule.are_stored)
                                   worker.kept.add(batch);
                               });
                           worker.anchors.clear();
                           for (Index i = begin; i < end; ++i)
                             if (const Index anchor = anchors != nullptr ? (*anchors)[i] : i;
                                 !patches.is_skipped[anchor])
                               worker.anchors.push_back(anchor);
                           worker.factorizer->run(worker.anchors);
                         });

      Postponed postponed;
      for (Worker &worker : team)
        if (worker.factorizer)
        {
          worker.factorizer->finish();
          append(worker.kept.batches, patches.batches);
          append(worker.factorizer->crossing_anchors, patches.crossing_anchors);
          append(worker.factorizer->postponed, postponed.anchors);
          append(worker.factorizer->builder.missing_cells, postponed.missing_cells);
          accumulate(worker.factorizer->statistics, patches.statistics);
        }
      std::sort(postponed.anchors.begin(), postponed.anchors.end());
      return postponed;
    }
  } // namespace

  FactorizedPatches factorize_patches(Mesh &mesh,
                                      const PatchRule &rule,
                                      const PatchSpaceCollection &spaces,
                                      const DistributedConstraints &constraints,
                                      Communicator &communicator,
                                      const Workers &workers,
                                      const BatchConsumer &consume)
  {
    Assert(mesh.stage == Mesh::Stage::has_samples, dealii::ExcInternalError());
    Assert(!consume || !rule.has_donors,
           dealii::ExcMessage(
             "A donor may be a vertex of another rank, for which the consumer has no room."));
    std::optional<Halo> halo;
    if (communicator.is_parallel() || mesh.has_seams())
      halo.emplace(mesh, communicator);

    FactorizedPatches patches;
    patches.is_skipped.resize(n_owned_anchors(mesh, rule.anchor));
    if (spaces.is_linear)
      skip_constrained_vertices(mesh, constraints, patches.is_skipped);
    if (rule.has_donors)
    {
      patches.donors = find_donors(mesh, rule, communicator, halo);
      patches.is_skipped.resize(mesh.vertices.size(), true);
      for (const auto &[vertex, donors] : patches.donors)
      {
        patches.is_skipped[vertex] = true;
        for (const Index donor : donors)
          patches.is_skipped[donor] = false;
      }
    }

    Postponed postponed =
      factorize_loaded_patches(mesh, rule, spaces, nullptr, workers, consume, patches);
    while (communicator.any(!postponed.anchors.empty()))
    {
      halo->fetch(std::move(postponed.missing_cells));
      postponed =
        factorize_loaded_patches(mesh, rule, spaces, &postponed.anchors, workers, {}, patches);
    }
    if (halo)
    {
      patches.sample_exchange = halo->make_sample_exchange();
      patches.statistics.n_fetched_cells = halo->n_fetched_cells;
    }
    if (rule.are_stored)
    {
      release(mesh.stars.cells);
      release(mesh.stars.starts);
    }
    mesh.stage = Mesh::Stage::is_complete;
    return patches;
  }

  void refactorize_patches(const Mesh &mesh,
                           const PatchRule &rule,
                           const PatchSpaceCollection &spaces,
                           const FactorizedPatches &patches,
                           const Workers &workers,
                           const BatchConsumer &consume)
  {
    Assert(mesh.stage == Mesh::Stage::is_complete && !rule.are_stored, dealii::ExcInternalError());
    FactorizedPatches again;
    again.is_skipped = patches.is_skipped;
    [[maybe_unused]] const Postponed postponed =
      factorize_loaded_patches(mesh, rule, spaces, nullptr, workers, consume, again);
    Assert(postponed.anchors.empty(),
           dealii::ExcMessage("The set-up has fetched all cells of all patches."));
  }

  void accumulate(const Statistics &part, Statistics &total)
  {
    for (const auto count :
         {&Statistics::n_patches, &Statistics::n_grown_patches, &Statistics::n_lowered_patches,
          &Statistics::n_crossing_patches, &Statistics::n_congruent_patches, &Statistics::n_samples,
          &Statistics::n_fetched_cells})
      total.*count += part.*count;
    for (const auto size : {&Statistics::max_patch_cells, &Statistics::max_patch_samples})
      total.*size = std::max(total.*size, part.*size);
  }

  std::size_t FactorizedPatches::memory_consumption() const
  {
    std::size_t bytes = sample_exchange.memory_consumption();
    std::set<const Stencil *> stencils;
    for (const PatchBatch &batch : batches)
    {
      bytes += batch.memory_consumption();
      if (batch.stencil && stencils.insert(batch.stencil.get()).second)
        bytes += batch.stencil->memory_consumption();
    }
    return bytes;
  }
} // namespace PPR::internal
