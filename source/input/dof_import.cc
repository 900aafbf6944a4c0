#include "input/dof_import.h"

#include "base/require.h"

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    /// With a serial mesh every rank has all cells, and wants all values.
    void complete_from_other_ranks(const VectorInput &vector,
                                   std::vector<std::size_t> &missing,
                                   LargeArray<double> &values)
    {
      if (!Communicator(vector.communicator).any(!missing.empty()))
        return;
      std::vector<double> n_copies(values.size(), 1.);
      for (const std::size_t i : missing)
        values[i] = n_copies[i] = 0.;
      dealii::Utilities::MPI::sum(dealii::ArrayView<const double>(values.data(), values.size()),
                                  vector.communicator,
                                  dealii::ArrayView<double>(values.data(), values.size()));
      dealii::Utilities::MPI::sum(n_copies, vector.communicator, n_copies);
      missing.clear();
      for (std::size_t i = 0; i < values.size(); ++i)
        if (n_copies[i] > 0.)
          values[i] /= n_copies[i];
        else
          missing.push_back(i);
    }
  } // namespace

  DofImport::DofImport(TransientArray<GlobalIndex> dofs,
                       const dealii::IndexSet &owned_dofs,
                       Communicator &communicator)
    : indices(std::move(dofs))
    , n_wanted(indices.size())
  {
    if (!communicator.is_parallel())
      return;

    const GlobalIndex n_contiguous = owned_dofs.is_contiguous() ? owned_dofs.n_elements() : 0;
    const GlobalIndex first = n_contiguous > 0 ? owned_dofs.nth_index_in_set(0) : 0;
    std::vector<Exchange::Import> imports;
    std::vector<GlobalIndex> foreign;
    for (Index i = 0; i < n_wanted; ++i)
      if (GlobalIndex &dof = indices[i]; dof - first >= n_contiguous &&
                                         dof != dealii::numbers::invalid_dof_index &&
                                         !owned_dofs.is_element(dof))
      {
        imports.push_back({0, dof, i});
        foreign.push_back(std::exchange(dof, dealii::numbers::invalid_dof_index));
      }
    n_imported = imports.size();

    std::sort(foreign.begin(), foreign.end());
    foreign.erase(std::unique(foreign.begin(), foreign.end()), foreign.end());
    dealii::IndexSet foreign_set(owned_dofs.size());
    foreign_set.add_indices(foreign.begin(), foreign.end());
    const std::vector<unsigned int> owners =
      dealii::Utilities::MPI::compute_index_owner(owned_dofs, foreign_set, communicator.get());
    for (Exchange::Import &import : imports)
      import.owner =
        owners[std::lower_bound(foreign.begin(), foreign.end(), import.key) - foreign.begin()];

    exchange = Exchange(communicator, imports,
                        [this](const Key dof) -> Index
                        {
                          indices.push_back(dof);
                          return indices.size() - 1;
                        });
  }

  LargeArray<double> DofImport::read(const VectorInput &vector,
                                     const unsigned int part,
                                     const Communicator &communicator) const
  {
    LargeArray<double> values;
    // Of the DoFs that two ranks share one imports and the other exports, but both fetch samples.
    values.reserve(indices.size() + 4 * (n_imported + indices.size() - n_wanted));
    values.resize(indices.size());
    communicator.run_and_throw_on_all_ranks(
      [&]()
      {
        // The sum over the ranks takes in the padding too, which no one reads or writes.
        const bool is_summed =
          !communicator.is_parallel() && Communicator(vector.communicator).is_parallel();
        if (is_summed)
          std::fill(values.begin(), values.end(), 0.);
        // Writing an owned entry leaves its ghosts on other ranks stale, and nothing tells. So they
        // serve only a vector that is partitioned unlike the DoFs, where the owner is out of reach.
        std::vector<std::size_t> missing =
          vector.read({indices.data(), indices.size()}, part, !is_summed, values.data());
        if (is_summed)
          complete_from_other_ranks(vector, missing, values);
        PPR_REQUIRE(missing.empty(), ExcInvalidData, "The vector does not store entry ",
                    indices[missing[0]],
                    " on the rank that owns that DoF. Initialize it with the DoFHandler's "
                    "locally_owned_dofs().");
      });
    exchange.run(values.data(), values.data(), 1);
    values.resize(n_wanted);
    return values;
  }
} // namespace PPR::internal
