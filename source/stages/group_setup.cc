#include "stages/group_setup.h"

#include "base/instantiate.h"
#include "base/require.h"
#include "element/conversions.h"
#include "input/mesh_reader.h"
#include "input/node_numbering.h"
#include "input/solution_reader.h"
#include "mesh/borders.h"

namespace PPR::internal
{
  namespace
  {
    bool has_constants(const ComponentGroup &group)
    {
      return std::any_of(group.elements.begin(), group.elements.end(),
                         [](const ComponentGroup::Element &element)
                         { return element.basis.degree == 0; });
    }

    /// Local problems need the whole space of test functions for which u_h may be Galerkin's
    /// solution, and Lagrange elements of any degree.
    bool admits_local_problems(const ComponentGroup &group)
    {
      return std::all_of(group.elements.begin(), group.elements.end(),
                         [](const ComponentGroup::Element &element)
                         {
                           return element.is_lagrange_space &&
                                  (element.basis.shape == Shape::hypercube ||
                                   element.basis.shape == Shape::simplex);
                         });
    }

    template <int dim>
    PointRule data_points(const dealii::hp::QCollection<dim> &quadratures,
                          const ComponentGroup &group,
                          const ComponentGroup::Element &element)
    {
      PPR_REQUIRE(quadratures.size() == 1 || quadratures.size() >= group.cell_types.size(),
                  ExcInvalidSettings, "There are ", quadratures.size(), " quadratures for ",
                  group.cell_types.size(), " finite elements. Give one, or one for each element.");
      PointRule rule = to_point_rule(quadratures[quadratures.size() > 1 ? element.fe_index : 0]);
      const LagrangeBasis linear(element.basis.shape, dim, 1);
      const Matrix weights = linear.tabulate(rule.points);
      PPR_REQUIRE(!weights.empty() &&
                    *std::min_element(&weights(0, 0), &weights(0, 0) + weights.n_elements()) >
                      -1e-10,
                  ExcInvalidSettings,
                  "The quadrature is empty or has points outside the reference cell. Pass the one "
                  "that the data was computed with.");
      return rule;
    }

    /// Collective. An element of the collection that no cell has does no harm.
    template <int dim, int spacedim>
    void check_degrees(const Context<dim, spacedim> &context,
                       const ComponentGroup &group,
                       const MethodDescriptor &method)
    {
      const unsigned int highest = method.highest_degrees[dim - 1];
      for (const ComponentGroup::Element &element : group.elements)
        if (element.basis.degree > highest)
        {
          bool is_used = false;
          for (const auto &cell : context.dof_handler.active_cell_iterators())
            is_used =
              is_used || (cell->is_locally_owned() && cell->active_fe_index() == element.fe_index);
          PPR_REQUIRE(!context.communicator.any(is_used), ExcUnsupportedElement,
                      "The element has degree ", element.basis.degree, ", but in ", dim,
                      "D the fits of this method are accurate only up to degree ", highest,
                      ". Use a lower degree, or Method::averaging.");
        }
    }

    template <int dim, int spacedim>
    std::vector<CellType> make_cell_types(const Context<dim, spacedim> &context,
                                          const ComponentGroup &group,
                                          const MethodDescriptor &method)
    {
      std::vector<CellType> types;
      for (const ComponentGroup::Element &element : group.elements)
      {
        const LagrangeBasis &basis = element.basis;
        const unsigned int field_degree = method.field_degree(basis.degree);
        PPR_REQUIRE(
          basis.shape != Shape::pyramid || field_degree == 1, ExcUnsupportedElement,
          "Pyramids have no Lagrange element of degree 2 to hold a recovered solution. Use "
          "GradientRecovery on this mesh.");
        types.emplace_back(basis, element.is_continuous, context.mappings->geometry_degree(element),
                           field_degree,
                           method.sampling == Sampling::user_data
                             ? data_points(context.task.quadratures, group, element)
                             : method.sample_points(basis));
      }
      return types;
    }

    /// The result refers to @p norm.
    RegionCriteria find_region_criteria(const Settings &settings,
                                        const bool materials_differ,
                                        const MeshNorm &norm)
    {
      RegionCriteria criteria;
      const bool uses_both = settings.borders == Borders::material_and_coefficient;
      if (materials_differ && (uses_both || settings.borders == Borders::material))
        for (const unsigned int id : norm.material_ids)
        {
          const auto region = settings.material_regions.find(id);
          criteria.labels.push_back(region == settings.material_regions.end() ? id
                                                                              : region->second);
        }
      if (norm.coefficient && (uses_both || settings.borders == Borders::coefficient))
        criteria.make_probe = [&norm]() -> RegionCriteria::Probe
        {
          return [&norm, coefficient = std::shared_ptr<EnergyNorm>(norm.coefficient->clone())](
                   const Index cell, const Coordinates &position, const Matrix &rotation,
                   std::vector<double> &entries)
          { coefficient->append_entries(position, norm.material_of(cell), rotation, entries); };
        };
      return criteria;
    }

    /// Takes the nodes out of @p numbering. Nodes at which the solution is interpolated from others
    /// are no samples.
    Mesh add_samples(Mesh mesh,
                     NodeNumbering &numbering,
                     const MethodDescriptor &method,
                     const CellConstraints &constraints,
                     const Workers &workers)
    {
      mesh.samples_are_nodes = method.sampling == Sampling::nodal_values;
      mesh.samples_are_shared = mesh.samples_are_nodes && numbering.are_shared;
      mesh.samples_are_vertices = numbering.are_vertices;
      if (!numbering.are_vertices)
        mesh.nodes() = std::move(numbering.nodes);
      mesh.sample_keys = std::move(numbering.keys);
      mesh.n_owned_nodes = mesh.nodes().size();

      if (mesh.samples_are_nodes)
        for (const CellConstraints::Entry &entry : constraints.entries)
        {
          mesh.cell_flags[entry.cell] |= CellFlag::irregular;
          for (const unsigned int node : constraints.rules[entry.rule].constrained_nodes)
            mesh.nodes().flags[mesh.nodes().of(entry.cell)[node]] |= PointFlag::constrained;
        }
      else if (method.fits_patches)
        mesh.samples() =
          number_unshared_points(mesh, [](const CellType &type) { return type.samples.size(); });
      if (method.fits_patches && !mesh.samples_are_vertices)
        mesh.samples().positions = place_samples(mesh, workers);
      mesh.stage = Mesh::Stage::has_samples;
      return mesh;
    }
  } // namespace

  template <int dim, int spacedim>
  GroupSetup set_up_group(Context<dim, spacedim> &context, const ComponentGroup &components)
  {
    // The components of quadrature data do not tell whether they are periodic, or how they turn.
    const auto &triangulation = context.dof_handler.get_triangulation();
    return set_up_group(
      context, components,
      context.task.field_kind == FieldKind::quadrature_data
        ? Seams()
        : find_seams(triangulation, periodic_faces(triangulation), context.communicator),
      context.communicator);
  }

  template <int dim, int spacedim>
  GroupSetup set_up_group(const Context<dim, spacedim> &context,
                          const ComponentGroup &components,
                          Seams seams,
                          Communicator &communicator)
  {
    const Task<dim, spacedim> &task = context.task;
    const Workers &workers = context.workers;
    const MethodDescriptor method =
      describe_method(task.settings, task.field_kind, has_constants(components));
    check_degrees(context, components, method);

    // 1. Copy the owned cells and their neighbours into flat arrays.
    MeshInput input =
      read_mesh(context.dof_handler, *context.mappings, components,
                make_cell_types(context, components, method), seams, communicator, workers);
    Mesh mesh = std::move(input.mesh);
    MeshNorm norm{make_energy_norm(task.coefficient, components), std::move(input.material_ids)};

    // 2. Find the cells at each vertex.
    mesh.stars = build_stars(mesh, workers);
    mesh.stage = Mesh::Stage::has_stars;

    // 3. Find which nodes depend on other cells: at hanging vertices and between degrees.
    CellConstraints constraints = find_constraints(mesh, communicator, workers);
    CellConstraints common_nodes =
      method.fits_patches ? CellConstraints() : find_common_nodes(mesh, workers);
    const bool has_local_problems =
      method.has_local_problems && dim == spacedim && admits_local_problems(components);
    CellConstraints constraint_cases;
    if (has_local_problems)
      constraint_cases = {constraints.entries, {}, constraints.cases};

    // 4. Split the vertices on borders, so that stars and patches stop there by themselves.
    communicator.run_and_throw_on_all_ranks(
      [&]()
      {
        mesh = split_at_borders(std::move(mesh),
                                find_region_criteria(task.settings, input.materials_differ, norm),
                                workers);
      });
    if (!norm.coefficient || !norm.coefficient->depends_on_material())
      release(norm.material_ids);

    // 5. Number the solution's nodes, and place the samples.
    NodeNumbering numbering;
    DofImport dof_import;
    if (method.sampling != Sampling::user_data)
    {
      numbering = number_nodes(context.dof_handler, components, input.cells, mesh,
                               method.sampling == Sampling::nodal_values, communicator, workers);
      dof_import = DofImport(std::move(numbering.dofs), context.dof_handler.locally_owned_dofs(),
                             communicator);
    }
    mesh = add_samples(std::move(mesh), numbering, method, constraints, workers);

    // 6. Keep the constraints that the recovered field obeys. It may jump at borders.
    FieldConstraints field_constraints;
    if (method.is_continuous())
      field_constraints.constraints = DistributedConstraints(
        mesh, remove_constraints_across_borders(mesh, std::move(constraints)), communicator);
    if (!method.fits_patches)
      field_constraints.common_nodes = DistributedConstraints(
        mesh, remove_constraints_across_borders(mesh, std::move(common_nodes)), communicator);

    PatchSpaceCollection spaces(mesh, method);
    return {components,
            method,
            std::move(mesh),
            std::move(input.cells),
            std::move(norm),
            std::move(dof_import),
            std::move(field_constraints),
            std::move(spaces),
            {},
            {},
            has_local_problems,
            std::move(constraint_cases),
            std::move(seams),
            std::make_shared<GroupSetup::Variants>()};
  }

  template <int dim, int spacedim>
  Values read_solution(const Context<dim, spacedim> &context,
                       const GroupSetup &group,
                       const VectorInput &solution,
                       const unsigned int part)
  {
    const SolutionReader<dim, spacedim> reader{
      context.dof_handler, *context.mappings, group.components,     group.cells,
      group.mesh,          group.dof_import,  context.communicator, context.workers};
    return reader.read(solution, part);
  }

  std::size_t GroupSetup::memory_consumption() const
  {
    std::size_t of_variants = 0;
    const std::lock_guard<std::mutex> lock(variants->mutex);
    for (const GroupSetup &variant : variants->setups)
      of_variants += variant.memory_consumption();
    return sizeof(*this) + of_variants + mesh.memory_consumption() +
           bytes_of(cells.levels, cells.indices, norm.material_ids, crossing_anchors) +
           bytes_of(constraint_cases.entries, constraint_cases.cases) +
           dof_import.memory_consumption() + constraints.constraints.memory_consumption() +
           constraints.common_nodes.memory_consumption() +
           (patches ? patches->memory_consumption() : 0);
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template GroupSetup set_up_group(Context<dim, spacedim> &, const ComponentGroup &);              \
  template GroupSetup set_up_group(const Context<dim, spacedim> &, const ComponentGroup &, Seams,  \
                                   Communicator &);                                                \
  template Values read_solution(const Context<dim, spacedim> &, const GroupSetup &,                \
                                const VectorInput &, unsigned int);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
