#ifndef ppr_recovery_base_h
#define ppr_recovery_base_h

#include <ppr/coefficient.h>
#include <ppr/internal/field_kind.h>
#include <ppr/internal/mapping_argument.h>
#include <ppr/internal/vector_output.h>
#include <ppr/settings.h>
#include <ppr/statistics.h>

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/hp/mapping_collection.h>
#include <deal.II/hp/q_collection.h>

namespace PPR
{
  template <int dim, int spacedim>
  class RecoveryBase;

  namespace internal
  {
    template <int dim, int spacedim>
    class RecoveryImplementation;

    /// What to set up.
    template <int dim, int spacedim>
    struct Task
    {
      FieldKind field_kind;

      Settings settings;
      Coefficient<spacedim> coefficient = {};

      /// For FieldKind::quadrature_data.
      dealii::hp::QCollection<dim> quadratures = {};
      unsigned int n_data_components = 0;

      unsigned int max_threads = dealii::numbers::invalid_unsigned_int;
    };

    /// For the classes that turn an estimate into a mesh.
    template <int dim, int spacedim>
    const RecoveryImplementation<dim, spacedim> &
    implementation_of(const RecoveryBase<dim, spacedim> &recovery)
    {
      return *recovery.implementation;
    }
  } // namespace internal

  /**
   * What GradientRecovery, SolutionRecovery and QuadratureDataRecovery share.
   *
   * A recovery is set up once for a mesh, and then applied to any number of
   * vectors. It copies the mapping, so a temporary will do, and refers to the DoFHandler, which
   * must outlive it. On a parallel triangulation the constructors and all functions but
   * get_statistics() and memory_consumption() are collective.
   *
   * A mapping that does not tell its degree, such as dealii::MappingManifold, is interpolated by
   * degree @f$\max(k, 2) + 2@f$.
   */
  template <int dim, int spacedim>
  class RecoveryBase
  {
  public:
    /**
     * Repeats the set-up. Call it after the mesh, its material ids or the degrees
     * of freedom changed; until then the other functions throw ExcOutdated. Call
     * it also after a mapping that depends on a vector moved the cells, which the
     * recovery cannot notice. It copies the constructor's mapping again if that still
     * exists, and otherwise keeps its last copy.
     *
     * So it sees a dealii::MappingQCache that was initialized anew. A copy of one, such as that in
     * a dealii::hp::MappingCollection, keeps the old points. After the mesh has changed, this
     * function therefore throws ExcInvalidMesh if the cache is empty, if it no longer exists, or if
     * it lies in a collection that was not replaced.
     */
    void reinit();

    /**
     * The space of the recovered field, which each derived class describes. It is not the
     * DoFHandler of the solution. The first call builds it, and only that call is collective. The
     * object lives as long as the recovery.
     */
    const dealii::DoFHandler<dim, spacedim> &get_dof_handler() const;

    /** What the set-up did on this rank. */
    Statistics get_statistics() const;

    /** The bytes that this object holds on this rank. */
    std::size_t memory_consumption() const;

  protected:
    /// @cond
    RecoveryBase(const internal::MappingArgument<dim, spacedim> &mappings,
                 const dealii::DoFHandler<dim, spacedim> &dof_handler,
                 const internal::Task<dim, spacedim> &task);
    RecoveryBase(RecoveryBase &&other) noexcept;
    RecoveryBase &operator=(RecoveryBase &&other) noexcept;
    ~RecoveryBase();

    internal::FieldValues recover_field(const internal::VectorInput &solution) const;
    double estimate_error(const internal::VectorInput &solution,
                          dealii::Vector<float> &indicators) const;

    std::unique_ptr<internal::RecoveryImplementation<dim, spacedim>> implementation;

    friend const internal::RecoveryImplementation<dim, spacedim> &
    internal::implementation_of<>(const RecoveryBase &recovery);
    /// @endcond
  };
} // namespace PPR

#endif
