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
  } // namespace

  ChebyshevSolver::ChebyshevSolver(const SpaceHierarchy &spaces,
                                   const CellOperators &operators,
                                   const unsigned int extra_degree,
                                   const Communicator &communicator)
    : spaces(spaces)
    , operators(operators)
    , extra_degree(extra_degree)
  {
    const ConformingSpace &space = spaces[extra_degree];
    // All cells of the mesh count, so that the steps do not change when a cell enters the domain.
    const Mesh &mesh = spaces.domain.mesh;
    for (Index cell = 0; cell < mesh.n_owned_cells; ++cell)
      least_steps = std::max(least_steps, steps_for(space.elements[mesh.cell_types[cell]].basis));
    least_steps = static_cast<unsigned int>(communicator.max(least_steps));

    // By the inequality of Cauchy and Schwarz, (sum of p_j x_j)^2 <= sum of |p_j| times sum of
    // |p_j| x_j^2 for each row p of P.
    const CellVector row_sums =
      space.expand(PointVector(space.n_points(), 1.), ConformingSpace::Weights::absolute);
    CellVector diagonals = operators.bound_stiffness(extra_degree);
    for (std::size_t i = 0; i < diagonals.size(); ++i)
      diagonals[i] = Pack<2>(diagonals[i]) * row_sums[i % row_sums.size()];
    inverse_diagonal = space.condense(diagonals, ConformingSpace::Weights::bound);
    for (std::size_t first = 0; first < inverse_diagonal.size(); first += space.n_points())
      for (Index point = 0; point < space.n_points(); ++point)
      {
        double &entry = inverse_diagonal[first + point];
        entry = space.cutoffs[point] > 0. && std::isnormal(entry) ? 1. / entry : 0.;
      }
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

  CellVector ChebyshevSolver::solve(PointVector residual,
                                    const PointVector &cutoffs,
                                    const unsigned int n_doublings) const
  {
    const unsigned int n_steps = least_steps << n_doublings;
    const ConformingSpace &space = spaces[extra_degree];
    const double lowest = std::pow(Tuning::sharpness / n_steps, 2);
    const double centre = (1. + lowest) / 2;
    const double radius = (1. - lowest) / 2;

    PointVector preconditioner = inverse_diagonal;
    for (std::size_t i = 0; i < preconditioner.size(); ++i)
      preconditioner[i] *= cutoffs[i % cutoffs.size()];

    // Saad, "Iterative Methods for Sparse Linear Systems", algorithm 12.1.
    PointVector solution(residual.size());
    PointVector direction(residual.size());
    PointVector product(residual.size());
    CellVector cells;
    double rho = radius / centre;
    double inertia = 0.;
    double step_length = 1. / centre;
    for (unsigned int step = 1;; ++step)
    {
      spaces.workers.for_chunks(
        residual.size(), points_per_chunk,
        [&, inertia, step_length](unsigned int, const std::size_t begin, const std::size_t end)
        {
          for (std::size_t i = begin; i < end; ++i)
          {
            residual[i] -= product[i];
            direction[i] = inertia * direction[i] + step_length * preconditioner[i] * residual[i];
            solution[i] += direction[i];
          }
        });
      if (step >= n_steps)
        return space.expand(std::move(solution));
      // This changes the direction only by what P maps to zero.
      space.expand(direction, cells);
      operators.apply_stiffness(extra_degree, cells);
      space.condense(cells, product);

      const double next_rho = 1. / (2 * centre / radius - rho);
      inertia = next_rho * rho;
      step_length = 2 * next_rho / radius;
      rho = next_rho;
    }
  }
} // namespace PPR::internal
