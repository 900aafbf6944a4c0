#include <ppr/internal/corrections.h>

#include <atomic>

namespace PPR::internal
{
  namespace
  {
    /// The number of WithoutCorrection objects that exist for a correction.
    std::atomic<unsigned int> &n_suspensions_of(const Correction correction)
    {
      static std::array<std::atomic<unsigned int>, correction_names.size()> counts{};
      return counts.at(static_cast<std::size_t>(correction));
    }
  } // namespace

  bool is_applied(const Correction correction)
  {
    return n_suspensions_of(correction) == 0;
  }

  WithoutCorrection::WithoutCorrection(const Correction correction)
    : correction(correction)
  {
    ++n_suspensions_of(correction);
  }

  WithoutCorrection::~WithoutCorrection()
  {
    --n_suspensions_of(correction);
  }
} // namespace PPR::internal
