#include "space/conforming_space.h"

#include "base/gather.h"
#include "base/require.h"

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    /// A point's key is that of a cell, times this, plus the number of the node there.
    constexpr Key keys_per_cell = 1U << 16U;

    bool has_constraints(const ConformingSpace::Weights weights)
    {
      return weights != ConformingSpace::Weights::none &&
             weights != ConformingSpace::Weights::counts &&
             weights != ConformingSpace::Weights::directions;
    }
  } // namespace

  void add_to(CellVector &to, const double factor, const CellVector &term)
  {
    AssertDimension(to.size(), term.size());
    vectorized(
      [factor, n = to.size(), in = term.data(), out = to.data()](auto tag)
      {
        for (std::size_t i = 0; i < n; ++i)
          out[i] = PackOf<decltype(tag)>(in[i]) * factor + out[i];
      });
  }

  ConformingSpace::ConformingSpace(const LocalDomain &domain,
                                   const Entities &entities,
                                   std::vector<EnrichedElement> elements,
                                   const CellConstraints &cell_constraints,
                                   Communicator &communicator,
                                   const Workers &workers)
    : domain(domain)
    , elements(std::move(elements))
    , workers(workers)
  {
    const Mesh &mesh = domain.mesh;
    PointNumbering numbering = number_points(entities);
    const std::vector<Index> &entity_of_point = numbering.entities;
    constraints = PointConstraints(domain, this->elements, cell_constraints, numbering, entities);

    // Only the points that a ghost cell speaks for need these marks.
    std::vector<bool> is_source(n_points());
    std::vector<bool> is_on_owned_cell(n_points());
    if (domain.cells.size() > domain.n_owned)
    {
      for (const PointConstraints::Constraint &constraint : constraints.constraints)
        for (const Index point : constraints.sources(constraint))
          is_source[point] = true;
      for (std::size_t offset = 0; offset < n_cell_nodes() * n_lanes; ++offset)
        is_on_owned_cell[numbering.points[offset]] = true;
    }
    std::array<std::vector<Exchange::Import>, 2> imports;
    for (Index local_cell = domain.n_owned; local_cell < domain.cells.size(); ++local_cell)
      for (unsigned int node = 0; node < element_at(local_cell).size(); ++node)
        if (const Index point = numbering(local_cell, node);
            entities.entities[entity_of_point[point]].local_cell == local_cell)
        {
          const Index cell = domain.cells[local_cell];
          const bool is_shared = is_on_owned_cell[point];
          if (is_shared || is_source[point])
            imports[is_shared ? 0 : 1].push_back({mesh.cell_owners[cell],
                                                  mesh.cell_keys[cell] * keys_per_cell + node,
                                                  point, mesh.motion_of(cell)});
          cutoffs[point] = 0.;
        }
    const auto locate = [&](const Key key)
    {
      return numbering(domain.local_cells[mesh.find_owned_cell(key / keys_per_cell)],
                       key % keys_per_cell);
    };
    shared_points = make_imports(imports[0], locate, communicator);
    if (communicator.any(!imports[1].empty()))
      source_points = make_imports(imports[1], locate, communicator);

    for (const PointConstraints::Constraint &constraint : constraints.constraints)
      for (const Index point : constraints.targets(constraint))
        if (constraint.is_restriction)
          restricted_points.push_back(point);
        else
          cutoffs[point] = 0.;
    order_constraints(entity_of_point, communicator);
    find_axes(entities, entity_of_point);
    points = std::move(numbering.points);
    points.resize(n_cell_nodes() * n_lanes);
  }

  PointNumbering ConformingSpace::number_points(const Entities &entities)
  {
    // An entity's points are first_points + i steps.
    const std::size_t n_entities = entities.entities.size();
    std::vector<Index> first_points(n_entities);
    std::vector<std::uint8_t> steps(n_entities, 1);
    std::vector<std::uint16_t> counts(n_entities);
    Index n = 0;
    Index first_inside = 0;
    for (std::size_t e = 0; e < n_entities; ++e)
    {
      const auto [local_cell, number, cutoff] = entities.entities[e];
      const auto &ordered_nodes = element_at(local_cell).ordered_nodes;
      counts[e] = ordered_nodes[number][0].size();
      first_points[e] = n;
      if (number + 1 < ordered_nodes.size() || local_cell >= domain.n_owned ||
          domain.batches[domain.slots[local_cell] / n_lanes].size < n_lanes)
      {
        n += counts[e];
        continue;
      }
      // The insides come in the order of the cells.
      const Index lane = domain.slots[local_cell] % n_lanes;
      if (lane == 0)
        first_inside = std::exchange(n, n + n_lanes * counts[e]);
      first_points[e] = first_inside + lane;
      steps[e] = n_lanes;
    }
    cutoffs = zeros<std::vector<double>>(n);
    std::vector<Index> entity_of_point(n);
    for (Index e = 0; e < n_entities; ++e)
      for (Index i = 0, point = first_points[e]; i < counts[e]; ++i, point += steps[e])
      {
        cutoffs[point] = entities.entities[e].cutoff;
        entity_of_point[point] = e;
      }

    // The ghost cells follow the owned ones, in batches of any types.
    unsigned int most_nodes = 0;
    for (const EnrichedElement &element : elements)
      most_nodes = std::max(most_nodes, element.size());
    AssertIndexRange(most_nodes, keys_per_cell);
    for (const LocalDomain::Batch &batch : domain.batches)
      first_nodes.push_back(first_nodes.back() + elements[batch.type].size());
    const auto start_of_ghost = [&](const std::size_t i)
    { return (n_cell_nodes() + i / n_lanes * most_nodes) * n_lanes + i % n_lanes; };
    PointNumbering numbering{
      zeros<std::vector<Index>>(start_of_ghost(domain.cells.size() - domain.n_owned + n_lanes)),
      std::vector<std::size_t>(domain.cells.size()), std::move(entity_of_point)};

    workers.for_each(domain.cells.size(),
                     [&](const Index local_cell)
                     {
                       numbering.starts[local_cell] =
                         local_cell < domain.n_owned ? offset(local_cell, 0)
                                                     : start_of_ghost(local_cell - domain.n_owned);
                       const Entities::Use *const uses = &entities.use(local_cell, 0);
                       std::size_t next = numbering.starts[local_cell];
                       for (const EnrichedElement::NodePlace &place : element_at(local_cell).places)
                       {
                         const Entities::Use &use = uses[place.entity];
                         numbering.points[next] =
                           first_points[use.entity] +
                           place.positions[use.orientation] * steps[use.entity];
                         next += n_lanes;
                       }
                     });
    for (std::size_t b = 0; b < domain.batches.size(); ++b)
      for (unsigned int l = domain.batches[b].size; l < n_lanes; ++l)
        for (std::size_t node = first_nodes[b]; node < first_nodes[b + 1]; ++node)
          numbering.points[node * n_lanes + l] = numbering.points[node * n_lanes + l - 1];
    return numbering;
  }

  void ConformingSpace::order_constraints(const std::vector<Index> &entity_of_point,
                                          const Communicator &communicator)
  {
    const std::vector<PointConstraints::Constraint> &list = constraints.constraints;
    if (!communicator.any(!list.empty()))
      return;

    // Each constraint leads to a coarser cell, a lower degree or a part of its entity's rim, so the
    // depths settle. That a restriction also reads its own entity adds no depth.
    constexpr unsigned int max_passes = 1000;
    std::vector<double> depths(n_points());
    std::vector<unsigned int> rounds(list.size());
    unsigned int deepest = 0;
    for (unsigned int pass = 0, has_changed = 1; communicator.any(has_changed != 0); ++pass)
    {
      PPR_REQUIRE(pass < max_passes, ExcInvalidMesh,
                  "The hanging nodes of this mesh depend on each other in a circle. Refine it "
                  "isotropically, or set Settings::local_problems to false.");
      import_points(shared_points, Weights::counts, depths);
      import_points(source_points, Weights::counts, depths);
      has_changed = 0;
      for (std::size_t i = 0; i < list.size(); ++i)
      {
        const ArrayView<const Index> targets = constraints.targets(list[i]);
        for (const Index source : constraints.sources(list[i]))
          if (entity_of_point[source] != entity_of_point[targets[0]])
            rounds[i] = std::max(rounds[i], static_cast<unsigned int>(depths[source]));
        has_changed |= depths[targets[0]] != rounds[i] + 1. ? 1 : 0;
        for (const Index target : targets)
          depths[target] = rounds[i] + 1.;
        deepest = std::max(deepest, rounds[i] + 1);
      }
    }
    constraints.sort_into_rounds(rounds, static_cast<unsigned int>(communicator.max(deepest)));
  }

  ConformingSpace::Imports ConformingSpace::make_imports(const std::vector<Exchange::Import> &list,
                                                         const std::function<Index(Key)> &locate,
                                                         Communicator &communicator) const
  {
    Imports imports{{communicator, list, locate}, {}};
    if (!domain.mesh.periodicity.turns())
      return imports;
    std::map<Motion, std::vector<Index>> of_motions;
    for (const Exchange::Import &import : list)
      if (!import.motion.is_identity())
        of_motions[import.motion].push_back(import.row);
    for (const auto &[motion, rows] : of_motions)
    {
      imports.of_directions.emplace_back(domain.mesh.periodicity.matrix_of(motion), rows);
      if (domain.across_seams.turns())
        imports.turns.emplace_back(domain.across_seams.matrix_of(motion), rows);
    }
    return imports;
  }

  void ConformingSpace::find_axes(const Entities &entities,
                                  const std::vector<Index> &entity_of_point)
  {
    if (entities.on_axes.empty() || !domain.across_seams.turns())
      return;
    std::map<unsigned int, std::vector<Index>> of_seams;
    for (Index point = 0; point < n_points(); ++point)
      if (const auto found = entities.on_axes.find(entity_of_point[point]);
          found != entities.on_axes.end())
        of_seams[found->second].push_back(point);

    // The projection is the mean of all powers of the rotation.
    const Periodicity &periodicity = domain.mesh.periodicity;
    for (auto &[seam, on_axis] : of_seams)
    {
      const std::size_t n = domain.across_seams.maps[seam].shift.size();
      Matrix &mean = on_axes.emplace_back(Matrix(n, n), std::move(on_axis)).first;
      Motion motion;
      for (int power = 0; power < periodicity.orders[seam]; ++power)
      {
        const Matrix matrix = domain.across_seams.matrix_of(motion);
        for (std::size_t i = 0; i < n * n; ++i)
          mean(i / n, i % n) += matrix(i / n, i % n) / periodicity.orders[seam];
        motion = periodicity.compose(motion, Motion::across(seam));
      }
    }
  }

  void ConformingSpace::turn_points(const Turns &turns,
                                    const Weights weights,
                                    const bool is_transposed,
                                    PointVector &x) const
  {
    // A quarter turn has entries that are zero but for round-off.
    constexpr double round_off = 1e-12;
    for (const auto &[matrix, turned] : turns)
    {
      const std::size_t n = matrix.n_rows();
      if (x.size() != n * n_points() || weights == Weights::absolute || weights == Weights::counts)
        return;
      std::vector<double> old(n);
      for (const Index point : turned)
      {
        for (std::size_t i = 0; i < n; ++i)
          old[i] = std::exchange(x[i * n_points() + point], 0.);
        for (std::size_t i = 0; i < n; ++i)
          for (std::size_t j = 0; j < n; ++j)
          {
            const double entry = is_transposed ? matrix(j, i) : matrix(i, j);
            double &value = x[i * n_points() + point];
            if (weights != Weights::bound)
              value += entry * old[j];
            else if (std::abs(entry) > round_off)
              value = std::max(value, old[j]);
          }
      }
    }
  }

  void ConformingSpace::import_points(const Imports &imports,
                                      const Weights weights,
                                      PointVector &x) const
  {
    for (std::size_t first = 0; first < x.size(); first += n_points())
      imports.exchange.run(&x[first], &x[first], 1);
    turn_points(weights == Weights::directions ? imports.of_directions : imports.turns, weights,
                false, x);
  }

  void ConformingSpace::return_points(const Imports &imports,
                                      const Weights weights,
                                      PointVector &x) const
  {
    turn_points(weights == Weights::directions ? imports.of_directions : imports.turns, weights,
                true, x);
    for (std::size_t first = 0; first < x.size(); first += n_points())
      imports.exchange.return_to_owners(&x[first]);
  }

  void ConformingSpace::distribute(PointVector &x, const Weights weights) const
  {
    if (weights != Weights::directions)
      turn_points(on_axes, weights, false, x);
    import_points(shared_points, weights, x);
    for (std::size_t r = 0; r < constraints.n_rounds() && has_constraints(weights); ++r)
    {
      import_points(source_points, weights, x);
      for (std::size_t c = 0; c < n_components(x); ++c)
        constraints.distribute(r, weights != Weights::exact, &x[c * n_points()]);
      import_points(shared_points, weights, x);
    }
  }

  void ConformingSpace::collect(PointVector &x, const Weights weights) const
  {
    for (std::size_t r = constraints.n_rounds(); r > 0 && has_constraints(weights); --r)
    {
      return_points(shared_points, weights, x);
      for (std::size_t c = 0; c < n_components(x); ++c)
        constraints.condense(r - 1, weights != Weights::exact, &x[c * n_points()]);
      return_points(source_points, weights, x);
    }
    return_points(shared_points, weights, x);
    if (weights != Weights::directions)
      turn_points(on_axes, weights, true, x);
  }

  void ConformingSpace::read_batch(const std::size_t batch,
                                   const PointVector &x,
                                   const std::size_t component,
                                   Lanes *const nodal) const
  {
    const LocalDomain::Batch &cells = domain.batches[batch];
    vectorized(
      [nodal, values = &x[component * n_points()], ids = &points[first_nodes[batch] * n_lanes],
       &element = elements[cells.type], is_full = cells.size == n_lanes](auto tag)
      {
        using P = PackOf<decltype(tag)>;
        for (const std::size_t node : element.rim_nodes)
          nodal[node] = gather<P>(values, ids + node * n_lanes);
        for (const std::size_t node : element.inner_nodes())
          nodal[node] = is_full ? load_run<P>(values + ids[node * n_lanes])
                                : gather<P>(values, ids + node * n_lanes);
      });
  }

  void ConformingSpace::add_batch(const std::size_t batch,
                                  const Lanes *const nodal,
                                  PointVector &x,
                                  const std::size_t component) const
  {
    const LocalDomain::Batch &cells = domain.batches[batch];
    vectorized(
      [nodal, values = &x[component * n_points()], ids = &points[first_nodes[batch] * n_lanes],
       &element = elements[cells.type], size = cells.size](auto tag)
      {
        using P = PackOf<decltype(tag)>;
        const auto add = [](double &sum, const double term) { sum += term; };
        for (const std::size_t node : element.rim_nodes)
          scatter(nodal[node], ids + node * n_lanes, size, values, add);
        for (const std::size_t node : element.inner_nodes())
          if (double *const run = values + ids[node * n_lanes]; size == n_lanes)
            store_run(load_run<P>(run) + nodal[node], run);
          else
            scatter(nodal[node], ids + node * n_lanes, size, values, add);
      });
  }

  CellVector ConformingSpace::expand(PointVector x, const Weights weights) const
  {
    distribute(x, weights);
    const std::size_t n = n_components(x);
    auto cells = zeros<CellVector>(n * n_cell_nodes());
    domain.for_each_batch(workers,
                          [&](const std::size_t b, Scratch &)
                          {
                            for (std::size_t c = 0; c < n; ++c)
                              read_batch(b, x, c, &cells[c * n_cell_nodes() + first_nodes[b]]);
                          });
    return cells;
  }

  PointVector ConformingSpace::condense(const CellVector &cells, const Weights weights) const
  {
    const std::size_t n = n_components(cells);
    auto x = zeros<PointVector>(n * n_points());
    domain.for_each_batch(workers,
                          [&](const std::size_t b, Scratch &)
                          {
                            for (std::size_t c = 0; c < n; ++c)
                              add_batch(b, &cells[c * n_cell_nodes() + first_nodes[b]], x, c);
                          });
    collect(x, weights);
    return x;
  }

  std::vector<double> ConformingSpace::dot_on_cells(const CellVector &left,
                                                    const CellVector &right) const
  {
    AssertDimension(left.size(), right.size());
    std::vector<double> products;
    products.reserve(domain.n_owned);
    for (std::size_t b = 0; b < domain.batches.size(); ++b)
    {
      Lanes sum{};
      for (std::size_t first = 0; first < left.size(); first += n_cell_nodes())
        for (std::size_t i = first + first_nodes[b]; i < first + first_nodes[b + 1]; ++i)
          sum = Pack<2>(left[i]) * right[i] + sum;
      products.insert(products.end(), sum.lane, sum.lane + domain.batches[b].size);
    }
    return products;
  }

  void ConformingSpace::scale_cells(const std::vector<double> &factors, CellVector &cells) const
  {
    AssertDimension(factors.size(), domain.n_owned);
    for (std::size_t b = 0; b < domain.batches.size(); ++b)
    {
      Lanes factor{};
      std::copy_n(&factors[domain.batches[b].first], domain.batches[b].size, factor.lane);
      for (std::size_t first = 0; first < cells.size(); first += n_cell_nodes())
        for (std::size_t i = first + first_nodes[b]; i < first + first_nodes[b + 1]; ++i)
          cells[i] = Pack<2>(cells[i]) * factor;
    }
  }

  CellVector ConformingSpace::ones() const
  {
    Lanes one;
    one = Pack<2>(1.);
    CellVector cells(n_cell_nodes(), one);
    return cells;
  }

  CellVector ConformingSpace::place_once(PointVector x) const
  {
    const std::size_t n = n_components(x);
    auto cells = zeros<CellVector>(n * n_cell_nodes());
    for (std::size_t c = 0; c < n; ++c)
      for (std::size_t offset = 0; offset < points.size(); ++offset)
        if (const Index point = points[offset]; cutoffs[point] > 0.)
          at_offset(cells, c * points.size() + offset) =
            std::exchange(x[c * n_points() + point], 0.);
    return cells;
  }
} // namespace PPR::internal
