#ifndef ppr_api_recovery_implementation_h
#define ppr_api_recovery_implementation_h

#include "api/change_detector.h"
#include "api/error_analysis.h"
#include "api/field_space.h"
#include "api/observed_mappings.h"
#include "api/weak_pointer.h"
#include "stages/estimate_cells.h"

#include <ppr/internal/compatibility.h>

#include <atomic>

namespace PPR::internal
{
  /// What stands behind each public recovery class. It keeps the set-up of all groups between
  /// calls, and checks that it still fits. All functions that take or compute a field are
  /// collective.
  template <int dim, int spacedim>
  class RecoveryImplementation
  {
  public:
    RecoveryImplementation(const MappingArgument<dim, spacedim> &mappings,
                           const dealii::DoFHandler<dim, spacedim> &dof_handler,
                           Task<dim, spacedim> task);

    /// Keeps the old set-up if the new one throws.
    void reinit();

    /// Keeps the old equations if it throws.
    void set_equation(const Equation<dim, spacedim> &new_equation,
                      const Equation<dim, spacedim> &new_dual_equation);

    /// Collective. Throws if its constraints no longer exist.
    const Equation<dim, spacedim> &get_equation() const;

    /// It has the constraints of the other.
    const Equation<dim, spacedim> &get_dual_equation() const { return dual_equation; }

    /// Throws unless the set-up is current and @p solution, if any, fits it.
    void check(const VectorInput *solution) const;

    const dealii::DoFHandler<dim, spacedim> &field_dof_handler() const;

    /// Gives a group's real (0) or imaginary (1) input: its nodal values, or its quadrature data.
    using Input = std::function<Values(const GroupSetup &group, unsigned int part)>;

    /// @param of_equation Null, or the solution that @p input reads. If the equation has the flux
    /// and the constraints, its gradient then meets the conditions on the boundary.
    FieldValues recover(unsigned int n_parts,
                        const Input &input,
                        const VectorInput *of_equation = nullptr) const;

    /// The inner product of two solutions' errors. Pass one object twice for its squared error.
    /// Otherwise the equation is that of @p left, and @p right is the dual solution.
    EstimateOfCells<dim, spacedim>
    estimate(const VectorInput &left, const VectorInput &right, bool with_gains = false) const;

    /// The squares of the solution's own energy norm.
    CellSums<dim, spacedim> energies(const VectorInput &solution) const
    {
      return squared_norms(solution, Difference::of_gradients);
    }

    /// The squared norms of the solution's values, or of its gradient with the coefficient.
    CellSums<dim, spacedim> squared_norms(const VectorInput &solution, Difference of_what) const;

    /// The gains cost local problems on all cells.
    ErrorAnalysis<dim> analyze(const VectorInput &solution, bool with_gains) const;

    const Context<dim, spacedim> &context() const { return setup->context; }
    const std::vector<GroupSetup> &groups() const { return setup->groups; }

    Statistics statistics() const;

    std::size_t memory_consumption() const;

  private:
    /// All that reinit() replaces.
    struct Setup
    {
      Setup(const dealii::DoFHandler<dim, spacedim> &dof_handler,
            const dealii::hp::MappingCollection<dim, spacedim> &mappings,
            const Task<dim, spacedim> &task);

      Context<dim, spacedim> context;
      const std::vector<GroupSetup> groups;
      const ChangeDetector<dim, spacedim> change_detector;

      /// Built on first use.
      std::unique_ptr<const FieldSpace<dim, spacedim>> field_space;

      /// Of the last estimate.
      std::atomic<std::size_t> n_local_problems{0};
    };

    const FieldSpace<dim, spacedim> &field_space() const;

    const ObserverPointer<const dealii::DoFHandler<dim, spacedim>> dof_handler;
    ObservedMappings<dim, spacedim> mappings;
    const Task<dim, spacedim> task;
    std::unique_ptr<Setup> setup;

    Equation<dim, spacedim> equation;
    Equation<dim, spacedim> dual_equation;

    /// Tells whether their constraints still exist.
    std::optional<WeakPointer<dealii::AffineConstraints<double>>> constraints;

    /// Outlives each set-up, because callers keep references to it.
    mutable dealii::DoFHandler<dim, spacedim> field_dofs;
    mutable std::mutex field_space_mutex;
  };
} // namespace PPR::internal

#endif
