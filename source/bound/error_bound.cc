#include "api/recovery_implementation.h"
#include "base/floating_point.h"
#include "base/instantiate.h"
#include "base/require.h"
#include "bound/face_reader.h"
#include "bound/majorant.h"
#include "bound/observed_bound.h"
#include "stages/equation_reader.h"

namespace PPR::internal
{
  namespace
  {
    /// Collective.
    template <int dim>
    void require_boundable_element(const RecoveryImplementation<dim, dim> &recovery)
    {
      const dealii::DoFHandler<dim> &dof_handler = recovery.context().dof_handler;
      PPR_REQUIRE(dof_handler.get_fe_collection().n_components() == 1, ExcUnsupportedElement,
                  "A bound needs a scalar element, but ", dof_handler.get_fe().get_name(),
                  " has several components. For elasticity and other systems, use estimate().");

      bool is_supported = recovery.groups().size() == 1;
      for (const GroupSetup &group : recovery.groups())
      {
        for (const ComponentGroup::Element &element : group.components.elements)
          is_supported =
            is_supported && element.is_lagrange_space && element.is_continuous &&
            (element.basis.shape == Shape::hypercube || element.basis.shape == Shape::simplex);
        if (group.components.elements.size() < group.components.cell_types.size())
          for (const auto &cell : dof_handler.active_cell_iterators())
            is_supported =
              is_supported && !(cell->is_locally_owned() && cell->get_fe().n_dofs_per_cell() == 0);
      }
      PPR_REQUIRE(!recovery.context().communicator.any(!is_supported), ExcUnsupportedElement,
                  "A bound needs a continuous Lagrange element on every cell, such as FE_Q or "
                  "FE_SimplexP, and no wedges or pyramids. For other elements, use estimate().");
    }

    void require_stated(const bool is_stated, const char *member, const char *why = "")
    {
      PPR_REQUIRE(is_stated, ExcInvalidData, "A bound needs Equation::", member, why,
                  ". Nothing is inferred for it, so state that by set_equation(), even if it is "
                  "zero or empty.");
    }
  } // namespace

  template <int dim>
  ErrorBound bound_error(const RecoveryImplementation<dim, dim> &recovery,
                         const VectorInput &solution,
                         dealii::Vector<float> &indicators,
                         const CellFluxes::Observer &observer)
  {
    const SuspendedTraps suspended_traps;
    recovery.check(&solution);
    require_boundable_element(recovery);
    PPR_REQUIRE(solution.n_parts == 1, ExcInvalidData,
                "A bound needs a real solution. Bound the real and the imaginary part one by one, "
                "if each solves its own equation.");
    const Equation<dim> &equation = recovery.get_equation();
    require_stated(equation.constraints != nullptr, "constraints");
    require_stated(static_cast<bool>(equation.source), "source");

    const Context<dim, dim> &context = recovery.context();
    const GroupSetup &group = recovery.groups()[0];
    Communicator communicator(context.communicator.get());
    const Values values = read_solution(context, group, solution, 0);
    Gaps gaps;
    const FaceMesh faces(read_faces(context.dof_handler, group, equation,
                                    *read_equation(context, group, equation, solution, 0, false),
                                    communicator, gaps),
                         communicator);
    const auto has_face = [&](const FaceList::Kind kind)
    {
      return communicator.any(std::any_of(faces.faces.begin(), faces.faces.end(),
                                          [&](const FaceMesh::Face &face)
                                          { return face.kind == kind; }));
    };
    require_stated(equation.flux || !has_face(FaceList::Kind::natural), "flux",
                   ", since the constraints leave some faces of the boundary free");
    require_stated(equation.boundary_values || !has_face(FaceList::Kind::prescribed),
                   "boundary_values",
                   ", since the constraints prescribe some faces of the boundary");

    double largest = 0.;
    for (Index node = 0; node < group.mesh.n_owned_nodes; ++node)
      largest = std::max(largest, std::abs(values[node]));
    largest = communicator.max(largest);
    constexpr double relative_step = 1e-4;
    const std::unique_ptr<EquationSampler> sampler =
      make_equation_sampler(equation, context.dof_handler, group.cells,
                            relative_step * (largest > 0. ? largest : 1.), gaps);

    CellFluxes::Observer by_active_index;
    if (observer)
      by_active_index = [&](const Index cell, const ModalBasis &basis, const double *modes)
      { observer(group.cells.get(context.dof_handler, cell)->active_cell_index(), basis, modes); };
    const ScalarSolution scalar(group.mesh, group.norm, values);
    CellSums<dim, dim> squares(context);
    squares.add(group, square_majorant({scalar, faces, group.constraint_cases, *sampler, largest,
                                        communicator, context.workers, gaps},
                                       by_active_index));

    ErrorBound bound;
    bound.value = std::sqrt(squares.global_sum());
    bound.reason = gaps.explain(communicator);
    bound.is_guaranteed = bound.reason.empty();
    squares.square_roots().swap(indicators);
    return bound;
  }

  template <int dim, int spacedim>
  ErrorBound bound_error([[maybe_unused]] const RecoveryImplementation<dim, spacedim> &recovery,
                         [[maybe_unused]] const VectorInput &solution,
                         [[maybe_unused]] dealii::Vector<float> &indicators)
  {
    constexpr bool is_supported = dim == spacedim && dim > 1;
    PPR_REQUIRE(is_supported, ExcUnsupportedElement,
                "A bound needs a mesh that fills a domain in 2D or 3D. On lines and surfaces, use "
                "estimate().");
    if constexpr (is_supported)
      return bound_error(recovery, solution, indicators, {});
    else
      return {};
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template ErrorBound bound_error(const RecoveryImplementation<dim, spacedim> &,                   \
                                  const VectorInput &, dealii::Vector<float> &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE

  template ErrorBound bound_error(const RecoveryImplementation<2, 2> &,
                                  const VectorInput &,
                                  dealii::Vector<float> &,
                                  const CellFluxes::Observer &);
  template ErrorBound bound_error(const RecoveryImplementation<3, 3> &,
                                  const VectorInput &,
                                  dealii::Vector<float> &,
                                  const CellFluxes::Observer &);
} // namespace PPR::internal
