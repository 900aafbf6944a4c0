#ifndef ppr_patch_patch_factorizer_h
#define ppr_patch_patch_factorizer_h

#include "patch/lattice_symmetry.h"
#include "patch/patch_batch.h"
#include "patch/patch_search.h"

#include <ppr/statistics.h>

#include <boost/container_hash/hash.hpp>

#include <functional>

namespace PPR::internal
{
  /// One thread's share of finding patches and factorising their fits. Congruent
  /// patches are batched by stencil, the others by size.
  class PatchFactorizer
  {
  public:
    using Sink = std::function<void(const PatchBatch &)>;

    PatchFactorizer(const Mesh &mesh,
                    const PatchRule &rule,
                    const PatchSpaceCollection &spaces,
                    Sink sink);

    /// Hands each anchor's patch to the sink, or postpones the anchor.
    void run(const std::vector<Index> &anchors);

    /// Hands over the batches that are not full yet.
    void finish();

    /// Anchors that wait for the missing cells of @p builder.
    std::vector<Index> postponed;
    PatchBuilder builder;
    Statistics statistics;

    /// Those whose patch crosses a border.
    std::vector<Index> crossing_anchors;

  private:
    /// A patch without a stencil that waits for its batch.
    struct Candidate
    {
      PatchSearch search;
      const PatchSpace *space;

      /// Its entries in candidate_samples, and how many of those are not invalid_index.
      Index first_entry;
      Index n_entries;
      Index n_samples;

      /// Its first cell in candidate_boxes, or invalid_index if its cells are no boxes.
      Index first_box;
      Index n_cells;
      Index first_core_cell;
      Index last_core_cell;
      bool suffers_cancellation;
    };

    /// The batch has no stencil if the shape deserves none.
    struct StencilBatch
    {
      PatchBatch batch;
      unsigned int n_filled = 0;
    };

    /// How the patches of one shape use the batch of its standard shape.
    struct StencilUse
    {
      LatticeSymmetry symmetry;
      StencilBatch *pending;
      std::vector<Stencil::Sample> samples;
    };

    template <typename Value>
    using ShapeMap = std::
      unordered_map<std::vector<std::uint32_t>, Value, boost::hash<std::vector<std::uint32_t>>>;

    template <unsigned int dim, unsigned int spacedim>
    void attempt(PatchSearch search);
    template <unsigned int dim>
    bool attempt_stencil(PatchSearch &search, const double (&to_cell_units)[dim][dim]);
    template <unsigned int dim, unsigned int spacedim>
    void factorize(const Index *order, unsigned int n);
    void factorize_candidates();

    /// These fill the batch for a candidate in each lane.
    using LaneCandidates = std::array<const Candidate *, n_lanes>;
    void list_samples(const LaneCandidates &lanes, std::size_t n_points);
    template <unsigned int dim, unsigned int spacedim>
    void place_samples(const LaneCandidates &lanes, const Lanes *anchors);
    template <unsigned int dim>
    void place_samples_in_boxes(const LaneCandidates &lanes, const Lanes *anchors);

    StencilBatch &batch_of(const LatticeShape &standard);
    const StencilUse &use_of_shape();
    void flush(StencilBatch &pending);

    /// Retries the search later if it does not accept the fit.
    bool judge(PatchSearch &search, const FitQuality &quality, Index n_cells, Index n_samples);

    const Mesh &mesh;
    const Anchor anchor_kind;
    const PatchSpaceCollection &spaces;
    Sink sink;

    std::vector<PatchSearch> retries;

    LatticeShape shape;
    ShapeMap<StencilBatch> stencil_batches;
    ShapeMap<StencilUse> stencil_uses;
    const ShapeMap<StencilUse>::value_type *last_shape = nullptr;

    std::vector<Candidate> candidates;
    std::vector<Index> candidate_samples;
    std::vector<Index> candidate_boxes;

    /// [candidate][dim][spacedim]
    std::vector<double> candidate_cell_units;

    PatchBatch batch;
    LaneVector scratch;
  };
} // namespace PPR::internal

#endif
