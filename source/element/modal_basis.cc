#include "element/modal_basis.h"

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    /// A value and its derivative.
    struct Jet
    {
      double value;
      double slope = 0.;

      Jet operator+(const Jet &other) const { return {value + other.value, slope + other.slope}; }
      Jet operator*(const double factor) const { return {value * factor, slope * factor}; }
      Jet operator*(const Jet &other) const
      {
        return {value * other.value, value * other.slope + slope * other.value};
      }
    };

    /// t^n P_n(x / t) for Jacobi's polynomial of the weight (1 - x)^alpha.
    Jet scaled_jacobi(const unsigned int degree, const double alpha, const Jet &x, const Jet &t)
    {
      Jet previous{1.};
      if (degree == 0)
        return previous;
      Jet current = x * (alpha / 2 + 1) + t * (alpha / 2);
      for (unsigned int n = 2; n <= degree; ++n)
      {
        const double s = 2 * n + alpha;
        const Jet next = (x * (s * (s - 2)) + t * (alpha * alpha)) * current * (s - 1) +
                         t * t * previous * (-2 * (n + alpha - 1) * (n - 1) * s);
        previous = std::exchange(current, next * (1. / (2 * n * (n + alpha) * (s - 2))));
      }
      return current;
    }
  } // namespace

  ModalBasis::ModalBasis(const Shape shape, const unsigned int dim, const unsigned int degree)
    : shape(shape)
    , dim(dim)
    , degree(degree)
  {
    Assert(shape == Shape::hypercube || shape == Shape::simplex, dealii::ExcNotImplemented());
    for (unsigned int z = 0; z <= (dim > 2 ? degree : 0); ++z)
      for (unsigned int y = 0; y <= (dim > 1 ? degree : 0); ++y)
        for (unsigned int x = 0; x <= degree; ++x)
          if (const Mode mode = {{x, y, z}}; degree_of(mode) <= degree)
            modes.push_back(mode);
    std::stable_sort(modes.begin(), modes.end(),
                     [&](const Mode &a, const Mode &b) { return degree_of(a) < degree_of(b); });
  }

  unsigned int ModalBasis::degree_of(const Mode &mode) const
  {
    return shape == Shape::simplex ? mode[0] + mode[1] + mode[2]
                                   : std::max({mode[0], mode[1], mode[2]});
  }

  Matrix ModalBasis::tabulate(const std::vector<Coordinates> &points, const Index axis) const
  {
    // The factor along an axis depends on its own degree and, on a simplex, on the sum of the
    // degrees along the axes before it.
    const bool is_simplex = shape == Shape::simplex;
    dealii::Table<3, Jet> factors(dim, is_simplex ? degree + 1 : 1, degree + 1);
    Matrix table(points.size(), size());
    for (std::size_t q = 0; q < points.size(); ++q)
    {
      Jet width{1.};
      for (unsigned int d = dim; d-- > 0;)
      {
        const Jet x{points[q][d], d == axis ? 1. : 0.};
        for (unsigned int before = 0; before <= (is_simplex && d > 0 ? degree : 0); ++before)
          for (unsigned int n = 0; before + n <= degree; ++n)
          {
            const double alpha = is_simplex ? 2 * before + d : 0;
            factors(d, before, n) = scaled_jacobi(n, alpha, x * 2. + width * -1., width) *
                                    std::sqrt((2 * n + alpha + 1) / (is_simplex ? d + 1 : 1));
          }
        if (is_simplex)
          width = width + x * -1.;
      }
      for (unsigned int i = 0; i < size(); ++i)
      {
        Jet product{1.};
        for (unsigned int d = 0, before = 0; d < dim; before += is_simplex ? modes[i][d] : 0, ++d)
          product = product * factors(d, before, modes[i][d]);
        table(q, i) = axis == invalid_index ? product.value : product.slope;
      }
    }
    return table;
  }

  double ModalBasis::poincare_constant() const
  {
    // The polynomials of degree n on a simplex are the eigenfunctions of
    // -div((diag(x) - x x^T) grad), with the eigenvalue n (n + dim). That matrix is at most 1/2,
    // and on a line at most 1/4. On a hypercube the errors along the axes add up in squares.
    return shape == Shape::simplex ? std::sqrt(0.5 / ((degree + 1) * (degree + 1 + dim)))
                                   : std::sqrt(0.25 / ((degree + 1) * (degree + 2)));
  }
} // namespace PPR::internal
