#ifndef ppr_base_large_array_h
#define ppr_base_large_array_h

#include <cstddef>
#include <memory>
#include <vector>

// The one-shot estimate touches each byte only a few times, so that faulting in
// fresh pages can cost as much as all the arithmetic, most of all in a virtual
// machine. Its large arrays therefore ask for huge pages.
namespace PPR::internal
{
  /// Asks for huge pages wherever they fit into memory that is not touched yet. This is only
  /// advice: without them all works the same.
  void advise_huge_pages(void *memory, std::size_t n_bytes);

  void *allocate_large(std::size_t n_bytes, bool may_share_block);
  void deallocate_large(void *memory) noexcept;

  /// Memory for several large arrays, which can have huge pages even if each of
  /// them is too small for one. It lives as long as any of the arrays.
  class SharedBlock
  {
  public:
    explicit SharedBlock(std::size_t n_bytes = 0);

    std::size_t n_free_bytes() const { return size - used; }

    /// While it lives, this thread's new large arrays go into a block, if they fit.
    class Use
    {
    public:
      explicit Use(SharedBlock &block);
      Use(const Use &) = delete;
      Use &operator=(const Use &) = delete;
      ~Use();

    private:
      SharedBlock *previous;
    };

  private:
    friend void *allocate_large(std::size_t, bool);

    std::size_t size;
    std::size_t used = 0;
    std::shared_ptr<std::byte> block;
  };

  template <typename T, bool is_lasting>
  struct LargeAllocator
  {
    using value_type = T;

    template <typename U>
    struct rebind
    {
      using other = LargeAllocator<U, is_lasting>;
    };

    T *allocate(const std::size_t n)
    {
      return static_cast<T *>(allocate_large(n * sizeof(T), is_lasting));
    }
    void deallocate(T *memory, std::size_t) noexcept { deallocate_large(memory); }

    /// Leaves the first touch to the threads that fill the array.
    template <typename U>
    void construct(U *place)
    {
      ::new (static_cast<void *>(place)) U;
    }

    bool operator==(const LargeAllocator &) const { return true; }
    bool operator!=(const LargeAllocator &) const { return false; }
  };

  /// Unlike std::vector, it leaves new entries uninitialised unless given a value.
  template <typename T>
  using LargeArray = std::vector<T, LargeAllocator<T, true>>;

  /// The same for one that is freed early, which a SharedBlock could not reuse.
  template <typename T>
  using TransientArray = std::vector<T, LargeAllocator<T, false>>;
} // namespace PPR::internal

#endif
