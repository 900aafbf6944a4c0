#include "plan/infinite_energy.h"

#include "base/instantiate.h"
#include "tuning/plans.h"

#include <numeric>

namespace PPR::internal
{
  namespace
  {
    /// Ring j lies around the distance 2^j diameters from a cell.
    constexpr unsigned int n_rings = 9;
    using RingEnergies = std::array<double, n_rings>;

    double distance_between(const Leaf &a, const Leaf &b)
    {
      return std::hypot(a.centre[0] - b.centre[0], a.centre[1] - b.centre[1],
                        a.centre[2] - b.centre[2]);
    }

    /// Each cell's energy is shared between the two nearest rings, so that their sums hardly depend
    /// on where the cells end.
    RingEnergies sum_over_rings(const Leaf &centre,
                                const std::vector<Leaf> &leaves,
                                const std::vector<double> &energies)
    {
      RingEnergies rings = {};
      for (std::size_t i = 0; i < leaves.size(); ++i)
        if (const double distance = distance_between(centre, leaves[i]) / centre.diameter;
            distance > 1. && distance < 1U << (n_rings - 1))
        {
          const double position = std::log2(distance);
          const auto ring = std::min(static_cast<unsigned int>(position), n_rings - 2);
          rings[ring] += (ring + 1 - position) * energies[i];
          rings[ring + 1] += (position - ring) * energies[i];
        }
      return rings;
    }

    /// The mean factor from a ring to the next larger one, over 2 n rings from @p first on. It is
    /// infinite if the domain ends in them.
    double ratio_of(const RingEnergies &rings, const unsigned int first, const unsigned int n)
    {
      AssertIndexRange(first + 2 * n, n_rings);
      const double inner = std::accumulate(&rings[first], &rings[first + n], 0.);
      const double outer = std::accumulate(&rings[first + n], &rings[first + 2 * n], 0.);
      return rings[first + 2 * n] > 0. && inner > 0. ? std::pow(outer / inner, 1. / n) : HUGE_VAL;
    }

    /// A cell with a large error that it does not resolve.
    struct Peak
    {
      Leaf leaf;
      CellModel model;

      /// The number of the planned cell on its rank.
      unsigned int rank;
      std::size_t cell;
    };

    /// Collective. Those of all ranks.
    template <int dim, int spacedim>
    std::vector<Peak> find_peaks(const PlanMesh<dim, spacedim> &mesh,
                                 const std::vector<CellModel> &models,
                                 const double squared_estimate)
    {
      const std::vector<double> largest =
        mesh.largest_at_vertices([&](const std::size_t i) { return models[i].squared_error; });
      Message own;
      for (std::size_t i = 0; i < models.size(); ++i)
        if (const CellModel &model = models[i];
            model.squared_error > Tuning::least_part_of_estimate * squared_estimate &&
            model.squared_error >
              Tuning::least_part_of_neighbor * mesh.largest_around(i, largest) &&
            model.relative_squared_error > Tuning::least_unresolved_error &&
            model.exponent > Tuning::least_distinct_exponent)
          own.write(Peak{mesh.leaves[i], model, mesh.communicator.this_rank(), i});

      std::vector<Peak> peaks;
      for (Message &message : mesh.communicator.all_gather(std::move(own)))
        while (!message.is_exhausted())
          peaks.push_back(message.read<Peak>());
      return peaks;
    }
  } // namespace

  template <int dim, int spacedim>
  InfiniteEnergy find_infinite_energy(const PlanMesh<dim, spacedim> &mesh,
                                      const std::vector<double> &energies,
                                      const double spare_cells,
                                      std::vector<CellModel> &models)
  {
    const double squared_estimate = sum_squared_errors(models, mesh.communicator);
    InfiniteEnergy result;
    std::vector<Peak> suspects;
    double squared_error_of_suspects = 0.;
    for (const Peak &peak : find_peaks(mesh, models, squared_estimate))
    {
      RingEnergies rings = sum_over_rings(peak.leaf, mesh.leaves, energies);
      if (mesh.communicator.is_parallel())
        dealii::Utilities::MPI::sum(dealii::make_array_view(rings.cbegin(), rings.cend()),
                                    mesh.communicator.get(),
                                    dealii::make_array_view(rings.begin(), rings.end()));

      // The nearest rings suffice for a suspicion. A proof takes a power law over many, which the
      // tail of a layer or a peak does not follow.
      const auto is_suspect = [&](const unsigned int ring)
      {
        const double ratio = ratio_of(rings, ring, 1);
        return ratio > Tuning::least_suspect_ring_ratio && ratio < Tuning::most_suspect_ring_ratio;
      };
      const bool is_deep = peak.leaf.level >= Tuning::level_of_proof;
      if (is_deep && is_suspect(2) && is_suspect(4) && is_suspect(6) &&
          ratio_of(rings, 2, 3) < Tuning::least_finite_ring_ratio)
      {
        // The point may as well lie in a neighbor. Their centres are up to one diameter away.
        result.is_found = true;
        for (std::size_t i = 0; i < models.size(); ++i)
          if (mesh.leaves[i].level >= peak.leaf.level &&
              distance_between(peak.leaf, mesh.leaves[i]) < 1.1 * peak.leaf.diameter)
            models[i].refinements_left = 0;
      }
      // At a singular vertex a plan goes deep anyway.
      else if (!is_deep && is_suspect(1) && peak.model.refinements_left > 0 &&
               peak.model.singular_ridges == 0)
      {
        suspects.push_back(peak);
        squared_error_of_suspects += peak.model.squared_error;
      }
    }

    if (squared_error_of_suspects <= Tuning::least_part_of_suspects * squared_estimate)
      return result;
    const double cells_for_each = std::clamp(spare_cells / static_cast<double>(suspects.size()), 1.,
                                             Tuning::most_cells_for_a_suspect);
    const auto levels = static_cast<unsigned int>(std::log2(cells_for_each) / dim);
    for (const Peak &suspect : suspects)
      if (suspect.rank == mesh.communicator.this_rank())
        models[suspect.cell].levels_forced =
          std::min(levels, Tuning::level_of_proof - suspect.leaf.level);
    result.is_suspected = levels > 0;
    return result;
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template InfiniteEnergy find_infinite_energy(const PlanMesh<dim, spacedim> &,                    \
                                               const std::vector<double> &, double,                \
                                               std::vector<CellModel> &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
