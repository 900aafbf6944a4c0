#ifndef ppr_equation_equation_data_h
#define ppr_equation_equation_data_h

#include "equation/boundary_conditions.h"
#include "equation/local_solution.h"

namespace PPR::internal
{
  /// The load l(v) = (f, v) + (g, v), with the source f and the flux g through faces where the
  /// error is free.
  struct Load
  {
    /// l(v) for each shape function v of degree k + 2, on each cell.
    CellVector moments;

    /// [component][point] of degree k: whether all data under that point's shape function is
    /// stated. If it is empty, none is.
    std::vector<bool> is_exact = {};

    /// If f is stated, see SourceIntegrals::unresolved; else empty.
    std::vector<double> unresolved = {};
  };

  /// The residual R(v) = l(v) - a(u_h, v), split by an interpolation I into the space of degree k.
  /// I leaves out the points at which the load is exact.
  struct Residual
  {
    /// R(v - I v) for each shape function v of degree k + 2, on each cell.
    CellVector of_higher_degrees;

    /// R(I v) for each shape function v of degree k. Where Galerkin's equations hold it is only the
    /// error of the load l. On the boundary it is also the flux that l leaves out.
    PointVector of_own_degree;
  };

  /// All that the local problems know of the equation a(u, v) = l(v) beyond its operator: the load
  /// and the boundary conditions, for one block of components on one LocalDomain. Both may depend
  /// on the solution, since terms of lower order count as part of the load.
  class EquationData
  {
  public:
    virtual ~EquationData() = default;

    /// Collective.
    /// @param stiffness a(u_h, v) for each shape function v of degree k + 2, on each cell.
    virtual Load load(const CellVector &stiffness) const = 0;

    /// Collective. @p residual is that of load().
    virtual BoundaryConditions boundary_conditions(const LocalSolution &solution,
                                                   const Residual &residual) const = 0;
  };
} // namespace PPR::internal

#endif
