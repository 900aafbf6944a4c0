#ifndef ppr_parallel_communicator_h
#define ppr_parallel_communicator_h

#include "base/types.h"

#include <ppr/internal/compatibility.h>
#include <ppr/statistics.h>

#include <deal.II/base/mpi.h>

#include <cstring>
#include <functional>
#include <map>
#include <set>

namespace PPR::internal
{
  /// Plain values, read in the order in which they were written.
  class Message
  {
  public:
    Message() = default;

    /// For reading.
    explicit Message(std::vector<char> received)
      : bytes(std::move(received))
    {
    }

    template <typename T>
    void write(const T *values, const std::size_t n)
    {
      // This is inlined to a comparison and a store, unlike std::vector::insert().
      const std::size_t end = position + n * sizeof(T);
      if (end > bytes.size())
        bytes.resize(end + 4096);
      if (n > 0)
        std::memcpy(&bytes[position], values, n * sizeof(T));
      position = end;
    }

    template <typename T>
    void write(const T &value)
    {
      write(&value, 1);
    }

    template <typename T>
    void read(T *values, const std::size_t n)
    {
      AssertIndexRange(position + n * sizeof(T), bytes.size() + 1);
      std::memcpy(values, bytes.data() + position, n * sizeof(T));
      position += n * sizeof(T);
    }

    template <typename T>
    T read()
    {
      T value;
      read(&value, 1);
      return value;
    }

    void skip(const std::size_t n_bytes) { position += n_bytes; }

    /// All that was written.
    std::vector<char> finish() &&
    {
      bytes.resize(position);
      return std::move(bytes);
    }

    /// Whether all was read.
    bool is_exhausted() const { return position == bytes.size(); }

  private:
    std::vector<char> bytes;
    std::size_t position = 0;
  };

  /// The collective operations of the library. On one rank none of them calls
  /// MPI, which then need not be initialised.
  class Communicator
  {
  public:
    explicit Communicator(MPI_Comm communicator);

    bool is_parallel() const { return n_ranks > 1; }
    unsigned int this_rank() const;
    MPI_Comm get() const { return communicator; }

    bool any(bool condition) const;
    double max(double value) const;
    double sum(double value) const;

    /// The message of each rank, in their order and ready for reading. MPI counts bytes in an
    /// int, so long messages travel in rounds of at most about @p bytes_per_round from all ranks.
    std::vector<Message> all_gather(Message message, std::size_t bytes_per_round = 1U << 26U) const;

    /// Runs @p work, which must not communicate. If it throws on some rank, all
    /// ranks throw the exception of the lowest such rank.
    void run_and_throw_on_all_ranks(const std::function<void()> &work) const;

    using Requests = std::map<unsigned int, std::vector<Key>>;

    /// One round: sends keys to some ranks, answers whoever asks this one, and
    /// reads the answers in the order of the ranks. A rank may ask itself.
    void
    ask(const Requests &requests,
        const std::function<void(unsigned int rank, const std::vector<Key> &keys, Message &answer)>
          &answer,
        const std::function<void(unsigned int rank, Message &answer)> &receive);

    void report(Statistics &statistics) const;

  private:
    void ask_other_ranks(
      const Requests &requests,
      const std::function<void(unsigned int, const std::vector<Key> &, Message &)> &answer,
      std::map<unsigned int, Message> &answers);

    MPI_Comm communicator;
    unsigned int n_ranks;

    std::size_t n_rounds = 0;
    std::size_t n_bytes_sent = 0;
    std::set<unsigned int> partners;
  };
} // namespace PPR::internal

#endif
