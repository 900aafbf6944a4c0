#include "space/cell_operators.h"

#include "space/multilinear_mapping.h"
#include "space/tensors.h"

#include <algorithm>
#include <atomic>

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
  } // namespace

  CellOperators::CellOperators(const SpaceHierarchy &spaces,
                               const MeshNorm &norm,
                               const unsigned int block,
                               const Communicator &communicator)
    : n_components(norm.block_size())
    , is_elastic(n_components > 1 && norm.coefficient && norm.coefficient->is_elasticity())
    , spaces(spaces)
    , dim(spaces.domain.mesh.dim)
    , n_rows(n_components * dim)
    , batches(spaces.domain.batches.size())
    , storages(batches.size() / LocalDomain::batches_per_chunk + 1)
    , bounds(batches.size() * n_rows)
    , anisotropies(batches.size())
    , conductivities(norm.coefficient ? batches.size() * dim * dim : 0)
    , bulk_stiffnesses(is_elastic ? batches.size() : 0)
  {
    const LocalDomain &domain = spaces.domain;
    std::vector<CellPointTables> tables;
    for (std::size_t t = 0; t < domain.mesh.types.size(); ++t)
      tables.emplace_back(domain.mesh.types[t], spaces.quadratures[t]);

    std::atomic<bool> varies = false;
    communicator.run_and_throw_on_all_ranks(
      [&]()
      {
        spaces.workers.for_chunks(batches.size(), LocalDomain::batches_per_chunk,
                                  [&](unsigned int, const std::size_t begin, const std::size_t end)
                                  {
                                    if (set_up(begin, end, norm, block, tables,
                                               storages[begin / LocalDomain::batches_per_chunk]))
                                      varies = true;
                                  });
      });
    coefficient_varies = communicator.any(varies);
  }

  void CellOperators::add_mean_coefficient(const std::size_t b, const LaneVector &coefficients)
  {
    const std::size_t n = n_rows;
    const double share = static_cast<double>(n * n) / static_cast<double>(coefficients.size());
    const auto add = [&](const std::size_t i, const std::size_t j, Lanes &mean)
    {
      for (std::size_t first = 0; first < coefficients.size(); first += n * n)
        mean = Pack<2>(coefficients[first + i * n + j]) * share + mean;
    };
    for (std::size_t c = 0; c < n_components; ++c)
    {
      for (std::size_t i = 0; i < dim; ++i)
        for (std::size_t j = 0; j < dim; ++j)
          add(c * dim + i, c * dim + j, conductivities[(b * dim + i) * dim + j]);
      for (std::size_t e = 0; e < n_components && is_elastic; ++e)
        add(c * dim + c, e * dim + e, bulk_stiffnesses[b]);
    }
  }

  bool CellOperators::set_up(const std::size_t begin,
                             const std::size_t end,
                             const MeshNorm &norm,
                             const unsigned int block,
                             const std::vector<CellPointTables> &tables,
                             LaneVector &storage)
  {
    const LocalDomain &domain = spaces.domain;
    CellBatch batch(domain.mesh);
    const std::unique_ptr<EnergyNorm> coefficient =
      norm.coefficient ? norm.coefficient->clone() : nullptr;
    LaneVector coefficients;
    LaneVector tensors;
    bool varies = false;

    // The views get their places when the storage has stopped growing.
    std::vector<std::pair<LaneView *, std::size_t>> sizes;
    const auto keep = [&](const Lanes *const first, const Lanes *const last, LaneView &view)
    {
      storage.insert(storage.end(), first, last);
      sizes.emplace_back(&view, last - first);
    };
    for (std::size_t b = begin; b < end; ++b)
    {
      batch.reinit(&domain.cells[domain.batches[b].first], domain.batches[b].size);
      const CellPointTables &points = tables[batch.type_number];
      batch.map(points);
      if (coefficient)
      {
        evaluate_coefficient(*coefficient, norm, block, batch, points, coefficients);
        add_mean_coefficient(b, coefficients);
      }
      const bool is_constant = coefficients.size() <= std::size_t(n_rows) * n_rows;
      varies = varies || !is_constant;
      const unsigned int n_points = points.rule.size();
      pull_back(batch, coefficients, n_rows, batch.is_affine && is_constant ? 1 : n_points,
                tensors);
      bound_tensors(tensors, n_rows, &bounds[b * n_rows]);
      anisotropies[b] = anisotropy_of(tensors, n_rows, dim);

      BatchData &data = batches[b];
      if (!batch.is_affine && is_constant && batch.type().geometry.degree == 1 &&
          spaces[2].elements[batch.type_number].kernels && (n_components == 1 || is_elastic))
      {
        const LaneVector mapping = multilinear_coefficients(dim, batch.vertex_offsets());
        keep(mapping.data(), mapping.data() + mapping.size(), data.mapping);
        keep(coefficients.data(), coefficients.data() + coefficients.size(), data.coefficient);
        continue;
      }
      keep(tensors.data(), tensors.data() + tensors.size(), data.tensors);
      keep(&batch.measure(0), &batch.measure(n_points - 1) + 1, data.measures);
      data.is_box = n_components == 1 && is_constant_diagonal(tensors, n_rows);
    }

    storage.shrink_to_fit();
    LaneView rest(storage.data(), storage.size());
    for (const auto &[view, size] : sizes)
    {
      view->reinit(rest.data(), size);
      take(rest, size);
    }
    return varies;
  }

  const SumFactorization *CellOperators::kernels_for(const unsigned int extra_degree,
                                                     const std::size_t b) const
  {
    const unsigned int type = spaces.domain.batches[b].type;
    const std::optional<SumFactorization> &kernels = spaces[extra_degree].elements[type].kernels;

    // One cell whose coefficient varies ties its whole batch to the points of the tensors. So all
    // cells on which the points matter follow, or the result would depend on the partition.
    const bool is_tied_to_points = batches[b].tensors.size() > n_rows * (n_rows + 1) / 2 ||
                                   (coefficient_varies && batches[b].mapping.size() > 0);
    return kernels &&
               (!is_tied_to_points || kernels->rule.size() == spaces.quadratures[type].size())
             ? &*kernels
             : nullptr;
  }

  void CellOperators::apply_stiffness(const unsigned int extra_degree,
                                      const std::size_t b,
                                      Lanes *const values,
                                      const std::size_t stride,
                                      Scratch &scratch) const
  {
    const BatchData &data = batches[b];
    const SumFactorization *const kernels = kernels_for(extra_degree, b);
    if (kernels != nullptr && data.is_box)
    {
      Lanes diagonal[3];
      for (unsigned int axis = 0; axis < dim; ++axis)
        diagonal[axis] = data.tensors[triangle_index(axis, axis)];
      return kernels->apply_box_stiffness(diagonal, values, scratch[0]);
    }

    const unsigned int type = spaces.domain.batches[b].type;
    const EnrichedElement &element = spaces[extra_degree].elements[type];
    const PointRule &rule = kernels != nullptr ? kernels->rule : spaces.quadratures[type];
    const std::size_t length = std::size_t(dim) * rule.size();
    Lanes *const gradients = at_least(scratch[0], n_components * length).data();
    for (std::size_t c = 0; c < n_components; ++c)
      if (kernels != nullptr)
        kernels->gradients(values + c * stride, gradients + c * length);
      else
        element.to_quadrature.gradients(values + c * stride, gradients + c * length, 1, scratch[1]);
    if (data.mapping.size() > 0)
      multiply_on_straight_cells(data.mapping, data.coefficient, dim, is_elastic, rule, gradients);
    else
      multiply_with_tensors(data.tensors, n_rows, dim, is_elastic, rule, gradients);
    for (std::size_t c = 0; c < n_components; ++c)
      if (kernels != nullptr)
        kernels->integrate_gradients(gradients + c * length, values + c * stride);
      else
        element.from_quadrature.gradients(gradients + c * length, values + c * stride, scratch[1]);
  }

  void CellOperators::apply_stiffness(const unsigned int extra_degree, CellVector &cells) const
  {
    const ConformingSpace &space = spaces[extra_degree];
    AssertDimension(cells.size(), n_components * space.n_cell_nodes());
    spaces.for_each_batch(
      [&](const std::size_t b, Scratch &scratch) {
        apply_stiffness(extra_degree, b, &cells[space.first_nodes[b]], space.n_cell_nodes(),
                        scratch);
      });
  }

  void CellOperators::add_stiffness_product(const unsigned int extra_degree,
                                            PointVector &x,
                                            PointVector &sum) const
  {
    const ConformingSpace &space = spaces[extra_degree];
    AssertDimension(x.size(), n_components * space.n_points());
    AssertDimension(sum.size(), x.size());
    space.distribute(x);
    spaces.for_each_batch(
      [&](const std::size_t b, Scratch &scratch)
      {
        const std::size_t n = space.n_nodes_in(b);
        Lanes *const values = at_least(scratch.back(), n_components * n).data();
        for (std::size_t c = 0; c < n_components; ++c)
          space.read_batch(b, x, c, values + c * n);
        apply_stiffness(extra_degree, b, values, n, scratch);
        for (std::size_t c = 0; c < n_components; ++c)
          space.add_batch(b, values + c * n, sum, c);
      });
    space.collect(sum);
  }

  std::vector<double> CellOperators::energies(const unsigned int extra_degree,
                                              const CellVector &left,
                                              const CellVector &right) const
  {
    const ConformingSpace &space = spaces[extra_degree];
    AssertDimension(left.size(), n_components * space.n_cell_nodes());
    AssertDimension(right.size(), left.size());
    std::vector<double> products(spaces.domain.n_owned);
    spaces.for_each_batch(
      [&](const std::size_t b, Scratch &scratch)
      {
        // A constant has no energy, but a large one would leave its round-off.
        const std::size_t n = space.n_nodes_in(b);
        const auto first = [&](const std::size_t c)
        { return c * space.n_cell_nodes() + space.first_nodes[b]; };
        Lanes *const values = at_least(scratch.back(), n_components * n).data();
        for (std::size_t c = 0; c < n_components; ++c)
          for (std::size_t i = 0; i < n; ++i)
            values[c * n + i] = Pack<2>(right[first(c) + i]) - right[first(c)];
        apply_stiffness(extra_degree, b, values, n, scratch);
        Pack<2> sum = 0.;
        for (std::size_t c = 0; c < n_components; ++c)
          for (std::size_t i = 0; i < n; ++i)
            sum += (Pack<2>(left[first(c) + i]) - left[first(c)]) * values[c * n + i];
        Lanes lanes;
        lanes = sum;
        const LocalDomain::Batch &batch = spaces.domain.batches[b];
        std::copy_n(lanes.lane, batch.size, &products[batch.first]);
      });
    return products;
  }

  void CellOperators::apply_mass(const unsigned int extra_degree, CellVector &cells) const
  {
    const ConformingSpace &space = spaces[extra_degree];
    spaces.for_each_batch(
      [&](const std::size_t b, Scratch &scratch)
      {
        const unsigned int type = spaces.domain.batches[b].type;
        const SumFactorization *const kernels = kernels_for(extra_degree, b);
        const auto weigh = [&data = batches[b], this](const PointRule &rule, Lanes *const values)
        {
          if (data.mapping.size() > 0)
            return multiply_with_determinants(data.mapping, dim, rule, values);
          vectorized(
            [values, n = rule.size(), weights = rule.weights.data(),
             measures = data.measures.data(),
             step = std::size_t(data.measures.size() > 1 ? 1 : 0)](auto tag)
            {
              for (std::size_t q = 0; q < n; ++q)
                values[q] = PackOf<decltype(tag)>(values[q]) * measures[q * step] * weights[q];
            });
        };
        for (std::size_t first = space.first_nodes[b]; first < cells.size();
             first += space.n_cell_nodes())
          if (kernels != nullptr)
          {
            kernels->to_points(&cells[first]);
            weigh(kernels->rule, &cells[first]);
            kernels->from_points(&cells[first]);
          }
          else
          {
            Lanes *const values = at_least(scratch[0], spaces.quadratures[type].size()).data();
            space.elements[type].to_quadrature.values(&cells[first], values, 1, scratch[1]);
            weigh(spaces.quadratures[type], values);
            space.elements[type].from_quadrature.values(values, &cells[first], scratch[1]);
          }
      });
  }

  PointVector CellOperators::bound_stiffness(const unsigned int extra_degree) const
  {
    // By the inequality of Cauchy and Schwarz, (sum of p_j x_j)^2 <= sum of |p_j| times sum of
    // |p_j| x_j^2 for each row p of P.
    const ConformingSpace &space = spaces[extra_degree];
    PointVector row_sums(space.n_points(), 1.);
    space.distribute(row_sums, ConformingSpace::Weights::absolute);
    auto diagonal = zeros<PointVector>(n_components * space.n_points());
    spaces.for_each_batch(
      [&](const std::size_t b, Scratch &scratch)
      {
        const Matrix &of_element = space.elements[spaces.domain.batches[b].type].stiffness_bounds;
        const std::size_t n = space.n_nodes_in(b);
        Lanes *const values = at_least(scratch[0], n).data();
        for (std::size_t c = 0; c < n_components; ++c)
        {
          const Lanes *const of_axes = &bounds[b * n_rows + c * dim];
          vectorized(
            [&](auto tag)
            {
              using P = PackOf<decltype(tag)>;
              for (std::size_t node = 0; node < n; ++node)
              {
                P sum = 0.;
                for (unsigned int axis = 0; axis < dim; ++axis)
                  sum += P(of_axes[axis]) * of_element(axis, node);
                values[node] = sum;
              }
            });
          space.add_batch(b, values, diagonal, c);
        }
      });
    for (std::size_t first = 0; first < diagonal.size(); first += row_sums.size())
      for (std::size_t point = 0; point < row_sums.size(); ++point)
        diagonal[first + point] *= row_sums[point];
    space.collect(diagonal, ConformingSpace::Weights::bound);
    return diagonal;
  }

  double CellOperators::softness(const Index local_cell) const
  {
    // A direction without any stiffness holds no energy.
    const double anisotropy = entry_of(anisotropies, 1, local_cell, 0);
    if (!(anisotropy > 0. && std::isfinite(anisotropy)))
      return 1.;
    if (!is_elastic)
      return 1. / anisotropy;

    // A thin cell is softer still in bending, by the same factor.
    const auto [lambda, mu] = lame_parameters(local_cell);
    return mu > 0. ? std::pow(dim / anisotropy, 2) * mu / (std::max(lambda, 0.) + mu) : 1.;
  }

  LameParameters CellOperators::lame_parameters(const Index local_cell) const
  {
    Assert(is_elastic, dealii::ExcInternalError());

    // In d dimensions C_iijj = d^2 lambda + 2 d mu, and C_ijij = d lambda + d (d + 1) mu.
    const double bulk = entry_of(bulk_stiffnesses, 1, local_cell, 0);
    double trace = 0.;
    for (unsigned int a = 0; a < dim; ++a)
      trace += conductivity(local_cell, a, a);
    const double mu = (dim * trace - bulk) / (dim * (dim + 2) * (dim - 1));
    return {(bulk / dim - 2 * mu) / dim, mu};
  }

  double CellOperators::largest_stiffness(const Index local_cell,
                                          const unsigned int component) const
  {
    double largest = 0.;
    for (unsigned int axis = 0; axis < dim; ++axis)
      largest = std::max(largest, entry_of(bounds, n_rows, local_cell, component * dim + axis));
    return largest;
  }
} // namespace PPR::internal
