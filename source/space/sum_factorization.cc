#include "space/sum_factorization.h"

namespace PPR::internal
{
  namespace
  {
    constexpr unsigned int most_nodes_on_line = 10;

    /// A square matrix A of a line keeps or changes its sign if the line is reversed, so its first
    /// (n + 1) / 2 rows tell all. Each is stored as the weights of the sums x_j + x_(n - 1 - j),
    /// then that of the middle entry if there is one, and then those of the differences.
    std::vector<double> fold(const Matrix &matrix, const bool is_transposed = false)
    {
      const std::size_t n = matrix.n_rows();
      const auto entry = [&](const std::size_t i, const std::size_t j)
      { return is_transposed ? matrix(j, i) : matrix(i, j); };
      std::vector<double> folded;
      for (std::size_t i = 0; 2 * i < n; ++i)
      {
        for (std::size_t j = 0; 2 * j < n; ++j)
          folded.push_back((entry(i, j) + entry(i, n - 1 - j)) / 2);
        for (std::size_t j = 0; j < n / 2; ++j)
          folded.push_back((entry(i, j) - entry(i, n - 1 - j)) / 2);
      }
      return folded;
    }

    /// A line of @p n nodes in registers of the Pack P.
    template <typename P, unsigned int n>
    struct Line
    {
      using R = typename P::Register;

      Line() = default;

      Line(const R *from, const std::size_t stride)
      {
#pragma GCC unroll 10
        for (unsigned int j = 0; j < n; ++j)
          x[j] = from[j * stride];
      }

      void store(R *to, const std::size_t stride) const
      {
#pragma GCC unroll 10
        for (unsigned int j = 0; j < n; ++j)
          to[j * stride] = x[j];
      }

      void add(const Line &other)
      {
#pragma GCC unroll 10
        for (unsigned int j = 0; j < n; ++j)
          x[j] += other.x[j];
      }

      void scale(const R &factor)
      {
#pragma GCC unroll 10
        for (unsigned int j = 0; j < n; ++j)
          x[j] *= factor;
      }

      R x[n];
    };

    /// A matrix of fold() in registers. Those of derivatives are odd: they change their sign.
    template <typename P, unsigned int n, bool is_odd>
    class FoldedMatrix
    {
    public:
      using R = typename P::Register;

      explicit FoldedMatrix(const std::vector<double> &folded)
      {
        AssertDimension(folded.size(), n_rows * n);
#pragma GCC unroll 50
        for (unsigned int i = 0; i < n_rows * n; ++i)
          broadcast(folded[i], entries[i]);
      }

      Line<P, n> operator*(const Line<P, n> &in) const
      {
        R folded[n];
        folded[n_rows - 1] = in.x[n_rows - 1];
#pragma GCC unroll 5
        for (unsigned int j = 0; j < n / 2; ++j)
        {
          folded[j] = in.x[j] + in.x[n - 1 - j];
          folded[n_rows + j] = in.x[j] - in.x[n - 1 - j];
        }

        Line<P, n> out;
#pragma GCC unroll 5
        for (unsigned int i = 0; i < n_rows; ++i)
        {
          const R *const row = &entries[i * n];
          R even = row[0] * folded[0];
          R odd = row[n_rows] * folded[n_rows];
#pragma GCC unroll 5
          for (unsigned int j = 1; j < n_rows; ++j)
            even += row[j] * folded[j];
#pragma GCC unroll 5
          for (unsigned int j = n_rows + 1; j < n; ++j)
            odd += row[j] * folded[j];
          if (i == n - 1 - i)
            out.x[i] = is_odd ? odd : even;
          else
          {
            out.x[i] = even + odd;
            out.x[n - 1 - i] = is_odd ? odd - even : even - odd;
          }
        }
        return out;
      }

    private:
      static constexpr unsigned int n_rows = (n + 1) / 2;
      R entries[n_rows * n];
    };

    /// The nodes of a batch of cells as an array of registers, which each hold some of the lanes.
    template <typename P, unsigned int n>
    struct Lines
    {
      using R = typename P::Register;
      static constexpr std::size_t n_parts = P::n_parts;
      using Values = Line<P, n>;
      using EvenMatrix = FoldedMatrix<P, n, false>;
      using OddMatrix = FoldedMatrix<P, n, true>;

      explicit Lines(const unsigned int dim)
        : size(n_parts * n * n * (dim == 3 ? n : 1))
      {
      }

      static R *registers(Lanes *lanes) { return reinterpret_cast<R *>(lanes); }
      static const R *registers(const Lanes *lanes) { return reinterpret_cast<const R *>(lanes); }

      /// Calls visit(first, stride) for each line along an axis.
      template <typename Visit>
      void along(const unsigned int axis, const Visit &visit) const
      {
        const std::size_t stride = n_parts * (axis == 0 ? 1 : axis == 1 ? n : n * n);
        for (std::size_t block = 0; block < size; block += n * stride)
#pragma GCC unroll 1
          for (std::size_t first = block; first < block + stride; ++first)
            visit(first, stride);
      }

      const std::size_t size;
    };

    /// Runs kernel(lines), with the Lines of this processor and this number of nodes on a line.
    template <unsigned int n = 2, typename Kernel>
    void with_lines(const unsigned int dim, const unsigned int n_on_line, const Kernel &kernel)
    {
      if constexpr (n < most_nodes_on_line)
        if (n < n_on_line)
          return with_lines<n + 1>(dim, n_on_line, kernel);
      AssertDimension(n, n_on_line);
      vectorized([&](auto tag) { kernel(Lines<PackOf<decltype(tag)>, n>(dim)); });
    }

    void multiply_along_all_axes(const std::vector<double> &folded,
                                 const unsigned int dim,
                                 const unsigned int n_on_line,
                                 Lanes *const values)
    {
      with_lines(dim, n_on_line,
                 [&](const auto lines)
                 {
                   using L = decltype(lines);
                   const typename L::EvenMatrix matrix(folded);
                   auto *const x = L::registers(values);
                   for (unsigned int axis = 0; axis < dim; ++axis)
                     lines.along(
                       axis, [&](const std::size_t i, const std::size_t stride)
                       { (matrix * typename L::Values(x + i, stride)).store(x + i, stride); });
                 });
    }
  } // namespace

  bool SumFactorization::serves(const LagrangeBasis &basis)
  {
    return basis.shape == Shape::hypercube && basis.dim > 1 && basis.degree > 0 &&
           basis.degree < most_nodes_on_line;
  }

  SumFactorization::SumFactorization(const LagrangeBasis &basis)
    : rule(gauss_rule(Shape::hypercube, basis.dim, basis.degree + 1))
    , dim(basis.dim)
    , n_on_line(basis.degree + 1)
  {
    Assert(serves(basis), dealii::ExcInternalError());
    const LagrangeBasis line(1, basis.nodes.points_1d);
    const PointRule on_line = gauss_rule(Shape::hypercube, 1, n_on_line);
    const Matrix values = line.tabulate(on_line.points);
    const Matrix derivatives = LagrangeBasis(1, on_line.points_1d).tabulate(on_line.points, 0);
    shapes = fold(values);
    transposed_shapes = fold(values, true);
    slopes = fold(derivatives);
    transposed_slopes = fold(derivatives, true);
    mass = fold(line.gram_matrix(on_line));
    stiffness = fold(line.gram_matrix(on_line, 0));
  }

  void SumFactorization::to_points(Lanes *const values) const
  {
    multiply_along_all_axes(shapes, dim, n_on_line, values);
  }

  void SumFactorization::from_points(Lanes *const values) const
  {
    multiply_along_all_axes(transposed_shapes, dim, n_on_line, values);
  }

  void SumFactorization::gradients(Lanes *const values, Lanes *const out) const
  {
    to_points(values);
    with_lines(dim, n_on_line,
               [&](const auto lines)
               {
                 using L = decltype(lines);
                 const typename L::OddMatrix matrix(slopes);
                 const auto *const x = L::registers(values);
                 auto *y = L::registers(out);
                 for (unsigned int axis = 0; axis < dim; ++axis, y += lines.size)
                   lines.along(axis,
                               [&](const std::size_t i, const std::size_t stride) {
                                 (matrix * typename L::Values(x + i, stride)).store(y + i, stride);
                               });
               });
  }

  void SumFactorization::integrate_gradients(const Lanes *const in, Lanes *const values) const
  {
    with_lines(dim, n_on_line,
               [&](const auto lines)
               {
                 using L = decltype(lines);
                 const typename L::OddMatrix matrix(transposed_slopes);
                 const auto *x = L::registers(in);
                 auto *const y = L::registers(values);
                 for (unsigned int axis = 0; axis < dim; ++axis, x += lines.size)
                   lines.along(axis,
                               [&](const std::size_t i, const std::size_t stride)
                               {
                                 auto sum = matrix * typename L::Values(x + i, stride);
                                 if (axis > 0)
                                   sum.add(typename L::Values(y + i, stride));
                                 sum.store(y + i, stride);
                               });
               });
    from_points(values);
  }

  void SumFactorization::apply_box_stiffness(const Lanes *const diagonal,
                                             Lanes *const values,
                                             LaneVector &scratch) const
  {
    Lanes *const sums = at_least(scratch, rule.size()).data();
    with_lines(dim, n_on_line,
               [&](const auto lines)
               {
                 // Each axis takes the pair (x, y) to (M x, M y + g K x), from y = 0.
                 using L = decltype(lines);
                 const typename L::EvenMatrix m(mass);
                 const typename L::EvenMatrix k(stiffness);
                 auto *const x = L::registers(values);
                 auto *const y = L::registers(sums);
                 for (unsigned int axis = 0; axis < dim; ++axis)
                   lines.along(axis,
                               [&, g = L::registers(diagonal + axis)](const std::size_t i,
                                                                      const std::size_t stride)
                               {
                                 const auto line = typename L::Values(x + i, stride);
                                 auto sum = k * line;
                                 sum.scale(g[i % L::n_parts]);
                                 if (axis > 0)
                                   sum.add(m * typename L::Values(y + i, stride));
                                 if (axis + 1 == dim)
                                   return sum.store(x + i, stride);
                                 sum.store(y + i, stride);
                                 (m * line).store(x + i, stride);
                               });
               });
  }
} // namespace PPR::internal
