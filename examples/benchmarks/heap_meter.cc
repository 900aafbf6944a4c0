#include "timing.h"

#include <malloc.h>

#include <algorithm>
#include <cstdlib>
#include <new>

namespace
{
  // Measured work runs on one thread.
  thread_local bool is_measuring = false;
  thread_local std::ptrdiff_t held = 0;
  thread_local std::ptrdiff_t peak = 0;

  void *count(void *memory)
  {
    if (memory == nullptr)
      throw std::bad_alloc();
    if (is_measuring)
      peak = std::max(peak, held += static_cast<std::ptrdiff_t>(malloc_usable_size(memory)));
    return memory;
  }

  void give_back(void *memory)
  {
    if (is_measuring)
      held -= static_cast<std::ptrdiff_t>(malloc_usable_size(memory));
    std::free(memory);
  }
} // namespace

void *operator new(const std::size_t size)
{
  return count(std::malloc(std::max<std::size_t>(size, 1)));
}
void *operator new(const std::size_t size, const std::align_val_t alignment)
{
  return count(memalign(static_cast<std::size_t>(alignment), size));
}
void operator delete(void *memory) noexcept
{
  give_back(memory);
}
void operator delete(void *memory, std::size_t) noexcept
{
  give_back(memory);
}
void operator delete(void *memory, std::align_val_t) noexcept
{
  give_back(memory);
}
void operator delete(void *memory, std::size_t, std::align_val_t) noexcept
{
  give_back(memory);
}

std::size_t Examples::Benchmarks::peak_heap_bytes(const std::function<void()> &work)
{
  held = peak = 0;
  is_measuring = true;
  work();
  is_measuring = false;
  return peak;
}
