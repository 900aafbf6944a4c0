#include "api/recovery_implementation.h"

#include "base/floating_point.h"
#include "base/instantiate.h"
#include "base/require.h"
#include "side/boundary_gradient.h"
#include "stages/equation_reader.h"
#include "stages/group_values.h"
#include "stages/recover_field.h"

namespace PPR::internal
{
  namespace
  {
    /// Throws for a DoFHandler that has none.
    template <int dim, int spacedim>
    const dealii::Triangulation<dim, spacedim> &
    triangulation_of(const dealii::DoFHandler<dim, spacedim> &dof_handler)
    {
      communicator_of_dofs(dof_handler);
      return dof_handler.get_triangulation();
    }

    template <int dim, int spacedim>
    std::vector<GroupSetup> set_up_groups(Context<dim, spacedim> &context)
    {
      std::vector<GroupSetup> groups;
      groups.reserve(context.groups.size());
      for (const ComponentGroup &components : context.groups)
        store_patches(groups.emplace_back(set_up_group(context, components)), context.communicator,
                      context.workers);
      return groups;
    }
  } // namespace

  template <int dim, int spacedim>
  RecoveryImplementation<dim, spacedim>::Setup::Setup(
    const dealii::DoFHandler<dim, spacedim> &dof_handler,
    const dealii::hp::MappingCollection<dim, spacedim> &mappings,
    const Task<dim, spacedim> &task)
    : context(dof_handler, mappings, task)
    , groups(set_up_groups(context))
    , change_detector(context, groups)
  {
  }

  template <int dim, int spacedim>
  RecoveryImplementation<dim, spacedim>::RecoveryImplementation(
    const MappingArgument<dim, spacedim> &mappings,
    const dealii::DoFHandler<dim, spacedim> &dof_handler,
    Task<dim, spacedim> task)
    : dof_handler(&dof_handler)
    , mappings(mappings, triangulation_of(dof_handler))
    , task(std::move(task))
  {
    const SuspendedTraps suspended_traps;
    setup = std::make_unique<Setup>(dof_handler, this->mappings.update(), this->task);
  }

  template <int dim, int spacedim>
  void RecoveryImplementation<dim, spacedim>::reinit()
  {
    const SuspendedTraps suspended_traps;
    const bool had_field_space = setup->field_space != nullptr;
    const dealii::hp::MappingCollection<dim, spacedim> *current = nullptr;
    Communicator(communicator_of_dofs(*dof_handler))
      .run_and_throw_on_all_ranks([&]() { current = &mappings.update(); });
    setup = std::make_unique<Setup>(*dof_handler, *current, task);
    if (had_field_space)
      field_space();
  }

  template <int dim, int spacedim>
  void RecoveryImplementation<dim, spacedim>::set_equation(
    const Equation<dim, spacedim> &new_equation, const Equation<dim, spacedim> &new_dual_equation)
  {
    const std::array<bool, 7> is_stated = {
      {new_equation.constraints != nullptr, static_cast<bool>(new_equation.source),
       static_cast<bool>(new_equation.flux), static_cast<bool>(new_equation.boundary_values),
       static_cast<bool>(new_dual_equation.source), static_cast<bool>(new_dual_equation.flux),
       static_cast<bool>(new_dual_equation.boundary_values)}};
    const Communicator &communicator = context().communicator;
    for (const bool member : is_stated)
    {
      const bool is_somewhere = communicator.any(member);
      PPR_REQUIRE(is_somewhere != communicator.any(!member), ExcInvalidData,
                  "The ranks state different members of the Equation. State the same on all.");
      PPR_REQUIRE(!member ||
                    std::any_of(groups().begin(), groups().end(),
                                [](const GroupSetup &group) { return group.has_local_problems; }),
                  ExcInvalidSettings,
                  "Only local problems use an Equation, and this recovery has none. They need "
                  "Method::weighted_ppr, Settings::local_problems, dim == spacedim, and a "
                  "continuous Lagrange element on hypercubes or simplices.");
    }
    PPR_REQUIRE(!communicator.any(new_dual_equation.constraints != nullptr && !is_stated[0]),
                ExcInvalidData,
                "Only the dual equation has constraints. State them in the first Equation.");
    equation = new_equation;
    dual_equation = new_dual_equation;
    dual_equation.constraints = equation.constraints;
    constraints.emplace(equation.constraints);
  }

  template <int dim, int spacedim>
  const Equation<dim, spacedim> &RecoveryImplementation<dim, spacedim>::get_equation() const
  {
    PPR_REQUIRE(equation.constraints == nullptr ||
                  !context().communicator.any(constraints->get() == nullptr),
                ExcOutdated,
                "The constraints of the Equation no longer exist. Keep them, or call "
                "set_equation() again.");
    return equation;
  }

  template <int dim, int spacedim>
  void RecoveryImplementation<dim, spacedim>::check(const VectorInput *solution) const
  {
    PPR_REQUIRE(!context().communicator.any(setup->change_detector.has_changed()), ExcOutdated,
                "The mesh, its material ids or the DoFs changed after this recovery was set up. "
                "Call reinit().");
    if (solution != nullptr)
      context().check_size(*solution);
  }

  template <int dim, int spacedim>
  const FieldSpace<dim, spacedim> &RecoveryImplementation<dim, spacedim>::field_space() const
  {
    const std::lock_guard<std::mutex> lock(field_space_mutex);
    if (!setup->field_space)
      run_without_stealing(
        [&]()
        {
          check(nullptr);
          setup->field_space =
            std::make_unique<FieldSpace<dim, spacedim>>(context(), groups(), field_dofs);
        });
    return *setup->field_space;
  }

  template <int dim, int spacedim>
  const dealii::DoFHandler<dim, spacedim> &
  RecoveryImplementation<dim, spacedim>::field_dof_handler() const
  {
    // Once it exists, a single rank may ask for it.
    PPR_REQUIRE(!setup->change_detector.was_refined(), ExcOutdated,
                "The mesh changed after this recovery was set up. Call reinit().");
    field_space();
    return field_dofs;
  }

  template <int dim, int spacedim>
  FieldValues RecoveryImplementation<dim, spacedim>::recover(
    const unsigned int n_parts, const Input &input, const VectorInput *const of_equation) const
  {
    const SuspendedTraps suspended_traps;

    // Without the constraints, nothing tells on which faces the flux holds.
    const bool has_conditions =
      of_equation != nullptr && equation.flux && get_equation().constraints != nullptr;
    const FieldSpace<dim, spacedim> &space = field_space();
    FieldValues result{space.partitioner, {}, 0.};
    for (unsigned int part = 0; part < n_parts; ++part)
    {
      std::vector<double> &entries =
        result.parts.emplace_back(space.partitioner->locally_owned_size());
      for (unsigned int g = 0; g < groups().size(); ++g)
      {
        const GroupSetup &group = groups()[g];
        GroupValues read = read_across_seams(
          context(), group, 1,
          [&](const GroupSetup &variant, unsigned int) { return input(variant, part); },
          equation.constraints != nullptr ? constraints->get() : nullptr);
        const unsigned int width = task.field_kind == FieldKind::quadrature_data
                                     ? task.n_data_components
                                     : group.components.n_components();
        RecoveredField field =
          recover_field(read.setup, read.values[0], width, read.across_seams[0],
                        context().communicator, context().workers);
        const std::unique_ptr<StatedData> stated =
          has_conditions ? read_equation(context(), read.setup, equation, *of_equation, part, false)
                         : nullptr;
        Communicator communicator(context().communicator.get());
        space.write(
          g, read.setup.mesh,
          stated ? correct_at_boundary(std::move(field), read.setup.mesh, read.setup.constraints,
                                       read.setup.norm, group.components.components, *stated,
                                       read.across_seams[0], communicator, context().workers)
                 : std::move(field),
          context().workers, entries);
      }
      for (const double entry : entries)
        result.largest = std::max(result.largest, std::isnan(entry) ? HUGE_VAL : std::abs(entry));
    }
    result.largest = context().communicator.max(result.largest);
    PPR_REQUIRE(std::isfinite(result.largest), ExcInvalidData,
                "The recovered field is not finite. Check the mesh for degenerate cells, and scale "
                "the solution down.");
    return result;
  }

  template <int dim, int spacedim>
  EstimateOfCells<dim, spacedim> RecoveryImplementation<dim, spacedim>::estimate(
    const VectorInput &left, const VectorInput &right, const bool with_gains) const
  {
    check(&left);
    if (&right != &left)
      context().check_size(right);
    EstimateOfCells<dim, spacedim> result(context(), left, right, with_gains, &get_equation(),
                                          nullptr, &dual_equation);
    for (const GroupSetup &group : groups())
      result.add(group);
    setup->n_local_problems = result.n_local_problems;
    return result;
  }

  template <int dim, int spacedim>
  CellSums<dim, spacedim>
  RecoveryImplementation<dim, spacedim>::squared_norms(const VectorInput &solution,
                                                       const Difference of_what) const
  {
    check(&solution);
    CellSums<dim, spacedim> norms(context());
    for (const GroupSetup &group : groups())
      for (unsigned int part = 0; part < solution.n_parts; ++part)
      {
        const Values values = read_solution(context(), group, solution, part);
        if (of_what == Difference::of_gradients && !has_estimate(group))
          continue;
        const RecoveredSolution alone{values, group.components.n_components(), nullptr};
        context().communicator.run_and_throw_on_all_ranks(
          [&]()
          {
            norms.add(group,
                      sum_over_blocks(integrate_differences(group.mesh, alone, alone, of_what,
                                                            group.norm, context().workers)
                                        .inner_products));
          });
      }
    return norms;
  }

  template <int dim, int spacedim>
  ErrorAnalysis<dim> RecoveryImplementation<dim, spacedim>::analyze(const VectorInput &solution,
                                                                    const bool with_gains) const
  {
    const SuspendedTraps suspended_traps;
    const bool has_gains =
      with_gains && std::all_of(groups().begin(), groups().end(),
                                [](const GroupSetup &group)
                                { return group.has_local_problems || !has_estimate(group); });
    EstimateOfCells<dim, spacedim> cells = estimate(solution, solution, has_gains);

    // These throw unless all are finite.
    cells.inner_products.global_sum();
    cells.gains.global_sum();
    cells.second_gains.global_sum();
    ErrorAnalysis<dim> analysis;
    analysis.squared_errors = cells.inner_products.to_vector();
    if (has_gains)
    {
      analysis.squared_gains = cells.gains.to_vector();
      analysis.squared_second_gains = cells.second_gains.to_vector();
    }
    analysis.singularities = std::move(cells.singularities);
    return analysis;
  }

  template <int dim, int spacedim>
  Statistics RecoveryImplementation<dim, spacedim>::statistics() const
  {
    Statistics result;
    for (const GroupSetup &group : groups())
      if (group.patches)
        accumulate(group.patches->statistics, result);
    result.n_local_problems = setup->n_local_problems;
    context().communicator.report(result);
    return result;
  }

  template <int dim, int spacedim>
  std::size_t RecoveryImplementation<dim, spacedim>::memory_consumption() const
  {
    std::size_t bytes = sizeof(*this);
    for (const GroupSetup &group : groups())
      bytes += group.memory_consumption();
    const std::lock_guard<std::mutex> lock(field_space_mutex);
    if (setup->field_space)
      bytes += setup->field_space->memory_consumption() + field_dofs.memory_consumption();
    return bytes;
  }

  PPR_INSTANTIATE_CLASS(RecoveryImplementation);
} // namespace PPR::internal
