#include <ppr/boundary_flux.h>

#include "base/floating_point.h"
#include "base/require.h"
#include "boundary/flux_reader.h"
#include "boundary/side_shares.h"
#include "element/conversions.h"

namespace PPR
{
  template <int dim>
  struct BoundaryFlux<dim>::Data
  {
    /// The flux on one face, in one component.
    struct Piece
    {
      unsigned int fe_index;
      std::vector<unsigned int> nodes;
      dealii::Vector<double> values;
    };

    void check_component(const unsigned int component) const
    {
      PPR_REQUIRE(std::count(components.begin(), components.end(), component) > 0, ExcInvalidData,
                  "Component ", component,
                  " has no flux. Ask for one that Settings::component_mask selects.");
    }

    /// Null if this rank has no such face on the boundary.
    const Piece *find(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                      const unsigned int face,
                      const unsigned int component) const
    {
      const auto found = pieces.find({cell->id(), face, component});
      return found == pieces.end() ? nullptr : &found->second;
    }

    double evaluate(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                    const Piece &piece,
                    const unsigned int component,
                    const dealii::Point<dim> &point) const
    {
      const std::vector<double> shapes =
        bases.at({piece.fe_index, component})
          .evaluate(internal::to_coordinates(
            mappings[piece.fe_index]->transform_real_to_unit_cell(cell, point)));
      double sum = 0.;
      for (unsigned int i = 0; i < piece.nodes.size(); ++i)
        sum += shapes[piece.nodes[i]] * piece.values[i];
      return sum;
    }

    void write(const dealii::DataPostprocessorInputs::CommonInputs<dim> &inputs,
               std::vector<dealii::Vector<double>> &outputs) const
    {
      const typename dealii::Triangulation<dim>::cell_iterator cell =
        inputs.template get_cell<dim>();
      for (unsigned int i = 0; i < components.size(); ++i)
      {
        const Piece *const piece = find(cell, inputs.get_face_number(), components[i]);
        for (unsigned int q = 0; q < inputs.evaluation_points.size(); ++q)
          outputs[q][i] = piece != nullptr
                            ? evaluate(cell, *piece, components[i], inputs.evaluation_points[q])
                            : 0.;
      }
    }

    bool is_vector() const { return dim > 1 && components.size() == dim; }

    /// The selected ones, in rising order.
    std::vector<unsigned int> components;
    internal::SideShares shares;

    /// By the cell, the face and the component.
    std::map<std::tuple<dealii::CellId, unsigned int, unsigned int>, Piece> pieces;

    /// By the finite element index, and the component.
    std::vector<std::unique_ptr<const dealii::Mapping<dim>>> mappings;
    std::map<std::pair<unsigned int, unsigned int>, internal::LagrangeBasis> bases;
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
    for (unsigned int index = 0; index < context.dof_handler.get_fe_collection().size(); ++index)
      result->mappings.push_back((*context.mappings)[index].clone());

    Communicator communicator(context.communicator.get());
    FluxReader<dim> reader(implementation, implementation.get_equation(), solution, communicator);
    result->shares = share_residuals(reader.get_dofs(), reader.moments);
    for (FluxFace &face : reader.moments.faces)
    {
      typename Data::Piece piece{face.fe_index, std::move(face.nodes), face.moments};
      face.mass.gauss_jordan();
      face.mass.vmult(piece.values, face.moments);
      result->pieces.try_emplace({face.cell, face.number, face.side.second}, std::move(piece));
    }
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
      piece != nullptr, ExcInvalidData, "Face ", face, " of cell ", cell->id(),
      " has no flux. Ask for a face on the boundary, of an active cell that this rank owns.");
    return data->evaluate(cell, *piece, component, point);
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
