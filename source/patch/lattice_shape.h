#ifndef ppr_patch_lattice_shape_h
#define ppr_patch_lattice_shape_h

#include "mesh/cell_geometry.h"

namespace PPR::internal
{
  /// A patch of equal parallelepipeds, up to an affine map: their type, how many
  /// of them are core cells, and each one's offset from the anchor in cells.
  class LatticeShape
  {
  public:
    /// Returns false if @p cells are no translates of the first, whose Jacobian
    /// has the inverse @p inverse.
    template <unsigned int dim>
    bool describe(const Mesh &mesh,
                  const std::vector<Index> &cells,
                  const unsigned int n_core,
                  const double *anchor,
                  const double (&inverse)[dim][dim])
    {
      const double *const positions = mesh.vertices.positions.data();
      const auto corner = [&](const Index cell, const unsigned int v)
      { return positions + std::size_t(mesh.vertices.of(cell)[v]) * dim; };
      double edges[dim][dim];
      double tolerance[dim];
      for (unsigned int d = 0; d < dim; ++d)
      {
        tolerance[d] = std::abs(anchor[d]);
        for (unsigned int a = 0; a < dim; ++a)
        {
          edges[a][d] = corner(cells[0], 1U << a)[d] - corner(cells[0], 0)[d];
          tolerance[d] += 2 * std::abs(edges[a][d]);
        }
        tolerance[d] *= coordinate_round_off;
      }

      code.resize(2 + cells.size());
      code[0] = mesh.cell_types[cells[0]];
      code[1] = n_core;
      for (std::size_t i = 0; i < cells.size(); ++i)
      {
        const double *const x = corner(cells[i], 0);
        double excess = 0.;
        std::uint32_t offsets = 0;
        for (unsigned int a = 0; a < dim; ++a)
        {
          const double *const end = corner(cells[i], 1U << a);
          double offset = max_offset + 0.5;
          for (unsigned int d = 0; d < dim; ++d)
          {
            excess = std::max(excess, std::abs(end[d] - x[d] - edges[a][d]) - tolerance[d]);
            offset += inverse[a][d] * (x[d] - anchor[d]);
          }
          offsets |= static_cast<std::uint32_t>(static_cast<std::int64_t>(offset)) << (8 * a);
        }
        if (excess > 0.)
          return false;
        code[2 + i] = offsets;
      }
      return true;
    }

    /// A cheap test that rules out most patches of an irregular mesh.
    static bool is_possible(const Mesh &mesh, const std::vector<Index> &cells)
    {
      const std::uint16_t type = mesh.cell_types[cells[0]];
      for (const Index cell : cells)
        if ((mesh.cell_flags[cell] & (CellFlag::affine | CellFlag::irregular)) !=
              CellFlag::affine ||
            mesh.cell_types[cell] != type)
          return false;
      return mesh.types[type].shape == Shape::hypercube;
    }

    unsigned int type() const { return code[0]; }
    unsigned int n_core_cells() const { return code[1]; }
    unsigned int n_cells() const { return code.size() - 2; }

    /// Where a point of the reference cell lies in one of the cells.
    Coordinates place(const unsigned int dim, const unsigned int cell, Coordinates point) const
    {
      for (unsigned int a = 0; a < dim; ++a)
        point[a] += (code[2 + cell] >> (8 * a) & 255U) - max_offset;
      return point;
    }

    /// The sum over the cells of the point whose coordinates on the reference cell are all @p x.
    Coordinates sum_of_centres(const unsigned int dim, const double x) const
    {
      Coordinates sum{};
      for (unsigned int cell = 0; cell < n_cells(); ++cell)
        for (unsigned int a = 0; a < dim; ++a)
          sum[a] += place(dim, cell, {{x, x, x}})[a];
      return sum;
    }

    std::vector<std::uint32_t> code;

    /// An offset has a byte for each axis, in which this value stands for zero.
    static constexpr double max_offset = 128.;
  };
} // namespace PPR::internal

#endif
