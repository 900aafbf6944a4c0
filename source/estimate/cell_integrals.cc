#include "estimate/cell_integrals.h"

#include "estimate/misfits.h"

#include <optional>

namespace PPR::internal
{
  namespace
  {
    struct Scratch
    {
      /// The field [field][node] of the solution that was evaluated last.
      LaneVector nodal;

      /// [field][point], for the left and the right side. They hold the recovered field until the
      /// solution is taken off it.
      std::array<LaneVector, 2> differences;
      LaneVector own;

      /// [block][point]
      LaneVector densities;
      LaneVector variances;
      std::vector<double> one_cell;
      std::unique_ptr<EnergyNorm> coefficient;
    };

    /// Writes [field][point]. This may map the batch to other points.
    void evaluate_field(const RecoveredSolution &solution,
                        const bool with_variances,
                        const std::size_t n_fields,
                        CellBatch &batch,
                        const CellPointTables &points,
                        Scratch &scratch,
                        LaneVector &out)
    {
      const ArrayView<Lanes> values = at_least(out, n_fields * points.rule.size());
      if (solution.field == nullptr)
      {
        std::fill(values.begin(), values.end(), Lanes{});
        return;
      }
      Lanes *const nodal = at_least(scratch.nodal, n_fields * batch.type().field.size()).data();
      solution.field->evaluate(
        batch, nodal, with_variances ? at_least(scratch.variances, n_fields).data() : nullptr);
      points.field.values(nodal, values.data(), n_fields, batch.scratch);
    }

    /// Takes the solution's values or gradients off those of the field. Needs the batch to be
    /// mapped.
    void subtract_solution(const RecoveredSolution &solution,
                           const bool of_gradient,
                           const std::size_t n_fields,
                           CellBatch &batch,
                           const CellPointTables &points,
                           Scratch &scratch,
                           Lanes *field)
    {
      const std::size_t size = n_fields * points.rule.size();
      Lanes *const own = at_least(scratch.own, size).data();
      if (of_gradient)
        batch.gradients(points, solution.values.data(), solution.n_components, own);
      else
        points.solution.values(batch.gather(solution.values.data(), solution.n_components), own,
                               n_fields, batch.scratch);
      vectorized(
        [=](auto tag)
        {
          for (std::size_t i = 0; i < size; ++i)
            field[i] = PackOf<decltype(tag)>(field[i]) - own[i];
        });
    }

    /// Fills Scratch::densities.
    void apply_coefficient(const MeshNorm &norm,
                           CellBatch &batch,
                           const CellPointTables &points,
                           const std::array<const Lanes *, 2> &differences,
                           const std::size_t n_fields,
                           const std::size_t n_blocks,
                           Scratch &scratch)
    {
      const Mesh &mesh = batch.mesh;
      const std::size_t n_points = points.rule.size();
      const Lanes *const offsets = batch.offsets(points);
      if (!scratch.coefficient)
        scratch.coefficient = norm.coefficient->clone();
      at_least(scratch.densities, n_blocks * n_points);
      ArrayView<double> space =
        at_least(scratch.one_cell, n_points * (mesh.spacedim + 2 * n_fields + n_blocks));
      const ArrayView<double> positions = take(space, n_points * mesh.spacedim);
      const ArrayView<double> left = take(space, n_points * n_fields);
      const ArrayView<double> right =
        differences[0] == differences[1] ? left : take(space, n_points * n_fields);
      const ArrayView<double> densities = take(space, n_points * n_blocks);
      for (unsigned int l = 0; l < batch.n_cells; ++l)
      {
        batch.positions_in_lane(l, offsets, positions);
        for (std::size_t q = 0; q < n_points; ++q)
          for (std::size_t f = 0; f < n_fields; ++f)
          {
            left[q * n_fields + f] = differences[0][f * n_points + q][l];
            right[q * n_fields + f] = differences[1][f * n_points + q][l];
          }
        scratch.coefficient->densities(norm.material_of(batch.cells[l]), positions, left, right,
                                       densities);
        for (std::size_t q = 0; q < n_points; ++q)
          for (std::size_t block = 0; block < n_blocks; ++block)
            scratch.densities[block * n_points + q][l] = densities[q * n_blocks + block];
      }
    }

    /// The integral of the sum over @p n_fields fields [field][point] of @p left times @p right,
    /// or of @p left alone if that is null.
    Lanes integrate(const CellBatch &batch,
                    const PointRule &rule,
                    const std::size_t n_fields,
                    const Lanes *left,
                    const Lanes *right)
    {
      Lanes integrals;
      vectorized(
        [&](auto tag)
        {
          using P = PackOf<decltype(tag)>;
          P sum = 0.;
          for (std::size_t q = 0, n_points = rule.size(); q < n_points; ++q)
          {
            P density = 0.;
            for (std::size_t i = q; i < n_fields * n_points; i += n_points)
              density += right != nullptr ? P(left[i]) * right[i] : P(left[i]);
            sum += density * (P(batch.measure(q)) * rule.weights[q]);
          }
          integrals = sum;
        });
      return integrals;
    }
  } // namespace

  CellIntegrals integrate_differences(const Mesh &mesh,
                                      const RecoveredSolution &left,
                                      const RecoveredSolution &right,
                                      const Difference difference,
                                      const MeshNorm &norm,
                                      const Workers &workers)
  {
    AssertIndexRange(std::size_t(mesh.n_owned_nodes) * left.n_components, left.values.size() + 1);
    const bool is_square = &left == &right;
    const bool of_gradient = difference != Difference::of_values;
    const bool has_density = of_gradient && norm.coefficient;
    // The first formula of each type is exact on affine cells.
    std::vector<CellPointTables> quadratures;
    for (const CellType &type : mesh.types)
      for (const unsigned int extra : {1, 2})
        quadratures.emplace_back(type, gauss_rule(type.shape, mesh.dim, type.field.degree + extra));

    const std::size_t n_fields = std::size_t(left.n_components) * (of_gradient ? mesh.spacedim : 1);
    const unsigned int n_blocks = left.n_components / norm.block_size();
    const std::size_t fields_per_block = n_fields / n_blocks;
    CellIntegrals integrals;
    std::optional<Misfits> misfits;
    if (difference == Difference::of_gradients_with_misfits)
      misfits.emplace(mesh, norm.block_size());
    Assert(is_square || !misfits, dealii::ExcInternalError());
    for (unsigned int block = 0; block < n_blocks; ++block)
    {
      integrals.inner_products.emplace_back(mesh.n_owned_cells);
      integrals.misfits.emplace_back(misfits ? mesh.n_owned_cells : 0);
    }

    std::vector<Scratch> scratches(workers.size());
    for_each_batch(
      mesh, nullptr, workers,
      [&](const unsigned int worker, CellBatch &batch)
      {
        Scratch &scratch = scratches[worker];
        const CellPointTables &points =
          quadratures[2 * batch.type_number + (batch.is_affine && !has_density ? 0 : 1)];
        const PointRule &rule = points.rule;
        const unsigned int n_sides = is_square ? 1 : 2;
        for (unsigned int side = 0; side < n_sides; ++side)
          evaluate_field(side == 0 ? left : right, misfits.has_value(), n_fields, batch, points,
                         scratch, scratch.differences[side]);
        batch.map(points);
        for (unsigned int side = 0; side < n_sides; ++side)
          subtract_solution(side == 0 ? left : right, of_gradient, n_fields, batch, points, scratch,
                            scratch.differences[side].data());
        const std::array<const Lanes *, 2> sides = {
          {scratch.differences[0].data(), scratch.differences[n_sides - 1].data()}};
        if (has_density)
          apply_coefficient(norm, batch, points, sides, n_fields, n_blocks, scratch);

        // A constant's gradient is no approximation whose error could be estimated.
        const bool counts = !of_gradient || batch.type().degree() > 0;
        for (std::size_t block = 0; block < n_blocks; ++block)
        {
          const std::size_t first = block * fields_per_block * rule.size();
          const Lanes plain =
            integrate(batch, rule, fields_per_block, sides[0] + first, sides[1] + first);
          const Lanes weighted =
            has_density
              ? integrate(batch, rule, 1, &scratch.densities[block * rule.size()], nullptr)
              : plain;
          for (unsigned int l = 0; l < batch.n_cells; ++l)
            integrals.inner_products[block][batch.cells[l]] = !counts ? 0.
                                                              : is_square
                                                                ? std::max(weighted[l], 0.)
                                                                : weighted[l];
          if (!misfits)
            continue;

          // The misfit gets the mean weight that the coefficient gives to the difference.
          const Lanes misfit =
            misfits->integrate(batch, rule, block, scratch.nodal.data(), scratch.variances.data());
          for (unsigned int l = 0; l < batch.n_cells; ++l)
            integrals.misfits[block][batch.cells[l]] =
              has_density && plain[l] > 0. ? misfit[l] * (weighted[l] / plain[l]) : misfit[l];
        }
      });
    return integrals;
  }

  Values sum_over_blocks(std::vector<Values> of_blocks)
  {
    Values sums = std::move(of_blocks[0]);
    for (std::size_t block = 1; block < of_blocks.size(); ++block)
      std::transform(sums.begin(), sums.end(), of_blocks[block].begin(), sums.begin(),
                     std::plus<>());
    return sums;
  }
} // namespace PPR::internal
