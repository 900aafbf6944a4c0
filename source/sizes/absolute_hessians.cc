#include "sizes/absolute_hessians.h"

#include "base/instantiate.h"
#include "element/conversions.h"
#include "sizes/mapped_vertex.h"
#include "sizes/size_tensor.h"
#include "tuning/sizes.h"

#include <ppr/gradient_recovery.h>

namespace PPR::internal
{
  namespace
  {
    /// A coefficient for any components that jumps where the recovery's does, unless only a far
    /// smaller entry than the others jumps. It is a sum of that one's entries, with factors that
    /// are unlikely to cancel a jump.
    template <int dim, int spacedim>
    Coefficient<spacedim>
    with_the_same_borders(const RecoveryImplementation<dim, spacedim> &recovery)
    {
      const std::vector<GroupSetup> &groups = recovery.groups();
      if (groups.empty() || !groups[0].norm.coefficient)
        return {};
      return typename Coefficient<spacedim>::MatrixFunction(
        [&groups](const dealii::Point<spacedim> &point, const dealii::types::material_id material)
        {
          std::vector<double> entries;
          for (const GroupSetup &group : groups)
            group.norm.coefficient->clone()->append_entries(to_coordinates(point), material, {},
                                                            entries);
          double sum = 0.;
          for (std::size_t i = 0; i < entries.size(); ++i)
            sum += std::sqrt(2. + static_cast<double>(i)) * entries[i];
          return dealii::Tensor<2, spacedim>(std::abs(sum) *
                                             dealii::unit_symmetric_tensor<spacedim>());
        });
    }

    template <int n>
    dealii::SymmetricTensor<2, n> root_of(const dealii::SymmetricTensor<2, n> &matrix)
    {
      return map_eigenvalues(matrix, [](const double value, double, double)
                             { return std::sqrt(std::max(value, 0.)); });
    }
  } // namespace

  /// The norm's coefficient on one cell, as W_cd K_ij with tr K = 1.
  ///
  /// W and K are the partial traces of the coefficient, which is exact for weights and matrices.
  /// An elasticity tensor is no such product: the Hessians of a bending cancel in its strain. But
  /// their errors of interpolation do not, so the product is the better guide there too.
  template <int n>
  class NormFactors
  {
  public:
    explicit NormFactors(const std::vector<GroupSetup> &groups)
      : groups(groups)
    {
      for (const GroupSetup &group : groups)
        norms.push_back(group.norm.coefficient ? group.norm.coefficient->clone() : nullptr);
    }

    void reinit(const dealii::Point<n> &point, dealii::types::material_id material);

    /// The M of recover_absolute_hessians(). The @p hessians are [part][selected component].
    dealii::SymmetricTensor<2, n>
    absolute_value_of(const std::vector<std::vector<dealii::Tensor<2, n>>> &hessians) const;

  private:
    /// Components that the coefficient couples, and their block of W^(1/2).
    struct Block
    {
      ArrayView<const unsigned int> numbers;
      dealii::SymmetricTensor<2, n> root_of_weights;
    };

    const std::vector<GroupSetup> &groups;
    std::vector<std::unique_ptr<EnergyNorm>> norms;
    std::vector<Block> blocks;
    dealii::Tensor<2, n> root_of_k;
  };

  template <int n>
  void NormFactors<n>::reinit(const dealii::Point<n> &point,
                              const dealii::types::material_id material)
  {
    blocks.clear();
    dealii::SymmetricTensor<2, n> k;
    for (unsigned int g = 0; g < groups.size(); ++g)
    {
      const std::vector<unsigned int> &numbers = groups[g].components.selected_numbers;
      const unsigned int size = groups[g].norm.block_size();
      AssertIndexRange(size, n + 1);
      for (unsigned int block = 0; block < numbers.size() / size; ++block)
      {
        std::array<double, n * n * n * n> entries{};
        const auto a = [&](const unsigned int row, const unsigned int column) -> double &
        { return entries[row * size * n + column]; };
        if (norms[g])
          norms[g]->matrices(material, block, {to_coordinates(point).data(), n},
                             {entries.data(), size * n * size * n});
        else
          for (unsigned int i = 0; i < n; ++i)
            a(i, i) = 1.;

        dealii::SymmetricTensor<2, n> weights;
        for (unsigned int c = 0; c < size; ++c)
          for (unsigned int i = 0; i < n; ++i)
          {
            for (unsigned int d = 0; d <= c; ++d)
              weights[c][d] += a(c * n + i, d * n + i);
            for (unsigned int j = 0; j <= i; ++j)
              k[i][j] += a(c * n + i, c * n + j);
          }
        blocks.push_back({{&numbers[block * size], size}, root_of(weights)});
      }
    }

    // K may be singular, but its root must have an inverse.
    const double sum = dealii::trace(k);
    root_of_k = map_eigenvalues(
      k, [sum](const double value, double, double)
      { return sum > 0. ? std::sqrt(std::max(value / sum, Tuning::least_conductivity)) : 1.; });
  }

  template <int n>
  dealii::SymmetricTensor<2, n> NormFactors<n>::absolute_value_of(
    const std::vector<std::vector<dealii::Tensor<2, n>>> &hessians) const
  {
    // In the coordinates K^(-1/2) x, the norm is the plain one of the components W^(1/2) u. With
    // their Hessians G_c, the absolute value there is (sum_c G_c^2)^(1/2).
    std::vector<dealii::Tensor<2, n>> plain_hessians;
    dealii::Tensor<2, n> squares;
    for (const std::vector<dealii::Tensor<2, n>> &part : hessians)
      for (const auto &[numbers, root_of_weights] : blocks)
        for (unsigned int c = 0; c < numbers.size(); ++c)
        {
          dealii::Tensor<2, n> sum;
          for (unsigned int d = 0; d < numbers.size(); ++d)
            sum += root_of_weights[c][d] * part[numbers[d]];
          const dealii::Tensor<2, n> &plain =
            plain_hessians.emplace_back(dealii::symmetrize(root_of_k * sum * root_of_k));
          squares += plain * plain;
        }

    // The small eigenvalues of the squares drown in round-off, but their eigenvectors do not.
    const dealii::Tensor<2, n> axes = diagonalize(squares);
    const dealii::Tensor<2, n> inverse_root = dealii::invert(root_of_k);
    dealii::SymmetricTensor<2, n> result;
    for (unsigned int i = 0; i < n; ++i)
    {
      double square = 0.;
      for (const dealii::Tensor<2, n> &plain : plain_hessians)
        square += (plain * axes[i]).norm_square();
      const dealii::Tensor<1, n> axis = inverse_root * axes[i];
      result += std::sqrt(square) * dealii::symmetrize(dealii::outer_product(axis, axis));
    }
    return result;
  }

  template <int dim, int spacedim>
  VertexHessians<dim, spacedim>
  recover_absolute_hessians(const RecoveryImplementation<dim, spacedim> &recovery,
                            const VectorInput &solution)
  {
    const Context<dim, spacedim> &context = recovery.context();
    FieldValues gradients =
      recovery.recover(solution.n_parts, [&](const GroupSetup &group, const unsigned int part)
                       { return read_solution(context, group, solution, part); });
    Settings settings = context.task.settings;
    settings.component_mask = dealii::ComponentMask();
    settings.local_problems = false;
    const GradientRecovery<dim, spacedim> second(context.collection, recovery.field_dof_handler(),
                                                 settings, with_the_same_borders(recovery));

    std::vector<dealii::LinearAlgebra::distributed::Vector<double>> parts(solution.n_parts);
    for (unsigned int part = 0; part < parts.size(); ++part)
    {
      dealii::LinearAlgebra::distributed::Vector<double> gradient;
      write_field({gradients.partitioner, {std::move(gradients.parts[part])}, gradients.largest},
                  gradient);
      second.recover(gradient, parts[part]);
    }

    VertexHessians<dim, spacedim> result(context.dof_handler.get_triangulation().n_active_cells());
    NormFactors<spacedim> factors(recovery.groups());
    std::vector<std::vector<dealii::Tensor<2, spacedim>>> hessians(
      parts.size(), std::vector<dealii::Tensor<2, spacedim>>(context.n_selected_components));
    std::vector<GlobalIndex> dofs;
    const auto read_cell = [&](const auto &cell)
    {
      // At a vertex the coefficient may jump, so it is taken at the centre.
      dealii::Point<spacedim> centre;
      for (const unsigned int v : cell->vertex_indices())
        centre +=
          mapped_vertex((*context.mappings)[cell->active_fe_index()], cell, v) / cell->n_vertices();
      factors.reinit(centre, cell->material_id());

      const dealii::FiniteElement<dim, spacedim> &fe = cell->get_fe();
      dofs.resize(fe.n_dofs_per_cell());
      cell->get_dof_indices(dofs);
      for (const unsigned int v : cell->vertex_indices())
      {
        for (unsigned int part = 0; part < parts.size(); ++part)
        {
          std::fill(hessians[part].begin(), hessians[part].end(), dealii::Tensor<2, spacedim>());
          // The nodes of an element of degree 1 are the cell's vertices.
          for (unsigned int i = 0; i < dofs.size(); ++i)
            if (const auto [component, node] = fe.system_to_component_index(i); node == v)
              hessians[part][component / (spacedim * spacedim)][component / spacedim % spacedim]
                      [component % spacedim] = parts[part][dofs[i]];
        }
        result[cell->active_cell_index()][v] = factors.absolute_value_of(hessians);
      }
    };
    context.communicator.run_and_throw_on_all_ranks(
      [&]()
      {
        for (const auto &cell : second.get_gradient_dof_handler().active_cell_iterators())
          if (cell->is_locally_owned() && cell->get_fe().n_dofs_per_cell() > 0)
            read_cell(cell);
      });
    return result;
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template VertexHessians<dim, spacedim> recover_absolute_hessians(                                \
    const RecoveryImplementation<dim, spacedim> &, const VectorInput &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
