#include "stages/estimate_cells.h"

#include "base/instantiate.h"
#include "stages/group_values.h"
#include "stages/recover_field.h"

namespace PPR::internal
{
  namespace
  {
    /// Collective. 10. Integrates the differences between the recovered fields and the solutions.
    /// 11. Solves local problems where the fits miss the solutions, if the group has them.
    CellEstimates estimate_cells(const GroupSetup &group,
                                 const RecoveredSolution &left,
                                 const RecoveredSolution &right,
                                 const std::array<StatedData *, 2> &stated,
                                 const bool with_gains,
                                 const Communicator &communicator,
                                 const Workers &workers)
    {
      // A seam that turns the components couples their local problems.
      std::optional<MeshNorm> coupled;
      if (left.across_seams.turns() && group.norm.block_size() == 1)
        coupled = {
          make_single_block(group.norm.coefficient.get(), left.n_components, group.mesh.spacedim),
          group.norm.material_ids};
      if (group.has_local_problems)
        return estimate_with_local_problems({group.mesh, group.constraint_cases,
                                             coupled ? *coupled : group.norm,
                                             group.crossing_anchors, communicator, workers},
                                            left, right, stated, with_gains);

      Assert(!with_gains, dealii::ExcMessage("Only local problems know the gains."));
      const Difference difference = group.method.field_kind == FieldKind::gradient
                                      ? Difference::of_gradients
                                      : Difference::of_values;
      CellEstimates estimates;
      communicator.run_and_throw_on_all_ranks(
        [&]()
        {
          estimates.inner_products = sum_over_blocks(
            integrate_differences(group.mesh, left, right, difference, group.norm, workers)
              .inner_products);
        });
      return estimates;
    }
  } // namespace

  bool has_estimate(const GroupSetup &group)
  {
    const std::vector<CellType> &types = group.mesh.types;
    return group.method.field_kind == FieldKind::solution ||
           std::any_of(types.begin(), types.end(),
                       [](const CellType &type) { return type.degree() > 0; });
  }

  template <int dim, int spacedim>
  EstimateOfCells<dim, spacedim>::EstimateOfCells(
    const Context<dim, spacedim> &context,
    const VectorInput &left,
    const VectorInput &right,
    const bool with_gains,
    const Equation<dim, spacedim> *const equation,
    const BoundaryIds *const neumann_ids,
    const Equation<dim, spacedim> *const dual_equation)
    : inner_products(context)
    , gains(context)
    , second_gains(context)
    , context(context)
    , left(left)
    , right(right)
    , with_gains(with_gains)
    , equation(equation)
    , neumann_ids(neumann_ids)
    , dual_equation(dual_equation)
  {
    AssertDimension(left.n_parts, right.n_parts);
  }

  template <int dim, int spacedim>
  void EstimateOfCells<dim, spacedim>::add(const GroupSetup &group, const Recover &recover)
  {
    const unsigned int width = group.components.n_components();
    const bool is_square = &left == &right;
    for (unsigned int part = 0; part < left.n_parts; ++part)
    {
      // Reading also checks the values, so it is done for groups without an estimate too.
      GroupValues read = read_across_seams(
        context, group, is_square ? 1 : 2,
        [&](const GroupSetup &setup, const unsigned int side)
        { return read_solution(context, setup, side == 0 ? left : right, part); },
        equation != nullptr ? equation->constraints : nullptr);
      if (!has_estimate(group))
        continue;

      const auto field_of = [&](const unsigned int side)
      {
        return recover && &read.setup == &group
                 ? recover(read.values[side], read.across_seams[side])
                 : recover_field(read.setup, read.values[side], width, read.across_seams[side],
                                 context.communicator, context.workers);
      };
      const RecoveredField left_field = field_of(0);
      const RecoveredSolution of_left{read.values[0], width, &left_field, read.across_seams[0]};
      if (is_square)
        add_part(read.setup, part, of_left, of_left);
      else
      {
        const RecoveredField right_field = field_of(1);
        add_part(read.setup, part, of_left,
                 {read.values[1], width, &right_field, read.across_seams[1]});
      }
    }
  }

  template <int dim, int spacedim>
  void EstimateOfCells<dim, spacedim>::add_part(const GroupSetup &group,
                                                const unsigned int part,
                                                const RecoveredSolution &of_left,
                                                const RecoveredSolution &of_right)
  {
    std::array<std::unique_ptr<StatedData>, 2> stated;
    if (equation != nullptr)
      stated[0] = read_equation(context, group, *equation, left, part, false, neumann_ids);
    if (dual_equation != nullptr && &left != &right)
      stated[1] = read_equation(context, group, *dual_equation, right, part, true);
    const CellEstimates estimates =
      estimate_cells(group, of_left, of_right, {{stated[0].get(), stated[1].get()}}, with_gains,
                     context.communicator, context.workers);
    inner_products.add(group, estimates.inner_products);
    if (with_gains)
    {
      gains.add(group, estimates.gains);
      second_gains.add(group, estimates.second_gains);
    }
    for (Singularity singularity : estimates.singularities)
    {
      singularity.cell =
        group.cells.get(context.dof_handler, singularity.cell)->active_cell_index();
      singularities.push_back(singularity);
    }
    for (const CellDiagnosis &diagnosis : estimates.diagnoses)
      diagnoses.emplace_back(diagnosis).cell =
        group.cells.get(context.dof_handler, diagnosis.cell)->active_cell_index();
    n_local_problems += estimates.n_local_problems;
  }

  PPR_INSTANTIATE_CLASS(EstimateOfCells);
} // namespace PPR::internal
