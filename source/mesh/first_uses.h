#ifndef ppr_mesh_first_uses_h
#define ppr_mesh_first_uses_h

#include "base/threads.h"
#include "mesh/mesh.h"

#include <algorithm>

namespace PPR::internal
{
  /// Calls visit(worker, cell, first_new) for the owned cells, on threads. The
  /// points must be numbered in the order of first use; then a cell is the first
  /// to have those from first_new on, which gives each point one writer.
  template <typename Visit>
  void for_first_uses(const Mesh &mesh,
                      const CellPoints &points,
                      const Workers &workers,
                      const Visit &visit)
  {
    // Padding is invalid_index, which wraps around to zero here.
    const auto next_after = [](Index next, const Index *first, const Index *last)
    {
      for (; first != last; ++first)
        next = std::max<Index>(next, *first + 1);
      return next;
    };
    constexpr Index chunk_size = 512;
    std::vector<Index> first_of_chunk(mesh.n_owned_cells / chunk_size + 2, 0);
    workers.for_chunks(mesh.n_owned_cells, chunk_size,
                       [&](unsigned int, const Index begin, const Index end) {
                         first_of_chunk[begin / chunk_size + 1] =
                           next_after(0, points.of(begin), points.of(end));
                       });
    for (std::size_t i = 1; i < first_of_chunk.size(); ++i)
      first_of_chunk[i] = std::max(first_of_chunk[i], first_of_chunk[i - 1]);

    workers.for_chunks(mesh.n_owned_cells, chunk_size,
                       [&](const unsigned int worker, const Index begin, const Index end)
                       {
                         for (Index cell = begin, first_new = first_of_chunk[begin / chunk_size];
                              cell < end; ++cell)
                         {
                           visit(worker, cell, first_new);
                           first_new = next_after(first_new, points.of(cell), points.of(cell + 1));
                         }
                       });
  }
} // namespace PPR::internal

#endif
