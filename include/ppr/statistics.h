#ifndef ppr_statistics_h
#define ppr_statistics_h

#include <cstddef>

namespace PPR
{
  /**
   * What the set-up of a recovery did on this rank. A vertex that several ranks
   * share has its patch counted on each of them.
   *
   * @code
   * const bool misses_error = recovery.get_statistics().n_lowered_patches > 0;
   * @endcode
   */
  struct Statistics
  {
    /** Patches that were fitted. */
    std::size_t n_patches = 0;

    /** Patches that had to add cells to carry their fit. */
    std::size_t n_grown_patches = 0;

    /**
     * Patches that could not determine all polynomials that the method promises
     * to preserve, as on a strip one cell thick. The estimate can miss part of
     * the error there.
     */
    std::size_t n_lowered_patches = 0;

    /** Patches that looked across a border because their region is too thin. */
    std::size_t n_crossing_patches = 0;

    /** Patches that share their factorization with all of the same shape. */
    std::size_t n_congruent_patches = 0;

    /** Cells in the largest patch. */
    std::size_t max_patch_cells = 0;

    /** Samples in the largest patch. */
    std::size_t max_patch_samples = 0;

    /** Samples in all patches together. */
    std::size_t n_samples = 0;

    /** Cells fetched from other ranks, ghost cells included. */
    std::size_t n_fetched_cells = 0;

    /** Rounds of requests and answers between ranks. */
    std::size_t n_message_rounds = 0;

    /** Ranks that this one exchanged messages with. */
    std::size_t n_partners = 0;

    /** Bytes that this rank sent in those rounds. */
    std::size_t n_bytes_sent = 0;

    /**
     * Owned cells on which the last estimate solved local problems, counted once for each
     * component or displacement, and for each part of a complex vector. Unlike the other counts it
     * depends on the solution, and is zero until the first estimate.
     */
    std::size_t n_local_problems = 0;
  };
} // namespace PPR

#endif
