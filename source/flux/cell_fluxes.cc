#include "flux/cell_fluxes.h"

#include <algorithm>
#include <deque>
#include <numeric>
#include <optional>

namespace PPR::internal
{
  namespace
  {
    constexpr std::size_t cells_per_flux_chunk = 128;

    double determinant_of(Metric metric, const unsigned int dim)
    {
      if (dim == 2)
        metric[2][2] = 1.;
      double matrix[3][3];
      double unused[3][3];
      for (unsigned int a = 0; a < 3; ++a)
        std::copy_n(metric[a].begin(), 3, matrix[a]);
      return invert<3>(matrix, unused);
    }

    double quadratic_form(const Metric &metric, const Coordinates &x)
    {
      double sum = 0.;
      for (unsigned int a = 0; a < 3; ++a)
        sum += x[a] * (metric[a][0] * x[0] + metric[a][1] * x[1] + metric[a][2] * x[2]);
      return sum;
    }

    /// The Gram matrix of the first @p n fields, after the first @p n_steps of its inversion.
    std::vector<double> eliminated_gram_matrix(const FluxElement &element,
                                               const Metric &metric,
                                               const unsigned int n,
                                               const unsigned int n_steps)
    {
      // The shift keeps the pivots positive on very thin cells.
      constexpr double shift = 1e-14;
      std::vector<double> gram = element.gram_matrix(metric, n);
      for (std::size_t i = 0; i < n; ++i)
        gram[i * n + i] *= 1. + shift;
      eliminate(gram.data(), n, 0, n_steps);
      return gram;
    }
  } // namespace

  /// What one thread needs for one cell after another. It holds the inverse Gram matrix of one
  /// class only.
  class CellFluxes::Job
  {
  public:
    Job(const CellFluxes &fluxes, const bool has_traces)
      : sampler(fluxes.solution)
      , fluxes(fluxes)
      , has_traces(has_traces)
      , dim(fluxes.solution.mesh.dim)
    {
    }

    /// Samples the cell, and sets #wanted and a #flux of zero.
    void reinit(const Index cell)
    {
      tables = &fluxes.solution.tables_of(cell);
      const FluxElement &element = tables->element;
      if (const Class *const next = &fluxes.classes[fluxes.cells[cell].metric_class];
          next != std::exchange(of_cell, next))
      {
        const unsigned int n = element.n_bubbles + (has_traces ? element.n_traces : 0);
        const std::vector<double> matrix = eliminated_gram_matrix(element, of_cell->metric, n, n);
        inverse = LaneMatrix(
          n, n, [&](const std::size_t i, const std::size_t j) { return matrix[i * n + j]; });
        for (std::vector<double> *const vector : {&factors, &products, &step})
          vector->resize(n);
        for (std::vector<double> *const vector : {&wanted, &flux, &difference, &weighted})
          vector->resize(std::size_t(dim) * element.n_modes);
      }

      sampler.reinit(cell);
      sample(sampler.nodal);
      const PieceRule &rule = tables->flux_rule;
      for (std::size_t axis = 0; axis < dim; ++axis)
        rule.project(&at_points[axis * rule.size()], &wanted[axis * element.n_modes]);
      std::fill(flux.begin(), flux.end(), 0.);
    }

    /// Adds the fields that bring the #flux closest to the #wanted one, and sets their #factors.
    /// The second step makes up for the round-off in the inverse.
    void fit()
    {
      std::fill(factors.begin(), factors.end(), 0.);
      for (unsigned int pass = 0; pass < 2; ++pass)
      {
        squared_distance();
        tables->element.test(weighted.data(), products);
        inverse.multiply(products.data(), step.data());
        tables->element.add_fields(0, step, flux.data());
        std::transform(step.begin(), step.end(), factors.begin(), factors.begin(), std::plus<>());
      }
    }

    /// In the metric of the class.
    double squared_distance()
    {
      std::transform(wanted.begin(), wanted.end(), flux.begin(), difference.begin(),
                     std::minus<>());
      tables->element.multiply(of_cell->metric, difference.data(), weighted.data());
      return std::inner_product(difference.begin(), difference.end(), weighted.begin(), 0.);
    }

    /// Integrates on the cell, and cuts it into pieces where the coefficient is rough.
    /// @param fine Its modes must be in the #flux.
    Square
    integrate(Cell &cell, const FineFlux &fine, const unsigned int depth, const double negligible)
    {
      roughness = 0.;
      const double first_largest = cell.largest_coefficient;
      const Square whole = integrate_samples(flux.data());
      const double product = fine.modes.empty() ? 0. : bound_product(fine.rests);
      least_depth = depth;
      scale = std::max(whole.value + whole.doubt, negligible);
      Square square =
        is_enough(whole, 0) ? whole : integrate_children(cell, sampler.nodal, flux.data(), 1);

      cell.has_rough_coefficient =
        std::max(roughness, cell.largest_coefficient / first_largest - 1.) > tolerance;

      // If the pieces show that the first samples missed something, the product is known only by
      // the inequality of Cauchy and Schwarz.
      const double rest =
        cell.weight_factor *
        std::inner_product(fine.rests.begin(), fine.rests.end(), cell.weights.begin(), 0.);
      const double largest_product = std::sqrt(rest * (square.value + square.doubt));
      const bool is_smooth =
        std::max(whole.doubt, std::abs(square.value - whole.value)) <= tolerance * scale;
      square.value += rest + 2 * (is_smooth ? std::min(product, largest_product) : largest_product);
      return square;
    }

    CellSampler sampler;
    const FluxTables *tables = nullptr;

    /// The modes of B grad u_h and of sigma.
    std::vector<double> wanted;
    std::vector<double> flux;
    std::vector<double> factors;

  private:
    /// The part of a cell's square that may stay in doubt.
    static constexpr double tolerance = 0.04;

    /// At least the mean of (sigma - B grad u_h) . B^-1 r, for a field r that has no modes and
    /// these mean squares. Only what is no polynomial in the first factors meets r.
    double bound_product(const Coordinates &rests)
    {
      const PieceRule &rule = tables->flux_rule;
      const std::size_t n = rule.size();
      std::vector<double> values(n);
      std::vector<double> fitted(n);
      std::vector<double> modes(rule.basis.size());
      double product = 0.;
      for (std::size_t a = 0; a < dim; ++a)
      {
        for (std::size_t q = 0; q < n; ++q)
          values[q] = std::inner_product(distances[q].begin(), distances[q].end(),
                                         sampler.inverses[q][a].begin(), 0.);
        rule.project(values.data(), modes.data());
        product += rule.tail(values.data(), modes.data(), fitted.data()) * std::sqrt(rests[a]);
      }
      return product;
    }

    /// Sets #at_points to B grad u_h.
    void sample(const Fields &fields)
    {
      sampler.sample(tables->flux_rule.fields_at_points, fields);
      const unsigned int n = tables->flux_rule.size();
      at_points.resize(std::size_t(dim) * n);
      for (unsigned int q = 0; q < n; ++q)
        for (unsigned int a = 0; a < dim; ++a)
        {
          double sum = 0.;
          for (unsigned int b = 0; b < dim; ++b)
            sum += sampler.coefficients[q][a][b] * sampler.at_points.slope(q, b);
          at_points[a * n + q] = sum;
        }
    }

    /// On the piece of the last sample, where the flux has these @p modes. Sets the #distances.
    Square integrate_samples(const double *modes)
    {
      const PieceRule &rule = tables->flux_rule;
      const std::size_t n = rule.size();
      ArrayView<double> space = at_least(scratch, (dim + 3) * n + rule.basis.size());
      double *const values = take(space, dim * n).data();
      double *const densities = take(space, n).data();
      double *const probes = take(space, n).data();
      double *const fitted = take(space, n).data();
      for (std::size_t axis = 0; axis < dim; ++axis)
        rule.evaluate(modes + axis * rule.basis.size(), values + axis * n);

      Square square{0., 0.};
      distances.resize(n);
      for (std::size_t q = 0; q < n; ++q)
      {
        Coordinates &distance = distances[q];
        for (std::size_t axis = 0; axis < dim; ++axis)
          distance[axis] = values[axis * n + q] - at_points[axis * n + q];
        densities[q] = rule.weights[q] * quadratic_form(sampler.inverses[q], distance);
        square.value += q < rule.n_gauss_points ? densities[q] : 0.;
        probes[q] = quadratic_form(sampler.coefficients[q], generic_direction);
      }
      constexpr double round_off = 1e-10;
      if (const auto [low, high] = std::minmax_element(probes, probes + n);
          *high - *low <= round_off * *high)
        return square;

      // Each point is in doubt by the relative amount by which B is no polynomial there.
      std::transform(probes, probes + n, probes, [](const double x) { return std::log(x); });
      rule.project(probes, space.data());
      rule.evaluate(space.data(), fitted);
      for (std::size_t q = 0; q < n; ++q)
      {
        const double misfit = std::min(std::abs(probes[q] - fitted[q]), 1.);
        square.doubt += misfit * densities[q];
        roughness = std::max(roughness, misfit);
      }
      return square;
    }

    /// The pieces along a jump of the coefficient fill about 2^-depth of the cell.
    bool is_enough(const Square &square, const unsigned int depth) const
    {
      const unsigned int most_levels = dim == 2 ? 7 : 3;
      return depth >= least_depth && (depth == least_depth + most_levels ||
                                      square.doubt <= std::ldexp(tolerance, depth) * scale);
    }

    Square integrate_children(Cell &cell,
                              const Fields &fields,
                              const double *modes,
                              const unsigned int depth)
    {
      const PieceRule &rule = tables->flux_rule;
      const std::size_t n = rule.basis.size();
      Fields child_fields;
      std::vector<double> child_modes(dim * n);
      Square sum{0., 0.};
      for (const PieceRule::Child &child : rule.children())
      {
        child_fields.interpolate(child.fields, fields);
        for (std::size_t axis = 0; axis < dim; ++axis)
          child.restriction.multiply(modes + axis * n, &child_modes[axis * n]);
        Square square{0., 0.};
        if (depth >= least_depth)
        {
          sample(child_fields);
          square = integrate_samples(child_modes.data());
          cell.weight_factor =
            std::max(cell.weight_factor, sampler.bound_sampled_inverses(cell.weights));
          for (const Metric &metric : sampler.coefficients)
            cell.largest_coefficient =
              std::max(cell.largest_coefficient, largest_eigenvalue(metric));
        }
        if (!is_enough(square, depth))
          square = integrate_children(cell, child_fields, child_modes.data(), depth + 1);
        sum.value += square.value / (1U << dim);
        sum.doubt += square.doubt / (1U << dim);
      }
      return sum;
    }

    const CellFluxes &fluxes;
    const bool has_traces;
    const unsigned int dim;

    const Class *of_cell = nullptr;
    LaneMatrix inverse;

    unsigned int least_depth = 0;
    double scale = 0.;

    /// The largest relative amount by which B is no polynomial on a piece of the cell.
    double roughness = 0.;

    std::vector<double> at_points;
    std::vector<Coordinates> distances;
    std::vector<double> difference;
    std::vector<double> weighted;
    std::vector<double> products;
    std::vector<double> step;
    std::vector<double> scratch;
  };

  CellFluxes::CellFluxes(const ScalarSolution &solution, const Workers &workers)
    : solution(solution)
    , cells(solution.n_cells())
    , centres(cells.size())
    , order(cells.size())
    , targets(solution, &FluxElement::n_traces)
    , loads(cells.size() << solution.mesh.dim)
    , workers(workers)
  {
    classify();
    workers.for_chunks(classes.size(), 1,
                       [&](unsigned int, const std::size_t c, std::size_t)
                       { condense(classes[c]); });
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](const Index a, const Index b)
                     { return cells[a].metric_class < cells[b].metric_class; });
  }

  void CellFluxes::classify()
  {
    const unsigned int dim = solution.mesh.dim;
    std::vector<std::optional<MetricClass>> found(cells.size());
    const auto classify_chunk = [&](unsigned int, const Index begin, const Index end)
    {
      CellSampler sampler(solution);
      for (Index cell = begin; cell < end; ++cell)
      {
        const PieceRule &rule = solution.tables_of(cell).metric_rule;
        sampler.reinit(cell);
        sampler.sample(rule.fields_at_points, sampler.nodal);
        Metric mean{};
        for (unsigned int q = 0; q < rule.n_gauss_points; ++q)
        {
          Metric jacobian{};
          for (unsigned int a = 0; a < dim; ++a)
          {
            centres[cell][a] += rule.weights[q] * sampler.at_points.position(q, a);
            for (unsigned int b = 0; b < dim; ++b)
            {
              mean[a][b] += rule.weights[q] * sampler.inverses[q][a][b];
              jacobian[a][b] = sampler.at_points.jacobian(q, a, b);
            }
          }
          cells[cell].volume += rule.weights[q] * reference_volume(rule.basis.shape, dim) *
                                std::abs(determinant_of(jacobian, dim));
        }
        found[cell].emplace(mean, dim);
        cells[cell].scale = std::pow(determinant_of(mean, dim), 1. / dim);
        cells[cell].weights = {{mean[0][0], mean[1][1], mean[2][2]}};
        cells[cell].is_curved = sampler.is_curved();
        cells[cell].has_symmetric_coefficient = sampler.has_symmetric_coefficient();
      }
    };
    workers.for_chunks(cells.size(), 8 * cells_per_flux_chunk, classify_chunk);

    std::map<std::pair<unsigned int, MetricClass>, Index> numbers;
    for (Index cell = 0; cell < cells.size(); ++cell)
    {
      const auto [known, is_new] =
        numbers.try_emplace({solution.mesh.cell_types[cell], *found[cell]}, classes.size());
      if (is_new)
        classes.push_back(
          {&solution.tables_of(cell).element, found[cell]->representative(dim), {}, {}});
      cells[cell].metric_class = known->second;
    }
  }

  void CellFluxes::condense(Class &of_cells) const
  {
    const FluxElement &element = *of_cells.element;
    const std::size_t first = element.n_bubbles;
    const std::size_t n = first + element.n_traces;
    const std::vector<double> matrix = eliminated_gram_matrix(element, of_cells.metric, n, first);
    const auto entry = [&](const std::size_t i, const std::size_t j)
    { return matrix[(first + i) * n + first + j]; };
    of_cells.schur_complement = LaneMatrix(element.n_traces, element.n_traces, entry);

    const ModalBasis &basis = element.face_basis;
    for (unsigned int i = 0; i < element.n_traces; ++i)
    {
      const unsigned int mode = i % basis.size();
      double sum = 0.;
      double count = 0.;
      for (unsigned int other = 0; other < basis.size(); ++other)
        if (other == mode ||
            (basis.shape == Shape::simplex &&
             basis.degree_of(basis.modes[other]) == basis.degree_of(basis.modes[mode])))
        {
          sum += entry(i - mode + other, i - mode + other);
          count += 1.;
        }
      of_cells.diagonal.push_back(sum / count);
    }
  }

  void CellFluxes::for_each_cell(const bool has_traces,
                                 const std::vector<Index> &list,
                                 const std::function<void(Job &, Index)> &visit) const
  {
    std::deque<Job> jobs;
    for (unsigned int worker = 0; worker < workers.size(); ++worker)
      jobs.emplace_back(*this, has_traces);
    workers.for_chunks(
      list.size(), cells_per_flux_chunk,
      [&](const unsigned int worker, const std::size_t begin, const std::size_t end)
      {
        for (std::size_t i = begin; i < end; ++i)
        {
          jobs[worker].reinit(list[i]);
          visit(jobs[worker], list[i]);
        }
      });
  }

  void CellFluxes::prepare(const std::vector<bool> &is_wanted, const CellRows &sources)
  {
    std::vector<Index> list;
    std::copy_if(order.begin(), order.end(), std::back_inserter(list),
                 [&](const Index cell) { return is_wanted[cell]; });
    const auto prepare_cell = [&](Job &job, const Index number)
    {
      Cell &cell = cells[number];
      cell.weight_factor = job.sampler.bound_inverse(cell.weights);
      cell.is_degenerate = !std::isfinite(cell.weight_factor);
      if (cell.is_degenerate || cell.is_curved)
        cell.weight_factor = job.sampler.bound_sampled_inverses(cell.weights);
      for (const Metric &metric : job.sampler.coefficients)
        cell.largest_coefficient = std::max(cell.largest_coefficient, largest_eigenvalue(metric));

      std::array<double, 8> of_source{};
      std::array<double, 8> of_flux{};
      job.tables->source_moments.multiply(sources[number], of_source.data());
      job.tables->flux_moments.multiply(job.wanted.data(), of_flux.data());
      for (unsigned int v = 0; v < 1U << solution.mesh.dim; ++v)
        loads[(std::size_t(number) << solution.mesh.dim) + v] = of_source[v] - of_flux[v];

      const FluxElement &element = job.tables->element;
      element.add_source(sources[number], job.flux.data());
      job.fit();
      std::copy_n(&job.factors[element.n_bubbles], element.n_traces, targets[number]);
      cell.least_energy = cell.scale * job.squared_distance();
    };
    for_each_cell(true, list, prepare_cell);
  }

  void CellFluxes::apply(const Index cell, const double *in, double *out) const
  {
    const Class &of_cell = classes[cells[cell].metric_class];
    of_cell.schur_complement.multiply(in, out);
    const double scale = cells[cell].scale;
    for (std::size_t i = 0; i < of_cell.diagonal.size(); ++i)
      out[i] *= scale;
  }

  std::vector<CellFluxes::Square> CellFluxes::measure(const FaceMesh &mesh,
                                                      const FaceVector &fluxes,
                                                      const CellRows &sources,
                                                      const std::vector<FineFlux> &fine_fluxes,
                                                      const std::vector<unsigned int> &depths,
                                                      const double negligible,
                                                      const Observer &observer)
  {
    std::vector<Square> squares(cells.size());
    const auto measure_cell = [&](Job &job, const Index cell)
    {
      const FluxElement &element = job.tables->element;
      std::vector<double> traces(element.n_traces);
      mesh.gather(cell, fluxes, traces.data());
      element.add_fields(element.n_bubbles, traces, job.flux.data());
      element.add_source(sources[cell], job.flux.data());
      const FineFlux &fine = fine_fluxes[cell];
      for (std::size_t i = 0; i < fine.modes.size(); ++i)
        job.wanted[i] -= fine.modes[i];
      job.fit();
      if (observer)
        observer(cell, job.tables->flux_rule.basis, job.flux.data());
      for (std::size_t i = 0; i < fine.modes.size(); ++i)
        job.flux[i] += fine.modes[i];
      squares[cell] =
        job.integrate(cells[cell], fine, solution.norm.coefficient ? depths[cell] : 0, negligible);
    };
    for_each_cell(false, order, measure_cell);
    return squares;
  }
} // namespace PPR::internal
