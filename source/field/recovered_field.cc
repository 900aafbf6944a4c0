#include "field/recovered_field.h"

#include <algorithm>

namespace PPR::internal
{
  RecoveredField::RecoveredField(const Mesh &mesh,
                                 const FieldConstraints &field_constraints,
                                 const Communicator &communicator,
                                 const Workers &workers,
                                 const unsigned int n_fields,
                                 const FieldMotion &move,
                                 CellEvaluator evaluator)
    : n_fields(n_fields)
    , mesh(mesh)
    , field_constraints(field_constraints)
    , evaluate_cells(std::move(evaluator))
  {
    for (const CellType &type : mesh.types)
      row_length = std::max(row_length, std::size_t(type.field.size()) * n_fields);
    if (field_constraints.common_nodes.exist())
      neighbor_values = tabulate(field_constraints.common_nodes, move, workers, evaluate_cells);
    if (field_constraints.constraints.exist())
    {
      master_values = tabulate(field_constraints.constraints, move, workers,
                               [this](CellBatch &batch, Lanes *out, Lanes *variances)
                               { evaluate_unconstrained(batch, out, variances); });
      resolve_chains(move, communicator);
    }
  }

  std::vector<double> RecoveredField::tabulate(const DistributedConstraints &sources,
                                               const FieldMotion &move,
                                               const Workers &workers,
                                               const CellEvaluator &evaluate_batch) const
  {
    std::vector<double> table(sources.n_rows * row_length);
    std::vector<LaneVector> values(workers.size(), LaneVector(row_length));
    for_each_batch(mesh, &sources.owned_sources, workers,
                   [&](const unsigned int worker, CellBatch &batch)
                   {
                     Lanes *const nodal = values[worker].data();
                     evaluate_batch(batch, nodal, nullptr);
                     const std::size_t n_nodes = batch.type().field.size();
                     for (unsigned int l = 0; l < batch.n_cells; ++l)
                     {
                       double *const row = &table[sources.row_of(batch.cells[l]) * row_length];
                       for (std::size_t f = 0; f < n_fields; ++f)
                         for (std::size_t node = 0; node < n_nodes; ++node)
                           row[node * n_fields + f] = nodal[f * n_nodes + node][l];
                     }
                   });
    sources.exchange.run(table.data(), table.data(), row_length);
    sources.exchange.move_images(move, table.data(), row_length, n_fields);
    return table;
  }

  template <typename Function>
  void RecoveredField::interpolate(const DistributedConstraints &sources,
                                   const CellConstraints::Entry &entry,
                                   const std::vector<double> &table,
                                   const Function &function) const
  {
    const double *const source = &table[entry.source * row_length];
    for (const ConstraintRule::Row &row : sources.rule_of(entry).rows)
      for (std::size_t f = 0; f < n_fields; ++f)
      {
        double value = 0.;
        for (const ConstraintRule::Term &term : row.terms)
          value += term.weight * source[term.source_node * std::size_t(n_fields) + f];
        function(row.node, f, value);
      }
  }

  void RecoveredField::resolve_chains(const FieldMotion &move, const Communicator &communicator)
  {
    const DistributedConstraints &constraints = field_constraints.constraints;
    std::vector<Index> chained;
    std::copy_if(constraints.owned_sources.begin(), constraints.owned_sources.end(),
                 std::back_inserter(chained),
                 [&](const Index cell) { return constraints.of(cell).size() > 0; });

    // Each constraint leads to a coarser cell or a lower degree, so chains are short.
    // All rows change at once, which makes each pass the same on any partition.
    constexpr unsigned int max_chain_length = 64;
    std::vector<double> updated(chained.size() * row_length);
    for (unsigned int pass = 0; pass < max_chain_length; ++pass)
    {
      const auto row_of = [&](const std::size_t i)
      { return &master_values[constraints.row_of(chained[i]) * row_length]; };
      bool has_changed = false;
      for (std::size_t i = 0; i < chained.size(); ++i)
      {
        double *const row = &updated[i * row_length];
        std::copy_n(row_of(i), row_length, row);
        for (const CellConstraints::Entry &entry : constraints.of(chained[i]))
          interpolate(constraints, entry, master_values,
                      [&](const std::size_t node, const std::size_t f, const double value)
                      { row[node * n_fields + f] = value; });
        double size = 0.;
        double change = 0.;
        for (std::size_t j = 0; j < row_length; ++j)
        {
          size = std::max(size, std::abs(row[j]));
          change = std::max(change, std::abs(row[j] - row_of(i)[j]));
        }
        has_changed = has_changed || change > 1e-14 * size;
      }
      if (!communicator.any(has_changed))
        return;
      for (std::size_t i = 0; i < chained.size(); ++i)
        std::copy_n(&updated[i * row_length], row_length, row_of(i));
      constraints.exchange.run(master_values.data(), master_values.data(), row_length);
      constraints.exchange.move_images(move, master_values.data(), row_length, n_fields);
    }
  }

  void RecoveredField::evaluate_unconstrained(CellBatch &batch, Lanes *out, Lanes *variances) const
  {
    evaluate_cells(batch, out, variances);
    if (!field_constraints.common_nodes.exist())
      return;

    const std::size_t n_nodes = batch.type().field.size();
    const ArrayView<Lanes> counts = at_least(batch.scratch, n_nodes);
    for (std::size_t node = 0; node < n_nodes; ++node)
      counts[node] = Pack<2>(1.);
    for (unsigned int l = 0; l < batch.n_cells; ++l)
      for (const CellConstraints::Entry &entry : field_constraints.common_nodes.of(batch.cells[l]))
        interpolate(field_constraints.common_nodes, entry, neighbor_values,
                    [&](const std::size_t node, const std::size_t f, const double value)
                    {
                      out[f * n_nodes + node][l] += value;
                      counts[node][l] += f == 0 ? 1. : 0.;
                    });
    for (std::size_t f = 0; f < n_fields; ++f)
      for (std::size_t node = 0; node < n_nodes; ++node)
        out[f * n_nodes + node] = Pack<2>(out[f * n_nodes + node]) / counts[node];
  }

  void RecoveredField::evaluate(CellBatch &batch, Lanes *out, Lanes *variances) const
  {
    evaluate_unconstrained(batch, out, variances);
    if (!field_constraints.constraints.exist())
      return;

    const std::size_t n_nodes = batch.type().field.size();
    for (unsigned int l = 0; l < batch.n_cells; ++l)
      for (const CellConstraints::Entry &entry : field_constraints.constraints.of(batch.cells[l]))
        interpolate(field_constraints.constraints, entry, master_values,
                    [&](const std::size_t node, const std::size_t f, const double value)
                    { out[f * n_nodes + node][l] = value; });
  }
} // namespace PPR::internal
