#ifndef ppr_size_field_h
#define ppr_size_field_h

#include <ppr/gradient_recovery.h>

#include <iosfwd>

namespace PPR
{
  namespace internal
  {
    template <int dim, int spacedim>
    struct SizeFieldImplementation;
  } // namespace internal

  /** What a SizeField must stay within. A size is the length of an edge. */
  struct SizeLimits
  {
    /**
     * The smallest size. It is at least 1e-7 of the domain's diameter, for the mesher's sake,
     * unless `max_size` is smaller.
     */
    double min_size = 0.;

    /** The largest size. It is at most the domain's diameter, unless `min_size` is larger. */
    double max_size = std::numeric_limits<double>::max();

    /**
     * The largest ratio of the sizes in two directions at one vertex. Above 1, the field is an
     * anisotropic metric, which needs elements of degree 1 and `dim == spacedim`.
     */
    double max_aspect_ratio = 1.;

    /**
     * Between two vertices of a cell, the size in any direction grows by at most this times their
     * distance. So neighboring cells of the new mesh differ by a factor of about one plus this.
     */
    double gradation = 0.8;

    /** The most cells that may be predicted. A mesher keeps to this only roughly. */
    double max_cells = std::numeric_limits<double>::max();
  };

  /** What a SizeField expects of the new mesh. The names are those of PlanPrediction. */
  struct SizePrediction
  {
    /** The estimate on that mesh. It is above the tolerance only if one of the limits binds. */
    double error = 0.;

    /** About how many simplices it has. */
    double n_cells = 0.;

    /** Whether the tolerance needs more than SizeLimits::max_cells. */
    bool is_limited_by_cells = false;

    /** Whether the tolerance needs cells below the smallest size; see SizeLimits::min_size. */
    bool is_limited_by_size = false;
  };

  /**
   * A size at each vertex, from which a mesher makes triangles or tetrahedra that meet a tolerance
   * with few cells.
   *
   * @code
   * const PPR::SizeField<dim> sizes(recovery, solution, tolerance);
   * std::ofstream file("sizes.pos");
   * sizes.write_gmsh_view(file); // gmsh domain.geo -bgm sizes.pos -3
   * @endcode
   *
   * The sizes give each new cell the same error. An anisotropic metric @f$M@f$ asks for edges
   * @f$e@f$ with @f$e^T M e = 1@f$. It is a multiple of the recovered Hessian's absolute value, as
   * in A. Loseille and F. Alauzet, "Continuous mesh framework part II: validations and
   * applications", SIAM J. Numer. Anal. 49 (2011); the multiple is that for the norm of the
   * estimate.
   *
   * Meshers are serial, so each rank holds the whole field and any one of them can write it.
   */
  template <int dim, int spacedim = dim>
  class SizeField
  {
  public:
    /**
     * Collective. The @p tolerance is absolute, in the norm of GradientRecovery::estimate(). The
     * field refers to the triangulation, which must outlive it.
     */
    template <typename VectorType>
    SizeField(const GradientRecovery<dim, spacedim> &recovery,
              const VectorType &solution,
              const double tolerance,
              const SizeLimits &limits = {})
      : SizeField(
          internal::implementation_of(recovery), internal::make_input(solution), tolerance, limits)
    {
    }

    /** Takes over the field of @p other. */
    SizeField(SizeField &&other) noexcept;

    /** Takes over the field of @p other. */
    SizeField &operator=(SizeField &&other) noexcept;

    ~SizeField();

    /** What the new mesh should be like, and what keeps it from the tolerance. */
    const SizePrediction &get_prediction() const;

    /** The same as `get_prediction().error`. */
    double get_predicted_error() const;

    /** The same as `get_prediction().n_cells`. */
    double get_predicted_n_cells() const;

    /**
     * Continuous elements of degree 1. They have one component for the size, or component
     * `i * spacedim + j` for @f$M_{ij}@f$.
     */
    const dealii::DoFHandler<dim, spacedim> &get_dof_handler() const;

    /**
     * Collective. The field on get_dof_handler(), in any vector that GradientRecovery::recover()
     * fills.
     */
    template <typename OutputVector>
    void get_values(OutputVector &values) const
    {
      internal::write_field(field_values(), values);
    }

    /**
     * Writes a background view in Gmsh's `.pos` format: of scalars, or of tensors for a metric.
     * The edges of Gmsh's tetrahedra are 1.35 times as long as it is asked, so in 3D the view has
     * the sizes divided by that.
     *
     * The view reaches beyond the straight cells, by the width of a coarse cell at the boundary and
     * by a quarter of a cell off a surface, so that Gmsh finds sizes on a curved geometry too.
     *
     * It must lie where the geometry does. If Gmsh multiplied the coordinates by a
     * `Mesh.ScalingFactor` when it saved the mesh, pass that as @p scaling_factor. If it saved a 2D
     * mesh in another plane than z = 0, pass that @p z.
     */
    void write_gmsh_view(std::ostream &out, double scaling_factor = 1., double z = 0.) const;

    /** Writes MMG's `.sol` file. Its vertices are in the order of write_mmg_mesh(). */
    void write_mmg_solution(std::ostream &out) const;

    /**
     * Writes MMG's `.mesh` file, with material and boundary ids as references. The mesh must be of
     * triangles or tetrahedra without hanging nodes.
     *
     * The faces at the Settings::borders, such as those where the coefficient jumps, are written
     * too, with the highest boundary id plus one. MMG keeps them within a material only with
     * `-opnbdy`. Give it `-hgrad -1` as well, or it grades the sizes again, with more cells.
     */
    void write_mmg_mesh(std::ostream &out) const;

  private:
    SizeField(const internal::RecoveryImplementation<dim, spacedim> &recovery,
              const internal::VectorInput &solution,
              double tolerance,
              const SizeLimits &limits);

    const internal::FieldValues &field_values() const;

    std::unique_ptr<internal::SizeFieldImplementation<dim, spacedim>> implementation;
  };
} // namespace PPR

#endif
