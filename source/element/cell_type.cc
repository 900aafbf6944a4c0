#include "element/cell_type.h"

namespace PPR::internal
{
  CellType::CellType(const LagrangeBasis &solution,
                     const bool is_continuous,
                     const unsigned int geometry_degree,
                     const unsigned int field_degree,
                     PointRule samples)
    : shape(solution.shape)
    , is_continuous(is_continuous)
    , linear(shape, solution.dim, 1)
    , geometry(shape, solution.dim, geometry_degree)
    , solution(solution)
    , field(shape, solution.dim, field_degree)
    , samples(std::move(samples))
    , mean_slopes(solution.dim, linear.size())
  {
    const Coordinates centre = lagrange_nodes(shape, solution.dim, 0).points[0];
    for (unsigned int axis = 0; axis < solution.dim; ++axis)
    {
      const std::vector<double> slopes = linear.evaluate(centre, axis);
      std::copy(slopes.begin(), slopes.end(), &mean_slopes(axis, 0));
    }

    for (unsigned int w = 0; w < n_vertices(); ++w)
      for (unsigned int v = 0; v < w; ++v)
        if (support(point_between(linear.nodes.points[v], linear.nodes.points[w], 0.5)) ==
            (1U << v | 1U << w))
          edges.push_back({{v, w}});
  }

  unsigned int CellType::support(const Coordinates &point) const
  {
    constexpr double round_off = 1e-12;
    if (shape == Shape::hypercube)
    {
      // The bits of a vertex are its coordinates. These are the vertices at the start of each axis.
      constexpr unsigned int at_start[] = {0x55, 0x33, 0x0f};
      unsigned int mask = (1U << n_vertices()) - 1;
      for (unsigned int d = 0; d < linear.dim; ++d)
        mask &= point[d] < round_off ? at_start[d] : point[d] > 1. - round_off ? ~at_start[d] : ~0U;
      return mask;
    }

    const std::vector<double> weights = linear.evaluate(point);
    unsigned int mask = 0;
    for (unsigned int v = 0; v < weights.size(); ++v)
      if (std::abs(weights[v]) > round_off)
        mask |= 1U << v;
    return mask;
  }
} // namespace PPR::internal
