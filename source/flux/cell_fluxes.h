#ifndef ppr_flux_cell_fluxes_h
#define ppr_flux_cell_fluxes_h

#include "flux/cell_fields.h"
#include "flux/face_mesh.h"

namespace PPR::internal
{
  /// Some numbers for each owned cell, as many as its type needs.
  class CellRows
  {
  public:
    CellRows() = default;

    /// @param length Takes a FluxElement to the length of its rows.
    template <typename Length>
    CellRows(const ScalarSolution &solution, const Length &length)
      : starts{0}
    {
      for (Index cell = 0; cell < solution.n_cells(); ++cell)
        starts.push_back(starts.back() + std::invoke(length, solution.tables_of(cell).element));
      numbers.resize(starts.back());
    }

    double *operator[](const Index cell) { return &numbers[starts[cell]]; }
    const double *operator[](const Index cell) const { return &numbers[starts[cell]]; }

  private:
    std::vector<std::size_t> starts;
    std::vector<double> numbers;
  };

  /// A further flux within a cell that is no polynomial, and has no trace.
  struct FineFlux
  {
    /// [axis][mode] of its projection on degree p + 1. It is empty if there is no such flux.
    std::vector<double> modes;

    /// Along each axis, the mean square of what that leaves.
    Coordinates rests{};
  };

  /// The flux sigma inside each cell, once its traces t and its divergence are given. Its bubbles
  /// bring it as close to B grad u_h as they can, in a constant metric that stands in for B^-1. The
  /// square of that distance, the cell's energy, is (t - target) . S (t - target) plus a constant.
  ///
  /// The metric only steers the choice of the flux. The norm of the result uses B itself.
  /// No function communicates, and each may throw for a bad coefficient.
  class CellFluxes
  {
  public:
    struct Cell
    {
      /// At least the largest eigenvalue of B^-1.
      double largest_inverse() const
      {
        return weight_factor * std::max({weights[0], weights[1], weights[2]});
      }

      Index metric_class;

      /// Its metric is this times that of its class.
      double scale;
      double volume;

      /// The mean diagonal of B^-1, and a factor with B^-1 <= factor diag(weights) on the cell.
      Coordinates weights;
      double weight_factor;

      /// At least the largest eigenvalue of B at the samples.
      double largest_coefficient;

      /// The constant of its energy.
      double least_energy;

      bool is_curved;
      bool is_degenerate;
      bool has_symmetric_coefficient;

      /// Whether measure() has found that one rule of quadrature does not resolve B.
      bool has_rough_coefficient;
    };

    /// At least the mean of d . B^-1 d, where d is sigma plus the FineFlux less B grad u_h.
    struct Square
    {
      double value;

      /// By how much the quadrature may have missed it, where B is no polynomial.
      double doubt;
    };

    /// It is told the modes [axis][mode] of a cell's flux, perhaps on several threads at once.
    using Observer = std::function<void(Index cell, const ModalBasis &basis, const double *modes)>;

    /// Finds the classes of the metrics, and the matrix S of each.
    CellFluxes(const ScalarSolution &solution, const Workers &workers);

    /// Sets the targets, the loads, and what the cells know of their coefficient.
    /// @param is_wanted For each cell, whether to do so.
    /// @param sources The modes of f on the reference cells.
    void prepare(const std::vector<bool> &is_wanted, const CellRows &sources);

    /// out = S in
    void apply(Index cell, const double *in, double *out) const;

    /// The diagonal of S, for a scale of 1.
    const std::vector<double> &diagonal_of(const Index cell) const
    {
      return classes[cells[cell].metric_class].diagonal;
    }

    /// Completes the flux on each cell, and integrates its distance from B grad u_h.
    /// @param depths How often to cut each cell at least, if there is a coefficient.
    /// @param negligible A square below which no cell needs accuracy.
    std::vector<Square> measure(const FaceMesh &mesh,
                                const FaceVector &fluxes,
                                const CellRows &sources,
                                const std::vector<FineFlux> &fine_fluxes,
                                const std::vector<unsigned int> &depths,
                                double negligible,
                                const Observer &observer);

    const ScalarSolution &solution;
    std::vector<Cell> cells;
    std::vector<Coordinates> centres;

    /// The cells by class, so that a loop reads one matrix after another.
    std::vector<Index> order;

    CellRows targets;

    /// [cell][2^dim vertices]: the mean of f phi - B grad u_h . grad phi for each linear shape
    /// function phi.
    std::vector<double> loads;

  private:
    struct Class
    {
      const FluxElement *element;
      Metric metric;
      LaneMatrix schur_complement;

      /// On triangles, modes of one degree have their mean, which a rotation does not change.
      std::vector<double> diagonal;
    };

    class Job;

    void classify();
    void condense(Class &of_cells) const;

    /// Calls visit(job, cell) on several threads.
    /// @param has_traces Whether the job chooses the trace fields too, or only the bubbles.
    void for_each_cell(bool has_traces,
                       const std::vector<Index> &list,
                       const std::function<void(Job &, Index)> &visit) const;

    const Workers &workers;
    std::vector<Class> classes;
  };
} // namespace PPR::internal

#endif
