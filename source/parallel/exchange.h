#ifndef ppr_parallel_exchange_h
#define ppr_parallel_exchange_h

#include "mesh/motions.h"
#include "parallel/communicator.h"

namespace PPR::internal
{
  /// A fixed pattern for importing rows of numbers from other ranks, and from this one for
  /// the images beyond a seam.
  ///
  /// dealii::Utilities::MPI::NoncontiguousPartitioner cannot stand in for it. Our keys have 64 bits
  /// where its indices may have 32, and it searches for the owners, which are known here: that
  /// takes two more rounds of messages than the one that this class needs.
  class Exchange
  {
  public:
    struct Import
    {
      unsigned int owner;
      Key key;

      /// Where the row goes on this rank.
      Index row;

      /// That of the image which the row belongs to.
      Motion motion = {};
    };

    Exchange() = default;

    /// Collective. @p locate gives the row here for a key that another rank asks for.
    Exchange(Communicator &communicator,
             const std::vector<Import> &imports,
             const std::function<Index(Key)> &locate);

    /// Collective. @p source and @p destination may be the same array.
    void run(const double *source, double *destination, std::size_t row_length) const;

    /// Collective. The transpose of run() within one array, for rows of one number: adds each
    /// imported entry to its original, and sets it to zero.
    void return_to_owners(double *values) const;

    /// After run(), calls @p move for the rows of images, on each @p n_numbers of them.
    void move_images(const FieldMotion &move,
                     double *destination,
                     std::size_t row_length,
                     std::size_t n_numbers) const;

    std::size_t memory_consumption() const;

  private:
    using Rows = std::map<unsigned int, std::vector<Index>>;

    /// Sends the rows @p outgoing of @p source. Returns a buffer for each rank of @p incoming.
    std::vector<std::vector<double>> swap_rows(const Rows &outgoing,
                                               const Rows &incoming,
                                               const double *source,
                                               std::size_t row_length) const;

    MPI_Comm communicator = this_rank_alone();
    unsigned int this_rank = 0;
    Rows sent;
    Rows received;
    std::vector<std::pair<Index, Motion>> rows_of_images;
  };
} // namespace PPR::internal

#endif
