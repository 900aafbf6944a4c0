#ifndef ppr_internal_vector_input_h
#define ppr_internal_vector_input_h

#include <ppr/internal/compatibility.h>

#include <deal.II/base/array_view.h>
#include <deal.II/base/index_set.h>
#include <deal.II/base/mpi.h>
#include <deal.II/base/numbers.h>

#include <deal.II/lac/la_parallel_block_vector.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/vector.h>

#include <algorithm>
#include <complex>
#include <functional>
#include <vector>

// PETSc's Vec is a pointer to this.
struct _p_Vec;

// The only code that depends on the type of an input vector. It tells types
// apart by their members, so it includes no header of Trilinos or PETSc.
namespace PPR::internal
{
  using GlobalIndex = dealii::types::global_dof_index;

  using Indices = dealii::ArrayView<const GlobalIndex>;

  /// Any vector of deal.II, as one or two real ones.
  struct VectorInput
  {
    GlobalIndex size;

    /// Two for a complex vector.
    unsigned int n_parts;

    MPI_Comm communicator;

    /// Reads the entries that this rank stores, skips invalid_dof_index, and
    /// returns the positions of the others in @p indices. Ghost entries may be stale, so they
    /// count as stored only if @p uses_ghosts.
    std::function<std::vector<std::size_t>(
      const Indices &indices, unsigned int part, bool uses_ghosts, double *values)>
      read;
  };

  template <template <typename> class Expression, typename T, typename = void>
  inline constexpr bool has = false;
  template <template <typename> class Expression, typename T>
  inline constexpr bool has<Expression, T, std::void_t<Expression<T>>> = true;

  template <typename V>
  using Blocks = decltype(std::declval<const V &>().get_block_indices());
  template <typename V>
  using EpetraMap = decltype(std::declval<const V &>().trilinos_vector().Map());
  template <typename V>
  using Partitioner = decltype(std::declval<const V &>().get_partitioner()->local_range());
  template <typename V>
  using OwnedElements = decltype(std::declval<const V &>().locally_owned_elements());
  template <typename V>
  using MpiCommunicator = decltype(std::declval<const V &>().get_mpi_communicator());
  template <typename V>
  using ExtractionToStdVector = decltype(std::declval<const V &>().extract_subvector_to(
    std::declval<const std::vector<GlobalIndex> &>(), std::declval<std::vector<EntryOf<V>> &>()));

  template <typename V>
  inline constexpr bool is_petsc_vector = std::is_convertible_v<const V &, _p_Vec *>;

  template <typename V>
  inline constexpr bool is_serial_vector = std::is_base_of_v<dealii::Vector<EntryOf<V>>, V>;

  template <typename V>
  MPI_Comm communicator_of_vector([[maybe_unused]] const V &vector)
  {
    if constexpr (has<Blocks, V>)
      return vector.n_blocks() > 0 ? communicator_of_vector(vector.block(0)) : this_rank_alone();
    else if constexpr (has<MpiCommunicator, V>)
      return vector.get_mpi_communicator();
    else
      return this_rank_alone();
  }

  /// Calls store(i, value) for each of indices[i] - offset that the vector holds.
  template <typename V, typename Store>
  void read_entries(const V &vector,
                    const GlobalIndex offset,
                    const Indices &indices,
                    const bool uses_ghosts,
                    const Store &store)
  {
    const auto for_each_entry = [&, size = vector.size()](const auto &function)
    {
      for (std::size_t i = 0; i < indices.size(); ++i)
        if (indices[i] >= offset && indices[i] - offset < size)
          function(i, indices[i] - offset);
    };

    if constexpr (has<Blocks, V>)
      for (unsigned int b = 0; b < vector.n_blocks(); ++b)
        read_entries(vector.block(b), offset + vector.get_block_indices().block_start(b), indices,
                     uses_ghosts, store);
    else if constexpr (is_serial_vector<V>)
      for_each_entry([&](const std::size_t i, const GlobalIndex index)
                     { store(i, vector[index]); });
    else if constexpr (has<Partitioner, V>)
    {
      const auto &partitioner = *vector.get_partitioner();
      const auto range = partitioner.local_range();
      for_each_entry(
        [&](const std::size_t i, const GlobalIndex index)
        {
          if (index >= range.first && index < range.second)
            store(i, vector.local_element(index - range.first));
          else if (uses_ghosts && vector.has_ghost_elements() && partitioner.is_ghost_entry(index))
            store(i, vector(index));
        });
    }
    else if constexpr (is_petsc_vector<V>)
    {
      // deal.II 9.4 asks for write access to read. That drops the cached norm, but only on the
      // ranks that read something, which would then wait for the others in the next l2_norm().
      _p_Vec *const petsc = vector;
      const auto range = vector.local_range();
      const EntryOf<V> *entries = nullptr;
      AssertThrow(VecGetArrayRead(petsc, &entries) == 0,
                  dealii::ExcMessage("PETSc gives no access to the vector's entries."));
      for_each_entry(
        [&](const std::size_t i, const GlobalIndex index)
        {
          if (index >= range.first && index < range.second)
            store(i, entries[index - range.first]);
        });
      VecRestoreArrayRead(petsc, &entries);
    }
    else if constexpr (has<EpetraMap, V>)
    {
      using EpetraIndex = std::conditional_t<sizeof(GlobalIndex) == sizeof(int), int, long long>;
      const auto &epetra = vector.trilinos_vector();
      for_each_entry(
        [&](const std::size_t i, const GlobalIndex index)
        {
          if (const int local = epetra.Map().LID(static_cast<EpetraIndex>(index)); local >= 0)
            store(i, epetra[0][local]);
        });
    }
    else
    {
      dealii::IndexSet stored = dealii::complete_index_set(vector.size());
      if constexpr (has<OwnedElements, V>)
        stored = vector.locally_owned_elements();
      std::vector<std::size_t> positions;
      std::vector<GlobalIndex> wanted;
      for_each_entry(
        [&](const std::size_t i, const GlobalIndex index)
        {
          if (!stored.is_element(index))
            return;
          positions.push_back(i);
          wanted.push_back(index);
        });
      std::vector<EntryOf<V>> values(wanted.size());
      if (wanted.empty())
        return;
      // Tpetra's vectors and ReadVector take only views.
      if constexpr (has<ExtractionToStdVector, V>)
        vector.extract_subvector_to(wanted, values);
      else
      {
        dealii::ArrayView<EntryOf<V>> view(values);
        vector.extract_subvector_to(Indices(wanted), view);
      }
      for (std::size_t j = 0; j < values.size(); ++j)
        store(positions[j], values[j]);
    }
  }

  /// The result refers to @p vector.
  template <typename V>
  VectorInput make_input(const V &vector)
  {
    using Number = EntryOf<V>;

    // A ReadVector hides which of its entries are ghosts, and who owns them.
    if constexpr (std::is_abstract_v<V>)
    {
      namespace distributed = dealii::LinearAlgebra::distributed;
      if (const auto *plain = dynamic_cast<const distributed::Vector<Number> *>(&vector))
        return make_input(*plain);
      if (const auto *blocks = dynamic_cast<const distributed::BlockVector<Number> *>(&vector))
        return make_input(*blocks);
    }

    const auto read = [&vector](const Indices &indices, const unsigned int part,
                                const bool uses_ghosts, double *values)
    {
      std::size_t n_read = 0;
      read_entries(vector, 0, indices, uses_ghosts,
                   [=, &n_read](const std::size_t i, const Number value)
                   {
                     values[i] = part == 0 ? std::real(value) : std::imag(value);
                     ++n_read;
                   });
      std::vector<std::size_t> missing;
      if (n_read + std::count(indices.begin(), indices.end(), dealii::numbers::invalid_dof_index) ==
          indices.size())
        return missing;

      std::vector<bool> is_read(indices.size());
      read_entries(vector, 0, indices, uses_ghosts,
                   [&](const std::size_t i, Number) { is_read[i] = true; });
      for (std::size_t i = 0; i < indices.size(); ++i)
        if (!is_read[i] && indices[i] != dealii::numbers::invalid_dof_index)
          missing.push_back(i);
      return missing;
    };
    return {static_cast<GlobalIndex>(vector.size()),
            dealii::numbers::NumberTraits<Number>::is_complex ? 2U : 1U,
            communicator_of_vector(vector), read};
  }
} // namespace PPR::internal

#endif
