#ifndef ppr_bound_data_terms_h
#define ppr_bound_data_terms_h

#include "bound/equation_sampler.h"
#include "bound/fine_flux.h"

namespace PPR::internal
{
  /// The source, and the flux through the natural faces: their projections, which the
  /// equilibrated flux takes on, and what those leave. All is as on the reference cells.
  class DataTerms
  {
  public:
    struct Cell
    {
      /// A number c such that what the projections and the fine flux leave, tested with any v, is
      /// at most c |grad v|. It adds up the source's part and those of the faces.
      double oscillation = 0.;

      /// The part of that which further cuts would reduce.
      double leaf_error = 0.;

      /// The integral of the source and the flux, and minus its derivative with respect to u.
      double total = 0.;
      double reaction = 0.;

      /// About how much of that integral the quadrature may have missed, at most.
      double uncertainty = 0.;

      bool is_resolved = true;
    };

    /// @param depths How often to cut each cell at least.
    DataTerms(const CellFluxes &cell_fluxes,
              const FaceMesh &mesh,
              const std::vector<unsigned int> &depths,
              EquationSampler &equation);

    /// Integrates anew on one cell, for the solution u_h + @p shift.
    /// @param tolerance For the leaf error of each term.
    void integrate(Index cell, double tolerance, double shift = 0.);

    std::vector<Cell> cells;
    CellRows sources;
    std::vector<FineFlux> fine_fluxes;

    /// Zero except on the natural faces.
    FaceVector fluxes;

  private:
    /// Returns the projection. @p face is null for the source.
    const double *
    integrate_term(Index cell, const ReferenceFace *face, const Fields &fields, double tolerance);

    const CellFluxes &cell_fluxes;
    const ScalarSolution &solution;
    const FaceMesh &mesh;
    const std::vector<unsigned int> &depths;
    EquationSampler &equation;

    CellSampler sampler;
    PieceTree tree;
    std::map<const FluxTables *, FineFluxSolver> solvers;
    Fields on_face;
    std::vector<double> slopes;
  };
} // namespace PPR::internal

#endif
