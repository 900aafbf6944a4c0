#ifndef ppr_fit_fit_quality_h
#define ppr_fit_fit_quality_h

#include "tuning/fits.h"

namespace PPR::internal
{
  /// How well the samples of a patch carry a fit.
  struct FitQuality
  {
    /// Required monomials that the samples could not determine.
    unsigned int n_lost = 0;

    /// Size of the weights that the required part of the fit gives to the
    /// samples; for derivatives, times the samples' spacing.
    double amplification = 0.;

    bool is_good() const { return n_lost == 0 && amplification <= Tuning::tolerable_amplification; }
  };
} // namespace PPR::internal

#endif
