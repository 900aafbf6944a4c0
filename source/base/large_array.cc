#include "base/large_array.h"

#include <new>
#include <utility>

#ifdef __linux__
#  include <sys/mman.h>
#endif

namespace PPR::internal
{
  namespace
  {
    constexpr std::size_t huge_page = std::size_t(2) << 20U;

    /// Precedes each array, and keeps its block alive.
    struct alignas(64) ArrayHeader
    {
      std::shared_ptr<std::byte> block;
    };

    thread_local SharedBlock *current_block = nullptr;

    std::shared_ptr<std::byte> make_block(const std::size_t n_bytes)
    {
      const std::align_val_t alignment{n_bytes >= huge_page ? huge_page : alignof(ArrayHeader)};
      auto *const memory = static_cast<std::byte *>(::operator new(n_bytes, alignment));
      advise_huge_pages(memory, n_bytes);
      return {memory, [alignment](std::byte *block) { ::operator delete(block, alignment); }};
    }
  } // namespace

  void advise_huge_pages([[maybe_unused]] void *memory, [[maybe_unused]] std::size_t n_bytes)
  {
#ifdef MADV_HUGEPAGE
    if (std::align(huge_page, huge_page, memory, n_bytes) != nullptr)
      static_cast<void>(madvise(memory, n_bytes / huge_page * huge_page, MADV_HUGEPAGE));
#endif
  }

  // The arrays of a large mesh need no help.
  SharedBlock::SharedBlock(const std::size_t n_bytes)
    : size(n_bytes >= huge_page && n_bytes <= 32 * huge_page ? n_bytes : 0)
    , block(size > 0 ? make_block(size) : nullptr)
  {
  }

  SharedBlock::Use::Use(SharedBlock &block)
    : previous(std::exchange(current_block, &block))
  {
  }

  SharedBlock::Use::~Use()
  {
    current_block = previous;
  }

  void *allocate_large(const std::size_t n_bytes, const bool may_share_block)
  {
    const std::size_t total = (n_bytes / sizeof(ArrayHeader) + 2) * sizeof(ArrayHeader);
    SharedBlock *const shared = current_block;
    const bool fits = may_share_block && shared != nullptr && total <= shared->n_free_bytes();
    std::shared_ptr<std::byte> block = fits ? shared->block : make_block(total);
    std::byte *const place =
      block.get() + (fits ? std::exchange(shared->used, shared->used + total) : 0);
    return new (place) ArrayHeader{std::move(block)} + 1;
  }

  void deallocate_large(void *memory) noexcept
  {
    ArrayHeader *const header = static_cast<ArrayHeader *>(memory) - 1;
    const std::shared_ptr<std::byte> block = std::move(header->block);
    header->~ArrayHeader();
  }
} // namespace PPR::internal
