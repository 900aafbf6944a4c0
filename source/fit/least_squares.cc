#include "fit/least_squares.h"

#include "fit/grid_sums.h"
#include "tuning/fits.h"

#include <algorithm>
#include <utility>

namespace PPR::internal
{
  namespace
  {
    /// The pivot of monomial j, over its diagonal entry, is the squared sine of the angle between
    /// that monomial and those before it, on the samples. The normal equations know it only to a
    /// few thousand times the machine precision, so anything below this is round-off.
    constexpr double singular_pivot = 1e-11;

    /// Added to a denominator that is zero in the lanes of dropped monomials and of padding.
    constexpr double against_zero = 1e-200;

    /// Samples of unit variance, spread evenly, fill a cube whose edge has this square.
    constexpr double squared_edge_of_standard_cube = 12.;

    /// The normal equations lose digits in proportion to the inverse of the smallest relative
    /// pivot, and each step of refinement multiplies the error by about eps / pivot. These steps
    /// leave what an orthogonal factorisation would.
    unsigned char n_refinement_steps(const double smallest_pivot)
    {
      return smallest_pivot > 2e-2 ? 0 : smallest_pivot > 1e-5 ? 1 : smallest_pivot > 1e-8 ? 2 : 4;
    }

    /// Where the pivots ask for two steps, each gains about eight digits or more. So the second is
    /// not needed if the first correction is at most this part of the coefficients. With smaller
    /// pivots a step may gain little, and small coefficients of huge monomials matter.
    constexpr double final_correction = 1e-8;

    /// In a lower triangle that is stored by rows.
    std::size_t row_start(const std::size_t row)
    {
      return row * (row + 1) / 2;
    }

    template <typename P>
    P dot(const Lanes *a, const Lanes *b, const unsigned int n)
    {
      P even = 0.;
      P odd = 0.;
      unsigned int k = 0;
      for (; k + 2 <= n; k += 2)
      {
        even += P(a[k]) * b[k];
        odd += P(a[k + 1]) * b[k + 1];
      }
      if (k < n)
        even += P(a[k]) * b[k];
      return even + odd;
    }

    /// The factor is worked on in panels of this many rows or columns. A single dot product loads
    /// two numbers for each product, and waits for the second-level cache at high degrees.
    constexpr unsigned int panel = 4;

    /// The rows of L from @p first on.
    std::array<const Lanes *, panel> panel_of(const Lanes *factor, const std::size_t first)
    {
      std::array<const Lanes *, panel> rows{};
      for (unsigned int c = 0; c < panel; ++c)
        rows[c] = factor + row_start(first + c);
      return rows;
    }

    /// sums[r][c] -= sum over k < n of rows[r][k] columns[c][k].
    template <typename P, unsigned int n_rows>
    void subtract_products(Lanes *const (&rows)[n_rows],
                           const std::array<const Lanes *, panel> &columns,
                           const std::size_t n,
                           P (&sums)[n_rows][panel])
    {
      for (std::size_t k = 0; k < n; ++k)
      {
        P x[n_rows];
        for (unsigned int r = 0; r < n_rows; ++r)
          x[r] = rows[r][k];
        for (unsigned int c = 0; c < panel; ++c)
        {
          const P y = columns[c][k];
          for (unsigned int r = 0; r < n_rows; ++r)
            sums[r][c] -= x[r] * y;
        }
      }
    }

    /// Forward substitution for the entries of some rows from column @p first on:
    /// row[j] = (b_j - sum over k < j of row[k] L_jk) / L_jj, where @p sums holds b.
    template <typename P, unsigned int n_rows>
    void solve_panel(Lanes *const (&rows)[n_rows],
                     const Lanes *factor,
                     const std::size_t first,
                     P (&sums)[n_rows][panel])
    {
      const std::array<const Lanes *, panel> columns = panel_of(factor, first);
      subtract_products(rows, columns, first, sums);
#pragma GCC unroll 4
      for (unsigned int c = 0; c < panel; ++c)
#pragma GCC unroll 4
        for (unsigned int r = 0; r < n_rows; ++r)
        {
#pragma GCC unroll 4
          for (unsigned int k = 0; k < c; ++k)
            sums[r][c] -= sums[r][k] * columns[c][first + k];
          sums[r][c] *= columns[c][first + c];
          rows[r][first + c] = sums[r][c];
        }
    }

    /// Calls function(number of rows, first row) for groups of rows that cover the range, and whose
    /// sums for one panel fit into the registers.
    template <typename P, unsigned int most, typename Function>
    void for_row_groups(std::size_t begin, const std::size_t end, const Function &function)
    {
      if constexpr (P::n_parts == 1)
        for (; begin + most <= end; begin += most)
          function(Constant<most>(), begin);
      for (; begin < end; ++begin)
        function(Constant<1>(), begin);
    }

    /// Takes the columns before @p first out of the probes' entries in the panel that starts there.
    template <typename P>
    void update_probes(const Lanes *factor,
                       const std::size_t first,
                       const std::size_t size,
                       Lanes *probe_rows,
                       const unsigned int n_probe_rows)
    {
      for_row_groups<P, 3>(0, n_probe_rows,
                           [&](auto n, const std::size_t p)
                           {
                             Lanes *rows[n];
                             P sums[n][panel];
                             for (unsigned int r = 0; r < n; ++r)
                             {
                               rows[r] = probe_rows + (p + r) * size;
                               for (unsigned int c = 0; c < panel; ++c)
                                 sums[r][c] = rows[r][first + c];
                             }
                             subtract_products(rows, panel_of(factor, first), first, sums);
                             for (unsigned int r = 0; r < n; ++r)
                               for (unsigned int c = 0; c < panel; ++c)
                                 rows[r][first + c] = sums[r][c];
                           });
    }

    /// The columns of L in the panel that starts at @p first, in the rows below it. Inlined into
    /// the elimination, its sums would not all stay in registers.
    [[gnu::noinline]] void complete_panel(const LeastSquaresModel &model,
                                          const Lanes *moments,
                                          const std::size_t first,
                                          Lanes *factor)
    {
      vectorized(
        [=, product = model.product_of_entry.data(), size = model.graded.size()](auto tag)
        {
          using P = PackOf<decltype(tag)>;
          for_row_groups<P, 4>(first + panel, size,
                               [&](auto n, const std::size_t i)
                               {
                                 Lanes *rows[n];
                                 P sums[n][panel];
                                 for (unsigned int r = 0; r < n; ++r)
                                 {
                                   rows[r] = factor + row_start(i + r);
                                   for (unsigned int c = 0; c < panel; ++c)
                                     sums[r][c] = moments[product[row_start(i + r) + first + c]];
                                 }
                                 solve_panel(rows, factor, first, sums);
                               });
        });
    }

    /// A probe is a number p^T c that will be taken from the fit's coefficients c: its value, or
    /// one of its derivatives, at a point. This writes each p as a row, in graded order.
    void write_probe_rows(const LeastSquaresModel &model,
                          const Lanes *probes,
                          const unsigned int n_probes,
                          Lanes *rows,
                          ArrayView<Lanes> scratch)
    {
      const Monomials &space = model.space;
      const unsigned int dim = space.dim;
      const unsigned int n_powers = space.axis_degree + 1;
      const ArrayView<Lanes> powers = take(scratch, std::size_t(dim) * n_powers);
      const ArrayView<Lanes> slopes = take(scratch, std::size_t(dim) * n_powers);
      vectorized(
        [&](auto tag)
        {
          using P = PackOf<decltype(tag)>;
          for (unsigned int p = 0; p < n_probes; ++p)
          {
            for (unsigned int a = 0; a < dim; ++a)
            {
              P power = 1.;
              P slope = 0.;
              for (unsigned int e = 0; e < n_powers; ++e)
              {
                powers[a * n_powers + e] = power;
                slopes[a * n_powers + e] = slope;
                slope = power * (e + 1.);
                power *= probes[p * dim + a];
              }
            }
            for (unsigned int axis = 0; axis < (model.is_differentiated ? dim : 1); ++axis)
            {
              // The exponent along an axis that does not exist is 0, and the first power is 1.
              std::array<const Lanes *, 3> along = {{powers.data(), powers.data(), powers.data()}};
              for (unsigned int a = 0; a < dim; ++a)
                along[a] = &(model.is_differentiated && a == axis ? slopes : powers)[a * n_powers];
              const Monomials::Exponents *const exponents = space.exponents.data();
              Lanes *out = std::exchange(rows, rows + space.size());
              for (const Index i : model.graded)
                *out++ = P(along[0][exponents[i][0]]) * along[1][exponents[i][1]] *
                         along[2][exponents[i][2]];
            }
          }
        });
    }

    /// What the elimination has found out so far, for each lane.
    struct Verdict
    {
      /// The squared amplification by all kept monomials, and by the required ones.
      Lanes amplification{};
      Lanes required_amplification{};
      Lanes n_lost{};
      Lanes smallest_pivot{};
    };

    /// Cholesky's method for V^T W V = L L^T, where V holds the monomials at the samples and W the
    /// weights. A probe p^T c amplifies errors in the samples by |L^-1 p|, and eliminating p along
    /// with the matrix yields entry j of L^-1 p as soon as column j of L is known. Monomial j is
    /// dropped if that entry takes the amplification above the limit; its column is then zero.
    template <typename P>
    Verdict eliminate(const LeastSquaresModel &model,
                      const Lanes *moments,
                      const Lanes &scale,
                      Lanes *probe_rows,
                      const unsigned int n_probe_rows,
                      Lanes *factor)
    {
      const std::size_t size = model.graded.size();
      const Index *const product = model.product_of_entry.data();
      Verdict verdict;
      verdict.smallest_pivot = P(1.);

      for (std::size_t j = 0; j < size; ++j)
      {
        // The last panel may be cut short, and is then done by dot products alone.
        const std::size_t first = j / panel * panel;
        const std::size_t end = std::min(first + panel, size);
        const std::size_t n_done = end == first + panel ? first : 0;
        if (j == first && n_done > 0)
          update_probes<P>(factor, first, size, probe_rows, n_probe_rows);

        Lanes *const row = factor + row_start(j);
        const P diagonal = moments[product[row_start(j) + j]];
        const P pivot = diagonal - dot<P>(row, row, j);

        P share = 0.;
        for (unsigned int p = 0; p < n_probe_rows; ++p)
        {
          Lanes *const probe = probe_rows + p * size;
          const P entry = probe[j] - dot<P>(probe + n_done, row + n_done, j - n_done);
          probe[j] = entry;
          share += entry * entry;
        }

        const P inverse_pivot = 1. / (abs(pivot) + against_zero);
        Lanes relative_pivot;
        Lanes amplification;
        Lanes is_kept;
        relative_pivot = pivot / (diagonal + against_zero);
        amplification = share * scale * inverse_pivot + verdict.amplification;
        const double limit =
          j < model.n_required ? Tuning::useless_amplification : Tuning::tolerable_amplification;
        for (unsigned int l = 0; l < n_lanes; ++l)
        {
          // Without a constant there would be no fit at all.
          const bool keep =
            relative_pivot[l] > singular_pivot && (j == 0 || amplification[l] <= limit * limit);
          is_kept[l] = keep ? 1. : 0.;
          verdict.amplification[l] = keep ? amplification[l] : verdict.amplification[l];
          verdict.smallest_pivot[l] =
            std::min(verdict.smallest_pivot[l], keep ? relative_pivot[l] : 1.);
        }
        if (j < model.n_required)
        {
          verdict.n_lost = 1. - P(is_kept) + verdict.n_lost;
          verdict.required_amplification = verdict.amplification;
        }

        const P inverse = sqrt(inverse_pivot) * is_kept;
        row[j] = inverse;
        for (unsigned int p = 0; p < n_probe_rows; ++p)
          probe_rows[p * size + j] = inverse * probe_rows[p * size + j];
        for (std::size_t i = j + 1; i < end; ++i)
        {
          Lanes *const below = factor + row_start(i);
          below[j] = (moments[product[row_start(i) + j]] - dot<P>(below, row, j)) * inverse;
        }
        if (j + 1 == end && end < size)
          complete_panel(model, moments, first, factor);
      }
      return verdict;
    }
  } // namespace

  void LeastSquares::reinit(const LeastSquaresModel &new_model,
                            const unsigned int n_points,
                            const unsigned int new_n_per_axis)
  {
    model = &new_model;
    n_per_axis = new_n_per_axis;
    points.resize(std::size_t(n_points) * model->space.dim);
    weights.resize(n_points);
    factor.resize(model->product_of_entry.size());
  }

  void LeastSquares::sum_over_points(const Monomials &monomials,
                                     const Lanes *factors,
                                     Lanes *sums,
                                     Lanes *scratch) const
  {
    if (n_per_axis > 0)
      sum_over_grids(monomials, n_per_axis, points.data(), factors, weights.size(), sums, scratch);
    else
      monomials.sum_over_points(points.data(), factors, weights.size(), sums);
  }

  void LeastSquares::evaluate(const Lanes *coefficients, Lanes *values, Lanes *scratch) const
  {
    if (n_per_axis > 0)
      evaluate_on_grids(model->space, n_per_axis, coefficients, points.data(), weights.size(),
                        values, scratch);
    else
      model->space.evaluate(coefficients, points.data(), weights.size(), values);
  }

  std::array<FitQuality, n_lanes>
  LeastSquares::factorize(Lanes *probes, const unsigned int n_probes, LaneVector &scratch)
  {
    Assert(model != nullptr, dealii::ExcMessage("Call reinit() first."));
    const unsigned int dim = model->space.dim;
    const unsigned int n_points = weights.size();
    const Lanes count = standardization.adapt(*model, points.data(), weights.data(), n_points);
    standardization.transform(dim, points.data(), n_points);
    standardization.transform(dim, probes, n_probes);

    const unsigned int n_probe_rows = n_probes * (model->is_differentiated ? dim : 1);
    const std::size_t n_probe_entries = std::size_t(n_probe_rows) * model->space.size();
    const std::size_t n_powers = 2 * std::size_t(dim) * (model->space.axis_degree + 1);
    ArrayView<Lanes> space = at_least(scratch, n_probe_entries + model->products.size() + n_powers +
                                                 scratch_for_grids(model->products, n_per_axis));
    Lanes *const probe_rows = take(space, n_probe_entries).data();
    Lanes *const moments = take(space, model->products.size()).data();
    write_probe_rows(*model, probes, n_probes, probe_rows, take(space, n_powers));
    sum_over_points(model->products, weights.data(), moments, space.data());

    // A difference quotient amplifies by the inverse of the samples' spacing, which for n samples
    // is the cube's edge over n^(1/dim). In that unit a stable fit has an amplification near one.
    Lanes scale;
    double spacing_squared = 1.;
    for (unsigned int l = 0; l < n_lanes; ++l)
    {
      if (model->is_differentiated && (l == 0 || count[l] != count[l - 1]))
        spacing_squared =
          squared_edge_of_standard_cube /
          (dim == 2 ? std::max(count[l], 1.) : std::pow(std::max(count[l], 1.), 2. / dim));
      scale[l] =
        spacing_squared / n_probe_rows * model->amplification_scale * model->amplification_scale;
    }

    Verdict verdict;
    vectorized(
      [&](auto tag)
      {
        verdict = eliminate<PackOf<decltype(tag)>>(*model, moments, scale, probe_rows, n_probe_rows,
                                                   factor.data());
      });

    std::array<FitQuality, n_lanes> quality;
    for (unsigned int l = 0; l < n_lanes; ++l)
    {
      quality[l] = {static_cast<unsigned int>(verdict.n_lost[l]),
                    std::sqrt(verdict.required_amplification[l])};
      n_refinements[l] = n_refinement_steps(verdict.smallest_pivot[l]);
    }
    return quality;
  }

  void LeastSquares::substitute(Lanes *vector, Lanes *scratch) const
  {
    vectorized(
      [&](auto tag)
      {
        using P = PackOf<decltype(tag)>;
        const std::size_t size = model->graded.size();
        const Index *const graded = model->graded.data();
        const Lanes *const rows = factor.data();
        const std::size_t n_in_panels = size / panel * panel;

        // L y = b.
        for (std::size_t first = 0; first < n_in_panels; first += panel)
        {
          P sums[1][panel];
          for (unsigned int c = 0; c < panel; ++c)
            sums[0][c] = vector[graded[first + c]];
          solve_panel({scratch}, rows, first, sums);
        }
        for (std::size_t i = n_in_panels; i < size; ++i)
        {
          const Lanes *const row = rows + row_start(i);
          scratch[i] = (vector[graded[i]] - dot<P>(row, scratch, i)) * row[i];
        }

        // L^T x = y. This finds entry i, and takes it out of the entries from the given one on.
        const auto solve_row = [&](const std::size_t i, const std::size_t from)
        {
          const Lanes *const row = rows + row_start(i);
          const P x = P(scratch[i]) * row[i];
          vector[graded[i]] = x;
          for (std::size_t j = from; j < i; ++j)
            scratch[j] = scratch[j] - x * row[j];
          return x;
        };
        for (std::size_t i = size; i-- > n_in_panels;)
          solve_row(i, 0);
        for (std::size_t first = n_in_panels; first > 0;)
        {
          first -= panel;
          P x[panel];
#pragma GCC unroll 4
          for (unsigned int c = 1; c <= panel; ++c)
            x[panel - c] = solve_row(first + panel - c, first);
          const std::array<const Lanes *, panel> of_panel = panel_of(rows, first);
          for (std::size_t j = 0; j < first; ++j)
          {
            P sum = scratch[j];
            for (unsigned int c = 0; c < panel; ++c)
              sum -= x[c] * of_panel[c][j];
            scratch[j] = sum;
          }
        }
      });
  }

  void LeastSquares::solve(const Lanes *values, Lanes *coefficients, LaneVector &scratch) const
  {
    const Monomials &space = model->space;
    const unsigned int n_points = weights.size();
    ArrayView<Lanes> room =
      at_least(scratch, n_points + 2 * space.size() + scratch_for_grids(space, n_per_axis));
    Lanes *const residual = take(room, n_points).data();
    Lanes *const correction = take(room, space.size()).data();
    Lanes *const intermediate = take(room, space.size()).data();
    std::array<unsigned char, n_lanes> last_steps = n_refinements;

    // Iterative refinement: c += (V^T W V)^-1 V^T W (values - V c), from c = 0.
    for (unsigned int step = 0; step <= *std::max_element(last_steps.begin(), last_steps.end());
         ++step)
    {
      if (step > 0)
        evaluate(coefficients, residual, room.data());
      vectorized(
        [&](auto tag)
        {
          using P = PackOf<decltype(tag)>;
          const Lanes *const weight = weights.data();
          for (unsigned int s = 0; s < n_points; ++s)
            residual[s] = (step > 0 ? P(values[s]) - residual[s] : P(values[s])) * weight[s];
        });
      Lanes *const target = step > 0 ? correction : coefficients;
      sum_over_points(space, residual, target, room.data());
      substitute(target, intermediate);
      if (step == 0)
        continue;

      Lanes is_active;
      for (unsigned int l = 0; l < n_lanes; ++l)
        is_active[l] = step <= last_steps[l] ? 1. : 0.;
      Lanes excess;
      vectorized(
        [&](auto tag)
        {
          using P = PackOf<decltype(tag)>;
          P sum = 0.;
          for (unsigned int i = 0; i < space.size(); ++i)
          {
            sum += abs(P(correction[i])) - abs(P(coefficients[i])) * final_correction;
            coefficients[i] = P(correction[i]) * is_active + coefficients[i];
          }
          excess = sum;
        });
      for (unsigned int l = 0; l < n_lanes; ++l)
        if (step == 1 && last_steps[l] == 2 && excess[l] <= 0.)
          last_steps[l] = 0;
    }
  }

  Matrix LeastSquares::solution_matrix() const
  {
    const Monomials &space = model->space;
    const unsigned int n_points = weights.size();
    Matrix matrix(space.size(), n_points);
    LaneVector defect(space.size());
    LaneVector scratch(space.size());
    LaneVector update(n_points);

    // The matrix is M = (V^T W V)^-1 V^T W. Each lane finds one of its rows, and refines it until
    // M V is the identity on the kept monomials.
    for (unsigned int first = 0; first < space.size(); first += n_lanes)
    {
      const unsigned int n_rows = std::min(n_lanes, space.size() - first);
      LaneVector rows(n_points);
      std::fill(defect.begin(), defect.end(), Lanes{});
      for (unsigned int step = 0; step <= std::max<unsigned int>(n_refinements[0], 1); ++step)
      {
        if (step > 0)
          space.sum_over_points(points.data(), rows.data(), n_points, defect.data());
        for (unsigned int l = 0; l < n_rows; ++l)
          defect[first + l][l] -= 1.;
        substitute(defect.data(), scratch.data());
        space.evaluate(defect.data(), points.data(), n_points, update.data());
        vectorized(
          [&](auto tag)
          {
            for (unsigned int s = 0; s < n_points; ++s)
              rows[s] = rows[s] - PackOf<decltype(tag)>(weights[s]) * update[s];
          });
      }
      for (unsigned int l = 0; l < n_rows; ++l)
        for (unsigned int s = 0; s < n_points; ++s)
          matrix(first + l, s) = rows[s][l];
    }
    return matrix;
  }
} // namespace PPR::internal
