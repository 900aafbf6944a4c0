#ifndef ppr_stages_estimate_cells_h
#define ppr_stages_estimate_cells_h

#include "local/local_estimate.h"
#include "stages/cell_sums.h"
#include "stages/equation_reader.h"

// Stages 8 to 11 of the algorithm: from the caller's vectors to a number for each cell.
namespace PPR::internal
{
  /// Whether the group has an error to estimate. The gradient of a constant has none.
  bool has_estimate(const GroupSetup &group);

  /// The inner product of the errors of two solutions, summed over groups of components and over
  /// the parts of complex vectors. With the same object on both sides it is the squared error.
  template <int dim, int spacedim>
  class EstimateOfCells
  {
  public:
    /// Stages 8 and 9: makes the field of a group's nodal values.
    using Recover = std::function<RecoveredField(Values &values, const Isometries &across_seams)>;

    /// add() refers to the arguments. @p with_gains needs local problems in all groups.
    /// @param equation If it is not null, that of @p left.
    /// @param neumann_ids See read_equation().
    /// @param dual_equation If it is not null, that of another @p right, the dual solution.
    EstimateOfCells(const Context<dim, spacedim> &context,
                    const VectorInput &left,
                    const VectorInput &right,
                    bool with_gains = false,
                    const Equation<dim, spacedim> *equation = nullptr,
                    const BoundaryIds *neumann_ids = nullptr,
                    const Equation<dim, spacedim> *dual_equation = nullptr);

    /// Collective. Reads the group's components, recovers their fields and estimates their errors.
    /// Without @p recover, the fields come from the group's stored patches. A solution that does
    /// not have the group's seams never uses @p recover.
    void add(const GroupSetup &group, const Recover &recover = {});

    /// As in CellEstimates, but by active cell index.
    CellSums<dim, spacedim> inner_products;
    CellSums<dim, spacedim> gains;
    CellSums<dim, spacedim> second_gains;
    std::vector<Singularity> singularities;
    std::vector<CellDiagnosis> diagnoses;
    std::size_t n_local_problems = 0;

  private:
    /// Collective. Stages 10 and 11 for one part.
    void add_part(const GroupSetup &group,
                  unsigned int part,
                  const RecoveredSolution &of_left,
                  const RecoveredSolution &of_right);

    const Context<dim, spacedim> &context;
    const VectorInput &left;
    const VectorInput &right;
    const bool with_gains;
    const Equation<dim, spacedim> *const equation;
    const BoundaryIds *const neumann_ids;
    const Equation<dim, spacedim> *const dual_equation;
  };
} // namespace PPR::internal

#endif
