#include "local/local_estimate.h"

#include "local/detector.h"
#include "local/remainders.h"
#include "tuning/local_problems.h"

#include <ppr/diagnostics.h>

#include <optional>

namespace PPR::internal
{
  namespace
  {
    /// The product of two solutions' errors on each owned local cell.
    /// @param recovered The recovery's squared estimates of the two, for each owned cell of the
    /// mesh.
    std::vector<double> local_inner_products(const LocalProblems &problems,
                                             const LocalErrors &left,
                                             const LocalErrors &right,
                                             const LocalEnergies &energies,
                                             const std::array<const Values *, 2> &recovered,
                                             const Communicator &communicator)
    {
      const CellOperators &operators = problems.operators;

      const auto remainders_of = [&](const LocalErrors &errors, const Values &squares)
      {
        return extrapolate_remainders(
          problems, errors, &left == &right ? energies : LocalEnergies(operators, errors, errors),
          squares, communicator);
      };
      const std::vector<Remainder> of_left = remainders_of(left, *recovered[0]);
      const std::vector<Remainder> of_right =
        &left == &right ? of_left : remainders_of(right, *recovered[1]);

      std::vector<double> inner_products(of_left.size());
      for (Index local_cell = 0; local_cell < inner_products.size(); ++local_cell)
        inner_products[local_cell] =
          std::sqrt(of_left[local_cell].scale * of_right[local_cell].scale) *
          (energies.whole[local_cell] +
           std::sqrt(of_left[local_cell].factor * of_right[local_cell].factor) *
             energies.increments[local_cell]);
      if (&left != &right)
        return inner_products;

      // The remainder and the unresolved source are two views of the error beyond degree k + 2.
      for (Index local_cell = 0; local_cell < left.unresolved.size(); ++local_cell)
        inner_products[local_cell] = std::max(
          inner_products[local_cell], energies.whole[local_cell] + left.unresolved[local_cell]);

      // A solve that has not converged finds too little, and the recovery tells how much.
      for (Index local_cell = 0; local_cell < left.missed.size(); ++local_cell)
        inner_products[local_cell] += std::clamp(
          (*recovered[0])[problems.spaces.domain.cells[local_cell]] - inner_products[local_cell],
          0., left.missed[local_cell]);
      return inner_products;
    }

    /// Holds the estimates while the blocks of components pass through the local problems.
    class Estimation
    {
    public:
      Estimation(const Discretization &discretization,
                 const RecoveredSolution &left,
                 const RecoveredSolution &right,
                 const std::array<StatedData *, 2> &stated,
                 const bool with_gains)
        : discretization(discretization)
        , mesh(discretization.mesh)
        , left(left)
        , right(right)
        , stated(stated)
        , with_gains(with_gains)
        , communicator(discretization.communicator.get())
      {
      }

      CellEstimates run()
      {
        CellIntegrals of_left = integrate(left, left);
        const CellIntegrals of_right = is_square() ? CellIntegrals() : integrate(right, right);
        std::vector<std::vector<double>> weights;
        for (unsigned int block = 0; block < of_left.inner_products.size(); ++block)
        {
          std::vector<double> &larger = weights.emplace_back(weigh(of_left, block));
          const std::vector<double> others =
            is_square() ? std::vector<double>() : weigh(of_right, block);
          larger.resize(std::max(larger.size(), others.size()));
          for (std::size_t cell = 0; cell < others.size(); ++cell)
            larger[cell] = std::max(larger[cell], others[cell]);
          for (const StatedData *const data : stated)
            raise_for_stated_functions(data, larger);
        }

        release(of_left.misfits);

        CellIntegrals of_both = is_square() ? CellIntegrals() : integrate(left, right);
        std::vector<Values> &inner_products = (is_square() ? of_left : of_both).inner_products;
        result.gains.assign(with_gains ? mesh.n_owned_cells : 0, 0.);
        result.second_gains = result.gains;
        for (unsigned int block = 0; block < inner_products.size(); ++block)
          if (with_gains || communicator.any(!weights[block].empty()))
            blend_in_local_problems(block, std::move(weights[block]),
                                    {{&of_left.inner_products[block],
                                      &(is_square() ? of_left : of_right).inner_products[block]}},
                                    inner_products[block]);
        result.inner_products = sum_over_blocks(std::move(inner_products));
        return std::move(result);
      }

    private:
      bool is_square() const { return &left == &right; }

      CellIntegrals integrate(const RecoveredSolution &first, const RecoveredSolution &second) const
      {
        CellIntegrals integrals;
        communicator.run_and_throw_on_all_ranks(
          [&]()
          {
            integrals = integrate_differences(
              mesh, first, second,
              &first == &second ? Difference::of_gradients_with_misfits : Difference::of_gradients,
              discretization.norm, discretization.workers);
          });
        return integrals;
      }

      std::vector<double> weigh(const CellIntegrals &integrals, const unsigned int block) const
      {
        return weigh_local_problems(mesh, integrals.inner_products[block], integrals.misfits[block],
                                    discretization.crossing_anchors, communicator);
      }

      void raise_for_stated_functions(const StatedData *const data,
                                      std::vector<double> &weights) const
      {
        const auto has = [&](const Term term) { return data != nullptr && data->has(term); };
        if (has(Term::source))
          weights.assign(mesh.n_owned_cells, 1.);
        else if (has(Term::flux) || has(Term::boundary_values))
          for (const BoundaryFace &face : mesh.boundary_faces)
            if (data->has_constraints() || has(Term::boundary_values) ||
                data->flux_on(face.cell, face.vertices, 0) != FluxData::none)
            {
              weights.resize(mesh.n_owned_cells);
              weights[face.cell] = 1.;
            }
      }

      void blend_in_local_problems(const unsigned int block,
                                   std::vector<double> weights,
                                   const std::array<const Values *, 2> &recovered,
                                   Values &inner_products)
      {
        const GhostExchange ghosts(mesh, communicator);
        weights.resize(mesh.n_owned_cells);
        weights = widen(mesh, std::move(weights), ghosts);
        const LocalDomain domain(mesh,
                                 with_gains ? std::vector<double>(weights.size(), 1.) : weights,
                                 ghosts, communicator, left.across_seams);
        const LocalProblems problems(discretization, block, domain, ghosts, communicator);
        const LocalErrors of_left = problems.solve(left, stated[0], *recovered[0]);
        const std::optional<LocalErrors> of_other =
          is_square() ? std::nullopt
                      : std::optional(problems.solve(right, stated[1], *recovered[1]));
        const LocalErrors &of_right = of_other ? *of_other : of_left;

        const LocalEnergies energies(problems.operators, of_left, of_right);
        const std::vector<double> local =
          local_inner_products(problems, of_left, of_right, energies, recovered, communicator);
        for (Index local_cell = 0; local_cell < domain.n_owned; ++local_cell)
        {
          const Index cell = domain.cells[local_cell];
          const double weight = weights[cell];
          inner_products[cell] =
            (1. - weight) * inner_products[cell] +
            weight * (is_square() ? std::max(local[local_cell], 0.) : local[local_cell]);
        }

        result.n_local_problems += domain.n_owned;
        for (Singularity singularity : of_left.singularities)
          if (weights[singularity.cell] > 0.)
          {
            singularity.local_energy = energies.whole[domain.local_cells[singularity.cell]];
            singularity.increment_energy =
              energies.increments[domain.local_cells[singularity.cell]];
            result.singularities.push_back(singularity);
          }
        add_diagnoses(domain, weights, of_left, energies.whole);
        if (with_gains)
          add_gains(problems, of_left, energies.increments);
      }

      void add_diagnoses(const LocalDomain &domain,
                         const std::vector<double> &weights,
                         const LocalErrors &errors,
                         const std::vector<double> &energies)
      {
        std::vector<unsigned int> kinds(domain.n_owned);
        for (const FaceCondition &condition : errors.faces)
          for (const BoundaryKind kind : condition.kinds)
            if (kind != BoundaryKind::none)
              kinds[condition.face.local_cell] |=
                kind == BoundaryKind::natural     ? Diagnostics::natural
                : kind == BoundaryKind::dirichlet ? Diagnostics::prescribed
                                                  : Diagnostics::uncertain;
        for (Index local_cell = 0; local_cell < domain.n_owned; ++local_cell)
          if (const Index cell = domain.cells[local_cell]; weights[cell] > 0.)
            result.diagnoses.push_back(
              {cell, static_cast<float>(weights[cell]), kinds[local_cell],
               errors.missed[local_cell] <=
                 Tuning::negligible_energy * std::abs(energies[local_cell])});
      }

      void add_gains(const LocalProblems &problems,
                     const LocalErrors &errors,
                     const std::vector<double> &second_gains)
      {
        CellVector first = errors.whole;
        add_to(first, -1., errors.increment);
        const std::vector<double> gains = problems.operators.energies(2, first, first);
        for (Index local_cell = 0; local_cell < gains.size(); ++local_cell)
        {
          const Index cell = problems.spaces.domain.cells[local_cell];
          result.gains[cell] += std::max(gains[local_cell], 0.);
          result.second_gains[cell] += std::max(second_gains[local_cell], 0.);
        }
      }

      const Discretization &discretization;
      const Mesh &mesh;
      const RecoveredSolution &left;
      const RecoveredSolution &right;
      const std::array<StatedData *, 2> stated;
      const bool with_gains;

      /// A new object, since that of the set-up counts its messages for the Statistics.
      Communicator communicator;
      CellEstimates result;
    };
  } // namespace

  CellEstimates estimate_with_local_problems(const Discretization &discretization,
                                             const RecoveredSolution &left,
                                             const RecoveredSolution &right,
                                             const std::array<StatedData *, 2> &stated,
                                             const bool with_gains)
  {
    return Estimation(discretization, left, right, stated, with_gains).run();
  }
} // namespace PPR::internal
