#ifndef ppr_boundary_flux_h
#define ppr_boundary_flux_h

#include <ppr/gradient_recovery.h>

#include <deal.II/numerics/data_postprocessor.h>

namespace PPR
{
  /**
   * The consistent flux @f$q \approx A \nabla u \cdot n@f$ through the boundary, with the outward
   * normal. @f$A@f$ is the recovery's Coefficient, so in elasticity @f$q@f$ is the traction, and
   * its integral over a support is the reaction.
   *
   * On each face @f$q@f$ is a polynomial of the element's degree, and it has the moments
   * @f$(q, v)_{\partial\Omega} = a(u_h, v) - (f, v)@f$ for the shape functions @f$v@f$, or on
   * quadratic simplices for the linear ones. On a natural side it is the stated Equation::flux.
   * Where other sides meet it jumps as the flux of the recovered gradient does, so that each side
   * gets its own share.
   *
   * With Equation::source, the integrals over all boundary ids add up to @f$-\int f@f$ to
   * round-off. What the recovery's Equation leaves out is inferred from @f$u_h@f$.
   *
   * The object is also a postprocessor for dealii::DataOutFaces:
   * @code
   * const PPR::BoundaryFlux<dim> flux(recovery, solution);
   * const double heat = flux.integrate(boundary_id);
   *
   * DataOutFaces<dim> faces_out;
   * faces_out.add_data_vector(dof_handler, solution, flux);
   * faces_out.build_patches(mapping);
   * @endcode
   */
  template <int dim>
  class BoundaryFlux : public dealii::DataPostprocessor<dim>
  {
  public:
    /**
     * Computes the flux of each selected component. This is the only collective function. The
     * object refers to neither argument. Once the mesh changes, it still has its integrals, but
     * value() and the output throw ExcOutdated.
     *
     * It throws ExcUnsupportedElement unless those components have continuous Lagrange elements
     * on hypercubes or simplices. It throws ExcInvalidData if @p solution is complex, or clearly
     * has another flux through a natural side than the stated one.
     */
    template <typename VectorType>
    BoundaryFlux(const GradientRecovery<dim> &recovery, const VectorType &solution)
      : data(compute(recovery, internal::make_input(solution)))
    {
    }

    /**
     * @f$\int q@f$ over the faces with this id on all ranks, for a selected @p component of the
     * finite element. It throws ExcInvalidData if no face has the id.
     *
     * dealii::numbers::internal_face_boundary_id stands for all else through which the flux leaves:
     * DoFs that are prescribed inside the domain or at single points, and faces toward FE_Nothing.
     */
    double integrate(dealii::types::boundary_id boundary_id, unsigned int component = 0) const;

    /**
     * The flux on a @p face of a @p cell, where that is nearest to a @p point in space. It throws
     * ExcInvalidData unless this rank owns the cell, the face lies on the boundary, and the point
     * is within half a cell of it.
     */
    double value(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                 unsigned int face,
                 const dealii::Point<dim> &point,
                 unsigned int component = 0) const;

    /**
     * What was added to the integrals to make them balance the stated source, mostly on the
     * prescribed sides. It is the error of your quadrature and your solver. If it is not small, the
     * Equation is not the one that you solved.
     */
    double get_imbalance(unsigned int component = 0) const;

    /** For dealii::DataOutFaces, with the recovery's mapping. The flux is zero on inner faces. */
    void evaluate_scalar_field(const dealii::DataPostprocessorInputs::Scalar<dim> &inputs,
                               std::vector<dealii::Vector<double>> &outputs) const override;

    /** The same for an element with several components. */
    void evaluate_vector_field(const dealii::DataPostprocessorInputs::Vector<dim> &inputs,
                               std::vector<dealii::Vector<double>> &outputs) const override;

    /** `flux` for one selected component or a vector of @p dim, and else `flux_0` and so on. */
    std::vector<std::string> get_names() const override;

    /** A vector for @p dim selected components, and else scalars. */
    std::vector<dealii::DataComponentInterpretation::DataComponentInterpretation>
    get_data_component_interpretation() const override;

    /** The flux needs only the positions. */
    dealii::UpdateFlags get_needed_update_flags() const override;

  private:
    struct Data;

    static std::shared_ptr<const Data> compute(const GradientRecovery<dim> &recovery,
                                               const internal::VectorInput &solution);

    std::shared_ptr<const Data> data;
  };
} // namespace PPR

#endif
