#ifndef ppr_quadrature_data_recovery_h
#define ppr_quadrature_data_recovery_h

#include <ppr/internal/cell_name.h>
#include <ppr/recovery_base.h>

#include <deal.II/base/array_view.h>
#include <deal.II/base/quadrature_point_data.h>

namespace PPR
{
  /**
   * Turns data at quadrature points, such as stress or plastic strain, into a
   * continuous field by superconvergent patch recovery. Data that is a polynomial
   * of degree @f$k@f$ is recovered exactly. The field jumps at the borders between
   * materials, and no patch takes data from across one. A region with too few points for degree
   * @f$k@f$, such as one cell with one point, gets a lower degree.
   *
   * The DoFHandler gives the mesh and the degree @f$k@f$, which is that of its
   * first selected component. Settings::method is not used.
   *
   * With a dealii::CellDataStorage of your own type `History`:
   * @code
   * constexpr unsigned int n = SymmetricTensor<2, dim>::n_independent_components;
   * const PPR::QuadratureDataRecovery<dim> recovery(mapping, dof_handler, quadrature, n);
   * LinearAlgebra::distributed::Vector<double> stress;
   * recovery.recover(
   *   storage,
   *   [](const History &point, const ArrayView<double> &values)
   *   {
   *     for (unsigned int i = 0; i < values.size(); ++i)
   *       values[i] = point.stress.access_raw_entry(i);
   *   },
   *   stress);
   * @endcode
   */
  template <int dim, int spacedim = dim>
  class QuadratureDataRecovery : public RecoveryBase<dim, spacedim>
  {
  public:
    /** A cell of the DoFHandler. */
    using CellIterator = typename dealii::DoFHandler<dim, spacedim>::active_cell_iterator;

    /**
     * Writes the data at quadrature point @p q of @p cell into @p values. It is
     * called from one thread, for each locally owned cell and its points in order.
     */
    using Callback = std::function<void(
      const CellIterator &cell, unsigned int q, const dealii::ArrayView<double> &values)>;

    /** Sets up for @p n_components numbers at each point of @p quadrature, on straight cells. */
    QuadratureDataRecovery(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                           const dealii::Quadrature<dim> &quadrature,
                           const unsigned int n_components,
                           const Settings &settings = {})
      : QuadratureDataRecovery(dealii::hp::MappingCollection<dim, spacedim>(),
                               dof_handler,
                               dealii::hp::QCollection<dim>(quadrature),
                               n_components,
                               settings)
    {
    }

    /** The same for the cells of @p mapping. */
    QuadratureDataRecovery(const dealii::Mapping<dim, spacedim> &mapping,
                           const dealii::DoFHandler<dim, spacedim> &dof_handler,
                           const dealii::Quadrature<dim> &quadrature,
                           const unsigned int n_components,
                           const Settings &settings = {})
      : RecoveryBase<dim, spacedim>(mapping,
                                    dof_handler,
                                    {internal::FieldKind::quadrature_data,
                                     settings,
                                     {},
                                     dealii::hp::QCollection<dim>(quadrature),
                                     n_components})
    {
    }

    /** The same with a mapping and a quadrature for each active finite element index. */
    QuadratureDataRecovery(const dealii::hp::MappingCollection<dim, spacedim> &mappings,
                           const dealii::DoFHandler<dim, spacedim> &dof_handler,
                           const dealii::hp::QCollection<dim> &quadratures,
                           const unsigned int n_components,
                           const Settings &settings = {})
      : RecoveryBase<dim, spacedim>(
          mappings,
          dof_handler,
          {internal::FieldKind::quadrature_data, settings, {}, quadratures, n_components})
    {
    }

    /** Computes the field on get_dof_handler(), as GradientRecovery::recover() does. */
    template <typename OutputVector>
    void recover(const Callback &data, OutputVector &field) const
    {
      internal::write_field(recover_data(data), field);
    }

    /**
     * The same from a CellDataStorage, which needs data on the locally owned cells
     * only. `extract(data, values)` writes the numbers of one point's @p DataType
     * into a `dealii::ArrayView<double>`.
     */
    template <typename Iterator, typename DataType, typename Extract, typename OutputVector>
    void recover(const dealii::CellDataStorage<Iterator, DataType> &storage,
                 const Extract &extract,
                 OutputVector &field) const
    {
      std::vector<std::shared_ptr<const DataType>> of_cell;
      recover(
        [&](const CellIterator &cell, const unsigned int q, const dealii::ArrayView<double> &values)
        {
          if (q == 0)
            of_cell = storage.try_get_data(cell).value_or(decltype(of_cell)());
          AssertThrow(
            q < of_cell.size(),
            ExcInvalidData(
              "The CellDataStorage lacks quadrature point " + std::to_string(q) + " of " +
              internal::name_of_cell(cell) +
              ". Initialize it on all locally owned cells, for the quadrature of this recovery."));
          extract(*of_cell[q], values);
        },
        field);
    }

    /**
     * The same as get_dof_handler(): a Lagrange component of degree @f$k@f$ (at least 1) for each
     * component of the data.
     */
    const dealii::DoFHandler<dim, spacedim> &get_field_dof_handler() const
    {
      return this->get_dof_handler();
    }

  private:
    internal::FieldValues recover_data(const Callback &data) const;
  };
} // namespace PPR

#endif
