#include "cell_cache.h"

#include "discretization.h"

#include <deal.II/fe/fe_values.h>

#include <deal.II/grid/grid_tools.h>

namespace Examples::Benchmarks
{
  template <int dim>
  class CellTermCache<dim>::Assembler
  {
  public:
    Assembler(const Model<dim> &model, const FiniteElement<dim> &fe, const Triangulation<dim> &mesh)
      : model(model)
      , fe(fe)
      , values(fe.reference_cell().template get_default_linear_mapping<dim, dim>(),
               fe,
               gauss_quadrature<dim>(fe.reference_cell().is_simplex(), fe.degree + 2),
               update_values | update_gradients | update_quadrature_points | update_JxW_values)
      , face_values(values.get_mapping(),
                    fe,
                    gauss_quadrature<dim - 1>(fe.reference_cell().is_simplex(), fe.degree + 2),
                    update_values | update_normal_vectors | update_quadrature_points |
                      update_JxW_values)
      , integrator(model, fe, largest_box(mesh))
    {
      for (const unsigned int i : values.dof_indices())
        if (const unsigned int c = fe.system_to_component_index(i).first; c < model.n_components())
          shapes.emplace_back(i, c);
    }

    CellTerms assemble(const Cell &cell)
    {
      const unsigned int n = fe.n_dofs_per_cell();
      CellTerms result;
      result.stiffness.reinit(n, n);
      result.load.reinit(n);
      result.interpolant = interpolate(cell);

      values.reinit(cell);
      add_stiffness(result.stiffness);
      result.matrix = result.stiffness;
      if (model.has_lower_order_terms())
        add_lower_order_terms(result.matrix);
      if (model.has_solution())
        result.interpolation_error =
          integrator.integrate(cell, result.interpolant, result.stiffness.trace() / n);

      if (model.has_solution() && model.source && !model.robin_coefficient)
      {
        result.load = result.interpolation_error.flux_moments;
        if (model.has_lower_order_terms())
          result.load += result.interpolation_error.lower_order_moments;
        result.matrix.vmult_add(result.load, result.interpolant);
      }
      else
      {
        if (model.source)
          add_source(result.load);
        for (const unsigned int f : cell->face_indices())
          if (cell->at_boundary(f) && model.neumann_ids.count(cell->face(f)->boundary_id()) > 0)
          {
            face_values.reinit(cell, f);
            add_boundary_terms(result);
          }
      }
      return result;
    }

  private:
    /// A seventh of the domain makes the Gauss points of a square about 2% of its side apart.
    static double largest_box(const Triangulation<dim> &mesh)
    {
      const auto corners = GridTools::compute_bounding_box(mesh).get_boundary_points();
      return corners.first.distance(corners.second) / 7;
    }

    Vector<double> interpolate(const Cell &cell) const
    {
      Vector<double> interpolant(fe.n_dofs_per_cell());
      const Point<dim> centre = cell->center();
      for (const auto &[i, c] : shapes)
      {
        Point<dim> point;
        for (const unsigned int v : cell->vertex_indices())
          point += fe.reference_cell().d_linear_shape_function(fe.unit_support_point(i), v) *
                   cell->vertex(v);
        // The shift changes only coordinates that are zero. It picks the cell's side of a slit.
        interpolant[i] = model.value_at(point + 1e-200 * (centre - point), c);
      }
      return interpolant;
    }

    void add_stiffness(FullMatrix<double> &stiffness) const
    {
      std::vector<Tensor<2, dim>> fluxes(fe.n_dofs_per_cell());
      for (const unsigned int q : values.quadrature_point_indices())
      {
        const Tensor<2, dim> conductivity = model.diffusion_at(values.quadrature_point(q));
        for (const auto &[j, c] : shapes)
        {
          Tensor<2, dim> gradient;
          gradient[c] = values.shape_grad(j, q) * values.JxW(q);
          fluxes[j] = model.flux(conductivity, gradient);
        }
        for (const auto &[i, c] : shapes)
        {
          const Tensor<1, dim> gradient = values.shape_grad(i, q);
          for (unsigned int j = 0; j <= i; ++j)
            stiffness(i, j) += gradient * fluxes[j][c];
        }
      }
      for (unsigned int i = 0; i < stiffness.m(); ++i)
        for (unsigned int j = 0; j < i; ++j)
          stiffness(j, i) = stiffness(i, j);
    }

    void add_lower_order_terms(FullMatrix<double> &matrix) const
    {
      for (const unsigned int q : values.quadrature_point_indices())
      {
        const Point<dim> &point = values.quadrature_point(q);
        const Tensor<1, dim> b = model.convection ? model.convection(point) : Tensor<1, dim>();
        const double c = model.reaction ? model.reaction(point) : 0.;
        for (const unsigned int i : values.dof_indices())
        {
          const double test =
            (b * values.shape_grad(i, q) + c * values.shape_value(i, q)) * values.JxW(q);
          for (const unsigned int j : values.dof_indices())
            matrix(i, j) += test * values.shape_value(j, q);
        }
      }
    }

    void add_source(Vector<double> &load) const
    {
      for (const unsigned int q : values.quadrature_point_indices())
      {
        const double source = model.source(values.quadrature_point(q)) * values.JxW(q);
        for (const unsigned int i : values.dof_indices())
          load[i] += source * values.shape_value(i, q);
      }
    }

    void add_boundary_terms(CellTerms &result) const
    {
      for (const unsigned int q : face_values.quadrature_point_indices())
      {
        const Point<dim> &point = face_values.quadrature_point(q);
        const Tensor<1, dim> &normal = face_values.normal_vector(q);
        const double flux = model.boundary_flux ? model.boundary_flux(point, normal) : 0.;
        const double r = model.robin_coefficient ? model.robin_coefficient(point, normal) : 0.;
        for (const unsigned int i : face_values.dof_indices())
        {
          const double test = face_values.shape_value(i, q) * face_values.JxW(q);
          result.load[i] += flux * test;
          for (const unsigned int j : face_values.dof_indices())
            result.matrix(i, j) += r * test * face_values.shape_value(j, q);
        }
      }
    }

    const Model<dim> &model;
    const FiniteElement<dim> &fe;
    FEValues<dim> values;
    FEFaceValues<dim> face_values;
    InterpolationErrorIntegrator<dim> integrator;

    /// The index and the component of each shape function that belongs to the model.
    std::vector<std::pair<unsigned int, unsigned int>> shapes;
  };

  template <int dim>
  CellTermCache<dim>::CellTermCache(const Model<dim> &model)
    : model(model)
  {
  }

  template <int dim>
  CellTermCache<dim>::~CellTermCache() = default;

  template <int dim>
  const CellTerms &CellTermCache<dim>::operator()(const Cell &cell)
  {
    std::array<double, dim + 2> key = {{1. * cell->level(), 1. * cell->active_fe_index()}};
    const Point<dim> centre = cell->center();
    for (unsigned int d = 0; d < dim; ++d)
      key[2 + d] = centre[d];
    if (const auto found = terms.find(key); found != terms.end())
      return found->second;

    std::unique_ptr<Assembler> &assembler = assemblers[cell->active_fe_index()];
    if (!assembler)
      assembler = std::make_unique<Assembler>(model, cell->get_fe(), cell->get_triangulation());
    return terms.emplace(key, assembler->assemble(cell)).first->second;
  }

  template class CellTermCache<2>;
  template class CellTermCache<3>;
} // namespace Examples::Benchmarks
