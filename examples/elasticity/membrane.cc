#include "membrane.h"

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_values.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/manifold.h>

namespace Examples::Membrane
{
  namespace
  {
    enum Side : types::boundary_id
    {
      inner_edge,
      outer_edge,
      x_axis,
      y_axis
    };

    /// The ring as the image of the unit square: across it, then along it.
    class Ring : public ChartManifold<2, 2, 2>
    {
    public:
      Point<2> push_forward(const Point<2> &chart) const override
      {
        const double angle = chart[1] * numbers::PI / 2;
        return {half_width(chart[0]) * std::cos(angle), half_height(chart[0]) * std::sin(angle)};
      }

      Point<2> pull_back(const Point<2> &point) const override
      {
        double inside = -0.5;
        double outside = 1.5;
        for (unsigned int step = 0; step < 54; ++step)
        {
          const double s = (inside + outside) / 2;
          (std::hypot(point[0] / half_width(s), point[1] / half_height(s)) > 1. ? inside
                                                                                : outside) = s;
        }
        return {inside, std::atan2(point[1] / half_height(inside), point[0] / half_width(inside)) *
                          2 / numbers::PI};
      }

      std::unique_ptr<Manifold<2>> clone() const override { return std::make_unique<Ring>(); }

    private:
      static double half_width(const double s) { return 2. + 1.25 * s; }
      static double half_height(const double s) { return 1. + 1.75 * s; }
    };
  } // namespace

  SymmetricTensor<4, 2> elasticity_tensor()
  {
    constexpr double young = 210e3;
    constexpr double poisson = 0.3;
    return young / (1 + poisson) *
           (identity_tensor<2>() +
            poisson / (1 - poisson) *
              outer_product(unit_symmetric_tensor<2>(), unit_symmetric_tensor<2>()));
  }

  void make_mesh(Triangulation<2> &mesh)
  {
    GridGenerator::subdivided_hyper_rectangle(mesh, {1, 2}, Point<2>(0., 0.), Point<2>(1., 1.),
                                              true);
    GridTools::transform([](const Point<2> &chart) { return Ring().push_forward(chart); }, mesh);
    mesh.set_all_manifold_ids(0);
    mesh.set_manifold(0, Ring());
  }

  void solve(Discretization<2> &space)
  {
    space.distribute_dofs();
    DoFTools::make_zero_boundary_constraints(
      space.dofs, y_axis, space.constraints,
      space.fe->component_mask(FEValuesExtractors::Scalar(0)));
    DoFTools::make_zero_boundary_constraints(
      space.dofs, x_axis, space.constraints,
      space.fe->component_mask(FEValuesExtractors::Scalar(1)));
    TrilinosWrappers::SparseMatrix matrix;
    space.prepare(matrix);
    ParallelVector rhs = space.make_vector();

    constexpr double pull = 10.;
    const SymmetricTensor<4, 2> c = elasticity_tensor();
    const FEValuesExtractors::Vector u(0);
    FEValues<2> values(*space.mapping, *space.fe, gauss_quadrature<2>(false, space.fe->degree + 1),
                       update_gradients | update_JxW_values);
    FEFaceValues<2> edge(*space.mapping, *space.fe, space.quadrature<1>(),
                         update_values | update_normal_vectors | update_JxW_values);
    std::vector<types::global_dof_index> indices(space.fe->n_dofs_per_cell());
    for (const auto &cell : space.dofs.active_cell_iterators())
      if (cell->is_locally_owned())
      {
        FullMatrix<double> stiffness(indices.size(), indices.size());
        Vector<double> load(indices.size());
        values.reinit(cell);
        for (const unsigned int q : values.quadrature_point_indices())
          for (const unsigned int i : values.dof_indices())
          {
            const SymmetricTensor<2, 2> stress =
              c * values[u].symmetric_gradient(i, q) * values.JxW(q);
            for (const unsigned int j : values.dof_indices())
              stiffness(i, j) += stress * values[u].symmetric_gradient(j, q);
          }
        for (const auto &face : cell->face_iterators())
          if (face->boundary_id() == outer_edge)
          {
            edge.reinit(cell, face);
            for (const unsigned int q : edge.quadrature_point_indices())
              for (const unsigned int i : edge.dof_indices())
                load(i) += pull * edge.normal_vector(q) * edge[u].value(i, q) * edge.JxW(q);
          }
        cell->get_dof_indices(indices);
        space.constraints.distribute_local_to_global(stiffness, load, indices, matrix, rhs);
      }
    matrix.compress(VectorOperation::add);
    rhs.compress(VectorOperation::add);

    ParallelVector displacement = space.make_vector();
    solve_directly(matrix, rhs, displacement);
    space.set_solution(displacement);
  }
} // namespace Examples::Membrane
