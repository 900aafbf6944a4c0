#ifndef ppr_tests_heap_meter_h
#define ppr_tests_heap_meter_h

#include <cstddef>
#include <functional>

namespace Benchmark
{
  /// The most bytes that @p work holds from operator new at any time.
  std::size_t peak_heap_bytes(const std::function<void()> &work);
} // namespace Benchmark

#endif
