#include "base/threads.h"

#include "base/floating_point.h"

#include <deal.II/base/multithread_info.h>
#include <deal.II/base/thread_management.h>

#ifdef DEAL_II_WITH_TBB
#  include <tbb/task_arena.h>
#endif

#include <algorithm>
#include <atomic>
#include <exception>
#include <future>
#include <mutex>

namespace PPR::internal
{
  namespace
  {
    /// Runs @p task on another thread, and returns the function that waits for it.
    std::function<void()> start(const std::function<void()> &task)
    {
#ifdef PPR_WITH_PLAIN_THREADS
      // The thread sanitizer cannot see how TBB orders tasks, and would report races everywhere.
      return [result = std::async(std::launch::async, task).share()]() { result.get(); };
#else
      return [result = dealii::Threads::new_task(task)]() { result.join(); };
#endif
    }
  } // namespace

  Workers::Workers(const unsigned int limit)
    : n_threads(
        std::max(1U, std::min(limit > 0 ? limit : ~0U, dealii::MultithreadInfo::n_threads())))
  {
  }

  void
  Workers::for_chunks(const std::size_t n_items, const std::size_t chunk_size, const Job &job) const
  {
    std::atomic<std::size_t> next{0};
    std::mutex mutex;
    std::exception_ptr failure;
    std::size_t failed_chunk = n_items;

    const auto work = [&](const unsigned int worker)
    {
      for (std::size_t begin = next.fetch_add(chunk_size); begin < n_items;
           begin = next.fetch_add(chunk_size))
        try
        {
          job(worker, begin, std::min(begin + chunk_size, n_items));
        }
        catch (...)
        {
          next = n_items;
          const std::lock_guard<std::mutex> lock(mutex);
          if (begin < failed_chunk)
          {
            failed_chunk = begin;
            failure = std::current_exception();
          }
        }
    };

    const auto help = [&work](const unsigned int worker)
    {
      const SuspendedTraps suspended_traps;
      work(worker);
    };
    std::vector<std::function<void()>> joins;
    for (unsigned int worker = 1; worker < n_threads && worker * chunk_size < n_items; ++worker)
      joins.push_back(start([&help, worker]() { help(worker); }));
    work(0);
    for (const std::function<void()> &join : joins)
      join();
    if (failure)
      std::rethrow_exception(failure);
  }

  void run_without_stealing(const std::function<void()> &work)
  {
#ifdef DEAL_II_WITH_TBB
    tbb::this_task_arena::isolate(work);
#else
    work();
#endif
  }
} // namespace PPR::internal
