#include "adapt/mesh_model.h"

#include "tuning/plans.h"

#include <boost/container/small_vector.hpp>

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    /// The model of each field on one cell.
    using CellFields = boost::container::small_vector<CellModel, 2 * (1 + Tuning::n_stretches)>;

    /// Applies @p function to each of the @p items, which are fields or their models.
    template <typename Items, typename Function>
    CellFields for_each_field(const Items &items, const Function &function)
    {
      CellFields cell;
      for (const auto &item : items)
        cell.push_back(function(item));
      return cell;
    }

    CellFields fields_of_cell(const MeshModel &mesh, const std::size_t cell)
    {
      return for_each_field(mesh.fields, [cell](const FieldModel &field) { return field[cell]; });
    }

    CellFields fields_of_parent(const MeshModel &mesh, const std::size_t first)
    {
      return for_each_field(mesh.fields,
                            [&](const FieldModel &field) {
                              return parent_of({&field[first], mesh.family_sizes[first]});
                            });
    }

    /// The largest value among the fields, where those that count together are summed.
    template <typename Function>
    double largest_over_fields(const CellFields &cell, const Function &value_of)
    {
      double largest = 0.;
      double sum = 0.;
      for (const CellModel &model : cell)
      {
        sum = (model.adds_to_previous ? sum : 0.) + value_of(model);
        largest = std::max(largest, sum);
      }
      return largest;
    }

    double priority_of(const CellFields &cell)
    {
      if (cell[0].refinements_required > 0)
        return threshold_of(highest_threshold + thresholds_per_octave);
      // A forced level counts as all of the relative error.
      return largest_over_fields(cell,
                                 [](const CellModel &model)
                                 {
                                   return model.refinements_left == 0 ? 0.
                                          : model.levels_forced > 0   ? 1.
                                                                      : gain_of_refinement(model);
                                 });
    }

    bool loses_little(const CellFields &parent, const ThresholdIndex index)
    {
      return largest_over_fields(parent, gain_of_refinement) <
             Tuning::coarsening_over_refinement * threshold_of(index);
    }

    void add_cells(const CellFields &cell, const double n_alike, MeshOutcome &sum)
    {
      sum.n_cells += n_alike;
      for (std::size_t f = 0; f < sum.squared_errors.size(); ++f)
        sum.squared_errors[f] += n_alike * cell[f].squared_error;
    }

    /// The levels that some field asks for by itself, and at least one, if all are smooth.
    int count_smooth_levels(const CellFields &cell, const double threshold)
    {
      double levels = 1.;
      for (const CellModel &model : cell)
        if (const double gain = gain_of_refinement(model); gain > threshold)
        {
          const double wanted =
            (std::log2(gain) - std::log2(threshold)) / (2. * model.degree + model.dim);
          levels = std::max(levels, std::min<double>(std::ceil(wanted), model.refinements_left));
        }
      return static_cast<int>(levels);
    }

    /// Refines @p n_alike cells and their descendants while their priority exceeds the @p
    /// threshold, and adds the last ones to the @p sum. Returns the most levels.
    int add_refined(const CellFields &cell,
                    const double n_alike,
                    const double threshold,
                    MeshOutcome &sum)
    {
      if (!(priority_of(cell) > threshold))
      {
        add_cells(cell, n_alike, sum);
        return 0;
      }

      const int dim = cell[0].dim;
      if (std::all_of(cell.begin(), cell.end(), is_smooth))
      {
        const int levels = count_smooth_levels(cell, threshold);
        return levels + add_refined(for_each_field(cell, [levels](const CellModel &model)
                                                   { return descendant_of(model, levels); }),
                                    std::ldexp(n_alike, dim * levels), threshold, sum);
      }

      // Children with the same singular ridges are alike. Following one of each kind keeps the work
      // small, although an edge has 2^n descendants after n levels.
      unsigned int ridges = 0;
      for (const CellModel &model : cell)
        ridges |= model.singular_ridges;
      const unsigned int n_children = 1U << dim;
      std::array<unsigned int, 8> kinds = {};
      for (unsigned int c = 0; c < n_children; ++c)
        kinds[c] = ridges & ridges_of_child(dim, c);

      int levels = 0;
      for (unsigned int c = 0; c < n_children; ++c)
        if (std::find(kinds.begin(), kinds.begin() + c, kinds[c]) == kinds.begin() + c)
        {
          const auto n_of_kind =
            static_cast<double>(std::count(kinds.begin(), kinds.begin() + n_children, kinds[c]));
          const CellFields child =
            for_each_field(cell, [c](const CellModel &model) { return child_of(model, c); });
          levels = std::max(levels, 1 + add_refined(child, n_alike * n_of_kind, threshold, sum));
        }
      return levels;
    }

    /// Coarsens the cell, together with siblings that are like it, while that loses little or is
    /// required, and adds its share of the last one to the @p sum. Returns the levels.
    int add_coarsened(CellFields cell, const ThresholdIndex index, MeshOutcome &sum)
    {
      const auto is_regular = [](const CellModel &model) { return model.singular_ridges == 0; };
      int levels = 0;
      for (; cell[0].coarsenings_left > 0 && std::all_of(cell.begin(), cell.end(), is_regular);
           ++levels)
      {
        CellFields parent = for_each_field(cell, parent_of_alike);
        if (cell[0].coarsenings_required == 0 && !loses_little(parent, index))
          break;
        cell = std::move(parent);
      }
      add_cells(cell, std::ldexp(1., -cell[0].dim * levels), sum);
      return levels;
    }
  } // namespace

  double sum_squared_errors(const FieldModel &cells, const Communicator &communicator)
  {
    double sum = 0.;
    for (const CellModel &cell : cells)
      sum += cell.squared_error;
    return communicator.sum(sum);
  }

  std::vector<double> sum_squared_errors(const MeshModel &mesh, const Communicator &communicator)
  {
    std::vector<double> sums;
    sums.reserve(mesh.fields.size());
    for (const FieldModel &field : mesh.fields)
      sums.push_back(sum_squared_errors(field, communicator));
    return sums;
  }

  bool requires_refinement(const MeshModel &mesh, const Communicator &communicator)
  {
    return communicator.any(std::any_of(mesh.fields[0].begin(), mesh.fields[0].end(),
                                        [](const CellModel &cell)
                                        { return cell.refinements_required > 0; }));
  }

  double priority_of_refinement(const MeshModel &mesh, const std::size_t cell)
  {
    return priority_of(fields_of_cell(mesh, cell));
  }

  int count_levels(const MeshModel &mesh, const std::size_t cell, const double threshold)
  {
    MeshOutcome unused;
    return add_refined(fields_of_cell(mesh, cell), 1., threshold, unused);
  }

  bool
  is_worth_coarsening(const MeshModel &mesh, const std::size_t cell, const ThresholdIndex index)
  {
    const CellModel *const family = &mesh.fields[0][cell];
    return mesh.family_sizes[cell] > 0 &&
           (std::all_of(family, family + mesh.family_sizes[cell],
                        [](const CellModel &child) { return child.coarsenings_required > 0; }) ||
            loses_little(fields_of_parent(mesh, cell), index));
  }

  MeshOutcome predict_mesh(const MeshModel &mesh,
                           const Thresholds &thresholds,
                           const Communicator &communicator,
                           std::vector<int> *const levels)
  {
    AssertDimension(mesh.fields.front().size(), mesh.family_sizes.size());
    const double for_refinement = threshold_of(thresholds.refinement);
    if (levels != nullptr)
      levels->clear();
    MeshOutcome sum{0., std::vector<double>(mesh.fields.size(), 0.)};
    for (std::size_t cell = 0, n = 1; cell < mesh.family_sizes.size(); cell += n)
    {
      // p4est keeps active siblings on one rank, but not their cousins. To be independent of
      // the partition, further levels are predicted from the parent alone.
      const bool is_coarsened = is_worth_coarsening(mesh, cell, thresholds.coarsening);
      const int change =
        is_coarsened ? -1 - add_coarsened(fields_of_parent(mesh, cell), thresholds.coarsening, sum)
                     : add_refined(fields_of_cell(mesh, cell), 1., for_refinement, sum);
      n = is_coarsened ? mesh.family_sizes[cell] : 1;
      sum.levels = std::max(sum.levels, change);
      if (levels != nullptr)
        levels->insert(levels->end(), n, change);
    }

    sum.n_cells = communicator.sum(sum.n_cells);
    for (double &squared_error : sum.squared_errors)
      squared_error = communicator.sum(squared_error);
    sum.levels = static_cast<int>(communicator.max(sum.levels));
    return sum;
  }
} // namespace PPR::internal
