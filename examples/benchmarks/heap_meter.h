#ifndef ppr_examples_heap_meter_h
#define ppr_examples_heap_meter_h

#include <cstddef>
#include <functional>

namespace Examples::Benchmarks
{
  /// The most bytes that @p work holds from operator new at any time.
  std::size_t peak_heap_bytes(const std::function<void()> &work);
} // namespace Examples::Benchmarks

#endif
