#ifndef ppr_api_weak_pointer_h
#define ppr_api_weak_pointer_h

#include <ppr/internal/compatibility.h>

namespace PPR::internal
{
  /// Points to one of deal.II's objects, and turns null when that is destroyed.
  template <typename Object>
  class WeakPointer
  {
  public:
    explicit WeakPointer(const Object *object)
      : object(object)
    {
      if (object != nullptr)
        set_subscription(*object, exists, true);
    }

    WeakPointer(const WeakPointer &) = delete;
    WeakPointer &operator=(const WeakPointer &) = delete;

    ~WeakPointer()
    {
      if (get() != nullptr)
        set_subscription(*object, exists, false);
    }

    const Object *get() const { return exists ? object : nullptr; }

  private:
    const Object *const object;
    std::atomic<bool> exists{true};
  };
} // namespace PPR::internal

#endif
