#include "space/cell_operators.h"

#include "base/small_matrix.h"
#include "space/tensors.h"

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    /// The coefficient's matrices [point][i][j] on a batch, at one point if they are the same at
    /// all.
    void evaluate_coefficient(EnergyNorm &coefficient,
                              const MeshNorm &norm,
                              const unsigned int block,
                              CellBatch &batch,
                              const CellPointTables &points,
                              LaneVector &out)
    {
      const std::size_t n = std::size_t(coefficient.block_size()) * batch.mesh.dim;
      const Lanes *const offsets = batch.offsets(points);
      std::vector<double> positions(std::size_t(points.rule.size()) * batch.mesh.dim);
      std::vector<double> matrices(points.rule.size() * n * n);
      out.resize(matrices.size());
      bool is_constant = true;
      for (unsigned int l = 0; l < n_lanes; ++l)
      {
        if (l < batch.n_cells)
        {
          batch.positions_in_lane(l, offsets, positions);
          coefficient.matrices(norm.material_of(batch.cells[l]), block, positions, matrices);
          is_constant =
            is_constant && std::equal(matrices.begin() + static_cast<std::ptrdiff_t>(n * n),
                                      matrices.end(), matrices.begin());
        }
        for (std::size_t i = 0; i < matrices.size(); ++i)
          out[i][l] = matrices[i];
      }
      if (is_constant)
        out.resize(n * n);
    }

    /// Multiplies reference gradients [row][point] with the tensors and the weights, in place. It
    /// takes the n rows from @p first on, which the tensors of @p n_rows must not couple with
    /// others.
    template <typename P, unsigned int n>
    void multiply_with_tensors(const LaneVector &tensors,
                               const PointRule &rule,
                               Lanes *gradients,
                               const std::size_t first = 0,
                               const std::size_t n_rows = n)
    {
      const std::size_t n_entries = n_rows * (n_rows + 1) / 2;
      gradients += first * rule.size();
      const std::size_t n_points = rule.size();
      const std::size_t step = tensors.size() > n_entries ? n_entries : 0;
      const Lanes *tensor = tensors.data();
      for (std::size_t q = 0; q < n_points; ++q, tensor += step)
      {
        P gradient[n];
        for (std::size_t i = 0; i < n; ++i)
          gradient[i] = P(gradients[i * n_points + q]) * rule.weights[q];
        for (std::size_t i = 0; i < n; ++i)
        {
          P flux = gradient[0] * tensor[triangle_index(first + i, first)];
          for (std::size_t j = 1; j < n; ++j)
            flux += gradient[j] * tensor[triangle_index(first + i, first + j)];
          gradients[i * n_points + q] = flux;
        }
      }
    }
  } // namespace

  CellOperators::CellOperators(const SpaceHierarchy &spaces,
                               const MeshNorm &norm,
                               const unsigned int block)
    : n_components(norm.block_size())
    , is_elastic(n_components > 1 && norm.coefficient && norm.coefficient->is_elasticity())
    , spaces(spaces)
    , dim(spaces.domain.mesh.dim)
    , n_rows(n_components * dim)
    , batches(spaces.domain.batches.size())
  {
    const LocalDomain &domain = spaces.domain;
    std::vector<CellPointTables> tables;
    for (std::size_t t = 0; t < domain.mesh.types.size(); ++t)
      tables.emplace_back(domain.mesh.types[t], spaces.quadratures[t]);

    spaces.workers.for_chunks(
      batches.size(), LocalDomain::batches_per_chunk,
      [&](unsigned int, const std::size_t begin, const std::size_t end)
      {
        CellBatch batch(domain.mesh);
        const std::unique_ptr<EnergyNorm> coefficient =
          norm.coefficient ? norm.coefficient->clone() : nullptr;
        LaneVector coefficients;
        for (std::size_t b = begin; b < end; ++b)
        {
          batch.reinit(&domain.cells[domain.batches[b].first], domain.batches[b].size);
          const CellPointTables &points = tables[batch.type_number];
          batch.map(points);
          if (coefficient)
            evaluate_coefficient(*coefficient, norm, block, batch, points, coefficients);
          batches[b] = pull_back(batch, points.rule, coefficients);
        }
      });
  }

  CellOperators::BatchData CellOperators::pull_back(const CellBatch &batch,
                                                    const PointRule &rule,
                                                    const LaneVector &coefficients) const
  {
    const std::size_t n = n_rows;
    const bool is_constant = coefficients.size() <= n * n;
    const unsigned int n_points = batch.is_affine && is_constant ? 1 : rule.size();
    BatchData data{};
    for (unsigned int q = 0; q < (batch.is_affine ? 1 : rule.size()); ++q)
      data.measures.push_back(batch.measure(q));
    data.tensors.resize(n_points * n * (n + 1) / 2);
    data.conductivities.resize(std::size_t(dim) * dim);
    vectorized(
      [&](auto tag)
      {
        using P = PackOf<decltype(tag)>;
        Lanes *entry = data.tensors.data();
        for (unsigned int q = 0; q < n_points; ++q)
        {
          const auto coefficient = [&](const std::size_t i, const std::size_t j)
          {
            return coefficients.empty() ? P(i == j ? 1. : 0.)
                                        : P(coefficients[((is_constant ? 0 : q) * n + i) * n + j]);
          };
          for (unsigned int c = 0; c < n_components && is_elastic; ++c)
            for (unsigned int e = 0; e < n_components; ++e)
              data.bulk_stiffness =
                coefficient(c * dim + c, e * dim + e) * (1. / n_points) + data.bulk_stiffness;
          for (unsigned int c = 0; c < n_components; ++c)
            for (unsigned int a = 0; a < dim; ++a)
              for (unsigned int e = 0; e <= c; ++e)
              {
                // Row (c, a) of J^-1 C, in the columns of component e.
                P row[3];
                for (unsigned int f = 0; f < dim; ++f)
                {
                  row[f] = 0.;
                  for (unsigned int d = 0; d < dim; ++d)
                    row[f] +=
                      coefficient(c * dim + d, e * dim + f) * batch.inverse_jacobian(a, d, q);
                  if (e == c)
                    data.conductivities[a * dim + f] =
                      coefficient(c * dim + a, c * dim + f) * (1. / n_points) +
                      data.conductivities[a * dim + f];
                }
                for (unsigned int b = 0; b < (e == c ? a + 1 : dim); ++b)
                {
                  P sum = 0.;
                  for (unsigned int f = 0; f < dim; ++f)
                    sum += row[f] * batch.inverse_jacobian(b, f, q);
                  *entry++ = sum * batch.measure(q);
                }
              }
        }
      });
    data.bounds = bound_tensors(data.tensors, n);
    if (n_components == 1)
      data.diagonal = constant_diagonal(data.tensors, n);
    return data;
  }

  void CellOperators::apply_stiffness(const unsigned int extra_degree, CellVector &cells) const
  {
    const ConformingSpace &space = spaces[extra_degree];
    AssertDimension(cells.size(), n_components * space.n_cell_nodes());
    spaces.for_each_batch(
      [&](const std::size_t b, std::array<LaneVector, 2> &scratch)
      {
        const unsigned int type = spaces.domain.batches[b].type;
        if (const std::optional<BoxStiffness> &box = space.elements[type].box_stiffness;
            box && !batches[b].diagonal.empty())
          return box->apply(batches[b].diagonal.data(), &cells[space.first_nodes[b]], scratch[0]);

        const PointRule &rule = spaces.quadratures[type];
        const std::size_t length = std::size_t(dim) * rule.size();
        Lanes *const gradients = at_least(scratch[0], n_components * length).data();
        const auto nodal = [&](const std::size_t c)
        { return &cells[c * space.n_cell_nodes() + space.first_nodes[b]]; };
        for (std::size_t c = 0; c < n_components; ++c)
          space.elements[type].to_quadrature.gradients(nodal(c), gradients + c * length, 1,
                                                       scratch[1]);
        with_dimension(dim,
                       [&](auto d)
                       {
                         vectorized(
                           [&](auto tag)
                           {
                             if (n_components == 1)
                               multiply_with_tensors<PackOf<decltype(tag)>, d>(batches[b].tensors,
                                                                               rule, gradients);
                             else if (is_elastic)
                               multiply_with_tensors<PackOf<decltype(tag)>, d * d>(
                                 batches[b].tensors, rule, gradients);
                             else
                               for (std::size_t first = 0; first < n_rows; first += d)
                                 multiply_with_tensors<PackOf<decltype(tag)>, d>(
                                   batches[b].tensors, rule, gradients, first, n_rows);
                           });
                       });
        for (std::size_t c = 0; c < n_components; ++c)
          space.elements[type].from_quadrature.gradients(gradients + c * length, nodal(c),
                                                         scratch[1]);
      });
  }

  void CellOperators::apply_mass(const unsigned int extra_degree, CellVector &cells) const
  {
    const ConformingSpace &space = spaces[extra_degree];
    spaces.for_each_batch(
      [&](const std::size_t b, std::array<LaneVector, 2> &scratch)
      {
        const unsigned int type = spaces.domain.batches[b].type;
        const PointRule &rule = spaces.quadratures[type];
        const LaneVector &measures = batches[b].measures;
        Lanes *const values = at_least(scratch[0], rule.size()).data();
        for (std::size_t first = space.first_nodes[b]; first < cells.size();
             first += space.n_cell_nodes())
        {
          space.elements[type].to_quadrature.values(&cells[first], values, 1, scratch[1]);
          vectorized(
            [&](auto tag)
            {
              for (unsigned int q = 0; q < rule.size(); ++q)
                values[q] = PackOf<decltype(tag)>(values[q]) *
                            measures[measures.size() > 1 ? q : 0] * rule.weights[q];
            });
          space.elements[type].from_quadrature.values(values, &cells[first], scratch[1]);
        }
      });
  }

  CellVector CellOperators::bound_stiffness(const unsigned int extra_degree) const
  {
    const ConformingSpace &space = spaces[extra_degree];
    CellVector diagonals(n_components * space.n_cell_nodes());
    for (std::size_t b = 0; b < batches.size(); ++b)
    {
      const Matrix &of_element = space.elements[spaces.domain.batches[b].type].stiffness_bounds;
      for (unsigned int row = 0; row < n_rows; ++row)
      {
        Lanes *const out = &diagonals[row / dim * space.n_cell_nodes() + space.first_nodes[b]];
        const Pack<2> bound = batches[b].bounds[row];
        for (unsigned int node = 0; node < of_element.n_cols(); ++node)
          out[node] = bound * of_element(row % dim, node) + out[node];
      }
    }
    return diagonals;
  }

  std::vector<double> CellOperators::energies(const unsigned int extra_degree,
                                              const CellVector &left,
                                              CellVector right) const
  {
    apply_stiffness(extra_degree, right);
    return spaces[extra_degree].dot_on_cells(left, right);
  }

  double CellOperators::softness(const Index local_cell) const
  {
    const Index slot = spaces.domain.slots[local_cell];
    const LaneVector &tensors = batches[slot / n_lanes].tensors;

    // With the sum G of the tensors' diagonal blocks, 1 / (tr G tr G^-1) is at most the least
    // eigenvalue of G over its trace, and equal to it on a thin cell.
    double ratio = 0.;
    with_dimension(
      dim,
      [&](auto d)
      {
        double sum[d][d] = {};
        double trace = 0.;
        for (std::size_t first = 0; first < tensors.size(); first += n_rows * (n_rows + 1) / 2)
          for (unsigned int row = 0; row < n_rows; ++row)
            for (unsigned int b = 0; b < d; ++b)
              sum[row % d][b] +=
                tensors[first + triangle_index(row, row - row % d + b)][slot % n_lanes];
        for (unsigned int a = 0; a < d; ++a)
          trace += sum[a][a];
        for (unsigned int i = 0; i < d * d; ++i)
          sum[i / d][i % d] /= trace;
        double inverse[d][d];
        invert<d>(sum, inverse);
        for (unsigned int a = 0; a < d; ++a)
          ratio += inverse[a][a];
      });

    // A direction without any stiffness holds no energy.
    if (!(ratio > 0. && std::isfinite(ratio)))
      return 1.;
    if (!is_elastic)
      return 1. / ratio;

    // A thin cell is softer still in bending, by the same factor.
    const auto [lambda, mu] = lame_parameters(local_cell);
    return mu > 0. ? std::pow(dim / ratio, 2) * mu / (std::max(lambda, 0.) + mu) : 1.;
  }

  LameParameters CellOperators::lame_parameters(const Index local_cell) const
  {
    Assert(is_elastic, dealii::ExcInternalError());
    const Index slot = spaces.domain.slots[local_cell];

    // In d dimensions C_iijj = d^2 lambda + 2 d mu, and C_ijij = d lambda + d (d + 1) mu.
    const double bulk = batches[slot / n_lanes].bulk_stiffness[slot % n_lanes];
    double trace = 0.;
    for (unsigned int a = 0; a < dim; ++a)
      trace += conductivity(local_cell, a, a);
    const double mu = (dim * trace - bulk) / (dim * (dim + 2) * (dim - 1));
    return {(bulk / dim - 2 * mu) / dim, mu};
  }

  double CellOperators::largest_stiffness(const Index local_cell,
                                          const unsigned int component) const
  {
    const Index slot = spaces.domain.slots[local_cell];
    double largest = 0.;
    for (unsigned int axis = 0; axis < dim; ++axis)
      largest =
        std::max(largest, batches[slot / n_lanes].bounds[component * dim + axis][slot % n_lanes]);
    return largest;
  }

  double CellOperators::conductivity(const Index local_cell,
                                     const unsigned int i,
                                     const unsigned int j) const
  {
    const Index slot = spaces.domain.slots[local_cell];
    return batches[slot / n_lanes].conductivities[i * dim + j][slot % n_lanes];
  }
} // namespace PPR::internal
