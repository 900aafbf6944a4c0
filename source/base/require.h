#ifndef ppr_base_require_h
#define ppr_base_require_h

#include <ppr/exceptions.h>
#include <ppr/internal/cell_name.h>

#include <sstream>

namespace PPR::internal
{
  template <typename... Parts>
  std::string concatenate(const Parts &...parts)
  {
    std::ostringstream text;
    (text << ... << parts);
    return text.str();
  }
} // namespace PPR::internal

/// AssertThrow, with a message that is put together only on failure.
#define PPR_REQUIRE(condition, Exception, ...)                                                     \
  AssertThrow(condition, Exception(::PPR::internal::concatenate(__VA_ARGS__)))

#endif
