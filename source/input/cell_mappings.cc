#include "input/cell_mappings.h"

#include "base/instantiate.h"
#include "base/require.h"
#include "element/conversions.h"

#include <ppr/internal/compatibility.h>

#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_cartesian.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/fe/mapping_q.h>

namespace PPR::internal
{
  namespace
  {
    /// Zero if the mapping does not tell.
    template <int dim, int spacedim>
    unsigned int degree_of(const dealii::Mapping<dim, spacedim> &mapping)
    {
      if (const auto *q = dynamic_cast<const dealii::MappingQ<dim, spacedim> *>(&mapping))
        return q->get_degree();
      if (const auto *fe = dynamic_cast<const dealii::MappingFE<dim, spacedim> *>(&mapping))
        return fe->get_degree();
      if (is_mapping_p1(mapping))
        return 1;
      if constexpr (dim == spacedim)
        if (typeid(mapping) == typeid(dealii::MappingCartesian<dim>))
          return 1;
      return 0;
    }

    template <int dim, int spacedim>
    bool is_straight(const dealii::Mapping<dim, spacedim> &mapping)
    {
      return degree_of(mapping) == 1 && mapping.preserves_vertex_locations();
    }

    /// FE_Hermite scales its shape functions by the sides of a box, and deal.II aborts if it is
    /// evaluated with any mapping but MappingCartesian.
    template <int dim, int spacedim>
    bool needs_cartesian_mapping(const dealii::FiniteElement<dim, spacedim> &fe)
    {
      return fe.get_name().find("FE_Hermite<") != std::string::npos;
    }

    /// All straight mappings place the cells alike, so any will do that can evaluate @p fe.
    template <int dim, int spacedim>
    const dealii::Mapping<dim, spacedim> &
    straight_mapping_for(const dealii::FiniteElement<dim, spacedim> &fe)
    {
      if constexpr (dim == spacedim)
        if (needs_cartesian_mapping(fe))
        {
          static const dealii::MappingCartesian<dim> cartesian;
          return cartesian;
        }
      return default_linear_mapping<dim, spacedim>(fe.reference_cell());
    }

    /// MappingQ evaluates itself by sum factorisation only if it can tell that the points are a
    /// tensor product.
    template <int dim>
    dealii::Quadrature<dim> to_factorized_quadrature(const PointRule &rule)
    {
      if (rule.points_1d.empty())
        return to_quadrature<dim>(rule);
      return dealii::Quadrature<dim>(to_quadrature<1>(tensor_product_points(1, rule.points_1d)));
    }
  } // namespace

  template <int dim, int spacedim>
  CellMappings<dim, spacedim>::CellMappings(
    const dealii::hp::MappingCollection<dim, spacedim> &collection,
    const dealii::hp::FECollection<dim, spacedim> &elements)
  {
    PPR_REQUIRE(collection.size() <= 1 || collection.size() >= elements.size(), ExcInvalidMesh,
                "There are ", collection.size(), " mappings for ", elements.size(),
                " finite elements. Give one mapping, or one for each element.");
    for (unsigned int index = 0; index < elements.size(); ++index)
    {
      const auto reference_cell = elements[index].reference_cell();
      const dealii::Mapping<dim, spacedim> *mapping =
        collection.size() == 0 ? nullptr : &collection[collection.size() > 1 ? index : 0];
      if (mapping == nullptr || is_straight(*mapping))
        mapping = &straight_mapping_for(elements[index]);
      else
      {
        PPR_REQUIRE(!needs_cartesian_mapping(elements[index]), ExcUnsupportedElement,
                    elements[index].get_name(),
                    " cannot be evaluated on curved cells. Pass a MappingCartesian.");
        are_straight = false;
      }
      PPR_REQUIRE(mapping->is_compatible_with(reference_cell), ExcInvalidMesh,
                  "The mapping does not fit the cells of ", elements[index].get_name(),
                  ". Use MappingFE on simplices, and an hp::MappingCollection on a mixed mesh.");
      mappings.push_back(mapping);
    }
  }

  template <int dim, int spacedim>
  unsigned int
  CellMappings<dim, spacedim>::geometry_degree(const ComponentGroup::Element &element) const
  {
    if (element.basis.shape == Shape::pyramid)
      return 1;
    const unsigned int degree = degree_of(*mappings[element.fe_index]);
    return degree > 0 ? degree : std::max(element.basis.degree, 2U) + 2;
  }

  template <int dim, int spacedim>
  void
  CellMappings<dim, spacedim>::read_geometry(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                                             const ComponentGroup &group,
                                             const CellList &cells,
                                             const Workers &workers,
                                             Mesh &mesh) const
  {
    if (are_straight)
      return;
    const bool moves_vertices =
      std::any_of(mappings.begin(), mappings.end(),
                  [](const auto *mapping) { return !mapping->preserves_vertex_locations(); });
    const Index n_cells = mesh.n_cells();
    for (const CellType &type : mesh.types)
      mesh.geometry_stride =
        std::max(mesh.geometry_stride, std::size_t(type.geometry.size()) * spacedim);
    mesh.curved_geometry.resize(n_cells * mesh.geometry_stride);

    struct Evaluator
    {
      Evaluator(const dealii::Mapping<dim, spacedim> &mapping,
                const dealii::FiniteElement<dim, spacedim> &fe,
                const PointRule &nodes)
        : nothing(fe.reference_cell())
        , values(mapping,
                 nothing,
                 to_factorized_quadrature<dim>(nodes),
                 dealii::update_quadrature_points)
      {
      }

      dealii::FE_Nothing<dim, spacedim> nothing;
      dealii::FEValues<dim, spacedim> values;
    };
    std::vector<std::unique_ptr<Evaluator>> evaluators(workers.size() * mesh.types.size());
    workers.for_chunks(
      n_cells, 256,
      [&](const unsigned int worker, const Index begin, const Index end)
      {
        for (Index i = begin; i < end; ++i)
        {
          const unsigned int fe_index = group.elements[mesh.cell_types[i]].fe_index;
          std::unique_ptr<Evaluator> &evaluator =
            evaluators[worker * mesh.types.size() + mesh.cell_types[i]];
          if (!evaluator)
            evaluator = std::make_unique<Evaluator>(
              *mappings[fe_index], dof_handler.get_fe(fe_index), mesh.type_of(i).geometry.nodes);
          evaluator->values.reinit(typename dealii::Triangulation<dim, spacedim>::cell_iterator(
            cells.get(dof_handler, i)));
          double *out = &mesh.curved_geometry[i * mesh.geometry_stride];
          for (const dealii::Point<spacedim> &point : evaluator->values.get_quadrature_points())
          {
            for (unsigned int d = 0; d < spacedim; ++d)
              out[d] = point[d];
            if (!mesh.motion_of(i).is_identity())
              mesh.periodicity.move(mesh.motion_of(i), out);
            out += spacedim;
          }
        }
      });
    if (!moves_vertices)
      return;

    std::vector<std::vector<Index>> vertex_nodes;
    for (const CellType &type : mesh.types)
    {
      vertex_nodes.emplace_back();
      for (const Coordinates &vertex : type.linear.nodes.points)
        vertex_nodes.back().push_back(type.geometry.nodes.find(vertex));
    }
    for (Index i = n_cells; i-- > 0;)
      for (unsigned int v = 0; v < mesh.type_of(i).n_vertices(); ++v)
        std::copy_n(
          &mesh.curved_geometry[i * mesh.geometry_stride +
                                std::size_t(vertex_nodes[mesh.cell_types[i]][v]) * spacedim],
          spacedim, mesh.vertices.position(mesh.vertices.of(i)[v]));
  }

  PPR_INSTANTIATE_CLASS(CellMappings);
} // namespace PPR::internal
