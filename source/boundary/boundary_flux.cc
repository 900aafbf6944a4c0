#include <ppr/boundary_flux.h>

#include "base/floating_point.h"
#include "base/require.h"
#include "boundary/face_polynomial.h"
#include "boundary/flux_reader.h"
#include "boundary/side_shares.h"
#include "element/conversions.h"

namespace PPR
{
  template <int dim>
  struct BoundaryFlux<dim>::Data
  {
    using Cell = typename dealii::Triangulation<dim>::cell_iterator;
    using Piece = internal::FacePolynomial<dim>;

    void check_component(const unsigned int component) const
    {
      PPR_REQUIRE(std::count(components.begin(), components.end(), component) > 0, ExcInvalidData,
                  "Component ", component,
                  " has no flux. Ask for one that Settings::component_mask selects.");
    }

    /// Null if this rank has no such face on the boundary.
    const Piece *find(const Cell &cell, const unsigned int face, const unsigned int component) const
    {
      PPR_REQUIRE(!is_outdated, ExcOutdated,
                  "The mesh changed after this BoundaryFlux was made. Make a new one.");
      const auto found = pieces.find({cell->level(), cell->index(), face, component});
      return found == pieces.end() ? nullptr : &found->second;
    }

    static double evaluate(const Cell &cell,
                           const unsigned int face,
                           const Piece &piece,
                           const dealii::Point<dim> &point)
    {
      // This admits the sphere around the coarsest mesh of a ball, but no opposite face of a cube.
      constexpr double part_of_cell = 0.5;
      const internal::SuspendedTraps suspended_traps;
      const auto [foot, distance] = piece.project(point);
      PPR_REQUIRE(
        distance <= part_of_cell * cell->diameter() &&
          cell->reference_cell().contains_point(internal::to_point<dim>(foot.data()), part_of_cell),
        ExcInvalidData, "The point (", point, ") does not lie on face ", face, " of ",
        internal::name_of_cell(cell), ". Take the points from the recovery's mapping.");
      return piece.value(foot);
    }

    void write(const dealii::DataPostprocessorInputs::CommonInputs<dim> &inputs,
               std::vector<dealii::Vector<double>> &outputs) const
    {
      const Cell cell = inputs.template get_cell<dim>();
      const unsigned int face = inputs.get_face_number();
      PPR_REQUIRE(face < cell->n_faces(), ExcInvalidData,
                  "A BoundaryFlux has values only on faces. Write it with DataOutFaces.");
      for (unsigned int i = 0; i < components.size(); ++i)
      {
        const Piece *const piece = find(cell, face, components[i]);
        for (unsigned int q = 0; q < inputs.evaluation_points.size(); ++q)
          outputs[q][i] =
            piece != nullptr ? evaluate(cell, face, *piece, inputs.evaluation_points[q]) : 0.;
      }
    }

    bool is_vector() const { return dim > 1 && components.size() == dim; }

    /// The selected ones, in rising order.
    std::vector<unsigned int> components;
    internal::SideShares shares;

    /// By the finite element index, and the component. The #pieces refer to them.
    std::map<std::pair<unsigned int, unsigned int>, internal::LagrangeBasis> bases;

    /// By the cell's level and index, the face and the component. A dealii::CellId holds fewer
    /// levels than a plan may make.
    std::map<std::tuple<int, int, unsigned int, unsigned int>, Piece> pieces;

    bool is_outdated = false;
    boost::signals2::scoped_connection on_change_of_mesh;
  };

  template <int dim>
  std::shared_ptr<const typename BoundaryFlux<dim>::Data>
  BoundaryFlux<dim>::compute(const GradientRecovery<dim> &recovery,
                             const internal::VectorInput &solution)
  {
    using namespace internal;
    const SuspendedTraps suspended_traps;
    const RecoveryImplementation<dim, dim> &implementation = implementation_of(recovery);
    const Context<dim, dim> &context = implementation.context();
    implementation.check(&solution);
    PPR_REQUIRE(solution.n_parts == 1, ExcInvalidData,
                "BoundaryFlux takes a real vector. Pass the real and the imaginary part in turn.");

    const auto result = std::make_shared<Data>();
    for (const ComponentGroup &group : context.groups)
    {
      result->components.insert(result->components.end(), group.components.begin(),
                                group.components.end());
      for (const ComponentGroup::Element &element : group.elements)
      {
        PPR_REQUIRE(
          group.is_nodal && element.is_continuous &&
            (element.basis.shape == Shape::hypercube || element.basis.shape == Shape::simplex),
          ExcUnsupportedElement,
          "BoundaryFlux needs continuous Lagrange elements on hypercubes or simplices, but "
          "component ",
          group.components[0], " of ", context.dof_handler.get_fe(element.fe_index).get_name(),
          " has none. Leave it out with Settings::component_mask.");
        for (const unsigned int component : group.components)
          result->bases.try_emplace({element.fe_index, component}, element.basis);
      }
    }
    std::sort(result->components.begin(), result->components.end());

    Communicator communicator(context.communicator.get());
    FluxReader<dim> reader(implementation, implementation.get_equation(), solution, communicator);
    result->shares = share_residuals(reader.get_dofs(), reader.moments);
    const dealii::Triangulation<dim> &triangulation = context.dof_handler.get_triangulation();
    for (FluxFace &face : reader.moments.faces)
    {
      const unsigned int component = face.side.second;
      const typename Data::Cell cell(&triangulation, face.cell_level, face.cell_index);
      typename Data::Piece piece{
        result->bases.at({face.fe_index, component}), std::move(face.nodes), {}, face.moments};
      for (const unsigned int node : piece.nodes)
        piece.positions.push_back((*context.mappings)[face.fe_index].transform_unit_to_real_cell(
          cell, to_point<dim>(piece.basis.nodes.points[node].data())));
      face.mass.gauss_jordan();
      face.mass.vmult(piece.values, face.moments);
      result->pieces.try_emplace({face.cell_level, face.cell_index, face.number, component},
                                 std::move(piece));
    }
    result->on_change_of_mesh = triangulation.signals.any_change.connect(
      [data = result.get()]() { data->is_outdated = true; });
    return result;
  }

  template <int dim>
  double BoundaryFlux<dim>::integrate(const dealii::types::boundary_id boundary_id,
                                      const unsigned int component) const
  {
    data->check_component(component);
    const auto found = data->shares.integrals.find({boundary_id, component});
    PPR_REQUIRE(found != data->shares.integrals.end(), ExcInvalidData,
                "No face with DoFs of component ", component, " has the boundary id ", boundary_id,
                ". Check the ids of the mesh.");
    return found->second;
  }

  template <int dim>
  double BoundaryFlux<dim>::value(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                                  const unsigned int face,
                                  const dealii::Point<dim> &point,
                                  const unsigned int component) const
  {
    data->check_component(component);
    const typename Data::Piece *const piece = data->find(cell, face, component);
    PPR_REQUIRE(
      piece != nullptr, ExcInvalidData, "Face ", face, " of ", internal::name_of_cell(cell),
      " has no flux. Ask for a face on the boundary, of an active cell that this rank owns.");
    return Data::evaluate(cell, face, *piece, point);
  }

  template <int dim>
  double BoundaryFlux<dim>::get_imbalance(const unsigned int component) const
  {
    data->check_component(component);
    return data->shares.imbalances[component];
  }

  template <int dim>
  void BoundaryFlux<dim>::evaluate_scalar_field(
    const dealii::DataPostprocessorInputs::Scalar<dim> &inputs,
    std::vector<dealii::Vector<double>> &outputs) const
  {
    data->write(inputs, outputs);
  }

  template <int dim>
  void BoundaryFlux<dim>::evaluate_vector_field(
    const dealii::DataPostprocessorInputs::Vector<dim> &inputs,
    std::vector<dealii::Vector<double>> &outputs) const
  {
    data->write(inputs, outputs);
  }

  template <int dim>
  std::vector<std::string> BoundaryFlux<dim>::get_names() const
  {
    std::vector<std::string> names(data->components.size(), "flux");
    if (names.size() > 1 && !data->is_vector())
      for (std::size_t i = 0; i < names.size(); ++i)
        names[i] += '_' + std::to_string(data->components[i]);
    return names;
  }

  template <int dim>
  std::vector<dealii::DataComponentInterpretation::DataComponentInterpretation>
  BoundaryFlux<dim>::get_data_component_interpretation() const
  {
    using namespace dealii::DataComponentInterpretation;
    return std::vector(data->components.size(),
                       data->is_vector() ? component_is_part_of_vector : component_is_scalar);
  }

  template <int dim>
  dealii::UpdateFlags BoundaryFlux<dim>::get_needed_update_flags() const
  {
    return dealii::update_quadrature_points;
  }

  template class BoundaryFlux<1>;
  template class BoundaryFlux<2>;
  template class BoundaryFlux<3>;
} // namespace PPR
