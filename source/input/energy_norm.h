#ifndef ppr_input_energy_norm_h
#define ppr_input_energy_norm_h

#include "element/lagrange_basis.h"

#include <deal.II/base/types.h>

#include <memory>

namespace PPR
{
  template <int spacedim>
  class Coefficient;
}

namespace PPR::internal
{
  struct ComponentGroup;

  /// Evaluates and checks a Coefficient for one group of components.
  ///
  /// An object has buffers, so each job works on a clone. Buffers of the thread would not do: the
  /// user's function may wait for tasks, and the thread may then run another of our jobs.
  class EnergyNorm
  {
  public:
    virtual ~EnergyNorm() = default;

    virtual std::unique_ptr<EnergyNorm> clone() const = 0;

    virtual bool depends_on_material() const = 0;

    /// Appends the numbers that make up the coefficient at a point. A tensor is first turned by the
    /// @p rotation, unless that is empty.
    virtual void append_entries(const Coordinates &position,
                                dealii::types::material_id material,
                                const Matrix &rotation,
                                std::vector<double> &entries) = 0;

    /// How many components the coefficient couples: all for elasticity, and else each stands alone.
    /// Components that are coupled form a block.
    virtual unsigned int block_size() const = 0;

    virtual bool is_elasticity() const { return false; }

    /// Takes points [point][spacedim] of one cell and two gradients there,
    /// [point][component][spacedim], to their products [point][block] in the energy.
    virtual void densities(dealii::types::material_id material,
                           const ArrayView<const double> &points,
                           const ArrayView<const double> &left,
                           const ArrayView<const double> &right,
                           const ArrayView<double> &densities) = 0;

    /// The symmetric matrices [point][i][j] of that product for one block, where i and j run over
    /// [component][spacedim].
    virtual void matrices(dealii::types::material_id material,
                          unsigned int block,
                          const ArrayView<const double> &points,
                          const ArrayView<double> &matrices) = 0;
  };

  /// Throws ExcInvalidCoefficient unless @p coefficient fits the group.
  /// @param n_components Of the finite element.
  /// @param n_selected Of all groups together.
  template <int spacedim>
  void check_coefficient(const Coefficient<spacedim> &coefficient,
                         const ComponentGroup &group,
                         unsigned int n_components,
                         unsigned int n_selected);

  /// The result refers to @p coefficient. It is null for the plain sum of squares.
  template <int spacedim>
  std::unique_ptr<const EnergyNorm> make_energy_norm(const Coefficient<spacedim> &coefficient,
                                                     const ComponentGroup &group);

  /// The same norm with all @p n_components in one block. @p norm has blocks of one component, or
  /// is null.
  std::unique_ptr<const EnergyNorm>
  make_single_block(const EnergyNorm *norm, unsigned int n_components, unsigned int spacedim);
} // namespace PPR::internal

#endif
