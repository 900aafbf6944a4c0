#include "local/box_stiffness.h"

namespace PPR::internal
{
  namespace
  {
    /// out = a x + b y
    void combine(const Lanes &a,
                 const Lanes *x,
                 const Lanes &b,
                 const Lanes *y,
                 Lanes *out,
                 const std::size_t n)
    {
      vectorized(
        [&](auto tag)
        {
          using P = PackOf<decltype(tag)>;
          const P first = a;
          const P second = b;
          for (std::size_t i = 0; i < n; ++i)
            out[i] = first * x[i] + second * y[i];
        });
    }
  } // namespace

  BoxStiffness::BoxStiffness(const LagrangeBasis &basis)
    : dim(basis.dim)
    , n_nodes(basis.size())
  {
    Assert(basis.shape == Shape::hypercube && dim > 1, dealii::ExcInternalError());
    const LagrangeBasis line(1, basis.nodes.points_1d);
    const PointRule rule = gauss_rule(Shape::hypercube, 1, line.size());
    mass = line.gram_matrix(rule);
    stiffness = line.gram_matrix(rule, 0);
  }

  void BoxStiffness::apply(const Lanes *diagonal, Lanes *values, LaneVector &scratch) const
  {
    const unsigned int n = mass.n_rows();
    ArrayView<Lanes> space = at_least(scratch, 3 * std::size_t(n_nodes));
    Lanes *const plain = take(space, n_nodes).data();
    Lanes *const sloped = take(space, n_nodes).data();
    Lanes *const term = take(space, n_nodes).data();

    // Axis by axis from the last, "plain" has had M along all axes so far, and "sloped" is the sum
    // of the terms that have had their K. The latter still lacks the factor.
    contract(mass, values, plain, 1, n_nodes / n);
    contract(stiffness, values, sloped, 1, n_nodes / n);
    Lanes factor = diagonal[dim - 1];
    const Lanes *last_plain = plain;
    if (dim == 3)
    {
      contract(mass, sloped, term, n, n);
      contract(stiffness, plain, sloped, n, n);
      combine(diagonal[1], sloped, factor, term, sloped, n_nodes);
      factor = Pack<2>(1.);
      contract(mass, plain, values, n, n);
      last_plain = values;
    }
    contract(stiffness, last_plain, term, n_nodes / n);
    contract(mass, sloped, values, n_nodes / n);
    combine(diagonal[0], term, factor, values, values, n_nodes);
  }
} // namespace PPR::internal
