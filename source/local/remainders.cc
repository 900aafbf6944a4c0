#include "local/remainders.h"

#include "base/ramp.h"
#include "base/small_matrix.h"
#include "local/mode_trend.h"
#include "mesh/cell_geometry.h"
#include "tuning/local_problems.h"

#include <ppr/internal/corrections.h>

namespace PPR::internal
{
  namespace
  {
    /// Rises from 0 to 1 as an exponent falls from 1, so that a cell turns singular gradually.
    double singularity_of(const double exponent)
    {
      return 1. - ramp(exponent, 1., Tuning::regularity);
    }

    /// At a singularity r^s the squared error of degree p goes as E(p) = p^(-4 s); see Babuska and
    /// Suri, "The optimal convergence rate of the p-version of the finite element method". This is
    /// E(k + 2) / (E(k + 1) - E(k + 2)). A regular cell, whose @p exponent is 1, takes a higher
    /// one.
    double remainder_factor(const unsigned int degree, const double exponent)
    {
      const double power =
        4 * (exponent + (Tuning::regular_exponent - 1.) * (1. - singularity_of(exponent)));
      return 1. / (std::pow((degree + 2.) / (degree + 1.), power) - 1.);
    }

    /// The error of a singular cell spreads as r^(-s). From the edge of the local problems, at the
    /// distance R, to that of the domain, at L, it has the part 1 - (R / L)^(2 s) of the energy
    /// that it would have in an unbounded domain.
    /// @param relative_size The cell's size over the domain's.
    double pollution_scale(const double exponent, const double relative_size)
    {
      if (!is_applied(Correction::pollution))
        return 1.;
      const double strength =
        Tuning::pollution_strength * std::pow(1. - exponent, Tuning::pollution_power);
      return 1. + strength * (1. - std::pow(std::min(Tuning::reach_in_cells * relative_size, 1.),
                                            2 * exponent));
    }

    /// That of the parallelepiped or simplex with the cell's mean Jacobian.
    double volume_of(const Mesh &mesh, const Index cell)
    {
      double volume = 0.;
      with_dimension(mesh.dim,
                     [&](auto dim)
                     {
                       double jacobian[dim][dim];
                       double inverse[dim][dim];
                       mean_jacobian<dim, dim>(mesh, cell, jacobian);
                       volume = std::abs(invert<dim>(jacobian, inverse));
                     });
      return mesh.type_of(cell).shape == Shape::simplex ? volume / (mesh.dim == 2 ? 2 : 6) : volume;
    }
  } // namespace

  LocalEnergies::LocalEnergies(const CellOperators &operators,
                               const LocalErrors &left,
                               const LocalErrors &right)
    : whole(operators.energies(2, left.whole, right.whole))
    , increments(operators.energies(2, left.increment, right.increment))
  {
  }

  std::vector<Remainder> extrapolate_remainders(const LocalProblems &problems,
                                                const LocalErrors &errors,
                                                const LocalEnergies &energies,
                                                const Values &recovered,
                                                const Communicator &communicator)
  {
    const LocalDomain &domain = problems.spaces.domain;
    const Mesh &mesh = domain.mesh;
    std::vector<double> exponents(domain.n_owned, 1.);
    for (const Singularity &singularity : errors.singularities)
    {
      double &least = exponents[domain.local_cells[singularity.cell]];
      least = std::min(least, singularity.exponent);
    }
    double volume = 0.;
    if (communicator.any(!errors.singularities.empty()))
    {
      for (Index cell = 0; cell < mesh.n_owned_cells; ++cell)
        volume += volume_of(mesh, cell);
      volume = communicator.sum(volume);
      // A sector stands for the whole ring.
      for (const int order : mesh.periodicity.orders)
        volume *= std::max(order, 1);
    }

    // The trend makes up for an implied source that is far from the true one.
    std::optional<ModeTrend> trend;
    if (!errors.implied_source.empty() &&
        std::any_of(mesh.types.begin(), mesh.types.end(),
                    [](const CellType &type) { return type.degree() > 1; }))
      trend.emplace(problems.spaces, problems.operators, errors.solution.values,
                    errors.implied_source);
    std::vector<Remainder> remainders(domain.n_owned);
    problems.spaces.workers.for_each(
      domain.n_owned,
      [&](const Index local_cell)
      {
        const unsigned int degree = domain.type_at(local_cell).degree();
        const double exponent = exponents[local_cell];
        const double factor =
          is_applied(Correction::remainder) ? remainder_factor(degree, exponent) : 0.;
        const double estimate =
          energies.whole[local_cell] + factor * energies.increments[local_cell];
        double scale = trend ? trend->front_scale(local_cell, estimate) : 1.;

        // A fit at a border may have crossed it, and then says nothing about wiggles.
        if (const Index cell = domain.cells[local_cell]; trend && !mesh.touches_border(cell))
          scale *= trend->wiggle_scale(local_cell, estimate, recovered[cell]);
        if (exponent < 1.)
          scale =
            std::pow(scale, 1. - singularity_of(exponent)) *
            pollution_scale(exponent, std::pow(volume_of(mesh, domain.cells[local_cell]) / volume,
                                               1. / mesh.dim));
        remainders[local_cell] = {factor, scale};
      });
    return remainders;
  }
} // namespace PPR::internal
