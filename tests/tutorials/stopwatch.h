#ifndef ppr_tests_tutorials_stopwatch_h
#define ppr_tests_tutorials_stopwatch_h

#include <functional>

/// This is compiled into deal.II's tutorials, in place of each call of Kelly's estimator. It times
/// both estimators, and appends their seconds to the file "seconds". Ours runs first, so it finds
/// the caches cold, and the tutorial goes on with Kelly's indicators. The program ends after as
/// many calls as the environment's MOST_CALLS says.
void time_estimators(const std::function<void()> &ours, const std::function<void()> &kelly);

#endif
