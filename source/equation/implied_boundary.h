#ifndef ppr_equation_implied_boundary_h
#define ppr_equation_implied_boundary_h

#include "equation/boundary_conditions.h"
#include "equation/implied_flux.h"

namespace PPR::internal
{
  /// What u_h suggests for one component on one face.
  struct ImpliedCondition
  {
    /// 1 where the error is held at zero, falling to 0 where it is free and takes the ImpliedFlux.
    double weight;

    /// Unlike the weight, this is not continuous in the solution. A change of the kind makes
    /// a strong singularity, so only a clear case is named.
    BoundaryKind kind;
  };

  /// Guesses which faces are prescribed.
  ///
  /// Data is smoother than what it causes. So a face counts as prescribed if the trace of u_h is
  /// smoother than the flux, and else as natural. The measure is the variance of the flux, and that
  /// of the tangential gradient times the conductivity, over the face and its neighbours on the
  /// same side. A linear function changes neither on a plane side. Where the two are alike, the
  /// choice matters little: an error that is left free is found as that on an inner face is.
  ///
  /// At a border the flux is extrapolated and so less sure, and must be clearly the smoother.
  /// In elasticity, the components are judged together unless the face is normal to an axis.
  class ImpliedBoundary
  {
  public:
    /// Collective. The object refers to @p flux.
    /// @param solution u_h in the space of degree k.
    /// @param sizes For each owned local cell, the sum of the squares of the numbers from which the
    /// moments of the flux come. It tells what is round-off.
    ImpliedBoundary(const ImpliedFlux &flux,
                    const CellOperators &operators,
                    const CellVector &solution,
                    const std::vector<double> &sizes);

    /// Collective. One for each of the ImpliedFlux::parts, from its present values.
    std::vector<ImpliedCondition> guess() const;

  private:
    /// Takes a variance for each part, and removes the round-off. Components that are judged
    /// together get their sum.
    std::vector<double> pool(std::vector<double> variances) const;

    const ImpliedFlux &flux;
    const ConformingSpace &space;
    const CellOperators &operators;

    /// The number of parts at each point, for each component.
    PointVector counts;

    /// For each part.
    std::vector<double> round_off;
    std::vector<double> of_trace;
  };

  /// Collective. A flux that was inferred badly leaves far more residual on its face than there is
  /// inside the cell, and would cause an error that u_h does not have. This raises the @p weights
  /// of such @p faces.
  /// @param residual With that flux, for each shape function of degree k + 2 on each cell.
  void hold_unexplained_faces(const BoundaryQuadrature &boundary,
                              const std::vector<std::size_t> &faces,
                              const CellVector &residual,
                              FaceNumbers &weights);
} // namespace PPR::internal

#endif
