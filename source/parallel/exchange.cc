#include "parallel/exchange.h"

#include <algorithm>

namespace PPR::internal
{
  Exchange::Exchange(Communicator &communicator,
                     const std::vector<Import> &imports,
                     const std::function<Index(Key)> &locate)
    : communicator(communicator.get())
    , this_rank(communicator.this_rank())
  {
    Communicator::Requests requests;
    for (const Import &import : imports)
    {
      requests[import.owner].push_back(import.key);
      received[import.owner].push_back(import.row);
      if (!import.motion.is_identity())
        rows_of_images.emplace_back(import.row, import.motion);
    }
    communicator.ask(
      requests,
      [&](const unsigned int rank, const std::vector<Key> &keys, Message &)
      { std::transform(keys.begin(), keys.end(), std::back_inserter(sent[rank]), locate); },
      [](unsigned int, Message &) {});
  }

  std::vector<std::vector<double>> Exchange::swap_rows(const Rows &outgoing,
                                                       const Rows &incoming,
                                                       const double *source,
                                                       const std::size_t row_length) const
  {
    const auto pack = [&](const std::vector<Index> &rows)
    {
      std::vector<double> buffer(rows.size() * row_length);
      for (std::size_t i = 0; i < rows.size(); ++i)
        std::copy_n(source + rows[i] * row_length, row_length, &buffer[i * row_length]);
      return buffer;
    };
    std::vector<std::vector<double>> buffers;
    buffers.reserve(incoming.size() + outgoing.size());
    for (const auto &[rank, rows] : incoming)
      buffers.push_back(rank == this_rank ? pack(outgoing.at(rank))
                                          : std::vector<double>(rows.size() * row_length));
#ifdef DEAL_II_WITH_MPI
    // Outside the range of tags that deal.II reserves for itself.
    constexpr int tag = 5050;

    std::vector<MPI_Request> requests;
    std::size_t n_incoming = 0;
    for (const auto &[rank, rows] : incoming)
      if (std::vector<double> &buffer = buffers[n_incoming++]; rank != this_rank)
      {
        const int error =
          MPI_Irecv(buffer.data(), static_cast<int>(buffer.size()), MPI_DOUBLE,
                    static_cast<int>(rank), tag, communicator, &requests.emplace_back());
        AssertThrowMPI(error);
      }
    for (const auto &[rank, rows] : outgoing)
      if (rank != this_rank)
      {
        std::vector<double> &buffer = buffers.emplace_back(pack(rows));
        const int error =
          MPI_Isend(buffer.data(), static_cast<int>(buffer.size()), MPI_DOUBLE,
                    static_cast<int>(rank), tag, communicator, &requests.emplace_back());
        AssertThrowMPI(error);
      }
    if (requests.empty())
      return buffers;
    const int error =
      MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
    AssertThrowMPI(error);

    buffers.resize(n_incoming);
#endif
    return buffers;
  }

  void Exchange::run(const double *source, double *destination, const std::size_t row_length) const
  {
    const std::vector<std::vector<double>> buffers = swap_rows(sent, received, source, row_length);
    auto buffer = buffers.begin();
    for (const auto &[rank, rows] : received)
    {
      for (std::size_t i = 0; i < rows.size(); ++i)
        std::copy_n(&(*buffer)[i * row_length], row_length, destination + rows[i] * row_length);
      ++buffer;
    }
  }

  void Exchange::return_to_owners(double *values) const
  {
    const std::vector<std::vector<double>> buffers = swap_rows(received, sent, values, 1);
    for (const auto &[rank, rows] : received)
      for (const Index row : rows)
        values[row] = 0.;
    auto buffer = buffers.begin();
    for (const auto &[rank, rows] : sent)
    {
      for (std::size_t i = 0; i < rows.size(); ++i)
        values[rows[i]] += (*buffer)[i];
      ++buffer;
    }
  }

  void Exchange::move_images(const FieldMotion &move,
                             double *destination,
                             const std::size_t row_length,
                             const std::size_t n_numbers) const
  {
    for (const auto &[row, motion] : rows_of_images)
      for (std::size_t first = 0; first < row_length; first += n_numbers)
        move(motion, destination + row * row_length + first);
  }

  std::size_t Exchange::memory_consumption() const
  {
    std::size_t bytes = bytes_of(rows_of_images);
    for (const Rows *lists : {&sent, &received})
      for (const auto &[rank, rows] : *lists)
        bytes += bytes_of(rows);
    return bytes;
  }
} // namespace PPR::internal
