#include "space/box_stiffness.h"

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
    const unsigned int n_in_slice = n_nodes / n;
    ArrayView<Lanes> space = at_least(scratch, 2 * std::size_t(n_nodes + n * n));
    Lanes *const plain = take(space, n_nodes).data();
    Lanes *const sloped = take(space, n_nodes).data();
    Lanes *const first = take(space, n * n).data();
    Lanes *const second = take(space, n * n).data();

    // out = g_0 K x + g M y along the first axis, on one plane of nodes.
    const auto finish = [&](const Lanes *x, const Lanes &g, const Lanes *y, Lanes *out)
    {
      contract(stiffness, x, first, n);
      contract(mass, y, second, n);
      combine(diagonal[0], first, g, second, out, n * n);
    };

    contract(mass, values, plain, 1, n_in_slice);
    contract(stiffness, values, sloped, 1, n_in_slice);
    if (dim == 2)
      return finish(plain, diagonal[1], sloped, values);

    // Plane by plane, so that the other steps stay in the first-level cache.
    Lanes one;
    one = Pack<2>(1.);
    for (std::size_t i = 0; i < n_nodes; i += n_in_slice)
    {
      contract(stiffness, plain + i, first, 1, n);
      contract(mass, sloped + i, second, 1, n);
      combine(diagonal[1], first, diagonal[2], second, sloped + i, n_in_slice);
      contract(mass, plain + i, values + i, 1, n);
      finish(values + i, one, sloped + i, values + i);
    }
  }
} // namespace PPR::internal
