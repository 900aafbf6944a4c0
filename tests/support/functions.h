#ifndef ppr_tests_functions_h
#define ppr_tests_functions_h

#include <deal.II/base/function.h>

#include <random>

namespace Tests
{
  using namespace dealii;

  /// A sum of monomials in each component, with exact derivatives.
  template <int dim>
  class Polynomial : public Function<dim>
  {
  public:
    struct Term
    {
      double factor;
      std::array<unsigned int, 3> exponents;
    };

    explicit Polynomial(const std::vector<Term> &terms)
      : components{terms}
    {
    }

    /// All monomials up to a total degree, with random factors.
    explicit Polynomial(const unsigned int degree,
                        const unsigned int seed = 1,
                        const unsigned int n_components = 1)
      : Function<dim>(n_components)
      , components(n_components)
    {
      std::mt19937 random(seed);
      for (std::vector<Term> &terms : components)
        for (unsigned int x = 0; x <= degree; ++x)
          for (unsigned int y = 0; x + y <= (dim > 1 ? degree : x); ++y)
            for (unsigned int z = 0; x + y + z <= (dim > 2 ? degree : x + y); ++z)
              terms.push_back({(random() % 2 == 0 ? 1. : -1.) *
                                 (0.3 + 1e-3 * static_cast<double>(random() % 700)),
                               {{x, y, z}}});
    }

    double value(const Point<dim> &p, const unsigned int c = 0) const override
    {
      return derivative(p, c, {});
    }

    Tensor<1, dim> gradient(const Point<dim> &p, const unsigned int c = 0) const override
    {
      Tensor<1, dim> result;
      for (unsigned int d = 0; d < dim; ++d)
        result[d] = derivative(p, c, {d});
      return result;
    }

    double derivative(const Point<dim> &p,
                      const unsigned int c,
                      const std::initializer_list<unsigned int> axes) const
    {
      double sum = 0.;
      for (Term term : components[c])
      {
        for (const unsigned int axis : axes)
          term.factor *= term.exponents[axis] == 0 ? 0 : term.exponents[axis]--;
        for (unsigned int d = 0; d < dim; ++d)
          for (unsigned int e = 0; e < term.exponents[d]; ++e)
            term.factor *= p[d];
        sum += term.factor;
      }
      return sum;
    }

  private:
    std::vector<std::vector<Term>> components;
  };

  /// x^2 + x y - 2 y^2
  template <int dim>
  Polynomial<dim> saddle()
  {
    return Polynomial<dim>({{1., {{2, 0, 0}}}, {1., {{1, 1, 0}}}, {-2., {{0, 2, 0}}}});
  }

  /// Smooth, without symmetry, and no polynomial.
  template <int dim>
  class Wave : public Function<dim>
  {
  public:
    explicit Wave(const unsigned int n_components = 1)
      : Function<dim>(n_components)
    {
    }

    double value(const Point<dim> &p, const unsigned int c = 0) const override
    {
      return std::sin(direction(c) * p + 0.4);
    }

    Tensor<1, dim> gradient(const Point<dim> &p, const unsigned int c = 0) const override
    {
      return direction(c) * std::cos(direction(c) * p + 0.4);
    }

  private:
    static Tensor<1, dim> direction(const unsigned int c)
    {
      Tensor<1, dim> result;
      for (unsigned int d = 0; d < dim; ++d)
        result[d] = 3.1 - 0.7 * ((d + c) % 3);
      return result;
    }
  };

  template <int dim>
  using Formula = ScalarFunctionFromFunctionObject<dim>;
} // namespace Tests

#endif
