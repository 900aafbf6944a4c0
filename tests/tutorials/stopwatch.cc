#include "stopwatch.h"

#include "timing.h"

#include <cstdlib>
#include <fstream>
#include <string>

void time_estimators(const std::function<void()> &ours, const std::function<void()> &kelly)
{
  using Examples::Benchmarks::seconds_of;
  const double our_seconds = seconds_of(ours);
  const double kellys_seconds = seconds_of(kelly);
  std::ofstream("seconds", std::ios::app) << our_seconds << ' ' << kellys_seconds << '\n';

  static int n_calls = 0;
  if (const char *const most = std::getenv("MOST_CALLS");
      most != nullptr && ++n_calls == std::stoi(most))
    std::_Exit(EXIT_SUCCESS);
}
