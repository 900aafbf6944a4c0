#include "input/component_group.h"

#include "base/instantiate.h"
#include "base/require.h"
#include "element/conversions.h"

#include <deal.II/fe/fe_system.h>

#include <algorithm>
#include <optional>

namespace PPR::internal
{
  namespace
  {
    using dealii::FiniteElement;

    /// Inside every reference cell, and on no line of symmetry.
    constexpr Coordinates generic_point = {{0.2137, 0.1753, 0.3119}};

    template <int dim, int spacedim>
    const FiniteElement<dim, spacedim> &base_of(const FiniteElement<dim, spacedim> &fe,
                                                const unsigned int component)
    {
      if (dynamic_cast<const dealii::FESystem<dim, spacedim> *>(&fe) == nullptr)
        return fe;
      // The number within the base counts the components of one copy.
      const auto [base, within_base] = fe.component_to_base_index(component);
      return base_of(fe.base_element(base), within_base);
    }

    /// Some elements, such as FE_P1NC, define their shape functions on real cells only.
    template <int dim, int spacedim>
    bool has_values_on_reference_cell(const FiniteElement<dim, spacedim> &fe)
    {
      try
      {
        fe.shape_value(0, to_point<dim>(generic_point.data()));
        return true;
      }
      catch (const typename FiniteElement<dim, spacedim>::ExcUnitShapeValuesDoNotExist &)
      {
        return false;
      }
    }

    /// The Lagrange basis that @p fe is, if it is one.
    template <int dim, int spacedim>
    std::optional<LagrangeBasis> find_nodal_basis(const FiniteElement<dim, spacedim> &fe)
    {
      if (fe.n_components() != 1 || !fe.has_support_points() || !has_values_on_reference_cell(fe))
        return {};
      LagrangeBasis basis(to_shape(fe.reference_cell()), dim, fe.degree);
      if (basis.size() != fe.n_dofs_per_cell())
        return {};
      if (basis.shape == Shape::hypercube)
      {
        std::vector<double> nodes;
        for (const dealii::Point<dim> &point : fe.get_unit_support_points())
          nodes.push_back(point[0]);
        std::sort(nodes.begin(), nodes.end());
        nodes.erase(std::unique(nodes.begin(), nodes.end(),
                                [](const double a, const double b) { return b - a < 1e-10; }),
                    nodes.end());
        if (nodes.size() != fe.degree + 1)
          return {};
        basis = LagrangeBasis(dim, nodes);
      }

      const std::vector<double> values = basis.evaluate(generic_point);
      for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
      {
        const Index node = basis.nodes.find(to_coordinates(fe.unit_support_point(i)));
        if (node == invalid_index ||
            std::abs(values[node] - fe.shape_value(i, to_point<dim>(generic_point.data()))) > 1e-8)
          return {};
      }
      return basis;
    }

    /// This comes before any look at the shape functions, since some of these elements have
    /// the support points of a Lagrange element and abort when they are asked for a value.
    template <int dim, int spacedim>
    void check_is_supported(const FiniteElement<dim, spacedim> &fe)
    {
      const std::string name = fe.get_name();
      const auto is = [&](const char *prefix) { return name.rfind(prefix, 0) == 0; };
      PPR_REQUIRE(!is("FE_Face") && !is("FE_Trace"), ExcUnsupportedElement, name,
                  " lives on faces only and has no gradient in the cells. Leave its components out "
                  "of the component mask.");

      // Without enrichment, and with one subdivision, these two are ordinary elements.
      const bool is_enriched =
        is("FE_Enriched") && fe.n_dofs_per_cell() > fe.base_element(0).n_dofs_per_cell();
      const bool is_subdivided = is("FE_Q_iso_Q1") && fe.n_dofs_per_cell() > 1U << dim;
      PPR_REQUIRE(!is_enriched && !is_subdivided, ExcUnsupportedElement, name,
                  " is not a polynomial on each cell, so a recovery would miss part of its error. "
                  "Leave its components out of the "
                  "component mask, or interpolate the solution to a Lagrange element.");

      PPR_REQUIRE(to_shape(fe.reference_cell()) != Shape::pyramid || fe.degree <= 1,
                  ExcUnsupportedElement, name, " has degree ", fe.degree,
                  ", but on pyramids only degree 1 is supported. Use that, or split the pyramids "
                  "into tetrahedra.");
    }

    /// The degree of a Lagrange basis that holds @p fe. FE_SimplexP_Bubbles<3>(2) says 3, but the
    /// bubble in its cell is the product of four barycentric coordinates.
    template <int dim, int spacedim>
    unsigned int true_degree(const FiniteElement<dim, spacedim> &fe)
    {
      const bool has_quartic_bubble =
        fe.get_name().rfind("FE_SimplexP_Bubbles<3", 0) == 0 && fe.degree == 3;
      return has_quartic_bubble ? 4 : fe.degree;
    }

    /// deal.II's degree is that of the highest term. An element with bubbles, and one for a vector
    /// such as FE_Nedelec, has only some terms of that degree.
    template <int dim, int spacedim>
    unsigned int complete_degree(const FiniteElement<dim, spacedim> &fe)
    {
      if (fe.n_components() > 1)
        return fe.degree - (fe.get_name().rfind("FE_ABF", 0) == 0 ? 2 : 1);
      const auto size_on = [&](const Shape shape)
      { return lagrange_nodes(shape, dim, fe.degree).points.size(); };
      const bool is_complete = fe.n_dofs_per_cell() >= size_on(to_shape(fe.reference_cell())) ||
                               fe.n_dofs_per_cell() == size_on(Shape::simplex);
      return is_complete ? fe.degree : fe.degree - 1;
    }

    template <int dim, int spacedim>
    void describe_elements(const dealii::hp::FECollection<dim, spacedim> &fe_collection,
                           ComponentGroup &group)
    {
      for (unsigned int index = 0; index < fe_collection.size(); ++index)
      {
        const FiniteElement<dim, spacedim> &base =
          base_of(fe_collection[index], group.components[0]);
        group.cell_types.push_back(base.n_dofs_per_cell() == 0 ? invalid_index
                                                               : group.elements.size());
        if (base.n_dofs_per_cell() == 0)
          continue;

        check_is_supported(base);
        const std::optional<LagrangeBasis> basis = find_nodal_basis(base);
        group.is_nodal = group.is_nodal && basis;
        const LagrangeBasis holding =
          basis ? *basis : LagrangeBasis(to_shape(base.reference_cell()), dim, true_degree(base));
        const bool is_continuous = base.conforms(dealii::FiniteElementData<dim>::H1);
        const bool is_lagrange_space = is_continuous && base.n_dofs_per_cell() == holding.size() &&
                                       base.n_dofs_per_vertex() == 1;
        group.elements.push_back(
          {index, holding, is_continuous, is_lagrange_space, complete_degree(base), {}});
      }

      for (ComponentGroup::Element &element : group.elements)
      {
        const FiniteElement<dim, spacedim> &fe = fe_collection[element.fe_index];
        if (group.is_nodal)
        {
          const FiniteElement<dim, spacedim> &base = base_of(fe, group.components[0]);
          element.dofs.resize(element.basis.size() * group.n_components());
          for (unsigned int i = 0; i < base.n_dofs_per_cell(); ++i)
          {
            const Index node = element.basis.nodes.find(to_coordinates(base.unit_support_point(i)));
            for (unsigned int c = 0; c < group.n_components(); ++c)
              element.dofs[node * group.n_components() + c] =
                fe.component_to_system_index(group.components[c], i);
          }
          continue;
        }
        element.basis = LagrangeBasis(element.basis.shape, dim, element.basis.degree);
        for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
          if (std::any_of(group.components.begin(), group.components.end(),
                          [&](const unsigned int c) { return fe.get_nonzero_components(i)[c]; }))
            element.dofs.push_back(i);
      }
    }

    /// Elements can have the same name but different nodes.
    template <int dim, int spacedim>
    bool have_same_element(const dealii::hp::FECollection<dim, spacedim> &fe_collection,
                           const unsigned int a,
                           const unsigned int b)
    {
      for (unsigned int index = 0; index < fe_collection.size(); ++index)
      {
        const FiniteElement<dim, spacedim> &first = base_of(fe_collection[index], a);
        const FiniteElement<dim, spacedim> &second = base_of(fe_collection[index], b);
        if (&first != &second &&
            (first.get_name() != second.get_name() ||
             first.get_unit_support_points() != second.get_unit_support_points()))
          return false;
      }
      return true;
    }
  } // namespace

  template <int dim, int spacedim>
  std::vector<ComponentGroup>
  find_component_groups(const dealii::hp::FECollection<dim, spacedim> &fe_collection,
                        const dealii::ComponentMask &mask)
  {
    const unsigned int n_components = fe_collection.n_components();
    PPR_REQUIRE(mask.represents_n_components(n_components), ExcInvalidSettings,
                "The component mask has ", mask.size(), " entries but the finite element has ",
                n_components, " components. Give one entry for each, or an empty mask for all.");
    PPR_REQUIRE(mask.n_selected_components(n_components) > 0, ExcInvalidSettings,
                "The component mask selects nothing. Select at least one component.");

    std::vector<ComponentGroup> groups;
    for (unsigned int component = 0, selected = 0; component < n_components; ++component)
      if (mask[component])
      {
        const auto found =
          std::find_if(groups.begin(), groups.end(),
                       [&](const ComponentGroup &group) {
                         return have_same_element(fe_collection, group.components[0], component);
                       });
        ComponentGroup &group = found != groups.end() ? *found : groups.emplace_back();
        group.components.push_back(component);
        group.selected_numbers.push_back(selected++);
      }
    for (ComponentGroup &group : groups)
      describe_elements(fe_collection, group);
    return groups;
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template std::vector<ComponentGroup> find_component_groups(                                      \
    const dealii::hp::FECollection<dim, spacedim> &, const dealii::ComponentMask &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
