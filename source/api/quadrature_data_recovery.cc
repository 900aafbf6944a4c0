#include <ppr/quadrature_data_recovery.h>

#include "api/recovery_implementation.h"
#include "base/instantiate.h"
#include "base/require.h"

namespace PPR
{
  namespace internal
  {
    namespace
    {
      /// Collective. Returns [sample][component].
      template <int dim, int spacedim>
      Values
      read_quadrature_data(const Context<dim, spacedim> &context,
                           const GroupSetup &group,
                           const typename QuadratureDataRecovery<dim, spacedim>::Callback &data)
      {
        const Mesh &mesh = group.mesh;
        const std::size_t width = context.task.n_data_components;
        // An entry that the callback leaves out must not pass for a zero.
        Values values(mesh.samples().size() * width, std::numeric_limits<double>::quiet_NaN());
        context.communicator.run_and_throw_on_all_ranks(
          [&]()
          {
            PPR_REQUIRE(data, ExcInvalidData,
                        "The callback is empty. Pass a function that writes the data.");
            for (Index i = 0; i < mesh.n_owned_cells; ++i)
            {
              const auto cell = group.cells.get(context.dof_handler, i);
              for (unsigned int q = 0; q < mesh.type_of(i).samples.size(); ++q)
              {
                const dealii::ArrayView<double> point(&values[mesh.samples().of(i)[q] * width],
                                                      width);
                data(cell, q, point);
                PPR_REQUIRE(
                  std::all_of(point.begin(), point.end(),
                              [](const double value) { return std::isfinite(value); }),
                  ExcInvalidData, "The data at quadrature point ", q, " of ", name_of_cell(cell),
                  " is not finite. Write a finite number into each of the ", width, " components.");
              }
            }
          });
        return values;
      }
    } // namespace
  }   // namespace internal

  template <int dim, int spacedim>
  internal::FieldValues
  QuadratureDataRecovery<dim, spacedim>::recover_data(const Callback &data) const
  {
    this->implementation->check(nullptr);
    return this->implementation->recover(
      1, [&](const internal::GroupSetup &group, unsigned int)
      { return internal::read_quadrature_data(this->implementation->context(), group, data); });
  }

  PPR_INSTANTIATE_CLASS(QuadratureDataRecovery);
} // namespace PPR
