#ifndef ppr_examples_timing_h
#define ppr_examples_timing_h

#include <malloc.h>

#include <algorithm>
#include <ctime>
#include <functional>
#include <limits>
#include <vector>

namespace Examples::Benchmarks
{
  enum class Clock : clockid_t
  {
    /// Other programs on the machine hardly disturb this one. It is for work on one thread.
    processor = CLOCK_THREAD_CPUTIME_ID,
    wall = CLOCK_MONOTONIC
  };

  inline double seconds_of(const std::function<void()> &work, const Clock clock = Clock::processor)
  {
    timespec start{};
    timespec end{};
    clock_gettime(static_cast<clockid_t>(clock), &start);
    work();
    clock_gettime(static_cast<clockid_t>(clock), &end);
    return static_cast<double>(end.tv_sec - start.tv_sec) +
           1e-9 * static_cast<double>(end.tv_nsec - start.tv_nsec);
  }

  struct Job
  {
    std::function<void()> run;

    /// Whether each run pays for fresh memory, as a call after a solver does.
    bool is_cold = false;
  };

  /// The shortest of several runs of each job, in seconds. The jobs take turns,
  /// so that a slow spell of the machine hits all of them.
  inline std::vector<double> time_in_turns(const std::vector<Job> &jobs,
                                           const unsigned int n_runs = 3,
                                           const Clock clock = Clock::processor)
  {
    std::vector<double> shortest(jobs.size(), std::numeric_limits<double>::max());
    for (unsigned int run = 0; run < n_runs; ++run)
      for (std::size_t i = 0; i < jobs.size(); ++i)
      {
        if (jobs[i].is_cold)
          malloc_trim(0);
        shortest[i] = std::min(shortest[i], seconds_of(jobs[i].run, clock));
      }
    return shortest;
  }

  /// The most bytes that @p work holds from operator new at any time; see heap_meter.cc.
  std::size_t peak_heap_bytes(const std::function<void()> &work);
} // namespace Examples::Benchmarks

#endif
