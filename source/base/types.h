#ifndef ppr_base_types_h
#define ppr_base_types_h

#include <array>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>
#include <vector>

namespace PPR::internal
{
  /// Number of a cell, vertex or sample on this rank.
  using Index = std::uint32_t;
  constexpr Index invalid_index = static_cast<Index>(-1);

  /// Name of an object that all ranks agree on.
  using Key = std::uint64_t;

  /// A point of up to three dimensions; unused coordinates are zero.
  using Coordinates = std::array<double, 3>;

  template <typename T>
  struct Span
  {
    const T *first;
    const T *last;

    const T *begin() const { return first; }
    const T *end() const { return last; }
    std::size_t size() const { return last - first; }
    const T &operator[](const std::size_t i) const { return first[i]; }
  };

  template <unsigned int n>
  using Constant = std::integral_constant<unsigned int, n>;

  /// Turns a run-time dimension into a compile-time one, for hot loops.
  template <typename Function>
  void with_dimension(const unsigned int dim, const Function &function)
  {
    if (dim == 1)
      function(Constant<1>());
    else if (dim == 2)
      function(Constant<2>());
    else
      function(Constant<3>());
  }

  template <typename Function>
  void
  with_dimensions(const unsigned int dim, const unsigned int spacedim, const Function &function)
  {
    if (dim == spacedim)
      with_dimension(dim, [&](auto d) { function(d, d); });
    else if (dim == 2)
      function(Constant<2>(), Constant<3>());
    else if (spacedim == 2)
      function(Constant<1>(), Constant<2>());
    else
      function(Constant<1>(), Constant<3>());
  }

  template <typename... Vectors>
  std::size_t bytes_of(const Vectors &...vectors)
  {
    return (0 + ... + (vectors.capacity() * sizeof(typename Vectors::value_type)));
  }

  /// Scratch arrays only grow, so that they are cleared once, not on each use.
  template <typename T>
  T *at_least(std::vector<T> &scratch, const std::size_t size)
  {
    if (scratch.size() < size)
      scratch.resize(size);
    return scratch.data();
  }

  template <typename Vector>
  void release(Vector &vector)
  {
    Vector().swap(vector);
  }

  inline std::uint64_t hash_step(const std::uint64_t hash, const std::uint64_t value)
  {
    const std::uint64_t product = (hash ^ value) * 0x9e3779b97f4a7c15ULL;
    return product ^ (product >> 29U);
  }

  struct SequenceHash
  {
    template <typename Sequence>
    std::size_t operator()(const Sequence &sequence) const
    {
      std::uint64_t hash = 1;
      for (const auto value : sequence)
        hash = hash_step(hash, static_cast<std::uint64_t>(value));
      return hash;
    }
  };
} // namespace PPR::internal

#endif
