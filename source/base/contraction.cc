#include "base/contraction.h"

namespace PPR::internal
{
  namespace
  {
    /// For few columns: the input stays in registers.
    template <typename P, unsigned int n_columns>
    void contract_short(const Matrix &matrix,
                        const Lanes *in,
                        Lanes *out,
                        const unsigned int n_outer,
                        const std::size_t n_inner)
    {
      const unsigned int n_rows = matrix.n_rows();
      const double *const entries = &matrix(0, 0);
      for (unsigned int o = 0; o < n_outer; ++o, in += n_columns * n_inner, out += n_rows * n_inner)
        for (std::size_t n = 0; n < n_inner; ++n)
        {
          P x[n_columns];
          for (unsigned int j = 0; j < n_columns; ++j)
            x[j] = in[j * n_inner + n];
          const double *row = entries;
          for (unsigned int i = 0; i < n_rows; ++i, row += n_columns)
          {
            P sum = x[0] * row[0];
            for (unsigned int j = 1; j < n_columns; ++j)
              sum += x[j] * row[j];
            out[i * n_inner + n] = sum;
          }
        }
    }

    template <typename P, unsigned int n_rows>
    void multiply_rows(const double *rows,
                       const std::size_t n_columns,
                       const Lanes *in,
                       Lanes *out,
                       const std::size_t stride)
    {
      P sum[n_rows];
      for (P &s : sum)
        s = 0.;
      for (std::size_t j = 0; j < n_columns; ++j)
      {
        const P x = in[j * stride];
        for (unsigned int i = 0; i < n_rows; ++i)
          sum[i] += x * rows[i * n_columns + j];
      }
      for (unsigned int i = 0; i < n_rows; ++i)
        out[i * stride] = sum[i];
    }

    /// For many columns: several rows at once hide the latency of the sums.
    template <typename P>
    void contract_long(const Matrix &matrix,
                       const Lanes *in,
                       Lanes *out,
                       const unsigned int n_outer,
                       const std::size_t n_inner)
    {
      constexpr unsigned int block = P::n_parts == 4 ? 3 : 6;
      const std::size_t n_rows = matrix.n_rows();
      const std::size_t n_columns = matrix.n_cols();
      const double *const entries = &matrix(0, 0);
      for (unsigned int o = 0; o < n_outer; ++o, in += n_columns * n_inner, out += n_rows * n_inner)
        for (std::size_t n = 0; n < n_inner; ++n)
        {
          std::size_t i = 0;
          for (; i + block <= n_rows; i += block)
            multiply_rows<P, block>(entries + i * n_columns, n_columns, in + n,
                                    out + i * n_inner + n, n_inner);
          for (; i + 2 <= n_rows; i += 2)
            multiply_rows<P, 2>(entries + i * n_columns, n_columns, in + n, out + i * n_inner + n,
                                n_inner);
          if (i < n_rows)
            multiply_rows<P, 1>(entries + i * n_columns, n_columns, in + n, out + i * n_inner + n,
                                n_inner);
        }
    }
  } // namespace

  void contract(const Matrix &matrix,
                const Lanes *in,
                Lanes *out,
                const unsigned int n_outer,
                const unsigned int n_inner)
  {
    vectorized(
      [&](auto tag)
      {
        using P = PackOf<decltype(tag)>;
        // Only the widest registers are enough for the input of degrees 4 to 8.
        if constexpr (P::n_parts == 1)
          switch (matrix.n_cols())
          {
            case 5:
              return contract_short<P, 5>(matrix, in, out, n_outer, n_inner);
            case 6:
              return contract_short<P, 6>(matrix, in, out, n_outer, n_inner);
            case 7:
              return contract_short<P, 7>(matrix, in, out, n_outer, n_inner);
            case 8:
              return contract_short<P, 8>(matrix, in, out, n_outer, n_inner);
            case 9:
              return contract_short<P, 9>(matrix, in, out, n_outer, n_inner);
            default:
              break;
          }
        switch (matrix.n_cols())
        {
          case 2:
            return contract_short<P, 2>(matrix, in, out, n_outer, n_inner);
          case 3:
            return contract_short<P, 3>(matrix, in, out, n_outer, n_inner);
          case 4:
            return contract_short<P, 4>(matrix, in, out, n_outer, n_inner);
          case 5:
            return contract_short<P, 5>(matrix, in, out, n_outer, n_inner);
          case 6:
            return contract_short<P, 6>(matrix, in, out, n_outer, n_inner);
          default:
            return contract_long<P>(matrix, in, out, n_outer, n_inner);
        }
      });
  }
} // namespace PPR::internal
