#include "boundary/flux_reader.h"

#include "base/require.h"
#include "boundary/source_fit.h"
#include "element/conversions.h"
#include "stages/equation_reader.h"

#include <deal.II/base/quadrature_lib.h>

#include <deal.II/dofs/dof_tools.h>

#include <numeric>

namespace PPR::internal
{
  namespace
  {
    template <int dim>
    dealii::Quadrature<dim> gauss_quadrature(const bool is_hypercube, const unsigned int n)
    {
      if constexpr (dim > 1)
        if (!is_hypercube)
        {
          const PointRule rule = gauss_rule(Shape::simplex, dim, n);
          return {to_quadrature<dim>(rule).get_points(), rule.weights};
        }
      return dealii::QGauss<dim>(n);
    }

    template <typename Constraints>
    using WithOwnedDofs =
      decltype(std::declval<Constraints &>().reinit(dealii::IndexSet(), dealii::IndexSet()));

    /// Later versions of deal.II want the owned DoFs too.
    template <typename Constraints>
    void set_index_sets(Constraints &constraints,
                        [[maybe_unused]] const dealii::IndexSet &owned,
                        const dealii::IndexSet &relevant)
    {
      if constexpr (has<WithOwnedDofs, Constraints>)
        constraints.reinit(owned, relevant);
      else
        constraints.reinit(relevant);
    }

    /// Whether the domain, or its part on which the @p group has DoFs, ends at a face.
    template <typename Cell>
    bool ends_at(const Cell &cell, const unsigned int face, const ComponentGroup &group)
    {
      if (cell->at_boundary(face))
        return true;
      if (std::count(group.cell_types.begin(), group.cell_types.end(), invalid_index) == 0)
        return false;
      auto neighbor = cell->neighbor(face);
      if constexpr (Cell::AccessorType::dimension == 1)
        while (neighbor->has_children())
          neighbor = neighbor->child(1 - face);
      else if (cell->face(face)->has_children())
        neighbor = cell->neighbor_child_on_subface(face, 0);
      return neighbor->is_active() &&
             group.cell_types[neighbor->active_fe_index()] == invalid_index;
    }

    /// The shape functions at the vertices of higher simplices have little or no integral.
    bool has_mass(const CellType &type, const LagrangeBasis &basis, const unsigned int node)
    {
      const unsigned int vertices = type.support(basis.nodes.points[node]);
      return basis.shape == Shape::hypercube || basis.degree == 1 ||
             (vertices & (vertices - 1)) != 0;
    }

    /// See FluxFace::edges.
    std::vector<std::array<unsigned int, 3>> find_edges(const CellType &type,
                                                        const LagrangeBasis &basis,
                                                        const std::vector<unsigned int> &nodes)
    {
      const auto support = [&](const unsigned int i)
      { return type.support(basis.nodes.points[nodes[i]]); };
      std::vector<std::array<unsigned int, 3>> edges;
      for (unsigned int i = 0; i < nodes.size(); ++i)
        for (unsigned int a = 0; a < nodes.size(); ++a)
          for (unsigned int b = 0; b < a; ++b)
            if (i != a && i != b && support(i) == (support(a) | support(b)))
              edges.push_back({{i, a, b}});
      return edges;
    }

    /// The integrals of the function with these @p values times some of the shape functions.
    template <int dim>
    dealii::Vector<double> integrate_moments(const dealii::FEValuesBase<dim> &evaluator,
                                             const std::vector<unsigned int> &functions,
                                             const std::vector<double> &values)
    {
      dealii::Vector<double> moments(functions.size());
      for (unsigned int i = 0; i < functions.size(); ++i)
        for (unsigned int q = 0; q < values.size(); ++q)
          moments[i] += evaluator.shape_value(functions[i], q) * values[q] * evaluator.JxW(q);
      return moments;
    }
  } // namespace

  template <int dim>
  FluxReader<dim>::FluxReader(const RecoveryImplementation<dim, dim> &recovery,
                              const Equation<dim> &equation,
                              const VectorInput &solution,
                              Communicator &communicator)
    : recovery(recovery)
    , context(recovery.context())
    , equation(equation)
    , communicator(communicator)
  {
    dealii::LinearAlgebra::distributed::Vector<double> gradient;
    write_field(recovery.recover(1, [&](const GroupSetup &group, const unsigned int part)
                                 { return read_solution(context, group, solution, part); }),
                gradient);
    for (const ComponentGroup &group : context.groups)
    {
      const std::unique_ptr<const EnergyNorm> norm =
        make_energy_norm(context.task.coefficient, group);
      coefficients.push_back(norm ? norm->clone() : nullptr);
    }

    number_dofs(solution);
    moments.is_held = moments.residuals = masses = DofVector(dofs->size());
    moments.components.assign(dofs->size(), invalid_index);
    moments.sources.resize(context.dof_handler.get_fe_collection().n_components());
    moments.is_source_stated = static_cast<bool>(equation.source);
    is_prescribed.resize(dofs->size());
    if (equation.constraints != nullptr)
      communicator.run_and_throw_on_all_ranks([&]() { read_constraints(); });
    moments.is_held = dofs->compress_marks(std::move(moments.is_held));

    std::vector<std::pair<const OwnedCell *, Part>> cells_of_faces;
    communicator.run_and_throw_on_all_ranks(
      [&]()
      {
        for (const OwnedCell &cell : cells)
        {
          const std::vector<Part> parts = parts_of(cell);
          if (parts.empty())
            continue;
          add_stiffness(cell, parts);
          if (equation.source)
            subtract_stated_source(cell, parts);
          for (const Part &part : parts)
            for (const unsigned int face : cell.iterator->face_indices())
              if (ends_at(cell.iterator, face, context.groups[part.group]))
              {
                moments.faces.push_back(describe_face(cell, part, face));
                cells_of_faces.emplace_back(&cell, part);
              }
        }
      });
    release_enclosed_faces();
    communicator.run_and_throw_on_all_ranks(
      [&]()
      {
        for (std::size_t f = 0; f < moments.faces.size(); ++f)
          integrate_face(*cells_of_faces[f].first, cells_of_faces[f].second, gradient,
                         moments.faces[f]);
      });
    moments.residuals = dofs->compress(std::move(moments.residuals));
    if (!equation.source)
      subtract_inferred_source();
    for (SourceSums &sums : moments.sources)
      for (double *const sum :
           {&sums.integral, &sums.size, &sums.quadrature_error, &sums.cancelled})
        *sum = communicator.sum(*sum);
  }

  template <int dim>
  void FluxReader<dim>::number_dofs(const VectorInput &solution)
  {
    const dealii::DoFHandler<dim> &dof_handler = context.dof_handler;
    std::vector<GlobalIndex> of_cell;
    for (const Cell &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
      {
        cells.push_back({cell, cell_dofs.size()});
        of_cell.resize(cell->get_fe().n_dofs_per_cell());
        cell->get_dof_indices(of_cell);
        cell_dofs.insert(cell_dofs.end(), of_cell.begin(), of_cell.end());
      }
    const dealii::IndexSet &owned = dof_handler.locally_owned_dofs();
    values = DofImport({cell_dofs.begin(), cell_dofs.end()}, owned, communicator)
               .read(solution, 0, communicator);

    // The Equation's constraints would also fold the prescribed and the periodic DoFs away. The
    // mesh is not asked for has_hanging_nodes(), which can miss those of anisotropic refinement.
    dealii::AffineConstraints<double> hanging;
    set_index_sets(hanging, owned, dealii::DoFTools::extract_locally_relevant_dofs(dof_handler));
    dealii::DoFTools::make_hanging_node_constraints(dof_handler, hanging);
    hanging.close();
    dofs.emplace(cell_dofs, owned, hanging, communicator);
  }

  template <int dim>
  void FluxReader<dim>::read_constraints()
  {
    const dealii::AffineConstraints<double> &constraints = *equation.constraints;
    check_size_of_constraints(constraints, context.dof_handler.n_dofs());
    for (const GlobalIndex dof : cell_dofs)
      PPR_REQUIRE(constraints.can_store_line(dof), ExcInvalidData,
                  "The constraints do not store DoF ", dof,
                  ". Initialize them with the locally relevant DoFs of this DoFHandler.");

    for (const auto &line : constraints.get_lines())
      if (const Index i = dofs->number(line.index); i != invalid_index && !dofs->is_hanging[i])
      {
        moments.is_held[i] = 1.;
        is_prescribed[i] = line.entries.empty();
        for (const auto &entry : line.entries)
          if (const Index master = dofs->number(entry.first); master != invalid_index)
            moments.is_held[master] = 1.;
      }
  }

  template <int dim>
  std::vector<typename FluxReader<dim>::Part> FluxReader<dim>::parts_of(const OwnedCell &cell) const
  {
    std::vector<Part> parts;
    for (unsigned int g = 0; g < context.groups.size(); ++g)
    {
      const ComponentGroup &group = context.groups[g];
      if (!has_boundary_flux(group))
        continue;
      const Index type = group.cell_types[cell.iterator->active_fe_index()];
      for (unsigned int c = 0; c < group.n_components() && type != invalid_index; ++c)
      {
        const ComponentGroup::Element &element = group.elements[type];
        Part &part = parts.emplace_back(Part{
          g, c, group.components[c], recovery.groups()[g].mesh.types[type], element.basis, {}, {}});
        for (unsigned int node = 0; node < element.basis.size(); ++node)
        {
          part.functions.push_back(element.dofs[node * group.n_components() + c]);
          part.dofs.push_back(dofs->number(cell_dofs[cell.first + part.functions.back()]));
        }
      }
    }
    return parts;
  }

  template <int dim>
  const dealii::FEValues<dim> &FluxReader<dim>::on_cell(const Cell &cell,
                                                        const unsigned int n_extra_points)
  {
    const std::pair<unsigned int, unsigned int> key(cell->active_fe_index(), n_extra_points);
    if (cell_evaluators.count(key) == 0)
      cell_evaluators.try_emplace(key, (*context.mappings)[key.first], cell->get_fe(),
                                  gauss_quadrature<dim>(cell->reference_cell().is_hyper_cube(),
                                                        cell->get_fe().degree + n_extra_points),
                                  dealii::update_values | dealii::update_gradients |
                                    dealii::update_quadrature_points | dealii::update_JxW_values);
    dealii::FEValues<dim> &evaluator = cell_evaluators.at(key);
    evaluator.reinit(cell);
    return evaluator;
  }

  template <int dim>
  void FluxReader<dim>::sample(const OwnedCell &cell,
                               const Part &part,
                               const dealii::FEValuesBase<dim> &evaluator)
  {
    const dealii::FiniteElement<dim> &fe = evaluator.get_fe();
    n_points = evaluator.n_quadrature_points;
    points.resize(std::max<std::size_t>(points.size(), n_points));
    for (unsigned int q = 0; q < n_points; ++q)
    {
      SolutionPoint<dim> &at = points[q];
      at.cell = cell.iterator;
      at.material_id = cell.iterator->material_id();
      at.point = evaluator.quadrature_point(q);
      at.normal = at.reference_point = dealii::Point<dim>();
      at.boundary_id = dealii::numbers::internal_face_boundary_id;
      at.values.assign(fe.n_components(), 0.);
      at.gradients.assign(fe.n_components(), {});
      for (unsigned int node = 0; node < part.functions.size(); ++node)
        at.reference_point += evaluator.shape_value(part.functions[node], q) *
                              to_point<dim>(part.basis.nodes.points[node].data());
    }
    for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
      for (unsigned int c = 0; c < fe.n_components(); ++c)
        if (fe.get_nonzero_components(i)[c])
          for (unsigned int q = 0; q < n_points; ++q)
          {
            points[q].values[c] +=
              values[cell.first + i] * evaluator.shape_value_component(i, q, c);
            points[q].gradients[c] +=
              values[cell.first + i] * evaluator.shape_grad_component(i, q, c);
          }
  }

  template <int dim>
  std::vector<dealii::Tensor<1, dim>>
  FluxReader<dim>::apply_coefficient(const Part &part,
                                     const std::vector<dealii::Tensor<1, dim>> &gradients)
  {
    const std::size_t n_components = gradients.size() / n_points;
    std::vector<dealii::Tensor<1, dim>> fluxes(n_points);
    EnergyNorm *const coefficient = coefficients[part.group].get();
    if (coefficient == nullptr)
    {
      for (std::size_t q = 0; q < n_points; ++q)
        fluxes[q] = gradients[q * n_components + part.in_group];
      return fluxes;
    }

    const std::size_t block_size = coefficient->block_size();
    const std::size_t block = part.in_group / block_size;
    const std::size_t n = block_size * dim;
    std::vector<double> positions;
    for (unsigned int q = 0; q < n_points; ++q)
      for (unsigned int d = 0; d < dim; ++d)
        positions.push_back(points[q].point[d]);
    std::vector<double> matrices(n_points * n * n);
    coefficient->matrices(points[0].material_id, block, positions, matrices);
    for (std::size_t q = 0; q < n_points; ++q)
      for (std::size_t d = 0; d < dim; ++d)
        for (std::size_t j = 0; j < n; ++j)
          fluxes[q][d] += matrices[(q * n + part.in_group % block_size * dim + d) * n + j] *
                          gradients[q * n_components + block * block_size + j / dim][j % dim];
    return fluxes;
  }

  template <int dim>
  std::vector<double> FluxReader<dim>::evaluate(const bool is_source,
                                                const unsigned int component) const
  {
    std::vector<double> results(n_points);
    for (unsigned int q = 0; q < n_points; ++q)
    {
      results[q] = (is_source ? equation.source : equation.flux)(points[q], component);
      PPR_REQUIRE(std::isfinite(results[q]), ExcInvalidData,
                  "Equation::", is_source ? "source" : "flux", " is not finite: component ",
                  component, " is ", results[q], " at (", points[q].point, ") on ",
                  name_of_cell(points[q].cell),
                  ". Return a finite number there, or leave that function out.");
    }
    return results;
  }

  template <int dim>
  void FluxReader<dim>::add_stiffness(const OwnedCell &cell, const std::vector<Part> &parts)
  {
    // Most programs assemble with this formula, and then leave no residual inside the domain.
    const dealii::FEValues<dim> &evaluator = on_cell(cell.iterator, 1);
    sample(cell, parts[0], evaluator);
    for (const Part &part : parts)
    {
      std::vector<dealii::Tensor<1, dim>> gradients;
      for (unsigned int q = 0; q < n_points; ++q)
        for (const unsigned int component : context.groups[part.group].components)
          gradients.push_back(points[q].gradients[component]);
      const std::vector<dealii::Tensor<1, dim>> fluxes = apply_coefficient(part, gradients);

      // A constant solution has only round-off for a flux, which this one bounds.
      std::fill(gradients.begin(), gradients.end(), evaluator.shape_grad(part.functions[0], 0));
      const double stiffness = apply_coefficient(part, gradients)[0].norm();
      for (unsigned int node = 0; node < part.dofs.size(); ++node)
      {
        const Index i = part.dofs[node];
        moments.components[i] = part.component;
        for (unsigned int q = 0; q < n_points; ++q)
        {
          const dealii::Tensor<1, dim> test =
            evaluator.shape_grad(part.functions[node], q) * evaluator.JxW(q);
          moments.residuals[i] += test * fluxes[q];
          masses[i] += evaluator.shape_value(part.functions[node], q) * evaluator.JxW(q);
          moments.sources[part.component].cancelled +=
            test.norm() * stiffness * std::abs(points[q].values[part.component]);
        }
      }
    }
  }

  template <int dim>
  void FluxReader<dim>::subtract_stated_source(const OwnedCell &cell,
                                               const std::vector<Part> &parts)
  {
    // Gauss's error falls geometrically with the points. So the change from m to n of them, raised
    // to the power n / m, tells the error with n. The first points are those of add_stiffness().
    constexpr double round_off = 1e-14;
    constexpr unsigned int most_extra_points = dim < 3 ? 31 : 15;
    const double degree = cell.iterator->get_fe().degree;
    std::vector<dealii::Vector<double>> loads(parts.size());
    std::vector<double> sizes(parts.size());
    std::vector<double> firsts(parts.size());
    std::vector<double> integrals(parts.size());
    for (unsigned int extra = 1, previous = 0; extra <= most_extra_points;
         previous = std::exchange(extra, 2 * extra + 1))
    {
      const dealii::FEValues<dim> &evaluator =
        previous == 0 ? cell_evaluators.at({cell.iterator->active_fe_index(), extra})
                      : on_cell(cell.iterator, extra);
      if (previous > 0)
        sample(cell, parts[0], evaluator);
      bool has_converged = previous > 0;
      for (std::size_t p = 0; p < parts.size(); ++p)
      {
        const std::vector<double> source = evaluate(true, parts[p].component);
        loads[p] = integrate_moments(evaluator, parts[p].functions, source);
        sizes[p] = 0.;
        for (unsigned int q = 0; q < n_points; ++q)
          sizes[p] += std::abs(source[q] * evaluator.JxW(q));
        const double old =
          std::exchange(integrals[p], std::accumulate(loads[p].begin(), loads[p].end(), 0.));
        firsts[p] = previous == 0 ? integrals[p] : firsts[p];
        has_converged =
          has_converged && std::abs(integrals[p] - old) <=
                             std::pow(round_off, (degree + previous) / (degree + extra)) * sizes[p];
      }
      if (has_converged)
        break;
    }

    for (std::size_t p = 0; p < parts.size(); ++p)
    {
      for (unsigned int node = 0; node < loads[p].size(); ++node)
        moments.residuals[parts[p].dofs[node]] -= loads[p][node];
      SourceSums &sums = moments.sources[parts[p].component];
      sums.integral += integrals[p];
      sums.size += sizes[p];
      sums.quadrature_error += std::abs(integrals[p] - firsts[p]);
    }
  }

  template <int dim>
  void FluxReader<dim>::subtract_inferred_source()
  {
    masses = dofs->compress(std::move(masses));
    const DofVector on_boundary =
      mark_dofs(*dofs, moments.faces, [](const FluxFace &) { return true; });
    DofVector load(dofs->size());
    const auto add_load = [&](const OwnedCell &cell, const Part &part, const auto &source_at)
    {
      const dealii::FEValues<dim> &evaluator = on_cell(cell.iterator, 1);
      const dealii::Vector<double> of_cell = integrate_moments(
        evaluator, part.functions, source_at(to_point_rule(evaluator.get_quadrature()).points));
      for (unsigned int node = 0; node < part.dofs.size(); ++node)
        load[part.dofs[node]] += of_cell[node];
    };

    // A cell without samples takes the mean of those of the cells that it touches.
    std::vector<std::pair<const OwnedCell *, Part>> without_samples;
    DofVector sums(dofs->size());
    DofVector counts(dofs->size());
    for (const OwnedCell &cell : cells)
      for (const Part &part : parts_of(cell))
      {
        const auto is_inner = [&](const Index i)
        { return !dofs->is_hanging[i] && on_boundary[i] + moments.is_held[i] == 0.; };
        std::vector<SourceSample> samples;
        for (unsigned int node = 0; node < part.dofs.size(); ++node)
          if (const Index i = part.dofs[node];
              is_inner(i) && has_mass(part.type, part.basis, node) && masses[i] > 0.)
            samples.push_back({part.basis.nodes.points[node], masses[i], moments.residuals[i]});
        for (const SourceSample &sample : samples)
          for (const Index i : part.dofs)
          {
            sums[i] += sample.moment;
            counts[i] += sample.mass;
          }
        if (samples.empty())
          without_samples.emplace_back(&cell, part);
        else if (!std::all_of(part.dofs.begin(), part.dofs.end(), is_inner))
          add_load(cell, part,
                   [&](const std::vector<Coordinates> &at)
                   { return fit_source(part.basis, samples, at); });
      }
    sums = dofs->compress_marks(std::move(sums));
    counts = dofs->compress_marks(std::move(counts));
    for (const auto &[cell, part] : without_samples)
    {
      double sum = 0.;
      double count = 0.;
      for (const Index i : part.dofs)
      {
        sum += sums[i];
        count += counts[i];
      }
      add_load(*cell, part,
               [&](const std::vector<Coordinates> &at)
               { return std::vector<double>(at.size(), count > 0. ? sum / count : 0.); });
    }
    load = dofs->compress(std::move(load));
    for (std::size_t i = 0; i < load.size(); ++i)
      moments.residuals[i] -= load[i];
  }

  template <int dim>
  FluxFace::Kind FluxReader<dim>::kind_of(const Cell &cell, const FluxFace &face) const
  {
    const auto are_all = [&](const auto &is_so)
    {
      return std::all_of(face.dofs.begin(), face.dofs.end(),
                         [&](const Index i) { return dofs->is_hanging[i] || is_so(i); });
    };
    if (equation.constraints == nullptr)
      return FluxFace::Kind::undecided;
    if (are_all([&](const Index i) -> bool { return is_prescribed[i]; }))
      return FluxFace::Kind::prescribed;
    if (are_all([&](const Index i) { return moments.is_held[i] > 0.; }) ||
        cell->has_periodic_neighbor(face.number))
      return FluxFace::Kind::unknown;
    return equation.flux ? FluxFace::Kind::stated : FluxFace::Kind::undecided;
  }

  template <int dim>
  FluxFace FluxReader<dim>::describe_face(const OwnedCell &cell,
                                          const Part &part,
                                          const unsigned int number) const
  {
    FluxFace face;
    face.cell_level = cell.iterator->level();
    face.cell_index = cell.iterator->index();
    face.number = number;
    face.fe_index = cell.iterator->active_fe_index();
    face.side = {cell.iterator->at_boundary(number) ? cell.iterator->face(number)->boundary_id()
                                                    : dealii::numbers::internal_face_boundary_id,
                 part.component};
    const unsigned int vertices = vertices_of_object(cell.iterator, cell.iterator->face(number));
    for (unsigned int node = 0; node < part.dofs.size(); ++node)
      if ((part.type.support(part.basis.nodes.points[node]) & ~vertices) == 0)
      {
        face.nodes.push_back(node);
        face.dofs.push_back(part.dofs[node]);
      }
    if (part.basis.shape == Shape::simplex && part.basis.degree == 2)
      face.edges = find_edges(part.type, part.basis, face.nodes);
    face.kind = kind_of(cell.iterator, face);
    return face;
  }

  template <int dim>
  void FluxReader<dim>::release_enclosed_faces()
  {
    SideSums<1> n_natural;
    for (const FluxFace &face : moments.faces)
      n_natural[face.side][0] += face.kind <= FluxFace::Kind::undecided ? 1. : 0.;
    n_natural = sum_over_ranks(n_natural, communicator);
    const DofVector on_prescribed_sides = mark_dofs(
      *dofs, moments.faces,
      [&](const FluxFace &face)
      { return face.kind == FluxFace::Kind::prescribed && n_natural.at(face.side)[0] == 0.; });
    for (FluxFace &face : moments.faces)
      if (face.kind == FluxFace::Kind::prescribed && n_natural.at(face.side)[0] > 0. &&
          std::all_of(face.dofs.begin(), face.dofs.end(),
                      [&](const Index i) { return on_prescribed_sides[i] > 0.; }))
        face.kind = equation.flux ? FluxFace::Kind::stated : FluxFace::Kind::undecided;
  }

  template <int dim>
  void FluxReader<dim>::integrate_face(
    const OwnedCell &cell,
    const Part &part,
    const dealii::LinearAlgebra::distributed::Vector<double> &gradient,
    FluxFace &face)
  {
    // Faces are few, so a rich formula costs little, and gives a smooth stated flux to round-off.
    constexpr unsigned int n_extra_points = dim < 3 ? 9 : 5;
    const auto evaluator_on =
      [&](const unsigned int which, const Cell &iterator,
          const dealii::UpdateFlags flags) -> const dealii::FEFaceValues<dim> &
    {
      const unsigned int index = iterator->active_fe_index();
      if (face_evaluators[which].count(index) == 0)
        face_evaluators[which].try_emplace(
          index, (*context.mappings)[index], iterator->get_fe(),
          gauss_quadrature<dim - 1>(iterator->reference_cell().is_hyper_cube(),
                                    cell.iterator->get_fe().degree + n_extra_points),
          flags);
      face_evaluators[which].at(index).reinit(iterator, face.number);
      return face_evaluators[which].at(index);
    };
    const dealii::FEFaceValues<dim> &evaluator =
      evaluator_on(0, cell.iterator,
                   dealii::update_values | dealii::update_gradients | dealii::update_JxW_values |
                     dealii::update_quadrature_points | dealii::update_normal_vectors);

    std::vector<unsigned int> functions;
    functions.reserve(face.nodes.size());
    for (const unsigned int node : face.nodes)
      functions.push_back(part.functions[node]);
    face.mass.reinit(functions.size(), functions.size());
    for (unsigned int i = 0; i < functions.size(); ++i)
      for (unsigned int j = 0; j < functions.size(); ++j)
        for (const unsigned int q : evaluator.quadrature_point_indices())
          face.mass(i, j) += evaluator.shape_value(functions[i], q) *
                             evaluator.shape_value(functions[j], q) * evaluator.JxW(q);

    sample(cell, part, evaluator);
    for (unsigned int q = 0; q < n_points; ++q)
    {
      points[q].normal = evaluator.normal_vector(q);
      points[q].boundary_id = face.side.first;
    }
    face.stated_moments.reinit(functions.size());
    if (equation.flux && face.kind <= FluxFace::Kind::undecided)
      face.stated_moments =
        integrate_moments(evaluator, functions, evaluate(false, part.component));
    if (face.kind == FluxFace::Kind::stated)
    {
      face.moments = face.stated_moments;
      return;
    }

    const Cell twin(&cell.iterator->get_triangulation(), cell.iterator->level(),
                    cell.iterator->index(), &recovery.field_dof_handler());
    std::vector<dealii::Vector<double>> recovered(
      n_points, dealii::Vector<double>(twin->get_fe().n_components()));
    evaluator_on(1, twin, dealii::update_values).get_function_values(gradient, recovered);
    std::vector<dealii::Tensor<1, dim>> gradients;
    for (unsigned int q = 0; q < n_points; ++q)
      for (const unsigned int selected : context.groups[part.group].selected_numbers)
        gradients.push_back(to_point<dim>(&recovered[q][selected * dim]));
    std::vector<double> normal_fluxes;
    for (const dealii::Tensor<1, dim> &flux : apply_coefficient(part, gradients))
      normal_fluxes.push_back(flux * points[normal_fluxes.size()].normal);
    face.moments = integrate_moments(evaluator, functions, normal_fluxes);
  }

  template class FluxReader<1>;
  template class FluxReader<2>;
  template class FluxReader<3>;
} // namespace PPR::internal
