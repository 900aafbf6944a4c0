#ifndef ppr_patch_patch_search_h
#define ppr_patch_patch_search_h

#include "fit/fit_quality.h"
#include "patch/patch_builder.h"
#include "tuning/fits.h"

namespace PPR::internal
{
  /// The search for a patch that can carry the fit of one anchor.
  ///
  /// A fit is good if it lost no required monomial and its amplification is tolerable. Until then
  /// the search adds layers of face neighbours while that helps. If monomials are still lost, the
  /// anchor's region is too thin, and the search starts again across its borders. If no patch is
  /// good, it settles for the best that it saw.
  class PatchSearch
  {
  public:
    explicit PatchSearch(const Index anchor)
      : anchor(anchor)
    {
    }

    /// Judges the fit on the current extent. Returns whether to use it; if not,
    /// moves on to the next. @p may_cross is asked only if monomials were lost.
    template <typename MayCross>
    bool accept(const FitQuality &quality, const MayCross &may_cross)
    {
      if (is_settled || quality.is_good())
        return true;

      const bool is_first = extent.growth == 0 && !extent.crosses_borders;
      const bool is_best = is_first || improves(quality);
      if (is_best)
      {
        best = quality;
        best_extent = extent;
      }
      n_stalled = is_best || extent.growth == 0 ? 0 : n_stalled + 1;

      if (extent.growth < Tuning::max_growth && n_stalled < Tuning::max_stalled_layers)
        ++extent.growth;
      else if (!extent.crosses_borders && best.n_lost > 0 && may_cross())
        extent = {0, true};
      else if (is_best)
        return true;
      else
      {
        extent = best_extent;
        is_settled = true;
      }
      return false;
    }

    Index anchor;
    PatchExtent extent;

  private:
    bool improves(const FitQuality &quality) const
    {
      if (quality.n_lost != best.n_lost)
        return quality.n_lost < best.n_lost;
      // Stability is no reason to cross a border.
      return extent.crosses_borders == best_extent.crosses_borders &&
             best.amplification > Tuning::tolerable_amplification &&
             quality.amplification < Tuning::required_reduction * best.amplification;
    }

    PatchExtent best_extent;
    unsigned char n_stalled = 0;
    bool is_settled = false;
    FitQuality best;
  };
} // namespace PPR::internal

#endif
