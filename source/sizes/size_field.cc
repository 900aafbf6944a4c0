#include <ppr/size_field.h>

#include "adapt/cell_models.h"
#include "base/floating_point.h"
#include "base/instantiate.h"
#include "base/require.h"
#include "element/conversions.h"
#include "input/lagrange_element.h"
#include "sizes/background_reader.h"
#include "tuning/sizes.h"

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_system.h>

namespace PPR::internal
{
  template <int dim, int spacedim>
  struct SizeFieldImplementation
  {
    BackgroundMesh mesh;
    SizePrediction prediction;
    dealii::DoFHandler<dim, spacedim> dof_handler;
    FieldValues field;
  };

  namespace
  {
    template <int dim, int spacedim>
    void check_size_limits(const SizeLimits &limits,
                           const RecoveryImplementation<dim, spacedim> &recovery)
    {
      const Context<dim, spacedim> &context = recovery.context();
      context.communicator.run_and_throw_on_all_ranks(
        [&]()
        {
          check_size_range(limits.min_size, limits.max_size);
          PPR_REQUIRE(limits.max_aspect_ratio >= 1. && limits.max_aspect_ratio <= 1e5,
                      ExcInvalidSettings, "The largest aspect ratio is ", limits.max_aspect_ratio,
                      ". Choose one from 1 to 1e5.");
          PPR_REQUIRE(limits.gradation > 0., ExcInvalidSettings, "The gradation is ",
                      limits.gradation, ". Choose a positive one.");
          PPR_REQUIRE(limits.max_cells >= 1., ExcInvalidSettings, "SizeLimits::max_cells is ",
                      limits.max_cells, ". Allow at least one cell.");
          if (limits.max_aspect_ratio == 1.)
            return;
          PPR_REQUIRE(dim == spacedim, ExcInvalidSettings,
                      "There is no anisotropic metric on curves and surfaces. Leave "
                      "max_aspect_ratio at 1.");
          for (const ComponentGroup &group : context.groups)
            for (const ComponentGroup::Element &element : group.elements)
              PPR_REQUIRE(element.basis.degree <= 1, ExcUnsupportedElement,
                          "The Hessian describes the error only of elements of degree 1. Leave "
                          "max_aspect_ratio at 1, or select only such components.");
        });
      check_same_on_all_ranks({limits.min_size, limits.max_size, limits.max_aspect_ratio,
                               limits.gradation, limits.max_cells},
                              "SizeLimits", context.communicator);
    }

    /// Collective. Elements of degree 1, with as many indices as the user's.
    template <int dim, int spacedim>
    void distribute_vertex_dofs(const dealii::DoFHandler<dim, spacedim> &model,
                                const unsigned int n_components,
                                dealii::DoFHandler<dim, spacedim> &dof_handler)
    {
      dealii::hp::FECollection<dim, spacedim> elements;
      for (unsigned int index = 0; index < model.get_fe_collection().size(); ++index)
      {
        const auto linear = make_lagrange_element<dim, spacedim>(
          LagrangeBasis(to_shape(model.get_fe(index).reference_cell()), dim, 1), true);
        if (n_components == 1)
          elements.push_back(*linear);
        else
          elements.push_back(dealii::FESystem<dim, spacedim>(*linear, n_components));
      }
      distribute_like(model, elements, dof_handler);
    }

    /// Of the box around the mesh.
    double diameter_of(const BackgroundMesh &mesh)
    {
      Coordinates extent;
      for (unsigned int d = 0; d < 3; ++d)
      {
        const auto [low, high] = std::minmax_element(mesh.vertices.begin(), mesh.vertices.end(),
                                                     [d](const Coordinates &a, const Coordinates &b)
                                                     { return a[d] < b[d]; });
        extent[d] = (*high)[d] - (*low)[d];
      }
      return std::hypot(extent[0], extent[1], extent[2]);
    }

    /// Collective. The values of the locally owned DoFs.
    template <int dim, int spacedim>
    FieldValues make_field(const Background<spacedim> &background,
                           const dealii::DoFHandler<dim, spacedim> &dof_handler,
                           const Communicator &communicator)
    {
      using dealii::Utilities::MPI::Partitioner;
      FieldValues field;
      field.partitioner =
        communicator.is_parallel()
          ? std::make_shared<Partitioner>(
              dof_handler.locally_owned_dofs(),
              dealii::DoFTools::extract_locally_relevant_dofs(dof_handler), communicator.get())
          : std::make_shared<Partitioner>(dof_handler.n_dofs());
      const std::vector<double> &values = background.mesh.values;
      for (const double value : values)
        field.largest = std::max(field.largest, std::isnan(value) ? HUGE_VAL : std::abs(value));
      PPR_REQUIRE(std::isfinite(field.largest), ExcInvalidMesh,
                  "The sizes are not finite. Check the mesh for degenerate cells.");

      std::map<GlobalIndex, std::size_t> vertex_numbers;
      for (std::size_t v = 0; v < background.first_dofs.size(); ++v)
        vertex_numbers.emplace(background.first_dofs[v], v);
      const unsigned int n_components = dof_handler.get_fe_collection().n_components();
      std::vector<double> &entries =
        field.parts.emplace_back(field.partitioner->locally_owned_size());
      for (const auto &cell : dof_handler.active_cell_iterators())
        for (unsigned int v = 0; v < cell->n_vertices() && cell->is_locally_owned(); ++v)
        {
          const std::size_t vertex =
            vertex_numbers.at(cell->vertex_dof_index(v, 0, cell->active_fe_index()));
          for (unsigned int c = 0; c < n_components; ++c)
            if (const GlobalIndex dof = cell->vertex_dof_index(v, c, cell->active_fe_index());
                field.partitioner->in_local_range(dof))
              entries[field.partitioner->global_to_local(dof)] = values[vertex * n_components + c];
        }
      return field;
    }
  } // namespace
} // namespace PPR::internal

namespace PPR
{
  template <int dim, int spacedim>
  SizeField<dim, spacedim>::SizeField(
    const internal::RecoveryImplementation<dim, spacedim> &recovery,
    const internal::VectorInput &solution,
    const double tolerance,
    const SizeLimits &limits)
    : implementation(std::make_unique<internal::SizeFieldImplementation<dim, spacedim>>())
  {
    using namespace internal;
    const SuspendedTraps suspended_traps;
    const Context<dim, spacedim> &context = recovery.context();
    const double common_tolerance = agree_on_tolerance(tolerance, context.communicator);
    check_size_limits(limits, recovery);

    const ErrorAnalysis<dim> analysis = recovery.analyze(solution, false);
    const bool is_metric = limits.max_aspect_ratio > 1.;
    distribute_vertex_dofs(context.dof_handler, is_metric ? spacedim * spacedim : 1,
                           implementation->dof_handler);
    Background<spacedim> background = read_background(
      recovery, implementation->dof_handler, analysis,
      is_metric ? recover_absolute_hessians(recovery, solution) : VertexHessians<dim, spacedim>());

    const double diameter = diameter_of(background.mesh);
    const double min_size =
      std::clamp(Tuning::least_size_over_diameter * diameter, limits.min_size, limits.max_size);
    const SizeLimiter<spacedim> limiter(background.mesh, min_size,
                                        std::clamp(diameter, min_size, limits.max_size),
                                        limits.max_aspect_ratio, limits.gradation);
    implementation->prediction =
      choose_vertex_sizes(background.errors, limiter, common_tolerance, limits.max_cells,
                          limits.max_aspect_ratio, background.mesh);
    implementation->field =
      make_field(background, implementation->dof_handler, context.communicator);
    implementation->mesh = std::move(background.mesh);
  }

  template <int dim, int spacedim>
  SizeField<dim, spacedim>::SizeField(SizeField &&other) noexcept = default;

  template <int dim, int spacedim>
  SizeField<dim, spacedim> &
  SizeField<dim, spacedim>::operator=(SizeField &&other) noexcept = default;

  template <int dim, int spacedim>
  SizeField<dim, spacedim>::~SizeField() = default;

  template <int dim, int spacedim>
  const SizePrediction &SizeField<dim, spacedim>::get_prediction() const
  {
    return implementation->prediction;
  }

  template <int dim, int spacedim>
  double SizeField<dim, spacedim>::get_predicted_error() const
  {
    return implementation->prediction.error;
  }

  template <int dim, int spacedim>
  double SizeField<dim, spacedim>::get_predicted_n_cells() const
  {
    return implementation->prediction.n_cells;
  }

  template <int dim, int spacedim>
  const dealii::DoFHandler<dim, spacedim> &SizeField<dim, spacedim>::get_dof_handler() const
  {
    return implementation->dof_handler;
  }

  template <int dim, int spacedim>
  const internal::FieldValues &SizeField<dim, spacedim>::field_values() const
  {
    return implementation->field;
  }

  template <int dim, int spacedim>
  void SizeField<dim, spacedim>::write_gmsh_view(std::ostream &out,
                                                 const double scaling_factor,
                                                 const double z) const
  {
    internal::write_gmsh_view(implementation->mesh, scaling_factor, z, out);
  }

  template <int dim, int spacedim>
  void SizeField<dim, spacedim>::write_mmg_solution(std::ostream &out) const
  {
    internal::write_mmg_solution(implementation->mesh, out);
  }

  template <int dim, int spacedim>
  void SizeField<dim, spacedim>::write_mmg_mesh(std::ostream &out) const
  {
    internal::write_mmg_mesh(implementation->mesh, out);
  }

  PPR_INSTANTIATE_CLASS(SizeField);
} // namespace PPR
