#include "fit/standardization.h"

#include "tuning/fits.h"

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    /// The inverse of the Cholesky factor of the lower triangle of @p matrix.
    template <typename P, unsigned int dim>
    void inverse_cholesky(const P (&matrix)[dim][dim], P (&inverse)[dim][dim])
    {
      P factor[dim][dim];
      for (unsigned int i = 0; i < dim; ++i)
      {
        for (unsigned int j = 0; j <= i; ++j)
        {
          P sum = matrix[i][j];
          for (unsigned int k = 0; k < j; ++k)
            sum -= factor[i][k] * factor[j][k];
          if (j < i)
            factor[i][j] = sum * inverse[j][j];
          else
            inverse[i][i] = 1. / sqrt(abs(sum));
        }
        for (unsigned int j = 0; j < i; ++j)
        {
          P sum = 0.;
          for (unsigned int k = j; k < i; ++k)
            sum -= factor[i][k] * inverse[k][j];
          inverse[i][j] = sum * inverse[i][i];
        }
      }
    }

    /// exp(x) for -16 <= x <= 0, to a few digits: any positive weights keep
    /// polynomials exact, and std::exp would not vectorise.
    template <typename P>
    P exponential(const P &x)
    {
      const P t = x * (1. / 32);
      P result = 1. + t * (1. + t * (1. / 2 + t * (1. / 6 + t * (1. / 24 + t * (1. / 120)))));
      for (unsigned int i = 0; i < 5; ++i)
        result *= result;
      return result;
    }

    /// Distances are measured in the metric of the samples' second moments, so that
    /// stretching a patch does not change its weights. This also finds their weighted @p mean.
    template <typename P, unsigned int dim>
    void weigh(const double decay,
               const P (&moments)[dim][dim],
               const Lanes *points,
               Lanes *weights,
               const unsigned int n_points,
               P (&mean)[dim])
    {
      P regularized[dim][dim];
      P metric[dim][dim];
      for (unsigned int a = 0; a < dim; ++a)
        for (unsigned int b = 0; b <= a; ++b)
          regularized[a][b] = a == b ? moments[a][a] * (1. + 1e-12) + 1e-12 : moments[a][b];
      inverse_cholesky(regularized, metric);

      const auto distance_squared = [&](const std::size_t s)
      {
        P sum = 0.;
        for (unsigned int a = 0; a < dim; ++a)
        {
          P y = 0.;
          for (unsigned int b = 0; b <= a; ++b)
            y += metric[a][b] * points[s * dim + b];
          sum += y * y;
        }
        return sum * weights[s];
      };

      Lanes radius_squared;
      radius_squared = P(1e-12);
      for (unsigned int s = 0; s < n_points; ++s)
      {
        Lanes distance;
        distance = distance_squared(s);
        for (unsigned int l = 0; l < n_lanes; ++l)
          radius_squared[l] = distance[l] > radius_squared[l] ? distance[l] : radius_squared[l];
      }
      // The normal equations see the square of a row's scale.
      const P rate = -2. * decay / P(radius_squared);
      P total = 1e-300;
      for (P &m : mean)
        m = 0.;
      for (std::size_t s = 0; s < n_points; ++s)
      {
        const P weight = exponential(rate * distance_squared(s)) * weights[s];
        weights[s] = weight;
        total += weight;
        for (unsigned int a = 0; a < dim; ++a)
          mean[a] += weight * points[s * dim + a];
      }
      for (P &m : mean)
        m /= total;
    }

    template <typename P, unsigned int dim>
    P standardize(const LeastSquaresModel &model,
                  const Lanes *points,
                  Lanes *weights,
                  const unsigned int n_points,
                  Standardization &standardization)
    {
      P count = 0.;
      P mean[dim];
      P moments[dim][dim];
      for (unsigned int a = 0; a < dim; ++a)
      {
        mean[a] = 0.;
        for (unsigned int b = 0; b <= a; ++b)
          moments[a][b] = 0.;
      }
      for (std::size_t s = 0; s < n_points; ++s)
      {
        count += weights[s];
        for (unsigned int a = 0; a < dim; ++a)
        {
          const P weighted = P(weights[s]) * points[s * dim + a];
          mean[a] += weighted;
          for (unsigned int b = 0; b <= a; ++b)
            moments[a][b] += weighted * points[s * dim + b];
        }
      }

      // A shear would change a space that is not of total degree.
      const bool keep_axes = model.space.axis_degree < model.space.total_degree;
      const P per_sample = 1. / (count + 1e-300);
      P covariance[dim][dim];
      for (unsigned int a = 0; a < dim; ++a)
      {
        mean[a] *= per_sample;
        for (unsigned int b = 0; b <= a; ++b)
        {
          moments[a][b] *= per_sample;
          covariance[a][b] = keep_axes && a != b ? P(0.) : moments[a][b] - mean[a] * mean[b];
        }
        covariance[a][a] += Tuning::least_variance;
      }
      P scaling[dim][dim];
      inverse_cholesky(covariance, scaling);

      if (model.decay > 0.)
        weigh(model.decay, moments, points, weights, n_points, mean);

      for (unsigned int a = 0; a < dim; ++a)
      {
        P shift = 0.;
        for (unsigned int b = 0; b < dim; ++b)
          standardization.scaling[a][b] = b <= a ? scaling[a][b] : P(0.);
        for (unsigned int b = 0; b <= a; ++b)
          shift -= scaling[a][b] * mean[b];
        standardization.shift[a] = shift;
      }
      return count;
    }
  } // namespace

  Lanes Standardization::adapt(const LeastSquaresModel &model,
                               const Lanes *points,
                               Lanes *weights,
                               const unsigned int n_points)
  {
    Lanes count;
    with_dimension(model.space.dim,
                   [&](auto dim)
                   {
                     vectorized(
                       [&](auto tag) {
                         count = standardize<PackOf<decltype(tag)>, dim>(model, points, weights,
                                                                         n_points, *this);
                       });
                   });
    return count;
  }

  void Standardization::transform(const unsigned int dim,
                                  Lanes *points,
                                  const unsigned int n_points) const
  {
    with_dimension(dim,
                   [&](auto d)
                   {
                     vectorized(
                       [&](auto tag)
                       {
                         using P = PackOf<decltype(tag)>;
                         for (Lanes *point = points; point != points + std::size_t(n_points) * d;
                              point += d)
                           for (unsigned int i = 0; i < d; ++i)
                           {
                             const unsigned int a = d - 1 - i;
                             P y = shift[a];
                             for (unsigned int b = 0; b <= a; ++b)
                               y += P(scaling[a][b]) * point[b];
                             point[a] = y;
                           }
                       });
                   });
  }
} // namespace PPR::internal
