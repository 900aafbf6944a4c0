#include "singularity/elastic_fan.h"

#include <deal.II/base/numbers.h>

#include <algorithm>
#include <array>
#include <complex>

namespace PPR::internal
{
  namespace
  {
    using Complex = std::complex<double>;

    /// The displacement over r^s and the traction over s r^(s - 1) on a ray, in this order: along
    /// the ray, across it, and the same for the traction.
    using RayState = std::array<Complex, 4>;

    /// Takes the state from the first ray of a sector to the last. Airy's stress function is
    /// r^(s + 1) times a sum of sines and cosines of (s + 1) angle and (s - 1) angle.
    class Transfer
    {
    public:
      /// @param unit The stress in which tractions are measured.
      Transfer(const ElasticSector &sector, const Complex s, const double unit)
        : s(s)
        , kappa(sector.kappa)
        , stiffness(2 * sector.shear_modulus / unit)
        , cos_above(std::cos((s + 1.) * sector.angle))
        , sin_above(std::sin((s + 1.) * sector.angle))
        , cos_below(std::cos((s - 1.) * sector.angle))
        , sin_below(std::sin((s - 1.) * sector.angle))
      {
      }

      RayState operator()(const RayState &state) const
      {
        const auto [along, across, shear, tension] = state;
        const Complex c = (stiffness * along + tension) / (kappa + 1);
        const Complex d = (shear - stiffness * across) / (kappa + 1);
        const Complex a = tension - (s + 1.) * c;
        const Complex b = -shear - (s - 1.) * d;

        const Complex even_above = a * cos_above + b * sin_above;
        const Complex odd_above = a * sin_above - b * cos_above;
        const Complex even_below = c * cos_below + d * sin_below;
        const Complex odd_below = c * sin_below - d * cos_below;
        return {{((kappa - s) * even_below - even_above) / stiffness,
                 ((kappa + s) * odd_below + odd_above) / stiffness,
                 (s - 1.) * odd_below + odd_above, (s + 1.) * even_below + even_above}};
      }

    private:
      const Complex s;
      const double kappa;
      const double stiffness;
      const Complex cos_above;
      const Complex sin_above;
      const Complex cos_below;
      const Complex sin_below;
    };

    /// The function whose zeros are the exponents, and a count of those.
    class Determinant
    {
    public:
      Determinant(const std::vector<ElasticSector> &sectors,
                  const ElasticEnd &first,
                  const ElasticEnd &last)
        : sectors(sectors)
        , is_closed(first.normal == BoundaryKind::none)
        , unknown({{first.tangential == BoundaryKind::natural ? 0U : 2U,
                    first.normal == BoundaryKind::natural ? 1U : 3U}})
        , vanishing({{last.tangential == BoundaryKind::natural ? 2U : 0U,
                      last.normal == BoundaryKind::natural ? 3U : 1U}})
      {
      }

      /// Whether a zero has a real part between @p low and @p high, by the argument principle. The
      /// function is real on the real axis, so the upper half of the contour will do.
      bool has_zero_between(const double low, const double high) const
      {
        // The steps shrink toward the real axis, where zeros lie just outside the contour. The
        // imaginary parts of singular exponents stay far below the height.
        constexpr double height = 0.64;
        constexpr int n_steps = 8;
        std::vector<Complex> path = {high};
        for (int i = n_steps - 1; i >= 0; --i)
          path.emplace_back(high, std::ldexp(height, -i));
        for (int i = 1; i < n_steps; ++i)
          path.emplace_back(high + (low - high) * i / n_steps, height);
        for (int i = 0; i < n_steps; ++i)
          path.emplace_back(low, std::ldexp(height, -i));
        path.emplace_back(low);

        double phase = 0.;
        Complex from = path.front();
        Complex value = (*this)(from);
        for (std::vector<Complex> ahead(path.rbegin(), path.rend() - 1); !ahead.empty();)
        {
          constexpr double shortest_step = 1e-7;
          const Complex next = (*this)(ahead.back());
          const double turn = std::arg(next * std::conj(value));
          if (std::abs(turn) > 1. && std::abs(ahead.back() - from) > shortest_step)
          {
            ahead.push_back((from + ahead.back()) / 2.);
            continue;
          }
          phase += turn;
          value = next;
          from = ahead.back();
          ahead.pop_back();
        }
        return phase > dealii::numbers::PI / 2;
      }

    private:
      Complex operator()(const Complex s) const
      {
        // The columns of the matrix that takes the first ray's state to the last one's.
        std::array<RayState, 4> columns{};
        for (unsigned int j = 0; j < 4; ++j)
          columns[j][j] = 1.;
        for (const ElasticSector &sector : sectors)
        {
          const Transfer transfer(sector, s, sectors[0].shear_modulus);
          for (RayState &column : columns)
            column = transfer(column);
        }
        const auto minor_of = [&](const unsigned int i, const unsigned int j, const unsigned int a,
                                  const unsigned int b)
        { return columns[a][i] * columns[b][j] - columns[a][j] * columns[b][i]; };
        if (!is_closed)
          return minor_of(vanishing[0], vanishing[1], unknown[0], unknown[1]);

        // Laplace's expansion of the determinant of that matrix less the identity.
        for (unsigned int j = 0; j < 4; ++j)
          columns[j][j] -= 1.;
        return minor_of(0, 1, 0, 1) * minor_of(2, 3, 2, 3) -
               minor_of(0, 2, 0, 1) * minor_of(1, 3, 2, 3) +
               minor_of(0, 3, 0, 1) * minor_of(1, 2, 2, 3) +
               minor_of(1, 2, 0, 1) * minor_of(0, 3, 2, 3) -
               minor_of(1, 3, 0, 1) * minor_of(0, 2, 2, 3) +
               minor_of(2, 3, 0, 1) * minor_of(0, 1, 2, 3);
      }

      const std::vector<ElasticSector> &sectors;
      const bool is_closed;

      /// The entries of the state that are free on the first ray, and zero on the last.
      const std::array<unsigned int, 2> unknown;
      const std::array<unsigned int, 2> vanishing;
    };
  } // namespace

  double
  least_elastic_exponent(std::vector<ElasticSector> sectors, ElasticEnd first, ElasticEnd last)
  {
    settle_uncertain_ends(first.tangential, last.tangential);
    settle_uncertain_ends(first.normal, last.normal);

    // A larger contrast hardly changes an exponent, unless that is close to 0, and would cost the
    // determinant its digits.
    constexpr double largest_contrast = 1e3;
    double stiffest = 0.;
    for (const ElasticSector &sector : sectors)
      stiffest = std::max(stiffest, sector.shear_modulus);
    for (ElasticSector &sector : sectors)
      sector.shear_modulus = std::max(sector.shear_modulus / stiffest, 1. / largest_contrast);
    const Determinant determinant(sectors, first, last);

    // Translations and rotations have the exponents 0 and 1.
    constexpr double lowest = 0.02;
    double low = lowest;
    double high = 0.99;
    if (!determinant.has_zero_between(low, high))
      return 1.;
    constexpr unsigned int n_bisections = 13;
    for (unsigned int i = 0; i < n_bisections; ++i)
    {
      const double middle = (low + high) / 2;
      (determinant.has_zero_between(lowest, middle) ? high : low) = middle;
    }
    return high;
  }
} // namespace PPR::internal
