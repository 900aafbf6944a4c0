#include "space/chebyshev_solver.h"

#include "tuning/local_problems.h"

namespace PPR::internal
{
  namespace
  {
    unsigned int steps_for(const LagrangeBasis &basis)
    {
      return basis.shape == Shape::simplex
               ? Tuning::least_steps_on_simplices +
                   Tuning::steps_per_degree_on_simplices * basis.degree
               : Tuning::least_steps + Tuning::steps_per_degree * basis.degree;
    }

    /// In loops over points, this is enough work to pay for a task.
    constexpr std::size_t points_per_chunk = 32768;
  } // namespace

  ChebyshevSolver::ChebyshevSolver(const SpaceHierarchy &spaces,
                                   const CellOperators &operators,
                                   const unsigned int extra_degree,
                                   PointVector cutoffs,
                                   const Communicator &communicator)
    : preconditioner(std::move(cutoffs))
    , spaces(spaces)
    , operators(operators)
    , extra_degree(extra_degree)
  {
    const ConformingSpace &space = spaces[extra_degree];
    // All cells of the mesh count, so that the steps do not change when a cell enters the domain.
    const Mesh &mesh = spaces.domain.mesh;
    const auto end = mesh.cell_types.begin() + mesh.n_owned_cells;
    for (std::size_t t = 0; t < mesh.types.size(); ++t)
      if (std::find(mesh.cell_types.begin(), end, t) != end)
        least_steps = std::max(least_steps, steps_for(space.elements[t].basis));
    least_steps = static_cast<unsigned int>(communicator.max(least_steps));

    const PointVector diagonal = operators.bound_stiffness(extra_degree);
    AssertDimension(preconditioner.size(), diagonal.size());
    for (std::size_t i = 0; i < diagonal.size(); ++i)
      preconditioner[i] = std::isnormal(diagonal[i]) ? preconditioner[i] / diagonal[i] : 0.;
  }

  double ChebyshevSolver::missed_over_gained(const double eigenvalue,
                                             const unsigned int n_doublings) const
  {
    // Below its interval, which starts at l, the polynomial that multiplies the error is close to
    // p = cosh(2 s sqrt(1 - eigenvalue / l)) / cosh(2 s). The energy is multiplied by p^2.
    const double lowest = std::pow(Tuning::sharpness / (least_steps << n_doublings), 2);
    const double relative =
      std::clamp(eigenvalue / lowest, std::sqrt(Tuning::squared_round_off), 1.);
    const double left = std::pow(std::cosh(2 * Tuning::sharpness * std::sqrt(1. - relative)) /
                                   std::cosh(2 * Tuning::sharpness),
                                 2);
    return left / (1. - left);
  }

  PointVector ChebyshevSolver::solve(PointVector &defect,
                                     const unsigned int n_doublings,
                                     const bool updates_defect) const
  {
    AssertDimension(defect.size(), preconditioner.size());
    const unsigned int n_steps = least_steps << n_doublings;
    const double lowest = std::pow(Tuning::sharpness / n_steps, 2);
    const double centre = (1. + lowest) / 2;
    const double radius = (1. - lowest) / 2;

    // Saad, "Iterative Methods for Sparse Linear Systems", algorithm 12.1.
    auto solution = zeros<PointVector>(defect.size());
    auto direction = zeros<PointVector>(defect.size());
    double rho = radius / centre;
    double inertia = 0.;
    double step_length = 1. / centre;
    for (unsigned int step = 1; step <= n_steps; ++step)
    {
      spaces.workers.for_chunks(defect.size(), points_per_chunk,
                                [&](unsigned int, const std::size_t begin, const std::size_t end)
                                {
                                  vectorized(
                                    [=, r = defect.data(), factors = preconditioner.data(),
                                     d = direction.data(), x = solution.data()](auto)
                                    {
                                      for (std::size_t i = begin; i < end; ++i)
                                        x[i] += d[i] =
                                          inertia * d[i] - step_length * factors[i] * r[i];
                                    });
                                });
      // This changes the direction only by what P maps to zero.
      if (step < n_steps || updates_defect)
        operators.add_stiffness_product(extra_degree, direction, defect);

      const double next_rho = 1. / (2 * centre / radius - rho);
      inertia = next_rho * rho;
      step_length = 2 * next_rho / radius;
      rho = next_rho;
    }
    if (!updates_defect)
      release(defect);
    return solution;
  }
} // namespace PPR::internal
