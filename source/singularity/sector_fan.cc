#include "singularity/sector_fan.h"

#include <deal.II/base/numbers.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace PPR::internal
{
  namespace
  {
    using dealii::numbers::PI;

    /// Pruefer's phase at the end of the fan, if it is @p phase at the start. With
    /// tan(phase) = s g / g' it grows by s times each angle. Across a face g and the conductivity
    /// times g' are continuous. The result rises with the exponent s.
    double final_phase(const std::vector<Sector> &sectors, const double exponent, double phase)
    {
      for (std::size_t i = 0; i < sectors.size(); ++i)
      {
        if (i > 0 && sectors[i].conductivity != sectors[i - 1].conductivity)
        {
          const double turns = PI * std::round(phase / PI);
          phase = turns + std::atan2(sectors[i].conductivity * std::sin(phase - turns),
                                     sectors[i - 1].conductivity * std::cos(phase - turns));
        }
        phase += exponent * sectors[i].angle;
      }
      return phase;
    }

    /// The trace of the matrix that takes g and its flux once round the fan. It is 2 if some g is
    /// periodic.
    double trace_of_monodromy(const std::vector<Sector> &sectors, const double exponent)
    {
      std::array<double, 2> values = {{1., 0.}};
      std::array<double, 2> fluxes = {{0., 1.}};
      for (const Sector &sector : sectors)
      {
        const double cosine = std::cos(exponent * sector.angle);
        const double sine = std::sin(exponent * sector.angle);
        const double conductivity = sector.conductivity / sectors[0].conductivity;
        for (unsigned int j = 0; j < 2; ++j)
        {
          const double value = values[j];
          values[j] = cosine * value + sine * fluxes[j] / conductivity;
          fluxes[j] = cosine * fluxes[j] - sine * value * conductivity;
        }
      }
      return values[0] + fluxes[1];
    }
  } // namespace

  void settle_uncertain_ends(BoundaryKind &first, BoundaryKind &last)
  {
    if (first == BoundaryKind::uncertain)
      first = last == BoundaryKind::natural ? last : BoundaryKind::dirichlet;
    if (last == BoundaryKind::uncertain)
      last = first;
  }

  double least_exponent(const std::vector<Sector> &sectors, BoundaryKind first, BoundaryKind last)
  {
    settle_uncertain_ends(first, last);

    // The phase is a multiple of pi where g = 0, and halfway between where g' = 0. On a closed fan,
    // the trace is at least 2 between the first two exponents, and the phase from g = 0 passes 2 pi
    // between them too.
    const double start = first == BoundaryKind::natural ? PI / 2 : 0.;
    const double goal =
      first == BoundaryKind::none ? 2 * PI : start + (first == last ? PI : PI / 2);
    constexpr double almost_one = 1. - 1e-6;

    // In one material the phase grows evenly.
    constexpr double round_off = 1e-12;
    double angle = 0.;
    bool is_one_material = true;
    for (const Sector &sector : sectors)
    {
      angle += sector.angle;
      is_one_material =
        is_one_material && std::abs(sector.conductivity / sectors[0].conductivity - 1.) < round_off;
    }
    if (is_one_material)
      return goal - start <= almost_one * angle ? (goal - start) / angle : 1.;

    const auto is_beyond = [&](const double exponent)
    {
      return (first == BoundaryKind::none && trace_of_monodromy(sectors, exponent) >= 2.) ||
             final_phase(sectors, exponent, start) >= goal;
    };

    constexpr unsigned int n_bisections = 32;
    double low = 0.;
    double high = almost_one;
    if (!is_beyond(high))
      return 1.;
    for (unsigned int i = 0; i < n_bisections; ++i)
    {
      const double middle = (low + high) / 2;
      (is_beyond(middle) ? high : low) = middle;
    }
    return high;
  }
} // namespace PPR::internal
