#include "patch/lattice_symmetry.h"

#include <algorithm>
#include <numeric>

namespace PPR::internal
{
  namespace
  {
    bool is_symmetric(const std::vector<double> &points)
    {
      constexpr double round_off = 1e-15;
      return !points.empty() && std::equal(points.begin(), points.end(), points.rbegin(),
                                           [](const double x, const double y)
                                           { return std::abs(x + y - 1.) < round_off; });
    }
  } // namespace

  LatticeSymmetry::LatticeSymmetry(const Mesh &mesh, const Anchor anchor, const LatticeShape &shape)
    : standard(shape)
    , cells(shape.n_cells())
    , samples(mesh.types[shape.type()].samples.size())
  {
    std::iota(cells.begin(), cells.end(), 0U);
    std::iota(samples.begin(), samples.end(), 0U);
    const std::vector<double> &on_line = mesh.types[shape.type()].samples.points_1d;
    if (anchor != Anchor::vertex || !is_symmetric(on_line))
      return;

    // The patch is to lean toward positive coordinates, and most along the first axis.
    const Coordinates leaning = shape.sum_of_centres(mesh.dim, 0.5);
    std::stable_sort(axes.begin(), axes.begin() + mesh.dim,
                     [&](const unsigned int a, const unsigned int b)
                     { return std::abs(leaning[a]) > std::abs(leaning[b]); });
    for (unsigned int a = 0; a < mesh.dim; ++a)
      signs[a] = leaning[axes[a]] < 0. ? -1. : 1.;

    std::vector<std::uint32_t> offsets(cells.size());
    for (unsigned int cell = 0; cell < cells.size(); ++cell)
    {
      const Coordinates centre = shape.place(mesh.dim, cell, {{0.5, 0.5, 0.5}});
      for (unsigned int a = 0; a < mesh.dim; ++a)
        offsets[cell] |=
          static_cast<std::uint32_t>(signs[a] * centre[axes[a]] + LatticeShape::max_offset)
          << (8 * a);
    }
    std::sort(cells.begin(), cells.end(),
              [&](const unsigned int a, const unsigned int b)
              {
                return std::tuple(a >= shape.n_core_cells(), offsets[a], a) <
                       std::tuple(b >= shape.n_core_cells(), offsets[b], b);
              });
    std::transform(cells.begin(), cells.end(), standard.code.begin() + 2,
                   [&](const unsigned int cell) { return offsets[cell]; });

    const unsigned int n = on_line.size();
    const unsigned int strides[] = {1, n, n * n};
    for (unsigned int &sample : samples)
      for (unsigned int a = 0, rest = std::exchange(sample, 0); a < mesh.dim; ++a, rest /= n)
        sample += (signs[a] > 0. ? rest % n : n - 1 - rest % n) * strides[axes[a]];
  }

  std::vector<Stencil::Sample> LatticeSymmetry::samples_of(const Stencil &stencil) const
  {
    std::vector<Stencil::Sample> result = stencil.samples;
    for (Stencil::Sample &sample : result)
      sample = {cells[sample.cell], samples[sample.number]};
    return result;
  }
} // namespace PPR::internal
