#include "space/point_constraints.h"

#include "base/gather.h"

#include <algorithm>
#include <map>
#include <optional>

namespace PPR::internal
{
  namespace
  {
    /// Reads the @p values at the @p ids [column][lane], and then calls use(row, product) for each
    /// row of the @p matrix.
    template <typename P, typename Use>
    void combine_points(const Matrix &matrix,
                        const double *const values,
                        const Index *const ids,
                        LaneVector &scratch,
                        const Use &use)
    {
      const std::size_t n_columns = matrix.n_cols();
      Lanes *const in = at_least(scratch, n_columns).data();
      for (std::size_t j = 0; j < n_columns; ++j)
        in[j] = gather<P>(values, ids + j * n_lanes);
      const double *entry = &matrix(0, 0);
      for (std::size_t i = 0, n_rows = matrix.n_rows(); i < n_rows; ++i)
      {
        P sum = 0.;
        for (std::size_t j = 0; j < n_columns; ++j)
          sum += P(in[j]) * *entry++;
        Lanes product;
        product = sum;
        use(i, product);
      }
    }
  } // namespace

  PointConstraints::EntityMatrix::EntityMatrix(const std::vector<const ConstraintRule::Row *> &rows,
                                               const unsigned int n_source_nodes)
  {
    std::vector<Index> columns(n_source_nodes, invalid_index);
    for (const ConstraintRule::Row *const row : rows)
    {
      target_nodes.push_back(row->node);
      for (const ConstraintRule::Term &term : row->terms)
        if (columns[term.source_node] == invalid_index)
        {
          columns[term.source_node] = source_nodes.size();
          source_nodes.push_back(term.source_node);
        }
    }

    weights.fill(Matrix(target_nodes.size(), source_nodes.size()));
    transposes.fill(Matrix(source_nodes.size(), target_nodes.size()));
    for (std::size_t i = 0; i < rows.size(); ++i)
      for (const ConstraintRule::Term &term : rows[i]->terms)
      {
        const Index j = columns[term.source_node];
        weights[0](i, j) = transposes[0](j, i) = term.weight;
        weights[1](i, j) = transposes[1](j, i) = std::abs(term.weight);
      }
  }

  std::vector<Index> PointConstraints::add_matrices(const ConstraintRule &rule,
                                                    const EnrichedElement &element,
                                                    const EnrichedElement &source)
  {
    std::map<unsigned int, std::vector<const ConstraintRule::Row *>> of_entities;
    for (const ConstraintRule::Row &row : rule.rows)
      of_entities[element.supports[row.node]].push_back(&row);
    std::vector<Index> numbers;
    for (const auto &[support, rows] : of_entities)
    {
      numbers.push_back(matrices.size());
      matrices.push_back(std::make_shared<EntityMatrix>(rows, source.size()));
    }
    return numbers;
  }

  PointConstraints::PointConstraints(const LocalDomain &domain,
                                     const std::vector<EnrichedElement> &elements,
                                     const CellConstraints &cell_constraints,
                                     const PointNumbering &numbering,
                                     const Entities &entities)
  {
    // A rule's rows are those of the cell type's field.
    std::vector<CellType> types = domain.mesh.types;
    for (std::size_t t = 0; t < types.size(); ++t)
    {
      types[t].field = elements[t].basis;
      types[t].is_continuous = false;
    }

    std::vector<std::optional<std::vector<Index>>> matrices_of_rules(cell_constraints.cases.size());
    std::vector<bool> is_target(numbering.entities.size());
    for (auto entry = cell_constraints.entries.rbegin(); entry != cell_constraints.entries.rend();
         ++entry)
    {
      const Index local_cell = domain.local_cells[entry->cell];
      const Index source = domain.local_cells[entry->source];
      if (local_cell == invalid_index || source == invalid_index)
        continue;

      std::optional<std::vector<Index>> &of_rule = matrices_of_rules[entry->rule];
      if (const ConstraintCase &from = cell_constraints.cases[entry->rule]; !of_rule)
        of_rule = add_matrices(
          source == local_cell
            ? ConstraintRule::restriction(types[from.cell_type], types[from.source_type],
                                          from.on_source.vertices)
            : ConstraintRule::constraint(types[from.cell_type], types[from.source_type],
                                         from.on_source, true),
          elements[from.cell_type],
          elements[source == local_cell ? from.cell_type : from.source_type]);

      for (const Index number : *of_rule)
      {
        const EntityMatrix &matrix = *matrices[number];
        if (const Index point = numbering(local_cell, matrix.target_nodes[0]);
            entities.entities[numbering.entities[point]].local_cell != local_cell ||
            is_target[point])
          continue;
        constraints.push_back({number, points.size(), source == local_cell});
        for (const unsigned int node : matrix.target_nodes)
        {
          Assert(!is_target[numbering(local_cell, node)], dealii::ExcInternalError());
          points.push_back(numbering(local_cell, node));
          is_target[points.back()] = true;
        }
        for (const unsigned int node : matrix.source_nodes)
          points.push_back(numbering(source, node));
      }
    }
  }

  ArrayView<const Index> PointConstraints::targets(const Constraint &constraint) const
  {
    return {&points[constraint.first_point], matrices[constraint.matrix]->target_nodes.size()};
  }

  ArrayView<const Index> PointConstraints::sources(const Constraint &constraint) const
  {
    return {targets(constraint).end(), matrices[constraint.matrix]->source_nodes.size()};
  }

  void PointConstraints::sort_into_rounds(const std::vector<unsigned int> &round_of_constraint,
                                          const unsigned int n_rounds)
  {
    AssertDimension(round_of_constraint.size(), constraints.size());
    rounds.assign(n_rounds, {});
    points_in_lanes.reserve(points.size() * 5 / 4);
    std::vector<Index> last_batches(n_rounds * matrices.size(), invalid_index);
    for (std::size_t i = 0; i < constraints.size(); ++i)
    {
      AssertIndexRange(round_of_constraint[i], n_rounds);
      std::vector<Batch> &batches = rounds[round_of_constraint[i]];
      Index &last = last_batches[round_of_constraint[i] * matrices.size() + constraints[i].matrix];
      const ArrayView<const Index> own(targets(constraints[i]).begin(),
                                       targets(constraints[i]).size() +
                                         sources(constraints[i]).size());
      if (last == invalid_index || batches[last].size == n_lanes)
      {
        last = batches.size();
        batches.push_back({constraints[i].matrix, 0, points_in_lanes.size()});
        points_in_lanes.resize(points_in_lanes.size() + own.size() * n_lanes, own[0]);
      }
      Batch &batch = batches[last];
      for (std::size_t j = 0; j < own.size(); ++j)
        points_in_lanes[batch.first + j * n_lanes + batch.size] = own[j];
      ++batch.size;
    }
    release(constraints);
    release(points);
  }

  void PointConstraints::distribute(const std::size_t round,
                                    const bool is_absolute,
                                    double *values) const
  {
    LaneVector scratch;
    vectorized(
      [&](auto tag)
      {
        using P = PackOf<decltype(tag)>;
        for (const Batch &batch : rounds[round])
        {
          const Matrix &weights = matrices[batch.matrix]->weights[is_absolute ? 1 : 0];
          const Index *const ids = &points_in_lanes[batch.first];
          combine_points<P>(weights, values, ids + weights.n_rows() * n_lanes, scratch,
                            [&](const std::size_t i, const Lanes &sums)
                            {
                              scatter(sums, ids + i * n_lanes, batch.size, values,
                                      [](double &target, const double sum) { target = sum; });
                            });
        }
      });
  }

  void
  PointConstraints::condense(const std::size_t round, const bool is_absolute, double *values) const
  {
    LaneVector scratch;
    vectorized(
      [&](auto tag)
      {
        using P = PackOf<decltype(tag)>;
        for (const Batch &batch : rounds[round])
        {
          const Matrix &transpose = matrices[batch.matrix]->transposes[is_absolute ? 1 : 0];
          const std::size_t n_targets = transpose.n_cols();
          const Index *const ids = &points_in_lanes[batch.first];
          combine_points<P>(transpose, values, ids, scratch,
                            [&](const std::size_t i, const Lanes &sums)
                            {
                              for (std::size_t j = 0; j < n_targets && i == 0; ++j)
                                scatter(sums, ids + j * n_lanes, batch.size, values,
                                        [](double &target, double) { target = 0.; });
                              scatter(sums, ids + (n_targets + i) * n_lanes, batch.size, values,
                                      [](double &source, const double sum) { source += sum; });
                            });
        }
      });
  }
} // namespace PPR::internal
