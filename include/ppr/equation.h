#ifndef ppr_equation_h
#define ppr_equation_h

#include <deal.II/base/point.h>
#include <deal.II/base/tensor.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

#include <deal.II/lac/affine_constraints.h>

#include <functional>
#include <vector>

namespace PPR
{
  /** A point at which a function of an Equation is evaluated, with the solution there. */
  template <int dim, int spacedim = dim>
  struct SolutionPoint
  {
    /** The position in space. */
    dealii::Point<spacedim> point;

    /** @f$u_h@f$ for each component of the finite element, whether the mask selects it or not. */
    std::vector<double> values;

    /** @f$\nabla u_h@f$ for the same components. */
    std::vector<dealii::Tensor<1, spacedim>> gradients;

    /** That of the cell. */
    dealii::types::material_id material_id = 0;

    /** On a face the outward unit normal, and else zero. */
    dealii::Tensor<1, spacedim> normal;

    /** That of the face. Inside a cell, and on a face toward FE_Nothing, it has this default. */
    dealii::types::boundary_id boundary_id = dealii::numbers::internal_face_boundary_id;

    /** A cell that this rank owns. With it you can look up a field of your own. */
    typename dealii::DoFHandler<dim, spacedim>::active_cell_iterator cell;

    /** The position on the reference cell, also for a point on a face. */
    dealii::Point<dim> reference_point;
  };

  /**
   * What you know of the equation @f$-\nabla\cdot(A \nabla u) = f@f$, with
   * @f$A \nabla u \cdot n = g@f$ where @f$u@f$ is not prescribed. @f$A@f$ is the recovery's
   * Coefficient, so in elasticity @f$g@f$ is the traction. Pass it to
   * GradientRecovery::set_equation().
   *
   * Each member is optional. A source or flux that is left out is inferred from @f$u_h@f$, and is
   * not taken for zero. Since @f$f@f$ and @f$g@f$ may depend on @f$u_h@f$, they also hold reaction,
   * convection, Robin and radiation conditions, and the terms of an implicit time step.
   *
   * The functions are called on one thread, for the selected components, and only on cells that
   * this rank owns. If one throws, or returns a number that is not finite, all ranks throw.
   */
  template <int dim, int spacedim = dim>
  struct Equation
  {
    /** The second argument is the number of a component in the finite element. */
    using Function = std::function<double(const SolutionPoint<dim, spacedim> &, unsigned int)>;

    /**
     * The constraints that the solution satisfies. A DoF that is constrained to a number is
     * prescribed, in its component alone, on the boundary or inside the domain. All other parts of
     * the boundary are natural. Each estimate reads the object anew, so it must outlive them.
     *
     * @warning They must hold the prescribed values. If you apply those by
     * MatrixTools::apply_boundary_values() or weakly, add them to a copy of the constraints.
     * Otherwise those sides count as natural, and the estimate is wrong.
     *
     * An element of degree 1 takes a face or a cell for prescribed if all its vertices are.
     *
     * On faces whose DoFs are tied to others, as on oblique rollers, the flux is always inferred.
     * Periodic faces are crossed, and on several ranks must be known to the triangulation. Other
     * ties between distant faces, such as a mean value, make the estimate depend on the partition.
     */
    const dealii::AffineConstraints<double> *constraints = nullptr;

    /**
     * @f$f@f$. With it, local problems are solved on all cells. It is integrated adaptively, and
     * the error that it causes below the size of a cell counts too.
     */
    Function source;

    /**
     * @f$g@f$, for each component that is not prescribed on a face of the boundary. Without
     * #constraints it is called on all faces, and the kind of each is inferred from what it leaves
     * of the flux of @f$u_h@f$.
     */
    Function flux;

    /**
     * The exact values on prescribed faces of the boundary, which @f$u_h@f$ only approximates.
     * If it is left out, those of @f$u_h@f$ count as exact, as values inside the domain always do.
     * Without #constraints it is called on all faces that appear to be prescribed, and only its
     * interpolation error counts.
     */
    Function boundary_values;
  };
} // namespace PPR

#endif
