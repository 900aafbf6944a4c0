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
    /// What is left of a number of levels after so many @p steps.
    std::uint8_t count_down(const std::uint8_t levels, const int steps = 1)
    {
      return std::max(levels - steps, 0);
    }

    double count_ridges(const unsigned int ridges)
    {
      return static_cast<double>(std::bitset<32>(ridges).count());
    }

    /// The smooth_remainder() of a singular cell. An edge has two children, and a vertex one.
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

    CellModel with_levels_of_descendant(CellModel cell, const int levels)
    {
      cell.refinements_left = count_down(cell.refinements_left, levels);
      cell.refinements_required = count_down(cell.refinements_required, levels);
      cell.levels_forced = count_down(cell.levels_forced, levels);
      // What was just refined is not coarsened again, so that no two steps undo each other.
      cell.coarsenings_left = 0;
      return cell;
    }
  } // namespace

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

  double smooth_remainder(const CellModel &cell)
  {
    return std::ldexp(1., -2 * cell.degree);
  }

  double ratio_beside_singularity(const unsigned int degree, const double exponent)
  {
    return Tuning::beside_factor * std::pow(exponent, Tuning::beside_power) *
           std::pow(Tuning::beside_decay, 1. - degree);
  }

  CellModel child_of(const CellModel &parent, const unsigned int child)
  {
    CellModel result = with_levels_of_descendant(parent, 1);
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
      parent.coarsenings_required =
        std::min(parent.coarsenings_required, child.coarsenings_required);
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
    parent.coarsenings_left = count_down(parent.coarsenings_left);
    parent.coarsenings_required = count_down(parent.coarsenings_required);
    return parent;
  }

  CellModel parent_of_alike(const CellModel &child)
  {
    Assert(child.singular_ridges == 0, dealii::ExcInternalError());
    CellModel parent = parent_of({&child, 1});
    parent.squared_error = std::ldexp(parent.squared_error, child.dim);
    return parent;
  }

  double gain_of_refinement(const CellModel &cell)
  {
    return cell.squared_error *
           (1. - (cell.singular_ridges == 0 ? remainder_of(cell) : singular_remainder(cell)));
  }

  bool is_smooth(const CellModel &cell)
  {
    return cell.singular_ridges == 0 && remainder_of(cell) == smooth_remainder(cell);
  }

  CellModel descendant_of(const CellModel &smooth_cell, const int levels)
  {
    Assert(is_smooth(smooth_cell), dealii::ExcInternalError());
    CellModel result = with_levels_of_descendant(smooth_cell, levels);
    result.squared_error =
      std::ldexp(result.squared_error, -(2 * result.degree + result.dim) * levels);
    result.relative_squared_error = 0.;
    return result;
  }
} // namespace PPR::internal
