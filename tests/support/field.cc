#include "field.h"

namespace Tests
{
  namespace
  {
    template <int dim, int spacedim>
    hp::QCollection<dim> support_points_of(const hp::FECollection<dim, spacedim> &elements)
    {
      hp::QCollection<dim> rules;
      for (unsigned int index = 0; index < elements.size(); ++index)
      {
        const FiniteElement<dim, spacedim> &fe = elements[index];
        std::vector<Point<dim>> points(std::max(1U, fe.n_dofs_per_cell()));
        for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
          points[i] = fe.unit_support_point(i);
        rules.push_back(Quadrature<dim>(points));
      }
      return rules;
    }

    /// Calls visit(cell, DoF, position, component) for each DoF of each cell.
    template <int dim, int spacedim, typename Visit>
    void for_each_node(const hp::MappingCollection<dim, spacedim> &mappings,
                       const DoFHandler<dim, spacedim> &dofs,
                       const Visit &visit)
    {
      hp::FEValues<dim, spacedim> nodes(mappings, dofs.get_fe_collection(),
                                        support_points_of(dofs.get_fe_collection()),
                                        update_quadrature_points);
      for (const auto &cell : dofs.active_cell_iterators())
      {
        nodes.reinit(cell);
        std::vector<types::global_dof_index> indices(cell->get_fe().n_dofs_per_cell());
        cell->get_dof_indices(indices);
        for (unsigned int i = 0; i < indices.size(); ++i)
          visit(cell, indices[i], nodes.get_present_fe_values().quadrature_point(i),
                cell->get_fe().system_to_component_index(i).first);
      }
    }
  } // namespace

  template <int dim, int spacedim>
  Field<dim, spacedim>::Field(const Triangulation<dim, spacedim> &mesh,
                              const Elements &elements,
                              const Choice &choose_element)
    : dofs(mesh)
  {
    if (choose_element)
      for (const Cell &cell : dofs.active_cell_iterators())
        cell->set_active_fe_index(choose_element(cell));
    dofs.distribute_dofs(elements);
    for (unsigned int index = 0; index < elements.size(); ++index)
      mappings.push_back(
        elements[index].reference_cell().template get_default_linear_mapping<dim, spacedim>());
    values.reinit(dofs.n_dofs());
  }

  template <int dim, int spacedim>
  void Field<dim, spacedim>::interpolate(const Expected &function)
  {
    values.reinit(dofs.n_dofs());
    for_each_node(mappings, dofs,
                  [&](const Cell &cell, const types::global_dof_index dof, const Point<spacedim> &p,
                      const unsigned int c) { values[dof] = function(cell, p, c); });
    const Elements &elements = dofs.get_fe_collection();
    const bool is_mixed = dofs.get_triangulation().get_reference_cells().size() > 1;
    if (elements.max_dofs_per_vertex() == 0 || is_mixed ||
        (dofs.get_triangulation().n_levels() == 1 && elements.size() == 1))
      return;
    AffineConstraints<double> constraints;
    DoFTools::make_hanging_node_constraints(dofs, constraints);
    constraints.close();
    constraints.distribute(values);
  }

  template <int dim, int spacedim>
  hp::QCollection<dim> Field<dim, spacedim>::gauss_rules() const
  {
    hp::QCollection<dim> rules;
    for (unsigned int index = 0; index < dofs.get_fe_collection().size(); ++index)
    {
      const ReferenceCell shape = dofs.get_fe(index).reference_cell();
      const unsigned int n = dofs.get_fe(index).degree + 4;
      rules.push_back(shape.get_gauss_type_quadrature<dim>(shape.is_hyper_cube()              ? n
                                                           : shape == ReferenceCells::Pyramid ? 2
                                                                                              : 4));
    }
    return rules;
  }

  template <int dim, int spacedim>
  void Field<dim, spacedim>::project(const Expected &function)
  {
    FEValues<dim, spacedim> fe(mappings[0], dofs.get_fe(), gauss_rules()[0],
                               update_values | update_quadrature_points | update_JxW_values);
    for (const Cell &cell : dofs.active_cell_iterators())
    {
      fe.reinit(cell);
      FullMatrix<double> mass(fe.dofs_per_cell, fe.dofs_per_cell);
      Vector<double> load(fe.dofs_per_cell);
      for (const unsigned int q : fe.quadrature_point_indices())
        for (unsigned int c = 0; c < dofs.get_fe().n_components(); ++c)
        {
          const double value = function(cell, fe.quadrature_point(q), c);
          for (const unsigned int i : fe.dof_indices())
          {
            const double test = fe.shape_value_component(i, q, c) * fe.JxW(q);
            load(i) += test * value;
            for (const unsigned int j : fe.dof_indices())
              mass(i, j) += test * fe.shape_value_component(j, q, c);
          }
        }
      mass.gauss_jordan();
      Vector<double> local(fe.dofs_per_cell);
      mass.vmult(local, load);
      cell->set_dof_values(local, values);
    }
  }

  template <int dim, int spacedim>
  typename Field<dim, spacedim>::Expected Field<dim, spacedim>::as_function() const
  {
    return [this](const Cell &other, const Point<spacedim> &p, const unsigned int c)
    {
      const Cell cell(&dofs.get_triangulation(), other->level(), other->index(), &dofs);
      const Point<dim> unit = mappings[0].transform_real_to_unit_cell(cell, p);
      Vector<double> local(cell->get_fe().n_dofs_per_cell());
      cell->get_dof_values(values, local);
      double sum = 0.;
      for (unsigned int i = 0; i < local.size(); ++i)
        sum += local[i] * cell->get_fe().shape_value_component(i, unit, c);
      return sum;
    };
  }

  template <int dim, int spacedim>
  Vector<float>
  Field<dim, spacedim>::indicators(const PPR::Settings &settings,
                                   const PPR::Coefficient<spacedim> &coefficient) const
  {
    Vector<float> result;
    recovery(settings, coefficient).estimate(values, result);
    return result;
  }

  template <int dim, int spacedim>
  double Field<dim, spacedim>::largest_error(const DoFHandler<dim, spacedim> &handler,
                                             const Vector<double> &field,
                                             const Expected &expected) const
  {
    double largest = field.size() > 0 ? 0. : HUGE_VAL;
    for_each_node(mappings, handler,
                  [&](const Cell &cell, const types::global_dof_index dof, const Point<spacedim> &p,
                      const unsigned int c)
                  {
                    const double error = std::abs(field[dof] - expected(cell, p, c));
                    largest = std::isnan(error) ? HUGE_VAL : std::max(largest, error);
                  });
    return largest;
  }

  template <int dim, int spacedim>
  double Field<dim, spacedim>::gradient_error(const Expected &expected,
                                              const PPR::Settings &settings,
                                              const PPR::Coefficient<spacedim> &coefficient) const
  {
    const PPR::GradientRecovery<dim, spacedim> gradients = recovery(settings, coefficient);
    Vector<double> gradient;
    gradients.recover(values, gradient);
    return largest_error(gradients.get_gradient_dof_handler(), gradient, expected);
  }

  template <int dim, int spacedim>
  Vector<double> Field<dim, spacedim>::true_errors(const Function<spacedim> &function,
                                                   const Density &density) const
  {
    hp::FEValues<dim, spacedim> hp_values(mappings, dofs.get_fe_collection(), gauss_rules(),
                                          update_gradients | update_quadrature_points |
                                            update_JxW_values);
    Vector<double> errors(dofs.get_triangulation().n_active_cells());
    for (const Cell &cell : dofs.active_cell_iterators())
      if (cell->get_fe().n_dofs_per_cell() > 0)
      {
        hp_values.reinit(cell);
        const FEValues<dim, spacedim> &fe = hp_values.get_present_fe_values();
        std::vector<std::vector<Tensor<1, spacedim>>> gradients(
          fe.n_quadrature_points, std::vector<Tensor<1, spacedim>>(function.n_components));
        fe.get_function_gradients(values, gradients);
        double sum = 0.;
        for (const unsigned int q : fe.quadrature_point_indices())
        {
          double squares = 0.;
          for (unsigned int c = 0; c < function.n_components; ++c)
            squares +=
              (gradients[q][c] -= function.gradient(fe.quadrature_point(q), c)).norm_square();
          sum += (density ? density(fe.quadrature_point(q), gradients[q]) : squares) * fe.JxW(q);
        }
        errors[cell->active_cell_index()] = std::sqrt(sum);
      }
    return errors;
  }

  template class Field<1>;
  template class Field<2>;
  template class Field<3>;
  template class Field<1, 2>;
  template class Field<1, 3>;
  template class Field<2, 3>;
} // namespace Tests
