#ifndef ppr_space_local_domain_h
#define ppr_space_local_domain_h

#include "base/simd.h"
#include "base/threads.h"
#include "space/ghost_exchange.h"

namespace PPR::internal
{
  /// Collective. A fit that fails spoils the recovered gradient on all cells at its vertex, so each
  /// owned cell gets the largest of the @p weights of the cells that it touches. Cells at the
  /// boundary or a border look twice as far: their vertices' patches overlap so much that the fits
  /// can agree and yet be wrong.
  std::vector<double>
  widen(const Mesh &mesh, std::vector<double> weights, const GhostExchange &ghosts);

  /// Room for one thread's work on a batch.
  using Scratch = std::array<LaneVector, 3>;

  /// The cells on which local problems are solved: those with a weight, and a layer around them.
  ///
  /// The problems on neighbouring cells overlap, so they are solved as one. An unknown moves in
  /// proportion to a cutoff function, which is the largest weight at its vertices. So the solution
  /// is zero on the domain's rim, and changes continuously as a cell's weight rises from zero.
  struct LocalDomain
  {
    /// Owned cells of one type, all affine or all not, that follow each other in the domain.
    struct Batch
    {
      Index first;
      unsigned int size;
      unsigned int type;
    };

    /// In loops that read the mesh, this is enough work to pay for a task.
    static constexpr std::size_t batches_per_chunk = 32;

    /// A BoundaryFace of a local cell.
    struct Face
    {
      Index local_cell;
      unsigned int vertices;
    };

    /// Collective. @p weights has an entry for each owned cell.
    /// @param across_seams What the motions of the seams do to the components of the solution. If
    /// they turn them, the local problems must have all components in one block.
    LocalDomain(const Mesh &mesh,
                std::vector<double> weights,
                const GhostExchange &ghosts,
                const Communicator &communicator,
                Isometries across_seams = {});

    const CellType &type_at(const Index local_cell) const
    {
      return mesh.type_of(cells[local_cell]);
    }

    /// Calls visit(batch, scratch) for each of the #batches, on several threads. Batches that run
    /// at the same time share no vertex, so they may add to the same vector. The order of those
    /// that do share one does not depend on the threads.
    void for_each_batch(const Workers &workers,
                        const std::function<void(std::size_t, Scratch &)> &visit) const;

    const Mesh &mesh;
    const Isometries across_seams;

    /// The mesh's number of each local cell, which is a cell in the domain's own numbering. The
    /// owned ones come first. The list is empty if this rank owns none.
    std::vector<Index> cells;
    Index n_owned = 0;

    /// The inverse of that list for the owned and ghost cells of the mesh, or invalid_index.
    std::vector<Index> local_cells;

    std::vector<Batch> batches;

    /// For each owned local cell, n_lanes times the number of its batch, plus its lane.
    std::vector<Index> slots;

    /// The cutoff function, from 0 to 1, at each unsplit vertex. The domain holds all cells that a
    /// shape function reaches if one of the vertices of its entity has a positive cutoff.
    std::vector<double> cutoffs;

    /// Those of the owned cells, in the order of the mesh.
    std::vector<Face> boundary_faces;
    std::vector<dealii::types::boundary_id> boundary_ids;

    /// Whether the mesh has a border on any rank.
    bool has_borders = false;

  private:
    void form_batches();
    void color_batches();

    /// A task is a run of this many batches.
    std::size_t batches_per_task = 1;

    /// For each color, the first batches of tasks that share no vertex.
    std::vector<std::vector<std::size_t>> colors;
  };
} // namespace PPR::internal

#endif
