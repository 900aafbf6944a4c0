#include "parallel/communicator.h"

#include "base/require.h"

#include <deal.II/base/mpi_consensus_algorithms.h>

namespace PPR::internal
{
  namespace
  {
    namespace MPI = dealii::Utilities::MPI;

    /// Carries an exception to other ranks: its place in the list, then its text.
    template <typename... Exceptions>
    struct Courier
    {
      static std::string describe(const std::exception_ptr &failure)
      {
        try
        {
          std::rethrow_exception(failure);
        }
        catch (const dealii::ExceptionBase &exception)
        {
          char kind = 0;
          static_cast<void>(
            ((dynamic_cast<const Exceptions *>(&exception) != nullptr || (++kind, false)) || ...));
          std::ostringstream text;
          exception.print_info(text);
          const std::string info = text.str();
          return kind + info.substr(std::min(info.find_first_not_of(' '), info.size()));
        }
        catch (const std::exception &exception)
        {
          return char(sizeof...(Exceptions)) + std::string(exception.what());
        }
        catch (...)
        {
          return char(sizeof...(Exceptions)) +
                 std::string("Another rank threw an exception of unknown type.");
        }
      }

      template <typename Exception>
      static void raise_if(const bool failed_on_another_rank, const std::string &text)
      {
        AssertThrow(!failed_on_another_rank, Exception(text));
      }

      static void raise(const std::string &description)
      {
        char kind = 0;
        (raise_if<Exceptions>(kind++ == description[0], description.substr(1)), ...);
        raise_if<dealii::ExcMessage>(true, description.substr(1));
      }
    };

    using LibraryCourier = Courier<ExcInvalidData,
                                   ExcInvalidCoefficient,
                                   ExcInvalidMesh,
                                   ExcInvalidSettings,
                                   ExcUnsupportedElement,
                                   ExcOutdated>;
  } // namespace

  Communicator::Communicator(const MPI_Comm communicator)
    : communicator(communicator)
    , n_ranks(MPI::job_supports_mpi() ? MPI::n_mpi_processes(communicator) : 1)
  {
  }

  unsigned int Communicator::this_rank() const
  {
    return is_parallel() ? MPI::this_mpi_process(communicator) : 0;
  }

  bool Communicator::any(const bool condition) const
  {
    return max(condition ? 1. : 0.) > 0.;
  }

  double Communicator::max(const double value) const
  {
    return is_parallel() ? MPI::max(value, communicator) : value;
  }

  double Communicator::sum(const double value) const
  {
    return is_parallel() ? MPI::sum(value, communicator) : value;
  }

  std::vector<Message> Communicator::all_gather(Message message,
                                                const std::size_t bytes_per_round) const
  {
    std::vector<char> own = std::move(message).finish();
    std::vector<Message> messages;
    if (!is_parallel())
    {
      messages.emplace_back(std::move(own));
      return messages;
    }

    const std::size_t length = std::max<std::size_t>(bytes_per_round / n_ranks, 1);
    std::vector<std::vector<char>> received(n_ranks);
    for (bool may_have_more = true; may_have_more;)
    {
      const std::size_t n_sent = received[this_rank()].size();
      const char *const first = own.data() + n_sent;
      const std::vector<std::vector<char>> pieces = MPI::all_gather(
        communicator, std::vector<char>(first, first + std::min(length, own.size() - n_sent)));
      may_have_more = false;
      for (unsigned int rank = 0; rank < n_ranks; ++rank)
      {
        received[rank].insert(received[rank].end(), pieces[rank].begin(), pieces[rank].end());
        may_have_more = may_have_more || pieces[rank].size() == length;
      }
    }
    for (std::vector<char> &bytes : received)
      messages.emplace_back(std::move(bytes));
    return messages;
  }

  void Communicator::run_and_throw_on_all_ranks(const std::function<void()> &work) const
  {
    if (!is_parallel())
      return work();

    std::exception_ptr failure;
    try
    {
      work();
    }
    catch (...)
    {
      failure = std::current_exception();
    }
    const unsigned int rank = MPI::this_mpi_process(communicator);
    const unsigned int culprit = MPI::min(failure ? rank : n_ranks, communicator);
    if (culprit == n_ranks)
      return;

    const std::string description = MPI::broadcast(
      communicator, rank == culprit ? LibraryCourier::describe(failure) : std::string(), culprit);
    if (rank == culprit)
      std::rethrow_exception(failure);
    LibraryCourier::raise(description);
  }

  void Communicator::ask(
    const Requests &requests,
    const std::function<void(unsigned int, const std::vector<Key> &, Message &)> &answer,
    const std::function<void(unsigned int, Message &)> &receive)
  {
    std::map<unsigned int, Message> answers;
    if (const auto own = requests.find(this_rank()); own != requests.end())
    {
      Message message;
      answer(own->first, own->second, message);
      answers[own->first] = Message(std::move(message).finish());
    }
    if (is_parallel())
      ask_other_ranks(requests, answer, answers);
    for (auto &[rank, message] : answers)
      receive(rank, message);
  }

  void Communicator::ask_other_ranks(
    const Requests &requests,
    const std::function<void(unsigned int, const std::vector<Key> &, Message &)> &answer,
    std::map<unsigned int, Message> &answers)
  {
    std::vector<unsigned int> targets;
    for (const auto &[rank, keys] : requests)
      if (rank != this_rank())
      {
        targets.push_back(rank);
        partners.insert(rank);
        n_bytes_sent += keys.size() * sizeof(Key);
      }
    ++n_rounds;

    MPI::ConsensusAlgorithms::nbx<std::vector<Key>, std::vector<char>>(
      targets, [&](const unsigned int rank) { return requests.at(rank); },
      [&](const unsigned int rank, const std::vector<Key> &keys)
      {
        Message message;
        answer(rank, keys, message);
        partners.insert(rank);
        std::vector<char> bytes = std::move(message).finish();
        n_bytes_sent += bytes.size();
        return bytes;
      },
      [&](const unsigned int rank, const std::vector<char> &bytes)
      { answers[rank] = Message(bytes); },
      communicator);

    // A rank that is still in this round must not see a request of the next.
    static_cast<void>(any(false));
  }

  void Communicator::report(Statistics &statistics) const
  {
    statistics.n_message_rounds = n_rounds;
    statistics.n_partners = partners.size();
    statistics.n_bytes_sent = n_bytes_sent;
  }
} // namespace PPR::internal
