#include "adapt/error_model.h"

#include "tuning/plans.h"

#include <deal.II/base/geometry_info.h>

#include <algorithm>
#include <bitset>
#include <cmath>

namespace PPR::internal
{
  namespace
  {
    /// The ridges that a child shares with its parent. They have the same numbers in both.
    unsigned int ridges_of_child(const unsigned int dim, const unsigned int child)
    {
      if (dim < 3)
        return 1U << child;
      unsigned int ridges = first_vertex_bit << child;
      for (unsigned int line = 0; line < dealii::GeometryInfo<3>::lines_per_cell; ++line)
        for (const unsigned int end : {0U, 1U})
          if (dealii::GeometryInfo<3>::line_to_cell_vertices(line, end) == child)
            ridges |= 1U << line;
      return ridges;
    }

    double count_ridges(const unsigned int ridges)
    {
      return static_cast<double>(std::bitset<32>(ridges).count());
    }

    /// The part of a smooth cell's squared error that its children have together, 4^-k.
    double smooth_remainder(const CellModel &cell)
    {
      return std::ldexp(1., -2 * cell.degree);
    }

    /// The same for a singular cell. An edge has two children, and a vertex one.
    double singular_remainder(const CellModel &cell)
    {
      return std::exp2(-2. * cell.exponent - (cell.singular_ridges >= first_vertex_bit ? 1. : 0.));
    }

    /// The same for a cell that may not resolve the solution yet.
    double remainder_of(const CellModel &cell)
    {
      // Up to a relative error of a tenth, and for degrees up to 5, this is the smooth remainder.
      return std::max(smooth_remainder(cell),
                      std::min(Tuning::unresolved_factor * std::pow(cell.relative_squared_error, 2),
                               Tuning::unresolved_remainder));
    }
  } // namespace

  double ratio_beside_singularity(const unsigned int degree, const double exponent)
  {
    return Tuning::beside_factor * std::pow(exponent, Tuning::beside_power) *
           std::pow(Tuning::beside_decay, 1. - degree);
  }

  CellModel child_of(const CellModel &parent, const unsigned int child)
  {
    CellModel result = parent;
    result.refinements_left = std::max(parent.refinements_left, std::uint8_t(1)) - 1;
    result.levels_forced = std::max(parent.levels_forced, std::uint8_t(1)) - 1;
    // What was just refined is not coarsened again, so that no two steps undo each other.
    result.coarsenings_left = 0;
    if (parent.singular_ridges == 0)
    {
      result.squared_error *= std::ldexp(remainder_of(parent), -parent.dim);
      result.relative_squared_error *= remainder_of(parent);
      return result;
    }

    result.relative_squared_error = 0.;
    result.singular_ridges &= ridges_of_child(parent.dim, child);
    const double share =
      result.singular_ridges != 0
        ? count_ridges(result.singular_ridges) / count_ridges(parent.singular_ridges)
        : ratio_beside_singularity(parent.degree, parent.exponent);
    result.squared_error *= share * std::exp2(2. - parent.dim - 2. * parent.exponent);
    return result;
  }

  CellModel parent_of(const ArrayView<const CellModel> &children)
  {
    Assert(children.size() > 0, dealii::ExcEmptyObject());
    CellModel parent = children[0];
    parent.is_merged = true;
    parent.refinements_left = 0;
    parent.singular_ridges = 0;
    parent.relative_squared_error = 0.;
    double from_smooth = 0.;
    double from_singular = 0.;
    for (unsigned int c = 0; c < children.size(); ++c)
    {
      const CellModel &child = children[c];
      parent.coarsenings_left = std::min(parent.coarsenings_left, child.coarsenings_left);
      parent.exponent = std::min(parent.exponent, child.exponent);
      if (const unsigned int shared = child.singular_ridges & ridges_of_child(child.dim, c))
      {
        parent.singular_ridges |= shared;
        from_singular += child.squared_error / singular_remainder(child);
      }
      else
        from_smooth += child.squared_error / smooth_remainder(child);
    }
    parent.squared_error = std::max(from_smooth, from_singular);
    parent.coarsenings_left = std::max(parent.coarsenings_left, std::uint8_t(1)) - 1;
    return parent;
  }

  double gain_of_refinement(const CellModel &cell)
  {
    return cell.squared_error *
           (1. - (cell.singular_ridges == 0 ? remainder_of(cell) : singular_remainder(cell)));
  }

  double priority_of_refinement(const CellModel &cell)
  {
    return cell.levels_forced > 0 ? 1. : gain_of_refinement(cell);
  }

  Outcome refine_while_priority_exceeds(const CellModel &cell, const double threshold)
  {
    if (cell.refinements_left == 0 || !(priority_of_refinement(cell) > threshold))
      return {1., cell.squared_error, 0};

    if (cell.singular_ridges == 0 && cell.levels_forced == 0 &&
        remainder_of(cell) == smooth_remainder(cell))
    {
      // The gain falls by 2^-(2k+d) from level to level.
      const double wanted = (std::log2(gain_of_refinement(cell)) - std::log2(threshold)) /
                            (2. * cell.degree + cell.dim);
      const int levels =
        static_cast<int>(std::clamp<double>(std::ceil(wanted), 1., cell.refinements_left));
      return {std::ldexp(1., cell.dim * levels),
              std::ldexp(cell.squared_error, -2 * cell.degree * levels), levels};
    }

    // Children with the same singular ridges are alike. Following one of each kind keeps the work
    // small, although an edge has 2^n descendants after n levels.
    const unsigned int n_children = 1U << cell.dim;
    std::array<unsigned int, 8> kinds = {};
    for (unsigned int c = 0; c < n_children; ++c)
      kinds[c] = cell.singular_ridges & ridges_of_child(cell.dim, c);

    Outcome sum;
    for (unsigned int c = 0; c < n_children; ++c)
      if (std::find(kinds.begin(), kinds.begin() + c, kinds[c]) == kinds.begin() + c)
      {
        const auto n_alike =
          static_cast<double>(std::count(kinds.begin(), kinds.begin() + n_children, kinds[c]));
        const Outcome of_child = refine_while_priority_exceeds(child_of(cell, c), threshold);
        sum.n_cells += n_alike * of_child.n_cells;
        sum.squared_error += n_alike * of_child.squared_error;
        sum.levels = std::max(sum.levels, of_child.levels + 1);
      }
    return sum;
  }

  Outcome coarsen_while_loss_is_below(CellModel cell, const double threshold)
  {
    Outcome outcome{1., cell.squared_error, 0};
    while (cell.singular_ridges == 0 && -outcome.levels < cell.coarsenings_left)
    {
      cell.squared_error = std::ldexp(cell.squared_error / smooth_remainder(cell), cell.dim);
      if (!(gain_of_refinement(cell) < threshold))
        break;
      outcome.n_cells = std::ldexp(outcome.n_cells, -cell.dim);
      outcome.squared_error = outcome.n_cells * cell.squared_error;
      --outcome.levels;
    }
    return outcome;
  }
} // namespace PPR::internal
